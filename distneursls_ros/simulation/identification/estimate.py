"""The lag, delay, speed and limits of acceleration that best explain a recording."""

import math
from typing import NamedTuple

import numpy as np

from ...scenario.model import Scenario
from ...scenario.motors import Motor
from ...support.arrays import Array
from ..trajectory import Trajectory
from .limits import Limits, refined_limits, rough_limits
from .record import Record, UnknownMotorError, best_multiple, energy

# The change of a lag, in s, by which the slope of the misfit is found.
_NUDGE = 1e-4
# A stepwise motor is believed only if its misfit is below this share of a smooth one's.
_CLEARLY_BETTER = 0.9
# The largest misfit, as a share of the motion, at which a first-order lag still describes a robot.
_MAX_MISFIT = 0.3
# With a misfit below this share of the motion, there is nothing left for a limit to explain.
_EXACT = 0.003
# A limit is believed only if it brings the squared misfit below this share of that without it.
_NEEDED = 0.7


class Estimate(NamedTuple):
    """A motor in the terms of `MotorRange`.

    The lag is known to about ± `doubt`, and a `speed` of 1 is as commanded.
    """

    lag: float
    doubt: float
    delay: float
    speed: float
    limits: Limits = Limits()


class _Found(NamedTuple):
    """The best motor behind some limits, with its squared misfit, and the record behind them."""

    misfit: float
    motor: Motor
    limits: Limits
    record: Record

    def is_clearly_better_than(self, other: "_Found") -> bool:
        ours, theirs = (each.record.fit(each.motor).implausibility for each in (self, other))
        return bool(ours < _NEEDED * theirs)


def estimate_motor(scenario: Scenario, run: Trajectory, index: int) -> Estimate:
    """Return the motor that best explains how a vehicle moved under its commands."""
    record = Record(scenario, run, index)
    step = scenario.step
    allowed = scenario.vehicles[index].motor_range
    slowest = max(5.0, 2 * allowed.longest_lag)
    latest = max(1.5, step + 2 * allowed.max_delay)
    largest = Motor(slowest, latest, smooth=True, step=step)
    found = _best_motor(record, largest, Limits())
    if found.misfit > _EXACT**2 * energy(record.way):
        found = _with_limits(found, largest)
    misfit, motor, limits, record = found
    speed = float(record.fit(motor).speed)
    if misfit >= _MAX_MISFIT**2 * energy(record.way) or speed <= 0:
        raise UnknownMotorError(
            "it did not move as commanded. Check its motors, its heading and its position source"
        )
    doubt = _doubt(record, motor)
    if doubt > max(motor.lag / 2, step) and limits == Limits():
        raise UnknownMotorError(
            "its speed changed too little for the noise. Record a few `stop` and `go` at speed"
        )
    delay = max(0.0, float(motor.latency) - step)
    return Estimate(float(motor.lag), doubt, delay, speed, limits)


def _best_motor(record: Record, largest: Motor, limits: Limits) -> _Found:
    misfit, motor = _search(record, largest)
    stepwise_misfit, stepwise = _search(record, largest._replace(smooth=False))
    # Only our own model has stepwise motors. Under noise they fit as well, with a lag that is up to
    # a step shorter.
    if stepwise_misfit < _CLEARLY_BETTER * misfit:
        return _Found(stepwise_misfit, stepwise, limits, record)
    return _Found(misfit, motor, limits, record)


def _with_limits(unlimited: _Found, largest: Motor) -> _Found:
    """Return the best motor behind those limits that the recording cannot do without."""
    record = unlimited.record

    def behind(limits: Limits) -> _Found:
        return _best_motor(record.under(record.ramps(np.array(limits))), largest, limits)

    best = behind(rough_limits(record, largest.step))
    for _ in range(2):
        best = behind(refined_limits(record, best.motor, best.limits))
    if not best.is_clearly_better_than(unlimited):
        return unlimited
    for name in Limits._fields:
        without = behind(best.limits._replace(**{name: math.inf}))
        if not best.is_clearly_better_than(without):
            best = without
    return best


def _search(record: Record, largest: Motor) -> tuple[float, Motor]:
    """Return the least squared misfit and its motor, up to a lag and a latency.

    The data fix the sum of the two far better than its parts. So each latency of an ever finer grid
    gets its own best lag, starting from the best sum so far.
    """
    low = 0.0
    high = float(largest.latency)
    best_sum = 0.5
    for _ in range(5):
        latency = np.linspace(low, high, 9)
        if not largest.smooth:
            latency = largest.step * np.maximum(np.round(latency / largest.step), 1)
        lag = _best_lags(record, largest, latency, np.maximum(best_sum - latency, 0))
        misfit = energy(record.fit(largest._replace(lag=lag, latency=latency)).unexplained)
        best = misfit.argmin()
        spacing = (high - low) / 8
        low = max(latency[best] - spacing, 0)
        high = latency[best] + spacing
        best_sum = lag[best] + latency[best]
    return float(misfit[best]), largest._replace(lag=lag[best], latency=latency[best])


def _best_lags(record: Record, largest: Motor, latency: Array, lag: Array) -> Array:
    """Improve a first guess of the lag for each latency, by Gauss-Newton steps."""
    for _ in range(5):
        motors = largest._replace(lag=np.stack([lag, lag + _NUDGE]), latency=latency)
        unexplained, nudged = record.fit(motors).unexplained
        slope = (nudged - unexplained) / _NUDGE
        lag = np.clip(lag - best_multiple(slope, unexplained), 0, largest.lag)
    return lag


def _doubt(record: Record, motor: Motor) -> float:
    """Return how much lag can be traded for latency before the change shows above the noise.

    It shows at two standard deviations. The noise is what the best motor leaves unexplained, with
    its own spectrum, at any shift in time.
    """
    trades = np.geomspace(0.002, 2, 31) * np.array([[1], [-1]])
    lag = np.maximum(motor.lag + trades, 0)
    latency = np.maximum(motor.latency - trades, 0)
    noise = record.fit(motor).unexplained
    change = record.fit(motor._replace(lag=lag, latency=latency)).unexplained - noise
    deviation = np.sqrt(energy(np.fft.fft(change) * np.fft.fft(noise))) / noise.shape[-1]
    is_hidden = energy(change) <= 2 * deviation
    return float(np.abs(lag - motor.lag)[is_hidden].max(initial=0))
