"""How well runs went."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..control.status import Status
from ..floor.spacing import vehicle_gaps, within
from ..scenario.model import Scenario
from ..support.arrays import Array, dot, length
from ..support.listing import listing
from .trajectory import Trajectory

_ROWS_AT_ONCE = 2**18


class Outcome(NamedTuple):
    """One value for each run, in SI units. `filtered` is a share of the steps.

    `approach` is the highest speed of a vehicle towards an unlisted obstacle when they came to
    touch, or else −∞.
    """

    arrived: Array
    goal_error: Array
    settling_time: Array
    vehicle_gap: Array
    obstacle_gap: Array
    peak_force: Array
    filtered: Array
    no_safe_force: Array
    stuck: Array
    blocked: Array
    unlisted_gap: Array
    approach: Array

    @property
    def contact(self) -> Array:
        return np.min([self.vehicle_gap, self.obstacle_gap, self.unlisted_gap], 0) <= 0

    @property
    def success(self) -> Array:
        return self.arrived & ~self.contact

    @classmethod
    def joined(cls, parts: list["Outcome"]) -> "Outcome":
        """Return the runs of several outcomes as one."""
        return cls(*map(np.concatenate, zip(*parts)))

    def verdict(self) -> str:
        """Return the result in a few words."""
        runs = len(self.arrived)
        if runs > 1:
            return f"{self.success.sum()} of {runs} runs succeeded ({self.success.mean():.1%})"
        arrival = "arrived" if self.arrived[0] else "did not arrive"
        contact = "with" if self.contact[0] else "without"
        return (
            f"{'Success' if self.success[0] else 'Failure'}: the fleet {arrival}, {contact} contact"
        )

    def figures(self) -> dict[str, str]:
        """Return the figures by label, the worst or the median over the runs."""

        def count(flags: Array) -> str:
            return (
                f"{flags.sum()} of {len(flags)} runs"
                if len(flags) > 1
                else "yes"
                if flags[0]
                else "no"
            )

        def metres(value: float) -> str:
            return f"{value:.3f} m" if np.isfinite(value) else "n/a"

        settled = self.settling_time[self.arrived]
        unlisted = {}
        if np.isfinite(self.unlisted_gap).any():
            unlisted["Smallest gap to an unlisted obstacle"] = metres(self.unlisted_gap.min())
        if np.isfinite(self.approach).any():
            unlisted["Speed towards one, on touching"] = f"{self.approach.max():.3f} m/s at most"
        return {
            "Arrived": count(self.arrived),
            "Contact": count(self.contact),
            "Settling time": f"{np.median(settled):.2f} s" if len(settled) else "n/a",
            "Largest final distance to a goal": metres(self.goal_error.max()),
            "Smallest gap between vehicles": metres(self.vehicle_gap.min()),
            "Smallest gap to an obstacle": metres(self.obstacle_gap.min()),
            **unlisted,
            "Peak force": f"{self.peak_force.max():.1f} N",
            "Safety filter acted": f"{self.filtered.mean():.1%} of steps",
            "Filter found no safe force": count(self.no_safe_force),
            "A vehicle was stuck": count(self.stuck),
            **({"A way was blocked": count(self.blocked)} if self.blocked.any() else {}),
        }

    def __str__(self) -> str:
        return f"{self.verdict()}\n{listing(self.figures())}"


def away(scenario: Scenario, position: Array, goal: Array, share: float = 1.0) -> Array:
    """Return who is outside a share of the tolerance.

    A differential drive stops short by its look-ahead.
    """
    return scenario.drives.is_away(position, goal, share * scenario.tolerance)


def gaps(scenario: Scenario, position: Array) -> tuple[Array, Array]:
    """Return each vehicle's gap to the nearest vehicle and to the nearest obstacle."""
    radii = scenario.each("radius")
    return vehicle_gaps(position, radii), scenario.floor.distance(position) - radii


def time_under_way(scenario: Scenario, trajectory: Trajectory) -> Array:
    """Return the time since each run's first command to move (runs, samples), by which unlisted obstacles go."""
    pushed = trajectory.force[:, :, scenario.drives.takes_force]
    moves = trajectory.command.any((2, 3)) | pushed.any((2, 3))
    began = np.where(moves, trajectory.time, np.inf).min(1, keepdims=True)
    return np.maximum(trajectory.time - began, 0).round(9)


def unlisted_gaps(scenario: Scenario, trajectory: Trajectory) -> tuple[Array, Array]:
    """Return each vehicle's gap to the nearest unlisted obstacle, and each run's `approach`."""
    gaps = np.broadcast_to(np.inf, trajectory.heading.shape)
    approach = np.full(len(gaps), -np.inf)
    if not scenario.simulation.unlisted:
        return gaps, approach
    seconds = time_under_way(scenario, trajectory)[..., None]
    for thing in scenario.simulation.unlisted:
        distance, normal = thing.separation(trajectory.position, seconds)
        gap = distance - scenario.each("radius")
        # Of the two samples between which they come to touch, the worse counts.
        touches = (gap[:, :-1] > 0) & (gap[:, 1:] <= 0)
        speed = -dot(trajectory.velocity, normal)
        speeds = np.where(touches, np.maximum(speed[:, :-1], speed[:, 1:]), -np.inf)
        gaps = np.minimum(gaps, gap)
        approach = np.maximum(approach, speeds.max((1, 2), initial=-np.inf))
    return gaps, approach


