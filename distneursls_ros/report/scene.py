"""Drawing a scenario, and a run within it, from above."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Polygon, Rectangle

from ..arrays import Array
from ..floor.shapes import bounds, outline
from ..scenario.model import Scenario
from ..simulation.trajectory import Trajectory
from .palette import OBSTACLE, vehicle_colour


def extent(scenario: Scenario, *places: Array) -> tuple[Array, Array]:
    """Return the corners of a view that holds the obstacles and these places."""
    corners = [corner for obstacle in scenario.obstacles for corner in bounds(obstacle)]
    points = np.vstack([*corners, *(np.reshape(place, (-1, 2)) for place in places)])
    centre, half = (points.max(0) + points.min(0)) / 2, np.ptp(points, axis=0) / 2 + 3 * scenario.each("radius").max()
    half = np.maximum(half, half.max() / 2.5)
    return centre - half, centre + half


def draw_world(axes: Axes, scenario: Scenario, goals: Array, view: tuple[Array, Array]) -> None:
    """Draw the obstacles, and each goal as a star."""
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


def draw_layout(axes: Axes, scenario: Scenario) -> None:
    """Draw the fleet on its starts with its names, its goals, and the regions."""
    starts, goals = scenario.each("start"), scenario.each("goal")
    regions = {region for mission in scenario.missions for region in mission}
    draw_world(axes, scenario, goals, extent(scenario, starts, goals, *(np.array([r.low, r.high]) for r in regions)))
    draw_fleet(axes, scenario, starts)
    for i, vehicle in enumerate(scenario.vehicles):
        axes.plot(*np.transpose([vehicle.start, vehicle.goal]), color=vehicle_colour(i), linewidth=0.6, alpha=0.5)
        axes.text(
            vehicle.start[0], vehicle.start[1] - 1.3 * vehicle.radius, vehicle.name, ha="center", va="top", size=8
        )
    for region in regions:
        width, height = np.subtract(region.high, region.low)
        axes.add_patch(Rectangle(region.low, width, height, fill=False, color="#777777", linestyle="--", linewidth=0.7))
        axes.text(*region.high, f" {region.name}".replace("$", r"\$"), size=8, color="#555555", va="top")
    axes.set(xlabel="x (m)", ylabel="y (m)")
