"""A node's time: the computer's or a simulator's, stamps, and a timer."""

import time
from collections.abc import Callable, Iterator

from builtin_interfaces.msg import Time

from ...onboard.clock import SimulatedClock

# Stamps follow a computer's clock that is set back only at this rate, so that no peer takes them
# for late.
_SLEW = 0.01
# Rounding must not keep a tick from a simulator's time that stops exactly on it. In s.
_ROUNDING = 1e-4


def to_stamp(seconds: float) -> Time:
    """Return a time in seconds as a message stamp."""
    whole, nanoseconds = divmod(round(max(seconds, 0) * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def from_stamp(stamp: Time) -> float:
    """Return a message stamp in seconds."""
    return float(stamp.sec + stamp.nanosec * 1e-9)


class WallTime:
    """The monotonic clock."""

    def __init__(self) -> None:
        self._epoch = 0.0
        self._asked = time.monotonic()

    def now(self) -> float:
        """Return the present time, in s."""
        return time.monotonic()

    def at(self, monotonic: float) -> float:
        """Return the time at a recent instant."""
        return monotonic

    def epoch(self) -> float:
        """Return what to add to a time for a stamp."""
        # In this order, a stall between the two readings looks like a clock that was set back.
        calendar = time.time()
        now = time.monotonic()
        self._epoch = max(calendar - now, self._epoch - _SLEW * (now - self._asked))
        self._asked = now
        return self._epoch

    def nap(self, seconds: float) -> float:
        """Return how long to sleep for a time that is this far off."""
        return seconds

    def problem(self) -> str | None:
        """Return why time does not pass, if it does not."""
        return None


class SimulatedTime(WallTime):
    """The time on a clock topic.

    `news` yields the times that are waiting, and when they arrived.
    """

    def __init__(
        self, topic: str, step: float, news: Callable[[], Iterator[tuple[float, float]]]
    ) -> None:
        self._clock = SimulatedClock(topic, step)
        self._news = news
        # Our own simulator, on its own topic, is never faster than real time. Another may be.
        self._longest_nap = 0.015 if topic == "/clock" else step

    def now(self) -> float:
        self._listen()
        return self._clock.now(time.monotonic())

    def at(self, monotonic: float) -> float:
        self._listen()
        return self._clock.at(monotonic)

    def epoch(self) -> float:
        return self._clock.epoch

    def nap(self, seconds: float) -> float:
        return min(max(seconds, 0.004), self._longest_nap)

    def problem(self) -> str | None:
        return self._clock.problem(time.monotonic())

    def _listen(self) -> None:
        for stamp, arrived in self._news():
            self._clock.offer(stamp, arrived)


class Ticker:
    """A fixed-rate timer. After a stall it goes on from now, and does not catch up."""

    def __init__(self, period: float, clock: WallTime) -> None:
        self.period = period
        self._clock = clock
        self.due = clock.now()
        self.late = 0
        """How many ticks were over half a period behind."""

    def wait(self, at_most: float = 0.05) -> bool:
        """Sleep towards the next tick, for about this long by the wall clock at most.

        Return whether it has come.
        """
        deadline = time.monotonic() + at_most
        while (remaining := self.due - self._clock.now()) > _ROUNDING:
            left = deadline - time.monotonic()
            if left <= 0:
                return False
            nap = self._clock.nap(remaining)
            nearly_fits = nap < left + 0.2 * at_most
            time.sleep(nap if nearly_fits else left)
        behind = -remaining
        if behind > self.period / 2:
            self.late += 1
        skipped = behind if behind > self.period else 0
        self.due += self.period + skipped
        return True
