"""Training as the command and the node do it: with a checkpoint, a saved policy and a verdict."""

import functools
import importlib.util
import itertools
import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ..control.laws.choice import choose_law
from ..control.policy.file import read_policy, save_policy
from ..control.policy.weights import Policy
from ..scenario.loading import load_scenario
from ..scenario.model import Scenario
from ..scenario.stability.guarantee import guarantee_facts
from ..support.errors import InputError, RunError
from ..support.files import GENERAL_POLICY, check_writable, policy_path, refuse_overwrite
from ..support.listing import listing
from .fleet.assessment import assess

_LIBRARIES = ("torch", "numba", "jax")


class TrainingTask(NamedTuple):
    """What to train: a scenario's own policy, or without a scenario the shared one.

    With `start`, that shared policy is fine-tuned.
    """

    scenario: Scenario | None
    start: Path | None = None

    @classmethod
    def named(cls, name: str, start: Path | None = None) -> "TrainingTask":
        """Return the task for `general` or a scenario. Only a shared policy sees a map."""
        if policy_path(name) == GENERAL_POLICY:
            return cls(None, start)
        scenario = load_scenario(name)
        if not start and scenario.calls_for_routes:
            start = Path("general")
        return cls(scenario, start)

    def epochs(self, out: Path, resume: bool) -> int:
        """Return how long it trains by default, for this policy file."""
        if self.scenario and not self.start:
            return self.scenario.training.epochs
        _check_installed()
        from .general.job import usual_epochs

        stored = _checkpoint_path(out) if resume else None
        return usual_epochs(self.scenario, bool(self.start), False, stored)

    @property
    def files(self) -> list[Path]:
        """Those that it reads."""
        files = list(self.scenario.files) if self.scenario else []
        return [*files, policy_path(self.start)] if self.start else files


class Saved(NamedTuple):
    """A policy, and the file that it went to."""

    policy: Policy
    path: Path


def loss_path(policy: Path) -> Path:
    """Return where the loss curves of a policy file are drawn."""
    return policy.with_suffix(".loss.png")


def train_to_file(
    task: TrainingTask,
    out: Path,
    epochs: int | None,
    seed: int,
    resume: bool,
    say: Callable[[str], object],
    on_epoch: Callable[[int, dict[str, float]], None] | None = None,
) -> Saved | None:
    """Return the policy, and `say` how it went. Under torchrun only the leader does either."""
    check_writable(out)
    checkpoint = _checkpoint_path(out)
    spare = out.with_suffix(f".interrupted{out.suffix}")
    refuse_overwrite([out, checkpoint, spare, loss_path(out), loss_path(spare)], task.files)
    _check_installed()
    from .team import is_leader

    if is_leader():
        _prepare_checkpoint(checkpoint, resume, say)
    epochs = task.epochs(out, resume) if epochs is None else epochs
    policy = _trainer_of(task)(
        epochs=epochs,
        seed=seed,
        progress=True,
        on_epoch=on_epoch,
        checkpoint=checkpoint,
        resume=resume,
    )
    if not is_leader():
        return None

    scenario, start = task
    done = policy.record["epochs_done"]
    if done < epochs and out.exists() and not _is_earlier_stage(out, policy):
        say(f"{out} is kept, since this training has not finished.")
        out = spare
    certificate = save_policy(policy, out)
    say(f"Saved {out} after {done} epochs: {certificate}.")
    if scenario:
        law = choose_law(scenario, policy)
        scenario = law.scenario
        say(listing(guarantee_facts(scenario, law.hearing)))
    if done < epochs:
        remedy = f"The same command with --resume does the other {epochs - done} epochs."
        say(f"Training was interrupted. {remedy}")
    elif done:
        checkpoint.unlink(missing_ok=True)
        if scenario:
            say(assess(scenario, policy, seed))
    if scenario and start and out.resolve() != scenario.policy.resolve():
        say(f"To use it, give --policy {out}, or name it under `policy` in {scenario.path}.")
    return Saved(policy, out)


def _checkpoint_path(policy: Path) -> Path:
    return policy.with_name(f"{policy.name}.checkpoint")


def _check_installed() -> None:
    missing = [name for name in _LIBRARIES if importlib.util.find_spec(name) is None]
    if missing:
        raise RunError(
            f"training needs {' and '.join(missing)}. Use `./run train` in a clone, "
            "or install the package with its extra: distneursls_ros[train]"
        )


def _trainer_of(task: TrainingTask) -> Callable[..., Policy]:
    if task.scenario:
        from .choice import train_fleet

        return functools.partial(train_fleet, task.scenario, start=task.start)

    from .general.job import train_general

    return functools.partial(train_general, None, task.start)


def _prepare_checkpoint(checkpoint: Path, resume: bool, say: Callable[[str], object]) -> None:
    """Say so if there is none to resume, and keep one that would be overwritten."""
    if resume and not checkpoint.exists():
        say(f"There is no {checkpoint}, so training begins afresh.")
    if not resume and checkpoint.exists():
        kept = _set_aside(checkpoint)
        say(
            "Without --resume, training begins afresh. "
            f"{checkpoint} of an unfinished one is kept as {kept}."
        )
        say("To go on with that one, move it back and give --resume.")


def _set_aside(path: Path) -> Path:
    """Give a file the first free name that has a number after its own, and return that."""
    names = (path.with_name(f"{path.name}.{number}") for number in itertools.count(1))
    return path.rename(next(name for name in names if not name.exists()))


def _is_earlier_stage(path: Path, policy: Policy) -> bool:
    """Return whether a file holds the same job with fewer epochs done."""
    try:
        record = read_policy(path).record
    except InputError:
        return False
    is_same_job = all(
        record.get(key) == policy.record[key] for key in ("scenario", "seed", "epochs")
    )
    return is_same_job and record.get("epochs_done", math.inf) < policy.record["epochs_done"]
