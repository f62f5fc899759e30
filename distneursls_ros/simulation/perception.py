"""What a batch of simulated fleets makes of its senses, with the parts of onboard/ that the nodes use."""

import numpy as np

from ..control.law import Mission
from ..control.missions import fleet_mission
from ..control.peers import Peers
from ..floor.route import Route
from ..floor.sight import Sight
from ..onboard.corrections import blended
from ..onboard.goal import FormationGoal
from ..onboard.lookout import Lookout
from ..onboard.navigator import Navigator
from ..onboard.position import Pose
from ..onboard.sweep import Sweep, stated_mount
from ..scenario.cases import Cases
from ..scenario.model import Scenario
from ..support.arrays import Array
from .plants import Bodies
from .senses import Senses


class Perception:
    """Poses are found for the whole batch at once. Each lidar has a lookout of its own, and so its own route."""

    def __init__(self, scenario: Scenario, cases: Cases, senses: Senses, routed: bool) -> None:
        self._scenario, self._senses, self._batch = scenario, senses, cases.mass.shape
        self._by_wheels, self._by_tf = (scenario.each("position") == source for source in ("odometry", "tf"))
        self._frame, self._speeds, self._steps = senses.correction, scenario.each("speed_limit"), 0
        everyone = list(np.ndindex(self._batch))
        self._lookouts = {
            at: Lookout(scenario, at[1], routed) for at in everyone if scenario.vehicles[at[1]].scan_topic
        }
        self._sight: Sight | None = None
        self._navigators: dict[tuple[int, ...], Navigator] = {}
        if routed and self._lookouts:
            goals = [FormationGoal(scenario, cases.select(slice(run, run + 1)), True) for run in range(len(cases.runs))]
            for run, i in everyone:
                sightings = self._lookouts[run, i].sightings if (run, i) in self._lookouts else None
                self._navigators[run, i] = Navigator(scenario, i, goals[run], cases.start[run], None, sightings)
        self._mission = fleet_mission(scenario, cases.start, cases.goal, routed and not self._navigators)
        self._own_missions: list[Mission | None] = [None] * len(self._navigators)

    def locate(self) -> Bodies:
        """Return where the vehicles take themselves to be. Call it once a step, before `look`."""
        senses = self._senses
        seen = senses.truth.with_some_of(senses.odometry, self._by_wheels)
        if not self._by_tf.any():
            return seen
        odometry = Pose(senses.odometry.position, senses.odometry.heading)
        self._frame = blended(
            self._frame, senses.correction.then(odometry), odometry, self._scenario.step, self._speeds
        )
        position, heading = self._frame.then(odometry)
        return seen.with_some_of(Bodies(position, seen.velocity, heading), self._by_tf)

    def look(self, seen: Bodies, points: Array, peers: Peers) -> tuple[Mission, Sight | None]:
        """Return this step's mission and what the lidars see. `points` are the steered points."""
        for at, navigator in self._navigators.items():
            navigator.update(points[at], _of(peers, at))
        self._renew_mission()
        for at, scan in (scans := self._senses.scans()).items():
            centre, mount = complex(*seen.position[at]), stated_mount(self._scenario.vehicles[at[1]])
            sweep = Sweep(scan, mount, centre, seen.heading[at])
            self._lookouts[at].see(sweep, centre, _of(peers, at), self._steps * self._scenario.step)
        if scans:
            sights = [self._lookouts[at].sight if at in self._lookouts else None for at in np.ndindex(self._batch)]
            self._sight = Sight.stacked(sights, self._batch)
        self._steps += 1
        return self._mission, self._sight

    def _renew_mission(self) -> None:
        missions = [navigator.mission for navigator in self._navigators.values()]
        renewed = [new is not old for new, old in zip(missions, self._own_missions)]
        if any(renewed):
            goals = np.reshape([mission.goal for mission in missions], (*self._batch, 2))
            route = Route(goals, (each.field for each in self._navigators.values()), self._scenario.each("reach"))
            flags = np.array([renewed, [mission.blocked for mission in missions]]).reshape(2, *self._batch)
            self._mission, self._own_missions = Mission(goals, self._mission.offsets, route, *flags), [*missions]


def _of(peers: Peers, at: tuple[int, ...]) -> Peers:
    return Peers(*(values[at] for values in peers))
