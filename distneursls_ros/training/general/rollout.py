"""Many fleets in one differentiable loop.

The force comes from control/laws/routes/steering.py and the twist from drives/handling.py, as on a
vehicle. The safety filter is left out, and costs on the gaps stand in for it. Nobody parks or backs
up.
"""

from collections.abc import Iterable, Iterator, Sequence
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
    Traits,
    View,
    base_force,
    has_business,
    in_sight,
    learned_force,
)
from ...control.laws.routes.traits import traits
from ...control.laws.routes.view import look, nearest_first, probes
from ...floor.fields import Fields
from ...floor.route import Route
from ...support.arrays import Array, length
from ...support.numbers import pointing
from ..parameters.free_ren import ren_step
from ..parameters.shared import SharedNetwork
from .bases import Bases, BaseState, at_rest, tensor
from .layouts import Layout
from .robots import Robots

# No run's gradient exceeds the median by more than this factor, or one chaotic meeting would drown
# all the others.
_OUTLIER = 3.0


class State(NamedTuple):
    """One row for each vehicle. `memory` is its REN's state, and `heard` the z that it hears."""

    base: BaseState
    wish: Tensor
    account: Tensor
    memory: Tensor
    heard: Tensor

    @classmethod
    def at_rest(
        cls, start: Array, heading: Array, network: SharedNetwork, exhausted: Array | bool = False
    ) -> "State":
        """Return vehicles that have not moved yet. The `exhausted` have no reserve left."""
        count = len(start)
        account = torch.zeros(count, 2)
        account[:, 1] = tensor(np.where(exhausted, 1e9, 0))
        return cls(
            base=at_rest(start, heading),
            wish=torch.zeros(count, 2),
            account=account,
            memory=torch.zeros(count, network.memory_size),
            heard=torch.zeros(count, network.signal_size),
        )

    @property
    def parts(self) -> tuple[Tensor, ...]:
        """All its tensors in a row."""
        return *self.base, *self[1:]

    @classmethod
    def of_parts(cls, parts: Iterable[Tensor]) -> "State":
        """Return the state that has these `parts`."""
        row = list(parts)
        size = len(BaseState._fields)
        return cls(BaseState(*row[:size]), *row[size:])


class Moment(NamedTuple):
    """What the costs need of a step: what each vehicle saw, its u and its next state."""

    view: View
    outward: Tensor
    """The way out of the nearest wall."""
    learned: Tensor
    state: State


