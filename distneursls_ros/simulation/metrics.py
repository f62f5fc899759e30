"""How well runs went."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..control.laws.choice import LAWS
from ..control.laws.law import Law
from ..control.status import Status
from ..floor.spacing import vehicle_gaps, within
from ..scenario.model import Scenario
from ..scenario.placement import link_ends
from ..support.arrays import Array, dot, length
from .outcome import Outcome
from .trajectory import Trajectory

_ROWS_AT_ONCE = 2**18
# Only an edited recording can have two goals closer than this, in m.
_SHORTEST_LINK = 1e-3
# Where contact is looked for between two samples, as shares of the step.
IN_BETWEEN = (0.25, 0.5, 0.75)


def away(scenario: Scenario, position: Array, goal: Array, share: float = 1.0) -> Array:
    """Return who is outside a share of the tolerance.

    A drive that is steered by a point stops short by its look-ahead.
    """
    return scenario.drives.is_away(position, goal, share * scenario.tolerance)


def unfinished(scenario: Scenario, run: Trajectory) -> Array:
    """Return who is outside the tolerance, has legs to go, or has yet to turn to its heading."""
    has_more_to_do = (Status.TURNING | Status.ON_MISSION).among(run.status)
    return away(scenario, run.position, run.goal) | has_more_to_do


def is_still(scenario: Scenario, velocity: Array) -> Array:
    """Return who counts as standing."""
    return length(velocity) < scenario.tolerance / 5


def rests_by_steered_points(scenario: Scenario, run: Trajectory) -> bool:
    """Return whether a run ends at rest with the points ahead of the axles on the goals.

    Earlier releases steered those on routes too, and their recordings are judged accordingly. A run
    whose centres have arrived too needs no such allowance.
    """
    points = scenario.drives.steered_point(run.position[0, -1], run.heading[0, -1])
    errors = length(points - run.goal[0, -1])
    distances = length(run.position[0, -1] - run.goal[0, -1])
    if distances.max() < scenario.tolerance:
        return False
    stands = is_still(scenario, run.velocity[0, -1])
    return bool(((errors < scenario.tolerance / 2) & (errors <= distances) & stands).all())


def as_driven(scenario: Scenario, run: Trajectory, usual: Law) -> Scenario:
    """Return the scenario that a run is judged by, with the footprints that its law gave.

    A run that does not tell of its law is taken to have had the `usual` one.
    """
    told = [kind for kind in LAWS if kind.name == run.made_by.get("law")]
    if told:
        is_piloted = told[0].is_piloted
    else:
        is_piloted = usual.is_piloted and not rests_by_steered_points(scenario, run)
    if run.made_by.get("simulated") is False:
        scenario = scenario.as_real()
    return scenario.piloted if is_piloted else scenario


def gaps(scenario: Scenario, position: Array) -> tuple[Array, Array]:
    """Return each vehicle's gap to the nearest vehicle and to the nearest obstacle."""
    radii = scenario.each("radius")
    return vehicle_gaps(position, radii), scenario.floor.distance(position) - radii


def time_under_way(scenario: Scenario, trajectory: Trajectory) -> Array:
    """Return the time (runs, samples) since each run's first command to move.

    Unlisted obstacles and disturbances go by this time.
    """
    pushed = trajectory.force[:, :, scenario.drives.takes_force]
    moves = np.array(trajectory.command.any((2, 3)) | pushed.any((2, 3)))
    moves[:, :1] |= scenario.is_timed_from_the_start(
        trajectory.position[:, :1], trajectory.goal[:, :1]
    )
    began = np.where(moves, trajectory.time, np.inf).min(1, keepdims=True)
    return np.maximum(trajectory.time - began, 0).round(9)


