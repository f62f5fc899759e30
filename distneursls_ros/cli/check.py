"""Validate a scenario, print what was derived from it, and draw it."""

import argparse
from pathlib import Path

from ..control.policy_file import scenario_policy
from ..errors import InputError
from ..listing import listing
from ..scenario.guarantee import guarantee_facts
from ..scenario.loading import load_scenario
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="the drawing: .png, .svg or .pdf (default: NAME.layout.png)"
    )


def run(arguments: argparse.Namespace) -> None:
    from ..report.figures import layout_figure, save_figure

    scenario = load_scenario(arguments.scenario)
    out = arguments.out or Path(f"{scenario.name}.layout.png")
    save_figure(layout_figure(scenario), out)
    try:
        gain, policy = scenario_policy(scenario).gain, f"{scenario.policy} fits"
    except InputError as error:
        gain, policy = scenario.design.gain, str(error).removeprefix(f"{scenario.path}: ")
    safety, horizon = scenario.safety, scenario.training.horizon
    watched = f"watches up to {max(map(len, scenario.watched))} vehicles"
    facts = {
        "Vehicles, links, obstacles": f"{len(scenario.vehicles)}, {len(scenario.links)}, {len(scenario.obstacles)}",
        "Length scale": f"{scenario.length_scale:.3g} m",
        "Horizon": f"{horizon} steps, {horizon * scenario.step:.3g} s",
        "Gain bound": f"{scenario.design.gain:.3g}",
        "Cost margin": f"{scenario.cost.margin:.3g} m",
        "Safety filter": f"keeps {safety.margin:.3g} m with {safety.max_force:.3g} N, {watched}"
        if safety.enabled
        else "off",
        "Timeout": f"{scenario.timeout:.3g} s, then {'halt' if scenario.halt_on_timeout else 'continue'}",
        "Policy": policy,
    }
    verdict = "and its base loop is stable at the goal"
    if scenario.coverage.share < 1:
        verdict = "but its base loop is not certified for every robot in its range"
    print(f"{scenario.path} is valid, {verdict}.")
    print(listing(facts | guarantee_facts(scenario, gain)), f"Wrote {out}", sep="\n")
