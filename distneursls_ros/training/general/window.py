"""Driving a tray for a window of steps, compiled by JAX, and the gradient of what that costs."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...control.laws.routes.steering import NEAREST
from ...support.files import cache_directory
from ...support.numbers import Numbers
from ..parameters.shared import assembled
from .costs import WEIGHTS, Gaps, costs
from .gradients import frugal
from .rollout import Chance, take_step
from .state import State
from .trays import Tray

Weights = dict[str, Numbers]
# Each was found to save time, but they come and go with the versions of JAX.
_OPTIONS = {
    "xla_cpu_multi_thread_eigen": False,
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_cpu_enable_fast_min_max": True,
}


class Window(NamedTuple):
    """All that a window depends on, but for the policy's weights."""

    tray: Tray
    first: State
    chance: Chance


class Tracks(NamedTuple):
    """What a user's cost sees of a window. Each has the shape (steps, vehicles, 2)."""

    position: Numbers
    velocity: Numbers
    input: Numbers
    force: Numbers


class Objective(NamedTuple):
    """The weight of each term, and the gaps that two of them ask for."""

    weights: dict[str, float]
    gaps: Gaps


class Result(NamedTuple):
    """Each weighted term's sum over the runs, the gradient of all, and the last state."""

    terms: dict[str, Numbers]
    gradient: Weights
    last: State


class Compiled(NamedTuple):
    """`_tracks_of` and `_differentiate`. Threads can run them side by side."""

    tracks_of: Callable[[Weights, Window], Tracks]
    differentiate: Callable[[Weights, Window, Objective, Tracks | None], Result]


@functools.cache
def compiled() -> Compiled:
    """Return them. They compile at their first call, unless an earlier training has done that."""
    if not jax.config.values["jax_compilation_cache_dir"]:
        jax.config.update("jax_compilation_cache_dir", str(cache_directory() / "jax"))
    # With an older numpy, JAX warns if it first looks at the type while denormals are flushed.
    jnp.finfo(jnp.float32)
    options = {name: value for name, value in _OPTIONS.items() if _is_known({name: value})}

    def on_a_processor(function: Callable[..., Any]) -> Callable[..., Any]:
        jitted = jax.jit(function, compiler_options=options)

        def call(*arguments: Any) -> Any:
            with jax.default_device("cpu"):
                return jax.device_get(jitted(*arguments))

        return call

    return Compiled(on_a_processor(_tracks_of), on_a_processor(_differentiate))


def _is_known(option: dict[str, Any]) -> bool:
    try:
        jax.jit(jnp.negative, compiler_options=option)(1.0)
    except jax.errors.JaxRuntimeError:
        return False
    return True


def draw_chance(steps: int, rows: int, rng: np.random.Generator) -> Chance:
    """Return the draws of a window."""
    return Chance(
        late=rng.random((steps, rows, 1), np.float32),
        lost=rng.random((steps, rows, NEAREST), np.float32),
        noise=rng.standard_normal((steps, rows, 2), np.float32),
    )


def _tracks_of(weights: Weights, window: Window) -> Tracks:
    """Return where the vehicles go."""
    return _drive(weights, window, Gaps())[2]


def _differentiate(
    weights: Weights, window: Window, objective: Objective, slopes: Tracks | None
) -> Result:
    """The gradient is that of the terms, plus that of a cost with these `slopes` in the tracks."""

    def total(weights: Weights) -> tuple[Numbers, tuple[dict[str, Numbers], State]]:
        last, terms, tracks = _drive(weights, window, objective.gaps)
        terms = {name: objective.weights[name] * term for name, term in terms.items()}
        extra = [jnp.vdot(*pair) for pair in zip(slopes or (), tracks)]
        return sum([*terms.values(), *extra]), (terms, last)

    gradient, (terms, last) = jax.grad(total, has_aux=True)(weights)
    return Result(terms, gradient, last)


def _drive(
    weights: Weights, window: Window, gaps: Gaps
) -> tuple[State, dict[str, Numbers], Tracks]:
    """Return the last state, each term as a sum of the runs' means, and the tracks."""
    policy = assembled(weights)
    tray = window.tray

    def step(state: State, chance: Chance) -> tuple[State, tuple[Numbers, Tracks]]:
        moment = take_step(policy, tray, state, chance)
        terms = costs(tray, gaps, moment)
        sums = tray.share @ jnp.concatenate([terms[name] for name in WEIGHTS], 1)
        tracks = Tracks(state.base.position, moment.velocity, moment.learned, moment.force)
        return moment.state, (sums, tracks)

    last, (sums, tracks) = jax.lax.scan(frugal(step), window.first, window.chance)
    return last, dict(zip(WEIGHTS, sums.mean(0))), tracks
