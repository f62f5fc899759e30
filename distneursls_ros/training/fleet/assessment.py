"""How a policy does on cases that it has not seen, and what to change if it falls short."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...control.laws.choice import choose_law, warn_of_caveats
from ...control.policy.weights import Policy
from ...onboard.network.impairment import Impairment
from ...scenario.cases import Cases
from ...scenario.model import Scenario
from ...simulation.closed_loop import default_steps, simulate_law
from ...simulation.metrics import Outcome, measure
from ...simulation.sampling import draw_cases, draw_lags
from ...simulation.trajectory import Trajectory

_GOOD_ENOUGH = 0.98
# About this many vehicles are simulated, in all runs together.
_VEHICLES = 800
# Each run with routes has its own, which take time and memory.
_VEHICLES_ON_ROUTES = 100


def assess(scenario: Scenario, policy: Policy, seed: int) -> str:
    """Simulate fresh cases as the scenario would be run, and also without its filter."""
    law = choose_law(scenario, policy)
    warn_of_caveats(law)
    if law.follows_routes:
        cases = _unseen_cases(scenario, _VEHICLES_ON_ROUTES, seed)
        _, lines = _trial(scenario, policy, cases, default_steps(law, cases))
        return "\n".join(lines)

    cases = _unseen_cases(scenario, _VEHICLES, seed)
    seconds = min(scenario.time_limit, 3 * scenario.training.horizon * scenario.step)
    outcome, lines = _trial(scenario, policy, cases, round(seconds / scenario.step))
    if outcome.success.mean() < _GOOD_ENOUGH:
        lines.append(f"Training fell short of {_GOOD_ENOUGH:.0%} success. Try:")
        lines += [f"  - {tip}" for tip in _advice(scenario, outcome)]
    return "\n".join(lines)


def _unseen_cases(scenario: Scenario, vehicles: int, seed: int) -> Cases:
    runs = int(np.clip(vehicles // len(scenario.vehicles), 4, 200))
    rng = np.random.default_rng([seed, 3])
    cases = draw_cases(scenario, runs, rng)
    return cases._replace(motor_lag=draw_lags(scenario, runs, rng))


def _runs(scenario: Scenario, policy: Policy, cases: Cases, steps: int) -> Trajectory:
    return simulate_law(choose_law(scenario, policy), cases, steps, Impairment())


def _trial(
    scenario: Scenario, policy: Policy, cases: Cases, steps: int
) -> tuple[Outcome, list[str]]:
    """Return the outcome of the scenario as it is, and lines on that and on one with no filter."""
    outcome = measure(scenario, _runs(scenario, policy, cases, steps))
    lines = [f"On cases that training has not seen: {outcome}"]
    if scenario.safety.enabled:
        unfiltered = replace(scenario, safety=replace(scenario.safety, enabled=False))
        alone = measure(unfiltered, _runs(unfiltered, policy, cases, steps))
        lines.append(f"With the safety filter off: {alone.verdict()}")
    return outcome, lines


def _advice(scenario: Scenario, outcome: Outcome) -> Iterator[str]:
    cost = scenario.cost
    training = scenario.training
    if (outcome.vehicle_gap <= 0).any():
        yield (
            f"vehicles touch: raise cost.collision (now {cost.collision:.4g}) "
            f"or cost.margin (now {cost.margin:.3g})"
        )
    if (outcome.obstacle_gap <= 0).any():
        yield f"obstacles are touched: raise cost.obstacle (now {cost.obstacle:.4g}) or cost.margin"
    if outcome.contact.any() and not scenario.safety.enabled:
        yield "turn the safety filter on: safety.enabled"
    if (outcome.stuck & ~outcome.arrived).any():
        yield (
            "vehicles get stuck: see with `distneursls check` that there is a way through, "
            "with room to spare"
        )
        yield (
            f"let the formation deform: lower link_gain (now {scenario.link_gain:g}) "
            "or cost.formation"
        )
    if not outcome.arrived.all():
        yield f"give the fleet more time: raise training.horizon (now {training.horizon})"
    yield f"train for longer (--epochs {2 * max(training.epochs, 1000)}), or with another --seed"
