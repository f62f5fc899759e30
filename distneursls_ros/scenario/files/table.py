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
_SPREADSHEET_ERROR = re.compile(r"#N/A|#[A-ZÄÖÜ/0]+[!?]")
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
        self._last_line = _last_filled(self._lines)
        self._cells: list[str] = []
        self._decimal_marks: dict[str, int] = {}
        self._header_line, self._delimiter, self._header = self._find_header(required)
        self.line = self._header_line
        self.columns = self._check_header(self._header, required, optional)

    def __iter__(self) -> Iterator[int]:
        """Yield the line number of each row that holds data."""
        body = self._lines[self._header_line :]
        reader = csv.reader(body, delimiter=self._delimiter, skipinitialspace=True)
        width = len(self._header)
        try:
            for self._cells in reader:
                self.line = self._header_line + reader.line_num
                if not self._holds_data():
                    continue
                if "".join(self._cells[width:]).strip():
                    remedy = "With decimal commas, separate cells by ';'."
                    raise self.error("", f"more cells than the header has. {remedy}")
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
        lacks_line_end = self.line == len(self._lines)
        return lacks_line_end and is_fixed and not _SIX_DECIMALS.search(self._lines[-1])

    def text(self, column: str) -> str:
        """Return a cell without the space around it, or nothing if there is no such cell."""
        index = self.columns.get(column, len(self._cells))
        return self._cells[index].strip() if index < len(self._cells) else ""

    def number(self, column: str) -> float:
        """Return a cell as a finite number, written with a decimal point or a decimal comma."""
        text = self.text(column)
        value = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan
        if not math.isfinite(value):
            remedy = "Write one such as -1.25, with no unit."
            raise self.error(column, f"'{text[:40]}' is not a finite number. {remedy}")
        for mark, other in (".,", ",."):
            if mark in text:
                self._decimal_marks.setdefault(mark, self.line)
                if other in self._decimal_marks:
                    clash = f"line {self._decimal_marks[other]} writes decimals with '{other}'"
                    remedy = "Use one decimal mark throughout."
                    raise self.error(column, f"'{text}' is ambiguous, since {clash}. {remedy}")
        return value

    def whole_number(self, column: str) -> int:
        """Return a cell as a whole number from zero up."""
        text = self.text(column)
        if not re.fullmatch(r"\+?\d{1,15}([.,]0{1,2})?", text, re.ASCII):
            remedy = "Write 0, 1, 2 and so on."
            raise self.error(column, f"'{text[:40]}' is not a whole number. {remedy}")
        return int(float(text.replace(",", ".")))

    def choice(self, column: str, choices: dict[str, int]) -> int:
        """Return the index of the name in a cell, in any letter case that leaves no doubt."""
        text = self.text(column)
        if text in choices:
            return choices[text]
        alike = [name for name in choices if name.lower() == text.lower()]
        if len(alike) != 1:
            raise self.error(column, f"unknown {column} '{text[:70]}'. {suggest(text, choices)}")
        return choices[alike[0]]

    def error(self, column: str, message: str, line: int | None = None) -> InputError:
        """Return an error that names the file, the column and a line: by default the current."""
        where = f"{column}: " if column else ""
        return InputError(f"{self.path}:{line or self.line}: {where}{message}")

    def _holds_data(self) -> bool:
        """Return whether this row is neither empty, nor a comment, nor the header again."""
        cells = self._cells
        if not "".join(cells).strip():
            return False
        if cells[0].startswith("#") and not _SPREADSHEET_ERROR.fullmatch(cells[0].strip()):
            return False
        begins_like_header = cells[0].strip().lower() == self._header[0]
        return not (begins_like_header and list(map(_column_name, cells)) == self._header)

    def _find_header(self, required: Sequence[str]) -> tuple[int, str, list[str]]:
        """Return the line, the delimiter and the names that give most of the required columns."""

        def matches(candidate: tuple[int, str, list[str]]) -> int:
            _, _, names = candidate
            return len(set(names) & set(required))

        candidates = [
            (number, delimiter, _column_names(line, delimiter))
            for number, line in enumerate(self._lines[:_MAX_TITLE_LINES], 1)
            for delimiter in _DELIMITERS
            if line
        ]
        best = max(candidates, key=matches, default=None)
        if best is None or matches(best) < 2:
            raise self.error("", f"no header found. Start the file with: {','.join(required)}")
        return best

    def _check_header(
        self, header: list[str], required: Sequence[str], optional: Sequence[str]
    ) -> dict[str, int]:
        known = [*required, *optional]
        absent = [name for name in known if name not in header]
        for name in header:
            if name in known:
                if header.count(name) > 1:
                    raise self.error(name, "duplicate column. Remove one.")
            # Other columns are the user's own notes, unless they look like one of ours.
            elif close := difflib.get_close_matches(name, absent, 1, 0.7):
                remedy = f"Did you mean '{close[0]}'? Values are in SI units."
                raise self.error(name, f"unknown column. {remedy}")
        for name in required:
            if name in absent:
                remedy = f"The header needs: {','.join(required)}"
                raise self.error(name, f"this column is missing. {remedy}")
        if unused := [name for name in header if name and name not in known]:
            listed = ", ".join(unused)[:200]
            note = f"these columns are not used: {listed}. Those that are: {', '.join(known)}."
            warnings.warn(f"{self.path}: {note}", stacklevel=2)
        return {name: header.index(name) for name in known if name in header}


def _last_filled(lines: list[str]) -> int:
    """Return the number of the last line that is not blank, or 0."""
    return next((number for number in range(len(lines), 0, -1) if lines[number - 1].strip()), 0)


def _column_names(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line[:10_000]], delimiter=delimiter))
    return [_column_name(cell) for cell in cells]


def _column_name(cell: str) -> str:
    name = re.sub(r"[(\[](m|kg|s|n|m/s|rad|n ?s/m)[)\]]$", "", cell.strip().strip('"#').lower())
    return re.sub(r"[\s_-]+", "_", name.strip())
