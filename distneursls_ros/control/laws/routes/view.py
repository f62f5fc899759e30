"""What a vehicle on a route sees: the way ahead, the walls, its links and its nearest peers."""

import math
from typing import NamedTuple

import numpy as np

from ....floor.detections import Detections
from ....floor.route import Bearing, Route
from ....scenario.formation import Index
from ....scenario.model import Scenario
from ....support.arrays import Array, length
from ....support.numbers import joined, pointing, turned
from ...peers import Heard
from ...reference import Reference
from ..law import Measurement
from .steering import FURTHER, NEAREST, PROBES, Crowd, Links, View


class Nearest(NamedTuple):
    """Who those of a view's crowd are, and their claims to the right of way."""

    who: Array
    claims: Array


class ViewBuilder:
    """Puts the `View` of one vehicle or of several together."""

    def __init__(self, scenario: Scenario, index: Index) -> None:
        self._floor = scenario.floor
        self._timeout = scenario.timeout
        self._reaches = scenario.each("reach").astype(float)
        self._reach = self._reaches[index][..., None]
        self._faces = scenario.each("faces_its_way").astype(float)[:, None]
        self._own_faces = self._faces[index]

    def view(
        self, here: Array, measurement: Measurement, reference: Reference, heard: Heard
    ) -> tuple[View, Nearest]:
        """Return the view from a coasting point."""
        peers = heard.peers
        route = reference.route or Route.straight(reference.goal, self._reach[..., 0])
        bearing, further = look(route, here, self._reach)
        if passage := reference.passage:
            # Beyond a goal that is passed, the route would lead back to it.
            is_passing = (passage.beyond > 0) & (bearing.left < FURTHER * self._reach[..., 0])
            bearing = passage.applied_to(bearing)
            further = np.where(is_passing[..., None], bearing.ahead, further)
        apart = peers.extrapolated(self._timeout) + peers.lead - here[..., None, :]
        is_heard = peers.heard(self._timeout)
        count = reference.neighbours.shape[-1]
        links = Links(
            apart=apart[..., :count, :],
            offset=reference.offsets,
            velocity=peers.velocity[..., :count, :],
            heard=1.0 * is_heard[..., :count, None],
        )
        crowd, nearest = _crowd(heard, apart, is_heard, count, self._reaches, self._faces)
        view = View(
            place=here,
            velocity=measurement.motion.velocity,
            drift=measurement.disturbance.recent_drift,
            facing=self._own_faces * pointing(measurement.course.coasting[..., None]),
            turn_rate=self._own_faces * measurement.course.turn_rate[..., None],
            to_go=bearing.left[..., None] * bearing.ahead,
            ahead=bearing.ahead,
            further=further,
            room=self._room(here, bearing.ahead, measurement.detections),
            links=links,
            crowd=crowd,
        )
        return view, nearest

    def _room(self, here: Array, ahead: Array, detections: Detections | None) -> Array:
        if self._floor.is_open and not detections:
            return np.full((*here.shape[:-1], len(PROBES)), np.inf, order="F")
        return np.maximum(self._floor.distance(probes(here, ahead, self._reach), detections), 0)


def look(route: Route, here: Array, reach: Array) -> tuple[Bearing, Array]:
    """Return the bearing from a coasting point, and the direction further on."""
    bearing = route.at(here)
    return bearing, route.at(here + FURTHER * reach * bearing.ahead).ahead


def probes(here: Array, ahead: Array, reach: Array) -> Array:
    """Return the places at which a vehicle feels for walls."""
    return here[..., None, :] + reach[..., None] * turned(PROBES, ahead[..., None, :])


def _crowd(
    heard: Heard, apart: Array, is_heard: Array, links: int, reaches: Array, faces: Array
) -> tuple[Crowd, Nearest]:
    """Return the nearest peers that are heard. Further places, which are not, fill the crowd up."""
    peers = heard.peers
    *batch, count = is_heard.shape
    distances = np.where(is_heard, length(apart), np.inf)
    if count < NEAREST:
        distances = joined([distances, np.full((*batch, NEAREST - count), np.inf)])
    # All is taken in transpose, which keeps Fortran's order.
    slots = np.asfortranarray(np.argsort(distances, -1, kind="stable")[..., :NEAREST])
    vehicles = math.prod(batch)
    places = np.minimum(slots.T, count - 1) * vehicles + np.arange(vehicles).reshape(batch[::-1])

    def of_nearest(values: Array) -> Array:
        columns = values.shape[is_heard.ndim :]
        if not count:
            return np.zeros((*slots.shape, *columns), values.dtype)
        return values.T.reshape(*columns, count * vehicles).take(places, -1).T

    who = of_nearest(peers.who)
    # Only the gate sees this, and numpy's sines are many times as quick in its precision.
    facing = faces[who] * pointing(of_nearest(peers.heading)[..., None].astype(np.float32))
    crowd = Crowd(
        apart=of_nearest(apart),
        reach=reaches[who][..., None],
        velocity=of_nearest(peers.velocity),
        wish=of_nearest(peers.wish),
        facing=facing,
        signal=of_nearest(heard.signals),
        linked=1.0 * (slots < links)[..., None],
        heard=1.0 * (of_nearest(is_heard) & (slots < count))[..., None],
    )
    return crowd, Nearest(who, of_nearest(peers.claim))
