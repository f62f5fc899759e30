"""Locks between processes. The system releases them when their holder ends, however it ends."""

import fcntl
from pathlib import Path
from typing import IO

from .errors import RunError


def try_lock(path: Path, shared: bool = False, wait: bool = False) -> IO[str] | None:
    """Return an open file that holds the lock until it is closed, or None if another process holds it."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("a")
    except OSError as error:
        raise RunError(
            f"{path} cannot be written ({error.strerror}). Set HOME to a writable directory."
        ) from None
    try:
        fcntl.flock(
            file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB)
        )
    except BlockingIOError:
        file.close()
        return None
    return file
