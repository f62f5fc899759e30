"""One step of the autopilot, from a measurement to the messages that tell of it."""

from typing import Any

import numpy as np

from ..control.controller import Controller
from ..control.drives import drive_command
from ..control.peers import Peers
from ..control.policy.weights import Policy
from ..control.specs import NOBODY
from ..scenario.cases import Cases
from ..scenario.fingerprint import fingerprint
from ..scenario.model import Scenario
from ..support.arrays import Array, length
from ..support.errors import RunError
from .lidar.detector import ObstacleDetector
from .messages import ROW_FIELDS, Signal, State
from .orders.goal import FormationGoal, OwnGoal
from .orders.reference_generator import Plan, ReferenceGenerator
from .position.source import Measurement

_GOAL_FIELDS = (
    *("goal_version", "goal_x", "goal_y", "goal_heading"),
    *("own_goal_version", "own_goal_x", "own_goal_y"),
    *("way_version", "way_x", "way_y"),
)


class ControlLoop:
    """A vehicle's autopilot, goal, route and lookout. `state` is what it would tell the others."""

    def __init__(
        self,
        scenario: Scenario,
        index: int,
        policy: Policy,
        case: Cases,
        session: int,
        plan: Plan | None = None,
    ) -> None:
        self._scenario = scenario
        self._index = index
        self._policy = policy
        self._vehicle = scenario.vehicles[index]
        self.goal = FormationGoal(scenario, case, bool(policy.shared), index)
        self.detector = (
            ObstacleDetector(scenario, index, self.goal.routed)
            if self._vehicle.scan_topic
            else None
        )
        obstacle_memory = self.detector.obstacle_memory if self.detector else None
        self.reference_generator = ReferenceGenerator(
            scenario, index, self.goal, case.start[0], plan, obstacle_memory
        )
        self.state = State(policy=policy.identity, session=session, scenario=fingerprint(scenario))
        self.steps = 0
        self._is_driving = False
        self.restart()

    def restart(self) -> None:
        """Forget all motion so far."""
        self.controller = Controller(self._scenario, self._index, self._policy)
        self._is_located = False

    def distance(self) -> float:
        """Return the distance to the goal, or NaN while the vehicle's place is unknown."""
        error = self.goal.goals[self._index] - (self.state.x, self.state.y)
        return float(length(error)) if self._is_located else np.nan

    def has_way(self) -> bool:
        """Return whether it can get to its goal from where it is, as far as it knows."""
        if not (self.goal.routed and self._is_located):
            return True
        place = np.array([self.state.x, self.state.y])
        return self._scenario.planner.joins(self._index, place, self.goal.goals[self._index])

    def predicted(self, heading: float, now: float) -> Measurement:
        """Return what the model expects, for a step without a new measurement."""
        return Measurement(
            self.controller.observer.predicted_position,
            self.controller.observer.predicted_velocity,
            heading,
            now,
        )

    def describe(self, seen: Measurement, peers: Peers, stamp: float, mode: int) -> None:
        """Bring the mission up to date, and begin a step's state."""
        self.reference_generator.update(seen.position, peers)
        row = self.controller.announcement(seen.position, seen.velocity).tolist()
        goals = (
            *self.goal.key,
            *self.goal.own.get(self._index, OwnGoal(0, 0.0, 0.0)),
            *self.reference_generator.way,
        )
        told: dict[str, Any] = dict(zip((*ROW_FIELDS, *_GOAL_FIELDS), (*row, *goals), strict=True))
        self.state = self.state._replace(
            stamp=stamp, sequence=self.steps, mode=mode, heading=float(seen.heading), **told
        )
        self._is_located = True

    def step(
        self, seen: Measurement, peers: Peers, signals: Array, go: bool
    ) -> tuple[Array, Signal]:
        """Return the `drive_command` and the signal.

        Without `go`, the command stops the vehicle.
        """
        # A vehicle that drives keeps to its last route until the next is planned. One that stands
        # waits for that.
        self._is_driving = go and (self._is_driving or self.reference_generator.is_current)
        reference = self.reference_generator.reference
        detections = self.detector.detections if self.detector else None
        action = self.controller.step(
            seen.position, seen.velocity, reference, peers, signals, self._is_driving, detections
        )
        command = drive_command(self._vehicle, action, seen.heading)
        if not np.isfinite(command).all():
            raise RunError(
                f"{self._vehicle.name} computed a command that is not finite, and has stopped."
            )
        fx, fy = action.force.tolist()
        self.state = self.state._replace(fx=fx, fy=fy, status=int(action.status))
        self.steps = self.steps + 1
        z = action.signal[: self._policy.signal_size(self._vehicle.name)].tolist()
        listeners = [
            j for j in action.listeners.tolist() if j != NOBODY and self._policy.names_listeners
        ]
        return command, Signal(
            self.state.policy, self.state.session, self.state.sequence, z, listeners
        )

    def note_sent(self, command: Array) -> None:
        """Complete the step's state with the command that the base really gets."""
        if not self._vehicle.takes_force:
            vx, vy, wz = command.tolist()
            self.state = self.state._replace(cmd_vx=vx, cmd_vy=vy, cmd_wz=wz)
