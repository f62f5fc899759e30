"""Running the model beside a vehicle, to reconstruct its disturbance."""

from typing import NamedTuple

import numpy as np

from ..drives.drive import Drive
from ..drives.fleet import Drives
from ..scenario.motors import motor_response
from ..support.arrays import Array
from ..support.numbers import Numbers, joined, zeros
from .model import Motion, advance
from .specs import Specs


class Disturbance(NamedTuple):
    """ŵ = known + κ r, each of shape (..., 4).

    Known are the first impulse, a restart, a new goal (the old goal minus the new) and a shift
    during a pause. The residual r is what the model failed to predict. It depends on u, so only
    the share κ of it is passed on.
    """

    total: Array
    residual: Array
    """κ r. It is zero unless the vehicle drove in the last step."""
    afresh: Array
    """x − x̄, which is the whole of ŵ for a REN that starts now."""
    drift: Array
    """The velocity (..., 2) of the wind that would have caused the whole residual."""
    recent_drift: Array
    """The same, with the noise of single steps smoothed out."""


def smoothed_drift(recent: Numbers, drift: Numbers, step: Numbers, reaction: Numbers) -> Numbers:
    """Return the next `recent_drift`, which follows with half the vehicle's reaction time."""
    return recent + motor_response(step, reaction / 2) * (drift - recent)


class Observer:
    """The model's state x = (q, v), where q is the coasting point: the position plus the lead.

    With the right lag, q moves at exactly the commanded velocity, as the paper's plant does.
    """

    def __init__(
        self,
        specs: Specs,
        drive: Drive | Drives,
        step: float,
        residual_scale: float,
        batch: tuple[int, ...],
    ) -> None:
        self._specs = specs
        self._drive = drive
        self._step = step
        self._residual_scale = residual_scale
        self._memory = 1 - motor_response(step, specs.motor_lag[..., None])
        self._longest_memory = 1 - motor_response(step, specs.longest_lag[..., None])
        self._lead = zeros(*batch, 2)
        self._slide = zeros(*batch, 2)
        self._predicted = zeros(*batch, 4)
        self._recent_drift = zeros(*batch, 2)
        # The x − x̄ that the REN has been told of. Zero makes the first impulse x_0 − x̄.
        self._expected = zeros(*batch, 4)
        self._was_driving = np.zeros((*batch, 1), bool)

    @property
    def predicted_position(self) -> Array:
        """Where the vehicle should be at the next step."""
        return self._predicted[..., :2] - self._lead

    @property
    def predicted_velocity(self) -> Array:
        """The model's next velocity, which is a velocity drive's command."""
        return self._predicted[..., 2:]

    def motion(self, position: Array, measured_velocity: Array) -> Motion:
        """Return the motion that the controller works with."""
        velocity = self._drive.velocity(measured_velocity, self.predicted_velocity)
        position = np.asfortranarray(position)
        return Motion(position, np.asfortranarray(velocity), self._lead, self._slide)

    def disturbance(self, motion: Motion, goal: Array, restart: Array) -> Disturbance:
        """Return ŵ. The REN of a vehicle that has a `restart` has been told of nothing yet."""
        state = joined([motion.position + motion.lead, motion.velocity])
        residual = (state - self._predicted) * self._was_driving
        muted = (1 - self._residual_scale) * residual
        error = _error(state, goal)
        kept = ~restart[..., None]
        total = error - self._expected * kept - muted * kept
        inertia = (self._specs.mass / self._specs.friction)[..., None]
        drift = (residual[..., :2] + inertia * residual[..., 2:]) / self._step
        recent = smoothed_drift(
            self._recent_drift, drift, self._step, self._specs.reaction[..., None]
        )
        return Disturbance(total, self._residual_scale * residual, error, drift, recent)

    def predict(
        self,
        motion: Motion,
        goal: Array,
        force: Array,
        disturbance: Disturbance,
        steered: Array,
        driving: Array,
    ) -> None:
        """Advance under the force that was really applied."""
        specs = self._specs
        way = self._step * self._drive.expected_velocity(motion.velocity, steered)
        mass = specs.mass[..., None]
        friction = specs.friction[..., None]
        velocity = advance(motion.velocity, force, mass, friction, self._step, specs.speed_limit)
        velocity = np.where(steered[..., None], velocity, 0.0)
        self._predicted = joined([motion.position + motion.lead + way, velocity])
        self._lead = self._memory * (motion.lead + way)
        self._slide = self._longest_memory * (motion.slide + way)
        self._was_driving = driving[..., None]
        self._recent_drift = disturbance.recent_drift
        # A shift that a frozen REN has not heard waits for it.
        unheard = disturbance.total * ~self._was_driving * (1, 1, 0, 0)
        self._expected = _error(self._predicted, goal) - unheard


def _error(state: Array, goal: Array) -> Array:
    return joined([state[..., :2] - goal, state[..., 2:]])
