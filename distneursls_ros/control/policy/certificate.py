"""The check that a policy's gain is what it claims, from its weights alone."""

from dataclasses import dataclass, replace

import numpy as np

from ...support.arrays import Array
from .ren import Ren
from .weights import LocalPolicy, Policy, SharedPolicy, Trainable, WiredPolicy, explicit

# Link budgets meet their conditions with equality, so rounding needs this much relative room.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Certificate:
    """The result of the check: ‖u‖ ≤ `gain` ‖ŵ‖ is proven if there are no `failures`.

    `ren_margin` is the smallest eigenvalue of any REN's matrix inequality, and must be positive.
    `network_load` is the largest share of any network condition's budget that is used, and must be
    at most 1. The `assumption` is what a closed loop needs besides. A fleet's scenario is checked
    for that, so its policy has none.
    """

    gain: float
    ren_margin: float
    network_load: float
    failures: tuple[str, ...]
    assumption: str = ""

    @property
    def holds(self) -> bool:
        """Whether every condition is met."""
        return not self.failures

    def __str__(self) -> str:
        if self.failures:
            more = f" (and {len(self.failures) - 1} more)" if len(self.failures) > 1 else ""
            return f"the certificate fails: {self.failures[0]}{more}"
        margins = f"REN margin {self.ren_margin:.2g}, network load {self.network_load:.6f} of 1"
        bound = f"the certificate holds: ||u|| <= {self.gain:.4g} ||w|| ({margins})"
        return f"{bound}. It assumes {self.assumption}" if self.assumption else bound


def certify(policy: Policy | Trainable) -> Certificate:
    """Check every REN's inequality and the network's conditions, in float64.

    Each entry of a REN's input has a single source, so Proposition 1's matrix is diagonal:

        α_i s_i0² ≤ γ_R²        and        1 + Σ_i α_i s_ij² ≤ α_j,  over all i that hear j.

    Neither relies on a cancellation, which is why the bound survives lost and late messages.
    """
    policy = explicit(policy)
    return replace(_certify_gain(policy), assumption=_assumption(policy))


def _assumption(policy: Policy) -> str:
    if policy.shared or policy.step is not None:
        return ""
    if policy.record.get("plant_settles") is False:
        return "a stable plant, but this one did not settle with no input"
    return "a stable plant"


def _certify_gain(policy: Policy) -> Certificate:
    if policy.wired:
        return _certify_wired(policy.wired, policy.gain)
    if policy.shared:
        return _certify_shared(policy.shared, policy.gain)
    with np.errstate(all="ignore"):
        spent = dict.fromkeys((part.name for part in policy.parts), 1.0)
        for part in policy.parts:
            for source, scale in zip(part.sources, part.scales[1:]):
                spent[source] += part.alpha * scale**2
        parts = [_certify_part(part, spent[part.name], policy.gain) for part in policy.parts]
    return _joined(policy.gain, parts)


def _joined(gain: float, parts: list[Certificate]) -> Certificate:
    return Certificate(
        gain=gain,
        ren_margin=min(part.ren_margin for part in parts),
        network_load=max(part.network_load for part in parts),
        failures=tuple(failure for part in parts for failure in part.failures),
    )


def _certify_part(part: LocalPolicy, spent: float, gain: float) -> Certificate:
    """`spent` is the left side of its second condition."""
    is_sound = _all_finite(part.arrays()) and 0 < part.alpha < np.inf
    margin = _ren_margin(part.ren) if is_sound else -np.inf
    own_load = part.alpha * (part.scales[0] / gain) ** 2
    load = float(np.max([own_load, np.divide(spent, part.alpha)]))
    if not is_sound:
        failure = f"{part.name} has weights that are not finite, or an alpha that is not positive"
    elif not margin > 0:
        failure = f"the REN of {part.name} does not meet its inequality (margin {margin:.3g})"
    elif not load <= 1 + _ROUNDING:
        failure = f"the couplings of {part.name} exceed their budget (load {load:.6g} of 1)"
    else:
        return Certificate(gain, margin, load, ())
    return Certificate(gain, margin, load, (failure,))


def _certify_shared(shared: SharedPolicy, gain: float) -> Certificate:
    """The exchange of z has a gain of at most 1 on any graph.

    That leaves one condition for each REN: s_0² / γ² + s_1² ≤ 1. The two hear nothing of each
    other, so the larger γ bounds both.
    """
    if not _all_finite(shared.arrays()):
        return Certificate(gain, -np.inf, np.inf, ("it has weights that are not finite",))
    parts = [_certify_exchange("its REN", shared.ren, shared.scales, gain)]
    if drift := shared.drift:
        own_gain = min(drift.gain, gain)
        parts.append(_certify_exchange("its drift's REN", drift.ren, drift.scales, own_gain))
    return _joined(gain, parts)


def _certify_exchange(name: str, ren: Ren, scales: Array, gain: float) -> Certificate:
    with np.errstate(all="ignore"):
        margin = _ren_margin(ren)
        own, heard = np.square(scales / (gain, 1)).tolist()
    load = own + heard
    if not margin > 0:
        failure = f"{name} does not meet its inequality (margin {margin:.3g})"
    elif not (load <= 1 + _ROUNDING and heard < 1):
        failure = f"the couplings of {name} exceed their budget (load {load:.6g} of 1)"
    else:
        return Certificate(gain, margin, load, ())
    return Certificate(gain, margin, load, (failure,))


def _certify_wired(wired: WiredPolicy, gain: float) -> Certificate:
    """With any wiring, Proposition 1 is a dense matrix.

    It may rely on cancellations, so no z may be lost.
    """
    with np.errstate(all="ignore"):
        if not (_all_finite(wired.arrays()) and (wired.alpha > 0).all()):
            failure = "it has weights that are not finite, or an alpha that is not positive"
            return Certificate(gain, -np.inf, np.inf, (failure,))
        margins = [_ren_margin(ren) for ren in wired.rens]
        load = wired.wiring.load(wired.gains, wired.alpha, gain)
    failures = [
        f"REN {i} does not meet its inequality (margin {margin:.3g})"
        for i, margin in enumerate(margins)
        if not margin > 0
    ]
    if not load <= 1 + _ROUNDING:
        failures.append(f"its gains do not meet Proposition 1 (load {load:.6g} of 1)")
    return Certificate(gain, min(margins), load, tuple(failures))


def _all_finite(arrays: dict[str, Array]) -> bool:
    return all(np.isfinite(weights).all() for weights in arrays.values())


def _ren_margin(ren: Ren) -> float:
    form = ren.dissipation()
    if np.triu(ren.D11).any() or (ren.Lambda <= 0).any() or not np.isfinite(form).all():
        return -np.inf
    return min(_least_eigenvalue(form), _least_eigenvalue((ren.V + ren.V.T) / 2))


def _least_eigenvalue(matrix: Array) -> float:
    """One that rounding could have made positive proves nothing, so that much is taken off."""
    values = np.linalg.eigvalsh(matrix)
    return float(values[0] - len(values) * np.finfo(float).eps * np.abs(values).max())
