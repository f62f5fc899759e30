"""Many fleets in one differentiable loop.

The force comes from control/laws/routes/steering.py, as on a vehicle.

The safety filter is left out, and costs on the gaps stand in for it.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from ...control.laws.routes.shared_ren import pay_out
from ...control.laws.routes.steering import (
    NEAREST,
    Body,
    Crowd,
    Links,
    View,
    base_force,
    has_business,
    in_sight,
    learned_force,
    next_velocity,
    traits,
)
from ...control.laws.routes.view import look, nearest_first, probes
from ...floor.fields import Fields
from ...floor.route import Route
from ...scenario.motors import motor_response
from ...support.arrays import Array, length
from ..parameters.free_ren import ren_step
from ..parameters.shared import SharedNetwork
from .layouts import Layout
from .robots import Robots

# No run's gradient may exceed the median by more than this factor. One chaotic meeting would drown
# the rest.
_OUTLIER = 3.0


class State(NamedTuple):
    """One row for each vehicle.

    `motor` is its true velocity, `velocity` the commanded one, and `heard` its z.
    """

    position: Tensor
    motor: Tensor
    velocity: Tensor
    lead: Tensor
    wish: Tensor
    account: Tensor
    memory: Tensor
    heard: Tensor

    @classmethod
    def at_rest(
        cls, start: Array, network: SharedNetwork, exhausted: Array | bool = False
    ) -> "State":
        """Return vehicles that have not moved yet. The `exhausted` have no reserve left."""
        sizes = 2, 2, 2, 2, 2, network.memory_size, network.signal_size
        state = cls(_tensor(start), *(torch.zeros(len(start), size) for size in sizes))
        state.account[:, 1] = _tensor(1e9 * np.broadcast_to(exhausted, len(start)))
        return state


class Moment(NamedTuple):
    """What the costs need of a step: what each vehicle saw, the way out of the nearest wall, u and the next state."""

    view: View
    outward: Tensor
    learned: Tensor
    state: State


class Fleets:
    """The vehicles of several runs as one list. `run` says which each belongs to."""

    def __init__(self, layouts: Sequence[Layout], robots: Sequence[Robots]) -> None:
        self.sizes = [len(layout.start) for layout in layouts]
        self.run = np.repeat(np.arange(len(layouts)), self.sizes)
        goal = np.concatenate([layout.goal for layout in layouts])
        first = np.cumsum([0, *self.sizes])
        self._plain = Body(*map(np.concatenate, zip(*(kind.body for kind in robots))))
        self.body = Body(*map(_tensor, self._plain))
        self.goal = _tensor(goal)
        self._traits = _tensor(traits(self._plain))
        lag, true_lag, self._loss = map(np.concatenate, list(zip(*robots))[1:])
        self._assumed, self._true = (
            _tensor(motor_response(self._plain.step, value)) for value in (lag, true_lag)
        )
        self._route = Route(
            goal, [field for layout in layouts for field in layout.routes], self._plain.reach[:, 0]
        )
        self._walls = Fields([layout.room for layout in layouts], self.run)

        self._linked = np.zeros((len(goal), len(goal)), bool)
        for layout, low, high in zip(layouts, first, first[1:]):
            self._linked[low:high, low:high] = layout.linked
        self._neighbours, self._is_link = _listed(self._linked, 1)
        self._mates, self._is_mate = _listed(
            (self.run[:, None] == self.run) & ~np.eye(len(goal), dtype=bool), NEAREST
        )
        self._offsets = _tensor(goal[self._neighbours] - goal[:, None])
        self._link_mask = _tensor(self._is_link[..., None])

    def drive(
        self, network: SharedNetwork, state: State, steps: int, rng: np.random.Generator
    ) -> Iterator[Moment]:
        """Take some steps from a state."""
        body = self.body
        before = state
        ren = network.ren().matrix
        layers = dict(network.layers)
        own_scale, heard_scale = network.scales()
        for _ in range(steps):
            view, outward, nearest = self._view(
                state, before, _tensor(rng.random(self._loss.shape) < self._loss)
            )
            pull, springs = base_force(body, view)
            left = length(view.to_go.detach().numpy())[:, None]
            busy = has_business(body, view)
            known, account = pay_out(state.account.numpy(), left, busy.numpy(), self._plain)
            inputs = torch.cat([own_scale * _tensor(known), heard_scale * state.heard], 1)
            memory, signal = (
                result[0].T for result in ren_step(ren, state.memory.T[None], inputs.T[None])
            )
            learned = learned_force(layers, body, self._traits, view, springs, signal)
            if learned.requires_grad:
                learned.register_hook(self._without_outliers)
            velocity = next_velocity(body, state.velocity, pull + springs + learned)
            before = state
            state = State(
                position=state.position + body.step * state.motor,
                motor=state.motor + self._true * (velocity - state.motor),
                velocity=velocity,
                lead=(1 - self._assumed) * (state.lead + body.step * state.velocity),
                wish=pull.detach() / body.friction,
                account=_tensor(account),
                memory=memory,
                heard=self._exchange(
                    signal, nearest, in_sight(body, view.crowd)[..., 0].numpy(), rng
                ),
            )
            yield Moment(view, outward, learned, state)

    def _exchange(
        self, signal: Tensor, nearest: Array, listens: Array, rng: np.random.Generator
    ) -> Tensor:
        """Return the z that each vehicle hears, when each sends its own to those of its nearest that listen."""
        sender, slot = np.nonzero(listens & (rng.random(listens.shape) >= self._loss))
        receiver = nearest[sender, slot]
        share = _tensor((listens.sum(1)[sender] * np.bincount(receiver)[receiver]) ** -0.5)[:, None]
        return torch.zeros_like(signal).index_add(
            0, torch.from_numpy(receiver), share * signal[sender]
        )

    def _view(self, state: State, before: State, late: Tensor) -> tuple[View, Tensor, Array]:
        """Return what each vehicle sees, the way out of the nearest wall, and who is nearest to it.

        Of the `late` it has older news.
        """
        here = state.position + state.lead
        reach = self._plain.reach
        # Fields are read outside torch. `moved` is zero, and carries their gradient.
        place = here.detach().numpy()
        moved = here - here.detach()
        bearing, further = look(self._route, place, reach)
        walls = _tensor(self._walls.read(probes(place, bearing.ahead, reach)))
        ahead = _tensor(bearing.ahead)
        room = walls[..., 0] + (walls[..., 1:] * moved[:, None]).sum(-1)
        left = _tensor(bearing.left[:, None]) - (ahead * moved).sum(1, keepdim=True)
        to_go = torch.where(
            torch.from_numpy(bearing.straight[:, None]), self.goal - here, left * ahead
        )

        old = [
            before.position + before.lead + self.body.step * before.velocity,
            before.velocity,
            before.wish,
        ]
        told = torch.lerp(torch.cat([here, state.velocity, state.wish], 1), torch.cat(old, 1), late)
        there, velocity, _ = _rows(told, self._neighbours).split(2, -1)
        links = Links(there - here[:, None], self._offsets, velocity, self._link_mask)
        order = nearest_first(
            np.where(self._is_mate, length(place[self._mates] - place[:, None]), np.inf)
        )
        each = np.arange(len(place))[:, None]
        nearest = self._mates[each, order]
        real = self._is_mate[each, order]
        there, velocity, wish = _rows(told, nearest).split(2, -1)
        flags = (_tensor(flag[..., None]) for flag in (self._linked[each, nearest], real))
        crowd = Crowd(there - here[:, None], _tensor(reach[nearest]), velocity, wish, *flags)
        return (
            View(state.velocity, to_go, ahead, _tensor(further), room, links, crowd),
            walls[:, 0, 1:],
            nearest,
        )

    def _without_outliers(self, gradient: Tensor) -> Tensor:
        scaled = (gradient * self.body.friction * self.body.speed).square().sum(1).numpy()
        sizes = np.sqrt(np.bincount(self.run, scaled) * self.sizes) + 1e-20
        return gradient * _tensor(
            np.minimum(1, _OUTLIER * np.median(sizes) / sizes)[self.run, None]
        )


def _tensor(values: Array) -> Tensor:
    return torch.from_numpy(np.ascontiguousarray(values, np.float32))


def _rows(table: Tensor, which: Array) -> Tensor:
    return table.index_select(0, torch.from_numpy(which.ravel())).view(*which.shape, -1)


def _listed(chosen: Array, least: int) -> tuple[Array, Array]:
    """Return the chosen columns of each row, padded to one length, and which entries are no padding."""
    counts = chosen.sum(1)
    real = np.arange(max(counts.max(), least)) < counts[:, None]
    columns = np.zeros(real.shape, np.int64)
    columns[real] = np.nonzero(chosen)[1]
    return columns, real
