"""Check a policy's stability certificate from the file alone."""

import argparse
from pathlib import Path

from ..control.policy.certificate import certify
from ..control.policy.file import read_policy
from ..scenario.loading import load_scenario, shipped_scenarios
from ..support.errors import RunError
from ..support.files import policy_path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "policy",
        type=Path,
        metavar="POLICY",
        help="a policy file, `general`, or the name of a shipped scenario",
    )


def run(arguments: argparse.Namespace) -> None:
    path = arguments.policy
    if str(path) in shipped_scenarios() and not path.is_file():
        path = load_scenario(path).policy
    certificate = certify(read_policy(policy_path(path)))
    if not certificate.holds:
        raise RunError(f"{path}: {certificate}.")
    print(f"{path}: {certificate}.")
