"""Reading a CSV file as people and spreadsheets save it."""

import csv
import difflib
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...support.errors import InputError, suggest
from .text import read_text

_DELIMITERS = ",;\t|"
_MAX_TITLE_LINES = 50
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_SIX_DECIMALS = re.compile(r"\.\d{6}$")


class Table:
    """The rows under a header.

    While iterating, `text`, `number` and `error` refer to the current row.
    """

    def __init__(
        self, path: Path, required: Sequence[str], optional: Sequence[str], max_mebibytes: int
    ) -> None:
        self.path = path
        self.line = 1
        self._lines = read_text(path, max_mebibytes)[0].split("\n")
        self._last_line = next(
            (n for n in range(len(self._lines), 0, -1) if self._lines[n - 1].strip()), 0
        )
        self._cells: list[str] = []
        self._decimal_marks: dict[str, int] = {}
        self._header_line, self._delimiter, header = self._find_header(required)
        self.line = self._header_line
        self._header = header
        self.columns = self._check_header(header, required, optional)

    def __iter__(self) -> Iterator[int]:
        """Yield the line number of each row that holds data."""
        reader = csv.reader(
            self._lines[self._header_line :], delimiter=self._delimiter, skipinitialspace=True
        )
        width = len(self._header)
        first = self._header[0]
        try:
            for self._cells in reader:
                self.line = self._header_line + reader.line_num
                if not "".join(self._cells).strip() or self._cells[0].startswith("#"):
                    continue
                if (
                    self._cells[0].strip().lower() == first
                    and list(map(_column_name, self._cells)) == self._header
                ):
                    continue
                if "".join(self._cells[width:]).strip():
                    raise self.error(
                        "",
                        "more cells than the header has. With decimal commas, separate cells by ';'.",
                    )
                yield self.line
        except csv.Error as error:
            raise self.error("", f"not valid CSV ({error}). Check the quotes.") from None

    def is_half_a_row(self) -> bool:
        """Return whether this row is the last, and its writer was stopped in the middle of it."""
        if self.line != self._last_line:
            return False
        last = max(self.columns, key=self.columns.__getitem__)
        if self.text(last) in ("", "-"):
            return True
        # Without a line end, a number may have lost digits. That shows if those above all have six.
        above = self._lines[self._header_line : self.line - 1][-20:]
        is_fixed = bool(above) and all(map(_SIX_DECIMALS.search, above))
        return (
            self.line == len(self._lines) and is_fixed and not _SIX_DECIMALS.search(self._lines[-1])
        )

    def text(self, column: str) -> str:
        """Return a cell without the space around it, or nothing if there is no such cell."""
        index = self.columns.get(column, len(self._cells))
        return self._cells[index].strip() if index < len(self._cells) else ""

    def number(self, column: str) -> float:
        """Return a cell as a finite number, written with a decimal point or a decimal comma."""
        text = self.text(column)
        value = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan
        if not math.isfinite(value):
            raise self.error(
                column,
                f"'{text[:40]}' is not a finite number. Write one such as -1.25, with no unit.",
            )
        for mark, other in (".,", ",."):
            if mark in text:
                self._decimal_marks.setdefault(mark, self.line)
                if other in self._decimal_marks:
                    clash = f"line {self._decimal_marks[other]} writes decimals with '{other}'"
                    raise self.error(
                        column,
                        f"'{text}' is ambiguous, since {clash}. Use one decimal mark throughout.",
                    )
        return value

    def whole_number(self, column: str) -> int:
        """Return a cell as a whole number from zero up."""
        text = self.text(column)
        if not re.fullmatch(r"\+?\d{1,15}([.,]0{1,2})?", text, re.ASCII):
            raise self.error(
                column, f"'{text[:40]}' is not a whole number. Write 0, 1, 2 and so on."
            )
        return int(float(text.replace(",", ".")))

    def choice(self, column: str, choices: dict[str, int]) -> int:
        """Return the index of the name in a cell, in any letter case that leaves no doubt."""
        text = self.text(column)
        alike = (
            [text]
            if text in choices
            else [name for name in choices if name.lower() == text.lower()]
        )
        if len(alike) != 1:
            raise self.error(column, f"unknown {column} '{text[:70]}'. {suggest(text, choices)}")
        return choices[alike[0]]

    def error(self, column: str, message: str, line: int | None = None) -> InputError:
        """Return an error that names the file, the column and a line: by default the current."""
        where = f"{column}: " if column else ""
        return InputError(f"{self.path}:{line or self.line}: {where}{message}")

    def _find_header(self, required: Sequence[str]) -> tuple[int, str, list[str]]:
        candidates = [
            (
                number,
                delimiter,
                [
                    _column_name(cell)
                    for cell in next(csv.reader([line[:10_000]], delimiter=delimiter))
                ],
            )
            for number, line in enumerate(self._lines[:_MAX_TITLE_LINES], 1)
            for delimiter in _DELIMITERS
            if line
        ]
        best = max(candidates, key=lambda found: len(set(found[2]) & set(required)), default=None)
        if best is None or len(set(best[2]) & set(required)) < 2:
            raise self.error("", f"no header found. Start the file with: {','.join(required)}")
        return best

    def _check_header(
        self, header: list[str], required: Sequence[str], optional: Sequence[str]
    ) -> dict[str, int]:
        known = [*required, *optional]
        absent = [name for name in known if name not in header]
        for name in header:
            if name in known and header.count(name) > 1:
                raise self.error(name, "duplicate column. Remove one.")
            # Other columns are the user's own notes, unless they look like one of ours.
            if name not in known and (close := difflib.get_close_matches(name, absent, 1, 0.7)):
                raise self.error(
                    name, f"unknown column. Did you mean '{close[0]}'? Values are in SI units."
                )
        for name in required:
            if name in absent:
                raise self.error(
                    name, f"this column is missing. The header needs: {','.join(required)}"
                )
        if unused := [name for name in header if name and name not in known]:
            note = f"these columns are not used: {', '.join(unused)[:200]}. Those that are: {', '.join(known)}."
            warnings.warn(f"{self.path}: {note}", stacklevel=2)
        return {name: header.index(name) for name in known if name in header}


def _column_name(cell: str) -> str:
    name = re.sub(r"[(\[](m|kg|s|n|m/s|rad|n ?s/m)[)\]]$", "", cell.strip().strip('"#').lower())
    return re.sub(r"[\s_-]+", "_", name.strip())
