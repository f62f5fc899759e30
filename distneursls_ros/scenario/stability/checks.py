"""What a scenario's base loop must bear before the file is accepted: its step, and late data."""

import warnings
from dataclasses import replace

from ..coverage import Coverage
from ..files.document import Document
from .base_loop import BaseLoop
from .robustness import coverage

# The most steps of delay that are checked, since the cost is cubic in them.
_MOST_DELAY_STEPS = 20


def checked_coverage(document: Document, loop: BaseLoop) -> Coverage:
    """Return what is proven of the loop, and refuse one that is unstable even on the model."""
    covered = coverage(loop)
    if not covered.share and not loop.is_stable():
        raise document.error(
            ("step",),
            "the base loop is unstable at the goal "
            f"(spectral radius {loop.spectral_radius():.4f}). "
            "Shorten `step` or lower `goal_gain` and `link_gain`: "
            "it needs step × stiffness < friction, and step × friction < 2 × mass.",
        )
    return covered


def checked_timeout(
    document: Document, loop: BaseLoop, written: BaseLoop, given: float | None
) -> float:
    """Return the longest age of a neighbour's data, checked against the loop with that delay.

    `written` is the loop before any gains were derived.
    """
    key = ("network", "timeout")
    wanted = max(0.4, 5 * loop.step) if given is None else given
    if wanted < 2 * loop.step:
        raise document.error(key, f"under two steps. Give at least {2 * loop.step:g}.")
    # A coarser step only lowers Euler's damping, so it errs on the safe side.
    step = max(loop.step, wanted / _MOST_DELAY_STEPS)
    wanted_steps = int(wanted / step + 1e-9)
    stable_steps = _longest_stable_delay(replace(loop, step=step), wanted_steps)
    if given is None:
        return round(stable_steps * step, 9)
    if stable_steps < wanted_steps:
        remedy = f"Give at most {stable_steps * step:g}, or add friction."
        error = document.error(key, f"the base loop is unstable on data this old. {remedy}")
        # Gains that we derived must not make a file unreadable that is sound as it is written.
        if not replace(written, step=step).is_stable(wanted_steps):
            raise error
        warnings.warn(str(error), stacklevel=3)
    return given


def _longest_stable_delay(loop: BaseLoop, most: int) -> int:
    """Return it in steps, and never as fewer than two."""
    return next((steps for steps in range(most, 2, -1) if loop.is_stable(steps)), 2)
