"""Where the backward pass of a window departs from plain differentiation."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax.ad_checkpoint import checkpoint_name

from ...support.numbers import Numbers

# No run's gradient exceeds the median by more than this factor, or one chaotic meeting would drown
# all the others.
_OUTLIER = 3.0
_KEPT = "kept"


def frugal(step: Callable[..., Any]) -> Callable[..., Any]:
    """Return a step whose backward pass computes it again, but for what is `kept`.

    Storing its hundreds of small arrays would take longer.
    """
    policy = jax.checkpoint_policies.save_only_these_names(_KEPT)
    return jax.checkpoint(step, prevent_cse=False, policy=policy)


def kept(values: Any) -> Any:
    """Return arrays that are dear to look up, marked so that a `frugal` step stores them."""
    return jax.tree.map(lambda value: checkpoint_name(value, _KEPT), values)


@jax.custom_vjp
def without_outliers(force: Numbers, unit: Numbers, run: Numbers, share: Numbers) -> Numbers:
    """Return a force as it is. Its gradient is cut down in the runs where that is an outlier."""
    return force


def _remember(force: Numbers, *constants: Numbers) -> tuple[Numbers, tuple[Numbers, ...]]:
    return force, constants


def _cut_down(constants: tuple[Numbers, ...], gradient: Numbers) -> tuple[Any, ...]:
    unit, run, share = constants
    squares = ((gradient * unit) ** 2).sum(1)
    norms = jnp.sqrt((run[:, None] == run) @ squares / jnp.maximum(share, 1e-9)) + 1e-20
    # Each run's vehicles have one vote together.
    is_in_upper_half = (norms[:, None] >= norms) @ share >= share.sum() / 2
    median = jnp.where(is_in_upper_half, norms, jnp.inf).min()
    return gradient * jnp.minimum(1, _OUTLIER * median / norms)[:, None], None, None, None


without_outliers.defvjp(_remember, _cut_down)


@jax.custom_jvp
def tanh(values: Numbers) -> Numbers:
    """Return Lambert's continued fraction, which is within 1e-4 and compiles to quicker code."""
    x = jnp.clip(values, -4.97, 4.97)
    square = x * x
    above = 135135 + square * (17325 + square * (378 + square))
    below = 135135 + square * (62370 + square * (3150 + square * 28))
    return x * above / below


@tanh.defjvp
def _slope_of_tanh(values: tuple[Numbers], changes: tuple[Numbers]) -> tuple[Numbers, Numbers]:
    result = tanh(*values)
    return result, (1 - result**2) * changes[0]
