"""What made a run."""

from typing import Any

import numpy as np

from ..control.laws.law import Law
from ..onboard.network.impairment import Impairment
from ..scenario.cases import Cases
from ..support.provenance import MadeBy, digest, made_by


def run_made_by(
    law: Law, cases: Cases, impairment: Impairment, physics: str | None, /, **flags: Any
) -> MadeBy:
    """Return it for these cases. Real robots have no `physics`."""
    scenario = law.scenario
    # Computers may differ in the last digits of what they draw. Adding zero takes the sign from -0.
    numbers = (np.asarray(values.round(6) + 0.0, "<f8") for values in cases)
    return made_by(
        **scenario.origin,
        **law.origin,
        cases_digest=digest(*(values.tobytes() for values in numbers)),
        simulated=physics is not None,
        flags={
            **{name: _plain(value) for name, value in flags.items()},
            "seed": int(impairment.seed),
            "loss": float(impairment.loss),
            "delay": float(impairment.delay),
            "safety": scenario.safety.enabled,
            "physics": physics,
        },
    )


def _plain(value: Any) -> Any:
    """JSON takes none of numpy's numbers."""
    return value.item() if isinstance(value, np.generic) else value
