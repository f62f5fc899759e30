"""The program that watchdog.py starts: watchdog_process.py PID SIGNAL

Each sign of life on its standard input says for how many seconds the process may be silent. It
imports nothing of the package, so that it starts quickly and stays small.
"""

import os
import signal
import struct
import sys
import time

_TICK = 0.1


def await_silence() -> float | None:
    """Return how many seconds the process has been silent, or None once it needs no watching.

    Ticks are counted, and no clock is read. So when the whole computer stalls, that is not held
    against a process which had no chance to run.
    """
    allowed = left = 1.0
    while left > _TICK / 2:
        time.sleep(_TICK)
        try:
            signs = os.read(0, 2**16)
        except BlockingIOError:
            left -= _TICK
            continue
        if not signs:
            return None
        allowed = left = struct.unpack("f", signs[-4:])[0]
    return allowed


def main() -> None:
    """Watch a process, and kill it once it is silent. The signal makes it print its stacks."""
    pid = int(sys.argv[1])
    stack_signal = int(sys.argv[2])
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR2):
        signal.signal(number, signal.SIG_IGN)
    # It outlives the process that started it, which therefore could not wait for it as a child.
    if os.fork():
        return
    os.set_blocking(0, False)
    if seconds := await_silence():
        os.kill(pid, stack_signal)
        time.sleep(_TICK / 2)
        os.kill(pid, signal.SIGKILL)
        print(f"error: process {pid} has hung for {seconds:g} s, and was killed.", file=sys.stderr)


if __name__ == "__main__":
    main()
