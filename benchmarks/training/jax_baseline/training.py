"""The two jobs of the valley in JAX. An epoch is compiled whole, with its gradient and Adam."""

import functools
import time
from collections.abc import Iterator
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from benchmarks.simulation.valley_cases import VALLEY, draw

from .network import (
    NEIGHBOURS,
    STATES,
    Design,
    Parameters,
    couplings,
    explicit_rens,
    gated,
    initial_parameters,
    step_rens,
)

_HORIZON = 150
_GOALS = VALLEY.each("goal")
_REST_LENGTHS = np.linalg.norm(_GOALS[:, None] - _GOALS[NEIGHBOURS], axis=-1)[..., None]
_RADIUS = 0.375
_WALL_RADIUS = 0.6
_WALL_ENDS = 2.5, 6.0
_MARGIN = 0.3


class Job(NamedTuple):
    """A job with a gate draws new cases in each epoch, loses z, and lets its step size decay."""

    design: Design
    cases: str
    batch: int
    learning_rate: float


JOBS = {
    "paper": Job(Design(gain=10, signal=2, gate_units=0), "nominal", 10, 1e-3),
    "valley": Job(Design(gain=20, signal=4, gate_units=64), "missions", 32, 5e-3),
}


class Batch(NamedTuple):
    """Runs, on the last axis. `heard` (steps, vehicles, neighbours, 1, runs) is 1 or 0."""

    start: np.ndarray
    goal: np.ndarray
    mass: np.ndarray
    friction: np.ndarray
    heard: np.ndarray


class Adam(NamedTuple):
    """The parameters, and the running means of their gradient and of its square."""

    free: Parameters
    mean: Parameters
    square: Parameters


def train(job: Job, epochs: int) -> Iterator[tuple[float, float]]:
    """Yield each epoch's loss, and its seconds without the drawing of its cases."""
    rng = np.random.default_rng(0)
    free = initial_parameters(job.design, rng)
    zeros = jax.tree.map(jnp.zeros_like, free)
    adam = Adam(free, zeros, zeros)
    for done in range(epochs):
        is_gated = bool(job.design.gate_units)
        batch = _draw_batch(job, rng, seed=done * is_gated, loss=0.3 * is_gated)
        share = (1 + np.cos(np.pi * done / epochs)) / 2 if is_gated else 1.0
        began = time.perf_counter()
        adam, loss = jax.block_until_ready(_epoch(job, adam, done + 1, share, batch))
        yield float(loss), time.perf_counter() - began


def _draw_batch(job: Job, rng: np.random.Generator, seed: int, loss: float) -> Batch:
    cases = draw(job.cases, job.batch, seed=seed)
    columns = cases.start, cases.goal, cases.mass[..., None], cases.friction[..., None]
    runs_last = (np.moveaxis(each, 0, -1).astype(np.float32, order="C") for each in columns)
    heard = rng.random((_HORIZON, 4, 2, 1, job.batch)) >= loss * rng.random(job.batch)
    return Batch(*runs_last, heard.astype(np.float32))


@functools.partial(jax.jit, static_argnums=0)
def _epoch(job: Job, adam: Adam, count: int, share: float, batch: Batch) -> tuple[Adam, jax.Array]:
    loss, gradient = jax.value_and_grad(_loss)(adam.free, job.design, batch)
    norm = jnp.sqrt(sum((each**2).sum() for each in gradient.values()))
    gradient = jax.tree.map(lambda each: each * jnp.minimum(1, 100 / norm), gradient)
    mean = jax.tree.map(lambda old, new: 0.9 * old + 0.1 * new, adam.mean, gradient)
    square = jax.tree.map(lambda old, new: 0.999 * old + 0.001 * new**2, adam.square, gradient)
    rate = share * job.learning_rate * jnp.sqrt(1 - 0.999**count) / (1 - 0.9**count)
    free = {
        name: value - rate * mean[name] / (jnp.sqrt(square[name]) + 1e-8)
        for name, value in adam.free.items()
    }
    return Adam(free, mean, square), loss


def _loss(free: Parameters, design: Design, batch: Batch) -> jax.Array:
    position, velocity, learned = _rollout(free, design, batch)
    first, second = np.triu_indices(4, 1)
    to_others = _length(position[:, first] - position[:, second], 2) - 2 * _RADIUS
    x = abs(position[:, :, 0])
    from_walls = jnp.stack([x - x.clip(*_WALL_ENDS), position[:, :, 1]])
    to_walls = _length(from_walls, 0) - _RADIUS - _WALL_RADIUS
    crowding = sum((jax.nn.relu(_MARGIN - gaps) ** 2).sum() for gaps in (to_others, to_walls))
    stretch = _length(position - position[:, NEIGHBOURS[:, 0]], 2) - _REST_LENGTHS[:, :1]
    tracking = ((position - batch.goal) ** 2 + velocity**2 + 0.01 * learned**2).sum()
    return (tracking + 2000 * crowding + 10 * (stretch**2).sum()) / position.shape[-1]


def _rollout(free: Parameters, design: Design, batch: Batch) -> tuple[jax.Array, ...]:
    """Return the positions, velocities and learned inputs of all steps."""
    rens = explicit_rens(free)
    own_scale, link_scales = couplings(design, free)
    runs = batch.start.shape[-1]

    def step(carried: tuple, heard: jax.Array) -> tuple[tuple, tuple]:
        position, velocity, predicted, memory, signal = carried
        disturbance = jnp.hstack([position, velocity]) - predicted
        signals = (link_scales[..., None, None] * heard * signal[NEIGHBOURS]).reshape(4, -1, runs)
        inputs = jnp.hstack([own_scale[..., None] * disturbance, signals])
        memory, signal = step_rens(rens, memory, inputs)
        apart = position[NEIGHBOURS] - position[:, None]
        error = batch.goal - position
        learned = signal
        if design.gate_units:
            features = jnp.hstack([position, velocity, error, apart.reshape(4, 4, runs)]) / 3
            learned = gated(free, features, signal)
        springs = ((1 - _REST_LENGTHS[..., None] / _length(apart, 2)) * apart).sum(1)
        force = error + springs + learned
        moved = position + VALLEY.step * velocity
        predicted = jnp.hstack([moved, velocity + VALLEY.step * (force - velocity)])
        following = velocity + VALLEY.step * (force - batch.friction * velocity) / batch.mass
        return (moved, following, predicted, memory, signal), (position, velocity, learned)

    rest = jnp.zeros_like(batch.start)
    blank = jnp.zeros((4, STATES, runs)), jnp.zeros((4, design.signal, runs))
    first = batch.start, rest, jnp.hstack([batch.goal, rest]), *blank
    return jax.lax.scan(step, first, batch.heard)[1]


def _length(vectors: jax.Array, axis: int) -> jax.Array:
    return jnp.sqrt((vectors**2).sum(axis, keepdims=True) + 1e-9)
