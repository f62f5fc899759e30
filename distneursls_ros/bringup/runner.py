"""Running a plan without launch_ros, which cannot be installed from PyPI."""

import ctypes
import json
import os
import signal
import subprocess
import sys
import time

from ..errors import RunError
from ..interrupts import stop_requests
from .domain import claim_domain
from .messages import message_environment
from .plan import Process

_PR_SET_PDEATHSIG = 1
_GRACE = 8.0
_MAX_RESPAWNS = 5


def command_line(process: Process) -> list[str]:
    """Return the command that starts a node."""
    command = [sys.executable, "-m", f"distneursls_ros.nodes.{process.executable}", "--ros-args"]
    command += ["--disable-external-lib-logs", "-r", f"__ns:={process.namespace}"]
    for name, value in process.parameters.items():
        command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    return command


def run_plan(plan: list[Process], simulated: bool) -> bool:
    """Run until the monitor is done or a signal comes, and return whether it was the monitor. No process is left."""
    environment = os.environ | message_environment()
    settings, lock = claim_domain(simulated)
    children: dict[str, subprocess.Popen[bytes]] = {}
    respawns = dict.fromkeys((process.label for process in plan), 0)

    def start(process: Process) -> None:
        # In a session of its own a node does not get the terminal's Ctrl-C, so it is ended once, in order.
        children[process.label] = subprocess.Popen(
            command_line(process), env=environment | settings, start_new_session=True, preexec_fn=_end_with_parent
        )

    with lock, stop_requests() as stop:
        try:
            for process in plan:
                start(process)
            waiting = "" if simulated else " They wait for `go`. Ctrl-C stops the robots and ends them."
            print(f"Starting {len(plan)} node{'s' * (len(plan) > 1)}.{waiting}", file=sys.stderr)
            while not stop.is_set():
                time.sleep(0.05)
                for process in plan:
                    status = children[process.label].poll()
                    if status is None or stop.is_set():
                        continue
                    if status == 0 and process.executable == "monitor":
                        return True
                    how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
                    ending = f"{process.label} {how}"
                    # A node that ended by itself has sent its zero. Only one that was killed needs a successor.
                    if not (process.respawn and status < 0 and respawns[process.label] < _MAX_RESPAWNS):
                        raise RunError(f"{ending}, so the other nodes were ended too.")
                    print(f"warning: {ending}. Its new node will stop the robot and wait for `go`.", file=sys.stderr)
                    respawns[process.label] += 1
                    start(process)
            return False
        finally:
            _end(list(children.values()))


def _end_with_parent() -> None:
    """Have Linux end this process if the runner is killed."""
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
