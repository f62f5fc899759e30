"""Writing and reading policy files. docs/files.md gives the format."""

import math
from dataclasses import fields
from pathlib import Path
from typing import Any

from ...support.archive import damaged, read_archive, write_archive
from ...support.arrays import Array
from ...support.errors import RunError
from .certificate import Certificate, certify
from .interconnection import Interconnection
from .ren import Ren
from .shapes import drift_shapes, heading_shapes, layer_shapes, place_shapes
from .weights import (
    DriftPolicy,
    Gate,
    LocalPolicy,
    Policy,
    SharedPolicy,
    Trainable,
    WiredPolicy,
    explicit,
)

# A policy is written in the oldest format that holds it, so that as many releases as possible can
# read it.
FORMAT = 6
_PLAIN = ("name", "neighbours", "sources", "input_sizes", "control_size", "alpha")


def save_policy(policy: Policy | Trainable, path: str | Path) -> Certificate:
    """Write a policy atomically, and return its certificate.

    If that fails, an existing file is left alone.
    """
    policy = explicit(policy)
    certificate = certify(policy)
    if not certificate.holds:
        raise RunError(f"{path} was not written: {certificate}.")
    header: dict[str, Any] = {
        "gain": policy.gain,
        "step": policy.step,
        "parts": [_entry_of(part) for part in policy.parts],
        "record": policy.record,
    }
    if policy.wired:
        version = 4
        arrays = _members("wired", policy.wired)
        header["inputs"] = [*map(int, policy.wired.wiring.inputs)]
        header["outputs"] = [*map(int, policy.wired.wiring.outputs)]
    elif policy.shared:
        version = _shared_format(policy.shared)
        arrays = _members("shared", policy.shared)
        header["z_to"] = "links" if policy.shared.over_links else "nearest"
    else:
        version = 1
        arrays = {}
        for i, part in enumerate(policy.parts):
            arrays |= _prefixed(f"{i}/", part.arrays())
    write_archive(Path(path), "policy", version, header, arrays)
    return certificate


def read_policy(path: Path) -> Policy:
    """Read a policy and check its shapes, but not its certificate."""
    header, arrays = read_archive(path, "policy", FORMAT)
    try:
        parts = tuple(_read_part(entry, arrays, i) for i, entry in enumerate(header["parts"]))
        step = None if header["step"] is None else float(header["step"])
        shared = _read_shared(header, arrays) if "shared/scales" in arrays else None
        wired = _read_wired(header, arrays) if "wired/gains" in arrays else None
        policy = Policy(float(header["gain"]), parts, step, dict(header["record"]), shared, wired)
        is_of_one_kind = sum(map(bool, (parts, shared, wired))) == 1
        has_unique_names = len({part.name for part in parts}) == len(parts)
        if not (is_of_one_kind and has_unique_names and 0 < policy.gain < math.inf):
            raise ValueError("its gain or its list of parts is wrong")
        for part in parts:
            _check_shapes(policy, part)
    except (KeyError, TypeError, ValueError, IndexError, OverflowError) as error:
        raise damaged(path, "policy", error) from None
    return policy


def _shared_format(shared: SharedPolicy) -> int:
    if shared.drift:
        return 6
    if shared.sees_headings:
        return 5
    return 2 if shared.over_links else 3


def _entry_of(part: LocalPolicy) -> dict[str, Any]:
    entry = {name: getattr(part, name) for name in _PLAIN}
    entry["max_input"] = part.max_input if math.isfinite(part.max_input) else None
    entry["gated"] = part.gate is not None
    return entry


def _members(kind: str, whole: SharedPolicy | WiredPolicy) -> dict[str, Array]:
    return _prefixed(f"{kind}/", whole.arrays() | _prefixed("free/", whole.free))


def _prefixed(prefix: str, arrays: dict[str, Array]) -> dict[str, Array]:
    return {prefix + name: value for name, value in arrays.items()}


def _under(prefix: str, arrays: dict[str, Array]) -> dict[str, Array]:
    return {
        name.removeprefix(prefix): value
        for name, value in arrays.items()
        if name.startswith(prefix)
    }


def _weights(kind: type, prefix: str, arrays: dict[str, Array]) -> Any:
    return kind(**{field.name: arrays[prefix + field.name].astype(float) for field in fields(kind)})


def _read_part(entry: dict[str, Any], arrays: dict[str, Array], i: int) -> LocalPolicy:
    return LocalPolicy(
        name=str(entry["name"]),
        neighbours=tuple(map(str, entry["neighbours"])),
        sources=tuple(map(str, entry["sources"])),
        input_sizes=tuple(map(int, entry["input_sizes"])),
        control_size=int(entry["control_size"]),
        max_input=math.inf if entry["max_input"] is None else float(entry["max_input"]),
        alpha=float(entry["alpha"]),
        scales=arrays[f"{i}/scales"].astype(float),
        ren=_weights(Ren, f"{i}/", arrays),
        gate=_weights(Gate, f"{i}/", arrays) if entry["gated"] else None,
    )


