"""Turning SIGINT, SIGTERM and SIGHUP into a request that a loop can honour at a safe point."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


class StopRequest:
    """A flag that a signal handler can set. `threading.Event` takes a lock, which a second signal could deadlock."""

    def __init__(self) -> None:
        self._set = False

    def set(self, *_: object) -> None:
        self._set = True

    def is_set(self) -> bool:
        return self._set


@contextmanager
def stop_requests() -> Iterator[StopRequest]:
    """Catch the signals within the context. Only the main thread can, so elsewhere the flag stays clear."""
    request, on_main = StopRequest(), threading.current_thread() is threading.main_thread()
    # nohup asks for SIGHUP to be ignored.
    wanted = [s for s in _SIGNALS if on_main and (s.name != "SIGHUP" or signal.getsignal(s) != signal.SIG_IGN)]
    previous = {number: signal.signal(number, request.set) for number in wanted}
    try:
        yield request
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
