"""Train policies to keep moving, and see whether they can: as shipped, and with the residual unscaled.

The extra cost is −10⁵ |v|² over the last third of each run. A fleet is at rest if it stays below 1
mm/s for the last 100 s of 900. Each cell gives how many are, and when the last of them came to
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

# True lag in s, steps of delay and speed scale: as stated, and towards both ends of the certified
# range.
MOTORS = np.array([(0.2, 0, 1), (0.38, 0, 1), (0, 0, 0.9), (0.4, 1, 1.1)])


def train_restless(scenario: Scenario, epochs: int, seed: int = 0) -> Policy:
    """Return a policy that is paid for its speed once it should be at rest."""

    def cost(rollout: Any) -> Any:
        return -1e5 * rollout.velocity[:, 2 * rollout.velocity.shape[1] // 3 :].square().sum(
            (1, 2, 3)
        )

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
    rest = (
        f"by {runs[0].time[moving][-1]:.0f} s"
        if speeds.max() < 1e-3
        else f"others at {speeds.max():.2g} m/s"
    )
    return f"{(speeds < 1e-3).sum()} of {len(speeds)}, {rest}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    seeds = parser.parse_args().seeds
    layout = load_scenario(Path(__file__).with_suffix(".yaml"))
    lag, late, speed = np.repeat(MOTORS.T[..., None], len(layout.vehicles), -1)
    print(
        "| Gain | κ | Model | MuJoCo | Model, unscaled | MuJoCo, unscaled |",
        "| --- " * 6 + "|",
        sep="\n",
    )
    for gain in (20, 60, 150):
        scenario = replace(layout, design=replace(layout.design, gain=gain))
        # A policy that is trained on the whole residual learns to use it, and must be tamed just
        # the same.
        policies = [
            train_restless(s, 400, seed)
            for s in (scenario, unscaled(scenario))
            for seed in range(seeds)
        ]
        cells = []
        for variant in (scenario, unscaled(scenario)):
            for physics in ("model", "mujoco"):
                motors = lag, late.astype(int), speed
                cells.append(
                    summary(
                        [
                            run_with_motors(variant, p, *motors, seconds=900, physics=physics)
                            for p in policies
                        ]
                    )
                )
        print(
            f"| {gain} | {scenario.coverage.residual_scale(gain):.3f} | {' | '.join(cells)} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
