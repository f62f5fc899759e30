"""Turning signals, and the end of a program's starter, into requests that a loop can honour."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]
STARTER_VARIABLE = "DISTNEURSLS_STARTER"
"""Holds the process id of a node's starter, which may go before the node looks for its parent."""
_PARENT = os.getppid()


class StopRequest:
    """A flag that a signal handler can set.

    `threading.Event` takes a lock, which a second signal could deadlock.
    """

    def __init__(self) -> None:
        self._set = False

    def set(self, *_: object) -> None:
        self._set = True

    def is_set(self) -> bool:
        return self._set

    def take(self) -> bool:
        """Return whether it is set, and clear it if so."""
        was_set = self._set
        if was_set:
            self._set = False
        return was_set


@contextmanager
def stop_requests(for_good: bool = False) -> Iterator[StopRequest]:
    """Catch the signals within the context.

    Only the main thread can, so elsewhere the flag stays clear. A program that ends with the
    context ignores them `for_good`, or a second Ctrl-C would break into its exit.
    """
    request = StopRequest()
    previous = {number: signal.signal(number, request.set) for number in _signals_to_catch()}
    try:
        yield request
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_IGN if for_good else handler)


def _signals_to_catch() -> list[signal.Signals]:
    if threading.current_thread() is not threading.main_thread():
        return []
    # nohup asks for SIGHUP to be ignored.
    return [
        number
        for number in _SIGNALS
        if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN
    ]


@contextmanager
def stop_key() -> Iterator[StopRequest]:
    """Catch SIGUSR2, by which `fleet` tells its nodes that a key was pressed."""
    request = StopRequest()
    previous = signal.signal(signal.SIGUSR2, request.set)
    try:
        yield request
    finally:
        signal.signal(signal.SIGUSR2, previous)


@contextmanager
def ending_with_starter() -> Iterator[None]:
    """Send this process SIGTERM once whatever started it has gone.

    `ros2 launch` leaves its nodes behind on SIGTERM.
    """
    starter = os.environ.get(STARTER_VARIABLE, "")
    done = threading.Event()

    def watch() -> None:
        with suppress(ProcessLookupError):
            while os.getppid() == _PARENT:
                with suppress(PermissionError):
                    os.kill(int(starter) if starter.isdecimal() else os.getpid(), 0)
                if done.wait(0.1):
                    return
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()
