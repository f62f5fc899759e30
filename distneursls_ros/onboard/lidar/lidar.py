"""All that a robot makes of its lidar. Nodes and `simulate` both use it."""

import numpy as np

from ...control.laws.law import Law
from ...control.peers import Peers
from ...control.sight import blind_spot, view_of
from ...floor.detections import NO_FIT, Detections
from ..position.stance import Stance
from ..position.transforms import TransformTree
from .detector import ObstacleDetector
from .fit.locator import Locator, Phase
from .mount import mount_in_tf, stated_mount
from .obstacle_memory import ObstacleMemory
from .own_parts import OwnParts
from .placed_scan import PlacedScan
from .rays import Rays
from .source import ScanSource
from .trail import Trail
from .unfitted import UnfittedScans


class Lidar:
    """In each step, first `locate` with the newest scan, and then `look` at what it shows."""

    def __init__(self, law: Law, index: int, tree: TransformTree, memory: ObstacleMemory) -> None:
        scenario = law.scenario
        vehicle = scenario.vehicles[index]
        self._scenario = scenario
        self._index = index
        self._vehicle = vehicle
        self._tree = tree
        self.source = ScanSource(vehicle.scan_topic, scenario.step)
        self.trail = Trail()
        self.own_parts = OwnParts(vehicle.radius)
        self.detector = ObstacleDetector(law, index, memory)
        self.locator = None
        if scenario.map and scenario.fits_scans(vehicle):
            self.locator = Locator(scenario.map, vehicle)
        self.detections = Detections.of_nothing()
        self.mounted_by = "scenario"
        self._unfitted = UnfittedScans()
        self._mount = stated_mount(vehicle)
        self._mount_for = ("", -1)
        self._view = self.detections.view
        self._unusable: str | None = None
        self._unseen: tuple[PlacedScan, float] | None = None

    @property
    def scan_fit(self) -> float:
        """The share of the newest scan's returns that lie on the map's walls, or NO_FIT."""
        return self.locator.check.share if self.locator else NO_FIT

    @property
    def fault(self) -> str | None:
        """Why the robot must halt, if it must."""
        return self._unusable or (self.locator.check.fault if self.locator else None)

    def problem(self, now: float, under_way: bool) -> str | None:
        """Return why the robot cannot drive on its lidar now, if it cannot."""
        if problem := self.source.problem(now) or self._unusable:
            return problem
        return self.locator.check.doubt if self.locator and not under_way else None

    def restart(self) -> None:
        """Forget where the robot has been: it has been put on its start. It then awaits a scan."""
        self.source = ScanSource(self._vehicle.scan_topic, self._scenario.step)
        self.trail = Trail()
        if self.locator:
            self.locator.restart()

    def locate(self, phase: Phase, clock_offset: float = 0.0) -> Stance | None:
        """Fit the newest scan. Return the world's pose of the own motion's frame, if that corrects.

        Adding the offset to a stamp of the position source gives a time.
        """
        latest = self.trail.latest
        if not latest:
            return None
        if taken := self.source.take(clock_offset):
            scan, began, ended = taken
            self._remount(scan.frame)
            rays = Rays(scan, self._mount, self._vehicle.radius)
            self._judge_view(rays)
            self._place(rays, began, ended, phase)
        return self.locator.frame_to_use(latest, phase) if self.locator else None

    def look(self, peers: Peers, now: float) -> Detections:
        """Return what the controller is to know. The peers' ages count from `now`."""
        if self._unseen:
            placed_scan, time = self._unseen
            self._unseen = None
            is_trusted = not (self.locator and self.locator.check.doubt)
            self.detector.see(placed_scan, peers, time, now - time, is_trusted)
            if self.locator:
                self.locator.heed(self.detector.turrets.matches)
        # What is seen keeps its place from the robot, while a correction is still being blended in.
        shift = self.locator.lag if self.locator else 0j
        self.detections = self.detector.detections(peers, now, shift)._replace(
            view=self._view,
            scan_fit=np.float64(self.scan_fit),
            is_lost=np.bool_(self.fault is not None),
        )
        return self.detections

    def _judge_view(self, rays: Rays) -> None:
        self._view = view_of(rays.first, rays.count * rays.increment, rays.is_round)
        self._unusable = None
        if cause := self._mount.problem() or blind_spot(self._vehicle, self._view):
            self._unusable = f"the lidar on {self._vehicle.scan_topic} {cause}"
            # A force drive has to brake in any direction.
            self._view = Detections.of_nothing().view

    def _place(self, rays: Rays, began: float, ended: float, phase: Phase) -> None:
        moment, sweep = self.trail.during(began, ended)
        if self.own_parts.leave_out(rays, moment):
            self.detector.take_back()
        if self.locator:
            placed_scan = self.locator.place(rays, moment, sweep, phase)
        else:
            placed_scan = self._unfitted.place(rays, moment, sweep)
        self._unseen = placed_scan, moment.time

    def _remount(self, frame: str) -> None:
        """Take the mount from tf, or else from the scenario."""
        key = (frame, self._tree.version)
        if key != self._mount_for:
            from_tf = mount_in_tf(self._scenario, self._index, self._tree, frame)
            self._mount = from_tf or stated_mount(self._vehicle)
            self._mount_for = key
            self.mounted_by = "tf" if from_tf else "scenario"
