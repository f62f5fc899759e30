"""Running the model beside a vehicle, to reconstruct its disturbance."""

import numpy as np

from ..scenario.motors import motor_response
from ..support.arrays import Array
from .model import advance
from .specs import Specs


class Observer:
    """The model's state x = (q, v), where q is the coasting point: the position plus `lead`.

    `lead` is the way that lagging motors still owe to the commands so far. With the right lag, q
    moves at exactly the commanded velocity, as the paper's plant does. It is zero at rest, and
    always for a force drive. `slide` is the same for the slowest motors of the certified range.
    """

    def __init__(
        self, vehicle: Specs, step: float, residual_scale: float, batch: tuple[int, ...]
    ) -> None:
        self._vehicle = vehicle
        self._step = step
        self._muted = 1 - residual_scale
        self._memory, self._longest_memory = (
            1 - motor_response(step, lag[..., None])
            for lag in (vehicle.motor_lag, vehicle.longest_lag)
        )
        self.lead, self.slide = np.zeros((2, *batch, 2))
        self._predicted = np.zeros((*batch, 4))
        # The x − x̄ that the REN has been told of. It starts at zero, which makes the first impulse
        # x_0 − x̄.
        self._expected = np.zeros((*batch, 4))
        self._was_driving = np.zeros((*batch, 1), bool)

    @property
    def predicted_position(self) -> Array:
        """Where the vehicle should be at the next step."""
        return self._predicted[..., :2] - self.lead

    @property
    def predicted_velocity(self) -> Array:
        """The model's next velocity, which is a velocity drive's command."""
        return self._predicted[..., 2:]

    def disturbance(self, position: Array, velocity: Array, goal: Array, restart: Array) -> Array:
        """Return ŵ = known + κ r.

        Known are the first impulse, a restart, a new goal (the old goal minus the new) and a shift
        during a pause. The residual r is what the model failed to predict. It depends on u, so only
        the share κ of it is passed on.
        """
        state = np.concatenate([position + self.lead, velocity], -1)
        kept = ~restart[..., None]
        return (
            _error(state, goal)
            - self._expected * kept
            - self._muted * self.residual(position, velocity) * kept
        )

    def residual(self, position: Array, velocity: Array) -> Array:
        """Return r, which is zero unless the vehicle drove in the last step."""
        return (
            np.concatenate([position + self.lead, velocity], -1) - self._predicted
        ) * self._was_driving

    def predict(
        self,
        position: Array,
        velocity: Array,
        goal: Array,
        force: Array,
        disturbance: Array,
        moving: Array,
        driving: Array,
    ) -> None:
        """Advance under the force that was really applied.

        Unless it is `driving`, the REN has not heard ŵ.
        """
        vehicle = self._vehicle
        moving = moving[..., None]
        self._was_driving = driving[..., None]
        # A force drive that stands by is expected to stay put, so that no sensor bias adds up while
        # it waits.
        way = self._step * velocity * (moving | ~vehicle.takes_force[..., None])
        mass = vehicle.mass[..., None]
        friction = vehicle.friction[..., None]
        following = advance(velocity, force, mass, friction, self._step, vehicle.speed_limit)
        self._predicted = np.concatenate(
            [position + self.lead + way, np.where(moving, following, 0.0)], -1
        )
        self.lead = self._memory * (self.lead + way)
        self.slide = self._longest_memory * (self.slide + way)
        # A shift that a frozen REN has not heard waits for it.
        self._expected = _error(self._predicted, goal) - disturbance * ~self._was_driving * (
            1,
            1,
            0,
            0,
        )


def _error(state: Array, goal: Array) -> Array:
    return np.concatenate([state[..., :2] - goal, state[..., 2:]], -1)
