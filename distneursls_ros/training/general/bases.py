"""The bases of a training run: what each is sent for a force, and how its motors answer."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from ...control.laws.routes.steering import Body, next_velocity, wanted_velocity
from ...drives.handling import Handling, facing_twist, reachable
from ...scenario.motors import motor_response
from ...support.arrays import Array
from ...support.numbers import pointing, turned
from .robots import Robots

_MIRRORED = torch.tensor([1.0, -1.0])


class BaseState(NamedTuple):
    """One row for each vehicle. One that does not face its way has a heading of zero."""

    position: Tensor
    heading: Tensor
    motor: Tensor
    """Its true twist."""
    twist: Tensor
    """The one that it was sent."""
    velocity: Tensor
    """That command as a velocity in the world."""
    lead: Tensor
    owed_turn: Tensor

    @property
    def course(self) -> Tensor:
        """The direction that it is turning to."""
        return pointing(self.heading + self.owed_turn)


class Bases:
    """Those of several runs as one list."""

    def __init__(self, body: Body, robots: Sequence[Robots]) -> None:
        self._body = body
        self.handling = Handling(*map(np.concatenate, zip(*(kind.handling for kind in robots))))
        self._handling = Handling(*map(tensor, self.handling))
        self.faces = self._handling.faces
        lag = np.concatenate([kind.lag for kind in robots])
        true_lag = np.concatenate([kind.true_lag for kind in robots])
        self._memory = tensor(1 - motor_response(self.handling.step, lag))
        self._true_response = tensor(motor_response(self.handling.step, true_lag))

    def step(self, state: BaseState, force: Tensor) -> BaseState:
        """Return the state after a step, with the command that a vehicle sends for this force."""
        body = self._body
        course = state.course
        wish = turned(wanted_velocity(body, force), course * _MIRRORED)
        facing = reachable(self._handling, facing_twist(self._handling, wish), state.twist)
        pushed = torch.nn.functional.pad(next_velocity(body, state.velocity, force), (0, 1))
        twist = torch.where(self.faces > 0, facing, pushed)
        moving = turned(state.motor[:, :2], pointing(state.heading))
        return BaseState(
            position=state.position + body.step * moving,
            heading=state.heading + body.step * state.motor[:, 2:],
            motor=state.motor + self._true_response * (twist - state.motor),
            twist=twist,
            velocity=turned(twist[:, :2], course),
            lead=self._memory * (state.lead + body.step * state.velocity),
            owed_turn=self._memory * state.owed_turn + body.step * twist[:, 2:],
        )


def at_rest(start: Array, heading: Array) -> BaseState:
    """Return bases that have not moved yet."""
    count = len(start)
    return BaseState(
        position=tensor(start),
        heading=tensor(heading),
        motor=torch.zeros(count, 3),
        twist=torch.zeros(count, 3),
        velocity=torch.zeros(count, 2),
        lead=torch.zeros(count, 2),
        owed_turn=torch.zeros(count, 1),
    )


def tensor(values: Array) -> Tensor:
    """Return values in single precision."""
    return torch.from_numpy(np.ascontiguousarray(values, np.float32))
