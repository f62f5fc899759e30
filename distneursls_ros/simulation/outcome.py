"""The figures of merit of runs, and their wording."""

from typing import NamedTuple

import numpy as np

from ..support.arrays import Array
from ..support.listing import listing


class Outcome(NamedTuple):
    """One value for each run, in SI units. `filtered` is a share of the steps until it settled.

    `approach` is the highest speed of a vehicle towards an unlisted obstacle when they came to
    touch, or else −∞. `scan_fit` is the mean share of returns on the map's walls, for the vehicle
    whose scans fit worst, or ∞ if none fits any. `strain` is the mean relative error of the links'
    lengths until it settled, and `peak_strain` the largest of any link ever. Without links they are
    NaN. `path_length` is the mean of the vehicles.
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
    lost: Array
    scan_fit: Array
    strain: Array
    peak_strain: Array
    path_length: Array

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
        result = "Success" if self.success[0] else "Failure"
        return f"{result}: {tally(int(self.arrived[0]), 1, self.contact[0])}"

    def figures(self) -> dict[str, str]:
        """Return the figures by label, the worst or the median over the runs."""
        settled = self.settling_time[self.arrived]
        figures = {
            "Arrived": _count(self.arrived),
            "Contact": _count(self.contact),
            "Settling time": f"{np.median(settled):.2f} s" if len(settled) else "n/a",
            "Largest final distance to a goal": _metres(self.goal_error.max()),
            "Smallest gap between vehicles": _metres(self.vehicle_gap.min()),
            "Smallest gap to an obstacle": _metres(self.obstacle_gap.min()),
        }
        if np.isfinite(self.unlisted_gap).any():
            figures["Smallest gap to an unlisted obstacle"] = _metres(self.unlisted_gap.min())
        if np.isfinite(self.approach).any():
            figures["Speed towards one, on touching"] = f"{self.approach.max():.3f} m/s at most"
        if np.isfinite(self.strain).all():
            strain = (
                f"{self.strain.mean():.1%} on average, and at most {self.peak_strain.max():.1%}"
            )
            figures["Strain of the links"] = strain
        figures["Peak force"] = f"{self.peak_force.max():.1f} N"
        figures["Safety filter acted"] = f"{self.filtered.mean():.1%} of steps under way"
        figures["Filter found no safe force"] = _count(self.no_safe_force)
        figures["A vehicle was stuck"] = _count(self.stuck)
        if self.blocked.any():
            figures["A way was blocked"] = _count(self.blocked)
        if np.isfinite(self.scan_fit).any():
            figures["Returns on the map's walls"] = f"{self.scan_fit.min():.0%} for the worst lidar"
        if np.isfinite(self.scan_fit).any() or self.lost.any():
            figures["A vehicle was lost"] = _count(self.lost)
        return figures

    def __str__(self) -> str:
        return f"{self.verdict()}\n{listing(self.figures())}"


def tally(arrivals: int, trips: int, had_contact: bool) -> str:
    """Return how a run went, as in `the fleet arrived on 2 of 3 trips, without contact`."""
    arrival = "arrived" if arrivals else "did not arrive"
    if trips > 1:
        arrival = f"arrived on {arrivals} of {trips} trips"
    return f"the fleet {arrival}, {'with' if had_contact else 'without'} contact"


def _count(flags: Array) -> str:
    if len(flags) > 1:
        return f"{flags.sum()} of {len(flags)} runs"
    return "yes" if flags[0] else "no"


def _metres(value: float) -> str:
    return f"{value:.3f} m" if np.isfinite(value) else "n/a"
