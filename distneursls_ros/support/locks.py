"""Locks between processes. The system releases them when their holder ends, however it ends."""

import fcntl
from pathlib import Path
from typing import IO

from .errors import RunError


def try_lock(path: Path, shared: bool = False, wait: bool = False) -> IO[str] | None:
    """Return an open file that holds the lock until it is closed, or None if another holds it."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("a")
    except OSError as error:
        remedy = "Set HOME to a writable directory."
        raise RunError(f"{path} cannot be written ({error.strerror}). {remedy}") from None
    operation = fcntl.LOCK_SH if shared else fcntl.LOCK_EX
    if not wait:
        operation |= fcntl.LOCK_NB
    try:
        fcntl.flock(file, operation)
    except BlockingIOError:
        file.close()
        return None
    return file
