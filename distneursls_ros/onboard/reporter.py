"""Making a robot's status, and telling when the next is due."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..control.status import Status
from .control_loop import ControlLoop
from .lidar.lidar import Lidar
from .orders.last_word import LastWord
from .robot import Robot
from .status import Goals, LidarStatus, OrderState, VehicleStatus
from .supervisor import Mode

# The time between two statuses while nothing changes, in s.
_PERIOD = 0.5
# Rates are averaged over this many statuses.
_WINDOW = 10
_WARNINGS = {
    Status.BLOCKED: "its way is blocked",
    Status.STUCK: "stuck",
    Status.NO_SAFE_FORCE: "no safe force, braking",
}


class _Totals(NamedTuple):
    """The steps until an uptime, and the states of peers that were received and missed."""

    uptime: float
    steps: int = 0
    received: int = 0
    missed: int = 0


class Reporter:
    """Adds to a robot's status what its node has counted and been told.

    `description` is that of the scenario, and `uptime` is the node's.
    """

    def __init__(
        self, robot: Robot[Any], last_word: LastWord, description: str, uptime: Callable[[], float]
    ) -> None:
        self._robot = robot
        self._last_word = last_word
        self._description = description
        self._uptime = uptime
        self._steps = 0
        self._flagged_steps = {Status.FILTERED: 0, Status.NO_SAFE_FORCE: 0, Status.STUCK: 0}
        self._recent_flags = 0
        self._history = deque([_Totals(uptime())], _WINDOW)
        self._told: tuple[object, ...] = ()

    def count_step(self) -> None:
        """Count the step that the robot has just taken."""
        flags = self._robot.control_loop.state.status
        self._steps += 1
        self._recent_flags |= flags
        for flag in self._flagged_steps:
            self._flagged_steps[flag] += flag.among(flags)

    def is_due(self) -> bool:
        """Return whether it is time for a status."""
        waited = self._uptime() - self._history[-1].uptime
        return waited >= _PERIOD or self._headline() != self._told

    def report(self, now: float, late_steps: int, unheard: str) -> VehicleStatus:
        """Return the next status. `now` is the robot's time."""
        status = self._last_word.added_to(robot_status(self._robot, now))
        warnings = [*step_warnings(self._recent_flags), status.warning]
        rate, link_loss = self._rates()
        status = status._replace(
            warning=", ".join(filter(None, warnings)),
            unheard=unheard,
            scenario=self._description,
            rate=rate,
            link_loss=link_loss,
            recent_flags=self._recent_flags,
            steps=self._steps,
            late_steps=late_steps,
            filtered_steps=self._flagged_steps[Status.FILTERED],
            no_safe_force_steps=self._flagged_steps[Status.NO_SAFE_FORCE],
            stuck_steps=self._flagged_steps[Status.STUCK],
        )
        self._recent_flags = 0
        self._told = self._headline()
        return status

    def _headline(self) -> tuple[object, ...]:
        """Return those facts of which a change is told at once."""
        robot = self._robot
        return (
            robot.supervisor.mode,
            _has_arrived(robot),
            robot.supervisor.cause,
            robot.supervisor.obstacle,
            robot.control_loop.goal.key,
            robot.control_loop.goal.limit,
            robot.control_loop.goal.refused,
            _goals(robot),
            robot.control_loop.reference_generator.route_state,
            self._last_word.answer,
        )

    def _rates(self) -> tuple[float, float]:
        """Move the window on to now. Return its steps per second, and its share of lost states."""
        last = _Totals(self._uptime(), self._steps, *self._robot.receiver.tally())
        self._history.append(last)
        first = self._history[0]
        seconds = max(last.uptime - first.uptime, 1e-3)
        received = last.received - first.received
        missed = last.missed - first.missed
        return (last.steps - first.steps) / seconds, missed / max(received + missed, 1)


