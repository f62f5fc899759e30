"""A vehicle's own position in the world, from odometry, motion capture or tf."""

import numpy as np

from ...control.controller import StateEstimate
from ...scenario.model import Scenario, Vehicle
from ...support.arrays import rotate
from ..messages import Reading
from .anchor import Anchor
from .gate import JUMPED, STALE, Fix, Pose, PositionGate, heading_of
from .tf_reader import TfReader

_PLACING = "put the robot on its start and send `go --placed`"


class PositionSource:
    """Passes readings through the gate, and then odometry through its anchor, or tf through its localiser."""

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
        self._vehicle = vehicle
        self.gate.fix = anchor.last_fix if anchor else None

    @property
    def _source(self) -> str:
        link = self.tf_reader.source() if self.tf_reader else None
        vehicle = self._vehicle
        return (
            link
            or f"{'odometry' if vehicle.reads_odometry else 'pose'} on {vehicle.position_topic}"
        )

    def offer(self, reading: Reading, arrived: float, under_way: bool | None) -> None:
        """Take a reading.

        A robot may be carried unless it is anchored or under way. None asks for no continuity.
        """
        pose = Pose(np.array(reading.position[:2]), heading_of(*reading.orientation))
        velocity = np.array(reading.velocity) if self._vehicle.drive.takes_force else np.zeros(2)
        continuous = under_way is not None and (
            self.anchor.frame is not None if self.anchor else under_way
        )
        if self.gate.offer(pose, velocity, reading.stamp, arrived, continuous):
            self.reading = reading

    def fix(self, corrected: bool = True) -> Fix | None:
        """Return the newest sound fix of the robot's centre in the world, with or without a localiser's corrections."""
        fix = self.gate.fix
        if fix is None or self.reading is None or (self.anchor and self.anchor.lost):
            return None
        if self.anchor:
            return fix._replace(pose=self.anchor.to_world(fix.pose))
        return (
            fix._replace(pose=self.tf_reader.frame.then(fix.pose))
            if self.tf_reader and corrected
            else fix
        )

    def estimate(self, corrected: bool = True) -> StateEstimate | None:
        """Return the newest sound estimate, however old."""
        if not (fix := self.fix(corrected)):
            return None
        pose, velocity, time = fix
        return StateEstimate(
            self._vehicle.drive.steered_point(*pose),
            rotate(velocity, pose.heading),
            pose.heading,
            time,
        )

    def conflict(self, now: float) -> str | None:
        """Return a cause if the source has given two positions, of which nobody can tell the true one."""
        if not self.gate.flickers(now):
            return self.tf_reader.jump if self.tf_reader else None
        remedy = "give each driver a topic of its own, or each tracked body its own markers"
        again = _PLACING if self.anchor else "send `go`"
        return f"the {self._source} jumps back and forth, as from two publishers: {remedy}. Then {again}"

    def problem(self, now: float) -> str | None:
        """Return why the position cannot be driven on, if it cannot."""
        gate = self.gate
        source = self._source
        if conflict := self.conflict(now):
            return conflict
        if (
            self.tf_reader
            and (missing := self.tf_reader.problem(now))
            and (gate.is_sound(now) or not gate.fix)
        ):
            return missing
        if gate.is_too_slow(now):
            return f"the rate of the {source} is {gate.rate:.1g} Hz: raise it to {gate.least_rate} Hz or more"
        if not (gate.rate and gate.is_sound(now)):
            remedies = {
                JUMPED: f"if it stays so, {_PLACING if self.anchor else 'send `stop` and `go`'}",
                STALE: "look for a slow link or driver, and give a simulator use_sim_time. If it stays so, send `stop`",
            }
            fault = gate.fault and ": ".join(filter(None, [gate.fault, remedies.get(gate.fault)]))
            return f"the {source} {fault}" if fault else f"no {source}"
        return (
            f"its place is unknown since its node restarted: {_PLACING}"
            if self.anchor and self.anchor.lost
            else None
        )

    def forget(self) -> None:
        """Take the robot to be on its start again, as before the first `go`."""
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
            self.anchor.remember(self.gate.fix, now, closing)