def unlisted_gaps(
    scenario: Scenario, trajectory: Trajectory, under_way: Array | None = None
) -> tuple[Array, Array]:
    """Return each vehicle's gap to the nearest unlisted obstacle, and each run's `approach`.

    A part of a run needs its share of the whole run's `time_under_way`.
    """
    smallest = np.broadcast_to(np.inf, trajectory.heading.shape)
    approach = np.full(len(smallest), -np.inf)
    if not scenario.simulation.unlisted:
        return smallest, approach
    if under_way is None:
        under_way = time_under_way(scenario, trajectory)
    for thing in scenario.simulation.unlisted:
        distance, normal = thing.separation(trajectory.position, under_way[..., None])
        gap = distance - scenario.each("radius")
        # Of the two samples between which they come to touch, the worse counts.
        touches = (gap[:, :-1] > 0) & (gap[:, 1:] <= 0)
        speed = -dot(trajectory.velocity, normal)
        speeds = np.where(touches, np.maximum(speed[:, :-1], speed[:, 1:]), -np.inf)
        smallest = np.minimum(smallest, gap)
        approach = np.maximum(approach, speeds.max((1, 2), initial=-np.inf))
    return smallest, approach


def formation_error(scenario: Scenario, trajectory: Trajectory) -> Array:
    """Return each link's length less the distance between its goals: (runs, samples, links)."""
    lengths = length(np.subtract(*link_ends(scenario, trajectory.position)))
    return lengths - length(np.subtract(*link_ends(scenario, trajectory.goal)))


def busy(scenario: Scenario, run: Trajectory) -> Array:
    """Return at which samples of one run anything happens, or is within a second of happening."""
    waits = Status.PAUSED.among(run.status[0]) & is_still(scenario, run.velocity[0])
    goal_moves = np.diff(run.goal[0], axis=0, prepend=run.goal[0, :1]).any(-1)
    travels = (unfinished(scenario, run)[0] | goal_moves) & ~waits
    is_flagged = (run.status[0] & ~(Status.PAUSED | Status.ON_MISSION).value) > 0
    to_unlisted, _ = unlisted_gaps(scenario, run)
    is_met = to_unlisted[0] < scenario.each("radius")
    events = run.time[(travels | is_flagged | is_met).any(1)]
    return np.searchsorted(events, run.time + 1) > np.searchsorted(events, run.time - 1)


def until_settled(run: Trajectory, is_busy: Array) -> Trajectory:
    """Return one run up to soon after it was last `busy`."""
    time = run.time - run.time[0]
    if not is_busy.any():
        return run
    return run.part(0, int(np.searchsorted(time, 1.05 * time[is_busy][-1])) + 1)


def measure(scenario: Scenario, trajectory: Trajectory, under_way: Array | None = None) -> Outcome:
    """Score every run. Contact is looked for between the samples too.

    `under_way` is as for `unlisted_gaps`.
    """
    time = trajectory.time
    samples = len(time)
    smallest = [[each.min((1, 2)) for each in both] for both in gaps_of_steps(scenario, trajectory)]
    vehicle_gap, obstacle_gap = np.min(smallest, 0)
    parts = [_fleet_samples(scenario, trajectory.part(*ends)) for ends in _stretches(trajectory)]
    fleet = _FleetSamples(*map(np.hstack, zip(*parts)))
    last_away = np.where(fleet.is_away, np.arange(samples), -1).max(1)
    settled = np.minimum(last_away + 1, samples - 1)
    end = trajectory.position[:, -1]
    to_unlisted, approach = unlisted_gaps(scenario, trajectory, under_way)
    is_under_way = np.arange(samples) <= settled[:, None]
    return Outcome(
        arrived=~fleet.is_away[:, -1] & np.isfinite(end).all((1, 2)),
        goal_error=length(end - trajectory.goal[:, -1]).max(1),
        settling_time=time[settled] - time[0],
        vehicle_gap=vehicle_gap,
        obstacle_gap=obstacle_gap,
        peak_force=fleet.force.max(1),
        filtered=Status.FILTERED.among(fleet.status).mean(1, where=is_under_way),
        no_safe_force=Status.NO_SAFE_FORCE.among(fleet.status).any(1),
        stuck=Status.STUCK.among(fleet.status).any(1),
        blocked=Status.BLOCKED.among(fleet.status).any(1),
        unlisted_gap=to_unlisted.min((1, 2)),
        approach=approach,
        lost=Status.LOST.among(fleet.status).any(1),
        scan_fit=_mean_scan_fits(trajectory).min(1),
        strain=fleet.strain.mean(1, where=is_under_way),
        peak_strain=fleet.peak_strain.max(1),
        path_length=_path_lengths(trajectory),
    )


