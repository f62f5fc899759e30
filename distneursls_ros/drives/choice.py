"""The drives by name. To add one, write its file and list it here."""

from dataclasses import fields

from .differential import Differential
from .drive import Drive
from .force import Force
from .holonomic import Holonomic

DRIVES: dict[str, type[Drive]] = {kind.name: kind for kind in (Force, Holonomic, Differential)}


def make_drive(name: str, settings: object) -> Drive:
    """Return a drive with the values that its fields have among a vehicle's settings."""
    kind = DRIVES[name]
    return kind(**{field.name: getattr(settings, field.name) for field in fields(kind)})
