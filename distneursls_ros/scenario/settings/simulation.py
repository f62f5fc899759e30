"""The settings under `simulation`."""

import math
from dataclasses import dataclass
from typing import Any

from .disturbances import WIND, Gust, Push, WeakMotor
from .rules import integer, mapping_rule, number, number_rule, pair, positive, setting
from .shapes import ObstacleSettings

# No lidar takes longer to go round, in s.
MAX_SCAN_TIME = 0.25


def _list(description: str, entry: type) -> Any:
    return setting(description, type="array", maxItems=64, items=mapping_rule(entry), default=[])


@dataclass(frozen=True)
class UnlistedSettings(ObstacleSettings):
    """One shape, as under `obstacles`, and what it does."""

    appears: float = number("When it is put there, in s.", minimum=0, default=0.0)
    leaves: float = positive("When it is taken away, in s.", default=math.inf, derived="never")
    _walks_to = pair(
        "Its centre goes straight to this [x, y] and back, again and again. "
        "It gives way to nothing.",
        derived="it stands",
    )
    speed: float = positive("The speed of that walk, in m/s.", maximum=100, default=0.5)


@dataclass(frozen=True)
class SimulationSettings:
    """What `demo` and `simulate` add to the world.

    No controller is told of it, and real robots ignore it. Its times count from the fleet's first
    command to move.
    """

    odometry_error: float = number(
        "The share by which odometry counts ways and turns wrongly, "
        "each too long or too short by lot. It also veers by half this many rad a metre.",
        minimum=0,
        maximum=0.5,
        default=0.0,
    )
    localiser_rate: float = number(
        "How often the localiser corrects the odometry under `position: tf`, in Hz.",
        minimum=1,
        maximum=1000,
        default=2.0,
    )
    localiser_noise: float = number(
        "Standard deviation of the localiser's error that is new at each correction, in m and rad.",
        minimum=0,
        maximum=1,
        default=0.01,
    )
    localiser_wander: tuple[float, float] = pair(
        "Standard deviations of its error that wanders over some seconds: [m, rad].",
        items=number_rule(0, 2),
        derived="2 and 5 times `localiser_noise`",
    )
    scan_rate: float = number("How often a lidar scans, in Hz.", 2, 1000, default=5.0)
    scan_time: float = number(
        "How long a scan takes, in s. In MuJoCo and Gazebo it takes none.",
        minimum=0,
        maximum=MAX_SCAN_TIME,
        derived=f"until the next begins, and at most {MAX_SCAN_TIME}",
    )
    scan_rays: int = integer("The rays of a scan.", 36, 3600, default=360)
    scan_view: float = number(
        "The angle that the rays cover, in rad, half to each side of the lidar's heading.",
        minimum=1,
        maximum=6.3,
        default=math.tau,
        derived="the full circle",
    )
    scan_range: tuple[float, float] = pair(
        "What a lidar can measure: [nearest, farthest] in m.",
        items=number_rule(0, 50),
        default=[0.12, 3.5],
    )
    scan_noise: float = number("Standard deviation of a range, in m.", 0, 1, default=0.01)
    scan_mixed: float = number(
        "The share of the rays at an edge that end anywhere between it and what lies behind.",
        minimum=0,
        maximum=1,
        default=0.5,
    )
    scan_dropped: float = number("The share of the rays that are lost.", 0, 1, default=0.02)
    scan_strays: float = number(
        "The share of the rays that return too early, from nothing.", 0, 1, default=0.005
    )
    _unlisted = _list("A list of obstacles that only a lidar can find.", UnlistedSettings)
    wind: tuple[float, float] = pair(
        "How a vehicle that is sent nothing would drift, all over the floor: [x, y] in m/s.",
        items=WIND,
        default=[0, 0],
    )
    _gusts = _list("A list of gusts, which add to the wind.", Gust)
    _pushes = _list("A list of pushes.", Push)
    _weak_motors = _list("A list of weak motors.", WeakMotor)
