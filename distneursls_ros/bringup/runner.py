"""Running a plan without launch_ros, which cannot be installed from PyPI."""

import ctypes
import json
import os
import signal
import subprocess
import sys
import time
from collections import Counter

from ..support.errors import RunError
from ..support.interrupts import stop_requests
from .domain import claim_domain
from .keyboard import Keyboard
from .messages import message_environment
from .plan import Process, has_commander

_PR_SET_PDEATHSIG = 1
# How long the nodes have to end before they are killed, in s.
_GRACE = 8.0


def command_line(process: Process) -> list[str]:
    """Return the command that starts a node."""
    command = [sys.executable, "-m", f"distneursls_ros.nodes.{process.executable}", "--ros-args"]
    command += ["--disable-external-lib-logs", "-r", f"__ns:={process.namespace}"]
    for name, value in process.parameters.items():
        command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    return command


def run_plan(plan: list[Process], simulated: bool, namespace: str) -> bool:
    """Run until the monitor is done or a signal comes, and return whether it was the monitor.

    No process is left.
    """
    environment = os.environ | message_environment(nav2=has_commander(plan))
    vehicles = [process.label for process in plan if process.executable == "vehicle"]
    settings, lock = claim_domain(vehicles if simulated else None, namespace)
    nodes = _Nodes(environment | settings)
    with lock, stop_requests() as stop, Keyboard(wanted=not simulated) as keyboard:
        try:
            for process in plan:
                nodes.start(process)
            print(_greeting(len(plan), simulated, keyboard.is_open), file=sys.stderr)
            while not stop.is_set():
                if keyboard.wait(0.05):
                    nodes.stop_robots()
                for process in plan:
                    status = nodes.status(process)
                    if status is None or stop.is_set():
                        continue
                    if status == 0 and process.executable == "monitor":
                        return True
                    nodes.replace(process, status)
            return False
        finally:
            nodes.end()


class _Nodes:
    """The running processes of a plan."""

    def __init__(self, environment: dict[str, str]) -> None:
        self._environment = environment
        self._children: dict[str, subprocess.Popen[bytes]] = {}
        self._successors: Counter[str] = Counter()

    def start(self, process: Process) -> None:
        """In a session of its own a node gets no Ctrl-C, so it is ended once, and in order."""
        self._children[process.label] = subprocess.Popen(
            command_line(process),
            env=self._environment,
            stdin=subprocess.DEVNULL,
            pass_fds=process.descriptors,
            start_new_session=True,
            preexec_fn=_prepare_node,
        )

    def status(self, process: Process) -> int | None:
        """Return a node's exit status, if it has ended."""
        return self._children[process.label].poll()

    def replace(self, process: Process, status: int) -> None:
        """Start the successor of a node that has ended, or fail if it gets none."""
        how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        ending = f"{process.label} {how}"
        if not process.needs_successor(status, self._successors[process.label]):
            raise RunError(f"{ending}, so the other nodes were ended too.")
        sequel = "Its new node will stop the robot and wait for `go`."
        if process.executable != "vehicle":
            sequel = "It is started again."
        print(f"warning: {ending}. {sequel}", file=sys.stderr)
        self._successors[process.label] += 1
        self.start(process)

    def stop_robots(self) -> None:
        """A vehicle stops its robot, and the monitor tells those on other computers."""
        for child in self._children.values():
            child.send_signal(signal.SIGUSR2)
        print("A key was pressed: the robots stop until `go`.", file=sys.stderr)

    def end(self) -> None:
        """End every node, even one that is suspended or hangs."""
        for child in self._children.values():
            child.terminate()
            child.send_signal(signal.SIGCONT)
        deadline = time.monotonic() + _GRACE
        for child in self._children.values():
            try:
                child.wait(max(deadline - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()


def _greeting(count: int, simulated: bool, hears_keys: bool) -> str:
    starting = "Starting 1 node." if count == 1 else f"Starting {count} nodes."
    if simulated:
        return starting
    if hears_keys:
        ways = "Any key stops the robots, and Ctrl-C also ends the nodes."
    else:
        ways = "Ctrl-C stops the robots and ends the nodes."
    return f"{starting} They wait for `go`. {ways}"


def _prepare_node() -> None:
    """Have Linux end this process if the runner is killed.

    The stop key must not end one that is still starting.
    """
    signal.signal(signal.SIGUSR2, signal.SIG_IGN)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
