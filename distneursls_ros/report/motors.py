"""What a run shows of each robot's motors, and whether the certificate covers them."""

import math

from ..scenario.model import Scenario, Vehicle
from ..scenario.motors import MotorRange
from ..simulation.identification import Estimate, UnknownMotorError, estimate_motor
from ..simulation.trajectory import Trajectory

# An estimate takes a quarter of a second for a long run.
_MAX_ESTIMATES = 64
# More sound robots than this share one line, so that those with a fault stand out.
_MAX_SOUND = 8
_SOUND = "in the certified range."
_ROUNDED = ("lag", "doubt", "delay", "speed")
_LIMIT_WORDINGS = ("acceleration limit {:.2g} m/s²", "turn acceleration limit {:.2g} rad/s²")
# A limit is estimated to about a tenth, so the setting keeps that much below it.
_LIMIT_SHARE = 0.9
# For the same reason, it counts only if it is below this share of the limit that is set.
_CLEARLY_LOWER = 0.8


def motor_findings(scenario: Scenario, run: Trajectory) -> dict[str, str]:
    """Return, for each velocity drive by name, its estimate and what follows from it."""
    vehicles = enumerate(scenario.vehicles)
    driven = [i for i, vehicle in vehicles if not vehicle.drive.takes_force]
    findings = {scenario.names[i]: _finding(scenario, run, i) for i in driven[:_MAX_ESTIMATES]}
    sound = [name for name, text in findings.items() if text.endswith(f": {_SOUND}")]
    if len(sound) > _MAX_SOUND:
        findings = {name: text for name, text in findings.items() if name not in sound}
        findings[f"{len(sound)} vehicles"] = _SOUND
    if len(driven) > _MAX_ESTIMATES:
        findings["the others"] = f"no estimate: only the first {_MAX_ESTIMATES} of a fleet get one."
    return findings


def _finding(scenario: Scenario, run: Trajectory, i: int) -> str:
    given = scenario.simulation
    is_pushed = any(push.vehicle == scenario.names[i] for push in given.pushes)
    if any(given.wind) or given.gusts or is_pushed:
        return "no estimate: a wind or a push has moved it too."
    try:
        found = estimate_motor(scenario, run, i)
    except UnknownMotorError as cause:
        return f"no estimate: {cause}."
    found = found._replace(**{name: round(getattr(found, name), 2) for name in _ROUNDED})
    doubt = f" ± {found.doubt:.2f}" if found.doubt else ""
    values = [
        f"lag {found.lag:.2f}{doubt} s",
        f"delay {found.delay:.2f} s",
        f"speed scale {found.speed:.2f}",
    ]
    for limit, wording in zip(found.limits, _LIMIT_WORDINGS):
        if math.isfinite(limit):
            values.append(wording.format(limit))
    return f"{', '.join(values)}: {_verdict(scenario.vehicles[i], found, scenario.coverage.share)}"


def _verdict(vehicle: Vehicle, found: Estimate, share: float) -> str:
    lower_limits = _lower_limits(vehicle, found)
    if share and not lower_limits:
        certified = vehicle.motor_range.narrowed(share, vehicle.motor_lag)
        if not _changes(vehicle, certified, found):
            return _SOUND
    if changes := lower_limits + _changes(vehicle, vehicle.motor_range, found):
        settings = " and ".join(f"`{change}`" for change in changes)
        return f"outside the certified range. Set {settings} for it."
    return "outside the certified range. Set the gains that `distneursls check` gives."


def _lower_limits(vehicle: Vehicle, found: Estimate) -> list[str]:
    """Return the settings that keep a vehicle's commands within what its base can follow."""
    acceleration, turn_acceleration = found.limits
    kept = vehicle.route_limits if vehicle.is_piloted else vehicle
    changes = []
    if acceleration < _CLEARLY_LOWER * kept.max_acceleration:
        changes.append(f"max_acceleration: {_LIMIT_SHARE * acceleration:.2g}")
    kept_turn = vehicle.route_limits.max_turn_acceleration if vehicle.is_piloted else math.inf
    if turn_acceleration < _CLEARLY_LOWER * kept_turn:
        changes.append(f"max_turn_acceleration: {_LIMIT_SHARE * turn_acceleration:.2g}")
        if not vehicle.is_piloted:
            changes.append("policy: general")
    return changes


def _changes(vehicle: Vehicle, allowed: MotorRange, found: Estimate) -> list[str]:
    """Return the settings that bring a motor into a range, with some room to spare."""
    changes = []
    if not round(allowed.shortest_lag, 2) <= found.lag <= round(allowed.longest_lag, 2):
        changes.append(f"motor_lag: {found.lag:g}")
        if vehicle.motor_range[:2] != (0, 2 * vehicle.motor_lag):
            changes.append(f"lag_range: [0, {2 * found.lag:g}]")
    if found.delay > round(allowed.max_delay, 2):
        changes.append(f"max_delay: {_rounded_up(found.delay):g}")
    error = round(abs(found.speed - 1), 2)
    if error > round(allowed.speed_error, 2):
        changes.append(f"speed_error: {_rounded_up(error):g}")
    return changes


def _rounded_up(value: float) -> float:
    return math.ceil(20 * value + 0.5) / 20
