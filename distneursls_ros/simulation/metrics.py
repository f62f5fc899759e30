"""How well runs went."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, length
from ..control.autopilot import Status
from ..floor.spacing import vehicle_gaps
from ..listing import listing
from ..scenario.model import Scenario
from .trajectory import Trajectory


class Outcome(NamedTuple):
    """One value for each run, in SI units. `filtered` is a share of the steps."""

    arrived: Array
    goal_error: Array
    settling_time: Array
    vehicle_gap: Array
    obstacle_gap: Array
    peak_force: Array
    filtered: Array
    no_safe_force: Array
    stuck: Array

    @property
    def contact(self) -> Array:
        return np.minimum(self.vehicle_gap, self.obstacle_gap) <= 0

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
        arrival, contact = "arrived" if self.arrived[0] else "did not arrive", "with" if self.contact[0] else "without"
        return f"{'Success' if self.success[0] else 'Failure'}: the fleet {arrival}, {contact} contact"

    def figures(self) -> dict[str, str]:
        """Return the figures by label, the worst or the median over the runs."""

        def count(flags: Array) -> str:
            return f"{flags.sum()} of {len(flags)} runs" if len(flags) > 1 else "yes" if flags[0] else "no"

        def metres(value: float) -> str:
            return f"{value:.3f} m" if np.isfinite(value) else "n/a"

        settled = self.settling_time[self.arrived]
        return {
            "Arrived": count(self.arrived),
            "Contact": count(self.contact),
            "Settling time": f"{np.median(settled):.2f} s" if len(settled) else "n/a",
            "Largest final distance to a goal": metres(self.goal_error.max()),
            "Smallest gap between vehicles": metres(self.vehicle_gap.min()),
            "Smallest gap to an obstacle": metres(self.obstacle_gap.min()),
            "Peak force": f"{self.peak_force.max():.1f} N",
            "Safety filter acted": f"{self.filtered.mean():.1%} of steps",
            "Filter found no safe force": count(self.no_safe_force),
            "A vehicle was stuck": count(self.stuck),
        }

    def __str__(self) -> str:
        return f"{self.verdict()}\n{listing(self.figures())}"


def away(scenario: Scenario, position: Array, goal: Array, share: float = 1.0) -> Array:
    """Return who is outside a share of the tolerance. A differential drive stops short by its look-ahead."""
    return length(position - goal) >= share * scenario.tolerance + scenario.each("look_ahead")


def gaps(scenario: Scenario, position: Array) -> tuple[Array, Array]:
    """Return each vehicle's gap to the nearest vehicle and to the nearest obstacle."""
    radii = scenario.each("radius")
    return vehicle_gaps(position, radii), scenario.floor.distance(position) - radii


def formation_error(scenario: Scenario, trajectory: Trajectory) -> Array:
    """Return each link's length less the distance between its goals, of shape (runs, samples, links)."""
    i, j = np.array(scenario.links, int).reshape(-1, 2).T
    position, goal = trajectory.position, trajectory.goal
    return length(position[:, :, i] - position[:, :, j]) - length(goal[:, :, i] - goal[:, :, j])


def measure(scenario: Scenario, trajectory: Trajectory) -> Outcome:
    """Score every run. Contact is looked for between the samples too."""
    position, time = trajectory.position, trajectory.time
    status: Any = trajectory.status
    smallest = np.array([gap.min((1, 2)) for gap in gaps(scenario, position)])
    moves = np.diff(position, axis=1)
    # A run that kept further off than it ever moved in a step cannot have touched anything in between.
    close = smallest.min(0) < length(moves).max((1, 2), initial=0)
    for share in (0.25, 0.5, 0.75) if close.any() and len(time) > 1 else ():
        between = [gap.min((1, 2)) for gap in gaps(scenario, position[close, :-1] + share * moves[close])]
        smallest[:, close] = np.minimum(smallest[:, close], between)
    outside: Any = away(scenario, position, trajectory.goal).any(2)
    last_outside = np.where(outside, np.arange(len(time)), -1).max(1)
    return Outcome(
        arrived=~outside[:, -1] & np.isfinite(position[:, -1]).all((1, 2)),
        goal_error=length(position[:, -1] - trajectory.goal[:, -1]).max(1),
        settling_time=time[np.minimum(last_outside + 1, len(time) - 1)] - time[0],
        vehicle_gap=smallest[0],
        obstacle_gap=smallest[1],
        peak_force=length(trajectory.force).max((1, 2)),
        filtered=(status & Status.FILTERED.value > 0).any(2).mean(1),
        no_safe_force=(status & Status.NO_SAFE_FORCE.value > 0).any((1, 2)),
        stuck=(status & Status.STUCK.value > 0).any((1, 2)),
    )
