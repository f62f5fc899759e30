"""The monitor node: records the run, shows it to viewers, and starts and ends a simulated one."""

import contextlib
import functools
import time

from std_msgs.msg import Bool

from distneursls_ros.msg import VehicleState

from ...control.laws.choice import usual_law
from ...onboard.messages import RUNNING, STOPPED, State
from ...onboard.orders.goal import STREAM_GAP, FormationGoal
from ...onboard.orders.reference_generator import Standing
from ...onboard.orders.standings import Standings
from ...report.live.commentary import Commentary
from ...scenario.fingerprint import fingerprint
from ...support.arrays import Array
from ...support.errors import RunError
from ...support.interrupts import StopRequest, stop_key
from ...support.program import brief_path
from ..ros.orders import STOP_TOPIC, listen_for_goals
from ..ros.runtime import PolledNode, best_effort, run_node
from ..ros.wire import read_state
from .autostart import Autostart
from .recorder import Recorder
from .sources import LockStepFleet, RealFleet, SimulatedFleet, Source
from .viewers import Viewers


class MonitorNode(PolledNode):
    """Records the simulator's truth, or on real robots what the vehicles report.

    No vehicle ever waits for it.
    """

    def __init__(self) -> None:
        began = time.monotonic()
        super().__init__("monitor")
        simulated = self.setting("simulated", False)
        scenario, case = self.scenario_setting(simulated)
        lockstep = self.setting("lockstep", False)
        autostart = self.setting("autostart", simulated and not lockstep)
        usual = usual_law(scenario, self.path_setting("policy"))
        law = usual.without_policy()
        self._scenario = scenario = law.scenario
        self._fingerprint = fingerprint(scenario)
        self._goal = FormationGoal(law, case)
        self._standings = Standings(self._goal)
        self._logged_note = ""
        self._noted = began

        source_type = _source_type(simulated, lockstep)
        self._source: Source = source_type(self, scenario, case, self._on_sample)
        self._commentary = Commentary(scenario, simulated, self.get_logger().info)
        self._viewers = Viewers(self, self._goal, self._standings, self._source, self._commentary)
        self._recorder = Recorder(self, usual, case, self._standings, simulated, lockstep)
        self._recorder.is_on = lockstep
        if self._recorder.directory:
            self._viewers.hear_sketches()
        listen_for_goals(self, self._goal, self._viewers.answer)
        self._stops = self.create_publisher(Bool, self.in_fleet(STOP_TOPIC), 1)
        self._autostart = Autostart(self, scenario, began) if autostart else None
        for index, vehicle in enumerate(scenario.vehicles):
            on_state = functools.partial(self._on_state, index)
            topic = f"{vehicle.full_name}/state"
            self.listen(VehicleState, topic, best_effort(1), on_state, read_state)
        self._source.connect(self._viewers.are_ready)

        self._expects_steps = autostart or lockstep
        self._samples = 0
        self._progressed = time.monotonic()

    def run(self, stop: StopRequest) -> None:
        source = self._source
        recorder = self._recorder
        with stop_key() as key, contextlib.ExitStack() as ending:
            ending.callback(self._show_ending)
            ending.callback(recorder.close)
            while not (stop.is_set() or recorder.is_done):
                is_due = source.ticker.wait()
                if key.take():
                    self._stops.publish(Bool(data=True))
                source.connect(self._viewers.are_ready)
                self.poll()
                now = source.clock.now()
                self._start_if_due(stop)
                if is_due and recorder.is_on:
                    source.tick(now)
                self._show()
                self._insist_on_progress()

    def _start_if_due(self, stop: StopRequest) -> None:
        if not self._autostart or self._recorder.is_on:
            return
        if self._viewers.are_ready and self._autostart.is_due():
            self._recorder.is_on = True
            self._autostart.send(stop)

    def _show(self) -> None:
        note = self._goal.note
        # Each goal of a stream has a note of its own.
        is_in_a_burst = time.monotonic() - self._noted < STREAM_GAP
        if note and note != self._logged_note:
            self._noted = time.monotonic()
            if not (is_in_a_burst and _cause_in(note) == _cause_in(self._logged_note)):
                self.get_logger().warning(note)
        self._logged_note = note
        self._viewers.show()

    def _show_ending(self) -> None:
        ending = self._commentary.ending(self._recorder.is_done)
        if self._recorder.directory and self._recorder.samples:
            report = brief_path(self._recorder.directory / "report.html")
            ending = ending._replace(text=f"{ending.text} Its report goes to `{report}`.")
        self._viewers.show_ending(ending)

    def _insist_on_progress(self) -> None:
        if self._recorder.samples > self._samples or not self._viewers.are_ready:
            self._samples = self._recorder.samples
            self._progressed = time.monotonic()
        patience = 40 + 3 * len(self._scenario.vehicles)
        if self._expects_steps and time.monotonic() - self._progressed > patience:
            causes = self._autostart.causes() if self._autostart else {}
            detail = "".join(f" {name}: {cause}." for name, cause in causes.items())
            raise RunError(f"the simulated fleet has taken no step for {patience} s.{detail}")

    def _on_sample(self, time: float, rows: Array) -> None:
        history = self._viewers.history
        movers = history.movers.rows(self._source.clock.now())
        if sample := self._recorder.add(time, rows, movers, history.sketches):
            headings = self._standings.formation().headings
            self._commentary.add(*sample, headings, self._source.under_way or 0.0)

    def _on_state(self, index: int, state: State, arrived: float) -> None:
        if not state.is_finite():
            return
        if state.scenario not in (0, self._fingerprint):
            warning = f"{self._scenario.names[index]} runs another scenario than this monitor"
            remedy = "`status` says what differs."
            self.get_logger().warning(f"{warning}. {remedy}", throttle_duration_sec=30.0)
        arrived = self._source.clock.at(arrived)
        self._goal.adopt(index, state)
        standing = Standing._make(getattr(state, name) for name in Standing._fields)
        self._standings.hear(index, state.order_id, standing)
        self._commentary.is_cancelled = self._standings.is_cancelled
        self._viewers.history.hear(index, state, arrived)
        self._commentary.stopped[index] = state.mode == STOPPED
        self._recorder.flags[index] = state.status
        self._recorder.scan_fits[index] = state.scan_fit
        self._recorder.policy = state.policy
        self._recorder.is_on |= state.mode == RUNNING
        self._source.hear(index, state, arrived)


def _cause_in(note: str) -> str:
    """Return what follows the goal's coordinates."""
    return note.partition(")")[2]


def _source_type(simulated: bool, lockstep: bool) -> type[RealFleet | SimulatedFleet]:
    if not simulated:
        return RealFleet
    return LockStepFleet if lockstep else SimulatedFleet


def main() -> int:
    """Run the node."""
    return run_node(MonitorNode)
