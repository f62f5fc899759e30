"""Whether a policy for one layout has the vehicles, the links and the step of a scenario."""

import math
from collections.abc import Sequence

from ....scenario.model import Scenario
from ....support.listing import abridged
from ...policy.shapes import feature_count
from ...policy.weights import LocalPolicy, Policy

_MOST_LISTED = 12


def difference(policy: Policy, scenario: Scenario) -> str | None:
    """Return the first thing that it was trained otherwise for."""
    names = [part.name for part in policy.parts]
    if policy.step is None:
        return "it controls a plant that is not a fleet of vehicles"
    if set(names) != set(scenario.names):
        return f"its vehicles are {_some(names)}, not {_some(scenario.names)}"
    if not math.isclose(policy.step, scenario.step):
        return f"its step is {policy.step:g} s, not {scenario.step:g} s"
    for name, row in zip(scenario.names, scenario.graph.neighbours):
        part = policy.part(name)
        linked = tuple(scenario.names[j] for j in row)
        if not part.neighbours == part.sources == linked:
            return f"it links {name} to {_some(part.neighbours)}, not to {_some(linked)}"
        if not _has_a_vehicles_sizes(part):
            return f"the sizes of {name} are not those of a vehicle"
    return None


def _has_a_vehicles_sizes(part: LocalPolicy) -> bool:
    gate_fits = not part.gate or part.gate.W1.shape[1] == feature_count(len(part.neighbours))
    return gate_fits and part.input_sizes[0] == 4 and part.control_size == 2


def _some(names: Sequence[str]) -> str:
    return abridged(names, _MOST_LISTED) or "none"
