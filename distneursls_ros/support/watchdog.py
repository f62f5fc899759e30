"""Having this process killed if it hangs.

Fast DDS can deadlock in a call that holds Python's lock. No thread and no signal handler of ours
runs after that, so the watching is done by another process.
"""

import contextlib
import faulthandler
import os
import signal
import struct
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from .errors import RunError

_PROGRAM = Path(__file__).with_name("watchdog_process.py")
_STACK_SIGNAL = signal.SIGVTALRM
_STANDARD_ERROR = 2


class _Watchdog:
    """Does nothing outside `watching`."""

    def __init__(self) -> None:
        self._pipe: int | None = None
        self._sign = b""
        self._is_lost = False

    @contextlib.contextmanager
    def watching(self, seconds: float) -> Iterator[None]:
        """Within the context, print the stacks and die after this long without a `beat`."""
        faulthandler.register(_STACK_SIGNAL, _STANDARD_ERROR)
        far_end, self._pipe = os.pipe()
        os.set_blocking(self._pipe, False)
        try:
            self.allow(seconds)
            command = [sys.executable, "-I", "-S", str(_PROGRAM)]
            command += [str(os.getpid()), str(_STACK_SIGNAL.value)]
            with os.fdopen(far_end) as signs:
                subprocess.run(command, stdin=signs, stdout=subprocess.DEVNULL, check=False)
            yield
        finally:
            os.close(self._pipe)
            self._pipe = None
            self._is_lost = False

    def allow(self, seconds: float) -> None:
        """Beat, and set how long the process may be silent from now on."""
        self._sign = struct.pack("f", seconds)
        self.beat()

    def beat(self) -> None:
        """Give a sign of life."""
        if self._pipe is None or self._is_lost:
            return
        try:
            os.write(self._pipe, self._sign)
        except BlockingIOError:
            pass  # The watchdog has enough signs to read.
        except BrokenPipeError:
            self._is_lost = True  # Nothing must keep the process from ending in order.
            raise RunError("the watchdog of this process has ended, so it ends too.") from None


watchdog = _Watchdog()
