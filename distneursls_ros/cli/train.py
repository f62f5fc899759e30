"""Train a policy, certify it and save it with its loss curves."""

import argparse
from pathlib import Path

from ..scenario.loading import load_scenario
from ..training.to_file import train_to_file
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="the policy to write, an .npz file")
    parser.add_argument(
        "--epochs", type=options.count, metavar="N", help="in place of the scenario's; 0 saves the untrained policy"
    )
    parser.add_argument(
        "--seed", type=options.count, default=0, metavar="N", help="of the weights and the cases (default: 0)"
    )
    parser.add_argument("--resume", action="store_true", help="go on from FILE.checkpoint")


def run(arguments: argparse.Namespace) -> None:
    scenario, out = load_scenario(arguments.scenario), arguments.out
    options.refuse_overwrite(out, scenario.path)
    policy = train_to_file(scenario, out, arguments.epochs, arguments.seed, arguments.resume, print)
    if policy and (curves := policy.record["losses"]):
        from ..report.figures import loss_figure, save_figure

        save_figure(loss_figure(curves), figure := out.with_suffix(".loss.png"))
        print(f"Wrote {figure}")
