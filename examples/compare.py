"""Compare a controller of your own with `general` and the base controller, on the same 100 runs."""

import numpy as np

from distneursls_ros import Seen, compare, load_scenario, simulate


def consensus(seen: Seen) -> np.ndarray:
    """Follow the route, and draw towards where the linked neighbours would have you."""
    error = seen.peers.position - seen.peers.offset - seen.position[:, :, None]
    pull = (error * (seen.peers.linked & seen.peers.heard)[..., None]).sum(2)
    return seen.ahead * np.minimum(seen.to_go, seen.max_speed)[..., None] + 0.2 * pull


if __name__ == "__main__":
    scenario = load_scenario("examples/doorway.yaml")
    controllers = {"general": "general", "base": None, "consensus": consensus}
    runs = {name: simulate(scenario, each, runs=100, seed=1) for name, each in controllers.items()}
    print(compare(scenario, runs, out="out/comparison"))
