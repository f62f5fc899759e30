"""Run `turtlebots` in MuJoCo for 120 s, on motion capture and on wheel odometry alone.

Starts are up to 0.2 m off on each axis, headings 0.5 rad and masses 20%.
Odometry is told the true start, so its error is all slip.

    ./run benchmark simulation.wheeled_robots
"""

import argparse
from dataclasses import replace

import numpy as np

from distneursls_ros import load_cases, load_policy, load_scenario
from distneursls_ros.control.laws.choice import choose_law
from distneursls_ros.onboard.network.impairment import Impairment
from distneursls_ros.simulation.closed_loop import run_loop
from distneursls_ros.simulation.metrics import Outcome, measure
from distneursls_ros.simulation.physics.mujoco_world import MujocoPhysics
from distneursls_ros.support.arrays import length

COLUMNS = (
    "Position",
    "Within 0.15 m",
    "Contacts",
    "Worst distance to a goal",
    "Smallest gap",
    "Settles in",
)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--runs", type=int, default=100)
    runs = parser.parse_args().runs
    shipped = load_scenario("turtlebots")
    policy = load_policy(shipped.policy)
    own = load_cases(None, shipped)
    steps = round(120 / shipped.step)
    print(f"| {' | '.join(COLUMNS)} |")
    print("| --- " * len(COLUMNS) + "|")
    for source in ("mocap", "odometry"):
        rng = np.random.default_rng(1)
        errors = []
        outcomes = []
        contacts = 0
        vehicles = tuple(replace(vehicle, position=source) for vehicle in shipped.vehicles)
        scenario = replace(shipped, vehicles=vehicles)
        for _ in range(runs // 20):
            cases = own.repeated(20)
            cases = cases._replace(
                heading=cases.heading + rng.uniform(-0.5, 0.5, 4),
                start=cases.start + rng.uniform(-0.2, 0.2, (20, 4, 2)),
                mass=rng.uniform(0.8, 1.2, (20, 4)),
            )
            physics = MujocoPhysics(scenario, cases)
            run = run_loop(choose_law(scenario, policy), cases, physics, steps, Impairment())
            errors += list(length(run.position - run.goal)[:, -1].max(1))
            outcomes.append(measure(scenario, run))
            contacts += physics.touched.sum()
        outcome = Outcome.joined(outcomes)
        gap = min(outcome.vehicle_gap.min(), outcome.obstacle_gap.min())
        settling = outcome.figures()["Settling time"]
        arrived = f"{(np.array(errors) < 0.15).sum()} of {len(errors)}"
        cells = [source, arrived, f"{contacts}", f"{max(errors):.3f} m", f"{gap:.2f} m", settling]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
