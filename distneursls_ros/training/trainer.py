"""The paper's Algorithm 1, for any plant and any loss."""

import math
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
import torch
from torch import Tensor, nn

from ..scenario.model import Scenario
from ..support.errors import InputError, RunError
from ..support.interrupts import stop_requests
from ..support.provenance import MadeBy, made_by
from . import descent
from .checkpoint import Checkpoint
from .progress import ProgressBar, curves
from .team import Team, is_leader

_CHECKPOINT_SECONDS = 2.0
# A large fleet's checkpoint is written less often: the wait grows by this many times the writing.
_WAIT_PER_WRITING = 20
_MAX_BAD_EPOCHS = 10
Network = TypeVar("Network", bound=nn.Module)


@dataclass(frozen=True)
class Job(Generic[Network]):
    """A training job.

    `loss(epoch, runs)` returns each term's sum over those runs of the epoch's batch. Gradients are
    clipped to the norm `clip`. `settings` is what a checkpoint must agree on. After `period`
    epochs, the same kinds of runs come round again.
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
    period: int = 1
    scenario: Scenario | None = None

    def __post_init__(self) -> None:
        if self.epochs < 0 or self.batch < 1 or not self.learning_rate > 0:
            raise InputError(
                "training needs epochs of 0 or more, a batch of 1 or more "
                "and a positive learning rate."
            )

    @property
    def made_by(self) -> MadeBy:
        """What its outputs say of it."""
        origin = self.scenario.origin if self.scenario else {}
        flags = {"seed": self.seed, "epochs": self.epochs, "from": self.settings.get("from")}
        return made_by(**origin, flags=flags)

    @property
    def identity(self) -> dict[str, Any]:
        """What a checkpoint and a policy record of it."""
        return {
            "scenario": self.name,
            "settings": self.settings,
            "seed": self.seed,
            "epochs": self.epochs,
        }


class _Epoch(NamedTuple):
    """The loss by term, whether it and its gradient were finite, and whether to stop after it."""

    terms: dict[str, float]
    is_finite: bool
    is_last: bool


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
    if resume and not checkpoint:
        warnings.warn("`resume` is not used, since there is no `checkpoint`.", stacklevel=3)
    parameters = [parameter for parameter in job.network.parameters() if parameter.numel()]
    adam = torch.optim.Adam(parameters, job.learning_rate, fused=True)
    losses: dict[str, list[float]] = {}
    with Team() as team, stop_requests() as stop, _tuned_torch():
        runs = team.share(job.batch)
        file = _CheckpointFile(checkpoint if is_leader() else None, job, adam)
        if found := team.from_leader(file.load() if resume else None):
            found.restore(job.network, adam)
            losses = found.losses
        done = len(next(iter(losses.values()), []))
        bad_epochs = 0
        with ProgressBar(job.epochs, done, progress and is_leader()) as bar:
            while done < job.epochs:
                epoch = _run_epoch(job, adam, team, done, runs, stop.is_set())
                done += 1
                bad_epochs = 0 if epoch.is_finite else bad_epochs + 1
                if bad_epochs >= min(_MAX_BAD_EPOCHS, job.epochs):
                    cause = f"the loss or its gradient is not finite at epoch {done}"
                    raise _diverged(cause, "Lower the learning rate or the gain.")
                # A checkpoint of an earlier release may have other terms.
                for name in {**losses, **epoch.terms}:
                    losses.setdefault(name, [0.0] * (done - 1)).append(epoch.terms.get(name, 0.0))
                bar.show(losses)
                if on_epoch:
                    on_epoch(done, epoch.terms)
                if epoch.is_finite and (epoch.is_last or file.is_due()):
                    file.save(losses)
                if epoch.is_last:
                    break
    if bad_epochs:
        raise _diverged("the last loss is not finite", "Lower the learning rate.")
    history = {"epochs_done": done, "losses": curves(losses, job.period)}
    return job.identity | history | {"made_by": job.made_by}


def _run_epoch(
    job: Job, adam: torch.optim.Adam, team: Team, epoch: int, runs: slice, wants_to_stop: bool
) -> _Epoch:
    """Take one step, unless it is not finite. It is the last if any process wants to stop."""
    parameters = adam.param_groups[0]["params"]
    for parameter in parameters:  # `zero_grad` takes ten times as long.
        parameter.grad = None
    terms = job.loss(epoch, runs)
    means = torch.stack(list(terms.values())) / job.batch
    means.sum().backward()

    gradients = [parameter.grad for parameter in parameters if parameter.grad is not None]
    shared = torch.cat([means.detach(), means.new_tensor([wants_to_stop])])
    team.add_up([*gradients, shared])
    *values, stopping = shared.tolist()

    norm = descent.clip(gradients, job.clip)
    is_finite = math.isfinite(norm + sum(values))
    if is_finite:
        share = (1 + math.cos(math.pi * epoch / job.epochs)) / 2 if job.decay else 1
        descent.step(adam, job.learning_rate * share)
    return _Epoch(dict(zip(terms, values)), is_finite, is_last=bool(stopping))


class _CheckpointFile:
    """Where a job's checkpoint is kept, and when the next is due. Without a path there is none."""

    def __init__(self, path: Path | None, job: Job, adam: torch.optim.Adam) -> None:
        self._path = path
        self._job = job
        self._adam = adam
        self._waiting_since = time.monotonic()

    def load(self) -> Checkpoint | None:
        if not (self._path and self._path.exists()):
            return None
        return Checkpoint.load(self._path, self._job.identity, self._job.network)

    def is_due(self) -> bool:
        return time.monotonic() - self._waiting_since > _CHECKPOINT_SECONDS

    def save(self, losses: dict[str, list[float]]) -> None:
        if not self._path:
            return
        began = time.monotonic()
        job = self._job.identity | {"made_by": self._job.made_by}
        checkpoint = Checkpoint.take(job, losses, self._job.network, self._adam)
        try:
            checkpoint.save(self._path)
        except OSError as error:
            # A disk that is full now may not be at the end, so that must not cost the training.
            problem = f"{self._path} cannot be written ({error.strerror})"
            warnings.warn(f"{problem}. Training goes on.", stacklevel=1)
        self._waiting_since = began + _WAIT_PER_WRITING * (time.monotonic() - began)


def _diverged(cause: str, remedy: str) -> RunError:
    return RunError(f"training diverged: {cause}. No policy was written. {remedy}")


@contextmanager
def _tuned_torch() -> Iterator[None]:
    """Hold torch to one thread, and flush denormals to zero.

    Tensors here are too small for threads to pay, and a REN's fading memory ends in slow denormals.
    """
    threads = torch.get_num_threads()
    # An older numpy warns if it first looks at a type while denormals are flushed.
    np.finfo(np.float32)
    np.finfo(np.float64)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)
        torch.set_num_threads(threads)
