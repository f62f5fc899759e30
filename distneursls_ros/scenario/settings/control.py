"""The settings under `controller`, `safety` and `network`."""

from dataclasses import dataclass

from ..design import NETWORKS
from .rules import choice, integer, number, positive, switch


@dataclass(frozen=True)
class ControllerSettings:
    """The network of recurrent equilibrium networks (RENs). See [the method](method.md)."""

    _network = choice(
        "How the gain is shared out: learned link budgets, or the paper's Theorem 1.",
        NETWORKS,
        default="budgets",
    )
    _gain = positive(
        "The certified bound γ_R in ‖u‖ ≤ γ_R ‖ŵ‖.", derived="20 × `goal_gain` × √(horizon / 150)"
    )
    _coupling = positive(
        "The entries of M_vz under Theorem 1.", default=None, derived="1 / `gain`²"
    )
    _gate_units = integer("Hidden units of the gate. 0 leaves the gate out.", 0, 1024, default=64)
    _limit_input = switch("Whether u is kept under `max_input`.", default=True)
    restarts: int = integer(
        "How often a stuck vehicle tries again for one goal: it backs away if it is wedged, "
        "and restarts its REN. On a route it gets a new reserve instead.",
        minimum=0,
        maximum=20,
        default=3,
    )


@dataclass(frozen=True)
class Safety:
    """The safety filter."""

    enabled: bool = switch("Whether the filter runs. `--safety` overrides it.", default=True)
    margin: float = number(
        "The gap that the filter keeps, in m.",
        minimum=0,
        derived="a quarter of the smallest radius, and at most half the tightest gap at the goal",
    )
    max_force: float = positive(
        "The largest force that the filter lets through or uses, in N. "
        "A vehicle's own `max_force` lowers it.",
        derived="3.5 × `goal_gain` × the length scale",
    )
    walking_speed: float = number(
        "Whatever a lidar sees moving is taken to come closer at up to this speed, in m/s.",
        minimum=0,
        maximum=100,
        default=1.0,
    )
    nearest: int = integer(
        "With at most this many others, each vehicle always watches them all. "
        "In a larger fleet it watches whoever is near, however many those are.",
        minimum=0,
        maximum=1023,
        default=15,
    )


@dataclass(frozen=True)
class NetworkSettings:
    """What happens when messages stop."""

    _timeout = positive(
        "A vehicle whose newest state is older than this counts as silent, in s.",
        maximum=10,
        derived="0.4 s or 5 steps, whichever is longer, "
        "shortened until the delayed base loop is stable",
    )
    _on_timeout = choice(
        "Whether a vehicle halts or goes on while one that it watches is silent.",
        ["halt", "continue"],
        default="halt",
    )
