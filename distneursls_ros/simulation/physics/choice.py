"""Choosing a simulator by its name."""

import importlib.util

from ...drives.differential import Differential
from ...scenario.cases import Cases
from ...scenario.model import Scenario
from ...support.errors import InputError, RunError
from .model import ModelPhysics, Physics

PHYSICS = ("model", "mujoco")


def check_physics(name: str, scenario: Scenario) -> None:
    """Refuse a simulator that cannot run this scenario, before any process starts."""
    if name not in PHYSICS:
        raise InputError(f"physics '{name}' is not known. Use one of: {', '.join(PHYSICS)}.")
    if name == "mujoco":
        if other := next(
            (v for v in scenario.vehicles if not isinstance(v.drive, Differential)), None
        ):
            raise InputError(
                f"MuJoCo simulates differential drives, and {other.name} has a {other.drive.name} drive."
            )
        if importlib.util.find_spec("mujoco") is None:
            raise RunError("MuJoCo is not installed. Run: pip install mujoco")


def make_physics(name: str, scenario: Scenario, cases: Cases) -> Physics:
    """Return the simulator of this name, at the start of the cases."""
    check_physics(name, scenario)
    if name == "mujoco":
        from .mujoco_world import MujocoPhysics

        return MujocoPhysics(scenario, cases)
    return ModelPhysics(scenario, cases)
