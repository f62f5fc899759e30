"""One step of the autopilot, from a measurement to the messages that tell of it."""

import numpy as np

from ..arrays import Array, length
from ..control.autopilot import Autopilot
from ..control.drives import drive_command
from ..control.peers import Peers
from ..control.policy import Policy
from ..errors import RunError
from ..scenario.cases import Cases
from ..scenario.model import Scenario
from .goal import FormationGoal
from .locator import Measurement
from .messages import Signal, State
from .navigator import Navigator, Plan


class Driver:
    """A vehicle's autopilot, goal and route. `state` is what it would tell the others."""

    def __init__(
        self, scenario: Scenario, index: int, policy: Policy, case: Cases, session: int, plan: Plan | None = None
    ) -> None:
        self._scenario, self._index, self._policy = scenario, index, policy
        self._vehicle = scenario.vehicles[index]
        self.goal = FormationGoal(scenario, case, bool(policy.shared))
        self.navigator = Navigator(scenario, index, self.goal, case.start[0], plan)
        self.state, self.steps, self._is_driving = State(policy=policy.identity, session=session), 0, False
        self.restart()

    def restart(self) -> None:
        """Forget all motion so far."""
        self.pilot, self._is_located = Autopilot(self._scenario, self._index, self._policy), False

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
        return Measurement(self.pilot.observer.predicted_position, self.pilot.observer.predicted_velocity, heading, now)

    def describe(self, seen: Measurement, peers: Peers, stamp: float, mode: int) -> None:
        """Bring the mission up to date, and begin a step's state."""
        self.navigator.update(seen.position, peers)
        (x, y), (vx, vy) = seen.position.tolist(), self.pilot.velocity(seen.velocity).tolist()
        (lead_x, lead_y), (wish_x, wish_y) = self.pilot.observer.lead.tolist(), self.pilot.wish.tolist()
        (goal_version, goal_x, goal_y, goal_heading), way = self.goal.key, self.navigator.way
        self._is_located = True
        self.state = (
            self.state._replace(stamp=stamp, sequence=self.steps, mode=mode)
            ._replace(x=x, y=y, vx=vx, vy=vy, heading=float(seen.heading), lead_x=lead_x, lead_y=lead_y)
            ._replace(goal_x=goal_x, goal_y=goal_y, goal_heading=goal_heading, goal_version=goal_version)
            ._replace(wish_x=wish_x, wish_y=wish_y, way_x=way.x, way_y=way.y, way_version=way.version)
        )

    def step(self, seen: Measurement, peers: Peers, signals: list[Array], go: bool) -> tuple[Array, Signal]:
        """Return the `drive_command` and the signal. Without `go`, the command stops the vehicle."""
        # A vehicle that drives keeps to its last route until the next is planned. One that stands waits for that.
        self._is_driving = go and (self._is_driving or self.navigator.is_current)
        action = self.pilot.step(seen.position, seen.velocity, self.navigator.mission, peers, signals, self._is_driving)
        command = drive_command(self._vehicle, action, seen.heading)
        if not np.isfinite(command).all():
            raise RunError(f"{self._vehicle.name} computed a command that is not finite, and has stopped.")
        fx, fy = action.force.tolist()
        self.state, self.steps = self.state._replace(fx=fx, fy=fy, status=int(action.status)), self.steps + 1
        return command, Signal(self.state.policy, self.state.session, self.state.sequence, action.signal.tolist())

    def note_sent(self, command: Array) -> None:
        """Complete the step's state with the command that the base really gets."""
        if not self._vehicle.takes_force:
            vx, vy, wz = command.tolist()
            self.state = self.state._replace(cmd_vx=vx, cmd_vy=vy, cmd_wz=wz)
