"""The odometry or the tracker of one robot of the played lab, with its flaws."""

import cmath
import math
from collections import deque

import numpy as np

from ..onboard.messages import Reading
from .flaws import PERIOD, Flaws

# The longest time for which a localiser's error stays as it is, in s.
_LONGEST_CALM = 6
# The noise of a heading in rad, per metre of the position's.
_HEADING_NOISE = 4
# A stamp is early by up to this many seconds.
_STAMP_JITTER = 1e-4


class PlayedPositionSource:
    """Turns where a robot is into the readings that its node gets. Vectors are complex numbers."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._sent_at = -math.inf
        self._next_correction = rng.uniform(0, _LONGEST_CALM)
        self._error = 0j
        self._wanted_error = 0j
        self._first: Reading | None = None
        self._last: Reading | None = None
        self._backlog: deque[tuple[float, Reading]] = deque()

    def readings(
        self, position: complex, velocity: complex, heading: float, flaws: Flaws, now: float
    ) -> list[Reading]:
        """Measure once, and return the readings that are delivered at this turn."""
        self._move_error(flaws, now)
        reading = self._measure(position, velocity, heading, flaws, now)
        self._first = self._first or reading
        if flaws.frozen and self._last:
            reading = self._last._replace(stamp=reading.stamp)
        self._last = reading

        is_due = now - self._sent_at > 1 / flaws.rate - PERIOD / 2
        if is_due and not flaws.silent:
            self._sent_at = now
            self._backlog.append((now, flaws.distort(reading)))
            if flaws.second_driver is not None:
                standing = self._first._replace(stamp=reading.stamp + flaws.second_driver)
                self._backlog.append((now, standing))
        return self._deliver(sent_by=now - flaws.backlog)

    def _move_error(self, flaws: Flaws, now: float) -> None:
        """Let a localiser's error come and go every few seconds."""
        if flaws.correction and now > self._next_correction:
            calm = self._rng.uniform(0.5 + 2 * flaws.smoothing, _LONGEST_CALM)
            self._next_correction = now + calm
            if self._error:
                self._wanted_error = 0j
            else:
                self._wanted_error = cmath.rect(flaws.correction, self._rng.uniform(0, math.tau))
        remaining = self._wanted_error - self._error
        stride = flaws.correction * PERIOD / flaws.smoothing
        if abs(remaining) <= stride + 1e-9:
            self._error = self._wanted_error
        else:
            self._error += remaining / abs(remaining) * stride

    def _measure(
        self, position: complex, velocity: complex, heading: float, flaws: Flaws, now: float
    ) -> Reading:
        noise = flaws.noise * self._rng.normal(size=3)
        twist = velocity * cmath.rect(1, -heading)
        position = position + self._error + complex(*noise[:2])
        heading = heading + flaws.heading_error + _HEADING_NOISE * noise[2]
        orientation = (0.0, 0.0, math.sin(heading / 2), math.cos(heading / 2))
        stamp = now + flaws.clock - _STAMP_JITTER * self._rng.random()
        place = (position.real, position.imag, 0.0)
        return Reading(place, orientation, (twist.real, twist.imag), stamp)

    def _deliver(self, sent_by: float) -> list[Reading]:
        delivered = []
        while self._backlog and self._backlog[0][0] <= sent_by + 1e-9:
            _, reading = self._backlog.popleft()
            delivered.append(reading)
        return delivered
