"""Simulations that end once their fleets have arrived, since steps at rest cost time too."""

from unittest import mock

import numpy as np

from distneursls_ros import Trajectory, load_cases, simulate
from distneursls_ros.control.laws.choice import choose_law
from distneursls_ros.onboard.network.impairment import Impairment
from distneursls_ros.simulation import closed_loop
from distneursls_ros.simulation.metrics import away
from distneursls_ros.simulation.trajectory import pack

# How long all have to rest at their goals, in s.
_RESTING = 1.5


class _HasRested(Exception):
    pass


def simulate_to_rest(scenario, policy, cases=None, **options):
    """Do as `simulate`, but stop early if all rest at their goals in every run."""
    return to_rest(simulate, scenario, policy, cases, **options)


def run_to_rest(scenario, policy, physics, steps):
    """Do likewise with the scenario's own case, on any physics."""

    def run(scenario):
        law = choose_law(scenario, policy)
        return closed_loop.run_loop(law, load_cases(None, scenario), physics, steps, Impairment())

    return to_rest(run, scenario)


def to_rest(run, scenario, *arguments, slower_than=0.01, **options):
    """Call a function that closes the loop once, and cut it short at rest. Runs count from 0."""
    rows = []
    steps_at_rest = 0

    def watch(position, velocity, goal, **others):
        nonlocal steps_at_rest
        rows.append(pack(position, velocity, goal=goal, **others))
        is_slow = abs(velocity).max() < slower_than
        rests = is_slow and not away(scenario, position, goal).any()
        steps_at_rest = steps_at_rest + 1 if rests else 0
        if steps_at_rest * scenario.step >= _RESTING:
            raise _HasRested
        return rows[-1]

    try:
        with mock.patch.object(closed_loop, "pack", watch):
            return run(scenario, *arguments, **options)
    except _HasRested:
        values = np.stack(rows, 1)
        time = scenario.step * np.arange(len(rows))
        return Trajectory(scenario.names, np.arange(len(values)), time, values)
