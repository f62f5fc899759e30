"""A user's own cost for a fleet, and the runs that it is shown."""

from collections.abc import Callable
from typing import NamedTuple

from torch import Tensor

from ..support.errors import InputError


class FleetRollout(NamedTuple):
    """Differentiable runs, in SI units. Every field has shape (runs, steps, vehicles, 2).

    `input` is the learned u, and `force` the total F + u. For one layout they are whole runs, and
    the position of a differential drive is its steered point. For a shared policy they are windows
    of runs that have got unequally far, with the robots' centres and true velocities.
    """

    position: Tensor
    velocity: Tensor
    input: Tensor
    force: Tensor
    goal: Tensor

    @classmethod
    def from_runs_last(cls, *fields: Tensor) -> "FleetRollout":
        """Return views of tensors (steps, vehicles, 2, runs), as rollouts lie in memory."""
        return cls(*(field.permute(3, 0, 1, 2) for field in fields))


ExtraCost = Callable[[FleetRollout], Tensor]


def extra_term(cost: ExtraCost, rollout: FleetRollout) -> Tensor:
    """Return a cost's sum over the runs. One that could teach nothing is refused."""
    losses = cost(rollout)
    if not isinstance(losses, Tensor):
        kind = type(losses).__name__
        raise InputError(f"extra_cost returned a {kind}. Return a tensor with a loss for each run.")
    if not losses.requires_grad:
        raise InputError(
            "extra_cost has no gradient, so training would ignore it. Compute it from the rollout "
            "with torch, and use a smooth function such as a sigmoid in place of a comparison."
        )
    return losses.sum()
