"""The one function that simulates a fleet or a plant."""

import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, overload

from numpy.typing import ArrayLike

from ..control.policy.weights import Policy
from ..onboard.network.impairment import Impairment
from ..scenario.cases import Cases
from ..scenario.model import Scenario
from ..simulation.trajectory import Trajectory
from ..support.errors import InputError, check_seed
from .fleets import AnyController, simulate_fleet

if TYPE_CHECKING:
    from ..training.plants.closed_loop import PlantTrajectory
    from ..training.plants.disturbances import Disturbances
    from ..training.plants.plant import Plant


@overload
def simulate(
    scenario: Scenario,
    policy: AnyController,
    cases: Cases | None = None,
    *,
    runs: int | None = None,
    steps: int | None = None,
    loss: float = 0.0,
    delay: float = 0.0,
    seed: int = 0,
    routes: bool | None = None,
) -> Trajectory: ...


@overload
def simulate(
    scenario: "Plant",
    policy: Policy | str | None,
    cases: "Disturbances | Mapping[str, ArrayLike] | None" = None,
    *,
    runs: int | None = None,
    steps: int | None = None,
    loss: float = 0.0,
    seed: int = 0,
) -> "PlantTrajectory": ...


def simulate(
    scenario: "Scenario | Plant",
    policy: AnyController,
    cases: "Cases | Disturbances | Mapping[str, ArrayLike] | None" = None,
    *,
    runs: int | None = None,
    steps: int | None = None,
    loss: float = 0.0,
    delay: float = 0.0,
    seed: int = 0,
    routes: bool | None = None,
) -> "Trajectory | PlantTrajectory":
    """Run every case, by default the scenario's own, for `steps` or else to the time limit.

    The `policy` may also be a file, "general", or a controller of your own, which maps a `Seen` to
    velocities and has no certificate. With None the base controller runs alone. For those two,
    `routes` says whether the fleet follows routes. `runs` draws that many cases. `loss` and `delay`
    act on every message between vehicles. `seed` draws the cases, the losses, and the errors of
    odometry, localisers and lidars.

    A `Plant` can take the scenario's place. Its cases are disturbances, as for `train_plant`.
    """
    check_seed(seed)
    impairment = Impairment(loss, delay, seed)
    if isinstance(scenario, Scenario):
        return simulate_fleet(scenario, policy, cases, runs, steps, routes, impairment)
    # Whoever has a plant has loaded its module, and nobody else should have to load torch.
    plants = sys.modules.get(f"{__name__.partition('.')[0]}.training.plants.plant")
    if not (plants and isinstance(scenario, plants.Plant)):
        found = type(scenario).__name__
        raise InputError(f"a {found} cannot be simulated. Give a `load_scenario(…)` or a `Plant`.")
    if delay or routes is not None:
        raise InputError("a plant has no seconds and no routes. Leave `delay` and `routes` out.")
    from .plants import simulate_plant

    return simulate_plant(scenario, policy, cases, runs, steps, impairment)
