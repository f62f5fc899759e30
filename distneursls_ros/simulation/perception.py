"""What a batch of simulated fleets makes of its senses, with the parts that the nodes use."""

import numpy as np

from ..control.controller import StateEstimate
from ..control.laws.law import Law
from ..control.peers import Peers
from ..floor.detections import Detections
from ..onboard.lidar.detector import ObstacleDetector
from ..onboard.lidar.placed_scan import PlacedScan, stated_mount
from ..onboard.position.corrections import blended
from ..onboard.position.gate import Pose
from .physics.interface import Bodies
from .senses import Senses


class Perception:
    """Poses are found for the whole batch at once. Each lidar has a detector of its own."""

    def __init__(self, law: Law, senses: Senses) -> None:
        scenario = law.scenario
        self._scenario = scenario
        self._senses = senses
        self._batch = senses.truth.heading.shape
        self._by_wheels = scenario.each("position") == "odometry"
        self._by_tf = scenario.each("position") == "tf"
        self._speed_limits = scenario.each("speed_limit")
        self._odometry_frame = senses.correction
        self._believed = senses.truth
        self._detections: Detections | None = None
        self._detectors = {
            (run, index): ObstacleDetector(law, index)
            for run, index in np.ndindex(self._batch)
            if scenario.vehicles[index].scan_topic
        }
        self.obstacle_memories = {at: each.obstacle_memory for at, each in self._detectors.items()}

    def estimate(self, time: float) -> StateEstimate:
        """Return where the vehicles take themselves to be. Call it once a step, before `look`."""
        believed = self._senses.truth.with_some_of(self._senses.odometry, self._by_wheels)
        if self._by_tf.any():
            position, heading = self._localised()
            localised = Bodies(position, believed.velocity, heading)
            believed = believed.with_some_of(localised, self._by_tf)
        self._believed = believed
        point = self._scenario.drives.steered_point(believed.position, believed.heading)
        return StateEstimate(point, believed.velocity, believed.heading, time)

    def look(self, peers: Peers, time: float) -> Detections | None:
        """Return what the lidars see in this step."""
        scans = self._senses.scans()
        for at, scan in scans.items():
            centre = complex(*self._believed.position[at])
            mount = stated_mount(self._scenario.vehicles[at[1]])
            placed = PlacedScan(scan, mount, centre, self._believed.heading[at])
            self._detectors[at].see(placed, centre, peers.of(at), time)
        if scans:
            detectors = (self._detectors.get((run, i)) for run, i in np.ndindex(self._batch))
            each = [detector.detections if detector else None for detector in detectors]
            self._detections = Detections.stacked(each, self._batch)
        return self._detections

    def _localised(self) -> Pose:
        """Return the odometry's poses, with as much of the localiser's corrections as is taken."""
        odometry = Pose(self._senses.odometry.position, self._senses.odometry.heading)
        corrected = self._senses.correction.then(odometry)
        self._odometry_frame = blended(
            self._odometry_frame, corrected, odometry, self._scenario.step, self._speed_limits
        )
        return self._odometry_frame.then(odometry)
