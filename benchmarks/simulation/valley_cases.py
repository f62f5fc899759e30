"""The three kinds of case on the valley, and the figures of a policy on them."""

import numpy as np

from distneursls_ros import Policy, Scenario, load_scenario, simulate
from distneursls_ros.control.model import spring_force
from distneursls_ros.floor.spacing import vehicle_gaps
from distneursls_ros.scenario.cases import Cases
from distneursls_ros.scenario.placement import centred
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.support.arrays import length

KINDS = ("nominal", "mismatch", "missions")
VALLEY = load_scenario("valley")


def draw(kind: str, runs: int = 1000, spread: float = 0.4, seed: int = 1) -> Cases:
    """Starts are normal about the scenario's, at least 0.9 m apart and at most 2 m off in y.

    `mismatch` adds mass and friction that are up to 20% off. `missions` also moves the centres of
    start and goal (x within 3 m, 4.25 to 5.25 m from the wall), and goes in either direction.
    """
    rng = np.random.default_rng(seed)
    start = VALLEY.each("start")
    goal = VALLEY.each("goal")
    offsets = rng.normal(0, spread, (5 * runs + 100, 4, 2))
    sound = (vehicle_gaps(start + offsets, np.full(4, 0.45)) >= 0) & (np.abs(offsets[..., 1]) <= 2)
    offsets = offsets[sound.all(1)][:runs]
    if kind == "missions":
        side = np.stack([np.ones(runs), rng.choice([-1, 1], runs)], -1)
        start = centred(start, -side * rng.uniform((-3, 4.25), (3, 5.25), (runs, 2)))
        goal = centred(goal, side * rng.uniform((-3, 4.25), (3, 5.25), (runs, 2)))
    error = 0.0 if kind == "nominal" else 0.2
    mass, friction = 1 + rng.uniform(-error, error, (2, runs, 4))
    return Cases(
        runs=np.arange(runs),
        start=start + offsets,
        goal=np.broadcast_to(goal, offsets.shape),
        mass=mass,
        friction=friction,
        motor_lag=np.zeros_like(mass),
        heading=np.zeros_like(mass),
        motor_delay=np.zeros_like(mass),
        speed_scale=np.ones_like(mass),
    )


def figures(
    scenario: Scenario, policy: Policy | None, cases: Cases, **network: float
) -> dict[str, float]:
    """Return the figures of 500 steps.

    The cost is Σ |x − x̄|² + 0.01 |u|², where u is all but the base force.
    """
    run = simulate(scenario, policy, cases, steps=500, **network)
    outcome = measure(scenario, run)
    error = run.position - run.goal
    linked = np.array(scenario.graph.neighbours)
    apart = run.position[:, :, linked] - run.position[:, :, :, None]
    offsets = run.goal[:, :, linked] - run.goal[:, :, :, None]
    u = run.force + error - spring_force(apart, offsets, np.ones(2))
    return {
        "success": outcome.success.mean(),
        "contact": outcome.contact.mean(),
        "cost": (error**2 + run.velocity**2 + 0.01 * u**2)[:, :-1].sum((1, 2, 3)).mean(),
        "settling": float(np.median(outcome.settling_time)),
        "input": length(u).max(),
    }
