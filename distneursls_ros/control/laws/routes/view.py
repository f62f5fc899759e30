"""What a vehicle on a route sees: the way ahead, the walls, its links and the nearest of its peers."""

import math

import numpy as np

from ....floor.detections import Detections
from ....floor.route import Bearing, Route
from ....scenario.model import Scenario
from ....support.arrays import Array, length
from ...peers import Peers
from ..springs.law import Reference
from .steering import FURTHER, NEAREST, PROBES, Crowd, Links, View


class ViewBuilder:
    """Puts the `View` together, for vehicles of this reach whose peers begin with so many places for links."""

    def __init__(self, scenario: Scenario, reach: Array, links: int) -> None:
        self._floor = scenario.floor
        self._timeout = scenario.timeout
        self._reaches = scenario.each("reach")
        self._reach = reach
        self._links = links

    def view(
        self,
        here: Array,
        velocity: Array,
        reference: Reference,
        peers: Peers,
        seen: Detections | None,
    ) -> tuple[View, Array, Array]:
        """Return the view from a coasting point, who its crowd is, and their claims."""
        reach = self._reach
        route = reference.route or Route(
            reference.goal, [None] * (reference.goal.size // 2), reach[..., 0]
        )
        (bearing, further) = look(route, here, reach)
        room = np.full((*here.shape[:-1], len(PROBES)), np.inf)
        if seen or not self._floor.is_open:
            room = np.maximum(self._floor.distance(probes(here, bearing.ahead, reach), seen), 0)
        apart = peers.extrapolated(self._timeout) + peers.lead - here[..., None, :]
        heard = peers.heard(self._timeout)
        linked = (..., slice(self._links), slice(None))
        links = Links(
            apart[linked], reference.offsets, peers.velocity[linked], 1.0 * heard[..., None][linked]
        )
        claims, who, crowd = _nearest(peers, apart, heard, self._links, self._reaches)
        view = View(
            velocity,
            bearing.left[..., None] * bearing.ahead,
            bearing.ahead,
            further,
            room,
            links,
            crowd,
        )
        return view, who, claims


def look(route: Route, here: Array, reach: Array) -> tuple[Bearing, Array]:
    """Return the bearing from a coasting point, and the direction further on."""
    bearing = route.at(here)
    return bearing, route.at(here + FURTHER * reach * bearing.ahead).ahead


def probes(here: Array, ahead: Array, reach: Array) -> Array:
    """Return the places at which a vehicle feels for walls."""
    offsets = (
        PROBES[:, :1] * ahead[..., None, :]
        + PROBES[:, 1:] * (ahead[..., ::-1] * (-1, 1))[..., None, :]
    )
    return here[..., None, :] + reach[..., None] * offsets


def nearest_first(distances: Array) -> Array:
    """Return the places of the peers that the gate sees."""
    return np.argsort(distances, -1, kind="stable")[..., :NEAREST]


def _nearest(
    peers: Peers, apart: Array, heard: Array, links: int, reaches: Array
) -> tuple[Array, Array, Crowd]:
    """Return the claims of the nearest peers that are heard, who they are, and the crowd that they make."""
    *batch, count = heard.shape
    # Further places, which are not heard, fill the crowd up.
    distances = np.concatenate(
        [np.where(heard, length(apart), np.inf), np.full((*batch, NEAREST), np.inf)], -1
    )
    slots = np.asfortranarray(nearest_first(distances))
    vehicles = math.prod(batch)
    # All is taken in transpose, so that the vehicles' axis runs fastest, as it does in what the
    # radio hands out.
    places = np.minimum(slots.T, count - 1) * vehicles + np.arange(vehicles).reshape(batch[::-1])

    def of(values: Array) -> Array:
        columns = values.shape[heard.ndim :]
        flat = values.T.reshape(*columns, count * vehicles)
        return (
            flat.take(places, -1).T if count else np.zeros((*slots.shape, *columns), values.dtype)
        )

    who, flags = (
        of(peers.who),
        (1.0 * flag[..., None] for flag in (slots < links, of(heard) & (slots < count))),
    )
    return (
        of(peers.claim),
        who,
        Crowd(of(apart), reaches[who][..., None], of(peers.velocity), of(peers.wish), *flags),
    )
