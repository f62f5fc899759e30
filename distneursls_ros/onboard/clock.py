"""Relating other clocks to ours: a computer's, however far off, and a simulator's, however slow."""

import math
from typing import NamedTuple

# The quickest delivery is forgotten at this rate, which is far more than any two clocks drift.
_DRIFT = 0.02
# A stamp that is this far before the last, in s, may come from a clock that was set.
_SET_BACK = 0.05
# An offset that is in doubt is measured afresh over this time, in s.
_TRIAL = 0.5
# A simulator whose time has not advanced for this long, in s, is paused or gone.
_STANDSTILL = 2.0


class _Trial(NamedTuple):
    """A new measurement of the offset, since the message with this stamp and arrival."""

    ceiling: float
    """The most that it may come to."""
    stamp: float = math.nan
    arrived: float = math.nan
    offset: float = math.inf
    """The best so far."""


class RemoteClock:
    """Measures each message's delay against the quickest so far.

    A backlog and a clock that was set back both look late. Only the second makes the stamps go
    backwards, so only then is the offset measured afresh. A delay above `stale` is never forgotten
    as drift.
    """

    def __init__(self, stale: float = math.inf) -> None:
        self.offset = math.inf
        self._stale = stale
        self._stamp = -math.inf
        self._updated = 0.0
        self._trial: _Trial | None = None

    def excess_delay(self, stamp: float, arrived: float) -> float:
        """Return how much longer this message took than the quickest, in s."""
        offset = arrived - stamp
        if stamp < self._stamp - _SET_BACK:
            self._trial = _Trial(math.inf)
        if self._trial:
            self._continue_trial(self._trial, stamp, arrived)
        if offset - self.offset <= self._stale:
            self.offset = min(offset, self.offset + _DRIFT * max(arrived - self._updated, 0))
        self._stamp = stamp
        self._updated = arrived
        return offset - self.offset

    def doubt(self, seconds: float) -> None:
        """Allow that the other clock has lost this much.

        A simulator's does when our whole computer stalls.
        """
        self._trial = self._trial or _Trial(self.offset + seconds)

    def _continue_trial(self, trial: _Trial, stamp: float, arrived: float) -> None:
        if math.isnan(trial.stamp):
            trial = trial._replace(stamp=stamp, arrived=arrived)
        trial = trial._replace(offset=min(trial.offset, arrived - stamp))
        is_over = min(stamp - trial.stamp, arrived - trial.arrived) >= _TRIAL
        if is_over and trial.offset <= trial.ceiling:
            self.offset = trial.offset
        self._trial = None if is_over else trial


class PeerClocks:
    """A `RemoteClock` for each vehicle. It starts afresh when that vehicle's node does."""

    def __init__(self) -> None:
        self._clocks: dict[int, tuple[int, RemoteClock]] = {}

    def of(self, vehicle: int, session: int) -> RemoteClock:
        """Return the clock of a vehicle's node with this session."""
        if vehicle not in self._clocks or self._clocks[vehicle][0] != session:
            self._clocks[vehicle] = session, RemoteClock()
        return self._clocks[vehicle][1]

    def forget(self, vehicle: int) -> None:
        """Start afresh when a vehicle is next heard."""
        self._clocks.pop(vehicle, None)


class SimulatedClock:
    """A time that starts at zero, follows a simulator's and never goes back, even at a reset.

    Between two messages it runs on with the wall clock, by at most a `step`. Adding `epoch` to it
    gives a stamp.
    """

    def __init__(self, topic: str, step: float) -> None:
        self.epoch = 0.0
        self._topic = topic
        self._step = step
        self._stamp: float | None = None
        self._heard = 0.0
        self._may_run_on = 0.0
        self._latest = 0.0

    def offer(self, stamp: float, wall: float) -> None:
        """Take the simulator's time, and when it arrived."""
        if stamp == self._stamp:
            return
        if self._stamp is None or stamp < self._stamp:
            self.epoch = stamp - self._latest
            self._may_run_on = self._step
        else:
            self._may_run_on = min(stamp - self._stamp, self._step)
        self._stamp = stamp
        self._heard = wall

    def at(self, wall: float) -> float:
        """Return the time at a recent instant of the wall clock."""
        if self._stamp is None:
            return 0.0
        return self._stamp - self.epoch + min(max(wall - self._heard, 0), self._may_run_on)

    def now(self, wall: float) -> float:
        """Return the present time."""
        self._latest = max(self._latest, self.at(wall))
        return self._latest

    def problem(self, wall: float) -> str | None:
        """Return why time does not pass, if it does not."""
        if self._stamp is None:
            remedy = "start the simulator, or leave out use_sim_time for real robots"
            return f"no time on {self._topic}: {remedy}"
        if wall - self._heard > _STANDSTILL:
            return f"{self._topic} stands still: the simulator is paused"
        return None
