"""Halt a fleet until the next `go`."""

import argparse

from ..scenario.loading import load_scenario
from . import options
from .remote import confirm, connect


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    options.add_timeout(parser)


def run(arguments: argparse.Namespace) -> None:
    scenario = load_scenario(arguments.scenario)
    with connect(scenario, arguments.teardown) as remote:
        confirm("stopped", scenario.names, remote.call("stop", scenario.names, arguments.timeout))
