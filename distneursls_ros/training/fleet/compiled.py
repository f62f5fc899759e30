"""The passes of kernel/ as a differentiable torch function."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import torch
from torch import Tensor

from ...scenario.model import Scenario
from ...scenario.motors import motor_response
from ...support.arrays import Array
from ..extra_cost import FleetRollout
from ..kernel import copies, passes
from ..kernel.lanes import WIDTH
from ..kernel.products import allocate, allocate_gradient
from ..kernel.tape import HEARD, OUTPUTS, RESPONSE, TERMS, VEHICLE, make_layout
from ..parameters.architecture import Architecture
from ..parameters.network import Weights
from .costs import GapCosts
from .episodes import Episode

_TERM_NAMES = ("trajectory", "collision", "obstacle", "formation")


class CompiledRollout:
    """Computes what `ReferenceRollout` does, and the loss, in float32.

    Blocks of runs are spread over the cores.
    """

    def __init__(
        self, scenario: Scenario, architecture: Architecture, gaps: GapCosts, shows_runs: bool
    ) -> None:
        self.gaps = gaps
        self.shows_runs = shows_runs
        self.term_weights = np.array([1, scenario.cost.formation])
        self.layout = make_layout(architecture)
        self.vehicles = _vehicle_constants(scenario, architecture.design.gain)
        self.links = architecture.sources
        self._cores = _usable_cores()
        self._pool = ThreadPoolExecutor(
            self._cores, initializer=torch.set_flush_denormal, initargs=(True,)
        )
        self._spare: list[_Workspace] = []

    def __call__(
        self, weights: Weights, episode: Episode
    ) -> tuple[dict[str, Tensor], FleetRollout | None]:
        """Return each term of the loss, summed over the runs, and the runs if it `shows_runs`."""
        sums, outputs = _Rollout.apply(self, episode, *weights)
        terms = dict(zip(_TERM_NAMES, sums.unbind()))
        if not self.shows_runs:
            return terms, None
        return terms, FleetRollout.from_runs_last(*outputs, torch.as_tensor(episode.goal))

    def borrow(self, episode: Episode, weights: list[Array]) -> "_Workspace":
        """Return arrays for one rollout.

        They are used again, since fresh pages would cost as much as the passes.
        """
        shape = episode.heard.shape
        if self._spare and self._spare[-1].shape == shape:
            return self._spare.pop()
        return _Workspace(shape, self.layout.size, weights)

    def give_back(self, workspace: "_Workspace") -> None:
        """Keep arrays for the next rollout."""
        self._spare[:] = [workspace]

    def each_block(self, count: int, work: Callable[[int], None]) -> None:
        """Do the work of every block.

        The calling thread takes a share, which spares it a wake-up.
        """

        def share(first: int) -> None:
            for block in range(first, count, self._cores):
                work(block)

        others = [self._pool.submit(share, first) for first in range(1, min(count, self._cores))]
        share(0)
        for other in others:
            other.result()


def _vehicle_constants(scenario: Scenario, gain: float) -> Array:
    constants = np.zeros(len(scenario.vehicles), VEHICLE)
    constants["step"] = scenario.step
    constants["mass"] = scenario.each("mass")
    constants["friction"] = scenario.each("friction")
    constants["goal_gain"] = scenario.each("goal_gain")
    constants["link_gain"] = scenario.link_gain
    constants["speed"] = scenario.each("speed_limit") ** -2.0
    constants["force"] = scenario.each("max_force") ** -2.0
    constants["input"] = scenario.each("max_input") ** -2.0
    constants["memory"] = 1 - motor_response(scenario.step, scenario.each("motor_lag"))
    constants["muted"] = 1 - scenario.coverage.residual_scale(gain)
    constants["effort"] = scenario.cost.input
    constants["degree"] = [len(neighbours) for neighbours in scenario.graph.neighbours]
    return constants


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _Workspace:
    """The kernel's arrays, with blocks on the first axis and the runs of a block on the last."""

    def __init__(self, shape: tuple[int, ...], record: int, weights: list[Array]) -> None:
        self.shape = shape
        steps, vehicles, slots, runs = shape
        self.blocks = [slice(first, min(first + WIDTH, runs)) for first in range(0, runs, WIDTH)]
        count = len(self.blocks)

        self.bodies = allocate(count, vehicles, RESPONSE + 1, WIDTH)
        self.bodies[:] = 1  # The unused lanes of the last block need a mass.
        self.worlds = allocate(count, steps, vehicles, HEARD + slots, WIDTH)
        self.tape = allocate(count, steps + 1, vehicles, record, WIDTH)
        self.adjoint = allocate(count, 2, vehicles, record, WIDTH)
        self.d_outputs = allocate(count, steps, vehicles, OUTPUTS, WIDTH)
        self.sums = allocate(count, vehicles, TERMS, WIDTH)
        self.weights = tuple(allocate(*weight.shape) for weight in weights)
        self.transposed = tuple(allocate(*weight.swapaxes(1, 2).shape) for weight in weights)
        self.d_weights = [allocate_gradient(count, *weight.shape) for weight in weights]
        self.used = (np.arange(count * WIDTH) < runs).reshape(-1, WIDTH).astype(np.float32)
        self.episode: Episode | None = None

    def set_weights(self, weights: list[Array]) -> None:
        for weight, plain, transposed in zip(weights, self.weights, self.transposed):
            plain[:] = weight
            transposed[:] = weight.swapaxes(1, 2)

    def set_episode(self, block: int, episode: Episode) -> None:
        first = self.blocks[block].start
        copies.fill((episode.start[None], episode.body[None]), first, self.bodies[block][None])
        world = episode.goal, episode.noise, episode.push, episode.heard
        copies.fill(world, first, self.worlds[block])

    def weight_gradients(self) -> list[Array]:
        """Return their sums over the blocks, without the overhang."""
        return [
            gradient[..., : weight.shape[1], : weight.shape[2]].sum(0)
            for weight, gradient in zip(self.weights, self.d_weights)
        ]


