"""Which policy file a scenario runs."""

import sys
from pathlib import Path

from ...scenario.model import Scenario
from ...support.errors import InputError
from ...support.files import GENERAL_POLICY, policy_path


def chosen_policy(scenario: Scenario, override: Path | None, quiet: bool) -> Path:
    """Return the policy given, or else the scenario's own, or else `general`.

    Unless it is to be `quiet`, it says when `general` stands in.
    """
    if override:
        return override
    if scenario.uses_general:
        if not (quiet or scenario.policy_stated):
            note = "has no policy of its own, so it uses the shipped `general`"
            print(f"{scenario.path} {note}.", file=sys.stderr)
        return GENERAL_POLICY
    if not scenario.policy.exists():
        train = f"distneursls train {scenario.path} --out {scenario.policy}"
        remedy = f"Run `{train}`, or give --policy."
        if not scenario.policy_stated:
            remedy += (
                " With a `max_speed` for every vehicle, it would use the shipped `general` with no"
                " training."
            )
        raise InputError(f"{scenario.path}: its policy is not there yet. {remedy}")
    return scenario.policy


def input_files(scenario: Scenario, override: Path | None = None) -> list[Path]:
    """Return the files of a scenario, and those of every policy that it may run."""
    given = [policy_path(override)] if override else []
    return [*scenario.files, scenario.policy, GENERAL_POLICY, *given]
