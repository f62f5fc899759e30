"""Where things lie in the kernel's arrays.

The tape has one record per step and vehicle, which holds every value that the backward pass needs.
The adjoint has the same layout, and holds the loss's gradient with respect to each of those values.
"""

from typing import NamedTuple

import numpy as np

from ..parameters.architecture import Architecture

# Rows of a record. The first OUTPUTS rows are the rollout that torch sees.
POSITION = 0
VELOCITY = 2
INPUT = 4
FORCE = 6
OUTPUTS = 8
GROUND_VELOCITY = 8
EXPECTED = 10
SEEN_POSITION = 14
SEEN_VELOCITY = 16
FREE_INPUT = 18
FREE_FORCE = 20
GOAL = 22
LAST_GOAL = 24
LEAD = 26
COASTING = 28
MUTED = 30
GATE_SCALE = 31
SENT = 32
# Rows of what the world does to a vehicle in one step.
NEW_GOAL = 0
NOISE = 2
PUSH = 6
HEARD = 8
# Rows of what is true of a vehicle throughout a run.
START = 0
TRUE_MASS = 2
TRUE_FRICTION = 3
RESPONSE = 4
# Rows of the terms of the loss that the kernel sums.
TRAJECTORY = 0
FORMATION = 1
TERMS = 2

# A vehicle's constants. A limit is held as 1 / limit², which is zero where there is none. `memory`
# is that of the model's motor, and `muted` the share of the residual that the REN does not hear.
# `effort` is the weight of |u|² in the loss.
VEHICLE = np.dtype(
    [
        (name, np.float32)
        for name in (
            "step",
            "mass",
            "friction",
            "goal_gain",
            "link_gain",
            "speed",
            "force",
            "input",
        )
    ]
    + [("memory", np.float32), ("muted", np.float32), ("effort", np.float32), ("degree", np.int64)]
)


class Layout(NamedTuple):
    """Sizes, and the rows of a record that depend on them.

    `ren_in` holds [ξ; v; σ(ν)] and `ren_out` [ν; ξ⁺; z]. `features` and `hidden` each end in a row
    of ones. ν and ξ⁺ have values only in the adjoint, so they come late, where the tape need not be
    loaded.
    """

    states: int
    neurons: int
    signal: int
    ren_in: int
    features: int
    hidden: int
    gate: int
    ren_out: int
    z: int
    size: int


def make_layout(architecture: Architecture) -> Layout:
    """Lay out a record."""
    n, s, r = map(architecture.largest, ("states", "neurons", "signal"))
    units = architecture.design.gate_units
    features = max(len(part.feature_scale) for part in architecture.parts)
    lengths = [SENT + r, n + architecture.input_mask.shape[1] + s]
    lengths += [features + 1, units + 1, 2 * r] if units else [0, 0, 0]
    ren_in, seen, hidden, gate, ren_out, z, size = np.cumsum([*lengths, s + n, r]).tolist()
    # An odd size spreads the records of successive steps over the cache's sets.
    return Layout(n, s, r, ren_in, seen, hidden, gate, ren_out, z, size | 1)
