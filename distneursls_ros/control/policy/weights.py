"""A trained network of RENs, as explicit weights."""

import hashlib
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from ...support.arrays import Array
from ...support.errors import InputError, suggest
from .interconnection import Interconnection
from .ren import Ren


@dataclass(frozen=True)
class Gate:
    """u = K z, with K = W / √(1 + ‖W‖²) and W the output of a tanh network.

    So |u| ≤ |z| for any features.
    """

    W1: Array
    b1: Array
    W2: Array
    b2: Array

    def apply(self, features: Array, signal: Array) -> Array:
        """Return K z."""
        flat = np.tanh(features @ self.W1.T + self.b1) @ self.W2.T + self.b2
        matrix = _squash(flat, 1.0).reshape(*flat.shape[:-1], -1, signal.shape[-1])
        return (matrix * signal[..., None, :]).sum(-1)


@dataclass(frozen=True)
class LocalPolicy:
    """One subsystem's part.

    Its REN hears v = [s_0 ŵ; s_1 z_1; s_2 z_2; …] for the `scales` s and its `sources`. `alpha` is
    its weight in Proposition 1. `neighbours` are those that it is linked to, heard or not.
    """

    name: str
    neighbours: tuple[str, ...]
    sources: tuple[str, ...]
    input_sizes: tuple[int, ...]
    control_size: int
    max_input: float
    alpha: float
    scales: Array
    ren: Ren
    gate: Gate | None

    @property
    def signal_size(self) -> int:
        """The size of its own z."""
        return len(self.ren.C2)

    def step(
        self, state: Array, disturbance: Array, signals: list[Array], features: Array
    ) -> tuple[Array, Array, Array]:
        """Return the REN's next state, z and u, given each source's earlier z, or zero."""
        scaled = [scale * part for scale, part in zip(self.scales, [disturbance, *signals])]
        state, signal = self.ren.step(state, np.concatenate(scaled, -1))
        control = signal[..., : self.control_size]
        if self.gate:
            control = self.gate.apply(features, signal)
        return state, signal, _squash(control, self.max_input)

    def arrays(self) -> dict[str, Array]:
        """Return every weight by name."""
        gate = _by_name(self.gate) if self.gate else {}
        return {"scales": self.scales} | _by_name(self.ren) | gate


@dataclass(frozen=True)
class DriftPolicy:
    """The REN of a shared policy that hears a vehicle's drift, as since format 6.

    It has no neurons, and each of its entries is a vector of the plane. So its z turns with the
    world. It hears v = [s_0 drift; s_1 (the others' z)], and `gain` bounds the fleet of them.
    """

    gain: float
    scales: Array
    ren: Ren

    def arrays(self) -> dict[str, Array]:
        """Return every weight by name."""
        return {"gain": np.array(self.gain), "scales": self.scales} | _by_name(self.ren)


@dataclass(frozen=True)
class SharedPolicy:
    """The weights that every vehicle of any fleet runs.

    Its REN hears v = [s_0 w; s_1 (the others' z)]. `layers` are those of the gate in
    control/laws/routes/steering.py. `free` is what the REN was made from, for training to go on.
    Its z goes to those that the gate sees, unless it was trained to send it `over_links`, as in
    format 2.
    """

    scales: Array
    ren: Ren
    layers: dict[str, Array]
    free: dict[str, Array]
    over_links: bool = False
    drift: DriftPolicy | None = None

    @property
    def signal_size(self) -> int:
        """The size of z, which has the REN's numbers and then the vectors of the drift's REN."""
        return len(self.ren.C2) + (2 * len(self.drift.ren.C2) if self.drift else 0)

    @property
    def exchanges(self) -> bool:
        """Whether it sends z at all."""
        return bool(self.scales[1])

    @property
    def sees_headings(self) -> bool:
        """Whether its gate does, as since format 5."""
        return "heading_weight" in self.layers

    def arrays(self) -> dict[str, Array]:
        """Return every weight that a vehicle runs, by name."""
        gate = {f"gate/{name}": self.layers[name] for name in sorted(self.layers)}
        drift = self.drift.arrays() if self.drift else {}
        of_drift = {f"drift/{name}": value for name, value in drift.items()}
        return {"scales": self.scales} | _by_name(self.ren) | gate | of_drift


@dataclass(frozen=True)
class WiredPolicy:
    """RENs on any `wiring`.

    Each hears its part of v times its entry of `gains`, and has a weight in `alpha`. `free` is
    what they were made from, for a `RenNetwork` to go on with.
    """

    wiring: Interconnection
    rens: tuple[Ren, ...]
    gains: Array
    alpha: Array
    free: dict[str, Array]

    def arrays(self) -> dict[str, Array]:
        """Return every explicit weight by name."""
        rens = {
            f"{i}/{name}": value
            for i, ren in enumerate(self.rens)
            for name, value in vars(ren).items()
        }
        matrices = {name: getattr(self.wiring, name) for name in ("m_vz", "m_vw", "m_uz")}
        return matrices | {"gains": self.gains, "alpha": self.alpha} | rens


@dataclass(frozen=True)
class Policy:
    """A network of RENs with ‖u‖ ≤ `gain` ‖ŵ‖.

    It has `parts`, one for each subsystem, or is `shared` or `wired`. `step` is the control
    period that its parts were trained for, if they are vehicles. `record` tells of its training.
    """

    gain: float
    parts: tuple[LocalPolicy, ...]
    step: float | None = None
    record: dict[str, Any] = field(default_factory=dict)
    shared: SharedPolicy | None = None
    wired: WiredPolicy | None = None

    def signal_size(self, name: str) -> int:
        """Return the size of one subsystem's z."""
        return (self.shared or self.part(name)).signal_size

    @cached_property
    def widest_signal(self) -> int:
        """The size of the largest z."""
        return max(part.signal_size for part in ((self.shared,) if self.shared else self.parts))

    @property
    def names_listeners(self) -> bool:
        """Whether z goes to whoever is near, and not over the links."""
        return bool(self.shared and not self.shared.over_links)

    def part(self, name: str) -> LocalPolicy:
        """Return one subsystem's policy."""
        if name not in self._by_name:
            raise InputError(f"the policy has no part for '{name}'. {suggest(name, self._by_name)}")
        return self._by_name[name]

    @cached_property
    def _by_name(self) -> dict[str, LocalPolicy]:
        return {part.name: part for part in self.parts}

    @cached_property
    def identity(self) -> int:
        """A 64-bit fingerprint of the weights."""
        digest = hashlib.sha256()
        for part in filter(None, (self.shared, self.wired, *self.parts)):
            for weights in part.arrays().values():
                digest.update(np.ascontiguousarray(weights, "<f8").tobytes())
        return int.from_bytes(digest.digest()[:8], "big")

    @property
    def digest(self) -> str:
        """The `identity` as outputs give it."""
        return f"{self.identity:016x}"


class Trainable(Protocol):
    """A network of free parameters, such as a `RenNetwork`."""

    def export(self) -> Policy:
        """Return its explicit weights."""


def explicit(policy: Policy | Trainable) -> Policy:
    """Return a policy as it is, or that of a network."""
    return policy if isinstance(policy, Policy) else policy.export()


def _by_name(weights: Ren | Gate) -> dict[str, Array]:
    return {each.name: getattr(weights, each.name) for each in fields(weights)}


def _squash(vector: Array, limit: float) -> Array:
    return vector / np.sqrt(1 + (vector * vector).sum(-1, keepdims=True) / limit**2)
