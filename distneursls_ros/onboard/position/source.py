"""A vehicle's own position in the world, from odometry, motion capture or tf."""

import numpy as np

from ...control.controller import StateEstimate
from ...scenario.model import Scenario, Vehicle
from ...support.arrays import rotate
from ..messages import Reading
from .anchor import Anchor
from .gate import JUMPED, STALE, Fix, Pose, PositionGate, heading_of
from .stance import Moment, Stance
from .tf_reader import TfReader

_PLACING = "put the robot on its start and send `go --placed`"


class PositionSource:
    """Passes readings through the gate, and then takes them to the world's frame.

    An anchor does that for odometry, and a localiser's corrections for tf. Once a lidar has
    `fitted` the frame of the robot's own motion to a map, that does it for any source.
    """

    def __init__(
        self,
        scenario: Scenario,
        vehicle: Vehicle,
        anchor: Anchor | None,
        tf_reader: TfReader | None = None,
    ) -> None:
        self.gate = PositionGate(scenario, vehicle)
        self.anchor = anchor
        self.tf_reader = tf_reader
        self.reading: Reading | None = None
        """The newest that was sound."""
        self.fitted: Pose | None = None
        self._own_motion = Pose(np.zeros(2), 0.0)
        self._vehicle = vehicle
        self.gate.fix = anchor.last_fix if anchor else None

    def offer(self, reading: Reading, arrived: float, under_way: bool | None) -> None:
        """Take a reading.

        A robot may be carried unless it is anchored or under way. None asks for no continuity.
        """
        pose = Pose(np.array(reading.position[:2]), heading_of(*reading.orientation))
        velocity = np.array(reading.velocity) if self._vehicle.drive.takes_force else np.zeros(2)
        if under_way is None:
            continuous = False
        elif self.anchor:
            continuous = self.anchor.frame is not None
        else:
            continuous = under_way
        if self.gate.offer(pose, velocity, reading.stamp, arrived, continuous):
            self.reading = reading
            self._own_motion = self.tf_reader.own_motion if self.tf_reader else pose

    def fix(self, corrected: bool = True) -> Fix | None:
        """Return the newest sound fix of the robot's centre in the world.

        Unless it is `corrected`, it leaves out the corrections of a localiser and of a lidar.
        """
        fix = self.gate.fix
        if fix is None or self.reading is None or (self.anchor and self.anchor.lost):
            return None
        if self.fitted and corrected:
            return fix._replace(pose=self.fitted.then(self._own_motion))
        if self.anchor:
            return fix._replace(pose=self.anchor.to_world(fix.pose))
        if self.tf_reader and corrected:
            return fix._replace(pose=self.tf_reader.frame.then(fix.pose))
        return fix

    def moment(self) -> Moment | None:
        """Return the newest sound poses, as a lidar needs them."""
        if not (fix := self.fix(corrected=False)):
            return None
        given = self.tf_reader.localised if self.tf_reader else fix.pose
        return Moment(fix.time, Stance.of(*self._own_motion), Stance.of(*given))

    def estimate(self, corrected: bool = True) -> StateEstimate | None:
        """Return the newest sound estimate, however old."""
        if not (fix := self.fix(corrected)):
            return None
        pose, velocity, time = fix
        point = self._vehicle.drive.steered_point(*pose)
        return StateEstimate(point, rotate(velocity, pose.heading), pose.heading, time)

    def conflict(self, now: float) -> str | None:
        """Return a cause if the source has given two positions, and nobody knows which is true."""
        in_tf = self.tf_reader.conflict(now) if self.tf_reader else None
        if in_tf or not self.gate.flickers(now):
            return in_tf
        cause = f"the {self._name} jumps back and forth, as from two publishers"
        remedy = "give each driver a topic of its own, or each tracked body its own markers"
        again = _PLACING if self.anchor else "send `go`"
        return f"{cause}: {remedy}. Then {again}"

    def problem(self, now: float) -> str | None:
        """Return why the position cannot be driven on, if it cannot."""
        gate = self.gate
        name = self._name
        if problem := self.conflict(now) or self._missing_link(now):
            return problem
        if gate.is_too_slow(now):
            remedy = f"raise it to {gate.least_rate} Hz or more"
            return f"the rate of the {name} is {gate.rate:.1g} Hz: {remedy}"
        if not (gate.rate and gate.is_sound(now)):
            silence = (self.tf_reader and self.tf_reader.invalid()) or f"no {name}"
            return f"the {name} {self._fault_with_remedy()}" if gate.fault else silence
        if self.anchor and self.anchor.lost:
            return f"its place is unknown since its node restarted: {_PLACING}"
        return None

    def forget(self) -> None:
        """Take the robot to be on its start again, as before the first `go`."""
        self.fitted = None
        if self.anchor:
            self.anchor.frame = None
            self.anchor.lost = False

    def fix_anchor(self, now: float) -> None:
        """Tie the odometry to the start, unless it is tied already."""
        if self.anchor and self.gate.fix and not self.anchor.frame:
            self.anchor.place(self.gate.fix, now)

    def remember(self, now: float, closing: bool = False) -> None:
        """Keep the anchor's record current."""
        if self.anchor and self.gate.fix:
            self.anchor.remember(self.gate.fix, now, closing, self.fitted)

    @property
    def _name(self) -> str:
        """What messages call the source."""
        link = self.tf_reader.source() if self.tf_reader else None
        kind = "odometry" if self._vehicle.reads_odometry else "pose"
        return link or f"{kind} on {self._vehicle.position_topic}"

    def _missing_link(self, now: float) -> str | None:
        """Return what tf lacks, unless the robot's own motion has ceased, which comes first."""
        missing = self.tf_reader.problem(now) if self.tf_reader else None
        if missing and (self.gate.is_sound(now) or not self.gate.fix):
            return missing
        return None

    def _fault_with_remedy(self) -> str | None:
        if self.gate.fault == JUMPED:
            remedy = _PLACING if self.anchor else "send `stop` and `go`"
            return f"{JUMPED}: if it stays so, {remedy}"
        if self.gate.fault == STALE:
            remedy = "look for a slow link or driver, and give a simulator use_sim_time"
            return f"{STALE}: {remedy}. If it stays so, send `stop`"
        return self.gate.fault
