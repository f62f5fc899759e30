"""Reading a text file however it was saved."""

import codecs
from pathlib import Path

from ...support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors and web pages put in place of a line end, a space, a minus sign or nothing.
_LOOKALIKES = {
    "\r\n": "\n",
    "\r": "\n",
    "\xa0": " ",
    "\u202f": " ",
    "\u2212": "-",
    "\ufeff": "",
    "\u200b": "",
}


def read_text(path: Path, max_mebibytes: int) -> tuple[str, bool]:
    """Return a file's text, and whether its encoding was a guess.

    The text has plain line ends, spaces and minus signs.
    """
    limit = max_mebibytes * 2**20
    remedy = "Check the path, or split the file."
    too_large = InputError(f"{path}: larger than the limit of {max_mebibytes} MiB. {remedy}")
    try:
        if path.stat().st_size > limit:
            raise too_large
        with path.open("rb") as file:
            data = file.read(limit + 1)  # A pipe or a device has no size.
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if len(data) > limit:
        raise too_large
    text, guessed = _decode(data)
    if text is None or "\0" in text:
        raise InputError(f"{path}: not a text file. Save it as plain text in UTF-8.")
    for lookalike, plain in _LOOKALIKES.items():
        text = text.replace(lookalike, plain)
    return text.rstrip("\x1a"), guessed


def _decode(data: bytes) -> tuple[str | None, bool]:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8"), False
    except UnicodeDecodeError:
        if encoding:
            return None, True
        # Keys, names and numbers are ASCII, so a wrong code page can only garble free text.
        return data.decode("cp1252", errors="replace"), True