def formation_error(scenario: Scenario, trajectory: Trajectory) -> Array:
    """Return each link's length less the distance between its goals, of shape (runs, samples, links)."""
    i, j = np.array(scenario.links, int).reshape(-1, 2).T
    position = trajectory.position
    goal = trajectory.goal
    return length(position[:, :, i] - position[:, :, j]) - length(goal[:, :, i] - goal[:, :, j])


def until_settled(scenario: Scenario, run: Trajectory) -> Trajectory:
    """Return one run up to soon after the last that happened in it.

    All of a fleet that never arrives counts.
    """
    time = run.time - run.time[0]
    flagged = run.status[0] & ~Status.PAUSED.value > 0
    is_met = unlisted_gaps(scenario, run)[0][0] < scenario.each("radius")
    eventful = (away(scenario, run.position[0], run.goal[0]) | flagged | is_met).any(1)
    if not eventful.any():
        return run
    end = np.searchsorted(time, time[eventful][-1] + max(time[eventful][-1] / 10, 1.0)) + 1
    return replace(run, time=run.time[:end], values=run.values[:, :end])


def measure(scenario: Scenario, trajectory: Trajectory) -> Outcome:
    """Score every run. Contact is looked for between the samples too."""
    time = trajectory.time
    (runs, samples, vehicles, _) = trajectory.values.shape
    size = max(_ROWS_AT_ONCE // (runs * vehicles), 1)
    # Each stretch ends with the first sample of the next, so that no step falls between two.
    stretches = [
        replace(trajectory, values=trajectory.values[:, k : k + size + 1])
        for k in range(0, samples, size)
    ]
    smallest = np.min([_smallest_gaps(scenario, stretch.position) for stretch in stretches], 0)
    outside, status, force = (
        np.concatenate([values[:, :size] for values in parts], 1)
        for parts in zip(*(_by_sample(scenario, stretch) for stretch in stretches))
    )
    last_outside = np.where(outside, np.arange(samples), -1).max(1)
    end = trajectory.position[:, -1]
    to_unlisted, approach = unlisted_gaps(scenario, trajectory)
    return Outcome(
        arrived=~outside[:, -1] & np.isfinite(end).all((1, 2)),
        goal_error=length(end - trajectory.goal[:, -1]).max(1),
        settling_time=time[np.minimum(last_outside + 1, samples - 1)] - time[0],
        vehicle_gap=smallest[0],
        obstacle_gap=smallest[1],
        peak_force=force.max(1),
        filtered=Status.FILTERED.among(status).mean(1),
        no_safe_force=Status.NO_SAFE_FORCE.among(status).any(1),
        stuck=Status.STUCK.among(status).any(1),
        blocked=Status.BLOCKED.among(status).any(1),
        unlisted_gap=to_unlisted.min((1, 2)),
        approach=approach,
    )


def _by_sample(scenario: Scenario, part: Trajectory) -> tuple[Any, Array, Array]:
    """Return whether any vehicle is away, the status bits of all together, and the largest force."""
    outside = away(scenario, part.position, part.goal).any(2)
    return outside, np.bitwise_or.reduce(part.status, 2), length(part.force).max(2)


def _smallest_gaps(scenario: Scenario, position: Array) -> Array:
    """Return the smallest gap of each run between vehicles, and that to the obstacles."""
    radii = scenario.each("radius")
    moves = np.diff(position, axis=1)
    stride = length(moves).max(2, keepdims=True)
    # A gap that is wider than the smallest at the start, and than any step, cannot matter.
    enough = max(vehicle_gaps(position[:, 0], radii).min(1).max(), stride.max(initial=0))
    to_vehicles = vehicle_gaps(position, radii, within(position, radii, 1.001 * enough))
    to_walls = scenario.floor.distance(position) - radii
    smallest = np.array([to_vehicles.min((1, 2)), to_walls.min((1, 2))])
    # Who is further off at both ends of a step than anyone moves in it cannot have touched anything
    # in between.
    by_vehicles, by_walls = (
        np.minimum(gap[:, :-1], gap[:, 1:]) < stride for gap in (to_vehicles, to_walls)
    )
    for share in (0.25, 0.5, 0.75) if by_vehicles.any() or by_walls.any() else ():
        between = position[:, :-1] + share * moves
        walls = np.full(by_walls.shape, np.inf)
        walls[by_walls] = scenario.floor.distance(between[by_walls])
        found = vehicle_gaps(between, radii, by_vehicles), walls - radii
        smallest = np.minimum(smallest, [gap.min((1, 2)) for gap in found])
    return smallest
