"""A robot's lidar: whether its scans are on time, its mount, and where the robot then was."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ...control.peers import Peers
from ...scenario.model import Scenario
from ..clock import RemoteClock
from ..messages import Scan
from ..position.gate import Pose, heading_of, tilt_of
from ..position.rigid import Rigid
from ..position.transforms import TransformTree
from .detector import ObstacleDetector
from .placed_scan import Mount, PlacedScan, stated_mount

# Scans may cease for a step and this long, in s. So one at 5 Hz may lose two in a row.
_SILENCE = 0.6
# No lidar takes longer to go round, in s.
_LONGEST_TURN = 0.3
# Nor does it take longer to deliver a scan whose stamp is on the position's clock, in s.
_LONGEST_DELIVERY = 0.25
# The robot's poses are kept for this long, in s.
_POSES_KEPT = 1.5
_MIN_RAYS = 5


class _PastPose(NamedTuple):
    """Its heading is not wrapped, so that it can be interpolated."""

    time: float
    centre: complex
    heading: float


class Lidar:
    """Holds the newest sound scan until the next step hands it to the `detector`."""

    def __init__(
        self, scenario: Scenario, index: int, tree: TransformTree, detector: ObstacleDetector
    ) -> None:
        self._scenario = scenario
        self._index = index
        self._vehicle = scenario.vehicles[index]
        self._tree = tree
        self._detector = detector
        self._timeout = _SILENCE + scenario.step
        self.clock = RemoteClock(stale=self._timeout)
        self.time = -math.inf
        """When the newest sound scan would have arrived without delay."""
        self._stamp = math.nan
        self._fault = ""
        self._unread: Scan | None = None
        self._poses: deque[_PastPose] = deque()
        self._mount = stated_mount(self._vehicle)
        self._mount_for = ("", -1)
        self.mounted_by = "scenario"

    def offer(self, scan: Scan, arrived: float) -> None:
        """Take a scan. A zero stamp means unstamped."""
        has_angles = scan.increment and math.isfinite(scan.first + scan.increment)
        if len(scan.ranges) < _MIN_RAYS or not has_angles:
            self._fault = "has no rays, or no valid angles: check the lidar's driver"
            return
        delay = self._delay(scan.stamp, arrived)
        self._stamp = scan.stamp
        if delay > self._timeout:
            self._fault = "is stale: look for a slow link or driver. If it stays so, send `stop`"
        else:
            self._unread = scan
            self.time = arrived - delay
            self._fault = ""

    def track(self, pose: Pose, time: float) -> None:
        """Take the pose of the robot's centre in the world."""
        last = self._poses[-1].heading if self._poses else 0.0
        heading = last + math.remainder(pose.heading - last, math.tau)
        self._poses.append(_PastPose(time, complex(*pose.position), heading))
        while time - self._poses[0].time > _POSES_KEPT:
            self._poses.popleft()

    def problem(self, now: float) -> str | None:
        """Return why the robot cannot see, if it cannot."""
        if now - self.time <= self._timeout:
            return None
        topic = self._vehicle.scan_topic
        if self._fault:
            return f"the scan on {topic} {self._fault}"
        return f"no scan on {topic}: see if the lidar runs"

    def look(self, peers: Peers, now: float, clock_offset: float) -> None:
        """Hand the newest scan over.

        Adding the offset to a stamp of the position source gives a time.
        """
        scan = self._unread
        self._unread = None
        if scan is None or not self._poses:
            return
        # Drivers list the rays in either order of time, so all are placed as of the scan's middle.
        began, ended = self._span(scan, clock_offset)
        times, centres, headings = zip(*self._poses)
        middle = (began + ended) / 2
        first, heading, last = np.interp([began, middle, ended], times, headings).tolist()
        centre = complex(np.interp(middle, times, centres))
        blur = abs(last - first) / 2
        placed_scan = PlacedScan(scan, self._mounted(scan.frame), centre, heading, blur)
        self._detector.see(placed_scan, centre, peers, middle, now - middle)

    def _delay(self, stamp: float, arrived: float) -> float:
        """Return how much longer than the quickest a scan took. A stamp must not stand still."""
        if not stamp:
            return 0.0
        if stamp == self._stamp:
            return math.inf
        return self.clock.excess_delay(stamp, arrived)

    def _span(self, scan: Scan, clock_offset: float) -> tuple[float, float]:
        """Return when a scan began and ended.

        A stamp should be that of the first ray, but many are of the last.
        """
        turn = len(scan.ranges) * scan.ray_time
        if not 0 < turn < _LONGEST_TURN:
            turn = 0.0
        stamp = scan.stamp + clock_offset
        is_of_first_ray = stamp + 0.75 * turn < self.time
        ended = min(stamp + turn if is_of_first_ray else stamp, self.time)
        # A stamp that is far off is of another clock than the position's.
        is_on_our_clock = ended > self.time - _LONGEST_DELIVERY
        if not is_on_our_clock:
            ended = self.time
        return ended - turn, ended

    def _mounted(self, frame: str) -> Mount:
        """Return the mount from tf, or else from the scenario."""
        key = (frame, self._tree.version)
        if key != self._mount_for:
            from_tf = self._mount_in_tf(frame)
            self._mount = from_tf or stated_mount(self._vehicle)
            self._mount_for = key
            self.mounted_by = "tf" if from_tf else "scenario"
        return self._mount

    def _mount_in_tf(self, frame: str) -> Mount | None:
        for base in self._scenario.frame_names(self._index, self._vehicle.base_frame):
            for sensor in self._scenario.frame_names(self._index, frame):
                path = self._tree.path(base, sensor)
                if path is not None:
                    return _mount_at(self._tree.pose(path))
        return None


def _mount_at(pose: Rigid) -> Mount | None:
    x, y, _ = pose.position
    heading = heading_of(*pose.orientation)
    if not math.isfinite(x + y + heading):
        return None
    return Mount(complex(x, y), heading, upside_down=tilt_of(*pose.orientation) > math.pi / 2)
