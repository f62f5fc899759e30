"""The senses of one simulated fleet, as the messages of robots' drivers, trackers and localisers."""

import math

import numpy as np

from ..onboard.messages import Reading, Scan
from ..onboard.position.gate import Pose
from ..onboard.position.transforms import Rigid, Transform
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
        self._starts = [
            Pose(start, float(heading)) for start, heading in zip(case.start[0], case.heading[0])
        ]
        topics = [vehicle.tf_topic for vehicle in scenario.vehicles]
        prefixes = [
            f"{vehicle.name}/" * (topics.count(vehicle.tf_topic) > 1)
            for vehicle in scenario.vehicles
        ]
        self._odoms, self._lidars = (
            [prefix + frame for prefix in prefixes] for frame in ("odom", "base_scan")
        )
        self._bases = [
            scenario.frame_names(i, vehicle.base_frame)[-1]
            for i, vehicle in enumerate(scenario.vehicles)
        ]

    def reading(self, i: int, stamp: float) -> Reading:
        """Return what a robot's odometry or its tracker says."""
        own_frame = self._scenario.vehicles[i].position in ("odometry", "tf")
        position, velocity, heading = (
            part[0, i] for part in (self._senses.odometry if own_frame else self._senses.truth)
        )
        pose = (
            self._starts[i].inverse().then(Pose(position, heading))
            if own_frame
            else Pose(position, heading)
        )
        forward, left = rotate(velocity, -heading).tolist()
        return Reading(
            *_rigid(pose), (forward, left), stamp, "odom" if own_frame else self._scenario.frame
        )

    def transforms(self, i: int, stamp: float) -> list[Transform]:
        """Return a robot's odometry as a transform, after its localiser's if that has spoken."""
        reading = self.reading(i, stamp)
        found = []
        if self._senses.has_corrected:
            correction = Pose(*(part[0, i] for part in self._senses.correction)).then(
                self._starts[i]
            )
            found.append(Transform(self._scenario.frame, self._odoms[i], _rigid(correction), stamp))
        return [
            *found,
            Transform(
                self._odoms[i], self._bases[i], Rigid(reading.position, reading.orientation), stamp
            ),
        ]

    def bodies(self, stamp: float) -> list[Transform]:
        """Return where the robots truly are, in frames that no real robot's tree has."""
        frame = self._scenario.frame
        (position, _, heading) = self._senses.truth
        poses = zip(self._scenario.names, map(Pose, position[0], heading[0]))
        return [Transform(frame, f"simulated/{name}", _rigid(pose), stamp) for name, pose in poses]

    def mount(self, i: int) -> Transform:
        """Return the static transform to a robot's lidar."""
        *place, turn = self._scenario.vehicles[i].scan_pose
        return Transform(self._bases[i], self._lidars[i], _rigid(Pose(np.array(place), turn)), 0.0)

    def scans(self, stamp: float) -> dict[int, Scan]:
        """Return this step's scans by robot. Ask once a step."""
        return {
            i: scan._replace(stamp=stamp, frame=self._lidars[i])
            for (_, i), scan in self._senses.scans().items()
        }


def _rigid(pose: Pose) -> Rigid:
    x, y = pose.position.tolist()
    return Rigid((x, y, 0.0), (0.0, 0.0, math.sin(pose.heading / 2), math.cos(pose.heading / 2)))
