"""How far the lag that `report` estimates is from the true one.

`turtlebots` crosses its floor for 45 s, once for each true lag and number of steps of delay. Noise
is added to the recorded positions, with 4 rad per metre of it on the headings. Each cell gives the
worst estimate of any robot.

    ./run benchmark simulation.lag_estimate
"""

from dataclasses import replace

import numpy as np

from benchmarks.simulation.off_motors import run_with_motors
from distneursls_ros import Scenario, Trajectory, load_policy, load_scenario
from distneursls_ros.simulation.identification import UnknownMotorError, estimate_motor
from distneursls_ros.support.arrays import Array

COLUMNS = (("model", 0.0), ("mujoco", 0.0), ("mujoco", 0.0005), ("mujoco", 0.002))
DELAYS = np.array([[0], [1], [2]])


def cell(
    scenario: Scenario, run: Trajectory, lag: float, noise: float, rng: np.random.Generator
) -> str:
    """Return the estimate that is furthest from `lag`, and how many robots got none."""
    values: Array = run.values.copy()
    values[..., [0, 1, 6]] += noise * rng.normal(size=(*values.shape[:3], 3)) * (1, 1, 4)
    found = []
    unknown = 0
    for k, i in np.ndindex(len(values), len(scenario.vehicles)):
        try:
            found.append(estimate_motor(scenario, replace(run, values=values[k : k + 1]), i).lag)
        except UnknownMotorError:
            unknown += 1
    worst = max(found, key=lambda value: abs(value - lag), default=np.nan)
    return f"{worst:.3f} s ({worst / lag - 1:+.0%})" + (f", {unknown} unknown" if unknown else "")


def main() -> None:
    scenario = load_scenario("turtlebots")
    rng = np.random.default_rng(1)
    policy = load_policy(scenario.policy)
    print("| True lag | Model | MuJoCo | MuJoCo, 0.5 mm of noise | MuJoCo, 2 mm |")
    print("| --- " * 5 + "|")
    for lag in (0.05, 0.1, 0.2, 0.4, 0.8):
        lags = np.full((len(DELAYS), len(scenario.vehicles)), lag)
        runs = {
            physics: run_with_motors(scenario, policy, lags, DELAYS, seconds=45, physics=physics)
            for physics in ("model", "mujoco")
        }
        cells = [cell(scenario, runs[physics], lag, noise, rng) for physics, noise in COLUMNS]
        print(f"| {lag:g} s | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
