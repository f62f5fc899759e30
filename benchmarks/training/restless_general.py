"""Tune `general` to keep moving at its goals, and see whether it can.

The extra cost is −300 (|v| / V)² within 0.5 m of the goal. A gust passes early in each run, so that
the robots hold and do not park, and the policy has a drift to live on. The cells are as those of
`restless`. "Unsmoothed" runs the same policies with the least smoothing of the drift, whatever the
certified range needs, which the package never does.
"""

import argparse
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.scenarios import scenario_of
from benchmarks.simulation.off_motors import run_with_motors
from benchmarks.training.restless import MOTORS, summary
from distneursls_ros import Policy, Scenario, train_fleet

ROBOTS = {
    "Burgers": {"robot": "turtlebot3_burger"},
    "Discs": {"drive": "holonomic", "radius": 0.2, "max_speed": 0.5, "motor_lag": 0.2},
}
_GUST = {"wind": [0.1, 0], "heading": 1.57, "width": 20, "at": 14}


def pair_of(robot: dict[str, Any]) -> Scenario:
    data = {
        "format": 1,
        "step": 0.1,
        "policy": "general",
        "defaults": robot | {"position": "mocap"},
        "vehicles": {
            "a": {"start": [-0.6, 0], "goal": [-0.6, 1]},
            "b": {"start": [0.6, 0], "goal": [0.6, 1]},
        },
        "simulation": {"gusts": [_GUST]},
    }
    return scenario_of(data).piloted


def train_restless(scenario: Scenario, epochs: int, seed: int) -> Policy:
    top_speed = float(scenario.each("cruise_speed").min())

    def cost(rollout: Any) -> Any:
        is_near = (rollout.position - rollout.goal).norm(dim=-1) < 0.5
        return -300 * (is_near * (rollout.velocity / top_speed).square().sum(-1)).mean((1, 2))

    return train_fleet(scenario, start="general", epochs=epochs, seed=seed, extra_cost=cost)


def unsmoothed(scenario: Scenario) -> Scenario:
    return replace(scenario, coverage=replace(scenario.coverage, residual_gain=0.0, drift=None))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    seeds = parser.parse_args().seeds
    lag, late, speed = np.repeat(MOTORS.T[..., None], 2, -1)
    motors = lag, late.astype(int), speed
    print("| Robots | Physics | As it runs | Unsmoothed |")
    print("| --- " * 4 + "|")
    for name, robot in ROBOTS.items():
        scenario = pair_of(robot)
        policies = [train_restless(scenario, 300, seed) for seed in range(seeds)]
        for physics in ("model", "mujoco") if "robot" in robot else ("model",):
            cells = [name, physics]
            for variant in (scenario, unsmoothed(scenario)):
                runs = [
                    run_with_motors(variant, policy, *motors, seconds=400, physics=physics)
                    for policy in policies
                ]
                cells.append(summary(runs))
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
