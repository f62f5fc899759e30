"""The whole fleet in one process, many runs at once, with the controller that the nodes run."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..control.autopilot import Autopilot
from ..control.drives import drive_command, steered_point
from ..control.impairment import SIGNAL, STATE, Impairment
from ..control.missions import fleet_missions, seconds_needed
from ..control.peers import Peers
from ..control.policy import Policy
from ..control.policy_file import check_fit
from ..control.route_law import check_speed_limits
from ..errors import InputError
from ..scenario.cases import Cases, load_cases
from ..scenario.model import Scenario
from ..scenario.placement import check_ways
from .plants import Physics, make_physics
from .trajectory import VALUES, Trajectory, pack

# Rows held in memory at once: about 330 MB.
_ROWS_PER_BATCH = 3 * 2**20
_MAX_ROWS = 2**25
# Lattice points of routes held at once: about 400 MB.
_POINTS_PER_BATCH = 2**25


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

    With no policy the base controller runs alone. `routes` then says whether it follows routes, as it does by default
    with a map or with `policy: general`. `loss` and `delay` act on every message between vehicles.
    """
    cases = load_cases(None, scenario) if cases is None else cases
    physics, routed = make_physics("model", scenario, cases), follows_routes(scenario, policy, routes)
    steps = default_steps(scenario, steps, cases if routed else None)
    return run_loop(scenario, policy, cases, physics, steps, Impairment(loss, delay, seed), routed)


def follows_routes(scenario: Scenario, policy: Policy | None, wanted: bool | None = None) -> bool:
    """Return whether the base controller follows routes. A policy always gets the one that it was trained with."""
    if policy and wanted not in (None, bool(policy.shared)):
        raise InputError("a policy keeps the base controller that it was trained with. Give `routes` only without one.")
    if policy or wanted is None:
        wanted = bool(policy.shared if policy else scenario.map or (scenario.policy_stated and scenario.uses_general))
    if wanted:
        check_speed_limits(scenario)
    return wanted


def default_steps(scenario: Scenario, steps: int | None, routed: Cases | None = None) -> int:
    """Return the steps given, or those of the scenario's time limit, or ample for the cases that follow routes."""
    if steps is not None and not 0 <= steps * len(scenario.vehicles) <= _MAX_ROWS:
        raise InputError(f"{steps} steps is out of range. Give 0 to {_MAX_ROWS // len(scenario.vehicles)}.")
    if steps is not None:
        return steps
    return round(
        (seconds_needed(scenario, routed.start, routed.goal) if routed else scenario.time_limit) / scenario.step
    )


def batches(cases: Cases, steps: int, route_points: int = 0) -> Iterator[Cases]:
    """Split cases so that memory does not grow with their number. Each vehicle's route has so many points."""
    vehicles = min(_ROWS_PER_BATCH // (steps + 1), _POINTS_PER_BATCH // (route_points + 1))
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
    fleet, routed = range(len(scenario.vehicles)), follows_routes(scenario, policy, routes)
    if routed:
        check_ways(scenario, cases.start, cases.goal)
    pilots = [Autopilot(scenario, i, policy, cases.runs.shape, routed) for i in fleet]
    missions = fleet_missions(scenario, cases.start, cases.goal, routed)
    radio = _Radio(scenario, policy, impairment, cases.runs)
    by_velocity = ~scenario.each("takes_force")[:, None]
    values = np.empty((len(cases.runs), steps + 1, len(fleet), len(VALUES)))
    for step in range(steps + 1):
        truth, points, velocities, headings = physics.truth, [], [], []
        for i, vehicle in enumerate(scenario.vehicles):
            seen = physics.odometry if vehicle.position == "odometry" else truth
            headings.append(seen.heading[:, i])
            points.append(steered_point(vehicle, seen.position[:, i], headings[i]))
            velocities.append(pilots[i].velocity(seen.velocity[:, i]))
        leads, wishes = [pilot.observer.lead for pilot in pilots], [pilot.wish for pilot in pilots]
        radio.send_states(np.concatenate([np.stack(part, 1) for part in (points, velocities, leads, wishes)], -1))
        actions = [pilots[i].step(points[i], velocities[i], missions[i], *radio.receive(i, step)) for i in fleet]
        radio.send_signals([action.signal for action in actions])

        force, status = np.stack([a.force for a in actions], 1), np.stack([a.status for a in actions], 1)
        commands = np.stack(list(map(drive_command, scenario.vehicles, actions, headings)), 1)
        twist = commands * by_velocity
        values[:, step] = pack(truth.position, truth.velocity, force, truth.heading, cases.goal, status, twist)
        physics.advance(commands)
    return Trajectory(scenario.names, cases.runs, scenario.step * np.arange(steps + 1), values)


class _Radio:
    """The messages between vehicles. Before the first step the fleet stood still, and everyone was heard."""

    def __init__(self, scenario: Scenario, policy: Policy | None, impairment: Impairment, runs: Array) -> None:
        self._scenario, self._impairment, self._runs = scenario, impairment, runs
        self._delay = impairment.delay_steps(scenario.step)
        sizes = [policy.signal_size(name) if policy else 0 for name in scenario.names]
        self._states: deque[Array] = deque(maxlen=self._delay + 1)
        self._signals = deque([[np.zeros((len(runs), size)) for size in sizes]] * (self._delay + 1), self._delay + 1)
        self._known: dict[int, Peers] = {}

    def send_states(self, rows: Array) -> None:
        self._states.append(rows)

    def send_signals(self, signals: list[Array]) -> None:
        self._signals.append(signals)

    def receive(self, i: int, step: int) -> tuple[Peers, list[Array]]:
        watched, period = np.array(self._scenario.watched[i], int), self._scenario.step
        sent = max(step - self._delay, 0)
        rows = self._states[0][:, watched]
        news = Peers.from_rows(rows, np.full(rows.shape[:2], (step - sent) * period))
        if sent:
            arrived = self._impairment.arrives(STATE, self._runs[:, None], watched, i, sent)
            news = self._known[i].updated(arrived, news, period)
        self._known[i] = news
        linked = np.array(self._scenario.neighbours[i], int)
        arrived = self._impairment.arrives(SIGNAL, self._runs[:, None], linked, i, max(sent - 1, 0))
        return news, [self._signals[0][j] * arrived[:, [k]] for k, j in enumerate(linked)]
