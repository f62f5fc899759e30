"""A file that grows while its run goes on."""

import contextlib
import io
import os
from collections.abc import Callable
from pathlib import Path

from ..support.errors import InputError
from ..support.files import atomic_write


class Recording:
    """Appends each step at once, so that the file is whole however its writer ends.

    If the file cannot be written, the recording ends with a warning, and the run goes on.
    """

    def __init__(self, path: Path, header: str, warn: Callable[[str], object]) -> None:
        self._path = path
        self._header = header
        self._warn = warn
        self._size = 0
        self._has_failed = False
        self._file: io.FileIO | None = None

    def add(self, time: float, lines: str) -> None:
        """Append the lines of one step. The first replaces an earlier file."""
        if self._has_failed:
            return
        try:
            self._append(lines.encode())
        except (OSError, InputError) as error:
            self._give_up(getattr(error, "strerror", None) or str(error), time)

    def close(self) -> None:
        """Put it on the disk."""
        if self._file:
            with contextlib.suppress(OSError), self._file:
                os.fsync(self._file.fileno())
            self._file = None

    def _append(self, data: bytes) -> None:
        if self._file is None:
            data = self._header.encode() + data
            with atomic_write(self._path, "wb", durable=False) as file:
                file.write(data)
            self._file = io.FileIO(self._path, "a")
        else:
            written = 0
            while written < len(data):
                written += self._file.write(data[written:])
        self._size += len(data)

    def _give_up(self, cause: str, time: float) -> None:
        self._has_failed = True
        kept = "Nothing is recorded"
        if self._file:
            kept = f"It keeps the first {time:.1f} s, and a report will show no more"
            with contextlib.suppress(OSError):
                self._file.truncate(self._size)
        self._warn(f"{self._path} cannot be written ({cause}). {kept}. The fleet drives on.")
