"""A task in signal temporal logic, with STLCG++.

On the way to its goal, the formation visits a region in time:

    eventually, between 2 s and 3.5 s: always for 0.5 s: the centre is in the region
"""

import argparse
from pathlib import Path

import torch
from stlcgpp.formula import Always, Eventually, Predicate
from torch import Tensor

from distneursls_ros import (
    FleetRollout,
    certify,
    load_cases,
    load_scenario,
    save_policy,
    simulate,
    train_fleet,
)

SCENARIO = load_scenario(Path(__file__).with_suffix(".yaml"))
CENTRE = torch.tensor([3.0, 0.5])
RADIUS = 0.6
OPENS, CLOSES, DWELL = (round(seconds / SCENARIO.step) for seconds in (2.0, 3.5, 0.5))

inside = Predicate("distance", lambda centre: (centre - CENTRE).norm(dim=-1)) < RADIUS
TASK = Eventually(Always(inside, interval=[0, DWELL]), interval=[OPENS, CLOSES])


def robustness(position: Tensor, **smoothing: object) -> Tensor:
    """Return the metres by which each run meets the task, from (runs, steps, vehicles, 2)."""
    centres = position[:, : CLOSES + DWELL + 1].mean(2)
    return torch.vmap(lambda centre: TASK.robustness(centre, **smoothing))(centres)


def task_cost(rollout: FleetRollout) -> Tensor:
    """Penalise a run until it meets the task with 0.3 m to spare."""
    margin = robustness(rollout.position, approx_method="softmax", temperature=10)
    return 5000 * (0.3 - margin).relu()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--epochs", type=int, default=600)
    parser.add_argument("--out", type=Path, default=Path("out/visit.npz"))
    arguments = parser.parse_args()

    policy = train_fleet(SCENARIO, epochs=arguments.epochs, extra_cost=task_cost, progress=True)
    save_policy(policy, arguments.out)
    print(certify(policy))
    for label, controller in (("Base loop", None), ("Trained", policy)):
        run = simulate(SCENARIO, controller, load_cases(None, SCENARIO))
        error = abs(run.position[:, -1] - run.goal[:, -1]).max()
        margin = robustness(torch.tensor(run.position).float()).item()
        print(f"{label}: robustness {margin:+.2f} m, goal error {error:.3f} m")


if __name__ == "__main__":
    main()
