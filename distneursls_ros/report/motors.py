"""What a run shows of each robot's motors, and whether the certificate covers them."""

import math

from ..scenario.model import Scenario, Vehicle
from ..scenario.motors import MotorRange
from ..simulation.identification import Estimate, UnknownMotorError, estimate_motor
from ..simulation.trajectory import Trajectory

# Each takes a quarter of a second for a long run.
_MAX_ESTIMATES = 64
# More sound robots than this share one line, so that those with a fault stand out.
_MAX_SOUND = 8
_SOUND = "in the certified range."


def motor_findings(scenario: Scenario, run: Trajectory) -> dict[str, str]:
    """Return, for each velocity drive by name, its estimate and what follows from it."""
    findings = {}
    driven = [(i, v) for i, v in enumerate(scenario.vehicles) if not v.drive.takes_force]
    for i, vehicle in driven[:_MAX_ESTIMATES]:
        try:
            found = Estimate(*(round(value, 2) for value in estimate_motor(scenario, run, i)))
        except UnknownMotorError as cause:
            findings[vehicle.name] = f"no estimate: {cause}."
            continue
        lag = f"{found.lag:.2f}" + (f" ± {found.doubt:.2f}" if found.doubt else "")
        values = f"lag {lag} s, delay {found.delay:.2f} s, speed scale {found.speed:.2f}"
        findings[vehicle.name] = f"{values}: {_verdict(vehicle, found, scenario.coverage.share)}"
    if (
        len(sound := [name for name, text in findings.items() if text.endswith(f": {_SOUND}")])
        > _MAX_SOUND
    ):
        findings = {name: text for name, text in findings.items() if name not in sound}
        findings[f"{len(sound)} vehicles"] = _SOUND
    if len(driven) > _MAX_ESTIMATES:
        findings["the others"] = f"no estimate: only the first {_MAX_ESTIMATES} of a fleet get one."
    return findings


def _verdict(vehicle: Vehicle, found: Estimate, share: float) -> str:
    if share and not _changes(
        vehicle, vehicle.motor_range.narrowed(share, vehicle.motor_lag), found
    ):
        return _SOUND
    if changes := _changes(vehicle, vehicle.motor_range, found):
        return f"outside the certified range. Set {' and '.join(f'`{change}`' for change in changes)} for it."
    return "outside the certified range. Set the gains that `distneursls check` gives."


def _changes(vehicle: Vehicle, allowed: MotorRange, found: Estimate) -> list[str]:
    """Return the settings that bring a motor into a range, with some room to spare."""
    changes = []
    if not round(allowed.shortest_lag, 2) <= found.lag <= round(allowed.longest_lag, 2):
        changes.append(f"motor_lag: {found.lag:g}")
        if vehicle.motor_range[:2] != (0, 2 * vehicle.motor_lag):
            changes.append(f"lag_range: [0, {2 * found.lag:g}]")
    if found.delay > round(allowed.max_delay, 2):
        changes.append(f"max_delay: {_rounded_up(found.delay):g}")
    if (error := round(abs(found.speed - 1), 2)) > round(allowed.speed_error, 2):
        changes.append(f"speed_error: {_rounded_up(error):g}")
    return changes


def _rounded_up(value: float) -> float:
    return math.ceil(20 * value + 0.5) / 20
