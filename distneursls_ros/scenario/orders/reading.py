"""From a scenario's `orders` to their values."""

from pathlib import Path
from typing import Any

from ...support.errors import InputError
from ..files.document import Document
from ..settings.rules import MAX_ANGLE
from .kinds import Order, Through
from .path_file import read_path

_KINDS = ("to", "through", "follow")


def read_orders(
    document: Document, entries: list[dict[str, Any]]
) -> tuple[tuple[Order, ...], tuple[Path, ...]]:
    """Return the orders of entries that the schema has passed, and the files that they name."""
    files = {
        number: document.named_file(("orders", number, "follow"), entry["follow"])
        for number, entry in enumerate(entries)
        if "follow" in entry
    }
    orders = [_order(document, n, entry, files.get(n)) for n, entry in enumerate(entries)]
    return tuple(orders), tuple(files.values())


def _order(document: Document, number: int, entry: dict[str, Any], file: Path | None) -> Order:
    key = "orders", number
    laps = entry.get("laps", 1)
    if sum(kind in entry for kind in _KINDS) != 1:
        remedy = "Begin each further order with a dash."
        raise document.error(key, f"give one of `to`, `through` and `follow`. {remedy}")
    if file:
        return read_path(file, laps)
    waypoints = [entry["to"]] if "to" in entry else entry["through"]
    for _, _, *heading in waypoints:
        if heading and abs(heading[0]) > MAX_ANGLE:
            raise document.error(key, f"the heading {heading[0]:g} is out of range. Give radians.")
    try:
        return Through.of(waypoints, laps)
    except InputError as error:
        raise document.error(key, str(error)) from None
