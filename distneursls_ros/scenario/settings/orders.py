"""The settings under `orders` and `formation`."""

from dataclasses import dataclass

from .rules import (
    MAX_COORDINATE,
    MAX_LAPS,
    Rule,
    angle,
    choice,
    integer,
    number_rule,
    setting,
    text,
)

_POSE: Rule = {
    "type": "array",
    "minItems": 2,
    "maxItems": 3,
    "items": number_rule(-MAX_COORDINATE, MAX_COORDINATE),
}


@dataclass(frozen=True)
class OrderSettings:
    """One [order](missions.md). It has one of `to`, `through` and `follow`."""

    _to = setting("A place for the formation's centre: [x, y] in m, or [x, y, heading].", **_POSE)
    _through = setting(
        "A list of such places, which are passed without stopping.",
        type="array",
        minItems=1,
        maxItems=10_000,
        items=_POSE,
    )
    _follow = text(
        "A [timed path](missions.md#a-timed-path): a CSV file, relative to this file.", minLength=1
    )
    _laps = integer("How often the list or the path is gone through.", 1, MAX_LAPS, default=1)


@dataclass(frozen=True)
class FormationSettings:
    """Which way the formation points."""

    front: float = angle(
        "The direction in which the formation points as its goals are written, in rad. "
        "The heading of a goal or an order is that of this front.",
        default=0.0,
    )
    face: str = choice(
        "Whether the formation keeps its heading on an order's way, or turns with that way.",
        ["keep", "travel"],
        default="keep",
    )