class Fleets:
    """The vehicles of several runs as one list. `run` says which each belongs to."""

    def __init__(self, layouts: Sequence[Layout], robots: Sequence[Robots]) -> None:
        self.sizes = [len(layout.start) for layout in layouts]
        self.run = np.repeat(np.arange(len(layouts)), self.sizes)
        goal = np.concatenate([layout.goal for layout in layouts])
        self._plain = Body(*map(np.concatenate, zip(*(kind.body for kind in robots))))
        self.body = Body(*map(tensor, self._plain))
        self.goal = tensor(goal)
        self._bases = Bases(self.body, robots)
        self._traits = Traits(*map(tensor, traits(self._plain, self._bases.handling)))
        self._loss = np.concatenate([kind.loss for kind in robots])
        routes = [field for layout in layouts for field in layout.routes]
        self._route = Route(goal, routes, self._plain.reach[:, 0])
        self._walls = Fields([layout.room for layout in layouts], self.run)

        self._linked = np.zeros((len(goal), len(goal)), bool)
        first = np.cumsum([0, *self.sizes])
        for layout, low, high in zip(layouts, first, first[1:]):
            self._linked[low:high, low:high] = layout.linked
        self._neighbours, self._is_link = _listed(self._linked, 1)
        in_same_run = (self.run[:, None] == self.run) & ~np.eye(len(goal), dtype=bool)
        self._mates, self._is_mate = _listed(in_same_run, NEAREST)
        self._offsets = tensor(goal[self._neighbours] - goal[:, None])
        self._link_mask = tensor(self._is_link[..., None])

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
            late = tensor(rng.random(self._loss.shape) < self._loss)
            view, outward, nearest = self._view(state, before, late)
            pull, springs = base_force(body, view)
            left = length(view.to_go.detach().numpy())[:, None]
            busy = has_business(body, view)
            known, account = pay_out(state.account.numpy(), left, busy.numpy(), self._plain)
            inputs = torch.cat([own_scale * tensor(known), heard_scale * state.heard], 1)
            memory, signal = _step_ren(ren, state.memory, inputs)
            learned = learned_force(layers, body, self._traits, view, springs, signal)
            if learned.requires_grad:
                learned.register_hook(self._without_outliers)
            listens = in_sight(body, view.crowd)[..., 0].numpy()
            before = state
            state = State(
                base=self._bases.step(state.base, pull + springs + learned),
                wish=pull.detach() / body.friction,
                account=tensor(account),
                memory=memory,
                heard=self._exchange(signal, nearest, listens, rng),
            )
            yield Moment(view, outward, learned, state)

    def _exchange(
        self, signal: Tensor, nearest: Array, listens: Array, rng: np.random.Generator
    ) -> Tensor:
        """Return the z that each vehicle hears. Each sends to those of its nearest that listen."""
        sender, slot = np.nonzero(listens & (rng.random(listens.shape) >= self._loss))
        receiver = nearest[sender, slot]
        listeners = listens.sum(1)[sender]
        senders = np.bincount(receiver)[receiver]
        sent = tensor((listeners * senders) ** -0.5)[:, None] * signal[sender]
        return torch.zeros_like(signal).index_add(0, torch.from_numpy(receiver), sent)

    def _view(self, state: State, before: State, late: Tensor) -> tuple[View, Tensor, Array]:
        """Return what each vehicle sees, the way out of the nearest wall, and its nearest peers.

        Of the `late` it has older news.
        """
        base = state.base
        here = base.position + base.lead
        reach = self._plain.reach
        # Fields are read outside torch. `moved` is zero, and carries their gradient.
        place = here.detach().numpy()
        moved = here - here.detach()
        bearing, further = look(self._route, place, reach)
        walls = tensor(self._walls.read(probes(place, bearing.ahead, reach)))
        ahead = tensor(bearing.ahead)
        room = walls[..., 0] + (walls[..., 1:] * moved[:, None]).sum(-1)
        left = tensor(bearing.left[:, None]) - (ahead * moved).sum(1, keepdim=True)
        is_straight = torch.from_numpy(bearing.straight[:, None])
        to_go = torch.where(is_straight, self.goal - here, left * ahead)

        told = self._told(here, state, before, late)
        there, velocity, *_ = _rows(told, self._neighbours).split(2, -1)
        links = Links(there - here[:, None], self._offsets, velocity, self._link_mask)
        crowd, nearest = self._crowd(here, told)
        view = View(
            velocity=base.velocity,
            facing=self._bases.faces * base.course,
            turn_rate=base.twist[:, 2:],
            to_go=to_go,
            ahead=ahead,
            further=tensor(further),
            room=room,
            links=links,
            crowd=crowd,
        )
        return view, walls[:, 0, 1:], nearest

    def _told(self, here: Tensor, state: State, before: State, late: Tensor) -> Tensor:
        """Return the place, velocity, wish and facing that its peers take each vehicle to have."""
        old = before.base
        foreseen = old.position + old.lead + self.body.step * old.velocity
        news = torch.cat([here, state.base.velocity, state.wish, state.base.heading], 1)
        old_news = torch.cat([foreseen, old.velocity, before.wish, old.heading], 1)
        told = torch.lerp(news, old_news, late)
        return torch.cat([told[:, :-1], self._bases.faces * pointing(told[:, -1:])], 1)

    def _crowd(self, here: Tensor, told: Tensor) -> tuple[Crowd, Array]:
        """Return what each vehicle knows of its nearest peers, and who they are."""
        place = here.detach().numpy()
        distance = length(place[self._mates] - place[:, None])
        order = nearest_first(np.where(self._is_mate, distance, np.inf))
        each = np.arange(len(place))[:, None]
        nearest = self._mates[each, order]
        there, velocity, wish, facing = _rows(told, nearest).split(2, -1)
        reach = tensor(self._plain.reach[nearest])
        linked = tensor(self._linked[each, nearest][..., None])
        heard = tensor(self._is_mate[each, order][..., None])
        return Crowd(there - here[:, None], reach, velocity, wish, facing, linked, heard), nearest

    def _without_outliers(self, gradient: Tensor) -> Tensor:
        squares = (gradient * self.body.friction * self.body.speed).square().sum(1).numpy()
        norms = np.sqrt(np.bincount(self.run, squares) * self.sizes) + 1e-20
        kept = np.minimum(1, _OUTLIER * np.median(norms) / norms)
        return gradient * tensor(kept[self.run, None])


def _step_ren(matrix: Tensor, memory: Tensor, inputs: Tensor) -> tuple[Tensor, Tensor]:
    """Step the one REN for all vehicles, which are its runs."""
    following, signal = ren_step(matrix, memory.T[None], inputs.T[None])
    return following[0].T, signal[0].T


def _rows(table: Tensor, which: Array) -> Tensor:
    return table.index_select(0, torch.from_numpy(which.ravel())).view(*which.shape, -1)


def _listed(chosen: Array, least: int) -> tuple[Array, Array]:
    """Return the chosen columns of each row, padded to one length, and which are no padding."""
    counts = chosen.sum(1)
    real = np.arange(max(counts.max(), least)) < counts[:, None]
    columns = np.zeros(real.shape, np.int64)
    columns[real] = np.nonzero(chosen)[1]
    return columns, real
