"""The ways in which a robot of the played lab can misbehave."""

from collections.abc import Callable
from dataclasses import dataclass

from ..onboard.messages import Reading, Scan
from ..onboard.position.transforms import Transform

# The length of one turn of the played lab, in s.
PERIOD = 0.05


@dataclass
class Flaws:
    """How one robot differs from the ideal, in SI units. Change them at any time."""

    # What a sound robot may have.
    delay: int = 0
    """The turns by which its base is late."""
    speed: float = 1.0
    """The share of the commanded speed at which its base goes."""
    slip: float = 0.0
    """The share of the speed that is lost, on average."""
    dead_band: float = 0.0
    """Its base ignores each part of a command that asks the wheels for less than this speed."""
    noise: float = 0.0
    """The standard deviation of its measured position. Its heading has 4 rad per metre of it."""
    loss: float = 0.0
    """The share of the messages to its node that are lost."""
    correction: float = 0.0
    """The size of a localiser's error, which comes and goes every few seconds."""
    smoothing: float = PERIOD
    """The time over which that error comes or goes."""

    # Faults of the base.
    motors_off: bool = False
    no_reverse: bool = False
    smoother: tuple[float, float] | None = None
    """A velocity smoother before the base, with its limits of acceleration in m/s² and rad/s²."""

    # Faults of the position source.
    heading_error: float = 0.0
    frozen: bool = False
    second_driver: float | None = None
    """A second driver publishes a robot that stands, with a clock this far off."""
    silent: bool = False
    clock: float = 1e7
    """How far its stamps are ahead of the lab's time."""
    backlog: float = 0.0
    """How long each reading waits before it is delivered."""
    rate: float = 1 / PERIOD
    distort: Callable[[Reading], Reading] = lambda reading: reading

    # Faults of tf and of the lidar. Each takes a message and returns the one that is sent, if any.
    distort_transform: Callable[[Transform], Transform | None] = lambda transform: transform
    distort_scan: Callable[[Scan], Scan | None] = lambda scan: scan

    # Faults of the node.
    stalled: bool = False

    # Faults of the network.
    mute: bool = False
    """Nobody hears it."""
    deaf_to: tuple[int, ...] = ()
    """The vehicles to which its subscriptions never connect."""
