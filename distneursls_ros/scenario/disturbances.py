"""Wind, gusts, pushes and weak motors as arrays, for the simulators and for the trainer.

The arrays are numpy's or JAX's, of shape (vehicles, entries, 1 or 2). Times count as under
`simulation`, and have a last axis of 1.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array
from ..support.numbers import Numbers, along, clipped, library_of
from .rehearsal import Rehearsal
from .settings.disturbances import Gust, Push, WeakMotor

# It stands in for a time or a way without end, since infinity would spoil the arithmetic.
_ENDLESS = 1e9
_WHEELS = {"both": (1, 1), "left": (1, 0), "right": (0, 1)}


class Gusts(NamedTuple):
    """Bands whose middles lie `offset` + `speed` × time along their normals, `pitch` apart."""

    wind: Numbers
    normal: Numbers
    offset: Numbers
    speed: Numbers
    width: Numbers
    pitch: Numbers

    def wind_at(self, places: Numbers, seconds: Numbers) -> Numbers:
        """Return their sum at one place for each vehicle."""
        xp = library_of(places)
        beside = along(self.normal, places[..., None, :]) - self.middle(seconds[..., None])
        beside = beside - self.pitch * xp.round(beside / self.pitch)
        strength = xp.cos(math.pi * clipped(beside / self.width, -0.5, 0.5)) ** 2
        return (strength * self.wind).sum(-2)

    def middle(self, seconds: Numbers) -> Numbers:
        """Return how far along its normal each one has got."""
        return self.offset + self.speed * seconds


class Pushes(NamedTuple):
    """Velocities that are added for a time."""

    begin: Numbers
    end: Numbers
    velocity: Numbers

    def velocity_in(self, seconds: Numbers, step: Numbers) -> Numbers:
        """Return their sum, as its mean over the step that begins at a time."""
        first = clipped(seconds[..., None], self.begin, self.end)
        last = clipped((seconds + step)[..., None], self.begin, self.end)
        return ((last - first) * self.velocity).sum(-2) / step


class WeakMotors(NamedTuple):
    """The shares that are left of the left and the right wheel's speed, from a time on."""

    begin: Numbers
    shares: Numbers

    def weakened(self, command: Numbers, half_track: Numbers, seconds: Numbers) -> Numbers:
        """Return what the motors make of a twist, or of a force."""
        xp = library_of(command)
        shares = xp.where(seconds[..., None] >= self.begin, self.shares, 1).prod(-2)
        mean = (shares[..., :1] + shares[..., 1:]) / 2
        uneven = (shares[..., 1:] - shares[..., :1]) / 2
        forward = command[..., :1]
        crossed = [command[..., 2:] * half_track, 0 * forward, forward / half_track]
        return mean * command + uneven * xp.concatenate(crossed, -1)


class Disturbances(NamedTuple):
    """Those of a fleet. A vehicle has every entry, and those of others do nothing to it."""

    wind: Numbers
    """Of shape (vehicles, 2)."""
    gusts: Gusts
    pushes: Pushes
    weak_motors: WeakMotors

    @classmethod
    def of(cls, settings: Rehearsal, names: Sequence[str]) -> "Disturbances":
        """Return those of a scenario's `simulation`."""
        return cls.listed(
            names, settings.wind, settings.gusts, settings.pushes, settings.weak_motors
        )

    @classmethod
    def listed(
        cls,
        names: Sequence[str],
        wind: Sequence[float],
        gusts: Sequence[Gust],
        pushes: Sequence[Push],
        weak_motors: Sequence[WeakMotor],
    ) -> "Disturbances":
        """Return them from entries as a file has them."""

        def column(values: Sequence[object], width: int = 1) -> Array:
            return np.tile(np.reshape(np.array(values, float), (-1, width)), (len(names), 1, 1))

        def meant(entries: Sequence[Push | WeakMotor]) -> Array:
            chosen = [[entry.vehicle == name for entry in entries] for name in names]
            return np.array(chosen, float)[..., None]

        normal = column([(math.cos(gust.heading), math.sin(gust.heading)) for gust in gusts], 2)
        through = column([gust.through for gust in gusts], 2)
        pitches = [gust.every * gust.speed if gust.every < math.inf else _ENDLESS for gust in gusts]
        lost = [np.multiply(1 - motor.share, _WHEELS[motor.wheel]) for motor in weak_motors]
        velocities = [np.divide(push.by, push.lasts) for push in pushes]
        return cls(
            wind=np.tile(np.array(wind, float), (len(names), 1)),
            gusts=Gusts(
                wind=column([gust.wind for gust in gusts], 2),
                normal=normal,
                offset=along(normal, through) - column([gust.speed * gust.at for gust in gusts]),
                speed=column([gust.speed for gust in gusts]),
                width=column([gust.width for gust in gusts]),
                pitch=column(pitches),
            ),
            pushes=Pushes(
                begin=column([push.at for push in pushes]),
                end=column([push.at + push.lasts for push in pushes]),
                velocity=meant(pushes) * column(velocities, 2),
            ),
            weak_motors=WeakMotors(
                begin=column([motor.at for motor in weak_motors]),
                shares=1 - meant(weak_motors) * column(lost, 2),
            ),
        )

    def wind_at(self, places: Numbers, seconds: Numbers) -> Numbers:
        """Return the wind with its gusts."""
        return self.wind + self.gusts.wind_at(places, seconds)

    def drift(self, places: Numbers, seconds: Numbers, step: Numbers) -> Numbers:
        """Return the velocity with which each vehicle is carried in the step that begins then."""
        return self.wind_at(places, seconds) + self.pushes.velocity_in(seconds, step)
