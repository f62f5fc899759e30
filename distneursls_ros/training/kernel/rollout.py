"""The compiled passes as a differentiable torch function."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import torch
from torch import Tensor

from ...arrays import Array
from ...scenario.model import Scenario
from ...scenario.motors import motor_response
from ..fleet.episodes import Episode
from ..fleet.rollout import FleetRollout
from ..parameters.architecture import Architecture
from ..parameters.network import Weights
from . import passes
from .lanes import WIDTH
from .products import allocate, allocate_tiles, untile
from .tape import OUTPUTS, VEHICLE, make_layout

# Steps whose adjoints are held at once. More would fall out of the cache, and fewer would sum lanes too often.
_STRETCH = 10


class CompiledRollout:
    """Computes what `ReferenceRollout` does, in float32, with blocks of runs spread over the cores."""

    def __init__(self, scenario: Scenario, architecture: Architecture) -> None:
        step, muted = scenario.step, 1 - scenario.coverage.residual_scale(architecture.design.gain)
        memories = 1 - motor_response(step, scenario.each("motor_lag"))
        vehicles = [
            (step, v.mass, v.friction, v.goal_gain, scenario.link_gain, *limits, memory, muted, len(linked))
            for v, linked, memory in zip(scenario.vehicles, scenario.neighbours, memories)
            for limits in [np.power((v.speed_limit, v.max_force, v.max_input), -2.0)]
        ]
        self.constants = make_layout(architecture), np.array(vehicles, VEHICLE), architecture.sources
        self._cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._pool = ThreadPoolExecutor(self._cores, initializer=torch.set_flush_denormal, initargs=(True,))
        self._spare: list[_Workspace] = []

    def __call__(self, weights: Weights, episode: Episode) -> FleetRollout:
        outputs = _Rollout.apply(self, episode, *weights)
        return FleetRollout.from_runs_last(*outputs, torch.as_tensor(episode.goal, dtype=torch.float32))

    def borrow(self, episode: Episode) -> "_Workspace":
        """Return arrays for one rollout. They are used again, since fresh pages would cost as much as the passes."""
        shape = episode.heard.shape
        if self._spare and self._spare[-1].shape == shape:
            return self._spare.pop()
        return _Workspace(shape, self.constants[0].size)

    def give_back(self, workspace: "_Workspace") -> None:
        """Keep arrays for the next rollout."""
        self._spare[:] = [workspace]

    def each_block(self, count: int, work: Callable[[int], None]) -> None:
        """Do the work of every block. The calling thread takes a share, which spares it a wake-up."""

        def share(first: int) -> None:
            for block in range(first, count, self._cores):
                work(block)

        others = [self._pool.submit(share, first) for first in range(1, min(count, self._cores))]
        share(0)
        for other in others:
            other.result()


class _Workspace:
    """The kernel's arrays, with blocks of runs on the first axis and the runs of a block on the last."""

    def __init__(self, shape: tuple[int, ...], record: int) -> None:
        steps, vehicles, slots, runs = self.shape = shape
        self.runs = [slice(first, min(first + WIDTH, runs)) for first in range(0, runs, WIDTH)]

        def array(*sizes: int) -> Array:
            return allocate(len(self.runs), *sizes, WIDTH)

        self.bodies, self.worlds = array(vehicles, 5), array(steps, vehicles, 8 + slots)
        self.tape, self.adjoint = array(steps + 1, vehicles, record), array(_STRETCH + 1, vehicles, record)
        self.d_outputs = array(steps, vehicles, OUTPUTS)
        self.bodies[:] = 1  # The unused lanes of the last block need a mass.

    def lanes(self, array: Array, block: int) -> Array:
        """Return the part of a block that holds runs."""
        return array[block, ..., : self.runs[block].stop - self.runs[block].start]


class _Rollout(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, kernel: CompiledRollout, episode: Episode, *tensors: Tensor) -> tuple[Tensor, ...]:
        space, weights = kernel.borrow(episode), [tensor.detach().numpy() for tensor in tensors]
        transposed = tuple(_with_slack(weight.swapaxes(1, 2)) for weight in weights)
        outputs = [torch.empty(episode.goal.shape) for _ in range(OUTPUTS // 2)]

        def work(block: int) -> None:
            mine = episode.select(space.runs[block])
            np.concatenate(mine[:2], -2, space.lanes(space.bodies, block))
            np.concatenate(mine[2:], -2, space.lanes(space.worlds, block))
            passes.forward(*kernel.constants, transposed, space.bodies[block], space.worlds[block], space.tape[block])
            for k, output in enumerate(outputs):
                output.numpy()[..., space.runs[block]] = space.lanes(space.tape, block)[:-1, :, 2 * k : 2 * k + 2]

        kernel.each_block(len(space.runs), work)
        context.kernel, context.space, context.weights = kernel, space, tuple(map(_with_slack, weights))
        context.set_materialize_grads(False)
        return tuple(outputs)

    @staticmethod
    def backward(context: Any, *d_outputs: Tensor | None) -> tuple[Tensor | None, ...]:
        kernel, space, weights, context.space = context.kernel, context.space, context.weights, None
        if space is None:
            raise RuntimeError("A compiled rollout can be differentiated once. Add the losses up first.")
        tiles = [tuple(allocate_tiles(*weight.shape) for weight in weights) for _ in space.runs]

        def work(block: int) -> None:
            for k, d_output in enumerate(d_outputs):
                given = 0 if d_output is None else d_output.numpy()[..., space.runs[block]]
                space.lanes(space.d_outputs, block)[:, :, 2 * k : 2 * k + 2] = given
            arrays = (space.bodies, space.worlds, space.tape, space.d_outputs, space.adjoint)
            passes.backward(*kernel.constants, weights, *(array[block] for array in arrays), tiles[block])

        kernel.each_block(len(space.runs), work)
        kernel.give_back(space)
        gradients = (untile(np.add.reduce(blocks), *weight.shape[1:]) for weight, blocks in zip(weights, zip(*tiles)))
        return None, None, *map(torch.from_numpy, gradients)


def _with_slack(values: Array) -> Array:
    copy = allocate(*values.shape)
    copy[:] = values
    return copy
