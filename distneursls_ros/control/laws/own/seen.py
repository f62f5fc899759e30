"""What a user's controller is given in each step."""

from typing import NamedTuple

import numpy as np

from ....floor.detections import Detections
from ....floor.route import Route
from ....floor.walls import Floor
from ....scenario.formation import NOBODY, Index
from ....scenario.model import Scenario
from ....support.arrays import Array
from ...model import Motion
from ...peers import Peers
from ...reference import Reference
from ...specs import Specs
from ..law import Measurement


class SeenPeers(NamedTuple):
    """What each vehicle has heard of others, in arrays (runs, vehicles, peers) or with x and y too.

    A place counts only where it is `heard`. `who` is that vehicle's number. `offset` leads
    from the own goal to that of a peer which is `linked`, and is zero for any other.
    """

    heard: Array
    who: Array
    position: Array
    velocity: Array
    coasting: Array
    radius: Array
    linked: Array
    offset: Array


class Seen(NamedTuple):
    """What the vehicles of some runs know at one step, in SI units and the scenario's frame.

    A vector has shape (runs, vehicles, 2), and a number (runs, vehicles). The arrays are copies,
    which a controller may change.
    """

    time: float
    step: float
    """The time from one step to the next."""
    names: tuple[str, ...]
    position: Array
    velocity: Array
    """That of a force drive is measured. That of any other is the one that it was last sent."""
    heading: Array
    coasting: Array
    """Where it will be whatever is asked of it now, once its motors have caught up."""
    goal: Array
    ahead: Array
    """The direction of its route from there."""
    to_go: Array
    """The cost of the rest of its route, in m. It is at least the distance to the goal."""
    base: Array
    """What the base controller asks for."""
    radius: Array
    max_speed: Array
    takes_force: Array
    peers: SeenPeers
    walls: Floor
    returns: Array
    """The nearest returns of its lidar, of shape (runs, vehicles, returns, 2)."""


class SeenBuilder:
    """Puts together what some vehicles have `Seen`."""

    def __init__(self, scenario: Scenario, index: Index) -> None:
        self._scenario = scenario
        self._fleet = Specs.of(scenario)
        self._own = self._fleet.at(index)
        self._takes_force = scenario.drives.takes_force[index]
        self._names = tuple(scenario.names[i] for i in np.ravel(index))

    def seen(
        self, time: float, measurement: Measurement, reference: Reference, peers: Peers, base: Array
    ) -> Seen:
        """Return it for one step."""
        motion = measurement.motion
        batch = measurement.driving.shape
        coasting = self._coasting(motion.position, motion)
        route = reference.route or Route.straight(reference.goal, self._own.reach)
        bearing = route.at(coasting)
        if reference.passage:
            bearing = reference.passage.applied_to(bearing)
        points = (measurement.detections or Detections.of_nothing()).points

        def of_each(values: Array, *further_axes: int) -> Array:
            return np.broadcast_to(values, (*batch, *further_axes)).copy()

        return Seen(
            time=time,
            step=self._scenario.step,
            names=self._names,
            position=of_each(motion.position, 2),
            velocity=of_each(motion.velocity, 2),
            heading=of_each(measurement.course.heading),
            coasting=of_each(coasting, 2),
            goal=of_each(reference.goal, 2),
            ahead=of_each(bearing.ahead, 2),
            to_go=of_each(bearing.left),
            base=of_each(base, 2),
            radius=of_each(self._own.reach),
            max_speed=of_each(reference.speed_limit),
            takes_force=of_each(self._takes_force),
            peers=self._peers(peers, reference),
            walls=self._scenario.floor,
            returns=of_each(points, *points.shape[-2:]),
        )

    def _peers(self, peers: Peers, reference: Reference) -> SeenPeers:
        timeout = self._scenario.timeout
        position = peers.extrapolated(timeout)
        links = reference.neighbours.shape[-1]
        linked = np.zeros(peers.who.shape, bool)
        linked[..., :links] = reference.neighbours != NOBODY
        offset = np.zeros(position.shape)
        offset[..., :links, :] = reference.offsets * linked[..., :links, None]
        return SeenPeers(
            heard=peers.heard(timeout),
            who=peers.who.copy(),
            position=position.copy(),
            velocity=peers.velocity.copy(),
            coasting=self._coasting(position, peers),
            radius=self._fleet.reach[peers.who],
            linked=linked,
            offset=offset,
        )

    def _coasting(self, position: Array, motion: Motion | Peers) -> Array:
        return position + motion.lead + self._scenario.step * motion.velocity