def _read_shared(header: dict[str, Any], arrays: dict[str, Array]) -> SharedPolicy:
    weights = {name: value.astype(float) for name, value in _under("shared/", arrays).items()}
    shared = SharedPolicy(
        scales=weights["scales"],
        ren=_weights(Ren, "", weights),
        layers=_under("gate/", weights),
        free=_under("free/", weights),
        over_links={"links": True, "nearest": False}[header.get("z_to", "links")],
        drift=_read_drift(_under("drift/", weights)),
    )
    shapes = {"scales": (2,)} | _ren_shapes(shared.ren, 1 + len(shared.ren.C2))
    own = {"scales": shared.scales} | vars(shared.ren)
    if not (_have_shapes(own, shapes) and _have_shapes(shared.layers, _gate_shapes(shared))):
        raise ValueError("the sizes of its weights do not fit together")
    return shared


def _read_drift(weights: dict[str, Array]) -> DriftPolicy | None:
    if not weights:
        return None
    drift = DriftPolicy(weights["gain"].item(), weights["scales"], _weights(Ren, "", weights))
    shapes = {"gain": (), "scales": (2,)} | _ren_shapes(drift.ren, 1 + len(drift.ren.C2))
    fits = {name: value.shape for name, value in weights.items()} == shapes
    if not (fits and drift.ren.C2.size and not drift.ren.D11.size and drift.gain > 0):
        raise ValueError("the sizes or the gain of its drift's REN are wrong")
    return drift


def _gate_shapes(shared: SharedPolicy) -> dict[str, tuple[int, ...]]:
    """Return the shapes that its gate's weights must have."""
    found = shared.layers
    widths = (len(found[f"{name}_bias"]) for name in ("peer", "first", "second"))
    layers = layer_shapes(len(shared.ren.C2), *widths)
    shapes: dict[str, tuple[int, ...]] = {}
    for name, shape in layers.items():
        shapes |= {f"{name}_weight": shape, f"{name}_bias": shape[1:]}
    if shared.sees_headings or shared.drift:
        shapes |= heading_shapes(layers)
    if shared.drift:
        shapes |= drift_shapes(layers, len(shared.drift.ren.C2))
    if shared.drift and "place_x" in found:
        lines = (max(len(found[f"place_{axis}"]), 2) for axis in "xy")
        shapes |= place_shapes(layers, *lines)
    return shapes


def _read_wired(header: dict[str, Any], arrays: dict[str, Array]) -> WiredPolicy:
    def member(name: str) -> Array:
        return arrays[f"wired/{name}"].astype(float)

    inputs = [*map(int, header["inputs"])]
    outputs = [*map(int, header["outputs"])]
    gains = member("gains")
    alpha = member("alpha")
    wiring = Interconnection(member("m_vz"), member("m_vw"), member("m_uz"), inputs, outputs)
    rens = tuple(_weights(Ren, f"wired/{i}/", arrays) for i in range(len(inputs)))
    for i, (ren, heard, sent) in enumerate(zip(rens, inputs, outputs)):
        fits = _have_shapes(vars(ren), _ren_shapes(ren, heard)) and len(ren.C2) == sent
        if not (fits and gains.shape == alpha.shape == (len(rens),)):
            raise ValueError(f"the sizes of REN {i} do not fit together")
    return WiredPolicy(wiring, rens, gains, alpha, _under("wired/free/", arrays))


def _have_shapes(arrays: dict[str, Array], shapes: dict[str, tuple[int, ...]]) -> bool:
    """Return whether there are just these arrays, and none is empty."""
    found = {name: value.shape for name, value in arrays.items()}
    return found == shapes and all(value.size for value in arrays.values())


def _ren_shapes(ren: Ren, inputs: int) -> dict[str, tuple[int, ...]]:
    states = len(ren.A)
    neurons = len(ren.D11)
    outputs = len(ren.C2)
    return {
        "A": (states, states),
        "B1": (states, neurons),
        "B2": (states, inputs),
        "C1": (neurons, states),
        "D11": (neurons, neurons),
        "D12": (neurons, inputs),
        "C2": (outputs, states),
        "D21": (outputs, neurons),
        "D22": (outputs, inputs),
        "V": (states, states),
        "Lambda": (neurons,),
    }


def _check_shapes(policy: Policy, part: LocalPolicy) -> None:
    shapes = {"scales": (len(part.input_sizes),)} | _ren_shapes(part.ren, sum(part.input_sizes))
    if part.gate:
        units, features = part.gate.W1.shape
        entries = part.control_size * part.signal_size
        shapes |= {"W1": (units, features), "b1": (units,)}
        shapes |= {"W2": (entries, units), "b2": (entries,)}
    heard = tuple(policy.part(source).signal_size for source in part.sources)
    conditions = [
        {name: value.shape for name, value in part.arrays().items()} == shapes,
        part.input_sizes[1:] == heard,
        min(len(part.ren.A), len(part.ren.D11), part.input_sizes[0]) > 0,
        0 < part.control_size <= part.signal_size,
        part.max_input > 0,
    ]
    if not all(conditions):
        raise ValueError(f"the sizes of {part.name} do not fit together")
