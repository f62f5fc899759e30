"""Drawing a scenario, and a run within it, from above."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.patches import Circle, Polygon, Rectangle
from matplotlib.transforms import Affine2D

from ..floor.grid_map import GridMap
from ..floor.shapes import outline
from ..floor.space import descend
from ..floor.walls import Floor
from ..scenario.itineraries import scenario_legs
from ..scenario.model import Region, Scenario
from ..scenario.orders.kinds import Follow
from ..simulation.metrics import time_under_way
from ..simulation.trajectory import Trajectory
from ..support.arrays import Array
from ..support.errors import InputError
from ..support.palette import NOSE, OBSTACLE, WIND, unlisted_colour, vehicle_colour
from .disturbances import Arrows, arrow_lines
from .framing import MAX_NAMED, extent, fineness, map_picture, thinned
from .headings import goal_tick, nose


def draw_layout(axes: Axes, scenario: Scenario, routed: bool = False) -> None:
    """Draw the fleet on its starts, its goals, the regions, and the routes if it is `routed`."""
    starts = scenario.each("start")
    goals = scenario.each("goal")
    headings = scenario.formation.headings
    if scenario.orders:
        ways = _ways_of_orders(scenario)
        goals = np.array([way[-1] for way in ways])
        headings = np.full(len(goals), np.nan)
    else:
        ways = _ways(scenario, routed, starts, goals)
    regions = [region.corners for region in scenario.regions]
    ordered = [order.poses[:, :2] for order in scenario.orders]
    view = extent(scenario, goals, scenario.floor.corners(), *ways, *regions, *ordered)
    draw_world(axes, scenario, goals, headings, view)
    _draw_orders(axes, scenario)
    _draw_walks(axes, scenario)
    first_gust = min((gust.at for gust in scenario.simulation.gusts), default=0.0)
    _draw_arrows(axes, Arrows(scenario, *view).at(first_gust, starts))
    draw_fleet(axes, scenario, starts, scenario.each("heading"))
    count = len(ways)
    width = 0.8 * fineness(count) ** 2
    axes.add_collection(LineCollection(ways, colors=_colours(count), linewidths=width, alpha=0.6))
    if count <= MAX_NAMED:
        for vehicle in scenario.vehicles:
            x, y = vehicle.start
            axes.text(x, y - 1.3 * vehicle.radius, vehicle.name, ha="center", va="top", size=8)
    for region in scenario.regions:
        _draw_region(axes, region)
    axes.set(xlabel="x (m)", ylabel="y (m)")


def draw_moment(
    axes: Axes,
    scenario: Scenario,
    run: Trajectory,
    sample: int,
    touching: Array | None = None,
    goal_headings: Array | None = None,
) -> None:
    """Draw the first run at one sample: the way so far in colour, and the way to come in grey."""
    position = run.position[0]
    headings = scenario.formation.headings if goal_headings is None else goal_headings
    view = extent(scenario, position, run.goal[0])
    draw_world(axes, scenario, run.goal[0, sample], headings, view)
    if scenario.simulation.unlisted or scenario.simulation.carries:
        seconds = time_under_way(scenario, run)[0, sample]
        _draw_unlisted(axes, scenario, seconds)
        _draw_arrows(axes, Arrows(scenario, *view).at(seconds, position[sample]))
    colours = _colours(len(run.names))
    fine = fineness(len(run.names))
    past = _lines(position[: sample + 1])
    future = _lines(position[sample:])
    axes.add_collection(LineCollection(future, colors="#cfd3d8", linewidths=fine**2, zorder=1))
    axes.add_collection(LineCollection(past, colors=colours, linewidths=1.3 * fine**2, zorder=2))
    x, y = position[0].T
    axes.scatter(x, y, s=16 * fine**2, c="white", edgecolors=colours, linewidths=fine, zorder=2)
    draw_fleet(axes, scenario, position[sample], run.heading[0, sample], touching)


def draw_world(
    axes: Axes, scenario: Scenario, goals: Array, headings: Array, view: tuple[Array, Array]
) -> None:
    """Draw the map, the obstacles, and each goal as a star with any heading as a tick."""
    draw_floor(axes, scenario.floor)
    fine = fineness(len(goals))
    axes.scatter(
        goals[:, 0],
        goals[:, 1],
        marker="*",
        s=70 * fine**2,
        c=_colours(len(goals)),
        zorder=4,
        edgecolors="white",
        linewidths=0.5 * fine,
    )
    ticks = map(goal_tick, goals, headings, scenario.each("radius"))
    axes.add_collection(LineCollection([*ticks], colors=_colours(len(goals)), linewidths=2 * fine))
    low, high = view
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")


def draw_floor(axes: Axes, floor: Floor) -> None:
    """Draw the map and the obstacles."""
    if floor.map:
        _draw_map(axes, floor.map)
    for obstacle in floor.shapes:
        axes.add_patch(Polygon(outline(obstacle), color=OBSTACLE, linewidth=0))


def draw_fleet(
    axes: Axes, scenario: Scenario, position: Array, heading: Array, touching: Array | None = None
) -> None:
    """Draw the vehicles at their true size, with their noses and their links.

    Those that touch something get a black ring.
    """
    links = [position[list(link)] for link in scenario.links]
    dotted = LineCollection(links, colors="#555555", linewidths=0.7, linestyles=":", zorder=2)
    axes.add_collection(dotted)
    radii = scenario.each("radius")
    bodies = [Circle(tuple(centre), radius) for centre, radius in zip(position, radii)]
    colours = _colours(len(bodies))
    axes.add_collection(PatchCollection(bodies, facecolors=colours, linewidths=0, zorder=3))
    driven = np.flatnonzero(~scenario.drives.takes_force)
    noses = [nose(position[i], heading[i], radii[i]) for i in driven]
    spots = [Circle(tuple(spot), size) for spot, size in noses]
    axes.add_collection(PatchCollection(spots, facecolors=NOSE, linewidths=0, zorder=3))
    if touching is not None:
        for i in np.flatnonzero(touching):
            ring = Circle(tuple(position[i]), 1.5 * radii[i], fill=False, linewidth=2, zorder=5)
            axes.add_patch(ring)


def _colours(vehicles: int) -> list[str]:
    return [vehicle_colour(i) for i in range(vehicles)]


def _draw_orders(axes: Axes, scenario: Scenario) -> None:
    """Draw each path, and number the waypoints as they are written."""
    number = 0
    for order in scenario.orders:
        if isinstance(order, Follow):
            axes.plot(*order.poses[:, :2].T, color="#555555", linewidth=0.8, linestyle="--")
            continue
        for x, y, _ in order.poses[:MAX_NAMED]:
            number += 1
            ring = {"boxstyle": "circle,pad=0.25", "facecolor": "white", "edgecolor": "#555555"}
            axes.text(x, y, str(number), ha="center", va="center", size=7, bbox=ring)


def _ways_of_orders(scenario: Scenario) -> list[Array]:
    """Return each vehicle's way through all the orders, or only its start if one cannot be done."""
    starts = scenario.each("start")
    try:
        legs = list(scenario_legs(scenario, starts, scenario.each("goal")))
    except InputError:
        return list(starts[:, None])
    distinct = {leg.key: leg for leg in legs}.values()
    ways = {leg.key: _ways(scenario, not leg.seconds, leg.before, leg.after) for leg in distinct}
    return [np.vstack(parts) for parts in zip(*(ways[leg.key] for leg in legs))]


