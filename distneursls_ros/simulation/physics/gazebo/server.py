"""Starting Gazebo's server, talking to it, and ending it."""

import contextlib
import multiprocessing
import os
import secrets
import shutil
import signal
import subprocess
import tempfile
import weakref
from pathlib import Path
from typing import IO, Any

from ....support.errors import RunError
from .installation import SERVER_PROGRAM, Installation

_QUOTED_LINES = 8


class Server:
    """A process that ends with this object, or with our own process however that ends.

    Its `directory` is for the files of its world, and goes with it.
    """

    def __init__(self, gazebo: Installation) -> None:
        self.directory = Path(tempfile.mkdtemp(prefix="distneursls-gazebo-"))
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (closed in `_end`)
        self._pipe, far_end = multiprocessing.Pipe()
        arguments = map(str, (far_end.fileno(), os.getpid(), self.directory))
        with far_end:
            process = subprocess.Popen(
                [gazebo.python, SERVER_PROGRAM, *arguments],
                env=_kept_to_itself(gazebo.environment),
                stdin=subprocess.DEVNULL,
                stdout=self._log,
                stderr=self._log,
                pass_fds=[far_end.fileno()],
                start_new_session=True,
            )
        weakref.finalize(self, _end, process, self.directory, self._log)

    def ask(self, request: object, patience: float, hint: str = "") -> dict[str, Any]:
        """Return the answer to a request. The `hint` says what a failure may be due to."""
        try:
            self._pipe.send(request)
            if self._pipe.poll(patience):
                return dict(self._pipe.recv())
            trouble = f"Gazebo has not answered for {patience:g} s."
        except (EOFError, OSError):
            trouble = "Gazebo has ended."
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").splitlines()[-_QUOTED_LINES:]
        said = "\n  ".join(["It last said:", *lines]) if lines else ""
        raise RunError(" ".join(filter(None, [trouble, hint, said])))


def _kept_to_itself(environment: dict[str, str]) -> dict[str, str]:
    """Return an environment in which it speaks on loopback alone, and to no other Gazebo."""
    settings = {
        "GZ_IP": "127.0.0.1",
        "GZ_PARTITION": f"distneursls-{secrets.token_hex(8)}",
        "GZ_TRANSPORT_IMPLEMENTATION": "zeromq",
    }
    kept = {name: value for name, value in environment.items() if name != "GZ_RELAY"}
    # Mesa's threads cost more than they gain on a lidar's small pictures.
    return {"LP_NUM_THREADS": "0"} | kept | settings


def _end(process: subprocess.Popen[bytes], directory: Path, log: IO[bytes]) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    log.close()
    shutil.rmtree(directory, ignore_errors=True)
