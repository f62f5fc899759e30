"""Estimating a velocity drive's lag, delay and speed from a recorded run.

docs/robots.md gives the method.
"""

import math
from typing import NamedTuple

import numpy as np

from ..scenario.model import Scenario
from ..scenario.motors import Motor
from ..support.arrays import Array, length, rotate
from .trajectory import Trajectory

# Motion is compared over windows of this many seconds: long against noise, and short against slip.
_WINDOW = 1.0
# After this many seconds a command no longer matters, such as one that the recording lacks.
_FORGETTING = 3.0
_MAX_STEPS = 6000
# The change of a lag, in s, by which the slope of the misfit is found.
_NUDGE = 1e-4
# A stepwise motor is believed only if its misfit is below this share of a smooth one's.
_CLEARLY_BETTER = 0.9
# The largest misfit, as a share of the motion, at which a first-order lag still describes a robot.
_MAX_MISFIT = 0.3


class Estimate(NamedTuple):
    """A motor in the terms of `MotorRange`.

    The lag is known to about ± `doubt`, and a `speed` of 1 is as commanded.
    """

    lag: float
    doubt: float
    delay: float
    speed: float


class UnknownMotorError(Exception):
    """The recording does not tell. The message says why."""


def estimate_motor(scenario: Scenario, run: Trajectory, index: int) -> Estimate:
    """Return the motor that best explains how a vehicle moved under its commands."""
    record = _Record(scenario, run, index)
    step = scenario.step
    allowed = scenario.vehicles[index].motor_range
    slowest = max(5.0, 2 * allowed.longest_lag)
    latest = max(1.5, step + 2 * allowed.max_delay)
    misfit, motor = _search(record, Motor(slowest, latest, smooth=True, step=step))
    stepwise_misfit, stepwise = _search(record, Motor(slowest, latest, smooth=False, step=step))
    # Only our own model has stepwise motors. Under noise they fit as well, with a lag that is up to
    # a step shorter.
    if stepwise_misfit < _CLEARLY_BETTER * misfit:
        misfit = stepwise_misfit
        motor = stepwise
    speed = float(record.fit(motor).speed)
    if misfit >= _MAX_MISFIT**2 * np.square(record.way).sum() or speed <= 0:
        raise UnknownMotorError(
            "it did not move as commanded. Check its motors, its heading and its position source"
        )
    doubt = _doubt(record, motor)
    if doubt > max(motor.lag / 2, step):
        raise UnknownMotorError(
            "its speed changed too little for the noise. Record a few `stop` and `go` at speed"
        )
    delay = max(0.0, float(motor.latency) - step)
    return Estimate(float(motor.lag), doubt, delay, speed)


class _Fit(NamedTuple):
    """The way (..., 2, windows) that each motor leaves `unexplained` at its best `speed`."""

    unexplained: Array
    speed: Array


class _Record:
    """One vehicle's commands, and the `way` that it went in each window, on its two driven axes."""

    def __init__(self, scenario: Scenario, run: Trajectory, index: int) -> None:
        step = scenario.step
        is_driven = length(run.command[0, :, index]) > 0
        if not is_driven.any():
            raise UnknownMotorError("the recording holds no commands for it")
        drive = scenario.vehicles[index].watched_drive
        driven_axes = drive.steered_velocity(drive.obeyed(np.eye(3)))
        way = _way_in_own_frame(run, index) @ driven_axes
        command = run.command[0, :, index] @ driven_axes

        # The monitor skips a step when it is late, so the rows are put on a grid of every step.
        ticks = np.round((run.time - run.time[0]) / step)
        forgetting = round(_FORGETTING / step)
        first, last = ticks[is_driven][[0, -1]]
        grid = np.arange(first, min(last + forgetting, ticks[-1] + 1, first + _MAX_STEPS))
        self._span = max(2, round(_WINDOW / step))
        if len(grid) < 3 * self._span:
            raise UnknownMotorError(
                "the recording of it is too short. Record a few seconds of driving"
            )

        # The monitor repeats a vehicle's last row while it hears nothing new.
        has_changed = np.append(True, np.diff(np.hstack([way, command]), axis=0).any(1))
        is_fresh = has_changed | ~is_driven
        way = _resampled(way[is_fresh], ticks[is_fresh], grid)
        command = _resampled(command[is_fresh], ticks[is_fresh], grid)

        is_known = np.isin(grid, ticks[is_fresh])
        begins_in_motion = bool(is_driven[0] and length(run.velocity[0, 0, index]) > 0.01)
        self._used = _sound_windows(is_known, begins_in_motion, self._span, forgetting)
        if self._used.sum() < self._span:
            raise UnknownMotorError(
                "it stood frozen, or most of its states were lost. Check its motors and the network"
            )
        self.way = self._windows(way)
        self._time = step * np.arange(len(grid))
        self._fft_size = 2 ** math.ceil(math.log2(2 * len(grid)))
        self._command_changes = np.fft.rfft(np.diff(command, prepend=0), self._fft_size)

    def fit(self, motors: Motor) -> _Fit:
        """Return how well each of these motors explains the way."""
        lag = np.asarray(motors.lag)[..., None, None]
        latency = np.asarray(motors.latency)[..., None, None]
        step_response = motors._replace(lag=lag, latency=latency).travel(self._time)
        # Each change of the command adds a step response, so the way is their convolution.
        spectrum = np.fft.rfft(step_response, self._fft_size) * self._command_changes
        expected = self._windows(np.fft.irfft(spectrum)[..., : len(self._time)])
        speed = _best_multiple(expected, self.way)
        return _Fit(self.way - speed[..., None, None] * expected, speed)

    def _windows(self, way: Array) -> Array:
        return (way[..., self._span :] - way[..., : -self._span])[..., self._used]


