"""Labelled values and long lists, as the commands print them."""

from collections.abc import Sequence


def listing(values: dict[str, str]) -> str:
    """Return one indented line for each label, with the values in a column."""
    width = max(map(len, values), default=0) + 2
    return "\n".join(f"  {label:<{width}}{value}" for label, value in values.items())


def abridged(items: Sequence[str], most: int, separator: str = ", ") -> str:
    """Return the first items and a count of the rest, as in `a, b and 3 more`."""
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return separator.join(items[:most]) + more
