"""Train a policy, certify it and save it with its loss curves."""

import argparse
from pathlib import Path

from ..support.provenance import in_a_line
from ..training.to_file import TrainingTask, loss_path, train_to_file
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser, also="general")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="the policy to write, an .npz file"
    )
    parser.add_argument(
        "--epochs",
        type=options.count,
        metavar="N",
        help="in place of the scenario's; 0 saves the untrained policy",
    )
    parser.add_argument(
        "--seed",
        type=options.count,
        default=0,
        metavar="N",
        help="of the weights and the cases (default: 0)",
    )
    parser.add_argument("--resume", action="store_true", help="go on from FILE.checkpoint")
    parser.add_argument(
        "--from",
        dest="start",
        type=Path,
        metavar="POLICY",
        help="fine-tune `general`, or a policy tuned from it "
        "(default: `general`, with a map or `policy: general`)",
    )


def run(arguments: argparse.Namespace) -> None:
    task = TrainingTask.named(arguments.scenario, arguments.start)
    saved = train_to_file(
        task, arguments.out, arguments.epochs, arguments.seed, arguments.resume, print
    )
    if saved and saved.policy.record["losses"]:
        from ..report.figures import loss_figure, save_figure

        figure = loss_path(saved.path)
        record = saved.policy.record
        origin = in_a_line(record["made_by"] | {"policy_digest": saved.policy.digest})
        save_figure(loss_figure(record["losses"]), figure, origin)
        print(f"Wrote {figure}")
