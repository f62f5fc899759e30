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

# A vehicle's constants.
VEHICLE = np.dtype(
    [
        ("step", np.float32),
        ("mass", np.float32),
        ("friction", np.float32),
        ("goal_gain", np.float32),
        ("link_gain", np.float32),
        # The three limits are held as 1 / limit², which is zero where there is none.
        ("speed", np.float32),
        ("force", np.float32),
        ("input", np.float32),
        # The share of its lead that the model's motor keeps in a step.
        ("memory", np.float32),
        # The share of the residual that the REN does not hear.
        ("muted", np.float32),
        # The weight of |u|² in the loss.
        ("effort", np.float32),
        ("degree", np.int64),
    ]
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
    states = architecture.largest("states")
    neurons = architecture.largest("neurons")
    signal = architecture.largest("signal")
    ren_in = SENT + signal
    features = ren_in + states + architecture.input_mask.shape[1] + neurons
    hidden = gate = ren_out = features
    if units := architecture.design.gate_units:
        hidden = features + max(len(part.feature_scale) for part in architecture.parts) + 1
        gate = hidden + units + 1
        ren_out = gate + 2 * signal
    z = ren_out + neurons + states
    # An odd size spreads the records of successive steps over the cache's sets.
    size = (z + signal) | 1
    return Layout(states, neurons, signal, ren_in, features, hidden, gate, ren_out, z, size)
