"""What RViz draws."""

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from ...report.disturbances import arrow_lines
from ...report.headings import goal_tick, nose
from ...report.live.lettering import Lettering
from ...report.live.moment import Moment
from ...report.live.movers import mover_outline
from ...report.live.view import View
from ...scenario.model import Scenario
from ...support.palette import ALARM, NOSE, OBSTACLE, SEEN, WIND, unlisted_colour, vehicle_colour
from .marker_pool import BODIES, LINES, WRITING, MarkerPool

_TEXT = "#222222"
_FAINT = "#555555"


class Scene:
    """Every array holds the whole scene, so that an RViz that starts late misses nothing."""

    def __init__(self, scenario: Scenario, view: View) -> None:
        self._scenario = scenario
        self._view = view
        self._pool = MarkerPool(scenario.frame, view)
        self._lettering = Lettering(scenario, view)
        self._floor = [*self._obstacles(), *self._regions()]
        self._unlisted = [
            self._pool.shape(("unlisted", number), thing.shape, unlisted_colour(thing.walks))
            for number, thing in enumerate(scenario.simulation.unlisted)
        ]

    def draw(self, moment: Moment) -> MarkerArray:
        """Return the scene, and the deletion of what has left it since the last."""
        markers = [*self._floor, *self._surroundings(moment)]
        for index in range(len(self._scenario.vehicles)):
            markers += self._vehicle(index, moment)
        markers += self._links(moment)
        markers += self._writing(moment)
        return self._pool.array(markers)

    def _obstacles(self) -> list[Marker]:
        return [
            self._pool.shape(("obstacles", number), shape, OBSTACLE)
            for number, shape in enumerate(self._scenario.obstacles)
        ]

    def _regions(self) -> list[Marker]:
        markers = []
        labels = self._lettering.regions
        for number, (region, label) in enumerate(zip(self._scenario.regions, labels)):
            border = region.corners[[0, 1, 2, 3, 0]]
            markers.append(self._pool.line(("regions", number), border, _FAINT, 1, alpha=0.6))
            markers.append(self._pool.text(("region names", number), label, _FAINT))
        return markers

    def _surroundings(self, moment: Moment) -> list[Marker]:
        markers = []
        for thing, marker in zip(self._scenario.simulation.unlisted, self._unlisted):
            if moment.seconds is not None and thing.is_there(moment.seconds):
                position = marker.pose.position
                position.x, position.y = thing.shift(moment.seconds).tolist()
                markers.append(marker)
        if len(moment.arrows):
            ends = arrow_lines(moment.arrows).reshape(-1, 2)
            markers.append(self._pool.segments(("wind", 0), ends, WIND, alpha=1.0))
        if len(moment.seen):
            markers.append(self._pool.dots(("lidar", 0), moment.seen, SEEN, pixels=5))
        for number, outline in enumerate(map(mover_outline, moment.movers)):
            markers.append(self._pool.line(("movers", number), outline, SEEN, pixels=2, alpha=1.0))
        return markers

    def _vehicle(self, index: int, moment: Moment) -> list[Marker]:
        radius = self._scenario.vehicles[index].radius
        colour = vehicle_colour(index)
        goal = self._pool.disc(("goals", index), moment.goal[index], radius, LINES, colour, 0.25)
        markers = [goal]
        if not np.isnan(heading := moment.goal_heading[index]):
            ends = goal_tick(moment.goal[index], heading, radius)
            markers.append(self._pool.line(("goal headings", index), ends, colour, 3, alpha=0.8))
        if not np.isfinite(moment.position[index]).all():
            return markers
        return [*markers, *self._body(index, moment, colour), *self._ways(index, moment, colour)]

    def _body(self, index: int, moment: Moment, colour: str) -> list[Marker]:
        disc = self._pool.disc
        vehicle = self._scenario.vehicles[index]
        place = moment.position[index]
        markers = [disc(("vehicles", index), place, vehicle.radius, BODIES, colour)]
        halo = vehicle.radius + 4 * self._view.pixel
        if index in moment.headline.marked:
            markers.append(disc(("contacts", index), place, halo, 0.75 * BODIES, ALARM))
        if moment.filtered[index]:
            markers.append(disc(("filter", index), place, halo, BODIES / 2, _TEXT, alpha=0.3))
        if not vehicle.drive.takes_force:
            spot, size = nose(place, moment.heading[index], vehicle.radius)
            markers.append(disc(("headings", index), spot, size, 1.2 * BODIES, NOSE))
        return markers

    def _ways(self, index: int, moment: Moment, colour: str) -> list[Marker]:
        markers = []
        trail = moment.trails[index]
        if len(trail) > 1:
            markers.append(self._pool.line(("trails", index), trail, colour, pixels=2, alpha=0.8))
        route = moment.routes[index]
        if len(route) > 1:
            markers.append(self._pool.line(("routes", index), route, colour, pixels=4, alpha=0.25))
        return markers

    def _links(self, moment: Moment) -> list[Marker]:
        known = np.isfinite(moment.position.sum(1))
        ends = [end for link in self._scenario.links if known[list(link)].all() for end in link]
        if not ends:
            return []
        return [self._pool.segments(("links", 0), moment.position[ends], _FAINT, alpha=0.5)]

    def _writing(self, moment: Moment) -> list[Marker]:
        pool = self._pool
        headline = self._lettering.headline(moment)
        names = self._lettering.names(moment)
        markers = [pool.text(("headline", 0), headline, _TEXT)]
        markers += [pool.text(("names", index), name, _TEXT) for index, name in names.items()]
        if note := self._lettering.note(moment, [headline, *names.values()]):
            markers.append(pool.text(("notes", 0), note, ALARM))
            size = 4 * self._view.pixel
            markers.append(pool.disc(("clicks", 0), moment.click, size, WRITING, ALARM))
        return markers
