"""Write a commented scenario that runs as it is."""

import argparse
from pathlib import Path

from ..scenario.templates import new_scenario
from ..support.errors import InputError
from ..support.files import atomic_write
from ..support.program import command


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="the scenario to write, such as lab.yaml"
    )
    parser.add_argument(
        "--map", type=Path, metavar="MAP", help="place the fleet on this Nav2 map: its YAML file"
    )


def run(arguments: argparse.Namespace) -> None:
    path = arguments.file
    if path.exists():
        raise InputError(f"{path}: it exists already. Choose another name, or remove it first.")
    text = new_scenario(path, arguments.map)
    with atomic_write(path) as file:
        file.write(text)
    print(f"Wrote {path}. Edit it, and then:")
    print(f"  {command('check', str(path))}")
    print(f"  {command('demo', str(path))}")