def _ways(scenario: Scenario, routed: bool, starts: Array, goals: Array) -> list[Array]:
    """Return each vehicle's way from its start to its goal, which is straight without a route."""
    ways = [np.array([start, goal]) for start, goal in zip(starts, goals)]
    if routed:
        fields = scenario.planner.fleet_routes(scenario.graph.groups, starts, goals)
        for i, field in enumerate(fields):
            if field:
                ways[i] = descend(field, starts[i])
    return ways


def _lines(position: Array) -> list[Array]:
    """Return a thinned line for each vehicle, from positions (samples, vehicles, 2)."""
    samples, vehicles, _ = position.shape
    return list(position[thinned(samples, vehicles)].swapaxes(0, 1))


def _draw_map(axes: Axes, grid: GridMap) -> None:
    placing = Affine2D().scale(grid.resolution).rotate(grid.yaw).translate(*grid.origin)
    cells = (0, grid.free.shape[0], 0, grid.free.shape[1])
    picture = map_picture(grid).convert("RGB")
    axes.imshow(picture, origin="lower", extent=cells, transform=placing + axes.transData)
    axes.set_facecolor(OBSTACLE)


def _draw_unlisted(axes: Axes, scenario: Scenario, seconds: float) -> None:
    """Draw the unlisted obstacles as they are at a time."""
    for thing in scenario.simulation.unlisted:
        if thing.is_there(seconds):
            corners = outline(thing.shape) + thing.shift(seconds)
            axes.add_patch(Polygon(corners, color=unlisted_colour(thing.walks), linewidth=0))


def _draw_arrows(axes: Axes, rows: Array) -> None:
    axes.add_collection(LineCollection([*arrow_lines(rows)], colors=WIND, linewidths=0.8, zorder=1))


def _draw_walks(axes: Axes, scenario: Scenario) -> None:
    """Draw every unlisted obstacle where it appears, and its walk from there."""
    for thing in scenario.simulation.unlisted:
        corners = outline(thing.shape) + thing.shift(0.0)
        colour = unlisted_colour(thing.walks)
        axes.add_patch(Polygon(corners, color=colour, linewidth=0))
        x, y = (corners.mean(0) + np.array([(0, 0), thing.walk])).T
        axes.plot(x, y, color=colour, linestyle="--")


def _draw_region(axes: Axes, region: Region) -> None:
    width, height = np.subtract(region.high, region.low)
    box = Rectangle(region.low, width, height, fill=False, color="#777777")
    box.set(linestyle="--", linewidth=0.7)
    axes.add_patch(box)
    name = f" {region.name}".replace("$", r"\$")
    axes.text(*region.high, name, size=8, color="#555555", va="top")