def _way_in_own_frame(run: Trajectory, index: int) -> Array:
    """Return how far a vehicle has gone forward and left by each sample, and its heading."""
    heading = np.unwrap(run.heading[0, :, index])
    midway_heading = (heading[1:] + heading[:-1]) / 2
    moves = rotate(np.diff(run.position[0, :, index], axis=0), -midway_heading)
    return np.column_stack([np.vstack([[0, 0], moves.cumsum(0)]), heading])


def _resampled(rows: Array, ticks: Array, grid: Array) -> Array:
    """Interpolate rows (ticks, axes), and return them as (axes, grid)."""
    return np.array([np.interp(grid, ticks, axis) for axis in rows.T])


def _sound_windows(is_known: Array, begins_in_motion: bool, span: int, forgetting: int) -> Array:
    """Return which windows have both their ends recorded, and no unknown command acting in them."""
    is_hole = ~is_known & ~np.roll(is_known, 1) & ~np.roll(is_known, 2)
    is_hole[0] = begins_in_motion
    follows_a_hole = np.convolve(is_hole, np.ones(span + forgetting, bool))[: len(is_known)]
    is_sound = is_known & ~follows_a_hole
    return is_sound[span:] & is_known[:-span]


def _search(record: _Record, largest: Motor) -> tuple[float, Motor]:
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
        misfit = _energy(record.fit(largest._replace(lag=lag, latency=latency)).unexplained)
        best = misfit.argmin()
        spacing = (high - low) / 8
        low = max(latency[best] - spacing, 0)
        high = latency[best] + spacing
        best_sum = lag[best] + latency[best]
    return float(misfit[best]), largest._replace(lag=lag[best], latency=latency[best])


def _best_lags(record: _Record, largest: Motor, latency: Array, lag: Array) -> Array:
    """Improve a first guess of the lag for each latency, by Gauss-Newton steps."""
    for _ in range(5):
        motors = largest._replace(lag=np.stack([lag, lag + _NUDGE]), latency=latency)
        unexplained, nudged = record.fit(motors).unexplained
        slope = (nudged - unexplained) / _NUDGE
        lag = np.clip(lag - _best_multiple(slope, unexplained), 0, largest.lag)
    return lag


def _doubt(record: _Record, motor: Motor) -> float:
    """Return how much lag can be traded for latency before the change shows above the noise.

    It shows at two standard deviations. The noise is what the best motor leaves unexplained, with
    its own spectrum, at any shift in time.
    """
    trades = np.geomspace(0.002, 2, 31) * np.array([[1], [-1]])
    lag = np.maximum(motor.lag + trades, 0)
    latency = np.maximum(motor.latency - trades, 0)
    noise = record.fit(motor).unexplained
    change = record.fit(motor._replace(lag=lag, latency=latency)).unexplained - noise
    deviation = np.sqrt(_energy(np.fft.fft(change) * np.fft.fft(noise))) / noise.shape[-1]
    is_hidden = _energy(change) <= 2 * deviation
    return float(np.abs(lag - motor.lag)[is_hidden].max(initial=0))


def _best_multiple(signals: Array, target: Array) -> Array:
    """Return the factor that brings each signal nearest to a target, by least squares."""
    return (signals * target).sum((-2, -1)) / np.maximum(_energy(signals), 1e-30)


def _energy(signals: Array) -> Array:
    return np.square(np.abs(signals)).sum((-2, -1))