class _Rollout(torch.autograd.Function):
    @staticmethod
    def forward(
        context: Any, kernel: CompiledRollout, episode: Episode, *tensors: Tensor
    ) -> tuple[Tensor, ...]:
        weights = [tensor.detach().numpy() for tensor in tensors]
        space = kernel.borrow(episode, weights)
        space.set_weights(weights)
        space.sums[:] = 0
        # The first field is the position, which the costs of gaps need in any case.
        fields = OUTPUTS // 2 if kernel.shows_runs else 1
        outputs = np.empty((fields, *episode.goal.shape), np.float32)

        def work(block: int) -> None:
            if episode is not space.episode:
                space.set_episode(block, episode)
            passes.forward(
                kernel.layout,
                kernel.vehicles,
                kernel.links,
                space.transposed,
                space.bodies[block],
                space.worlds[block],
                space.tape[block],
                space.sums[block],
            )
            copies.extract(space.tape[block], space.blocks[block].start, outputs)

        kernel.each_block(len(space.blocks), work)
        space.episode = episode
        sums = np.einsum("bvtl,bl->t", space.sums, space.used, dtype=float)
        trajectory, formation = sums * kernel.term_weights
        collision = kernel.gaps.collision(outputs[0])
        obstacle = kernel.gaps.obstacle(outputs[0])
        terms = np.array([trajectory, collision.value, obstacle.value, formation], np.float32)

        context.kernel = kernel
        context.space = space
        context.collision = collision
        context.obstacle = obstacle
        context.set_materialize_grads(False)
        return torch.from_numpy(terms), torch.from_numpy(outputs)

    @staticmethod
    def backward(
        context: Any, d_terms: Tensor | None, d_outputs: Tensor | None
    ) -> tuple[Tensor | None, ...]:
        kernel = context.kernel
        space = context.space
        context.space = None
        if space is None:
            remedy = "Add the losses up first."
            raise RuntimeError(f"A compiled rollout can be differentiated once. {remedy}")
        factors = [0.0] * len(_TERM_NAMES) if d_terms is None else d_terms.tolist()
        trajectory, collision, obstacle, formation = factors
        term_shares = np.multiply([trajectory, formation], kernel.term_weights)
        shares = (term_shares[:, None] * space.used[:, None]).astype(np.float32)

        d_position = collision * context.collision.gradient + obstacle * context.obstacle.gradient
        if d_outputs is not None:
            d_fields = np.array(d_outputs.numpy(), order="C")
            d_fields[0] += d_position
        else:
            d_fields = d_position[None]
            if kernel.shows_runs:
                space.d_outputs[:] = 0

        def work(block: int) -> None:
            runs = space.blocks[block]
            copies.fill(tuple(d_fields), runs.start, space.d_outputs[block])
            passes.backward(
                kernel.layout,
                kernel.vehicles,
                kernel.links,
                space.weights,
                space.bodies[block],
                space.worlds[block],
                space.tape[block],
                space.d_outputs[block],
                space.adjoint[block],
                shares[block],
                tuple(gradient[block] for gradient in space.d_weights),
                runs.stop - runs.start,
            )

        kernel.each_block(len(space.blocks), work)
        gradients = space.weight_gradients()
        kernel.give_back(space)
        return None, None, *map(torch.from_numpy, gradients)
