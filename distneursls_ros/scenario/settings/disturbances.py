"""The entries of `simulation.gusts`, `simulation.pushes` and `simulation.weak_motors`."""

import math
from dataclasses import dataclass

from .rules import angle, choice, number, number_rule, pair, positive, text

MAX_WIND = 100
WIND = number_rule(-MAX_WIND, MAX_WIND)


@dataclass(frozen=True)
class Gust:
    """A straight band of wind that crosses the floor.

    It is strongest along its middle, and fades to nothing at its edges. One that stands is a
    draught or a slope.
    """

    wind: tuple[float, float] = pair(
        "The drift along its middle: [x, y] in m/s.", items=WIND, required=True
    )
    through: tuple[float, float] = pair("A place [x, y] that its middle passes.", default=[0, 0])
    at: float = number("When it passes there, in s.", minimum=0, default=0.0)
    heading: float = angle(
        "The direction across the band, in which it moves, in rad.", derived="that of its `wind`"
    )
    speed: float = number("How fast it moves, in m/s.", 0, MAX_WIND, default=1.0)
    width: float = number("From edge to edge, in m.", minimum=0.01, default=4.0)
    every: float = positive(
        "The time from one such band to the next, before and after it, in s.",
        default=math.inf,
        derived="there is only one",
    )


@dataclass(frozen=True)
class Push:
    """A shove that moves one vehicle, whatever it does."""

    vehicle: str = text("Its name.", required=True)
    at: float = number("When the push begins, in s.", minimum=0, required=True)
    by: tuple[float, float] = pair(
        "How far it is moved: [x, y] in m.", items=number_rule(-100, 100), required=True
    )
    lasts: float = number("How long the push takes, in s.", minimum=0.01, default=0.5)


@dataclass(frozen=True)
class WeakMotor:
    """A drive that gives only a share of the speed or the force that it is asked for."""

    vehicle: str = text("Its name.", required=True)
    share: float = number("That share.", 0, 1, required=True)
    wheel: str = choice(
        "Which wheel is weak. Only a differential drive can have just one.",
        ["both", "left", "right"],
        default="both",
    )
    at: float = number("When it becomes weak, in s.", minimum=0, default=0.0)
