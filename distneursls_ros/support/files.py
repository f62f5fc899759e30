"""Where the package's own files are, and how it writes any file."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from .errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
# An installed package carries config/ and msg/ inside it. A checkout has them beside it.
SHARE = _PACKAGE / "share" if (_PACKAGE / "share").is_dir() else _PACKAGE.parent
CONFIG = SHARE / "config"
GENERAL_POLICY = CONFIG / "general.npz"
# What is written into the directory of a report, and into that of a run.
REPORT_FILES = ("report.html", "trips.csv", "snapshots.png", "history.png")
RUN_FILES = ("trajectory.csv", "trajectory.csv.journal", "layout.rviz", *REPORT_FILES)
# The formats in which a report's figures can go into a paper.
VECTOR_FORMATS = ("pdf", "svg")


def policy_path(name: str | Path, beside: Path = Path()) -> Path:
    """Return the file that names a policy.

    `general` is the shipped one, unless there is a file of that name.
    """
    path = beside / name
    if str(name).lower() == "general" and not path.is_file():
        return GENERAL_POLICY
    return path


def cache_directory() -> Path:
    """Return the directory for what can be built again."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "distneursls_ros")


def state_directory() -> Path:
    """Return the directory for what a restarted node has to remember."""
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state", "distneursls_ros")


def check_writable(path: Path) -> None:
    """Make the file's directory, and refuse a path that cannot be written, before any work."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        taken = path.exists() and not path.is_file()
    except OSError as error:
        cause = f"cannot create its directory ({error.strerror})"
        raise InputError(f"{path}: {cause}. Choose another path.") from None
    if taken:
        raise InputError(f"{path}: this is a directory or a device. Give the name of a file.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: no permission to write there. Choose another path.")


def refuse_overwrite(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse an output that is one of the inputs, under whatever name."""
    sources = [path for path in inputs if path and path.is_file()]
    for out in outputs:
        if out and out.is_file() and any(map(out.samefile, sources)):
            cause = "this command reads that file, and would overwrite it"
            raise InputError(f"{out}: {cause}. Choose another --out.")


@contextmanager
def atomic_write(path: Path, mode: str = "w", durable: bool = True) -> Iterator[IO[Any]]:
    """Open a file that replaces `path` only once it is whole. `durable` also waits for the disk."""
    encoding = None if "b" in mode else "utf-8"
    if path.is_char_device() or path.is_fifo():  # A stream has nothing to replace.
        with path.open(mode, encoding=encoding) as file:
            yield file
        return
    check_writable(path)
    path = path.resolve()
    partial = path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")
    try:
        with partial.open(mode, encoding=encoding) as file:
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        if error.errno and error.filename in (None, str(partial)):
            error.filename = str(path)
        raise
    finally:
        partial.unlink(missing_ok=True)
