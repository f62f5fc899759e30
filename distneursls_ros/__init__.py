"""Learned formation control that is stable by construction.

The names listed here are the whole public API; docs/api.md describes them. They load on first use,
so that a robot never imports torch.
"""

import importlib
import os
import pkgutil
from typing import TYPE_CHECKING, Any

# The generated `msg` package may lie in a colcon workspace, or where nodes/ros/interfaces.py has
# built it.
__path__ = [
    *pkgutil.extend_path(__path__, __name__),
    *filter(None, [os.environ.get("DISTNEURSLS_MESSAGES")]),
]

_HOMES = {
    "InputError": "support.errors",
    "RunError": "support.errors",
    "Scenario": "scenario.model",
    "load_scenario": "scenario.loading",
    "load_cases": "scenario.cases",
    "Policy": "control.policy.weights",
    "load_policy": "control.laws.choice",
    "save_policy": "control.policy.file",
    "Certificate": "control.policy.certificate",
    "certify": "control.policy.certificate",
    "Trajectory": "simulation.trajectory",
    "simulate": "experiments.simulating",
    "Seen": "control.laws.own.seen",
    "score": "experiments.fleets",
    "save_trajectory": "experiments.fleets",
    "Comparison": "experiments.comparing",
    "compare": "experiments.comparing",
    "Fleet": "commanding.fleet",
    "Progress": "onboard.orders.issuer",
    "PlantTrajectory": "training.plants.closed_loop",
    "FleetRollout": "training.extra_cost",
    "train_fleet": "training.choice",
    "Subsystem": "training.plants.plant",
    "Plant": "training.plants.plant",
    "SubsystemController": "training.plants.plant",
    "Design": "scenario.model",
    "train_plant": "training.plants.job",
    "Interconnection": "control.policy.interconnection",
    "RenNetwork": "training.parameters.wired",
}
__all__ = [
    "Certificate",
    "Comparison",
    "Design",
    "Fleet",
    "FleetRollout",
    "InputError",
    "Interconnection",
    "Plant",
    "PlantTrajectory",
    "Policy",
    "Progress",
    "RenNetwork",
    "RunError",
    "Scenario",
    "Seen",
    "Subsystem",
    "SubsystemController",
    "Trajectory",
    "certify",
    "compare",
    "load_cases",
    "load_policy",
    "load_scenario",
    "save_policy",
    "save_trajectory",
    "score",
    "simulate",
    "train_fleet",
    "train_plant",
]

if TYPE_CHECKING:
    from .commanding.fleet import Fleet
    from .control.laws.choice import load_policy
    from .control.laws.own.seen import Seen
    from .control.policy.certificate import Certificate, certify
    from .control.policy.file import save_policy
    from .control.policy.interconnection import Interconnection
    from .control.policy.weights import Policy
    from .experiments.comparing import Comparison, compare
    from .experiments.fleets import save_trajectory, score
    from .experiments.simulating import simulate
    from .onboard.orders.issuer import Progress
    from .scenario.cases import load_cases
    from .scenario.loading import load_scenario
    from .scenario.model import Design, Scenario
    from .simulation.trajectory import Trajectory
    from .support.errors import InputError, RunError
    from .training.choice import train_fleet
    from .training.extra_cost import FleetRollout
    from .training.parameters.wired import RenNetwork
    from .training.plants.closed_loop import PlantTrajectory
    from .training.plants.job import train_plant
    from .training.plants.plant import Plant, Subsystem, SubsystemController


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
