"""Training a fleet: a policy for its one layout, or a shared one that is tuned to it."""

import warnings
from collections.abc import Callable
from pathlib import Path

from ..control.policy.weights import Policy
from ..scenario.model import Scenario
from .extra_cost import ExtraCost
from .trainer import fit


def train_fleet(
    scenario: Scenario,
    *,
    start: str | Path | Policy | None = None,
    epochs: int | None = None,
    seed: int = 0,
    extra_cost: ExtraCost | None = None,
    progress: bool = False,
    on_epoch: Callable[[int, dict[str, float]], None] | None = None,
    checkpoint: str | Path | None = None,
    resume: bool = False,
) -> Policy:
    """Train a policy for a scenario. Ctrl-C ends that early, and still returns a certified policy.

    With `start`, which is "general" or a policy tuned from it, that policy is fine-tuned. So is
    `general` for a scenario that no policy for one layout can drive, such as one with a map.

    `extra_cost` maps a `FleetRollout` to one loss per run, which is added to the trainer's own.
    `on_epoch` gets the number of epochs done and the loss by term. With `resume`, training goes on
    from the `checkpoint` if it exists.
    """
    path = Path(checkpoint) if checkpoint else None
    if start is not None or scenario.needs_routes:
        from .general.job import train_general

        return train_general(
            scenario,
            "general" if start is None else start,
            epochs=epochs,
            seed=seed,
            extra_cost=extra_cost,
            progress=progress,
            on_epoch=on_epoch,
            checkpoint=path,
            resume=resume,
        )

    from .fleet.job import fleet_job

    if scenario.calls_for_routes:
        kind = "it runs `general`, but this trains a policy for its one layout"
        remedy = 'To fine-tune `general`, give start="general".'
        warnings.warn(f"{scenario.path}: {kind}. {remedy}", stacklevel=2)
    job = fleet_job(scenario, epochs, seed, extra_cost)
    record = fit(job, progress, on_epoch, path, resume)
    return job.network.export(scenario.step, record | {"layout": scenario.layout_digest})
