"""The drives by name. To add one, write its file and list it here."""

from dataclasses import fields, replace

from .differential import Differential
from .drive import Drive
from .force import Force
from .holonomic import Holonomic

DRIVES: dict[str, type[Drive]] = {kind.name: kind for kind in (Force, Holonomic, Differential)}


def make_drive(name: str, settings: object, by_centre: bool) -> Drive:
    """Return a drive with the values that its fields have among a vehicle's settings.

    One that is steered `by_centre` has no look-ahead.
    """
    kind = DRIVES[name]
    drive = kind(**{field.name: getattr(settings, field.name) for field in fields(kind)})
    return replace(drive, look_ahead=0.0) if by_centre else drive
