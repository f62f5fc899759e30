"""The references of a batch of simulated fleets, from the generators that the nodes use."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ..control.laws.law import Law
from ..control.peers import Peers
from ..control.reference import Passage, Reference
from ..control.status import Status
from ..floor.fields import Field
from ..floor.route import Route
from ..onboard.lidar.obstacle_memory import ObstacleMemory
from ..onboard.orders.goal import SCENARIOS_ORDER, FormationGoal
from ..onboard.orders.reference_generator import ReferenceGenerator
from ..onboard.orders.route_generator import reference_generator
from ..onboard.orders.standings import Standings
from ..scenario.cases import Cases
from ..support.arrays import Array
from ..support.numbers import zeros

# A run of the batch, and a vehicle.
Place = tuple[int, int]


def fleet_references(
    law: Law, cases: Cases, memories: Mapping[Place, ObstacleMemory]
) -> "FleetReferences":
    """Return those that a scenario needs."""
    kind = MissionReferences if law.scenario.orders else FleetReferences
    return kind(law, cases, memories)


class FleetReferences:
    """Puts each vehicle's reference into one for the batch, and does so again when any changes."""

    def __init__(self, law: Law, cases: Cases, memories: Mapping[Place, ObstacleMemory]) -> None:
        self._scenario = law.scenario
        self._batch = cases.mass.shape
        self.formation = law.scenario.formation.moved_to(cases.goal)
        """Its places are those that a recording has as the goals."""
        self.missions = zeros(*self._batch, 2)
        """What each vehicle tells of its order and its progress."""
        self.flags = np.zeros(self._batch, int)
        """The bits of the status that no controller knows."""
        self._goals: list[FormationGoal] = []
        # A route is large. Where nothing can change one, each generator is dropped once its route
        # has been copied into the batch.
        generators = self._new_generators(law, cases, memories)
        self.can_change = bool(memories or law.scenario.orders)
        self._generators = dict(zip(np.ndindex(self._batch), generators)) if self.can_change else {}
        self._reference = self._stacked(self._generators.values() or generators)

    def update(self, points: Array, peers: Peers, status: Array) -> None:
        """Take the steered points, with what the vehicles have heard and done in the last step."""
        for place, generator in self._generators.items():
            generator.update(points[place], peers.of(place), not Status.PAUSED.among(status[place]))

    def take(self) -> Reference:
        """Return a step's reference."""
        if any(generator.has_a_new_route for generator in self._generators.values()):
            self._reference = self._stacked(self._generators.values())
        reference = self._reference
        if reference.restart.any():
            self._reference = reference._replace(restart=np.False_)
        return reference

    def ways_ahead(self) -> list[Array]:
        """Return what is left of the first run's routes, if they `can_change`."""
        return [self._generators[0, index].way_ahead() for index in range(self._batch[1])]

    def _new_generators(
        self, law: Law, cases: Cases, memories: Mapping[Place, ObstacleMemory]
    ) -> Iterator[ReferenceGenerator]:
        for run in range(len(cases.runs)):
            goal = FormationGoal(law, cases.select(slice(run, run + 1)))
            self._goals.append(goal)
            for index in range(len(law.scenario.vehicles)):
                yield reference_generator(goal, index, obstacle_memory=memories.get((run, index)))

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


class MissionReferences(FleetReferences):
    """With `orders`, all but the routes' fields changes from step to step."""

    def __init__(self, law: Law, cases: Cases, memories: Mapping[Place, ObstacleMemory]) -> None:
        super().__init__(law, cases, memories)
        self._fields = [generator.field for generator in self._generators.values()]
        self.missions[..., 0] = SCENARIOS_ORDER
        self._standings = [Standings(goal) for goal in self._goals]

    def update(self, points: Array, peers: Peers, status: Array) -> None:
        super().update(points, peers, status)
        for (run, index), generator in self._generators.items():
            standing = generator.standing()
            self.missions[run, index, 1] = standing.progress
            self._standings[run].hear(index, SCENARIOS_ORDER, standing)
        formations = [each.formation() for each in self._standings]
        self.formation = formations[0].moved_to(np.array([each.places for each in formations]))
        self.flags = np.array([each.flags() for each in self._standings])

    def take(self) -> Reference:
        last = self._reference
        stacked = last._replace(
            goal=np.empty_like(last.goal),
            offsets=np.zeros_like(last.offsets),
            heading=np.empty(self._batch),
            blocked=np.empty(self._batch, bool),
            restart=np.empty(self._batch, bool),
        )
        passage = Passage.none(self._batch)
        for place, generator in self._generators.items():
            own = generator.take()
            stacked.goal[place] = own.goal
            stacked.offsets[place][: len(own.offsets)] = own.offsets
            stacked.heading[place] = own.heading
            stacked.blocked[place] = own.blocked
            stacked.restart[place] = own.restart
            for column, value in zip(passage, own.passage or ()):
                column[place] = value
        self._reference = stacked._replace(route=self._route(stacked.goal), passage=passage)
        return self._reference

    def _route(self, goal: Array) -> Route:
        fields = [generator.field for generator in self._generators.values()]
        if self._reference.route and all(new is old for new, old in zip(fields, self._fields)):
            return self._reference.route._replace(goal=goal)
        self._fields = fields
        return Route.of(goal, fields, self._scenario.each("reach"))
