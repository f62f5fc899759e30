"""The senses of one simulated fleet, as the messages of drivers, trackers and localisers."""

import math
from collections import Counter

import numpy as np

from ..onboard.messages import Reading, Scan
from ..onboard.position.gate import Pose
from ..onboard.position.rigid import Rigid
from ..onboard.position.transforms import Transform
from ..scenario.cases import Cases
from ..scenario.model import Scenario
from ..support.arrays import rotate
from .senses import Senses


class Sources:
    """Odometry counts from each robot's start.

    Where robots share a tf topic, their frames have prefixes.
    """

    def __init__(self, scenario: Scenario, case: Cases, senses: Senses) -> None:
        self._scenario = scenario
        self._senses = senses
        self._starts = list(map(Pose, case.start[0], case.heading[0].tolist()))
        prefixes = _frame_prefixes(scenario)
        self._odom_frames = [f"{prefix}odom" for prefix in prefixes]
        self._lidar_frames = [f"{prefix}base_scan" for prefix in prefixes]
        self._base_frames = [
            scenario.frame_names(i, vehicle.base_frame)[-1]
            for i, vehicle in enumerate(scenario.vehicles)
        ]

    def reading(self, i: int, stamp: float) -> Reading:
        """Return what a robot's odometry or its tracker says."""
        by_wheels = self._scenario.vehicles[i].position in ("odometry", "tf")
        bodies = self._senses.odometry if by_wheels else self._senses.truth
        pose = Pose(bodies.position[0, i], bodies.heading[0, i])
        forward, left = rotate(bodies.velocity[0, i], -pose.heading).tolist()
        frame = self._scenario.frame
        if by_wheels:
            pose = self._starts[i].inverse().then(pose)
            frame = "odom"
        return Reading(*_rigid(pose), (forward, left), stamp, frame)

    def transforms(self, i: int, stamp: float) -> list[Transform]:
        """Return a robot's odometry as a transform, after its localiser's if that has spoken."""
        reading = self.reading(i, stamp)
        pose = Rigid(reading.position, reading.orientation)
        odometry = Transform(self._odom_frames[i], self._base_frames[i], pose, stamp)
        if self._senses.has_corrected:
            return [self._correction(i, stamp), odometry]
        return [odometry]

    def bodies(self, stamp: float) -> list[Transform]:
        """Return where the robots truly are, in frames that no real robot's tree has."""
        frame = self._scenario.frame
        position, _, heading = self._senses.truth
        names = [f"simulated{vehicle.full_name}" for vehicle in self._scenario.vehicles]
        poses = map(Pose, position[0], heading[0])
        return [Transform(frame, name, _rigid(pose), stamp) for name, pose in zip(names, poses)]

    def mount(self, i: int) -> Transform:
        """Return the static transform to a robot's lidar."""
        *place, turn = self._scenario.vehicles[i].scan_pose
        pose = Pose(np.array(place), turn)
        return Transform(self._base_frames[i], self._lidar_frames[i], _rigid(pose), 0.0)

    def scans(self, stamp: float) -> dict[int, Scan]:
        """Return the scans that end now by robot, stamped at their first ray. Ask once a step."""
        return {
            i: scan._replace(frame=self._lidar_frames[i])
            for (_, i), scan in self._senses.scans(stamp).items()
        }

    def _correction(self, i: int, stamp: float) -> Transform:
        position, heading = self._senses.correction
        pose = Pose(position[0, i], heading[0, i]).then(self._starts[i])
        return Transform(self._scenario.frame, self._odom_frames[i], _rigid(pose), stamp)


def _frame_prefixes(scenario: Scenario) -> list[str]:
    users = Counter(vehicle.tf_topic for vehicle in scenario.vehicles)
    return [
        f"{vehicle.name}/" if users[vehicle.tf_topic] > 1 else "" for vehicle in scenario.vehicles
    ]


def _rigid(pose: Pose) -> Rigid:
    x, y = pose.position.tolist()
    return Rigid((x, y, 0.0), (0.0, 0.0, math.sin(pose.heading / 2), math.cos(pose.heading / 2)))
