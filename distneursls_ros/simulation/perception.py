"""What a batch of simulated fleets makes of its senses, with the parts of onboard/ that the nodes use."""

import numpy as np

from ..control.laws.springs.law import Reference
from ..control.missions import fleet_mission
from ..control.peers import Peers
from ..floor.detections import Detections
from ..floor.route import Route
from ..onboard.lidar.detector import ObstacleDetector
from ..onboard.lidar.placed_scan import PlacedScan, stated_mount
from ..onboard.orders.goal import FormationGoal
from ..onboard.orders.reference_generator import ReferenceGenerator
from ..onboard.position.corrections import blended
from ..onboard.position.gate import Pose
from ..scenario.cases import Cases
from ..scenario.model import Scenario
from ..support.arrays import Array
from .physics.model import Bodies
from .senses import Senses


class Perception:
    """Poses are found for the whole batch at once.

    Each lidar has a lookout of its own, and so its own route.
    """

    def __init__(self, scenario: Scenario, cases: Cases, senses: Senses, routed: bool) -> None:
        self._scenario = scenario
        self._senses = senses
        self._batch = cases.mass.shape
        self._by_wheels, self._by_tf = (
            scenario.each("position") == source for source in ("odometry", "tf")
        )
        self._frame = senses.correction
        self._speeds = scenario.each("speed_limit")
        self._steps = 0
        everyone = list(np.ndindex(self._batch))
        self._detectors = {
            at: ObstacleDetector(scenario, at[1], routed)
            for at in everyone
            if scenario.vehicles[at[1]].scan_topic
        }
        self._detections: Detections | None = None
        self._generators: dict[tuple[int, ...], ReferenceGenerator] = {}
        if routed and self._detectors:
            goals = [
                FormationGoal(scenario, cases.select(slice(run, run + 1)), True)
                for run in range(len(cases.runs))
            ]
            for run, i in everyone:
                obstacle_memory = (
                    self._detectors[run, i].obstacle_memory if (run, i) in self._detectors else None
                )
                self._generators[run, i] = ReferenceGenerator(
                    scenario, i, goals[run], cases.start[run], None, obstacle_memory
                )
        self._reference = fleet_mission(
            scenario, cases.start, cases.goal, routed and not self._generators
        )
        self._own_missions: list[Reference | None] = [None] * len(self._generators)

    def locate(self) -> Bodies:
        """Return where the vehicles take themselves to be. Call it once a step, before `look`."""
        senses = self._senses
        seen = senses.truth.with_some_of(senses.odometry, self._by_wheels)
        if not self._by_tf.any():
            return seen
        odometry = Pose(senses.odometry.position, senses.odometry.heading)
        self._frame = blended(
            self._frame,
            senses.correction.then(odometry),
            odometry,
            self._scenario.step,
            self._speeds,
        )
        position, heading = self._frame.then(odometry)
        return seen.with_some_of(Bodies(position, seen.velocity, heading), self._by_tf)

    def look(
        self, seen: Bodies, points: Array, peers: Peers
    ) -> tuple[Reference, Detections | None]:
        """Return this step's mission and what the lidars see. `points` are the steered points."""
        for at, reference_generator in self._generators.items():
            reference_generator.update(points[at], _of(peers, at))
        self._renew_mission()
        for at, scan in (scans := self._senses.scans()).items():
            centre = complex(*seen.position[at])
            mount = stated_mount(self._scenario.vehicles[at[1]])
            sweep = PlacedScan(scan, mount, centre, seen.heading[at])
            self._detectors[at].see(
                sweep, centre, _of(peers, at), self._steps * self._scenario.step
            )
        if scans:
            each = [
                self._detectors[at].detections if at in self._detectors else None
                for at in np.ndindex(self._batch)
            ]
            self._detections = Detections.stacked(each, self._batch)
        self._steps += 1
        return self._reference, self._detections

    def _renew_mission(self) -> None:
        missions = [
            reference_generator.reference for reference_generator in self._generators.values()
        ]
        renewed = [new is not old for new, old in zip(missions, self._own_missions)]
        if any(renewed):
            goals = np.reshape([reference.goal for reference in missions], (*self._batch, 2))
            route = Route(
                goals,
                (each.field for each in self._generators.values()),
                self._scenario.each("reach"),
            )
            flags = np.array([renewed, [reference.blocked for reference in missions]]).reshape(
                2, *self._batch
            )
            self._reference = Reference(goals, self._reference.offsets, route, *flags)
            self._own_missions = [*missions]


def _of(peers: Peers, at: tuple[int, ...]) -> Peers:
    return Peers(*(values[at] for values in peers))
