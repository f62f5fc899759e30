"""Nav2 map files: a YAML file and the image that it names. docs/files.md says how they are read."""

import contextlib
import warnings
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import numpy as np

from ...floor.grid_map import GridMap
from ...support.arrays import Array
from ...support.errors import InputError, suggest
from .document import Document, Key, read_document

MAX_PIXELS = 25_000_000
MAX_SIDE = 20_000
# The map saver writes unknown space as grey 205, whose occupancy is just above this, whatever
# `free_thresh` it states.
_UNKNOWN = 0.196
_OCCUPIED = 0.65
_MODES = ("trinary", "scale", "raw")
_IMAGE_SUFFIXES = (".pgm", ".png", ".bmp")
_IMAGE_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")
_NEEDED = "`image`, `resolution` and `origin`"


def read_map(path: Path) -> GridMap:
    """Read a map. Whatever it does not call free is a wall."""
    return read_map_and_files(path)[0]


def read_map_and_files(path: Path) -> tuple[GridMap, tuple[Path, ...]]:
    """Return a map, and the YAML file and the image that it was read from."""
    picture = _read_picture(path)
    document = picture.document
    threshold = min(_number(document, "free_thresh", 0, 1, _UNKNOWN), _UNKNOWN)
    free = picture.opaque & ((picture.occupancy < threshold) | (picture.occupancy == 0))
    if not free.any():
        message = "it has no free space. See that free is white, or else set `negate`."
        raise document.error(("image",), message)
    return GridMap.enclosing(free[::-1].T, *picture.placing), (path, picture.image)


def read_mask_and_files(path: Path) -> tuple[GridMap, tuple[Path, ...]]:
    """Do the same for a keep-out mask, in which all is free but what it calls occupied."""
    picture = _read_picture(path)
    document = picture.document
    occupancy = picture.occupancy * picture.opaque
    mode = _mode(document)
    if mode == "raw":
        is_zone = abs(occupancy - 1) < 0.005
        is_graded = (occupancy > 0) & (occupancy < 0.995)
    else:
        is_zone = occupancy > min(_number(document, "occupied_thresh", 0, 1, _OCCUPIED), 0.999)
        is_graded = ~is_zone & (occupancy > _number(document, "free_thresh", 0, 1, _UNKNOWN))
    if mode != "trinary" and is_graded.any():
        note = "its shades of grey are not used, though Nav2 would prefer the lighter ones"
        warnings.warn(f"{path}: {note}. Only what is occupied is kept out of.", stacklevel=2)
    if not is_zone.any():
        warnings.warn(f"{path}: it has no zone. Paint those black, or set `negate`.", stacklevel=2)
    return GridMap(~is_zone[::-1].T, *picture.placing), (path, picture.image)


class _Picture(NamedTuple):
    """What maps and masks have in common. `placing` is the resolution, the origin and the yaw."""

    document: Document
    image: Path
    occupancy: Array
    opaque: Array
    placing: tuple[float, tuple[float, float], float]


def _read_picture(path: Path) -> _Picture:
    if path.suffix.lower() in _IMAGE_SUFFIXES:
        remedy = "Give its YAML file, which says how large a pixel is."
        raise InputError(f"{path}: this is a map's image. {remedy}")
    document = read_document(path, may_be_nan=("origin", 2))
    if not isinstance(document.data, dict):
        raise document.error((), f"not a Nav2 map. It needs {_NEEDED}.")
    resolution = _number(document, "resolution", 1e-4, 10)
    x, y, yaw = _origin(document, path)
    if yaw:
        note = "That is applied here, but much of Nav2 ignores it."
        warnings.warn(f"{path}: its origin is turned by {yaw:g} rad. {note}", stacklevel=3)
    mode = _mode(document)
    image = _image_path(document, path)
    brightness, opaque = _read_image(document, image)
    occupancy = _occupancy(document, mode, brightness)
    return _Picture(document, image, occupancy, opaque, (resolution, (x, y), yaw))