def gaps_of_steps(scenario: Scenario, trajectory: Trajectory) -> Iterator[list[Array]]:
    """Yield the gaps to vehicles and to obstacles, for one stretch of the samples after another.

    Each is the smallest in the step that ends at its sample. One that can be neither a contact nor
    the smallest of its run may be given as wider.
    """
    for first, end in _stretches(trajectory):
        before = min(first, 1)
        position = trajectory.position[:, first - before : end]
        yield [each[:, before:] for each in _gaps_along(scenario, position)]


def _mean_scan_fits(trajectory: Trajectory) -> Array:
    """Return each vehicle's mean over its scans that have a fit, or infinity."""
    has_fit = trajectory.scan_fit >= 0
    counts = has_fit.sum(1)
    totals = trajectory.scan_fit.sum(1, where=has_fit)
    return np.where(counts, totals / np.maximum(counts, 1), np.inf)


def _path_lengths(trajectory: Trajectory) -> Array:
    stretches = (trajectory.position[:, first : end + 1] for first, end in _stretches(trajectory))
    return np.sum([length(np.diff(each, axis=1)).mean(2).sum(1) for each in stretches], 0)


class _FleetSamples(NamedTuple):
    """By run and sample: whether any vehicle is away, the bits of all, and the largest force.

    With them come the mean and the largest strain of the links.
    """

    is_away: Array
    status: Array
    force: Array
    strain: Array
    peak_strain: Array


def _fleet_samples(scenario: Scenario, stretch: Trajectory) -> _FleetSamples:
    strains = np.full((*stretch.values.shape[:2], 1), np.nan)
    if scenario.links:
        rest = length(np.subtract(*link_ends(scenario, stretch.goal)))
        strains = abs(formation_error(scenario, stretch)) / np.maximum(rest, _SHORTEST_LINK)
    return _FleetSamples(
        is_away=np.asarray(unfinished(scenario, stretch).any(2)),
        status=np.bitwise_or.reduce(stretch.status, 2),
        force=length(stretch.force).max(2),
        strain=strains.mean(2),
        peak_strain=strains.max(2),
    )


def _stretches(trajectory: Trajectory) -> list[tuple[int, int]]:
    """Return the first sample and the end of parts that are small enough to work on at once."""
    runs, samples, vehicles, _ = trajectory.values.shape
    size = max(_ROWS_AT_ONCE // (runs * vehicles), 1)
    return [(first, first + size) for first in range(0, samples, size)]


def _gaps_along(scenario: Scenario, position: Array) -> tuple[Array, Array]:
    radii = scenario.each("radius")
    moves = np.diff(position, axis=1)
    stride = length(moves).max(2, keepdims=True)
    # A gap that is wider than the smallest at the start, and than any step, cannot matter.
    enough = max(vehicle_gaps(position[:, 0], radii).min(1).max(), stride.max(initial=0))
    to_vehicles = vehicle_gaps(position, radii, within(position, radii, 1.001 * enough))
    to_walls = scenario.floor.distance(position) - radii
    near_vehicles = _may_touch(to_vehicles, stride)
    near_walls = _may_touch(to_walls, stride)
    if not (near_vehicles.any() or near_walls.any()):
        return to_vehicles, to_walls
    for share in IN_BETWEEN:
        between = position[:, :-1] + share * moves
        on_the_way = vehicle_gaps(between, radii, near_vehicles)
        to_vehicles[:, 1:] = np.minimum(to_vehicles[:, 1:], on_the_way)
        wall_distance = np.full(near_walls.shape, np.inf)
        wall_distance[near_walls] = scenario.floor.distance(between[near_walls])
        to_walls[:, 1:] = np.minimum(to_walls[:, 1:], wall_distance - radii)
    return to_vehicles, to_walls


def _may_touch(gap: Array, stride: Array) -> Array:
    """Return who may have touched something within each step.

    Who is further off at both its ends than anyone moves in it cannot have.
    """
    return np.minimum(gap[:, :-1], gap[:, 1:]) < stride
