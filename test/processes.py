"""Running programs in tests: wait for conditions, and leave nothing behind."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import time

import psutil


def wait_for(condition, program=None, timeout=90):
    """Return the condition's first true value.

    Fail if the time runs out, or the program ends first.
    """
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out\n{program.output if program else ''}"
        assert program is None or program.process.poll() is None or condition(), program.output
        time.sleep(0.02)
    return value


class Program:
    """A process with its output captured. Leaving the context ends it and all that it started."""

    def __init__(self, *command, env=None, **options):
        self._log = tempfile.NamedTemporaryFile()  # noqa: SIM115 (closed on exit)
        command = [str(part) for part in command]
        env = os.environ | (env or {})
        self.process = subprocess.Popen(
            command, stdout=self._log, stderr=self._log, env=env, **options
        )

    @classmethod
    def cli(cls, *arguments, **options):
        return cls(sys.executable, "-m", "distneursls_ros", *arguments, **options)

    @property
    def output(self):
        return os.pread(self._log.fileno(), 2**24, 0).decode(errors="replace")

    def children(self, recursive=True):
        """Return all that it has started. While nodes start, some of these live only a moment."""
        with contextlib.suppress(psutil.NoSuchProcess):
            return psutil.Process(self.process.pid).children(recursive)
        return []

    def nodes(self):
        """Return a runner's nodes, less their own children and any fork that is not yet a node."""
        started = self.children(recursive=False)
        return [child for child in started if "distneursls_ros.nodes" in command_line(child)]

    def node(self, word):
        """Return the child that has this word on its command line."""

        def find():
            return [child for child in self.children() if word in command_line(child)]

        return wait_for(find, self)[0]

    def wait(self, timeout=180):
        return self.process.wait(timeout)

    def end(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        return self.wait(60)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        children = self.children()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.terminate()
            self.process.wait(15)
        for process in [self.process, *children]:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()
        self._log.close()


def command_line(process):
    """Return a process's command line, which is empty once it has ended."""
    with contextlib.suppress(psutil.NoSuchProcess):
        return " ".join(process.cmdline())
    return ""


def watchdogs(pid):
    """Return the processes that watch this one. They are not its children."""
    found = []
    for process in psutil.process_iter(["cmdline"]):
        words = process.info["cmdline"] or []
        if "watchdog_process" in " ".join(words) and str(pid) in words[-2:-1]:
            found.append(process)
    return found


def all_gone(processes):
    def gone(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        return True

    return all(map(gone, processes))
