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
# The settings of a vehicle whose defaults follow from its derived gains.
_OF_VEHICLE = ("mass", "friction", "max_force")
# Those of a fleet that has such a vehicle.
_OF_FLEET = ("training.horizon", "design.gain", "cost.collision", "cost.obstacle")
# The release that brought `general` recorded that policy by this fingerprint, and not by name.
_FIRST_GENERAL = "f4170967f819a26e"


class Checkpoint(NamedTuple):
    """Its job, each loss term of the epochs done, and the parameters with Adam's moments."""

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
            for moment, value in adam.state[parameter].items():
                arrays[f"{moment}/{name}"] = value.numpy()
        return cls(job, losses, arrays)

    def restore(self, network: nn.Module, adam: torch.optim.Adam) -> None:
        """Put a job's network and optimiser back into this state."""
        for name, parameter in network.named_parameters():
            parameter.data.copy_(torch.from_numpy(self.arrays[f"value/{name}"]))
            adam.state[parameter] = {
                moment: torch.tensor(self.arrays[f"{moment}/{name}"])
                for moment in _MOMENTS
                if f"{moment}/{name}" in self.arrays
            }

    def save(self, path: Path) -> None:
        """Write it atomically."""
        header = {"job": self.job, "terms": list(self.losses)}
        arrays = self.arrays | {"losses": np.array(list(self.losses.values()))}
        write_archive(path, "checkpoint", FORMAT, header, arrays)

    @classmethod
    def load(cls, path: Path, job: dict[str, Any], network: nn.Module) -> "Checkpoint":
        """Read a checkpoint, refusing one of another job."""
        header, arrays = read_archive(path, "checkpoint", FORMAT)
        # A network names the parameters that an earlier release did not have, with their values.
        for name, value in getattr(network, "optional", {}).items():
            arrays.setdefault(f"value/{name}", value)
        try:
            stored_job = dict(header["job"])
            losses = dict(zip(header["terms"], arrays.pop("losses").tolist()))
            difference = _difference(stored_job, job)
            if not difference and not _fits(arrays, network):
                raise ValueError("its parameters have other sizes")
        except (KeyError, TypeError, ValueError) as error:
            raise damaged(path, "checkpoint", error) from None
        if difference:
            remedy = "Train without --resume, or use another --out."
            raise InputError(f"{path}: this checkpoint is of {difference}. {remedy}")
        return cls(stored_job, losses, arrays)


def planned_epochs(path: Path | None, usual: int) -> int:
    """Return how many epochs a checkpoint's job is to have, or without one the usual number."""
    if not (path and path.exists()):
        return usual
    header, _ = read_archive(path, "checkpoint", FORMAT)
    try:
        return int(header["job"]["epochs"])
    except (KeyError, TypeError, ValueError) as error:
        raise damaged(path, "checkpoint", error) from None


def _fits(arrays: dict[str, Array], network: nn.Module) -> bool:
    return all(
        arrays[f"value/{name}"].shape == parameter.shape
        for name, parameter in network.named_parameters()
    )


def _difference(stored: dict[str, Any], job: dict[str, Any]) -> str | None:
    """Return the stored job in words that set it apart from this one, if it is another."""
    changed = _changed_settings(stored["settings"], job["settings"])
    if changed and stored["scenario"] != job["scenario"]:
        return f"the scenario '{stored['scenario']}', not '{job['scenario']}'"
    if changed:
        return f"the scenario '{stored['scenario']}' with another value of {changed[0]}"
    for key in ("seed", "epochs"):
        if stored[key] != job[key]:
            return f"a job with {key} {stored[key]}, not {job[key]}"
    return None


def _changed_settings(stored: dict[str, Any], settings: dict[str, Any]) -> list[str]:
    """Return the names of those that differ. One that only a later release knows does not."""
    changed = [name for name, value in stored.items() if not _agrees(value, settings.get(name))]
    if stored.get("from") == _FIRST_GENERAL and settings.get("from") == "general":
        changed.remove("from")
    if "derived_links" not in stored:
        derived = _following_derived_gains(settings)
        changed = [name for name in changed if name not in derived]
    return changed


def _agrees(stored: Any, value: Any) -> bool:
    if isinstance(stored, dict) and isinstance(value, dict):
        return stored.items() <= value.items()
    return stored == value


def _following_derived_gains(settings: dict[str, Any]) -> set[str]:
    """Return the settings to which the first release, deriving no gains, gave other values."""
    vehicles = [
        name.rpartition(".")[0]
        for name, value in settings.items()
        if name.endswith(".derived_gains") and value
    ]
    names = {f"{vehicle}.{setting}" for vehicle in vehicles for setting in _OF_VEHICLE}
    if vehicles:
        names.update(_OF_FLEET)
    if settings.get("derived_links"):
        names.add("link_gain")
    return names
