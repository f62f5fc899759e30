"""Choosing a simulator by its name."""

import importlib.util

from ...drives.differential import Differential
from ...scenario.cases import Cases
from ...scenario.model import Scenario
from ...support.errors import InputError, RunError
from .interface import Physics
from .model import ModelPhysics

PHYSICS = ("model", "mujoco")


def check_physics(name: str, scenario: Scenario) -> None:
    """Refuse a simulator that cannot run this scenario, before any process starts."""
    if name not in PHYSICS:
        raise InputError(f"physics '{name}' is not known. Use one of: {', '.join(PHYSICS)}.")
    if name == "mujoco":
        _check_mujoco(scenario)


def make_physics(name: str, scenario: Scenario, cases: Cases) -> Physics:
    """Return the simulator of this name, at the start of the cases."""
    check_physics(name, scenario)
    if name == "mujoco":
        from .mujoco_world import MujocoPhysics

        return MujocoPhysics(scenario, cases)
    return ModelPhysics(scenario, cases)


def _check_mujoco(scenario: Scenario) -> None:
    for vehicle in scenario.vehicles:
        if not isinstance(vehicle.drive, Differential):
            misfit = f"{vehicle.name} has a {vehicle.drive.name} drive"
            raise InputError(f"MuJoCo simulates differential drives, and {misfit}.")
    if importlib.util.find_spec("mujoco") is None:
        raise RunError("MuJoCo is not installed. Run: pip install mujoco")
