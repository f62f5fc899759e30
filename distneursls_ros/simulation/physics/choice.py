"""Choosing a simulator by its name."""

import importlib.util
import sys
import warnings

from ...drives.differential import Differential
from ...scenario.cases import Cases
from ...scenario.model import Scenario
from ...support.errors import InputError, RunError
from .gazebo.installation import require_gazebo
from .gazebo.physics import NO_WIND, GazeboPhysics
from .gazebo.timing import Timing
from .interface import Physics
from .model import ModelPhysics

PHYSICS = ("model", "mujoco", "gazebo")


def check_physics(name: str, scenario: Scenario, cases: Cases) -> None:
    """Refuse a simulator that cannot run these cases, before any process starts."""
    if name not in PHYSICS:
        raise InputError(f"physics '{name}' is not known. Use one of: {', '.join(PHYSICS)}.")
    if name == "mujoco":
        _check_mujoco(scenario)
    if name == "gazebo":
        _check_gazebo(scenario, cases)


def most_runs(name: str) -> int:
    """Return how many runs a simulator takes at once."""
    return 1 if name == "gazebo" else sys.maxsize


def make_physics(name: str, scenario: Scenario, cases: Cases, window: bool = False) -> Physics:
    """Return the simulator of this name, at the start of the cases. Gazebo can have a `window`."""
    check_physics(name, scenario, cases)
    if name == "gazebo":
        return GazeboPhysics(scenario, cases, window)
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


def _check_gazebo(scenario: Scenario, cases: Cases) -> None:
    for vehicle in scenario.vehicles:
        if vehicle.drive.takes_force:
            raise InputError(
                f"Gazebo simulates bases on wheels, and {vehicle.name} has a force drive. "
                "Give it a `robot` or another `drive`, or try the scenario `rooms`."
            )
    if scenario.simulation.carries:
        raise InputError(f"{scenario.path}: {NO_WIND}")
    Timing.of(scenario)
    if (cases.motor_lag != scenario.each("motor_lag")).any():
        warning = "Gazebo's drives have no lag, so the cases' `motor_lag` is not used."
        warnings.warn(warning, stacklevel=1)
    require_gazebo()
