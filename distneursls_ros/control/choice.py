"""Which policy a scenario runs, and whether that is certified and fits it."""

import math
import sys
import warnings
from pathlib import Path

from ..scenario.model import Scenario
from ..support.errors import InputError
from ..support.files import GENERAL_POLICY, policy_path
from .laws.routes.law import check_speed_limits
from .laws.springs.law import feature_count
from .policy.certificate import Certificate, certify
from .policy.file import read_policy
from .policy.weights import Policy


def load_policy(path: str | Path, scenario: Scenario | None = None) -> Policy:
    """Read a policy file or `general`, and check its certificate and that it fits the scenario if one is given."""
    return certified_policy(path, scenario)[0]


def certified_policy(path: str | Path, scenario: Scenario | None) -> tuple[Policy, Certificate]:
    """Do as `load_policy`, and return the certificate too."""
    policy = read_policy(policy_path(path))
    if not (certificate := certify(policy)).holds:
        raise InputError(
            f"{path}: {certificate}. It is not safe to run. Copy it again or train anew."
        )
    if scenario:
        check_fit(policy, scenario, str(path))
    return policy, certificate


def chosen_policy(scenario: Scenario, override: Path | None, quiet: bool) -> Path:
    """Return the policy given, or else the scenario's own, or else `general`, and say so unless `quiet`."""
    if override:
        return override
    if scenario.uses_general:
        if not (quiet or scenario.policy_stated):
            print(
                f"{scenario.path} has no policy of its own, so it uses the shipped `general`.",
                file=sys.stderr,
            )
        return GENERAL_POLICY
    if not scenario.policy.exists():
        remedy = (
            f"Run `distneursls train {scenario.path} --out {scenario.policy}`, or give --policy."
        )
        if not scenario.policy_stated:
            remedy += " With a `max_speed` for every vehicle, it would use the shipped `general` with no training."
        raise InputError(f"{scenario.path}: its policy is not there yet. {remedy}")
    return scenario.policy


def input_files(scenario: Scenario, override: Path | None = None) -> list[Path]:
    """Return the files of a scenario, and those of every policy that it may run."""
    return [
        *scenario.files,
        scenario.policy,
        GENERAL_POLICY,
        *([policy_path(override)] if override else []),
    ]


def scenario_policy(
    scenario: Scenario, override: Path | None = None, quiet: bool = False
) -> Policy:
    """Load the `chosen_policy`, and warn if it was trained for another layout."""
    policy = load_policy(path := chosen_policy(scenario, override, quiet), scenario)
    if not policy.shared and policy.record.get("layout") != scenario.layout_digest:
        what = "other starts, goals, bodies or obstacles. It stays stable, but may steer badly until you train again"
        warnings.warn(f"{path} was trained for {what}.", stacklevel=2)
    return policy


def would_follow_routes(scenario: Scenario, override: Path | None = None) -> bool:
    """Return whether the `chosen_policy` follows routes, or else the one that `train` would give the scenario."""
    try:
        path = policy_path(chosen_policy(scenario, override, quiet=True))
        return path == GENERAL_POLICY or bool(read_policy(path).shared)
    except InputError:
        return bool(scenario.map)


def check_fit(policy: Policy, scenario: Scenario, label: str = "the policy") -> None:
    """Refuse a policy that was trained for other vehicles, links or another step."""
    if policy.shared:
        check_speed_limits(scenario)
    elif difference := _difference(policy, scenario):
        raise InputError(
            f"{label}: trained for another fleet: {difference}. Train one for {scenario.path}."
        )


def _difference(policy: Policy, scenario: Scenario) -> str | None:
    names = [part.name for part in policy.parts]
    if policy.step is None:
        return "it controls a plant that is not a fleet of vehicles"
    if set(names) != set(scenario.names):
        return f"its vehicles are {_some(names)}, not {_some(list(scenario.names))}"
    if not math.isclose(policy.step, scenario.step):
        return f"its step is {policy.step:g} s, not {scenario.step:g} s"
    for name, row in zip(scenario.names, scenario.neighbours):
        part = policy.part(name)
        linked = [scenario.names[j] for j in row]
        if not list(part.neighbours) == list(part.sources) == linked:
            return f"it links {name} to {_some(list(part.neighbours))}, not to {_some(linked)}"
        features = part.gate.W1.shape[1] if part.gate else feature_count(len(row))
        if (part.input_sizes[0], part.control_size, features) != (4, 2, feature_count(len(row))):
            return f"the sizes of {name} are not those of a vehicle"
    return None


def _some(names: list[str]) -> str:
    return (", ".join(names[:12]) or "none") + (
        f" and {len(names) - 12} more" if len(names) > 12 else ""
    )
