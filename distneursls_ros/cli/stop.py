"""Halt a fleet until the next `go`."""

import argparse

from . import options
from .remote import confirm, connect_to_services


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    options.add_namespace(parser)
    options.add_timeout(parser)


def run(arguments: argparse.Namespace) -> None:
    scenario = options.fleet(arguments)
    with connect_to_services(scenario, arguments.teardown) as services:
        failures = services.call("stop", scenario.names, arguments.timeout)
        confirm("stopped", scenario.names, failures)