def step_warnings(flags: int) -> list[str]:
    """Return what the flags of some steps warn of."""
    return [text for flag, text in _WARNINGS.items() if flag.among(flags)]


def robot_status(robot: Robot[Any], now: float) -> VehicleStatus:
    """Return what the robot itself knows. What a `Reporter` adds is left at its default."""
    supervisor = robot.supervisor
    loop = robot.control_loop
    gate = robot.position_source.gate
    dropped = robot.inbox.dropped
    peers = robot.receiver.peers(now)
    setup_refusal, setup_warning = robot.setup_notes()
    status = VehicleStatus(
        mode=supervisor.mode,
        arrived=_has_arrived(robot),
        cause=supervisor.cause or setup_refusal,
        not_ready=supervisor.obstacle,
        setup_refusal=setup_refusal,
        setup_warning="" if setup_refusal else setup_warning,
        warning=robot.warning(),
        goal_note=loop.goal.note,
        silent_peers=robot.silent_peers(peers),
        goals=_goals(robot),
        distance_to_goal=loop.distance(),
        route=loop.reference_generator.route_state,
        law=robot.law.name,
        policy=loop.state.policy,
        position_age=max(now - gate.fix.time, 0.0) if gate.fix else math.inf,
        peer_age=float(peers.age.max(initial=0)),
        lidar=_lidar_status(robot.lidar, now) if robot.lidar else None,
        listens_to=len(robot.receiver.listens),
        rejected_measurements=gate.rejected,
        dropped_wrong_size=dropped["wrong size"],
        dropped_not_finite=dropped["not finite"],
        dropped_another_policy=dropped["another policy"],
        dropped_another_scenario=dropped["another scenario"],
        session=loop.state.session,
    )
    return _with_order(status, robot)


def _with_order(status: VehicleStatus, robot: Robot[Any]) -> VehicleStatus:
    loop = robot.control_loop
    goal = loop.goal
    state = loop.state
    remaining = loop.reference_generator.remaining()
    standing = loop.reference_generator.standing()
    point = np.array([state.x, state.y]) if loop.steps else np.full(2, np.nan)
    x, y = robot.vehicle.drive.centre(point, state.heading).tolist()
    return status._replace(
        order_id=goal.key.order_id,
        order_state=_order_state(status, loop),
        goal_version=goal.key.goal_version,
        refused_order_id=goal.refused,
        distance_remaining=remaining.distance,
        time_remaining=remaining.seconds,
        waypoints_remaining=0 if status.arrived else remaining.waypoints,
        x=x,
        y=y,
        speed=math.hypot(state.vx, state.vy),
        frame_x=standing.frame_x,
        frame_y=standing.frame_y,
        frame_heading=standing.frame_heading,
        speed_limit=goal.limit.speed_limit,
        speed_limit_version=goal.limit.speed_limit_version,
    )


def _order_state(status: VehicleStatus, loop: ControlLoop) -> OrderState:
    if loop.reference_generator.is_cancelled:
        return OrderState.CANCELLED
    if status.arrived:
        return OrderState.DONE
    has_failed = status.mode is Mode.HALTED or not loop.has_way()
    return OrderState.FAILED if has_failed else OrderState.ACCEPTED


def _has_arrived(robot: Robot[Any]) -> bool:
    is_running = robot.supervisor.mode is Mode.RUNNING
    return is_running and robot.control_loop.has_arrived()


def _goals(robot: Robot[Any]) -> Goals:
    goal = robot.control_loop.goal
    x, y = goal.centre.tolist()
    own = goal.own.get(robot.index)
    if not own:
        return Goals((x, y), goal.heading)
    return Goals((x, y), goal.heading, (own.x, own.y), own.heading)


def _lidar_status(lidar: Lidar, now: float) -> LidarStatus:
    return LidarStatus(max(now - lidar.source.time, 0.0), lidar.mounted_by == "tf", lidar.scan_fit)
