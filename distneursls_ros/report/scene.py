"""Drawing a scenario, and a run within it, from above."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.patches import Circle, Polygon, Rectangle
from matplotlib.transforms import Affine2D

from ..floor.shapes import outline
from ..floor.space import descend
from ..scenario.model import Scenario
from ..simulation.metrics import time_under_way
from ..simulation.trajectory import Trajectory
from ..support.arrays import Array
from .framing import MAX_NAMED, extent, fineness, map_picture, thinned
from .palette import OBSTACLE, UNLISTED, vehicle_colour


def _colours(vehicles: int) -> list[str]:
    return [vehicle_colour(i) for i in range(vehicles)]


def draw_world(axes: Axes, scenario: Scenario, goals: Array, view: tuple[Array, Array]) -> None:
    """Draw the map, the obstacles, and each goal as a star."""
    if grid := scenario.map:
        placing = (
            Affine2D().scale(grid.resolution).rotate(grid.yaw).translate(*grid.origin)
            + axes.transData
        )
        cells = (0, grid.free.shape[0], 0, grid.free.shape[1])
        axes.imshow(
            map_picture(grid).convert("RGB"), origin="lower", extent=cells, transform=placing
        )
        axes.set_facecolor(OBSTACLE)
    for obstacle in scenario.obstacles:
        axes.add_patch(Polygon(outline(obstacle), color=OBSTACLE, linewidth=0))
    axes.scatter(
        goals[:, 0],
        goals[:, 1],
        marker="*",
        s=70 * fineness(len(goals)) ** 2,
        c=_colours(len(goals)),
        zorder=4,
        edgecolors="white",
        linewidths=0.5 * fineness(len(goals)),
    )
    axes.set(xlim=(view[0][0], view[1][0]), ylim=(view[0][1], view[1][1]), aspect="equal")


def draw_unlisted(axes: Axes, scenario: Scenario, seconds: float | None = None) -> None:
    """Draw the unlisted obstacles as they are at a time, or else all where they appear, with their walks."""
    for thing in scenario.simulation.unlisted:
        corners = outline(thing.shape) + thing.shift(seconds or 0.0)
        if seconds is None or thing.is_there(seconds):
            axes.add_patch(Polygon(corners, color=UNLISTED, linewidth=0))
        if seconds is None:
            axes.plot(
                *(corners.mean(0) + np.array([(0, 0), thing.walk])).T,
                color=UNLISTED,
                linestyle="--",
            )


def draw_fleet(
    axes: Axes, scenario: Scenario, position: Array, touching: Array | None = None
) -> None:
    """Draw the vehicles at their true size, and their links.

    Those that touch something get a black ring.
    """
    links = [position[list(link)] for link in scenario.links]
    radii = scenario.each("radius")
    axes.add_collection(
        LineCollection(links, colors="#555555", linewidths=0.7, linestyles=":", zorder=2)
    )
    bodies = [Circle(tuple(centre), radius) for centre, radius in zip(position, radii)]
    axes.add_collection(
        PatchCollection(bodies, facecolors=_colours(len(bodies)), linewidths=0, zorder=3)
    )
    for i in np.flatnonzero(touching) if touching is not None else ():
        axes.add_patch(
            Circle(tuple(position[i]), 1.5 * radii[i], fill=False, linewidth=2, zorder=5)
        )


def draw_moment(
    axes: Axes, scenario: Scenario, run: Trajectory, sample: int, touching: Array | None = None
) -> None:
    """Draw the first run at one sample: the way so far in colour, and the way to come in grey."""
    position = run.position[0]
    draw_world(axes, scenario, run.goal[0, sample], extent(scenario, position, run.goal[0]))
    if scenario.simulation.unlisted:
        draw_unlisted(axes, scenario, time_under_way(scenario, run)[0, sample])
    count = len(run.names)
    fine = fineness(len(run.names))
    past, future = (
        list(ways[thinned(len(ways), count)].swapaxes(0, 1))
        for ways in (position[: sample + 1], position[sample:])
    )
    axes.add_collection(LineCollection(future, colors="#cfd3d8", linewidths=fine**2, zorder=1))
    axes.add_collection(
        LineCollection(past, colors=_colours(count), linewidths=1.3 * fine**2, zorder=2)
    )
    x, y = position[0].T
    axes.scatter(
        x, y, s=16 * fine**2, c="white", edgecolors=_colours(count), linewidths=fine, zorder=2
    )
    draw_fleet(axes, scenario, position[sample], touching)


def draw_layout(axes: Axes, scenario: Scenario, routed: bool = False) -> None:
    """Draw the fleet on its starts with its names, its goals, the regions, and the routes if it is `routed`."""
    starts = scenario.each("start")
    goals = scenario.each("goal")
    fields = (
        scenario.planner.fleet_routes(scenario.graph.groups, starts, goals)
        if routed
        else [None] * len(starts)
    )
    ways = [
        descend(field, start) if field else np.array([start, goal])
        for field, start, goal in zip(fields, starts, goals)
    ]
    boxes = (region.corners for region in scenario.regions)
    draw_world(
        axes, scenario, goals, extent(scenario, goals, scenario.floor.corners(), *ways, *boxes)
    )
    draw_unlisted(axes, scenario)
    draw_fleet(axes, scenario, starts)
    width = 0.8 * fineness(len(ways)) ** 2
    axes.add_collection(
        LineCollection(ways, colors=_colours(len(ways)), linewidths=width, alpha=0.6)
    )
    for vehicle in scenario.vehicles if len(ways) <= MAX_NAMED else ():
        axes.text(
            vehicle.start[0],
            vehicle.start[1] - 1.3 * vehicle.radius,
            vehicle.name,
            ha="center",
            va="top",
            size=8,
        )
    for region in scenario.regions:
        width, height = np.subtract(region.high, region.low)
        axes.add_patch(
            Rectangle(
                region.low,
                width,
                height,
                fill=False,
                color="#777777",
                linestyle="--",
                linewidth=0.7,
            )
        )
        axes.text(
            *region.high, f" {region.name}".replace("$", r"\$"), size=8, color="#555555", va="top"
        )
    axes.set(xlabel="x (m)", ylabel="y (m)")
