"""The bases of a training run: what each is sent for a force, and how it then moves."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from ...control.laws.routes.steering import next_velocity, wanted_velocity
from ...drives.handling import facing_twist, reachable
from ...scenario.disturbances import WeakMotors
from ...scenario.motors import motor_response
from ...support.arrays import Array
from ...support.numbers import Numbers, pointing, seen_from, turned
from .robots import Robots


class BaseState(NamedTuple):
    """One row for each vehicle. One that does not face its way has a heading of zero."""

    position: Numbers
    heading: Numbers
    motor: Numbers
    """Its true twist."""
    twist: Numbers
    """The one that it was sent."""
    velocity: Numbers
    """That command as a velocity in the world."""
    lead: Numbers
    owed_turn: Numbers

    @classmethod
    def at_rest(cls, start: Array, heading: Array) -> "BaseState":
        """Return bases that have not moved yet."""
        vector = np.zeros_like(start)
        twist = np.zeros((len(start), 3))
        return cls(start, heading, twist, twist, vector, vector, np.zeros_like(heading))

    @property
    def course(self) -> Numbers:
        """The direction that it is turning to."""
        return pointing(self.heading + self.owed_turn)


def step_bases(
    robots: Robots,
    weak_motors: WeakMotors,
    state: BaseState,
    force: Numbers,
    drift: Numbers,
    seconds: Numbers,
) -> BaseState:
    """Return the state after a step, with the command that a vehicle sends for this force."""
    body = robots.body
    handling = robots.handling
    course = state.course
    wish = seen_from(course, wanted_velocity(body, force))
    facing = reachable(handling, facing_twist(handling, wish), state.twist)
    pushed = jnp.pad(next_velocity(body, state.velocity, force), ((0, 0), (0, 1)))
    twist = jnp.where(handling.faces > 0, facing, pushed)
    received = jnp.where(robots.is_late, state.twist, twist)
    obeyed = robots.speed_share * weak_motors.weakened(received, handling.half_track, seconds)
    moving = turned(state.motor[:, :2], pointing(state.heading))
    memory = 1 - motor_response(body.step, robots.lag)
    return BaseState(
        position=state.position + body.step * (moving + drift),
        heading=state.heading + body.step * state.motor[:, 2:],
        motor=state.motor + motor_response(body.step, robots.true_lag) * (obeyed - state.motor),
        twist=twist,
        velocity=turned(twist[:, :2], course),
        lead=memory * (state.lead + body.step * state.velocity),
        owed_turn=memory * state.owed_turn + body.step * twist[:, 2:],
    )
