"""What is proven of a scenario, in words: for which robots, with what margin, and what to change if it falls short."""

from collections.abc import Iterable
from dataclasses import replace

from ...support.errors import InputError
from ..model import Scenario
from ..vehicle import Vehicle
from .base_loop import BaseLoop
from .gains import derive_gains
from .robustness import bounds

# Above this many vehicles, the eigenvalues of a loop with its motors take longer than a start
# should.
_LARGEST_EXACT_FLEET = 128
_MAX_LISTED = 4


def guarantee_facts(scenario: Scenario, gain: float | None) -> dict[str, str]:
    """Return the certified range, the margins and the derived gains by label, for a policy of this gain."""
    coverage = scenario.coverage
    facts = {"Certified for": describe_range(scenario, coverage.share)}
    if coverage.share < 1:
        facts["Not certified for"] = describe_range(scenario)
    if coverage.share:
        facts["Base loop margin"] = (
            f"{1 - coverage.load:.0%} (its load is {coverage.load:.2f}, and must be below 1)"
        )
    if coverage.share and gain:
        scale = coverage.residual_scale(gain)
        learned = scale * gain * coverage.residual_gain
        facts["Learned loop margin"] = (
            f"{1 - learned:.0%} (its gain is {learned:.2f}, as the RENs hear {100 * scale:.3g}% of the residual)"
        )
    derived = _gains(
        (v for v in scenario.vehicles if v.derived_gains),
        scenario.link_gain,
        scenario.derived_links,
    )
    return facts | ({"Derived gains": derived} if derived else {})


def describe_range(scenario: Scenario, share: float = 1.0) -> str:
    """Return the robots that a share of the scenario's range holds."""
    if not share:
        return "only robots that match the model exactly"
    groups: dict[str, list[str]] = {}
    for vehicle in scenario.vehicles:
        groups.setdefault(
            _own_range(vehicle, share * scenario.variation.model_error, share), []
        ).append(vehicle.name)
    if len(groups) == 1:
        return next(iter(groups))
    return _listed([f"{_listed(names, ', ')}: {text}" for text, names in groups.items()], "; ")


def shortfall(scenario: Scenario) -> str:
    """Return the warning for a scenario whose own settings are not certified over its whole range."""
    return (
        f"its base loop is not certified for {describe_range(scenario)}, so the fleet may never come to rest. "
        f"The certificate covers {describe_range(scenario, scenario.coverage.share)}. {_remedy(scenario)}"
    )


def check_real_motors(scenario: Scenario) -> None:
    """Refuse a scenario that is unstable on real motors even if they have the very lag that it states."""
    if scenario.coverage.share or len(scenario.vehicles) > _LARGEST_EXACT_FLEET:
        return
    if (radius := max(map(_base_loop(scenario).smooth_radius, (True, False)))) >= 1:
        cause = f"real motors with its own `motor_lag` make the base loop unstable (spectral radius {radius:.4f})"
        raise InputError(
            f"{scenario.path}: {cause}, so it must not drive robots. {_remedy(scenario)}"
        )


def _base_loop(scenario: Scenario) -> BaseLoop:
    return BaseLoop(
        scenario.vehicles,
        scenario.links,
        scenario.link_gain,
        scenario.step,
        scenario.variation.model_error,
    )


def _remedy(scenario: Scenario) -> str:
    """Return values that are certified. The links are kept as they are if that is possible."""
    loop = _base_loop(scenario)
    freed = replace(
        loop, vehicles=[replace(v, derived_gains=not v.drive.takes_force) for v in loop.vehicles]
    )
    for free_links in (False, True):
        tuned = derive_gains(freed, free_links)
        if bounds(tuned).load < 1:
            values = _gains((v for v in tuned.vehicles if v.derived_gains), tuned.link_gain, True)
            return f"These values cover the whole range: {values}."
    return "No gains were found for the whole range. Shorten `step`, lower `goal_gain`, or ask for a narrower range."


def _own_range(vehicle: Vehicle, model_error: float, share: float) -> str:
    if vehicle.drive.takes_force:
        off = f"a mass and friction up to {100 * model_error:.3g}% off"
        return off if model_error else "only the stated mass and friction"
    shortest, longest, delay, speed = vehicle.motor_range.narrowed(share, vehicle.motor_lag)
    lags = f"motor lags of {shortest:.3g} to {longest:.3g} s"
    return f"{lags}, delays up to {delay:.3g} s and speeds up to {100 * speed:.3g}% off"


def _gains(vehicles: Iterable[Vehicle], link_gain: float, with_links: bool) -> str:
    """Return the mass and friction that these vehicles share, and the link gain, as a scenario writes them."""
    bodies = [f"mass: {v.mass:g}, friction: {v.friction:g}" for v in vehicles][:1]
    return ", and ".join(
        [f"{body} for each velocity drive" for body in bodies]
        + [f"link_gain: {link_gain:g}"] * with_links
    )


def _listed(items: list[str], separator: str) -> str:
    more = f" and {len(items) - _MAX_LISTED} more" if len(items) > _MAX_LISTED else ""
    return separator.join(items[:_MAX_LISTED]) + more
