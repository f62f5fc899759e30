"""A scenario with every setting resolved. config/scenario.schema.json says what each one means."""

import hashlib
import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np

from ..drives.choice import make_drive
from ..drives.drive import Drive
from ..drives.fleet import Drives
from ..floor.grid_map import GridMap
from ..floor.planner import Planner
from ..floor.shapes import Obstacle, Point
from ..floor.walls import Floor
from ..support.arrays import Array
from ..support.errors import InputError, suggest
from ..support.files import GENERAL_POLICY
from .formation import Formation, Graph, Index
from .motors import MotorRange
from .rehearsal import Rehearsal

# The loop through the RENs and the residual is kept at this gain. It must be below 1.
_LEARNED_LOOP_GAIN = 0.9


@dataclass(frozen=True)
class Vehicle:
    """One vehicle. A limit that does not apply is infinite.

    With `derived_gains`, its mass and friction are not the user's: they are chosen to shape its
    velocity command.
    """

    name: str
    start: Point
    goal: Point
    heading: float
    radius: float
    mass: float
    friction: float
    goal_gain: float
    derived_gains: bool
    max_speed: float
    max_turn_rate: float
    max_acceleration: float
    max_force: float
    max_input: float
    drive_name: str
    position: str
    track: float
    look_ahead: float
    motor_lag: float
    motor_range: MotorRange
    cmd_vel_type: str
    odom_topic: str
    pose_topic: str
    tf_topic: str
    base_frame: str
    scan_topic: str
    scan_pose: tuple[float, float, float]
    cmd_vel_topic: str
    ren_states: int
    ren_neurons: int
    signal_size: int

    @cached_property
    def drive(self) -> Drive:
        """Its base, which owns its footprint, its limits and its command."""
        return make_drive(self.drive_name, self)

    @property
    def stated_mass(self) -> float:
        """The mass that the file gives it, whatever was derived."""
        return 1.0 if self.derived_gains else self.mass

    @property
    def stated_friction(self) -> float:
        """The friction that the file gives it, whatever was derived."""
        return 1.0 if self.derived_gains else self.friction

    @property
    def reach(self) -> float:
        """The radius about the steered point that covers the body."""
        return self.drive.reach

    @property
    def speed_limit(self) -> float:
        """The speed of the steered point that is within the drive's limits in every direction."""
        return self.drive.speed_limit

    @property
    def cruise_speed(self) -> float:
        """The highest speed that it can keep up."""
        return (
            min(self.speed_limit, self.max_force / self.friction)
            if self.friction
            else self.speed_limit
        )

    @property
    def position_topic(self) -> str:
        """The topic that it is measured on."""
        return {"mocap": self.pose_topic, "tf": self.tf_topic}.get(self.position, self.odom_topic)

    @property
    def reads_odometry(self) -> bool:
        """Whether that is its odometry topic, whose stamps give the base's own time."""
        return self.position in ("odometry", "world_odometry")

    @property
    def uses_tf(self) -> bool:
        """Whether it listens to tf: for its own pose, or for that of its lidar."""
        return self.position == "tf" or bool(self.scan_topic)

    @property
    def command_topic(self) -> str:
        """The topic that it is commanded on."""
        return f"/{self.name}/cmd_force" if self.drive.takes_force else self.cmd_vel_topic

    def with_body(self, mass: float, friction: float) -> "Vehicle":
        """Return it with this mass and friction, and with the force limit that then keeps its acceleration limit."""
        force = math.inf if self.derived_gains else self.max_force
        if math.isfinite(self.max_acceleration):
            # Friction adds to a braking force, so the force has to leave room for it.
            force = min(force, mass * self.max_acceleration - friction * self.max_speed)
        return replace(self, mass=mass, friction=friction, max_force=force)


@dataclass(frozen=True)
class Design:
    """How a network of RENs is put together.

    `gain` is the bound γ_R in ‖u‖ ≤ γ_R ‖ŵ‖. `network` shares it out by learned link budgets or by
    Theorem 1, whose M_vz has entries of `coupling` (by default 1 / γ_R²). `gate_units` of 0 leaves
    the gate out. Without `exchange` no REN hears another's z.
    """

    gain: float
    network: Literal["budgets", "theorem"] = "budgets"
    coupling: float | None = None
    gate_units: int = 0
    exchange: bool = True

    def __post_init__(self) -> None:
        if not 0 < self.gain < math.inf or not (
            self.coupling is None or 0 < self.coupling < math.inf
        ):
            raise InputError(
                f"gain and coupling must be positive and finite, not {self.gain} and {self.coupling}."
            )
        if self.network not in ("budgets", "theorem"):
            raise InputError(
                f"network '{self.network}' is not known. {suggest(self.network, ('budgets', 'theorem'))}"
            )
        if self.gate_units < 0:
            raise InputError(f"gate_units must be 0 or more, not {self.gate_units}.")


@dataclass(frozen=True)
class Coverage:
    """What is proven of the base loop, over a `share` of the range of robots that the scenario asks for.

    It is stable there if `load` is below 1, and `residual_gain` then bounds the gain from u to the
    residual.
    """

    share: float
    load: float
    residual_gain: float

    def residual_scale(self, gain: float) -> float:
        """Return κ, the share of the residual that a policy of this gain may hear."""
        return (
            min(1.0, _LEARNED_LOOP_GAIN / (gain * self.residual_gain))
            if self.residual_gain
            else 1.0
        )


@dataclass(frozen=True)
class Safety:
    enabled: bool
    margin: float
    max_force: float
    walking_speed: float
    nearest: int


