"""The one place where a law is chosen. To add one, write its folder and list it here."""

import warnings
from pathlib import Path

from ...scenario.model import Scenario
from ...support.errors import InputError, RunError
from ...support.files import policy_path
from ..policy.certificate import Certificate, certify
from ..policy.choice import chosen_policy
from ..policy.file import read_policy
from ..policy.weights import Policy
from .law import Law
from .own.law import OwnController, OwnRouteLaw, OwnSpringLaw
from .own.source import check_controller
from .routes.law import PointRouteLaw, RouteLaw
from .springs.law import SpringLaw

LAWS: tuple[type[Law], ...] = (RouteLaw, PointRouteLaw, SpringLaw)


def choose_law(scenario: Scenario, policy: Policy | None, routes: bool | None = None) -> Law:
    """Return the law that a policy was trained with.

    Without a policy, `routes` says whether it follows routes. By default the scenario's file does.
    """
    if policy is None:
        routes = scenario.calls_for_routes if routes is None else routes
        return next(kind for kind in LAWS if kind.follows_routes == routes)(scenario)
    law = next(kind for kind in LAWS if kind.runs(policy))(scenario, policy)
    if routes not in (None, law.follows_routes):
        rule = "a policy keeps the base controller that it was trained with"
        raise InputError(f"{rule}. Give `routes` only without one.")
    return law


def law_named(name: str, scenario: Scenario) -> Law:
    """Return the law that a running vehicle has told of, without its policy."""
    for kind in LAWS:
        if kind.name == name:
            return kind(scenario)
    raise RunError(f"the fleet runs the law '{name}', which this release lacks. Upgrade it here.")


def base_law(scenario: Scenario, override: Path | None = None) -> Law:
    """Return the base controller of the `usual_law`."""
    return usual_law(scenario, override).without_policy()


def usual_law(scenario: Scenario, override: Path | None = None) -> Law:
    """Return the law of the `chosen_policy` unchecked, or else of one that `train` would make."""
    try:
        policy = read_policy(policy_path(chosen_policy(scenario, override, quiet=True)))
    except InputError:
        policy = None
    return choose_law(scenario, policy)


def own_law(scenario: Scenario, controller: OwnController, routes: bool | None = None) -> Law:
    """Return the law of a user's controller. By default it has routes if the policy has."""
    check_controller(controller)
    if routes is None:
        routes = scenario.needs_routes or usual_law(scenario).follows_routes
    return (OwnRouteLaw if routes else OwnSpringLaw)(scenario, controller=controller)


def load_law(scenario: Scenario, override: Path | None = None, quiet: bool = False) -> Law:
    """Return the law with the `chosen_policy`, and warn if that may steer this fleet badly."""
    path = chosen_policy(scenario, override, quiet)
    law = choose_law(scenario, load_policy(path, scenario))
    if misfit := law.misfit():
        warnings.warn(f"{path} {misfit}.", stacklevel=2)
    if not quiet:
        warn_of_caveats(law)
    return law


def warn_of_caveats(law: Law) -> None:
    """Tell the user of settings that a law does not use, or cannot certify."""
    for caveat in law.caveats():
        warnings.warn(f"{law.scenario.path}: {caveat}", stacklevel=3)


def load_policy(path: str | Path, scenario: Scenario | None = None) -> Policy:
    """Read a policy file or `general`, and check its certificate.

    If a scenario is given, check also that the policy fits it.
    """
    return certified_policy(path, scenario)[0]


def certified_policy(path: str | Path, scenario: Scenario | None) -> tuple[Policy, Certificate]:
    """Do as `load_policy`, and return the certificate too."""
    policy = read_policy(policy_path(path))
    certificate = certify(policy)
    if not certificate.holds:
        remedy = "It is not safe to run. Copy it again or train anew."
        raise InputError(f"{path}: {certificate}. {remedy}")
    if scenario:
        choose_law(scenario, policy).check_fit(str(path))
    return policy, certificate
