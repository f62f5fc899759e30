"""The container of policies and checkpoints: an .npz of arrays and a JSON header, no pickle."""

import json
import math
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from .arrays import Array
from .errors import InputError
from .files import atomic_write

MAX_UNPACKED_BYTES = 512 * 2**20
MAX_ARRAYS = 50_000
_DAMAGE = (
    OSError,
    ValueError,
    KeyError,
    EOFError,
    RuntimeError,
    TypeError,
    SyntaxError,
    TokenError,
    OverflowError,
    zipfile.BadZipFile,
    zlib.error,
)


def write_archive(
    path: Path, kind: str, version: int, header: Mapping[str, Any], arrays: Mapping[str, Array]
) -> None:
    """Write an archive atomically."""
    text = json.dumps({"kind": kind, **header}).encode()
    members: dict[str, Any] = {
        "format": np.array(version),
        "header": np.frombuffer(text, np.uint8),
        **arrays,
    }
    with atomic_write(path, "wb") as file:
        np.savez(file, **members)


def read_archive(path: Path, kind: str, version: int) -> tuple[dict[str, Any], dict[str, Array]]:
    """Return the header and the arrays of an archive of this kind and of no later version."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such {kind} file.")
    try:
        arrays = _read_arrays(path, kind)
        found = int(arrays.pop("format"))
        if found > version:
            cause = f"{kind} format {found} is newer than this release reads"
            raise InputError(f"{path}: {cause}. Upgrade the package.")
        header = json.loads(arrays.pop("header").tobytes())
        if found < 1 or header["kind"] != kind:
            raise ValueError(f"it holds a {header['kind']} of format {found}")
    except InputError:
        raise
    except _DAMAGE as error:
        raise damaged(path, kind, error) from None
    return header, arrays


def damaged(path: Path, kind: str, cause: Exception) -> InputError:
    """Return the error for a file that is not what it should be."""
    reason = f"it lacks {cause}" if isinstance(cause, KeyError) else str(cause)
    remedy = "Copy it again or train anew."
    return InputError(f"{path}: damaged, or not a {kind} file ({reason}). {remedy}")


def _read_arrays(path: Path, kind: str) -> dict[str, Array]:
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        unpacked = sum(member.file_size for member in members)
        if len(members) > MAX_ARRAYS or unpacked > MAX_UNPACKED_BYTES:
            limit = f"{MAX_UNPACKED_BYTES // 2**20} MiB and {MAX_ARRAYS} arrays"
            cause = f"unpacks to more than the limit for a {kind}, {limit}"
            raise InputError(f"{path}: {cause}. Use smaller networks.")
        return {
            member.filename.removesuffix(".npy"): _read_array(archive, member) for member in members
        }


def _read_array(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Array:
    """Read one array, trusting its stated shape only as far as the bytes that are there."""
    with archive.open(member) as file:
        np.lib.format.read_magic(file)
        shape, fortran, dtype = np.lib.format.read_array_header_1_0(file)
        data = file.read()
    if dtype.kind not in "fiu" or math.prod(shape) * dtype.itemsize != len(data):
        raise ValueError(f"{member.filename} is not a whole array of numbers")
    return np.frombuffer(data, dtype).reshape(shape, order="F" if fortran else "C").copy()
