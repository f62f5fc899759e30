"""What a batch of simulated fleets makes of its senses, with the parts that the nodes use."""

import warnings

import numpy as np

from ..control.controller import StateEstimate
from ..control.laws.law import Law
from ..control.peers import Peers
from ..floor.detections import Detections, distinct_movers
from ..onboard.lidar.fit.locator import Phase
from ..onboard.lidar.lidar import Lidar
from ..onboard.lidar.obstacle_memory import memory_for
from ..onboard.messages import Findings
from ..onboard.network.impairment import Impairment
from ..onboard.network.post import Post, is_time_to_tell, shares_findings
from ..onboard.position.corrections import blended
from ..onboard.position.gate import Pose
from ..onboard.position.stance import Moment, Stance
from ..onboard.position.transforms import TransformTree
from ..support.arrays import Array, rotate
from .physics.interface import Bodies
from .senses import Senses


class Perception:
    """Poses are found for the whole batch at once. Each lidar then works by itself.

    In each step, `estimate` comes first, then `look`, and `share` last.
    """

    def __init__(self, law: Law, senses: Senses, runs: Array, impairment: Impairment) -> None:
        scenario = law.scenario
        self._scenario = scenario
        self._senses = senses
        self._runs = runs
        self._batch = senses.truth.heading.shape
        self._by_wheels = scenario.each("position") == "odometry"
        self._by_tf = scenario.each("position") == "tf"
        self._speed_limits = scenario.each("speed_limit")
        self._odometry_frame = senses.correction
        memories = ((at, memory_for(law, at[1])) for at in np.ndindex(self._batch))
        self.obstacle_memories = {at: memory for at, memory in memories if memory}
        self._lidars = {
            (run, index): Lidar(law, index, TransformTree(), memory)
            for (run, index), memory in self.obstacle_memories.items()
            if scenario.vehicles[index].scan_topic
        }
        sharing_runs = runs.tolist() if shares_findings(law) else []
        self._posts = [Post(impairment, run, scenario.step) for run in sharing_runs]
        self._halted: set[tuple[int, ...]] = set()

    def estimate(self, time: float) -> StateEstimate:
        """Return where the vehicles take themselves to be."""
        believed = self._senses.truth.with_some_of(self._senses.odometry, self._by_wheels)
        if self._by_tf.any():
            position, heading = self._localised()
            localised = Bodies(position, believed.velocity, heading)
            believed = believed.with_some_of(localised, self._by_tf)
        if self._lidars:
            believed = self._fitted(believed, time)
        point = self._scenario.drives.steered_point(believed.position, believed.heading)
        return StateEstimate(point, believed.velocity, believed.heading, time)

    def look(self, peers: Peers, time: float) -> Detections | None:
        """Return what the lidars see in this step, and warn of each that halts its vehicle."""
        if not self._lidars:
            return None
        each = dict.fromkeys(np.ndindex(self._batch), Detections.of_nothing())
        for at, lidar in self._lidars.items():
            each[at] = lidar.look(peers.of(at), time)
            if lidar.fault and at not in self._halted:
                self._halted.add(at)
                who = f"run {self._runs[at[0]]}: {self._scenario.names[at[1]]}"
                warnings.warn(f"{who} halts at {time:g} s, since {lidar.fault}", stacklevel=2)
        return Detections.stacked(list(each.values()), self._batch)

    def share(self, step: int, estimate: StateEstimate, peers: Peers) -> None:
        """Pass the vehicles' findings on."""
        for run, post in enumerate(self._posts):
            for index in range(self._batch[1]):
                at = run, index
                memory = self.obstacle_memories[at]
                told = post.arriving(step, index, peers.who[at])
                memory.hear(told, complex(*estimate.position[at]), estimate.time)
                if is_time_to_tell(self._scenario, step):
                    post.send(index, memory.tell(Findings(0, 0, step), estimate.time))

    def movers(self) -> Array:
        """Return what the first run's lidars see moving."""
        lidars = (lidar for (run, _), lidar in self._lidars.items() if run == 0)
        return distinct_movers(lidar.detections.mover_rows() for lidar in lidars)

    def seen(self) -> Array:
        """Return the places that the first run's lidars have added to the floor."""
        memories = (memory for (run, _), memory in self.obstacle_memories.items() if run == 0)
        return np.unique(
            np.vstack([np.zeros((0, 2)), *(each.places() for each in memories)]), axis=0
        )

    def _fitted(self, believed: Bodies, time: float) -> Bodies:
        """Return the poses as each vehicle's scans correct them."""
        senses = self._senses
        own = senses.truth.with_some_of(senses.odometry, self._by_wheels | self._by_tf)
        localised = senses.correction.then(Pose(own.position, own.heading))
        given = own.with_some_of(own._replace(**localised._asdict()), self._by_tf)
        position, velocity, heading = (values.copy() for values in believed)
        scans = senses.scans(time)
        for at, lidar in self._lidars.items():
            poses = (Stance.of(each.position[at], each.heading[at]) for each in (own, given))
            moment = Moment(time, *poses)
            lidar.trail.add(moment)
            if at in scans:
                lidar.source.offer(scans[at], time)
            if frame := lidar.locate(Phase.UNDER_WAY):
                pose = frame.then(moment.own)
                velocity[at] = rotate(velocity[at], pose.heading - heading[at])
                position[at] = pose.position
                heading[at] = pose.heading
        return Bodies(position, velocity, heading)

    def _localised(self) -> Pose:
        """Return the odometry's poses, with as much of the localiser's corrections as is taken."""
        odometry = Pose(self._senses.odometry.position, self._senses.odometry.heading)
        corrected = self._senses.correction.then(odometry)
        self._odometry_frame = blended(
            self._odometry_frame, corrected, odometry, self._scenario.step, self._speed_limits
        )
        return self._odometry_frame.then(odometry)
