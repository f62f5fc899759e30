"""The monitor node: records the run, shows it to viewers, and starts and ends a simulated one."""

import contextlib
import functools
import math
import time

import numpy as np
from std_msgs.msg import Bool, Float64MultiArray

from distneursls_ros.msg import VehicleState

from ...control.laws.choice import base_law
from ...onboard.messages import RUNNING, State
from ...onboard.orders.go_attempt import GoAttempt
from ...onboard.orders.goal import FormationGoal
from ...scenario.fingerprint import fingerprint
from ...simulation.closed_loop import default_steps
from ...simulation.freshness import Freshness
from ...simulation.metrics import away
from ...simulation.recording import Recording
from ...simulation.trajectory import pack
from ...support.arrays import Array, length
from ...support.errors import RunError
from ...support.interrupts import StopRequest, stop_key
from ..ros.orders import STOP_TOPIC, listen_for_goals
from ..ros.remote import Remote
from ..ros.runtime import PolledNode, best_effort, lossless, run_node
from ..ros.timing import Ticker, WallTime
from ..ros.wire import read_state
from ..simulator.node import TRUTH_DEPTH, TRUTH_TOPIC
from .viewers import Viewers


class MonitorNode(PolledNode):
    """Records the simulator's truth, or on real robots what the vehicles report.

    No vehicle ever waits for it.
    """

    def __init__(self) -> None:
        began = time.monotonic()
        super().__init__("monitor")
        scenario, case = self.scenario_setting()
        self._scenario = scenario
        self._fingerprint = fingerprint(scenario)
        self._simulated = self.setting("simulated", False)
        self._lockstep = self.setting("lockstep", False)
        self._steps = self.setting("steps", -1)
        self._stay = self.setting("stay", True)
        self._file: Recording | None = None
        if out := self.path_setting("out"):
            self._file = Recording(
                out / "trajectory.csv", scenario.names, int(case.runs[0]), self.get_logger().warning
            )
        self._autostart = self.setting("autostart", self._simulated and not self._lockstep)

        count = len(scenario.vehicles)
        self._rows = np.full(
            (count, 10), np.nan
        )  # x, y, vx, vy, fx, fy, heading, cmd_vx, cmd_vy, cmd_wz
        self._status = np.zeros(count, int)
        self._freshness = Freshness(count, scenario.timeout)
        law = base_law(scenario, self.path_setting("policy"))
        self._goal = FormationGoal(law, case)
        self._most_steps = math.inf
        if self._steps < 0 and not self._stay:
            self._most_steps = default_steps(law, case)
        self._viewers = Viewers(self, scenario, case, self._goal, self._simulated)
        self._starts = case.start[0]
        self._headings = case.heading[0]
        listen_for_goals(self, self._goal, self._answer)
        self._time = WallTime() if self._simulated else self.time_setting(scenario.step)
        self._stops = self.create_publisher(Bool, STOP_TOPIC, 1)
        self._remote = Remote(self, scenario) if self._autostart else None
        self._attempt = self._remote and self._remote.begin_go(began)
        for i, name in enumerate(scenario.names):
            self.listen(
                VehicleState,
                f"/{name}/state",
                best_effort(1),
                functools.partial(self._on_state, i),
                reader=read_state,
            )
        self._truth: object = None
        self._listen_to_truth()

        self._recording = self._lockstep
        self._done = False
        self._first: float | None = None
        self._under_way: float | None = None
        self._recorded = 0
        self._heard = time.monotonic()
        self._clock: float | None = None
        self._logged_note = ""

    def run(self, stop: StopRequest) -> None:
        scenario = self._scenario
        ticker = Ticker(min(scenario.step, 0.05) if self._simulated else scenario.step, self._time)
        with (
            stop_key() as key,
            contextlib.closing(self._file) if self._file else contextlib.nullcontext(),
        ):
            while not (stop.is_set() or self._done):
                due = ticker.wait()
                if key.take():
                    self._stops.publish(Bool(data=True))
                self._listen_to_truth()
                self.poll()
                now = self._time.now()
                if (
                    self._remote
                    and self._attempt
                    and not self._recording
                    and self._viewers.are_ready
                ):
                    self._start(self._remote, self._attempt, stop)
                if (
                    due
                    and self._recording
                    and not self._simulated
                    and self._freshness.is_a_sample(now)
                ):
                    self._record(now)
                self._show(now)
                self._insist_on_progress()

    def _show(self, now: float) -> None:
        note = self._goal.note
        if note and note != self._logged_note:
            self.get_logger().warning(note)
        self._logged_note = note
        # Until the simulator speaks, its robots stand on their starts.
        rows = self._rows
        position = (
            np.where(np.isnan(rows[:, :2]), self._starts, rows[:, :2])
            if self._simulated
            else rows[:, :2]
        )
        heading = np.where(np.isnan(rows[:, 6]), self._headings, rows[:, 6])
        self._viewers.show(position, heading, self._under_way, self._clock, now)

    def _answer(self, click: Array, note: str) -> None:
        self._viewers.history.answer(click, note, self._time.now())

    def _listen_to_truth(self) -> None:
        """In lock step, this is what the simulator waits for."""
        if self._simulated and not self._truth and (self._viewers.are_ready or not self._lockstep):
            self._truth = self.listen(
                Float64MultiArray, TRUTH_TOPIC, lossless(TRUTH_DEPTH), self._on_truth
            )

    def _insist_on_progress(self) -> None:
        patience = 40 + 3 * len(self._scenario.vehicles)
        if not self._viewers.are_ready:
            self._heard = time.monotonic()
        if (self._autostart or self._lockstep) and time.monotonic() - self._heard > patience:
            causes = self._remote.causes() if self._remote else {}
            detail = "".join(f" {name}: {cause}." for name, cause in causes.items())
            raise RunError(f"the simulated fleet has taken no step for {patience} s.{detail}")

    def _start(self, remote: Remote, attempt: GoAttempt, stop: StopRequest) -> None:
        """Send `go` once, when everyone is ready.

        After a stop or a restart, the fleet waits for the user.
        """
        if remote.causes() and not attempt.cancelled:
            return
        remote.stop = stop
        self._recording = True
        failures = remote.send_go(attempt, self._scenario.names, timeout=20)
        if attempt.cancelled:
            self.get_logger().warning(f"the fleet waits for your `go`: {attempt.cancelled}")
        elif failures and not stop.is_set():
            raise RunError(
                "; ".join(f"{name} did not start: {cause}" for name, cause in failures.items())
            )

    def _on_state(self, i: int, state: State, arrived: float) -> None:
        if not state.is_finite():
            return
        vehicle = self._scenario.vehicles[i]
        if state.scenario not in (0, self._fingerprint):
            warning = f"{vehicle.name} runs another scenario than this monitor. `status` says what differs."
            self.get_logger().warning(warning, throttle_duration_sec=30.0)
        self._goal.adopt(i, state)
        self._status[i] = state.status
        self._viewers.history.hear(i, state, self._time.at(arrived))
        self._recording |= state.mode == RUNNING
        if not self._simulated:
            self._freshness.hear(i, state, self._time.at(arrived))
            centre = vehicle.drive.centre(np.array([state.x, state.y]), state.heading)
            self._rows[i] = (
                *centre,
                state.vx,
                state.vy,
                state.fx,
                state.fy,
                state.heading,
                *state.command,
            )
        elif not vehicle.drive.takes_force:
            self._rows[i, 4:6] = state.fx, state.fy

    def _on_truth(self, message: Float64MultiArray, _: float) -> None:
        if len(message.data) == 2 + self._rows.size:
            self._under_way = message.data[1]
            rows = np.reshape(message.data[2:], self._rows.shape)
            rows[:, 4:6] = np.where(
                self._scenario.drives.takes_force[:, None],
                rows[:, 4:6],
                np.nan_to_num(self._rows[:, 4:6]),
            )
            self._rows = rows
            if self._recording and not self._done:
                self._record(message.data[0] * self._scenario.step)

    def _record(self, seconds: float) -> None:
        scenario = self._scenario
        rows = self._rows
        if not np.isfinite(rows).all():
            return
        if self._first is None:
            self._first = seconds
            self.get_logger().info("the fleet is under way")
        self._clock = seconds - self._first
        if self._file:
            values = pack(
                rows[:, :2],
                rows[:, 2:4],
                rows[:, 4:6],
                rows[:, 6],
                self._goal.goals,
                self._status,
                rows[:, 7:],
            )
            self._file.add(self._recorded, self._clock, values)
        if self._steps >= 0:
            self._done = self._recorded >= self._steps
        elif not self._stay:
            resting = length(rows[:, 2:4]).max() < scenario.tolerance / 5 and self._recorded > 0
            arrived = resting and not away(scenario, rows[:, :2], self._goal.goals, share=0.5).any()
            self._done = bool(arrived) or self._recorded >= self._most_steps
        self._recorded = self._recorded + 1
        self._heard = time.monotonic()


def main() -> int:
    """Run the node."""
    return run_node(MonitorNode)
