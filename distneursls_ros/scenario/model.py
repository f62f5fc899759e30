"""A scenario with every setting resolved. settings/ says what each one means."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ..drives.drive import Drive
from ..drives.fleet import Drives
from ..floor.fields import Field
from ..floor.grid_map import GridMap
from ..floor.planner import Planner
from ..floor.shapes import Obstacle, Point
from ..floor.walls import Floor
from ..support.arrays import Array
from ..support.errors import InputError, suggest
from ..support.files import GENERAL_POLICY
from .coverage import Coverage
from .design import Design
from .formation import Formation, Graph, Index
from .orders.kinds import Order
from .rehearsal import Rehearsal
from .settings.control import ControllerSettings, NetworkSettings, Safety
from .settings.orders import FormationSettings
from .settings.top_level import TopLevelSettings
from .settings.training import CostWeights, Training, Variation
from .vehicle import Vehicle


@dataclass(frozen=True)
class Region:
    """A box for the formation's centre."""

    name: str
    low: Point
    high: Point

    @property
    def corners(self) -> Array:
        """All four, anticlockwise."""
        left, bottom = self.low
        right, top = self.high
        return np.array([(left, bottom), (right, bottom), (right, top), (left, top)])


@dataclass(frozen=True, kw_only=True)
class Scenario(TopLevelSettings, ControllerSettings, NetworkSettings, FormationSettings):
    """A fleet, its surroundings and how to train it. `load_scenario` makes one.

    It inherits the plain settings of the file's top level, `controller`, `network` and `formation`.
    """

    path: Path
    policy: Path
    vehicles: tuple[Vehicle, ...]
    links: tuple[tuple[int, int], ...]
    link_gain: float
    derived_links: bool
    coverage: Coverage
    obstacles: tuple[Obstacle, ...]
    missions: tuple[tuple[Region, Region], ...]
    length_scale: float
    design: Design
    safety: Safety
    timeout: float
    halt_on_timeout: bool
    variation: Variation
    cost: CostWeights
    training: Training
    simulation: Rehearsal
    map: GridMap | None = None
    zoned_map: GridMap | None = None
    """The map with the zones of `keepout`, which no lidar sees and no simulator builds."""
    orders: tuple[Order, ...] = ()
    stated: tuple[tuple[str, float], ...] = ()
    """The settings of training that its file gives, as `derived.stated_settings` returns them."""
    policy_stated: bool = False
    map_files: tuple[Path, ...] = ()
    """Those of its map, and then of its keep-out mask and its paths."""
    route_margin: float | None = None
    """The safety margin of the `piloted` fleet, where that is derived from smaller circles."""
    digest: str = field(default="", compare=False)
    """Stands for the settings that its file gives, and for its map."""

    @property
    def origin(self) -> dict[str, str]:
        """What an output says of it."""
        return {"scenario": self.name, "scenario_digest": self.digest}

    @property
    def is_piloted(self) -> bool:
        """Whether this is the fleet that `piloted` returns."""
        return self.vehicles[0].is_piloted

    @cached_property
    def piloted(self) -> "Scenario":
        """The same fleet as pilots drive it on routes: each vehicle is steered by its centre.

        A file is loaded as a policy for one layout drives it, and the law chooses between the two.
        """
        if self.is_piloted:
            return self
        margin = self.safety.margin if self.route_margin is None else self.route_margin
        return replace(
            self,
            vehicles=tuple(vehicle.piloted() for vehicle in self.vehicles),
            safety=replace(self.safety, margin=margin),
        )

    @property
    def namespace(self) -> str:
        """The ROS namespace that `in_namespace` has moved it to, as in `/lab`, or nothing."""
        return self.vehicles[0].namespace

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
        """Whether it names the shipped policy `general`, or has none of its own and can run it."""
        if self.policy_stated:
            return self.policy == GENERAL_POLICY
        return not self.policy.exists() and bool(np.isfinite(self.each("speed_limit")).all())

    @property
    def needs_routes(self) -> bool:
        """Whether it has a map or a setting that a policy for one layout could not heed."""
        has_settings = any(vehicle.needing_routes for vehicle in self.vehicles)
        return bool(self.floor.map or self.orders or self.faces_its_travel or has_settings)

    @property
    def faces_its_travel(self) -> bool:
        """Whether the formation turns with an order's way."""
        return self.face == "travel"

    @property
    def calls_for_routes(self) -> bool:
        """Whether the file does, whatever lies beside it: by a map, a setting or `general`."""
        return self.needs_routes or (self.policy_stated and self.uses_general)

    @cached_property
    def has_lidars(self) -> bool:
        """Whether any vehicle has one."""
        return any(vehicle.scan_topic for vehicle in self.vehicles)

    @cached_property
    def floor(self) -> Floor:
        """All that is kept off: its obstacles, its map and its keep-out zones."""
        return Floor(self.obstacles, self.zoned_map or self.map)

    @cached_property
    def wall_distances(self) -> Field | None:
        """The distance to the walls that a lidar can see, unless there are none."""
        walls = Floor(self.obstacles, self.map)
        if walls.is_open:
            return None
        return (self._planner_for(walls) if self.zoned_map else self.planner).room

    @cached_property
    def planner(self) -> Planner:
        """What finds ways across its floor."""
        return self._planner_for(self.floor)

    def _planner_for(self, floor: Floor) -> Planner:
        places = np.concatenate([self.each("start"), self.each("goal")])
        return Planner(floor, self.each("reach"), self.safety.margin, places)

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
        headings = self.each("goal_heading").astype(float)
        return Formation.cruising(
            self.graph, self.each("goal"), self.each("cruise_speed"), headings
        )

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
            for v in (replace(vehicle, is_piloted=False) for vehicle in self.vehicles)
        ]
        grid = self.floor.map
        layout = repr((sorted(bodies), self.obstacles)) + (grid.digest if grid else "")
        return hashlib.sha256(layout.encode()).hexdigest()[:16]

    def as_real(self) -> "Scenario":
        """Return it as real robots meet it, without a simulation's obstacles and disturbances."""
        calm = replace(self.simulation, wind=(0, 0), gusts=(), pushes=(), weak_motors=())
        return replace(self, simulation=replace(calm, unlisted=()))

    def is_timed_from_the_start(self, start: Array, goal: Array) -> Array:
        """Return for each run whether the times of `simulation` count from its first step.

        A fleet that starts on its goals would otherwise wait for a disturbance for ever.
        """
        is_away = self.drives.is_away(start, goal, self.tolerance).any(-1) | bool(self.orders)
        return np.asarray(self.simulation.disturbs & ~is_away)

    def each(self, setting: str) -> Array:
        """Return one setting of every vehicle as an array, such as `each("goal")`."""
        if setting not in self._columns:
            self._columns[setting] = np.array([getattr(each, setting) for each in self.vehicles])
        return self._columns[setting].copy()

    @cached_property
    def _columns(self) -> dict[str, Array]:
        return {}

    def fits_scans(self, vehicle: Vehicle) -> bool:
        """Return whether a vehicle fits its scans to the map."""
        return bool(self.map and vehicle.scan_topic and vehicle.fit_scans)

    def frame_names(self, index: int, frame: str) -> tuple[str, ...]:
        """Return what a vehicle's frame may be called in tf.

        The plain name will do unless it could be another's.
        """
        own = self.vehicles[index]
        if frame.startswith(f"{own.name}/"):
            return (frame,)
        prefixed = f"{own.name}/{frame}"
        bases = [(vehicle.tf_topic, vehicle.base_frame) for vehicle in self.vehicles]
        has_rivals = bases.count(bases[index]) > 1
        return (prefixed,) if has_rivals else (prefixed, frame)

    def index(self, name: str) -> int:
        """Return the place of a vehicle in every array."""
        if name not in self.names:
            remedy = suggest(name, self.names)
            raise InputError(f"{self.path}: there is no vehicle '{name}'. {remedy}")
        return self.names.index(name)
