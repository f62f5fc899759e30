"""All that a training job needs to go on as if it had never stopped.

docs/files.md gives the format.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import nn

from ..support.archive import damaged, read_archive, write_archive
from ..support.arrays import Array
from ..support.errors import InputError

FORMAT = 1
_MOMENTS = ("step", "exp_avg", "exp_avg_sq")
# The settings whose defaults follow from derived gains: those of each such vehicle, and those of
# its fleet.
_OF_VEHICLE = ("mass", "friction", "max_force")
_OF_FLEET = ("training.horizon", "design.gain", "cost.collision", "cost.obstacle")
# The release that brought `general` recorded that policy by this fingerprint, and not by name.
_FIRST_GENERAL = "f4170967f819a26e"


class Checkpoint(NamedTuple):
    """The job that it belongs to, each loss term of the epochs done, and the parameters with Adam's moments."""

    job: dict[str, Any]
    losses: dict[str, list[float]]
    arrays: dict[str, Array]

    @classmethod
    def take(
        cls,
        job: dict[str, Any],
        losses: dict[str, list[float]],
        network: nn.Module,
        adam: torch.optim.Adam,
    ) -> "Checkpoint":
        """Capture the state of a job."""
        arrays = {}
        for name, parameter in network.named_parameters():
            arrays[f"value/{name}"] = parameter.detach().numpy()
            arrays |= {
                f"{moment}/{name}": value.numpy() for moment, value in adam.state[parameter].items()
            }
        return cls(job, losses, arrays)

    def restore(self, network: nn.Module, adam: torch.optim.Adam) -> None:
        """Put a job's network and optimiser back into this state."""
        for name, parameter in network.named_parameters():
            parameter.data.copy_(torch.from_numpy(self.arrays[f"value/{name}"]))
            adam.state[parameter] = {
                m: torch.tensor(self.arrays[f"{m}/{name}"])
                for m in _MOMENTS
                if f"{m}/{name}" in self.arrays
            }

    def save(self, path: Path) -> None:
        """Write it atomically."""
        losses = np.array(list(self.losses.values()))
        write_archive(
            path,
            "checkpoint",
            FORMAT,
            {"job": self.job, "terms": list(self.losses)},
            self.arrays | {"losses": losses},
        )

    @classmethod
    def load(cls, path: Path, job: dict[str, Any], network: nn.Module) -> "Checkpoint":
        """Read a checkpoint, refusing one of another job."""
        header, arrays = read_archive(path, "checkpoint", FORMAT)
        try:
            checkpoint = cls(
                dict(header["job"]),
                dict(zip(header["terms"], arrays.pop("losses").tolist())),
                arrays,
            )
            difference = _difference(checkpoint.job, job)
            if not difference and any(
                arrays[f"value/{n}"].shape != p.shape for n, p in network.named_parameters()
            ):
                raise ValueError("its parameters have other sizes")
        except (KeyError, TypeError, ValueError) as error:
            raise damaged(path, "checkpoint", error) from None
        if difference:
            raise InputError(
                f"{path}: this checkpoint is of {difference}. Train without --resume, or use another --out."
            )
        return checkpoint


def _difference(stored: dict[str, Any], job: dict[str, Any]) -> str | None:
    # A setting that only a later release knows is absent from the stored ones, and is no
    # difference.
    changed = [
        name for name, value in stored["settings"].items() if job["settings"].get(name) != value
    ]
    if (stored["settings"].get("from"), job["settings"].get("from")) == (_FIRST_GENERAL, "general"):
        changed.remove("from")
    if "derived_links" not in stored["settings"]:
        derived = _following_derived_gains(job["settings"])
        changed = [name for name in changed if name not in derived]
    if changed and stored["scenario"] != job["scenario"]:
        return f"the scenario '{stored['scenario']}', not '{job['scenario']}'"
    if changed:
        return f"the scenario '{stored['scenario']}' with another value of {changed[0]}"
    return next(
        (
            f"a job with {key} {stored[key]}, not {job[key]}"
            for key in ("seed", "epochs")
            if stored[key] != job[key]
        ),
        None,
    )


def _following_derived_gains(settings: dict[str, Any]) -> set[str]:
    """Return the settings that the same file gave other values in the first release, which derived no gains."""
    derived = [
        name.rpartition(".")[0]
        for name, value in settings.items()
        if name.endswith(".derived_gains") and value
    ]
    names = {f"{vehicle}.{setting}" for vehicle in derived for setting in _OF_VEHICLE}
    return names.union(
        _OF_FLEET if derived else (), ["link_gain"] if settings.get("derived_links") else ()
    )
