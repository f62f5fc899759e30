"""What a recording holds of one vehicle's motors: its commands, and the way that it went."""

import copy
import math
from typing import NamedTuple

import numpy as np

from ...onboard.checks.motion.ramp import ramped
from ...scenario.model import Scenario
from ...scenario.motors import Motor
from ...support.arrays import Array, length, rotate
from ..trajectory import Trajectory

# Motion is compared over windows of this many seconds: long against noise, and short against slip.
_WINDOW = 1.0
# After this many seconds a command no longer matters, such as one that the recording lacks.
_FORGETTING = 3.0
_MAX_STEPS = 6000


class UnknownMotorError(Exception):
    """The recording does not tell. The message says why."""


class Fit(NamedTuple):
    """The way (..., 2, windows) that each motor leaves `unexplained` at its best `speed`."""

    unexplained: Array
    speed: Array

    @property
    def implausibility(self) -> Array:
        """The squared misfit, which counts for more the further the speed is from its command.

        In a short recording, a base that gathers speed slowly looks like one that is far too slow.
        """
        return energy(self.unexplained) * (1 + np.log(np.maximum(self.speed, 1e-9)) ** 2)


class Record:
    """One vehicle's commands, and the `way` that it went in each window, on its two driven axes."""

    def __init__(self, scenario: Scenario, run: Trajectory, index: int) -> None:
        step = scenario.step
        is_driven = abs(run.command[0, :, index]).max(-1) > 0
        if not is_driven.any():
            raise UnknownMotorError("the recording holds no commands for it")
        drive = scenario.vehicles[index].watched_drive
        self._driven_axes = drive.steered_velocity(drive.obeyed(np.eye(3)))
        way = _way_in_own_frame(run, index) @ self._driven_axes
        command = run.command[0, :, index]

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
        self._twists = _resampled(command[is_fresh], ticks[is_fresh], grid).T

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
        self._step = step
        self._command_changes = self._changes(self._twists)

    def ramps(self, limits: Array) -> Array:
        """Return its twists (..., steps, 3) behind limits (..., 2) for moving and for turning."""
        return ramped(self._twists, limits[..., [0, 0, 1]], np.full(len(self._twists), self._step))

    def under(self, twists: Array) -> "Record":
        """Return it as if its motors had been given these twists (..., steps, 3)."""
        other = copy.copy(self)
        other._command_changes = self._changes(twists)
        return other

    def fit(self, motors: Motor) -> Fit:
        """Return how well each of these motors explains the way."""
        lag = np.asarray(motors.lag)[..., None, None]
        latency = np.asarray(motors.latency)[..., None, None]
        step_response = motors._replace(lag=lag, latency=latency).travel(self._time)
        # Each change of the command adds a step response, so the way is their convolution.
        spectrum = np.fft.rfft(step_response, self._fft_size) * self._command_changes
        expected = self._windows(np.fft.irfft(spectrum)[..., : len(self._time)])
        speed = best_multiple(expected, self.way)
        return Fit(self.way - speed[..., None, None] * expected, speed)

    def _changes(self, twists: Array) -> Array:
        """Return the spectrum of the changes that twists ask of the two driven axes."""
        commands = np.swapaxes(twists @ self._driven_axes, -1, -2)
        return np.fft.rfft(np.diff(commands, prepend=0), self._fft_size)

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


def best_multiple(signals: Array, target: Array) -> Array:
    """Return the factor that brings each signal nearest to a target, by least squares."""
    return (signals * target).sum((-2, -1)) / np.maximum(energy(signals), 1e-30)


def energy(signals: Array) -> Array:
    """Return the sum of squares over both axes and all windows."""
    return np.square(np.abs(signals)).sum((-2, -1))
