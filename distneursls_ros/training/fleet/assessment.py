"""How a policy does on cases that it has not seen, and what to change if it falls short."""

from dataclasses import replace

import numpy as np

from ...control.laws.choice import choose_law
from ...control.policy.weights import Policy
from ...scenario.model import Scenario
from ...simulation.closed_loop import default_steps, simulate
from ...simulation.metrics import Outcome, measure
from ...simulation.sampling import draw_cases, draw_lags

_GOOD_ENOUGH = 0.98


def assess(scenario: Scenario, policy: Policy, seed: int) -> str:
    """Simulate fresh cases as the scenario would be run, and also without its filter."""
    # Each run of a shared policy has routes of its own, which take time and memory.
    runs = int(np.clip((100 if policy.shared else 800) // len(scenario.vehicles), 4, 200))
    rng = np.random.default_rng([seed, 3])
    cases = draw_cases(scenario, runs, rng)._replace(motor_lag=draw_lags(scenario, runs, rng))
    steps = round(
        min(scenario.time_limit, 3 * scenario.training.horizon * scenario.step) / scenario.step
    )
    steps = default_steps(choose_law(scenario, policy), cases) if policy.shared else steps
    outcome = measure(scenario, simulate(scenario, policy, cases, steps=steps))
    lines = [f"On cases that training has not seen: {outcome}"]
    if scenario.safety.enabled:
        unfiltered = replace(scenario, safety=replace(scenario.safety, enabled=False))
        alone = measure(unfiltered, simulate(unfiltered, policy, cases, steps=steps))
        lines.append(f"With the safety filter off: {alone.verdict()}")
    if outcome.success.mean() < _GOOD_ENOUGH and not policy.shared:
        lines += [
            f"Training fell short of {_GOOD_ENOUGH:.0%} success. Try:",
            *(f"  - {tip}" for tip in _advice(scenario, outcome)),
        ]
    return "\n".join(lines)


def _advice(scenario: Scenario, outcome: Outcome) -> list[str]:
    cost = scenario.cost
    training = scenario.training
    tips = []
    if (outcome.vehicle_gap <= 0).any():
        tips.append(
            f"vehicles touch: raise cost.collision (now {cost.collision:.4g}) or cost.margin (now {cost.margin:.3g})"
        )
    if (outcome.obstacle_gap <= 0).any():
        tips.append(
            f"obstacles are touched: raise cost.obstacle (now {cost.obstacle:.4g}) or cost.margin"
        )
    if outcome.contact.any() and not scenario.safety.enabled:
        tips.append("turn the safety filter on: safety.enabled")
    if (outcome.stuck & ~outcome.arrived).any():
        tips.append(
            "vehicles get stuck: see with `distneursls check` that there is a way through, with room to spare"
        )
        tips.append(
            f"let the formation deform: lower link_gain (now {scenario.link_gain:g}) or cost.formation"
        )
    if not outcome.arrived.all():
        tips.append(f"give the fleet more time: raise training.horizon (now {training.horizon})")
    return [
        *tips,
        f"train for longer (--epochs {2 * max(training.epochs, 1000)}), or with another --seed",
    ]
