"""What the RENs and z buy in the shared policy: each variant is trained by itself, for three seeds.

The policies are kept in FOLDER, and so are their figures. So the command can be ended, and goes on
where it was. All variants then drive the same cases, which none was trained on.
"""

import argparse
import contextlib
import functools
import json
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import yaml

from benchmarks.scenarios import scenario_of
from benchmarks.simulation import disturbances
from distneursls_ros import (
    Policy,
    Scenario,
    load_cases,
    load_policy,
    load_scenario,
    save_policy,
    simulate,
)
from distneursls_ros.onboard.network.radio import Radio
from distneursls_ros.scenario.cases import Cases
from distneursls_ros.scenario.placement import link_ends
from distneursls_ros.simulation.metrics import formation_error, measure
from distneursls_ros.simulation.sampling import draw_cases
from distneursls_ros.support.arrays import Array, length
from distneursls_ros.training.general.job import train_general
from distneursls_ros.training.general.layouts import OwnLayouts
from distneursls_ros.training.parameters.shared import SharedNetwork

_SEEDS = (1, 2, 3)
# A late z is this many steps late.
_LATE = 10
Figures = dict[str, float]


def gate_alone(seed: int) -> SharedNetwork:
    """Return a network whose RENs have no memory and no neurons, and only scale their input."""
    network = SharedNetwork(seed, exchange=False)
    for ren in (network.ren, network.drift_ren):
        for name in ("B2", "C2", "D12", "D21"):
            ren.get_parameter(name).requires_grad_(False).zero_()
    network.ren.get_parameter("G").data[0, 0, 0] = 2.0
    return network


NETWORKS: dict[str, Callable[[int], SharedNetwork]] = {
    "gate": gate_alone,
    "ren": functools.partial(SharedNetwork, exchange=False),
    "all": SharedNetwork,
}
# The row's name, the network that it runs, and what happens to its z.
VARIANTS = [
    ("No policy", None, None),
    ("A gate alone", "gate", None),
    ("RENs without z", "ren", None),
    ("All of it", "all", None),
    ("All, with z 1 s late", "all", "late"),
    ("All, with another run's z", "all", "foreign"),
]


def trained(folder: Path, kind: str, seed: int, epochs: int) -> Policy:
    path = folder / f"{kind}{seed}.npz"
    if not path.exists():
        checkpoint = path.with_suffix(".checkpoint")
        network = NETWORKS[kind](seed)
        policy = train_general(
            epochs=epochs, seed=seed, network=network, checkpoint=checkpoint, resume=True
        )
        if policy.record["epochs_done"] < epochs:
            raise SystemExit("Interrupted.")
        save_policy(policy, path)
    return load_policy(path)


@contextlib.contextmanager
def tampered(how: str | None) -> Iterator[None]:
    """Have the radio send each vehicle's z of earlier, or that of its double in another run."""
    send = Radio.send_signals

    def send_another(radio: Any, signals: Array, listeners: Array) -> None:
        past = vars(radio).setdefault("past", deque([0 * signals], _LATE + 1))
        past.append(signals)
        others = {"late": past[0], "foreign": np.roll(signals, len(signals) // 3, 0)}
        send(radio, others.get(how or "", signals), listeners)

    with mock.patch.object(Radio, "send_signals", send_another):
        yield


def formations(policy: Policy | None) -> Figures:
    """Send the six TurtleBots of `rooms` on 24 trips between places that are at least 4 m apart."""
    scenario, cases = _trips()
    run = simulate(scenario, policy, cases, steps=1200)
    outcome = measure(scenario, run)
    strain = abs(formation_error(scenario, run)) / length(
        np.subtract(*link_ends(scenario, run.goal))
    )
    is_under_way = run.time <= outcome.settling_time[:, None]
    return {
        "formations, time": outcome.settling_time.mean(),
        "formations, strain": strain.mean(2).mean(1, where=is_under_way).mean(),
        "formations, failed": (~outcome.success).sum(),
    }


@functools.cache
def _trips() -> tuple[Scenario, Cases]:
    scenario = load_scenario("rooms").piloted
    rng = np.random.default_rng(2029)
    draw = OwnLayouts(scenario)
    ends = []
    while len(ends) < 24:
        start, goal, *_ = draw(rng)
        is_own_trip = np.array_equal(goal, scenario.each("goal"))
        if not is_own_trip and length((goal - start).mean(0)) > 4:
            ends.append((start, goal))
    start, goal = map(np.array, zip(*ends))
    cases = load_cases(None, scenario).repeated(len(ends))
    return scenario, cases._replace(start=start, goal=goal)


def crowds(policy: Policy | None) -> Figures:
    """Run `crowd` 12 times from scattered starts, with each kind of robot."""
    figures = {}
    for robot, settings in disturbances.ROBOTS.items():
        data = yaml.safe_load(load_scenario("crowd").path.read_text())
        scenario = scenario_of(data | {"defaults": settings | {"position": "mocap"}}).piloted
        cases = draw_cases(scenario, 12, np.random.default_rng(2029))
        outcome = measure(scenario, simulate(scenario, policy, cases, steps=1800))
        figures[f"{robot}, crowd, time"] = outcome.settling_time.mean()
        figures[f"{robot}, crowd, failed"] = (~outcome.success).sum()
    return figures


def weather(policy: Policy | None) -> Figures:
    figures = {}
    for robot in disturbances.ROBOTS:
        for name, task in disturbances.tasks(disturbances.speed_of(robot)).items():
            errors = disturbances.errors(robot, task, policy)._asdict()
            figures |= {f"{robot}, {name}, {key}": value.mean() for key, value in errors.items()}
    return figures


def figures_of(folder: Path, kind: str | None, seed: int, how: str | None, epochs: int) -> Figures:
    path = folder / f"{kind}{seed}{how or ''}.json"
    if not path.exists():
        policy = trained(folder, kind, seed, epochs) if kind else None
        with tampered(how):
            figures = formations(policy) | crowds(policy) | weather(policy)
        path.write_text(json.dumps({name: float(value) for name, value in figures.items()}))
    return json.loads(path.read_text())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", metavar="FOLDER", type=Path)
    parser.add_argument("--epochs", type=int, default=2700)
    parser.add_argument("--seeds", type=int, nargs="+", default=_SEEDS)
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    columns = [
        [figures_of(given.folder, kind, seed, how, given.epochs) for seed in seeds]
        for _, kind, how in VARIANTS
        for seeds in [given.seeds if kind else [0]]
    ]
    print("Each cell is the mean of the seeds, and their least and most.")
    print(f"| Figure | {' | '.join(name for name, *_ in VARIANTS)} |")
    print("| --- " * (1 + len(VARIANTS)) + "|")
    for figure in columns[0][0]:
        values = [np.array([each[figure] for each in column]) for column in columns]
        cells = [f"{each.mean():.3g} ({each.min():.3g} to {each.max():.3g})" for each in values]
        print(f"| {figure} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
