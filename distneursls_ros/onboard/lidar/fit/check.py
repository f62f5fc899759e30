"""Whether the lidar, the pose and the map can all be right.

Furniture that the map lacks ends rays early, and glass lets them pass. Neither is an alarm.
"""

import cmath
import math

import numpy as np

from ....floor.detections import NO_FIT
from ....scenario.model import Vehicle
from ...position.stance import Stance
from .matcher import Fit
from .rivals import best_rival
from .walls import Walls

# A doubt halts a robot once it has lasted this long, in s. Time without one counts half against it.
# A robot that stands has to be free of doubt for as long.
_PATIENCE = 0.55
# A scan without returns is a blind one if this share of its rays should have met a wall.
_WALLED = 0.1
# Where the returns have faded as the robot left the walls, it takes more than one pane could fill.
_WALLED_IN = 0.55
# A scan needs explaining if this share of its rays pass through walls.
_SUSPICIOUS = 0.04
# So does one of a robot that stands, if this share end on what the map lacks.
_CLUTTERED = 0.25
# It does not fit if another pose does better by this share of the rays.
_BETTER = 0.2
# The fit begins again from such a pose if it is within this much, in m and rad.
_NEARBY = (0.5, 0.35)
# The fit vouches for the pose if this share of the rays end on walls.
_SURE = 0.25
# A tracker and the fit may differ by this much, in m and rad.
_FROM_TRACKER = (0.4, 0.35)
# The corrections may come to these shares of the way and of the turns that are counted.
_FORGIVEN = (0.3, 1.3)
# Beyond that, they may add up to this much, in m and rad.
_SLIPPED = (0.25, 0.6)


class FitCheck:
    """`doubt` is about the newest scans. A `fault` is one that has lasted, and stays until `go`."""

    def __init__(self, walls: Walls, vehicle: Vehicle) -> None:
        self._walls = walls
        self._topic = vehicle.scan_topic
        self._has_localiser = vehicle.position != "odometry"
        self.share = NO_FIT
        """That of the returns which lie on walls."""
        self.is_sure = False
        self.nearby: Stance | None = None
        """A pose close by at which the newest scan fits far better."""
        self.doubt: str | None = None
        self._least_walled = _WALLED
        self._time = math.inf
        self._doubted_at = -math.inf
        self.forgive()

    def forgive(self) -> None:
        """Forget the evidence so far."""
        self.fault: str | None = None
        self._doubted_for = 0.0
        self._slipped_way = 0j
        self._slipped_turn = 0.0

    def see(self, fit: Fit, tracked: Stance | None, time: float, under_way: bool) -> None:
        """Take the next fit, and the pose that a tracker gives for it."""
        seconds = max(time - self._time, 0)
        self._time = time
        hits = fit.sample.is_hit.mean()
        self.share = float(fit.tally.on_walls / hits) if hits else NO_FIT
        self.nearby = None
        doubt = self._blindness(fit) or self._misfit(fit, tracked, under_way)
        if doubt:
            self._doubted_at = time
        if doubt or under_way or time - self._doubted_at > _PATIENCE:
            self.doubt = doubt
        self.is_sure = not self.doubt and bool(fit.tally.on_walls > _SURE)
        if not under_way:
            return
        self._doubted_for = max(self._doubted_for + (seconds if self.doubt else -seconds / 2), 0)
        if self._doubted_for > _PATIENCE:
            self.fault = self.fault or self.doubt
        if fit.tally.on_walls < _SURE:
            # With so few walls, it may be the fit that slips.
            self._slipped_way = 0j
            self._slipped_turn = 0.0
        elif self._has_slipped(fit):
            cause = f"the scan on {self._topic} does not fit the robot's motion"
            remedy = "see if its wheels spin, or the scan is turned or mirrored"
            self.fault = self.fault or f"{cause}: {remedy}. Then send `go`"

    def _blindness(self, fit: Fit) -> str | None:
        if fit.sample.has_returns or fit.tally.through < self._least_walled:
            self._least_walled = _WALLED if fit.tally.on_walls > _WALLED else _WALLED_IN
            return None
        remedy = "see if it turns, and that nothing covers it"
        return f"the lidar on {self._topic} has no returns, though walls are in range: {remedy}"

    def _misfit(self, fit: Fit, tracked: Stance | None, under_way: bool) -> str | None:
        tally = fit.tally
        if tracked and (np.abs(tracked.move_to(fit.pose)) > _FROM_TRACKER).any():
            return self._cause(_elsewhere(tracked.move_to(fit.pose)))
        if tally.through < _SUSPICIOUS and (under_way or tally.unmapped < _CLUTTERED):
            return None
        rival = best_rival(self._walls, fit)
        if rival.score > tally.score + _BETTER:
            if not rival.is_mirrored and (np.abs(rival.move) < _NEARBY).all():
                self.nearby = fit.expected.then(rival.move)
            return self._cause("mirrored" if rival.is_mirrored else _elsewhere(rival.move))
        return self._cause(None) if min(tally.behind, tally.unmapped) > tally.on_walls / 4 else None

    def _cause(self, better: str | None) -> str:
        misfit = f"the scan on {self._topic} does not fit the map"
        if better:
            misfit += f", but would if it were {better}"
        placing = (
            "give the localiser its pose" if self._has_localiser else "`go --placed` on its start"
        )
        return f"{misfit}: check the map and the lidar's mount, or {placing}"

    def _has_slipped(self, fit: Fit) -> bool:
        """A skid or a push is over at once, whereas a wrong mount needs correcting all along."""
        way = abs(fit.move.place)
        shift, corrected_turn = fit.expected.move_to(fit.pose)
        if way:
            # As seen from the direction of travel, in which a wrong mount always errs alike.
            along = shift * way / fit.move.place
            total = self._slipped_way + cmath.rect(min(abs(shift), 2 * way), cmath.phase(along))
            self._slipped_way = total * max(1 - _FORGIVEN[0] * way / max(abs(total), 1e-9), 0)
        turn = abs(fit.move.heading)
        against = min(-corrected_turn * np.sign(fit.move.heading), 2 * turn)
        self._slipped_turn = max(self._slipped_turn + against - _FORGIVEN[1] * turn, 0)
        return abs(self._slipped_way) > _SLIPPED[0] or self._slipped_turn > _SLIPPED[1]


def _elsewhere(move: Stance) -> str:
    """Return a move in words. They are coarse, so that they do not change with every scan."""
    if abs(move.heading) > _FROM_TRACKER[1]:
        return f"turned by {15 * round(math.degrees(move.heading) / 15)}°"
    return f"taken {abs(move.place):.1f} m from here"
