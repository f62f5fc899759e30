"""Drawing a scenario, and a run within it, from above."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Polygon, Rectangle
from matplotlib.transforms import Affine2D
from PIL import Image

from ..arrays import Array
from ..floor.grid_map import GridMap
from ..floor.shapes import bounds, outline
from ..floor.space import descend
from ..scenario.model import Scenario
from ..simulation.trajectory import Trajectory
from .palette import OBSTACLE, vehicle_colour


def extent(scenario: Scenario, *places: Array) -> tuple[Array, Array]:
    """Return the corners of a view that holds the obstacles and these places. Of a map it shows what is near them."""
    corners = [corner for obstacle in scenario.obstacles for corner in bounds(obstacle)]
    points = np.vstack([*corners, *(np.reshape(place, (-1, 2)) for place in places)])
    border = (8 if scenario.map else 3) * scenario.each("radius").max()
    centre, half = (points.max(0) + points.min(0)) / 2, np.ptp(points, axis=0) / 2 + border
    half = np.maximum(half, half.max() / 2.5)
    return centre - half, centre + half


def map_picture(grid: GridMap) -> Image.Image:
    """Return a map with a pixel for each cell, and its first row at the origin."""
    picture = Image.fromarray(grid.free.T.astype(np.uint8))
    picture.putpalette([*bytes.fromhex(OBSTACLE[1:]), 255, 255, 255])
    return picture


def draw_world(axes: Axes, scenario: Scenario, goals: Array, view: tuple[Array, Array]) -> None:
    """Draw the map, the obstacles, and each goal as a star."""
    if grid := scenario.map:
        placing = Affine2D().scale(grid.resolution).rotate(grid.yaw).translate(*grid.origin) + axes.transData
        cells = (0, grid.free.shape[0], 0, grid.free.shape[1])
        axes.imshow(map_picture(grid).convert("RGB"), origin="lower", extent=cells, transform=placing)
        axes.set_facecolor(OBSTACLE)
    for obstacle in scenario.obstacles:
        axes.add_patch(Polygon(outline(obstacle), color=OBSTACLE, linewidth=0))
    axes.scatter(
        goals[:, 0],
        goals[:, 1],
        marker="*",
        s=70,
        c=[vehicle_colour(i) for i in range(len(goals))],
        zorder=4,
        edgecolors="white",
        linewidths=0.5,
    )
    axes.set(xlim=(view[0][0], view[1][0]), ylim=(view[0][1], view[1][1]), aspect="equal")


def draw_fleet(axes: Axes, scenario: Scenario, position: Array, touching: Array | None = None) -> None:
    """Draw the vehicles at their true size, and their links. Those that touch something get a black ring."""
    for link in scenario.links:
        axes.plot(*position[list(link)].T, color="#555555", linewidth=0.7, linestyle=":", zorder=2)
    for i, vehicle in enumerate(scenario.vehicles):
        axes.add_patch(Circle(tuple(position[i]), vehicle.radius, color=vehicle_colour(i), linewidth=0, zorder=3))
        if touching is not None and touching[i]:
            axes.add_patch(Circle(tuple(position[i]), 1.5 * vehicle.radius, fill=False, linewidth=2, zorder=5))


def draw_moment(axes: Axes, scenario: Scenario, run: Trajectory, sample: int, touching: Array | None = None) -> None:
    """Draw the first run at one sample: the way so far in colour, and the way to come in grey."""
    position = run.position[0]
    draw_world(axes, scenario, run.goal[0, sample], extent(scenario, position, run.goal[0]))
    for i in range(position.shape[1]):
        axes.plot(*position[sample:, i].T, color="#cfd3d8", linewidth=1, zorder=1)
        axes.plot(*position[: sample + 1, i].T, color=vehicle_colour(i), linewidth=1.3, zorder=2)
        axes.plot(*position[0, i], "o", color=vehicle_colour(i), markerfacecolor="white", markersize=4, zorder=2)
    draw_fleet(axes, scenario, position[sample], touching)


def draw_layout(axes: Axes, scenario: Scenario, routed: bool = False) -> None:
    """Draw the fleet on its starts with its names, its goals, the regions, and the routes if it is `routed`."""
    starts, goals = scenario.each("start"), scenario.each("goal")
    regions = {region for mission in scenario.missions for region in mission}
    fields = scenario.planner.fleet_routes(set(scenario.groups), starts, goals) if routed else [None] * len(starts)
    ways = [
        descend(field, start) if field else np.array([start, goal]) for field, start, goal in zip(fields, starts, goals)
    ]
    boxes = (np.array([region.low, region.high]) for region in regions)
    draw_world(axes, scenario, goals, extent(scenario, goals, scenario.floor.corners(), *ways, *boxes))
    draw_fleet(axes, scenario, starts)
    for i, vehicle in enumerate(scenario.vehicles):
        axes.plot(*ways[i].T, color=vehicle_colour(i), linewidth=0.8, alpha=0.6)
        axes.text(
            vehicle.start[0], vehicle.start[1] - 1.3 * vehicle.radius, vehicle.name, ha="center", va="top", size=8
        )
    for region in regions:
        width, height = np.subtract(region.high, region.low)
        axes.add_patch(Rectangle(region.low, width, height, fill=False, color="#777777", linestyle="--", linewidth=0.7))
        axes.text(*region.high, f" {region.name}".replace("$", r"\$"), size=8, color="#555555", va="top")
    axes.set(xlabel="x (m)", ylabel="y (m)")
