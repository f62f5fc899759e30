"""The references of a batch of simulated fleets, from the generators that the nodes use."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ..control.laws.law import Law
from ..control.peers import Peers
from ..control.reference import Reference
from ..floor.fields import Field
from ..floor.route import Route
from ..onboard.lidar.obstacle_memory import ObstacleMemory
from ..onboard.orders.goal import FormationGoal
from ..onboard.orders.reference_generator import ReferenceGenerator, reference_generator
from ..scenario.cases import Cases
from ..support.arrays import Array

# A run of the batch, and a vehicle.
Place = tuple[int, int]


class FleetReferences:
    """Puts each vehicle's reference into one for the batch, and does so again when any changes."""

    def __init__(self, law: Law, cases: Cases, memories: Mapping[Place, ObstacleMemory]) -> None:
        self._scenario = law.scenario
        self._batch = cases.mass.shape
        self.formation = law.scenario.formation.moved_to(cases.goal)
        # A route is large. Where no lidar can change one, each generator is dropped once its route
        # has been copied into the batch.
        generators = _generators(law, cases, memories)
        self._generators = dict(zip(np.ndindex(self._batch), generators)) if memories else {}
        self._reference = self._stacked(self._generators.values() or generators)

    def take(self, points: Array, peers: Peers) -> Reference:
        """Return a step's reference, given the steered points and what the vehicles have heard."""
        for place, generator in self._generators.items():
            generator.update(points[place], peers.of(place))
        if any(generator.has_a_new_route for generator in self._generators.values()):
            self._reference = self._stacked(self._generators.values())
        reference = self._reference
        if reference.restart.any():
            self._reference = reference._replace(restart=np.False_)
        return reference

    def ways_ahead(self) -> list[Array]:
        """Return what is left of the first run's routes. Only a fleet with lidars keeps them."""
        return [self._generators[0, index].way_ahead() for index in range(self._batch[1])]

    def _stacked(self, generators: Iterable[ReferenceGenerator]) -> Reference:
        shared = Reference.of(self.formation, np.arange(self._batch[1]))
        goal = np.empty(shared.goal.shape, order="F")
        blocked = np.empty(self._batch, bool)
        restart = np.empty(self._batch, bool)

        def fields() -> Iterator[Field | None]:
            for place, generator in zip(np.ndindex(self._batch), generators):
                own = generator.take()
                goal[place] = own.goal
                blocked[place] = own.blocked
                restart[place] = own.restart
                yield generator.field

        route = Route.of(goal, fields(), self._scenario.each("reach"))
        return shared._replace(goal=goal, route=route, blocked=blocked, restart=restart)


def _generators(
    law: Law, cases: Cases, memories: Mapping[Place, ObstacleMemory]
) -> Iterator[ReferenceGenerator]:
    for run in range(len(cases.runs)):
        goal = FormationGoal(law, cases.select(slice(run, run + 1)))
        for index in range(len(law.scenario.vehicles)):
            yield reference_generator(goal, index, obstacle_memory=memories.get((run, index)))
