"""Ending a program with its exit status, even if the middleware's teardown never returns."""

import atexit
import contextlib
import ctypes
import os
import sys
import threading
from collections.abc import Callable

from .errors import exit_status

TEARDOWN_SECONDS = 3
_SIGEV_THREAD = 2
_CLOCK_MONOTONIC = 1


class _TimerEvent(ctypes.Structure):
    """Linux's `struct sigevent`, for a timer that calls a function with one argument."""

    _fields_ = (
        ("argument", ctypes.c_void_p),
        ("signal", ctypes.c_int),
        ("kind", ctypes.c_int),
        ("function", ctypes.c_void_p),
        ("rest", ctypes.c_byte * 64),
    )


def run_program(work: Callable[[contextlib.ExitStack], int | None]) -> int:
    """Do a program's work, and return its exit status.

    What the work puts on the stack is torn down as the interpreter exits, when all has been said.
    """
    sys.unraisablehook = _complain_unless_interrupted
    teardown = contextlib.ExitStack()
    status = 1
    try:
        status = exit_status(lambda: work(teardown))
    finally:
        atexit.register(_tear_down, teardown, status)
    return status


def _complain_unless_interrupted(unraisable: "sys.UnraisableHookArgs") -> None:
    """A Ctrl-C that lands in a destructor cannot be raised, and Python would print a traceback."""
    if unraisable.exc_type is not KeyboardInterrupt:
        sys.__unraisablehook__(unraisable)


def _tear_down(teardown: contextlib.ExitStack, status: int) -> None:
    with contextlib.suppress(OSError):
        sys.stdout.flush()
    _exit_soon(status)
    teardown.close()


def _exit_soon(status: int) -> None:
    """The C library's timer needs no Python, so it works while a deadlock holds Python's lock."""
    library = ctypes.CDLL(None)
    if sys.platform != "linux" or not hasattr(library, "timer_create"):
        thread = threading.Timer(TEARDOWN_SECONDS, os._exit, [status])
        thread.daemon = True
        with contextlib.suppress(RuntimeError):  # Python 3.12 starts no thread as it exits.
            thread.start()
        return
    function = ctypes.cast(library._exit, ctypes.c_void_p)
    event = _TimerEvent(argument=status, kind=_SIGEV_THREAD, function=function)
    timer = ctypes.c_void_p()
    if library.timer_create(_CLOCK_MONOTONIC, ctypes.byref(event), ctypes.byref(timer)) == 0:
        once = (ctypes.c_long * 4)(0, 0, TEARDOWN_SECONDS, 0)
        library.timer_settime(timer, 0, once, None)
