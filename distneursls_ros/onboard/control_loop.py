"""One step of a robot's controller, from an estimate to the messages that tell of it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..control.controller import Controller, StateEstimate
from ..control.laws.law import Law
from ..control.peers import Heard, Peers
from ..control.status import Status
from ..floor.detections import NO_FIT, Detections
from ..scenario.cases import Cases
from ..scenario.fingerprint import describe, fingerprint_of
from ..scenario.formation import NOBODY
from ..support.arrays import Array, length
from ..support.errors import RunError
from .lidar.obstacle_memory import memory_for
from .messages import ROW_FIELDS, Findings, Signal, State
from .network.post import is_time_to_tell, shares_findings
from .orders.goal import FormationGoal, OwnGoal
from .orders.route_generator import reference_generator
from .orders.router import Plan

_OWN_GOAL_FIELDS = "own_goal_version", "own_goal_x", "own_goal_y", "own_goal_heading"
_WAY_FIELDS = "way_version", "way_x", "way_y"
_NO_OWN_GOAL = OwnGoal(0, 0.0, 0.0, 0.0)


class ControlLoop:
    """A vehicle's controller, with its goal and route. `state` is what it tells the others."""

    def __init__(
        self, law: Law, index: int, case: Cases, session: int, plan: Plan | None = None
    ) -> None:
        self._law = law
        self._index = index
        self._vehicle = law.scenario.vehicles[index]
        self._signal_size = law.signal_sizes[index]
        self.goal = FormationGoal(law, case, index)
        self.obstacle_memory = memory_for(law, index)
        self._shares_findings = shares_findings(law)
        self.reference_generator = reference_generator(self.goal, index, plan, self.obstacle_memory)
        self.scenario_description = describe(law.scenario)
        fingerprint = fingerprint_of(self.scenario_description)
        self.state = State(policy=law.identity, session=session, scenario=fingerprint)
        self.steps = 0
        self._is_driving = False
        self.restart()

    def restart(self) -> None:
        """Forget all motion so far."""
        self.controller = Controller(self._law, self._index)
        self._place: Array | None = None

    def distance(self) -> float:
        """Return the distance to the goal, or NaN while the vehicle's place is unknown."""
        if self._place is None:
            return np.nan
        return float(length(self.goal.goals[self._index] - self._place))

    def has_arrived(self) -> bool:
        """Return whether it is within the tolerance of its goal, and has turned as that asks."""
        generator = self.reference_generator
        has_heading = not np.isnan(self.goal.formation.headings[self._index])
        is_new = not generator.is_current or generator.has_a_new_route
        has_to_turn = has_heading and (is_new or Status.TURNING.among(self.state.status))
        is_there = self.distance() < self._law.scenario.tolerance
        return is_there and not has_to_turn and not generator.standing().legs_left

    def has_way(self) -> bool:
        """Return whether it can get to its goal from where it is, as far as it knows."""
        return self._place is None or self.reference_generator.has_way_from(self._place)

    def predicted(self, heading: float, now: float) -> StateEstimate:
        """Return what the model expects, for a step without a new measurement."""
        observer = self.controller.observer
        return StateEstimate(observer.predicted_position, observer.predicted_velocity, heading, now)

    def describe(self, estimate: StateEstimate, peers: Peers, stamp: float, mode: int) -> None:
        """Bring the reference up to date, and begin a step's state."""
        self._place = estimate.position
        goal = self.goal
        generator = self.reference_generator
        has_driven = self.steps > 0 and not Status.PAUSED.among(self.state.status)
        generator.update(estimate.position, peers, has_driven)
        standing = generator.standing()
        row = self.controller.announcement(
            estimate, np.array([goal.key.order_id, standing.progress])
        )
        told: dict[str, Any] = {
            **dict(zip(ROW_FIELDS, row.tolist(), strict=True)),
            **dict(zip(_OWN_GOAL_FIELDS, goal.own.get(self._index, _NO_OWN_GOAL), strict=True)),
            **dict(zip(_WAY_FIELDS, generator.way, strict=True)),
            **goal.key._asdict(),
            **goal.limit._asdict(),
            **standing._asdict(),
        }
        self.state = self.state._replace(stamp=stamp, sequence=self.steps, mode=mode, **told)

    def step(
        self, estimate: StateEstimate, heard: Heard, detections: Detections | None, go: bool
    ) -> tuple[Array, Signal]:
        """Return the command and the signal. Without `go`, the command stops the vehicle."""
        # A vehicle that drives keeps to its last route until the next is planned. One that stands
        # waits for that.
        generator = self.reference_generator
        go = go and not generator.is_cancelled
        self._is_driving = go and (self._is_driving or generator.is_current)
        reference = generator.take()
        action = self.controller.step(estimate, reference, heard, detections, self._is_driving)
        if not np.isfinite(action.command).all():
            name = self._vehicle.name
            raise RunError(f"{name} computed a command that is not finite, and has stopped.")

        fx, fy = action.force.tolist()
        scan_fit = float(detections.scan_fit) if detections else NO_FIT
        self.state = self.state._replace(fx=fx, fy=fy, status=int(action.status), scan_fit=scan_fit)
        self.steps += 1
        named = action.listeners.tolist() if self._law.names_listeners else []
        signal = Signal(
            policy=self.state.policy,
            session=self.state.session,
            sequence=self.state.sequence,
            z=action.signal[: self._signal_size].tolist(),
            listeners=[j for j in named if j != NOBODY],
        )
        return action.command, signal

    def share(self, told: Sequence[Findings], place: Array, now: float) -> Findings | None:
        """After a step, take what others have found. Return what to tell them, if it is time to."""
        memory = self.obstacle_memory
        if not (memory and self._shares_findings):
            return None
        memory.hear(told, complex(*place), now)
        state = self.state
        if not is_time_to_tell(self._law.scenario, state.sequence):
            return None
        return memory.tell(Findings(state.policy, state.scenario, state.sequence), now)

    def note_sent(self, command: Array) -> None:
        """Complete the step's state with the command that the base really gets."""
        if not self._vehicle.drive.takes_force:
            vx, vy, wz = command.tolist()
            self.state = self.state._replace(cmd_vx=vx, cmd_vy=vy, cmd_wz=wz)
