"""How a network of RENs is put together, for a fleet or for any other plant."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from ..support.errors import InputError, suggest

Network = Literal["budgets", "theorem"]
NETWORKS = get_args(Network)


@dataclass(frozen=True)
class Design:
    """How a network of RENs is put together.

    `gain` is the bound γ_R in ‖u‖ ≤ γ_R ‖ŵ‖. `network` shares it out by learned link budgets or by
    Theorem 1, whose M_vz has entries of `coupling` (by default 1 / γ_R²). `gate_units` of 0 leaves
    the gate out. Without `exchange` no REN hears another's z.
    """

    gain: float
    network: Network = "budgets"
    coupling: float | None = None
    gate_units: int = 0
    exchange: bool = True

    def __post_init__(self) -> None:
        is_coupling_sound = self.coupling is None or 0 < self.coupling < math.inf
        if not (0 < self.gain < math.inf and is_coupling_sound):
            given = f"{self.gain} and {self.coupling}"
            raise InputError(f"gain and coupling must be positive and finite, not {given}.")
        if self.network not in NETWORKS:
            remedy = suggest(self.network, NETWORKS)
            raise InputError(f"network '{self.network}' is not known. {remedy}")
        if self.gate_units < 0:
            raise InputError(f"gate_units must be 0 or more, not {self.gate_units}.")
