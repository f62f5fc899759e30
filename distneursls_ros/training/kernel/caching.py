"""Compiling once, and again whenever any of the kernel's sources changes."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

from ...support.files import cache_directory

_SOURCES = sorted(Path(__file__).parent.glob("*.py"))
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES))


def cached(function: Callable[..., Any]) -> Any:
    """Compile an entry point and keep the result in the user's cache.

    numba notices a change only in the file of the entry point itself, so the directory is named for
    all the sources.
    """
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_directory() / f"kernel-{_DIGEST.hexdigest()[:16]}")
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    finally:
        numba.config.CACHE_DIR = usual
