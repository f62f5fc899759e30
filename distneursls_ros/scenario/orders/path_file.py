"""A timed path's CSV file."""

from pathlib import Path

from ...support.errors import InputError
from ..files.table import Table
from ..settings.rules import MAX_COORDINATE
from .kinds import Follow

_REQUIRED = ("time", "x", "y")
_MAX_MEBIBYTES = 64
# A heading may go on counting turns. One that changes by more from row to row is in degrees.
_LARGEST_TURN = 6.5


def read_path(path: Path, laps: int = 1) -> Follow:
    """Return the order to follow a file with the columns time, x, y and perhaps heading."""
    table = Table(path, _REQUIRED, ["heading"], _MAX_MEBIBYTES)
    has_headings = any(table.text("heading") for _ in table)
    columns = [*_REQUIRED, "heading"] if has_headings else _REQUIRED
    rows: list[list[float]] = []
    for _ in table:
        row = [table.number(column) for column in columns]
        _check_row(table, row, rows[-1] if rows else None)
        rows.append(row)
    try:
        return Follow.timed(rows, laps)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _check_row(table: Table, row: list[float], before: list[float] | None) -> None:
    time, x, y, *heading = row
    for column, value in (("x", x), ("y", y)):
        if abs(value) > MAX_COORDINATE:
            raise table.error(column, f"{value:g} is not within {MAX_COORDINATE} m. Give metres.")
    if before and time <= before[0]:
        remedy = "Sort the rows by time, and give each time once."
        raise table.error("time", f"{time:g} is not later than {before[0]:g}. {remedy}")
    if heading and abs(heading[0] - (before[3] if before else 0)) > _LARGEST_TURN:
        raise table.error("heading", f"{heading[0]:g} seems to be in degrees. Give radians.")
