"""Fine-tune `general` on `rooms` with your own cost: a speed limit, or a region to keep out of."""

import argparse
import time

import torch
from torch import Tensor

from distneursls_ros import (
    FleetRollout,
    Policy,
    load_policy,
    load_scenario,
    save_policy,
    simulate,
    train_fleet,
)

SCENARIO = load_scenario("rooms")
SPEED_LIMIT = 0.2
# A wet patch that the fleet drives across, in the first room.
CENTRE = torch.tensor([-4.0, -0.8])
RADIUS = 0.5


def speed(rollout: FleetRollout) -> Tensor:
    """Return one loss for each run. Each field has the shape (runs, steps, vehicles, 2)."""
    too_fast = (rollout.velocity.norm(dim=-1) - SPEED_LIMIT).relu()
    return 300 * too_fast.square().mean((1, 2))


def region(rollout: FleetRollout) -> Tensor:
    """The cost begins before the edge, so that the robots keep a margin."""
    depth = (RADIUS + 0.2 - (rollout.position - CENTRE).norm(dim=-1)).relu()
    return 300 * depth.square().mean((1, 2))


def describe(policy: Policy) -> str:
    run = simulate(SCENARIO, policy, steps=1800)
    position, velocity, goal = (torch.tensor(x[0]) for x in (run.position, run.velocity, run.goal))
    is_away = (position - goal).norm(dim=-1) > 0.1
    if is_away[-1].any():
        return "it does not arrive"
    seconds = run.time[is_away.any(1).nonzero().max()]
    fast = velocity.norm(dim=-1)[is_away].quantile(0.9)
    inside = SCENARIO.step * ((position - CENTRE).norm(dim=-1) < RADIUS).sum()
    return (
        f"arrives after {seconds:.0f} s, is slower than {fast:.2f} m/s for 90% of the way, "
        f"and its robots spend {inside:.1f} s in the region"
    )


def main() -> None:
    costs = {"speed": speed, "region": region}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cost", choices=costs)
    parser.add_argument("--epochs", type=int)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    began = time.monotonic()
    policy = train_fleet(
        SCENARIO,
        start="general",
        extra_cost=costs[given.cost],
        epochs=given.epochs,
        seed=given.seed,
        progress=True,
    )
    certificate = save_policy(policy, f"{given.cost}.npz")
    print(f"Saved {given.cost}.npz after {time.monotonic() - began:.0f} s: {certificate}.")
    print(f"general: {describe(load_policy('general'))}")
    print(f"tuned:   {describe(policy)}")


if __name__ == "__main__":
    main()
