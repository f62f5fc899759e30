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
from .shapes import layer_shapes
from .weights import Gate, LocalPolicy, Policy, SharedPolicy, Trainable, WiredPolicy, explicit

# A policy is written in the oldest format that holds it, so that as many releases as possible can
# read it.
FORMAT = 4
_PLAIN = ("name", "neighbours", "sources", "input_sizes", "control_size", "alpha")


def save_policy(policy: Policy | Trainable, path: str | Path) -> Certificate:
    """Write a policy atomically, and return its certificate.

    If that fails, an existing file is left alone.
    """
    policy = explicit(policy)
    if not (certificate := certify(policy)).holds:
        raise RunError(f"{path} was not written: {certificate}.")
    parts = [
        {name: getattr(part, name) for name in _PLAIN}
        | {
            "max_input": part.max_input if math.isfinite(part.max_input) else None,
            "gated": part.gate is not None,
        }
        for part in policy.parts
    ]
    header: dict[str, Any] = {
        "gain": policy.gain,
        "step": policy.step,
        "parts": parts,
        "record": policy.record,
    }
    arrays = {
        f"{i}/{name}": value
        for i, part in enumerate(policy.parts)
        for name, value in part.arrays().items()
    }
    version = 1
    if shared := policy.shared:
        version, header["z_to"] = (2, "links") if shared.over_links else (3, "nearest")
        arrays = _members("shared", shared)
    if wired := policy.wired:
        version = 4
        arrays = _members("wired", wired)
        header |= {
            "inputs": [*map(int, wired.wiring.inputs)],
            "outputs": [*map(int, wired.wiring.outputs)],
        }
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
        if (
            sum(map(bool, (parts, shared, wired))) != 1
            or len({part.name for part in parts}) < len(parts)
            or not 0 < policy.gain < math.inf
        ):
            raise ValueError("its gain or its list of parts is wrong")
        for part in parts:
            _check_shapes(policy, part)
    except (KeyError, TypeError, ValueError, IndexError, OverflowError) as error:
        raise damaged(path, "policy", error) from None
    return policy


def _members(kind: str, whole: SharedPolicy | WiredPolicy) -> dict[str, Array]:
    weights = whole.arrays() | {f"free/{name}": value for name, value in whole.free.items()}
    return {f"{kind}/{name}": value for name, value in weights.items()}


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
    ren = _weights(Ren, "", weights)
    over_links = {"links": True, "nearest": False}[header.get("z_to", "links")]
    shared = SharedPolicy(
        weights["scales"], ren, _under("gate/", weights), _under("free/", weights), over_links
    )
    shapes = {"scales": (2,)} | _ren_shapes(ren, 1 + shared.signal_size)
    widths = (len(shared.layers[f"{name}_bias"]) for name in ("peer", "first", "second"))
    for name, shape in layer_shapes(shared.signal_size, *widths).items():
        shapes |= {f"gate/{name}_weight": shape, f"gate/{name}_bias": shape[1:]}
    if {name: value.shape for name, value in shared.arrays().items()} != shapes or 0 in sum(
        shapes.values(), ()
    ):
        raise ValueError("the sizes of its weights do not fit together")
    return shared


def _read_wired(header: dict[str, Any], arrays: dict[str, Array]) -> WiredPolicy:
    inputs, outputs = ([*map(int, header[sizes])] for sizes in ("inputs", "outputs"))
    m_vz, m_vw, m_uz, gains, alpha = (
        arrays[f"wired/{name}"].astype(float) for name in ("m_vz", "m_vw", "m_uz", "gains", "alpha")
    )
    wiring = Interconnection(m_vz, m_vw, m_uz, inputs, outputs)
    rens = tuple(_weights(Ren, f"wired/{i}/", arrays) for i in range(len(inputs)))
    for i, (ren, heard, sent) in enumerate(zip(rens, inputs, outputs)):
        shapes = {name: value.shape for name, value in vars(ren).items()}
        fits = (
            shapes == _ren_shapes(ren, heard)
            and len(ren.C2) == sent
            and 0 not in sum(shapes.values(), ())
        )
        if not (fits and gains.shape == alpha.shape == (len(rens),)):
            raise ValueError(f"the sizes of REN {i} do not fit together")
    return WiredPolicy(wiring, rens, gains, alpha, _under("wired/free/", arrays))


def _ren_shapes(ren: Ren, inputs: int) -> dict[str, tuple[int, ...]]:
    n = len(ren.A)
    s = len(ren.D11)
    r = len(ren.C2)
    shapes: dict[str, tuple[int, ...]] = {"V": (n, n), "Lambda": (s,)}
    for rows, names in (
        (n, ("A", "B1", "B2")),
        (s, ("C1", "D11", "D12")),
        (r, ("C2", "D21", "D22")),
    ):
        shapes |= {name: (rows, columns) for name, columns in zip(names, (n, s, inputs))}
    return shapes


def _check_shapes(policy: Policy, part: LocalPolicy) -> None:
    n = len(part.ren.A)
    s = len(part.ren.D11)
    r = part.signal_size
    shapes = {"scales": (len(part.input_sizes),)} | _ren_shapes(part.ren, sum(part.input_sizes))
    if part.gate:
        (units, features) = part.gate.W1.shape
        entries = part.control_size * r
        shapes |= {
            "W1": (units, features),
            "b1": (units,),
            "W2": (entries, units),
            "b2": (entries,),
        }
    heard = tuple(policy.part(source).signal_size for source in part.sources)
    sizes_fit = (
        part.input_sizes[1:] == heard
        and min(n, s, part.input_sizes[0]) > 0
        and 0 < part.control_size <= r
    )
    if (
        not sizes_fit
        or not part.max_input > 0
        or {k: v.shape for k, v in part.arrays().items()} != shapes
    ):
        raise ValueError(f"the sizes of {part.name} do not fit together")
