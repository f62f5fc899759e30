"""The vehicle node: the same program in simulation and on a robot."""

import os
import secrets
import time

import numpy as np
from std_srvs.srv import Trigger

from distneursls_ros.msg import ControllerSignal, VehicleState

from ..arrays import Array, length
from ..control.autopilot import Autopilot
from ..control.drives import drive_command
from ..control.impairment import Impairment
from ..control.law import Mission
from ..control.peers import Peers
from ..control.policy_file import scenario_policy
from ..errors import InputError, RunError
from ..files import state_directory
from ..interrupts import StopRequest
from ..locks import try_lock
from .commander import Commander
from .goals import FormationGoal
from .health import Health
from .inbox import DROP_REASONS, Inbox
from .links import LockStepLinks, RealTimeLinks
from .locator import Locator, Measurement
from .runtime import PolledNode, Ticker, best_effort, lossless, run_node, to_stamp

# Once its position is no longer sound, a force drive brakes on the model for this much longer, in s. Then it gets zero.
_BLIND_BRAKING = 0.15
# In lock step a vehicle sleeps this long for each sender, in s, and then takes their messages together.
_LOCK_STEP_NAP = 0.0006


class VehicleNode(PolledNode):
    """Measures, listens, calls the autopilot and publishes. It moves only between `go` and `stop`."""

    def __init__(self) -> None:
        super().__init__("vehicle")
        scenario, case = self.scenario_setting()
        self._scenario = scenario
        self._index = index = scenario.index(self.setting("name", self.get_namespace().strip("/")))
        self._vehicle = vehicle = scenario.vehicles[index]
        self._policy = policy = scenario_policy(scenario, self.path_setting("policy"))
        impairment = Impairment(self.setting("loss", 0.0), self.setting("delay", 0.0), self.setting("seed", 0))
        lockstep = self.setting("lockstep", False)

        record = state_directory() / f"domain-{os.environ.get('ROS_DOMAIN_ID') or 0}" / f"{vehicle.name}.json"
        simulated = self.setting("simulated", lockstep)
        self._lock = simulated or try_lock(record.with_suffix(".lock"))
        if not self._lock:
            raise RunError(f"a node for {vehicle.name} is running on this computer already. End that one first.")

        self._pilot = Autopilot(scenario, index, policy)
        self._goal = FormationGoal(self, scenario, case.goal[0], log=False)
        self._locator = Locator(self, scenario, vehicle, case.start[0, index], lockstep, None if simulated else record)
        self._commander, self._health = Commander(self, vehicle, scenario.frame, lockstep), Health(self, vehicle.name)
        self._links = (
            LockStepLinks(scenario, index, impairment, int(case.runs[0]))
            if lockstep
            else RealTimeLinks(scenario, index, policy, impairment)
        )
        self._inbox = Inbox(self, scenario, index, policy, self._goal, lockstep, self._links.deliver)
        qos = lossless(4) if lockstep else best_effort(1)
        self._state_publisher = self.create_publisher(VehicleState, f"/{vehicle.name}/state", qos)
        self._signal_publisher = self.create_publisher(ControllerSignal, f"/{vehicle.name}/z", qos)
        for name, handler in (("go", self._on_go), ("stop", self._on_stop), ("place", self._on_place)):
            self.create_service(Trigger, f"/{vehicle.name}/{name}", handler)

        self._state = VehicleState(policy=policy.identity, session=secrets.randbits(32))
        self._state.header.frame_id = scenario.frame
        self._state.mode = VehicleState.RUNNING if lockstep else VehicleState.WAITING
        self._held = False
        self._ticker, self._cause, self._used = Ticker(scenario.step), "starting", -np.inf

    def run(self, stop: StopRequest) -> None:
        try:
            if isinstance(self._links, LockStepLinks):
                self._run_in_lock_step(self._links, stop)
            else:
                self._run_in_real_time(self._links, stop)
        finally:
            self._commander.send_last_zero()
        self._locator.remember(closing=True)

    def _run_in_real_time(self, links: RealTimeLinks, stop: StopRequest) -> None:
        while not stop.is_set():
            due = self._ticker.wait()
            self._locator.under_way = self._state.mode == VehicleState.RUNNING
            self.poll()
            self._commander.discover()
            now, seen = time.monotonic(), self._locator.measurement()
            usable = seen is not None and now - seen.time <= self._locator.gate.timeout + _BLIND_BRAKING
            fresh = seen is not None and usable and seen.time > self._used
            peers = links.peers(seen.time if seen and fresh else now)
            blind = self._locator.problem(now)
            self._cause = blind or self._commander.problem() or self._silence(peers) or ""
            # Where one vehicle's silence halts all, so does its standing by. So they start and stop together.
            self._held = self._scenario.halt_on_timeout and not links.running.all()
            if due and seen and usable:
                if fresh:
                    self._used = seen.time
                    self._keep_in_phase(now - seen.time)
                else:
                    model = self._pilot.observer
                    seen = Measurement(model.predicted_position, model.predicted_velocity, seen.heading, now)
                self._describe(seen, time.time() - (time.monotonic() - seen.time))
                self._step(seen, peers, links.signals())
                if not blind:
                    self._state_publisher.publish(self._state)
                self._state.sequence += 1
            elif not usable or not (self._may_drive() or self._vehicle.takes_force):
                self._commander.send(np.zeros(3))
            self._locator.remember()
            if not stop.is_set():
                self._report(now)

    def _keep_in_phase(self, age: float) -> None:
        """Move the timer off the instant at which measurements arrive, where jitter would skip and repeat them."""
        if self._vehicle.takes_force and 0.6 < age / self._scenario.step < 1.2:
            self._ticker.due -= 0.1 * self._scenario.step

    def _run_in_lock_step(self, links: LockStepLinks, stop: StopRequest) -> None:
        self._cause, sizes = "", self._policy.part(self._vehicle.name).input_sizes[1:]
        while not stop.is_set():
            self.poll(_LOCK_STEP_NAP * (1 + len(self._scenario.watched[self._index])))
            self._locator.fix_anchor()
            seen = self._locator.measurement()
            if seen and round(seen.time / self._scenario.step) == self._state.sequence:
                if seen.time > self._used:
                    self._used = seen.time
                    self._describe(seen, seen.time)
                    self._state_publisher.publish(self._state)
                if links.is_complete():
                    self._step(seen, *links.take(sizes), stamp=seen.time)
                    self._state.sequence += 1
            self._report(self._used)

    def _describe(self, seen: Measurement, stamp: float) -> None:
        state = self._state
        state.header.stamp, state.heading = to_stamp(stamp), float(seen.heading)
        state.x, state.y = seen.position.tolist()
        state.vx, state.vy = self._pilot.velocity(seen.velocity).tolist()
        state.lead_x, state.lead_y = self._pilot.observer.lead.tolist()
        (state.goal_x, state.goal_y), state.goal_version = self._goal.centre.tolist(), self._goal.version

    def _step(self, seen: Measurement, peers: Peers, signals: list[Array], stamp: float | None = None) -> None:
        state = self._state
        mission = Mission.within(self._goal.goals, self._index, self._scenario.neighbours[self._index])
        action = self._pilot.step(seen.position, seen.velocity, mission, peers, signals, self._may_drive())
        command = drive_command(self._vehicle, action, seen.heading)
        if not np.isfinite(command).all():
            raise RunError(f"{self._vehicle.name} computed a command that is not finite, and has stopped.")
        self._commander.send(command, stamp)
        signal = ControllerSignal(policy=state.policy, session=state.session, sequence=state.sequence)
        signal.z = action.signal.tolist()
        self._signal_publisher.publish(signal)
        (state.fx, state.fy), state.status = action.force.tolist(), int(action.status)
        if not self._vehicle.takes_force:
            state.cmd_vx, state.cmd_vy, state.cmd_wz = command.tolist()
        self._health.count(state.status)

    def _may_drive(self) -> bool:
        return self._state.mode == VehicleState.RUNNING and not (self._cause or self._held)

    def _silence(self, peers: Peers) -> str | None:
        """Return which peers keep this vehicle from driving."""
        return "; ".join(self._silent_peers(peers)) if self._pilot.must_halt(peers) else None

    def _silent_peers(self, peers: Peers) -> list[str]:
        watched, strangers = self._scenario.watched[self._index], self._inbox.other_policy
        return [
            self._scenario.names[watched[slot]] + (" runs another policy" if slot in strangers else " is silent")
            for slot in np.flatnonzero(peers.silent(self._scenario.timeout))
        ]

    def _distance(self) -> float:
        """Return the distance to the goal, or NaN while the vehicle's place is unknown."""
        error = self._goal.goals[self._index] - (self._state.x, self._state.y)
        return float(length(error)) if np.isfinite(self._used) else np.nan

    def _mode(self) -> str:
        if self._state.mode != VehicleState.RUNNING:
            return "waiting" if self._state.mode == VehicleState.WAITING else "stopped"
        if not self._may_drive():
            return "paused" if self._cause else "holding"
        return "arrived" if self._distance() < self._scenario.tolerance else "running"

    def _report(self, now: float) -> None:
        state, links, gate = self._state, self._links, self._locator.gate
        headline = self._mode(), self._cause, " ".join(map(repr, self._goal.centre.tolist()))
        if self._health.is_due(*headline):
            peers = links.peers(now)
            values: dict[str, object] = {
                "position age": f"{now - gate.fix.time if gate.fix else np.inf:.3f}",
                "peer age": f"{peers.age.max(initial=0):.3f}",
                "silent peers": "; ".join(self._silent_peers(peers)),
                "distance to goal": f"{self._distance():.3f}",
                "goal note": self._goal.note,
                "late steps": self._ticker.late,
                "rejected measurements": gate.rejected,
                "policy": f"{state.policy:016x}",
            }
            values |= {f"dropped: {reason}": self._inbox.dropped[reason] for reason in DROP_REASONS}
            self._health.report(*headline, *links.tally(), values)

    def _on_go(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.message = self._cause
        if not self._cause:
            try:
                self._locator.fix_anchor()
                self._state.mode, response.success = VehicleState.RUNNING, True
            except (OSError, InputError) as error:
                response.message = f"its anchor cannot be saved: {error}"
        return response

    def _on_stop(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._state.mode, response.success = VehicleState.STOPPED, True
        return response

    def _on_place(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        """The user has put the robot on its start, so it begins afresh there."""
        self._locator.forget()
        self._pilot, self._used = Autopilot(self._scenario, self._index, self._policy), -np.inf
        return self._on_stop(request, response)


def main() -> int:
    """Run the node."""
    return run_node(VehicleNode)


if __name__ == "__main__":
    raise SystemExit(main())
