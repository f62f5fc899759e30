"""Train scenarios that set only vehicles, links and obstacles, and start them up to 0.2 m off."""

import argparse
import time
from pathlib import Path

import numpy as np

from distneursls_ros import load_cases, load_scenario, simulate, train_fleet
from distneursls_ros.simulation.metrics import measure

RUNS = 500
OFFSET = 0.2
SECONDS = 30
LAYOUTS = sorted(Path(__file__).parent.glob("layouts/*.yaml"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layouts", nargs="*", type=Path, default=LAYOUTS)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    print("| Layout | Vehicles | Training | Success | Success, filter off |")
    print("| --- " * 5 + "|")
    for path in arguments.layouts:
        scenario = load_scenario(path)
        began = time.monotonic()
        policy = train_fleet(scenario, seed=arguments.seed)
        row = [path.stem, str(len(scenario.vehicles)), f"{time.monotonic() - began:.0f} s"]
        cases = load_cases(None, scenario).repeated(RUNS)
        offsets = np.random.default_rng(1).uniform(-OFFSET, OFFSET, cases.start.shape)
        cases = cases._replace(start=cases.start + offsets)
        for variant in (scenario, load_scenario(path, safety=False)):
            trajectory = simulate(variant, policy, cases, steps=round(SECONDS / scenario.step))
            row.append(f"{measure(variant, trajectory).success.mean():.1%}")
        print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
