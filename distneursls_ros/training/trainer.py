"""The paper's Algorithm 1, for any plant and any loss."""

import math
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
import torch
from torch import Tensor, nn
from tqdm import tqdm

from ..support.errors import InputError, RunError
from ..support.interrupts import stop_requests
from .checkpoint import Checkpoint
from .team import Team, is_leader

_CHECKPOINT_SECONDS = 2.0
_MAX_BAD_EPOCHS = 10
_CURVE_POINTS = 300
Network = TypeVar("Network", bound=nn.Module)


@dataclass(frozen=True)
class Job(Generic[Network]):
    """A training job.

    `loss(epoch, runs)` returns each term's sum over those runs of the epoch's batch.

    Gradients are clipped to the norm `clip`. `settings` is what a checkpoint must agree on.
    """

    name: str
    settings: dict[str, Any]
    network: Network
    loss: Callable[[int, slice], dict[str, Tensor]]
    epochs: int
    batch: int
    learning_rate: float
    decay: bool
    clip: float
    seed: int

    def __post_init__(self) -> None:
        if self.epochs < 0 or self.batch < 1 or not self.learning_rate > 0:
            raise InputError(
                "training needs epochs of 0 or more, a batch of 1 or more and a positive learning rate."
            )


def fit(
    job: Job,
    progress: bool = False,
    on_epoch: Callable[[int, dict[str, float]], None] | None = None,
    checkpoint: Path | None = None,
    resume: bool = False,
) -> dict[str, Any]:
    """Train the job's network in place, and return a record of it.

    SIGINT and SIGTERM end it early and cleanly.
    """
    parameters = [parameter for parameter in job.network.parameters() if parameter.numel()]
    adam = torch.optim.Adam(parameters, job.learning_rate, fused=True)
    identity = {
        "scenario": job.name,
        "settings": job.settings,
        "seed": job.seed,
        "epochs": job.epochs,
    }
    losses: dict[str, list[float]] = {}
    with Team() as team, stop_requests() as stop, _tuned_torch():
        runs = team.share(job.batch)
        saving = checkpoint if is_leader() else None
        found = (
            Checkpoint.load(saving, identity, job.network)
            if resume and saving and saving.exists()
            else None
        )
        if found := team.from_leader(found):
            found.restore(job.network, adam)
            losses = found.losses
        done = len(next(iter(losses.values()), []))
        bad = 0
        saved = time.monotonic()
        with tqdm(
            total=job.epochs,
            initial=done,
            unit="epoch",
            disable=not (progress and is_leader()),
            mininterval=0.2 if sys.stderr.isatty() else 5,
        ) as bar:
            while done < job.epochs:
                terms, stopping, finite = _epoch(
                    job, adam, parameters, team, done, runs, stop.is_set()
                )
                bad = 0 if finite else bad + 1
                if bad >= min(_MAX_BAD_EPOCHS, job.epochs):
                    cause = f"the loss or its gradient is not finite at epoch {done + 1}"
                    raise RunError(
                        f"training diverged: {cause}. No policy was written. Lower the learning rate or the gain."
                    )
                done += 1
                for name, value in terms.items():
                    losses.setdefault(name, []).append(value)
                bar.set_postfix_str(
                    " ".join(f"{name}={value:.4g}" for name, value in terms.items()), refresh=False
                )
                bar.update()
                if on_epoch:
                    on_epoch(done, terms)
                if (
                    saving
                    and finite
                    and (stopping or time.monotonic() - saved > _CHECKPOINT_SECONDS)
                ):
                    began = time.monotonic()
                    _save(Checkpoint.take(identity, losses, job.network, adam), saving)
                    saved = began + 20 * (
                        time.monotonic() - began
                    )  # A large fleet's is written less often.
                if stopping:
                    break
    if bad:
        raise RunError(
            "training diverged: the last loss is not finite. No policy was written. Lower the learning rate."
        )
    return identity | {"epochs_done": done, "losses": _curves(losses, done)}


def _save(checkpoint: Checkpoint, path: Path) -> None:
    """A disk that is full now may not be at the end, so that must not cost the training."""
    try:
        checkpoint.save(path)
    except OSError as error:
        warnings.warn(
            f"{path} cannot be written ({error.strerror}). Training goes on.", stacklevel=1
        )


def _epoch(
    job: Job,
    adam: torch.optim.Adam,
    parameters: list[Any],
    team: Team,
    epoch: int,
    runs: slice,
    stop: bool,
) -> tuple[dict[str, float], bool, bool]:
    """Take one step, unless it is not finite.

    Return the terms, whether any process wants to stop, and if it was.
    """
    adam.zero_grad()
    terms = job.loss(epoch, runs)
    means = torch.stack(list(terms.values())) / job.batch
    means.sum().backward()
    gradients = [parameter.grad for parameter in parameters if parameter.grad is not None]
    shared = torch.cat([means.detach(), means.new_tensor([stop])])
    team.add_up([*gradients, shared])
    *values, stopping = shared.tolist()
    norm = torch.nn.utils.clip_grad_norm_(parameters, job.clip, foreach=True).item()
    if finite := math.isfinite(norm + sum(values)):
        share = (1 + math.cos(math.pi * epoch / job.epochs)) / 2 if job.decay else 1
        adam.param_groups[0]["lr"] = job.learning_rate * share
        adam.step()
    return dict(zip(terms, values)), bool(stopping), finite


@contextmanager
def _tuned_torch() -> Iterator[None]:
    """Tensors here are too small for torch's threads to pay, and a REN's fading memory ends in slow denormals."""
    threads = torch.get_num_threads()
    for kind in (np.float32, np.float64):
        np.finfo(
            kind
        )  # An older numpy warns if it first looks at a type while denormals are flushed.
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)
        torch.set_num_threads(threads)


def _curves(losses: dict[str, list[float]], epochs: int) -> dict[str, list[float]]:
    """Return each term's mean over stretches of epochs, and under `epoch` where each stretch ends."""
    if not epochs:
        return {}
    stretches = np.array_split(np.arange(epochs), min(epochs, _CURVE_POINTS))
    columns = {name: np.nan_to_num(values, posinf=0, neginf=0) for name, values in losses.items()}
    means = {
        name: [float(f"{values[part].mean():.5g}") for part in stretches]
        for name, values in columns.items()
    }
    return {"epoch": [int(part[-1]) + 1 for part in stretches], **means}