@dataclass(frozen=True)
class Variation:
    spread: float
    model_error: float
    noise: float
    push: float
    loss: float
    restarts: float
    new_goals: float


@dataclass(frozen=True)
class CostWeights:
    input: float
    formation: float
    margin: float
    collision: float
    obstacle: float


@dataclass(frozen=True)
class Training:
    epochs: int
    batch: int
    horizon: int
    learning_rate: float
    decay: bool
    fresh_cases: bool


@dataclass(frozen=True)
class Region:
    """A box for the formation's centre."""

    name: str
    low: Point
    high: Point

    @property
    def corners(self) -> Array:
        """All four, anticlockwise."""
        return np.array(
            [self.low, (self.high[0], self.low[1]), self.high, (self.low[0], self.high[1])]
        )


@dataclass(frozen=True)
class Scenario:
    """A fleet, its surroundings and how to train it. `load_scenario` makes one."""

    path: Path
    description: str
    policy: Path
    frame: str
    step: float
    tolerance: float
    vehicles: tuple[Vehicle, ...]
    links: tuple[tuple[int, int], ...]
    link_gain: float
    derived_links: bool
    coverage: Coverage
    obstacles: tuple[Obstacle, ...]
    missions: tuple[tuple[Region, Region], ...]
    length_scale: float
    design: Design
    restarts: int
    safety: Safety
    timeout: float
    halt_on_timeout: bool
    variation: Variation
    cost: CostWeights
    training: Training
    simulation: Rehearsal
    map: GridMap | None = None
    policy_stated: bool = False
    map_files: tuple[Path, ...] = ()

    @property
    def files(self) -> tuple[Path, ...]:
        """Those that it was read from."""
        return self.path, *self.map_files

    @property
    def name(self) -> str:
        """The name of the file, without its suffix."""
        return self.path.stem

    @property
    def uses_general(self) -> bool:
        """Whether it names the shipped policy `general`, or has no policy of its own and can run that one."""
        if self.policy_stated:
            return self.policy == GENERAL_POLICY
        return not self.policy.exists() and bool(np.isfinite(self.each("speed_limit")).all())

    @property
    def calls_for_routes(self) -> bool:
        """Whether the file itself does, whatever policy lies beside it: by a map, or by naming `general`."""
        return bool(self.map) or (self.policy_stated and self.uses_general)

    @cached_property
    def floor(self) -> Floor:
        """Its obstacles and its map."""
        return Floor(self.obstacles, self.map)

    @cached_property
    def planner(self) -> Planner:
        """What finds ways across its floor."""
        places = np.concatenate([self.each("start"), self.each("goal")])
        reach = self.each("reach")
        # A way keeps a little further off than the filter, since a neck between two lattice points
        # can be narrower.
        return Planner(self.floor, reach, self.safety.margin + reach.min() / 12, places)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The vehicles' names, in the order of every array."""
        return tuple(vehicle.name for vehicle in self.vehicles)

    @cached_property
    def graph(self) -> Graph:
        """The links of its first formation."""
        return Graph(self.names, tuple(range(len(self.names))), self.links)

    @cached_property
    def formation(self) -> Formation:
        """The formation that it begins with."""
        return Formation.cruising(self.graph, self.each("goal"), self.each("cruise_speed"))

    @cached_property
    def drives(self) -> Drives:
        """The drives of all its vehicles."""
        return Drives([vehicle.drive for vehicle in self.vehicles])

    def drive_of(self, index: Index) -> Drive | Drives:
        """Return the drive of one vehicle, or those of several."""
        if isinstance(index, np.ndarray):
            return Drives([self.vehicles[i].drive for i in index])
        return self.vehicles[index].drive

    @property
    def regions(self) -> tuple[Region, ...]:
        """Those that its missions begin or end in."""
        return tuple(dict.fromkeys(region for mission in self.missions for region in mission))

    @property
    def time_limit(self) -> float:
        """The seconds after which a fleet that has not arrived counts as failed."""
        return max(30.0, 4 * self.training.horizon * self.step)

    @property
    def layout_digest(self) -> str:
        """A fingerprint of what a policy learns by heart: the places, the bodies and the walls."""
        bodies = [
            (v.name, v.start, v.goal, v.reach, v.stated_mass, v.stated_friction, v.speed_limit)
            for v in self.vehicles
        ]
        layout = repr((sorted(bodies), self.obstacles)) + (self.map.digest if self.map else "")
        return hashlib.sha256(layout.encode()).hexdigest()[:16]

    def each(self, setting: str) -> Array:
        """Return one setting of every vehicle as an array, such as `each("goal")`."""
        return np.array([getattr(vehicle, setting) for vehicle in self.vehicles])

    def frame_names(self, index: int, frame: str) -> tuple[str, ...]:
        """Return what a vehicle's frame may be called in tf.

        The plain name will do unless it could be another's.
        """
        own = self.vehicles[index]
        rivals = (
            sum((v.tf_topic, v.base_frame) == (own.tf_topic, own.base_frame) for v in self.vehicles)
            > 1
        )
        if frame.startswith(f"{own.name}/"):
            return (frame,)
        return (f"{own.name}/{frame}",) if rivals else (f"{own.name}/{frame}", frame)

    def index(self, name: str) -> int:
        """Return the place of a vehicle in every array."""
        if name not in self.names:
            raise InputError(
                f"{self.path}: there is no vehicle '{name}'. {suggest(name, self.names)}"
            )
        return self.names.index(name)
