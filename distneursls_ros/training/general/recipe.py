"""How the shared policy is trained, and what a scenario's settings change of that."""

from typing import Any, NamedTuple

from ...scenario.model import Scenario
from .costs import WEIGHTS, Gaps
from .window import Objective

# The terms that each weight under `cost` scales.
_TERMS = {
    "cost.input": ("input", "jerk"),
    "cost.formation": ("strain", "order"),
    "cost.collision": ("crowding",),
    "cost.obstacle": ("wall",),
}


class Recipe(NamedTuple):
    """The defaults are those that make `general`."""

    epochs: int = 9000
    batch: int = 48
    counts_runs: bool = False
    """Whether a batch has just that many runs. Otherwise it has the vehicles of about as many."""
    window: int = 40
    learning_rate: float = 3e-3
    decay: bool = True
    objective: Objective = Objective(WEIGHTS, Gaps())
    vehicles: int = 0
    links: int = 0
    """The size of a scenario's own fleet, and the most links that one of its vehicles has."""

    @property
    def settings(self) -> dict[str, Any]:
        """What a checkpoint must agree on, by the names that a scenario has for it."""
        return {
            "training.batch": self.batch,
            "training.horizon": self.window,
            "training.learning_rate": self.learning_rate,
            "training.decay": self.decay,
            "cost": [*self.objective.weights.values(), *self.objective.gaps],
        }


# A cost of the user's has to change the policy, where other tuning only adapts it.
_TUNING = Recipe(epochs=300, learning_rate=3e-4)
_FOR_A_COST = Recipe(epochs=250, learning_rate=1e-3)


def choose_recipe(scenario: Scenario | None, is_tuning: bool, has_extra_cost: bool) -> Recipe:
    """Return the usual one, with what the scenario's file states in its place."""
    recipe = _FOR_A_COST if has_extra_cost else _TUNING if is_tuning else Recipe()
    if not scenario:
        return recipe
    stated = dict(scenario.stated)
    fields = {"horizon": "window"}
    changes = {
        fields.get(name, name): value
        for name, value in vars(scenario.training).items()
        if f"training.{name}" in stated and name != "fresh_cases"
    }
    weights = dict(recipe.objective.weights)
    for setting, terms in _TERMS.items():
        weights |= {term: weights[term] * stated.get(setting, 1) for term in terms}
    gaps = recipe.objective.gaps
    if "cost.margin" in stated:
        gaps = Gaps(*2 * [scenario.cost.margin / float(scenario.each("reach").mean())])
    return recipe._replace(
        **changes,
        counts_runs="batch" in changes,
        objective=Objective(weights, gaps),
        vehicles=len(scenario.vehicles),
        links=max(map(len, scenario.graph.neighbours)),
    )
