"""A robot's lidar as a source: whether its scans are on time, where it is mounted, and where the robot then was."""

import math
from collections import deque

import numpy as np

from ...control.peers import Peers
from ...scenario.model import Scenario
from ..clock import RemoteClock
from ..messages import Scan
from ..position.gate import Pose, heading_of, tilt_of
from ..position.transforms import TransformTree
from .detector import ObstacleDetector
from .placed_scan import Mount, PlacedScan, stated_mount

# Scans may cease for a step and this long, in s. So one at 5 Hz may lose two in a row.
_SILENCE = 0.6
# No lidar takes longer to go round, or to deliver a scan whose stamp is on the position's clock. In
# s.
_LONGEST_TURN = 0.3
_LONGEST_DELIVERY = 0.25
_POSES_KEPT = 1.5
_MIN_RAYS = 5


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
        self._poses: deque[tuple[float, complex, float]] = deque()
        self._mount = stated_mount(self._vehicle)
        self._mount_for = ("", -1)
        self.mounted_by = "scenario"

    def offer(self, scan: Scan, arrived: float) -> None:
        """Take a scan. A zero stamp means unstamped."""
        if len(scan.ranges) < _MIN_RAYS or not (
            scan.increment and math.isfinite(scan.first + scan.increment)
        ):
            self._fault = "has no rays, or no valid angles: check the lidar's driver"
            return
        repeats = scan.stamp == self._stamp != 0
        self._stamp = scan.stamp
        delay = (
            math.inf
            if repeats
            else self.clock.excess_delay(scan.stamp, arrived)
            if scan.stamp
            else 0.0
        )
        if delay > self._timeout:
            self._fault = "is stale: look for a slow link or driver. If it stays so, send `stop`"
        else:
            self._unread = scan
            self.time = arrived - delay
            self._fault = ""

    def track(self, pose: Pose, time: float) -> None:
        """Take the pose of the robot's centre in the world."""
        last = self._poses[-1][2] if self._poses else 0.0
        self._poses.append(
            (time, complex(*pose.position), last + math.remainder(pose.heading - last, math.tau))
        )
        while time - self._poses[0][0] > _POSES_KEPT:
            self._poses.popleft()

    def problem(self, now: float) -> str | None:
        """Return why the robot cannot see, if it cannot."""
        if now - self.time <= self._timeout:
            return None
        topic = self._vehicle.scan_topic
        return (
            f"the scan on {topic} {self._fault}"
            if self._fault
            else f"no scan on {topic}: see if the lidar runs"
        )

    def look(self, peers: Peers, now: float, clock_offset: float) -> None:
        """Hand the newest scan over.

        Adding the offset to a stamp of the position source gives a time.
        """
        scan = self._unread
        self._unread = None
        if scan is None or not self._poses:
            return
        # Drivers list the rays in either order of time, so all are placed as of the middle of the
        # scan.
        began, ended = self._span(scan, clock_offset)
        (times, centres, headings) = zip(*self._poses)
        middle = (began + ended) / 2
        first, heading, last = np.interp([began, middle, ended], times, headings).tolist()
        centre = complex(np.interp(middle, times, centres))
        placed_scan = PlacedScan(
            scan, self._mounted(scan.frame), centre, heading, abs(last - first) / 2
        )
        self._detector.see(placed_scan, centre, peers, middle, now - middle)

    def _span(self, scan: Scan, clock_offset: float) -> tuple[float, float]:
        """Return when a scan began and ended.

        A stamp should be that of the first ray, but many are of the last.
        """
        turn = len(scan.ranges) * scan.ray_time
        stamp = scan.stamp + clock_offset
        turn = turn if 0 < turn < _LONGEST_TURN else 0.0
        ended = min(stamp + turn if stamp + 0.75 * turn < self.time else stamp, self.time)
        # A stamp that is far off is of another clock than the position's.
        ended = ended if ended > self.time - _LONGEST_DELIVERY else self.time
        return ended - turn, ended

    def _mounted(self, frame: str) -> Mount:
        tree = self._tree
        key = (frame, self._tree.version)
        if key != self._mount_for:
            bases, sensors = (
                self._scenario.frame_names(self._index, f)
                for f in (self._vehicle.base_frame, frame)
            )
            paths = (tree.path(base, sensor) for base in bases for sensor in sensors)
            self._mount = stated_mount(self._vehicle)
            self._mount_for = key
            self.mounted_by = "scenario"
            if (path := next((path for path in paths if path is not None), None)) is not None:
                (x, y, _), turn = tree.pose(path)
                if math.isfinite(x + y + heading_of(*turn)):
                    self._mount = Mount(
                        complex(x, y), heading_of(*turn), tilt_of(*turn) > math.pi / 2
                    )
                    self.mounted_by = "tf"
        return self._mount
