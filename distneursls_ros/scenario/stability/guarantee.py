"""What is proven of a scenario, in words: for which robots, with what margin, and what to mend."""

from collections.abc import Sequence
from dataclasses import replace

from ...support.errors import InputError
from ...support.listing import abridged
from ..coverage import Hearing
from ..model import Scenario
from ..unpiloted import runaway_warning
from ..vehicle import Vehicle
from .base_loop import BaseLoop
from .gains import derive_gains
from .robustness import bounds

# For a larger fleet, the eigenvalues of a loop with its motors take longer than a start should.
_LARGEST_EXACT_FLEET = 128
_MAX_LISTED = 4


def guarantee_facts(scenario: Scenario, hearing: Hearing | None) -> dict[str, str]:
    """Return the range, the margins and the derived gains by label, for a policy that hears so."""
    coverage = scenario.coverage
    if warning := runaway_warning(scenario):
        return {"Not certified": warning}
    facts = {"Certified for": describe_range(scenario, coverage.share)}
    if scenario.each("faces_its_way").any():
        facts["Coming to rest"] = (
            "proven by parking, once a robot is near its goal. "
            "That it gets there is measured, and the margins hold for no base that has to turn"
        )
    if coverage.share < 1:
        facts["Not certified for"] = describe_range(scenario)
    if coverage.share:
        load = f"its load is {coverage.load:.2f}, and must be below 1"
        facts["Base loop margin"] = f"{1 - coverage.load:.0%} ({load})"
    if coverage.share and hearing:
        learned = hearing.loop_gain
        heard = f"the RENs hear {100 * hearing.share:.3g}% of the residual"
        if hearing.smoothing:
            heard = f"the RENs hear the drift smoothed over {hearing.smoothing:.2g} s"
        facts["Learned loop margin"] = f"{1 - learned:.0%} (its gain is {learned:.2f}, as {heard})"
    link_gain = scenario.link_gain if scenario.derived_links else None
    if derived := _derived_gains(scenario.vehicles, link_gain):
        facts["Derived gains"] = derived
    return facts


def describe_range(scenario: Scenario, share: float = 1.0) -> str:
    """Return the robots that a share of the scenario's range holds."""
    if not share:
        return "only robots that match the model exactly"
    groups: dict[str, list[str]] = {}
    for vehicle in scenario.vehicles:
        own_range = _own_range(vehicle, share * scenario.variation.model_error, share)
        groups.setdefault(own_range, []).append(vehicle.name)
    if len(groups) == 1:
        return next(iter(groups))
    entries = [f"{abridged(names, _MAX_LISTED)}: {text}" for text, names in groups.items()]
    return abridged(entries, _MAX_LISTED, "; ")


def shortfall(scenario: Scenario) -> str:
    """Return the warning for a scenario that is not certified over its whole range."""
    covered = describe_range(scenario, scenario.coverage.share)
    return (
        f"its base loop is not certified for {describe_range(scenario)}, "
        "so the fleet may never come to rest. "
        f"The certificate covers {covered}. {_remedy(scenario)}"
    )


def check_real_motors(scenario: Scenario) -> None:
    """Refuse a scenario that is unstable on real motors with the very lag that it states."""
    if scenario.coverage.share or len(scenario.vehicles) > _LARGEST_EXACT_FLEET:
        return
    loop = _base_loop(scenario)
    radius = max(loop.smooth_radius(prompt=True), loop.smooth_radius(prompt=False))
    if radius >= 1:
        raise InputError(
            f"{scenario.path}: real motors with its own `motor_lag` make the base loop unstable "
            f"(spectral radius {radius:.4f}), so it must not drive robots. {_remedy(scenario)}"
        )


def _base_loop(scenario: Scenario) -> BaseLoop:
    error = scenario.variation.model_error
    return BaseLoop(scenario.vehicles, scenario.links, scenario.link_gain, scenario.step, error)


def _remedy(scenario: Scenario) -> str:
    """Return values that are certified. The links are kept as they are if that is possible."""
    freed = [
        replace(vehicle, derived_gains=not vehicle.drive.takes_force)
        for vehicle in scenario.vehicles
    ]
    loop = replace(_base_loop(scenario), vehicles=freed)
    for free_links in (False, True):
        tuned = derive_gains(loop, free_links)
        if bounds(tuned).load < 1:
            values = _derived_gains(tuned.vehicles, tuned.link_gain)
            return f"These values cover the whole range: {values}."
    return (
        "No gains were found for the whole range. "
        "Shorten `step`, lower `goal_gain`, or ask for a narrower range."
    )


def _own_range(vehicle: Vehicle, model_error: float, share: float) -> str:
    if vehicle.drive.takes_force:
        off = f"a mass and friction up to {100 * model_error:.3g}% off"
        return off if model_error else "only the stated mass and friction"
    shortest, longest, delay, speed = vehicle.motor_range.narrowed(share, vehicle.motor_lag)
    lags = f"motor lags of {shortest:.3g} to {longest:.3g} s"
    return f"{lags}, delays up to {delay:.3g} s and speeds up to {100 * speed:.3g}% off"


def _derived_gains(vehicles: Sequence[Vehicle], link_gain: float | None) -> str:
    """Return the body that the derived vehicles share, and any link gain, as a file writes them."""
    parts = []
    if derived := [vehicle for vehicle in vehicles if vehicle.derived_gains]:
        body = f"mass: {derived[0].mass:g}, friction: {derived[0].friction:g}"
        parts.append(f"{body} for each velocity drive")
    if link_gain is not None:
        parts.append(f"link_gain: {link_gain:g}")
    return ", and ".join(parts)
