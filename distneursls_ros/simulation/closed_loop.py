"""The whole fleet in one process, many runs at once, with the controller that the nodes run."""

from collections.abc import Iterator

import numpy as np

from ..control.choice import check_fit
from ..control.controller import Controller
from ..control.drives import drive_command, steered_point
from ..control.laws.routes.law import check_speed_limits
from ..control.missions import seconds_needed
from ..control.policy.weights import Policy
from ..onboard.network.impairment import Impairment
from ..onboard.network.radio import Radio
from ..onboard.network.watching import Watching
from ..scenario.cases import Cases, load_cases
from ..scenario.model import Scenario
from ..scenario.placement import check_ways
from ..support.errors import InputError
from .perception import Perception
from .physics.choice import make_physics
from .physics.model import Physics
from .senses import Senses
from .trajectory import VALUES, Trajectory, pack

# Rows held in memory at once: about 330 MB.
_ROWS_PER_BATCH = 3 * 2**20
_MAX_ROWS = 2**25
# Lattice points of routes held at once: about 400 MB.
_POINTS_PER_BATCH = 2**25
# With lidars, all routes of a batch are put together again whenever one changes.
_VEHICLES_WITH_LIDARS = 32


def simulate(
    scenario: Scenario,
    policy: Policy | None,
    cases: Cases | None = None,
    *,
    steps: int | None = None,
    loss: float = 0.0,
    delay: float = 0.0,
    seed: int = 0,
    routes: bool | None = None,
) -> Trajectory:
    """Run every case, by default the scenario's own, for `steps` or else to the scenario's time limit.

    With no policy the base controller runs alone. `routes` then says whether it follows routes, as
    it does by default with a map or with `policy: general`. `loss` and `delay` act on every message
    between vehicles. `seed` draws those losses, and the errors of odometry, localisers and lidars.
    """
    cases = load_cases(None, scenario) if cases is None else cases
    physics = make_physics("model", scenario, cases)
    routed = follows_routes(scenario, policy, routes)
    steps = default_steps(scenario, steps, cases if routed else None)
    return run_loop(scenario, policy, cases, physics, steps, Impairment(loss, delay, seed), routed)


def follows_routes(scenario: Scenario, policy: Policy | None, wanted: bool | None = None) -> bool:
    """Return whether the base controller follows routes.

    A policy always gets the one that it was trained with.
    """
    if policy and wanted not in (None, bool(policy.shared)):
        raise InputError(
            "a policy keeps the base controller that it was trained with. Give `routes` only without one."
        )
    if policy or wanted is None:
        wanted = bool(policy.shared) if policy else scenario.calls_for_routes
    if wanted:
        check_speed_limits(scenario)
    return wanted


def default_steps(scenario: Scenario, steps: int | None, routed: Cases | None = None) -> int:
    """Return the steps given, or those of the scenario's time limit, or ample for the cases that follow routes."""
    most = _MAX_ROWS // len(scenario.vehicles)
    if steps is not None:
        if not 0 <= steps <= most:
            raise InputError(f"{steps} steps is out of range. Give 0 to {most}.")
        return steps
    seconds = seconds_needed(scenario, routed.start, routed.goal) if routed else scenario.time_limit
    if not seconds / scenario.step <= most:
        slowest = min(scenario.vehicles, key=lambda vehicle: vehicle.cruise_speed)
        cause = f"a run may take {seconds:.3g} s, since {slowest.name} goes at {slowest.cruise_speed:.3g} m/s"
        limit = f"That is past the limit of {most:,} steps for this fleet"
        raise InputError(
            f"{scenario.path}: {cause}. {limit}. Raise `max_speed` or `step`, or give --steps."
        )
    return round(seconds / scenario.step)


def batches(
    cases: Cases, steps: int, route_points: int = 0, lidars: bool = False
) -> Iterator[Cases]:
    """Split cases so that memory does not grow with their number.

    Each vehicle's route has so many points.
    """
    vehicles = min(_ROWS_PER_BATCH // (steps + 1), _POINTS_PER_BATCH // (route_points + 1))
    vehicles = min(vehicles // 3, _VEHICLES_WITH_LIDARS) if lidars else vehicles
    size = min(max(1, vehicles // cases.mass.shape[1]), 1000)
    return (cases.select(slice(first, first + size)) for first in range(0, len(cases.runs), size))


def run_loop(
    scenario: Scenario,
    policy: Policy | None,
    cases: Cases,
    physics: Physics,
    steps: int,
    impairment: Impairment,
    routes: bool | None = None,
) -> Trajectory:
    """Close the loop around any physics."""
    if policy:
        check_fit(policy, scenario)
    fleet = np.arange(len(scenario.vehicles))
    routed = follows_routes(scenario, policy, routes)
    if routed:
        check_ways(scenario, cases.start, cases.goal)
    controller = Controller(scenario, fleet, policy, cases.runs.shape, routed)
    senses = Senses(scenario, cases, physics, impairment.seed)
    perception = Perception(scenario, cases, senses, routed)
    radio = Radio(scenario, Watching(scenario, routed), fleet, impairment, cases.runs)
    by_velocity = ~scenario.each("takes_force")[:, None]
    values = np.empty((len(cases.runs), steps + 1, len(fleet), len(VALUES)))
    for step in range(steps + 1):
        truth = physics.truth
        seen = perception.locate()
        point = steered_point(controller.specs, seen.position, seen.heading)
        heard = radio.exchange(
            controller.announcement(point, seen.velocity), policy.widest_signal if policy else 0
        )
        reference, detections = perception.look(seen, point, heard[0])
        action = controller.step(point, seen.velocity, reference, *heard, seen=detections)
        radio.send_signals(action.signal, action.listeners)
        commands = drive_command(controller.specs, action, seen.heading)
        values[:, step] = pack(
            truth.position,
            truth.velocity,
            action.force,
            truth.heading,
            cases.goal,
            action.status,
            commands * by_velocity,
        )
        senses.advance(commands)
    return Trajectory(scenario.names, cases.runs, scenario.step * np.arange(steps + 1), values)
