"""Arguments that several commands share."""

import argparse
import math
from pathlib import Path

from ..onboard.network.impairment import Impairment
from ..scenario.loading import load_scenario, shipped_scenarios
from ..scenario.model import Scenario
from ..scenario.namespace import in_namespace
from ..simulation.physics.choice import PHYSICS


def count(text: str) -> int:
    """Parse a whole number from zero up."""
    if not (text.isascii() and text.isdigit() and int(text) < 2**63):
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from 0 up")
    return int(text)


def number(text: str) -> float:
    """Parse a finite number."""
    if not math.isfinite(float(text)):
        raise argparse.ArgumentTypeError(f"'{text}' is not a finite number")
    return float(text)


def add_scenario(
    parser: argparse.ArgumentParser, default: str | None = None, also: str | None = None
) -> None:
    """Add SCENARIO. It may `also` be one more name."""
    names = ", ".join(filter(None, [*shipped_scenarios(), also]))
    text = f"a scenario file, or one of: {names}"
    if default:
        text += f" (default: {default})"
    nargs = "?" if default else None
    parser.add_argument("scenario", metavar="SCENARIO", nargs=nargs, default=default, help=text)


def add_policy(parser: argparse._ActionsContainer) -> None:
    """Add --policy."""
    parser.add_argument(
        "--policy",
        type=Path,
        metavar="FILE",
        help="a policy file or `general`, in place of the scenario's own",
    )


def add_namespace(parser: argparse.ArgumentParser) -> None:
    """Add --namespace."""
    parser.add_argument(
        "--namespace", default="", metavar="NAME", help="the fleet's ROS namespace (default: none)"
    )


def fleet(arguments: argparse.Namespace) -> Scenario:
    """Return what the arguments of `add_scenario` and `add_namespace` describe."""
    return in_namespace(load_scenario(arguments.scenario), arguments.namespace)


def add_timeout(parser: argparse.ArgumentParser) -> None:
    """Add --timeout."""
    parser.add_argument(
        "--timeout",
        type=number,
        default=15.0,
        metavar="SECONDS",
        help="how long to wait for robots (default: 15)",
    )


def add_simulation(parser: argparse.ArgumentParser) -> None:
    """Add what `demo` and `simulate` both take."""
    parser.add_argument(
        "--cases", type=Path, metavar="FILE", help="a CSV file of starts, goals and true plants"
    )
    parser.add_argument("--steps", type=count, metavar="N", help="run exactly this many steps")
    parser.add_argument(
        "--safety",
        choices=("on", "off"),
        help="the safety filter, in place of the scenario's choice",
    )
    parser.add_argument(
        "--loss",
        type=number,
        default=0.0,
        metavar="PROBABILITY",
        help="of each message between vehicles",
    )
    parser.add_argument(
        "--delay",
        type=number,
        default=0.0,
        metavar="SECONDS",
        help="of each message between vehicles",
    )
    parser.add_argument(
        "--seed",
        type=count,
        default=0,
        metavar="N",
        help="of the losses and the senses' errors (default: 0)",
    )
    parser.add_argument(
        "--physics", choices=PHYSICS, default="model", help="the simulator (default: model)"
    )


def simulation(arguments: argparse.Namespace) -> tuple[Scenario, Impairment]:
    """Return what the arguments of `add_scenario` and `add_simulation` describe."""
    safety = None if arguments.safety is None else arguments.safety == "on"
    scenario = load_scenario(arguments.scenario, safety=safety)
    return scenario, Impairment(arguments.loss, arguments.delay, arguments.seed)
