"""Trying a plant with no input. The guarantee assumes that it then comes to rest."""

import math

import torch

from ...support.errors import InputError
from .disturbances import Signals
from .plant import Plant

_LONGEST_TRIAL = 4000
# Every state gets a nudge of this share of the disturbance, which may leave some of them alone.
_NUDGE = 0.05
# Against the disturbance, a state this small has settled, and one this large never will.
_SETTLED = 1e-3
_ESCAPED = 1e6
# A slow plant settles too, if the second half of the trial leaves it at most this share.
_STILL_FALLING = 0.9


def check_equilibrium(plant: Plant) -> None:
    """Refuse a plant that does not stay at zero."""
    states = {name: torch.zeros(2, part.states) for name, part in plant.subsystems.items()}
    for name, following in _unforced(plant, states).items():
        if not following.abs().max() < 1e-5:
            remedy = "Write its dynamics in error coordinates."
            raise InputError(f"{name}: zero state and input do not stay at zero. {remedy}")


@torch.no_grad()
def unrest(plant: Plant, disturbances: Signals) -> str | None:
    """Return how the plant fails to settle after these disturbances, if it does fail."""
    lots = torch.Generator().manual_seed(0)
    scale = _size(disturbances) or 1.0
    states = {
        name: _NUDGE * scale * torch.randn(w[:, 0].shape, generator=lots)
        for name, w in disturbances.items()
    }
    for step in range(next(iter(disturbances.values())).shape[1]):
        states = _unforced(
            plant, {name: states[name] + disturbances[name][:, step] for name in states}
        )

    sizes = [_size(states)]
    while _SETTLED * scale < sizes[-1] < _ESCAPED * scale and len(sizes) <= _LONGEST_TRIAL:
        states = _unforced(plant, states)
        sizes.append(_size(states))
    if sizes[-1] <= _SETTLED * scale or _is_falling(sizes):
        return None
    worst = max(states, key=lambda name: _size({name: states[name]}))
    size = "not finite" if math.isinf(sizes[-1]) else f"{sizes[-1] / scale:.3g} times its size"
    return f"{len(sizes) - 1} steps after the disturbance, the state of {worst} is {size}"


def _is_falling(sizes: list[float]) -> bool:
    """Compare the peaks of the second and the last quarter, since it may swing."""
    quarter = _LONGEST_TRIAL // 4
    if len(sizes) <= _LONGEST_TRIAL:
        return False
    return max(sizes[-quarter:]) < _STILL_FALLING * max(sizes[quarter : 2 * quarter])


def _unforced(plant: Plant, states: Signals) -> Signals:
    inputs = {
        name: torch.zeros(len(x), plant.subsystems[name].inputs) for name, x in states.items()
    }
    return plant.step(states, inputs)


def _size(signals: Signals) -> float:
    sizes = [float(values.abs().max()) for values in signals.values()]
    return max(math.inf if math.isnan(size) else size for size in sizes)
