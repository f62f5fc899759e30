"""Running a plan without launch_ros, which cannot be installed from PyPI."""

import ctypes
import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterable

from ..support.errors import RunError
from ..support.interrupts import stop_requests
from .domain import claim_domain
from .keyboard import Keyboard
from .messages import message_environment
from .plan import Process

_PR_SET_PDEATHSIG = 1
_GRACE = 8.0


def command_line(process: Process) -> list[str]:
    """Return the command that starts a node."""
    command = [sys.executable, "-m", f"distneursls_ros.nodes.{process.executable}", "--ros-args"]
    command += ["--disable-external-lib-logs", "-r", f"__ns:={process.namespace}"]
    for name, value in process.parameters.items():
        command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    return command


def run_plan(plan: list[Process], simulated: bool) -> bool:
    """Run until the monitor is done or a signal comes, and return whether it was the monitor.

    No process is left.
    """
    environment = os.environ | message_environment()
    settings, lock = claim_domain(
        [p.label for p in plan if p.executable == "vehicle"] if simulated else None
    )
    children: dict[str, subprocess.Popen[bytes]] = {}
    respawns = dict.fromkeys((process.label for process in plan), 0)

    def start(process: Process) -> None:
        # In a session of its own a node does not get the terminal's Ctrl-C, so it is ended once, in
        # order.
        children[process.label] = subprocess.Popen(
            command_line(process),
            env=environment | settings,
            stdin=subprocess.DEVNULL,
            pass_fds=process.descriptors,
            start_new_session=True,
            preexec_fn=_prepare_node,
        )

    with lock, stop_requests() as stop, Keyboard(wanted=not simulated) as keyboard:
        try:
            for process in plan:
                start(process)
            ways = (
                "Any key stops the robots, and Ctrl-C also"
                if keyboard.is_open
                else "Ctrl-C stops the robots and"
            )
            waiting = "" if simulated else f" They wait for `go`. {ways} ends the nodes."
            print(f"Starting {len(plan)} node{'s' * (len(plan) > 1)}.{waiting}", file=sys.stderr)
            while not stop.is_set():
                if keyboard.wait(0.05):
                    _stop_robots(children.values())
                for process in plan:
                    status = children[process.label].poll()
                    if status is None or stop.is_set():
                        continue
                    if status == 0 and process.executable == "monitor":
                        return True
                    how = (
                        f"was killed by signal {-status}"
                        if status < 0
                        else f"ended with status {status}"
                    )
                    ending = f"{process.label} {how}"
                    if not process.needs_successor(status, respawns[process.label]):
                        raise RunError(f"{ending}, so the other nodes were ended too.")
                    print(
                        f"warning: {ending}. Its new node will stop the robot and wait for `go`.",
                        file=sys.stderr,
                    )
                    respawns[process.label] += 1
                    start(process)
            return False
        finally:
            _end(list(children.values()))


def _stop_robots(children: Iterable["subprocess.Popen[bytes]"]) -> None:
    """A vehicle stops its robot, and the monitor tells those on other computers."""
    for child in children:
        child.send_signal(signal.SIGUSR2)
    print("A key was pressed: the robots stop until `go`.", file=sys.stderr)


def _prepare_node() -> None:
    """Have Linux end this process if the runner is killed.

    The stop key must not end one that is still starting.
    """
    signal.signal(signal.SIGUSR2, signal.SIG_IGN)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def _end(children: list["subprocess.Popen[bytes]"]) -> None:
    for child in children:
        child.terminate()
        child.send_signal(signal.SIGCONT)
    deadline = time.monotonic() + _GRACE
    for child in children:
        try:
            child.wait(max(deadline - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()
