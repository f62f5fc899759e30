"""How a velocity drive follows its commands: in the model, and anywhere in the certified range."""

import functools
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Array

# The frequencies at which bounds are evaluated, in rad per step.
ANGLES = np.geomspace(1e-7, np.pi, 600)


class MotorRange(NamedTuple):
    """The true motors that are allowed for.

    `max_delay` is on top of the one step that the model has anyway.
    """

    shortest_lag: float
    longest_lag: float
    max_delay: float
    speed_error: float

    def narrowed(self, share: float, lag: float) -> "MotorRange":
        """Return a share of the range, about the stated lag."""
        shortest = lag + share * (self.shortest_lag - lag)
        longest = lag + share * (self.longest_lag - lag)
        return MotorRange(shortest, longest, share * self.max_delay, share * self.speed_error)


def motor_response(step: float, lag: Any) -> Any:
    """Return the share of its velocity error that the model's motor makes up in one step.

    The result has the type of `lag`.
    """
    return step / (step + lag)


class Motor(NamedTuple):
    """A first-order lag that acts `latency` seconds after the measurement behind its command.

    The model's motor changes its speed once a step, and has a latency of one step. A real one is
    `smooth`.
    """

    lag: float | Array
    latency: float | Array
    smooth: bool
    step: float

    @property
    def memory(self) -> Array:
        """The share of a velocity error that is left after one step."""
        if self.smooth:
            return np.exp(-self.step / np.maximum(self.lag, 1e-9))
        return np.asarray(1 - motor_response(self.step, self.lag))

    def travel(self, time: Array) -> Array:
        """Return how far it has gone, this long after a measurement raised its command to 1."""
        acting = np.maximum(time - self.latency, 0)
        return acting - self.lag * (1 - self.memory ** (acting / self.step))

    def transfer(self, angles: Array) -> Array:
        """Return the gain at these frequencies from the model's v to the mean velocity over a step.

        It is the z-transform of `travel`'s second difference. The model's own motor gives
        a z / (z − 1 + a).
        """
        first = np.floor(self.latency / self.step + 1e-9) + 1
        acted = first - self.latency / self.step
        back = np.exp(-1j * angles)
        caught_up = 1 - self.memory**acted * (1 - back) / (1 - self.memory * back)
        behind = self.lag / self.step * caught_up
        return np.exp(-1j * angles * (first - 2)) * (back + (acted - behind) * (1 - back))


@functools.lru_cache(4096)
def mismatch(lag: float, allowed: MotorRange, step: float) -> Array:
    """Return the largest |true motor − model's motor| over a range, at each of `ANGLES`."""
    lags = np.linspace(allowed.shortest_lag**0.5, allowed.longest_lag**0.5, 9)[:, None, None] ** 2
    samples = min(round(5 + 4 * allowed.max_delay / step), 65)
    latencies = np.linspace(0, step + allowed.max_delay, samples)[:, None]
    motors = [Motor(lags, latencies, smooth, step) for smooth in (False, True)]
    true = np.concatenate([motor.transfer(ANGLES) for motor in motors])
    model = Motor(lag, step, False, step).transfer(ANGLES)
    too_slow = np.abs((1 - allowed.speed_error) * true - model).max((0, 1))
    too_fast = np.abs((1 + allowed.speed_error) * true - model).max((0, 1))
    return np.maximum(too_slow, too_fast)
