"""Write a commented scenario that trains as it is."""

import argparse
import shlex
from pathlib import Path

from ..errors import InputError
from ..files import CONFIG, atomic_write


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the scenario to write, such as lab.yaml")


def run(arguments: argparse.Namespace) -> None:
    path = arguments.file
    if path.exists():
        raise InputError(f"{path}: it exists already. Choose another name, or remove it first.")
    with atomic_write(path) as file:
        file.write((CONFIG / "scenario.template").read_text(encoding="utf-8"))
    name, policy = shlex.quote(str(path)), shlex.quote(str(path.with_suffix(".npz")))
    steps = f"check {name}", f"train {name} --out {policy}", f"demo {name}"
    print(f"Wrote {path}. Next:", *steps, sep="\n  distneursls ")
