"""Train policies to keep moving, and see whether they can: with the residual scaled, and not.

The extra cost is −10⁵ |v|² over the last third of each run. A fleet is at rest if it stays below
1 mm/s for the last 100 s of 900. Each cell gives how many are, and when the last of them came to
rest, or how fast the others still drive.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import distneursls_ros
from benchmarks.simulation.off_motors import run_with_motors
from distneursls_ros import Policy, Scenario, Trajectory, load_scenario
from distneursls_ros.support.arrays import Array, length

# True lag in s, steps of delay and speed scale: as stated, and near the certified range's ends.
MOTORS = np.array([(0.2, 0, 1), (0.38, 0, 1), (0, 0, 0.9), (0.4, 1, 1.1)])


def train_restless(scenario: Scenario, epochs: int, seed: int = 0) -> Policy:
    """Return a policy that is paid for its speed once it should be at rest."""

    def cost(rollout: Any) -> Any:
        steps = rollout.velocity.shape[1]
        last_third = rollout.velocity[:, 2 * steps // 3 :]
        return -1e5 * last_third.square().sum((1, 2, 3))

    return distneursls_ros.train_fleet(scenario, epochs=epochs, seed=seed, extra_cost=cost)


def unscaled(scenario: Scenario) -> Scenario:
    """Return the scenario with κ = 1."""
    return replace(scenario, coverage=replace(scenario.coverage, residual_gain=0.0))


def final_speed(run: Trajectory, seconds: float = 5) -> Array:
    """Return each run's highest speed in its last seconds."""
    return length(run.velocity[:, run.time >= run.time[-1] - seconds]).max((1, 2))


def summary(runs: list[Trajectory]) -> str:
    """Return one cell of the table."""
    speeds = np.concatenate([final_speed(run, 100) for run in runs])
    moving = np.any([length(run.velocity).max((0, 2)) >= 1e-3 for run in runs], 0)
    if speeds.max() < 1e-3:
        rest = f"by {runs[0].time[moving][-1]:.0f} s"
    else:
        rest = f"others at {speeds.max():.2g} m/s"
    return f"{(speeds < 1e-3).sum()} of {len(speeds)}, {rest}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    seeds = parser.parse_args().seeds
    layout = load_scenario(Path(__file__).with_suffix(".yaml"))
    lag, late, speed = np.repeat(MOTORS.T[..., None], len(layout.vehicles), -1)
    motors = lag, late.astype(int), speed
    print("| Gain | κ | Model | MuJoCo | Model, unscaled | MuJoCo, unscaled |")
    print("| --- " * 6 + "|")
    for gain in (20, 60, 150):
        scenario = replace(layout, design=replace(layout.design, gain=gain))
        variants = scenario, unscaled(scenario)
        # A policy that is trained on the whole residual learns to use it, and must be tamed too.
        policies = [
            train_restless(variant, 400, seed) for variant in variants for seed in range(seeds)
        ]
        cells = [f"{gain}", f"{scenario.coverage.residual_scale(gain):.3f}"]
        for variant in variants:
            for physics in ("model", "mujoco"):
                runs = [
                    run_with_motors(variant, policy, *motors, seconds=900, physics=physics)
                    for policy in policies
                ]
                cells.append(summary(runs))
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