def _image_path(document: Document, path: Path) -> Path:
    """A map that has been copied from another computer has its image beside it."""
    stated = str(_value(document, "image"))
    image = path.parent / stated
    beside = path.parent / PureWindowsPath(stated).name
    # The home of another computer's user is unknown here, or closed to us.
    with contextlib.suppress(RuntimeError, OSError):
        image = path.parent / Path(stated).expanduser()
        if image.is_file():
            return image
    if not beside.is_file():
        message = f"there is no file {image}. A relative path starts at the YAML file."
        raise document.error(("image",), message)
    warnings.warn(f"{path}: there is no file {stated}, so {beside} is used.", stacklevel=3)
    return beside


def _origin(document: Document, path: Path) -> list[float]:
    """Return x, y and the yaw, which may be left out. Some map savers write NaN for none."""
    origin = _value(document, "origin")
    if not isinstance(origin, list) or len(origin) not in (2, 3):
        raise document.error(("origin",), "give [x, y, yaw] of the image's lower left corner.")
    pose = origin if len(origin) == 3 else [*origin, 0]
    if str(pose[2]).lower().lstrip("+-.") in ("nan", "nan(ind)"):
        warnings.warn(f"{path}: the yaw of its origin is no number, so it has none.", stacklevel=3)
        pose = [*pose[:2], 0]
    return [_checked(document, ("origin", i), value, -1e5, 1e5) for i, value in enumerate(pose)]


def _mode(document: Document) -> str:
    mode = str(document.data.get("mode") or "trinary").lower()
    if mode not in _MODES:
        raise document.error(("mode",), f"'{mode}' is not known. {suggest(mode, _MODES)}")
    return mode


def _occupancy(document: Document, mode: str, brightness: Array) -> Array:
    if mode == "raw":
        return brightness * np.float32(2.55)
    return brightness if _number(document, "negate", 0, 1, 0) else 1 - brightness


def _value(document: Document, key: str) -> Any:
    if document.data.get(key) is None:
        raise document.error((), f"`{key}` is missing. A Nav2 map needs {_NEEDED}.")
    return document.data[key]


def _number(
    document: Document, key: str, low: float, high: float, default: float | None = None
) -> float:
    if default is not None and document.data.get(key) is None:
        return default
    return _checked(document, (key,), _value(document, key), low, high)


def _checked(document: Document, key: Key, value: Any, low: float, high: float) -> float:
    try:
        if low <= float(value) <= high:  # Nav2 takes a number in quotes too.
            return float(value)
    except (TypeError, ValueError):
        pass
    remedy = f"Give a number from {low:g} to {high:g}."
    raise document.error(key, f"'{str(value)[:40]}' will not do. {remedy}")


def _read_image(document: Document, path: Path) -> tuple[Array, Array]:
    """Return each pixel's brightness from 0 to 1, and whether it is opaque."""
    from PIL import Image

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(path, formats=_IMAGE_FORMATS)
        with image:
            if image.width * image.height > MAX_PIXELS or max(image.size) > MAX_SIDE:
                raise Image.DecompressionBombError
            return _brightness_and_opacity(image)
    except Image.DecompressionBombError:
        limit = f"{MAX_PIXELS:,} pixels, or {MAX_SIDE:,} a side"
        message = f"{path} is past the limit of {limit}. Crop it or scale it down."
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        message = f"{path} cannot be read as an image ({error}). Save it again as PGM, PNG or BMP."
    raise document.error(("image",), message)


def _brightness_and_opacity(image: Any) -> tuple[Array, Array]:
    """Colours are averaged."""
    if image.mode.startswith("I"):
        return np.asarray(image, np.float32) / 65535, np.array(True)
    if image.mode == "L" and "transparency" not in image.info:
        return np.asarray(image) / np.float32(255), np.array(True)
    pixels = np.asarray(image.convert("RGBA"))
    return pixels[..., :3].sum(-1, dtype=np.float32) / 765, pixels[..., 3] == 255
