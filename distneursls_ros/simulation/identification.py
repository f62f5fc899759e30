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

# The way gone is compared over windows this long, in s: long against sensor noise, and short
# against slip.
_WINDOW = 1.0
# After this many seconds a command no longer matters, such as one that a hole in the recording
# lacks.
_FORGETTING = 3.0
_MAX_STEPS = 6000
_NUDGE = 1e-4
_CLEARLY_BETTER = 0.9
# The largest misfit, as a share of the motion, at which a first-order lag still describes the
# robot.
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
    smooth, stepwise = (
        _search(record, Motor(slowest, latest, kind, step)) for kind in (True, False)
    )
    # Only our own model has stepwise motors. Under noise they fit as well, with up to a step less
    # lag.
    misfit, motor = stepwise if stepwise[0] < _CLEARLY_BETTER * smooth[0] else smooth
    speed = float(record.fit(motor)[1])
    if misfit >= _MAX_MISFIT**2 * np.square(record.way).sum() or speed <= 0:
        raise UnknownMotorError(
            "it did not move as commanded. Check its motors, its heading and its position source"
        )
    if (doubt := _doubt(record, motor)) > max(motor.lag / 2, step):
        raise UnknownMotorError(
            "its speed changed too little for the noise. Record a few `stop` and `go` at speed"
        )
    return Estimate(float(motor.lag), doubt, max(0.0, float(motor.latency) - step), speed)


class _Record:
    """One vehicle's commands, and the `way` that it went in each window, along its two driven axes."""

    def __init__(self, scenario: Scenario, run: Trajectory, index: int) -> None:
        vehicle = scenario.vehicles[index]
        step = scenario.step
        command = run.command[0, :, index]
        if not (driven := length(command) > 0).any():
            raise UnknownMotorError("the recording holds no commands for it")
        heading = np.unwrap(run.heading[0, :, index])
        moved = rotate(
            np.diff(run.position[0, :, index], axis=0), -(heading[1:] + heading[:-1]) / 2
        )
        axes = vehicle.drive.steered_velocity(vehicle.drive.obeyed(np.eye(3)))
        way = np.column_stack([np.vstack([[0, 0], moved.cumsum(0)]), heading]) @ axes
        command = command @ axes

        # The monitor repeats a vehicle's last row while it hears nothing new, and skips a step when
        # it is late.
        fresh = ~driven | np.append(True, np.diff(np.hstack([way, command]), axis=0).any(1))
        ticks = np.round((run.time - run.time[0]) / step)
        forgetting = round(_FORGETTING / step)
        first = ticks[driven][0]
        grid = np.arange(
            first, min(ticks[driven][-1] + forgetting, ticks[-1] + 1, first + _MAX_STEPS)
        )
        self._span = span = max(2, round(_WINDOW / step))
        if len(grid) < 3 * span:
            raise UnknownMotorError(
                "the recording of it is too short. Record a few seconds of driving"
            )
        way, command = (
            np.array([np.interp(grid, ticks[fresh], a[fresh]) for a in v.T]) for v in (way, command)
        )

        known = np.isin(grid, ticks[fresh])
        hole = ~known & ~np.roll(known, 1) & ~np.roll(known, 2)
        hole[0] = driven[0] and length(run.velocity[0, 0, index]) > 0.01
        sound = known & ~np.convolve(hole, np.ones(span + forgetting, bool))[: len(grid)]
        self._used = sound[span:] & known[:-span]
        if self._used.sum() < span:
            raise UnknownMotorError(
                "it stood frozen, or most of its states were lost. Check its motors and the network"
            )
        self.way = self._windows(way)
        self._time = step * np.arange(len(grid))
        self._size = 2 ** math.ceil(math.log2(2 * len(grid)))
        self._changes = np.fft.rfft(np.diff(command, prepend=0), self._size)

    def fit(self, motors: Motor) -> tuple[Array, Array]:
        """Return the way (..., 2, windows) that each of these motors leaves unexplained, and its best speed."""
        lag, latency = (
            np.asarray(value)[..., None, None] for value in (motors.lag, motors.latency)
        )
        response = np.fft.rfft(
            motors._replace(lag=lag, latency=latency).travel(self._time), self._size
        )
        expected = self._windows(np.fft.irfft(response * self._changes)[..., : len(self._time)])
        speed = (expected * self.way).sum((-2, -1)) / np.maximum(_energy(expected), 1e-30)
        return self.way - speed[..., None, None] * expected, speed

    def _windows(self, way: Array) -> Array:
        return (way[..., self._span :] - way[..., : -self._span])[..., self._used]


def _search(record: _Record, largest: Motor) -> tuple[float, Motor]:
    """Return the least squared misfit and its motor, up to a lag and a latency.

    The data fix the sum of the two far better than its parts. So each latency of an ever finer grid
    gets its own best lag, by Gauss-Newton steps from the best sum so far.
    """
    low = 0.0
    high = float(largest.latency)
    total = 0.5
    step = largest.step
    for _ in range(5):
        latency = np.linspace(low, high, 9)
        latency = latency if largest.smooth else step * np.maximum(np.round(latency / step), 1)
        lag = np.maximum(total - latency, 0)
        for _ in range(5):
            left, nudged = record.fit(
                largest._replace(lag=np.stack([lag, lag + _NUDGE]), latency=latency)
            )[0]
            slope = (nudged - left) / _NUDGE
            lag = np.clip(
                lag - (slope * left).sum((-2, -1)) / np.maximum(_energy(slope), 1e-30),
                0,
                largest.lag,
            )
        misfit = _energy(record.fit(largest._replace(lag=lag, latency=latency))[0])
        best = misfit.argmin()
        spacing = (high - low) / 8
        low = max(latency[best] - spacing, 0)
        high = latency[best] + spacing
        total = lag[best] + latency[best]
    return float(misfit[best]), largest._replace(lag=lag[best], latency=latency[best])


def _doubt(record: _Record, motor: Motor) -> float:
    """Return how much lag can be traded for latency before the way changes by two deviations of the noise.

    The noise is what the best motor leaves unexplained, with its own spectrum, at any shift in
    time.
    """
    shifts = np.geomspace(0.002, 2, 31) * np.array([[1], [-1]])
    traded = motor._replace(
        lag=np.maximum(motor.lag + shifts, 0), latency=np.maximum(motor.latency - shifts, 0)
    )
    noise = record.fit(motor)[0]
    change = record.fit(traded)[0] - noise
    deviation = np.sqrt(_energy(np.fft.fft(change) * np.fft.fft(noise))) / noise.shape[-1]
    return float(np.abs(traded.lag - motor.lag)[_energy(change) <= 2 * deviation].max(initial=0))


def _energy(signals: Array) -> Array:
    return np.square(np.abs(signals)).sum((-2, -1))
