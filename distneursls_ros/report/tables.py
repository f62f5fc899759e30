"""Tables as HTML and as CSV files."""

import csv
import re
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from ..support.files import atomic_write


def labelled_rows(values: Mapping[str, str]) -> str:
    """Return a row of markup for each label."""
    return "\n".join(_row(label, [value]) for label, value in values.items())


def grid(rows: Sequence[Sequence[str]]) -> str:
    """Return a table whose first row and first column are headings."""
    head = "".join(f"<th>{escape(cell)}</th>" for cell in rows[0])
    body = "\n".join(_row(label, cells) for label, *cells in rows[1:])
    return f'<div class="wide"><table><thead><tr>{head}</tr></thead>{body}</table></div>'


def write_table(path: Path, columns: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> None:
    """Write a CSV file. Yes and no are 1 and 0, and a cell with no value is empty."""
    with atomic_write(path) as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(columns)
        for row in rows:
            values = (row[column] for column in columns)
            table.writerow([int(each) if isinstance(each, bool) else each for each in values])


def _row(label: str, cells: Sequence[str]) -> str:
    data = "".join(f"<td>{escape(cell)}</td>" for cell in cells)
    return re.sub("`([^`<]*)`", r"<code>\1</code>", f"<tr><th>{escape(label)}</th>{data}</tr>")
