"""What a robot hears and says. msg/ documents the fields of `State` and `Signal`, which have the same names there."""

from typing import NamedTuple

from ..arrays import Array

WAITING, RUNNING, STOPPED = range(3)
# No true value is this large, and a square of it is still finite.
ABSURD = 1e9


class Reading(NamedTuple):
    """A message of the position source: x, y and z, a quaternion with w last, and the velocity in the body's frame."""

    position: tuple[float, float, float]
    orientation: tuple[float, float, float, float]
    velocity: tuple[float, float]
    stamp: float
    frame: str = ""


class State(NamedTuple):
    """A VehicleState."""

    stamp: float = 0.0
    policy: int = 0
    session: int = 0
    sequence: int = 0
    x: float = 0.0
    y: float = 0.0
    vx: float = 0.0
    vy: float = 0.0
    heading: float = 0.0
    fx: float = 0.0
    fy: float = 0.0
    goal_x: float = 0.0
    goal_y: float = 0.0
    lead_x: float = 0.0
    lead_y: float = 0.0
    cmd_vx: float = 0.0
    cmd_vy: float = 0.0
    cmd_wz: float = 0.0
    wish_x: float = 0.0
    wish_y: float = 0.0
    goal_heading: float = 0.0
    way_x: float = 0.0
    way_y: float = 0.0
    goal_version: int = 0
    way_version: int = 0
    mode: int = WAITING
    status: int = 0

    @property
    def command(self) -> tuple[float, float, float]:
        """The velocity that the vehicle has sent to its base."""
        return self.cmd_vx, self.cmd_vy, self.cmd_wz

    def is_finite(self) -> bool:
        """Whether every measured or computed number can be computed with."""
        return all(abs(value) < ABSURD for value in list(self)[_NUMBERS])


_NUMBERS = slice(State._fields.index("x"), State._fields.index("goal_version"))


class Signal(NamedTuple):
    """A ControllerSignal."""

    policy: int
    session: int
    sequence: int
    z: list[float]


class Outbox(NamedTuple):
    """What to publish now. The command is a `drive_command`."""

    command: Array | None = None
    state: State | None = None
    signal: Signal | None = None
