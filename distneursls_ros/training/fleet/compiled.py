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
from ..kernel import copies, passes
from ..kernel.lanes import WIDTH
from ..kernel.products import allocate, allocate_gradient
from ..kernel.tape import OUTPUTS, TERMS, VEHICLE, make_layout
from ..parameters.architecture import Architecture
from ..parameters.network import Weights
from .costs import GapCosts
from .episodes import Episode
from .rollout import FleetRollout


class CompiledRollout:
    """Computes what `ReferenceRollout` does, and the loss, in float32, with blocks of runs spread over the cores."""

    def __init__(
        self, scenario: Scenario, architecture: Architecture, gaps: GapCosts, shows_runs: bool
    ) -> None:
        self.gaps = gaps
        self.shows_runs = shows_runs
        self.weights = np.array([1, scenario.cost.formation])
        step = scenario.step
        muted = 1 - scenario.coverage.residual_scale(architecture.design.gain)
        memories = 1 - motor_response(step, scenario.each("motor_lag"))
        effort = scenario.cost.input
        vehicles = [
            (
                step,
                v.mass,
                v.friction,
                v.goal_gain,
                scenario.link_gain,
                *limits,
                memory,
                muted,
                effort,
                len(linked),
            )
            for v, linked, memory in zip(scenario.vehicles, scenario.graph.neighbours, memories)
            for limits in [np.power((v.speed_limit, v.max_force, v.max_input), -2.0)]
        ]
        self.constants = (
            make_layout(architecture),
            np.array(vehicles, VEHICLE),
            architecture.sources,
        )
        self._cores = (
            len(os.sched_getaffinity(0))
            if hasattr(os, "sched_getaffinity")
            else os.cpu_count() or 1
        )
        self._pool = ThreadPoolExecutor(
            self._cores, initializer=torch.set_flush_denormal, initargs=(True,)
        )
        self._spare: list[_Workspace] = []

    def __call__(
        self, weights: Weights, episode: Episode
    ) -> tuple[dict[str, Tensor], FleetRollout | None]:
        """Return each term of the loss as a sum over the runs, and the runs themselves if it `shows_runs`."""
        terms, outputs = _Rollout.apply(self, episode, *weights)
        runs = (
            FleetRollout.from_runs_last(*outputs, torch.as_tensor(episode.goal))
            if self.shows_runs
            else None
        )
        return dict(zip(("trajectory", "collision", "obstacle", "formation"), terms.unbind())), runs

    def borrow(self, episode: Episode, weights: list[Array]) -> "_Workspace":
        """Return arrays for one rollout.

        They are used again, since fresh pages would cost as much as the passes.
        """
        shape = episode.heard.shape
        if self._spare and self._spare[-1].shape == shape:
            return self._spare.pop()
        return _Workspace(shape, self.constants[0].size, weights)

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


class _Workspace:
    """The kernel's arrays, with blocks of runs on the first axis and the runs of a block on the last."""

    def __init__(self, shape: tuple[int, ...], record: int, weights: list[Array]) -> None:
        steps, vehicles, slots, runs = self.shape = shape
        self.runs = [slice(first, min(first + WIDTH, runs)) for first in range(0, runs, WIDTH)]

        def array(*sizes: int) -> Array:
            return allocate(len(self.runs), *sizes, WIDTH)

        self.bodies, self.worlds = array(vehicles, 5), array(steps, vehicles, 8 + slots)
        self.tape, self.adjoint = array(steps + 1, vehicles, record), array(2, vehicles, record)
        self.d_outputs, self.sums = array(steps, vehicles, OUTPUTS), array(vehicles, TERMS)
        self.weights = tuple(allocate(*weight.shape) for weight in weights)
        self.transposed = tuple(allocate(*weight.swapaxes(1, 2).shape) for weight in weights)
        self.d_weights = [allocate_gradient(len(self.runs), *weight.shape) for weight in weights]
        self.used = (np.arange(len(self.runs) * WIDTH) < runs).reshape(-1, WIDTH).astype(np.float32)
        self.episode: Episode | None = None
        self.bodies[:] = 1  # The unused lanes of the last block need a mass.


class _Rollout(torch.autograd.Function):
    @staticmethod
    def forward(
        context: Any, kernel: CompiledRollout, episode: Episode, *tensors: Tensor
    ) -> tuple[Tensor, ...]:
        weights = [tensor.detach().numpy() for tensor in tensors]
        space = kernel.borrow(episode, weights)
        for weight, plain, transposed in zip(weights, space.weights, space.transposed):
            plain[:] = weight
            transposed[:] = weight.swapaxes(1, 2)
        outputs = np.empty(
            (OUTPUTS // 2 if kernel.shows_runs else 1, *episode.goal.shape), np.float32
        )
        space.sums[:] = 0

        def work(block: int) -> None:
            first = space.runs[block].start
            if episode is not space.episode:
                copies.fill(
                    (episode.start[None], episode.body[None]), first, space.bodies[block][None]
                )
                copies.fill(tuple(episode[2:]), first, space.worlds[block])
            arrays = space.bodies, space.worlds, space.tape, space.sums
            passes.forward(*kernel.constants, space.transposed, *(array[block] for array in arrays))
            copies.extract(space.tape[block], first, outputs)

        kernel.each_block(len(space.runs), work)
        trajectory, formation = (
            np.einsum("bvtl,bl->t", space.sums, space.used, dtype=float) * kernel.weights
        )
        context.gaps = collision, obstacle = (
            kernel.gaps.collision(outputs[0]),
            kernel.gaps.obstacle(outputs[0]),
        )
        context.kernel = kernel
        context.space = space
        space.episode = episode
        terms = np.array([trajectory, collision.value, obstacle.value, formation], np.float32)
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
            raise RuntimeError(
                "A compiled rollout can be differentiated once. Add the losses up first."
            )
        trajectory, collision, obstacle, formation = (
            [0.0] * 4 if d_terms is None else d_terms.tolist()
        )
        shares = (
            np.multiply([trajectory, formation], kernel.weights)[:, None] * space.used[:, None]
        ).astype("f4")
        given = (collision * context.gaps[0].gradient + obstacle * context.gaps[1].gradient)[None]
        if d_outputs is not None:
            given, by_gaps = np.array(d_outputs.numpy(), order="C"), given
            given[:1] += by_gaps
        elif kernel.shows_runs:
            space.d_outputs[:] = 0

        def work(block: int) -> None:
            runs = space.runs[block]
            copies.fill(tuple(given), runs.start, space.d_outputs[block])
            arrays = space.bodies, space.worlds, space.tape, space.d_outputs, space.adjoint, shares
            results = tuple(array[block] for array in space.d_weights)
            count = runs.stop - runs.start
            passes.backward(
                *kernel.constants,
                space.weights,
                *(array[block] for array in arrays),
                results,
                count,
            )

        kernel.each_block(len(space.runs), work)
        gradients = [
            d[..., : w.shape[1], : w.shape[2]].sum(0)
            for w, d in zip(space.weights, space.d_weights)
        ]
        kernel.give_back(space)
        return None, None, *map(torch.from_numpy, gradients)
