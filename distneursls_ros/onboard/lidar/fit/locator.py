"""The pose that a robot steers by, as the fits of its scans correct it."""

import enum

from ....floor.grid_map import GridMap
from ....scenario.model import Vehicle
from ...position.corrections import is_far, share_taken
from ...position.stance import Moment, Stance
from ..placed_scan import PlacedScan
from ..rays import Rays
from ..turrets import Matches
from .check import FitCheck
from .matcher import Matcher
from .walls import Walls


class Phase(enum.Enum):
    """How far a robot's motion so far can be built on."""

    UNSTARTED = enum.auto()
    """It may still be carried to its start."""
    STANDING = enum.auto()
    UNDER_WAY = enum.auto()


class Locator:
    """It keeps the world's pose of the frame in which the robot's own motion is counted.

    A tracker knows better than any map, so with one the fit is only a check.
    """

    def __init__(self, grid: GridMap, vehicle: Vehicle) -> None:
        walls = Walls(grid)
        self._matcher = Matcher(walls)
        self.check = FitCheck(walls, vehicle)
        self.lag = 0j
        """From the fitted place of the robot to the one that it steers by."""
        self._corrects = vehicle.position != "mocap"
        self._has_localiser = vehicle.position != "odometry"
        self._speed_limit = vehicle.speed_limit
        self._last: Moment | None = None
        self._fitted: Stance | None = None
        self._used: Stance | None = None
        self._used_at = 0.0

    def restart(self) -> None:
        """Forget all fits so far."""
        self.check.forgive()
        self._last = None
        self._fitted = None
        self._used = None

    def place(self, rays: Rays, moment: Moment, sweep: Stance, phase: Phase) -> PlacedScan:
        """Fit a scan during which the base has moved by `sweep`, and lay it out in the world."""
        if self._begins_afresh(moment, phase):
            self._matcher.begin_at(moment.given)
            self._fitted = moment.given.frame_of(moment.own)
        self._last = moment
        localised = moment.given if self._has_localiser else None
        fit = self._matcher.fit(rays, moment, sweep, localised)
        tracked = None if self._corrects else moment.given
        self.check.see(fit, tracked, moment.time, phase is Phase.UNDER_WAY)
        if self.check.nearby and phase is Phase.UNDER_WAY:
            self._matcher.begin_at(self.check.nearby)
        if self._fitted and self.check.doubt:
            pose = self._fitted.then(moment.own)
        else:
            pose = tracked or fit.pose
            self._fitted = pose.frame_of(moment.own)
        return PlacedScan(rays, pose, fit.skew, fit.blur)

    def heed(self, matches: Matches) -> None:
        """Take what the scan that was just placed shows of other robots.

        A localiser or a tracker knows better than they do.
        """
        if not (self._has_localiser or self.check.doubt):
            self._matcher.heed(matches)

    def frame_to_use(self, latest: Moment, phase: Phase) -> Stance | None:
        """Return the frame to steer by now, if the fit corrects.

        Under way, its place is blended in as a localiser's is. A wrong heading would lead the
        robot astray meanwhile, so that is taken at once.
        """
        if not (self._fitted and self._corrects):
            return None
        fitted = self._fitted.then(latest.own)
        seconds = max(latest.time - self._used_at, 0)
        self._used_at = latest.time
        self.lag = 0j
        if self._used and phase is Phase.UNDER_WAY:
            behind = self._used.then(latest.own).place - fitted.place
            most = self._speed_limit * max(seconds, 1e-9) / max(abs(behind), 1e-9)
            self.lag = behind * (1 - min(share_taken(seconds), most))
        self._used = Stance(fitted.place + self.lag, fitted.heading).frame_of(latest.own)
        return self._used

    def _begins_afresh(self, moment: Moment, phase: Phase) -> bool:
        """A robot that stands takes its localiser's word if it is lost, or that has a new pose."""
        last = self._last
        if not last or phase is Phase.UNSTARTED or not self._corrects:
            return True
        if phase is Phase.UNDER_WAY or not self._has_localiser:
            return False
        jump = last.given.then(last.own.move_to(moment.own)).move_to(moment.given)
        return bool(self.check.doubt) or is_far(abs(jump.place), abs(jump.heading))
