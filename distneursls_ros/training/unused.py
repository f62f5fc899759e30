"""Telling of the settings that a trainer has no use for, so that none is ignored in silence."""

import warnings
from collections.abc import Iterator

from ..scenario.design import Design
from ..scenario.model import Scenario

# What only a policy for one layout is trained with.
_OF_ONE_LAYOUT = (
    "controller.network",
    "controller.coupling",
    "controller.gate_units",
    "controller.limit_input",
    "variation.model_error",
    "variation.restarts",
    "variation.new_goals",
    "training.fresh_cases",
)
_OF_ITS_VEHICLES = ("ren_states", "ren_neurons", "signal_size", "max_input")
_DISTURBANCES = ("gusts", "pushes", "weak_motors")


def warn_for_shared(scenario: Scenario) -> None:
    """Warn of those that fine-tuning does not use."""
    names = [name for name, _ in scenario.stated if name in _OF_ONE_LAYOUT]
    names += [name for name in _OF_ITS_VEHICLES if _any_vehicle_states(scenario, name)]
    if names:
        _warn(scenario, names, "since fine-tuning keeps the network and the runs of `general`")
    if scenario.orders:
        _warn(scenario, ["orders"], "since it trains on trips to the goals, or between `regions`")


def warn_for_one_layout(scenario: Scenario) -> None:
    """Warn of those that the training of a policy for one layout does not use."""
    for names, reason in _unused_for_one_layout(scenario):
        _warn(scenario, names, reason)


def warn_for_design(design: Design) -> None:
    """Warn of those that a plant's network does not use."""
    if design.coupling and not (design.network == "theorem" and design.exchange):
        warning = "`coupling` is not used, since it scales the z of the network 'theorem'."
        warnings.warn(warning, stacklevel=3)


def _unused_for_one_layout(scenario: Scenario) -> Iterator[tuple[list[str], str]]:
    stated = dict(scenario.stated)
    if scenario.design.coupling and scenario.design.network != "theorem":
        yield ["controller.coupling"], "since `controller.network` is not `theorem`"
    if stated.get("variation.new_goals") and scenario.variation.new_goals and not scenario.missions:
        yield ["variation.new_goals"], "since there are no `regions` to draw them from"
    is_unlimited = scenario.each("max_input").min() == float("inf")
    if is_unlimited and _any_vehicle_states(scenario, "max_input"):
        yield ["max_input"], "since `controller.limit_input` is off"
    simulation = scenario.simulation
    disturbances = ["wind"] if any(simulation.wind) else []
    disturbances += [name for name in _DISTURBANCES if getattr(simulation, name)]
    if disturbances:
        names = [f"simulation.{name}" for name in disturbances]
        yield names, "since only a policy that is tuned from `general` learns from those"


def _any_vehicle_states(scenario: Scenario, setting: str) -> bool:
    return any(setting in vehicle.stated for vehicle in scenario.vehicles)


def _warn(scenario: Scenario, names: list[str], reason: str) -> None:
    listed = ", ".join(f"`{name}`" for name in names)
    warnings.warn(f"{scenario.path}: training does not use {listed}, {reason}.", stacklevel=4)
