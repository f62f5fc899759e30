"""What acts on a user's plant."""

import warnings
from collections.abc import Callable, Mapping

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from ...support.errors import InputError
from .plant import Plant

Signals = dict[str, Tensor]
Disturbances = Callable[[np.random.Generator, int], Mapping[str, ArrayLike]]


def checked_disturbances(
    plant: Plant, drawn: Mapping[str, ArrayLike], runs: int | None = None
) -> Signals:
    """Return each subsystem's w, of shape (runs, steps, states). Refuse any other shape."""
    if unknown := [name for name in drawn if name not in plant.subsystems]:
        note = f"the disturbance of '{unknown[0]}' is not used, since there is no such subsystem."
        warnings.warn(note, stacklevel=1)
    tensors = {
        name: torch.tensor(np.asarray(drawn.get(name, ())), dtype=torch.float32)
        for name in plant.subsystems
    }
    most_runs, steps = np.max([w.shape[:2] if w.ndim == 3 else (1, 1) for w in tensors.values()], 0)
    for name, w in tensors.items():
        wanted = runs or max(int(most_runs), 1), max(int(steps), 1), plant.subsystems[name].states
        if w.shape != wanted:
            problem = f"its disturbance has shape {tuple(w.shape)}"
            raise InputError(f"{name}: {problem}. Give (runs, steps, states): {wanted}.")
    return tensors
