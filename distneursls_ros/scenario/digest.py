"""The digest by which an output says which scenario made it.

Unlike the fingerprint that a fleet compares, it covers the settings of simulation and training too.
"""

import json
from collections.abc import Sequence
from typing import Any

from ..floor.grid_map import GridMap
from ..support.provenance import digest
from .orders.kinds import Order, as_numbers


def settings_digest(
    data: dict[str, Any], grid: GridMap | None, zoned_map: GridMap | None, orders: Sequence[Order]
) -> str:
    """Return that of a file's settings. How they are written and where files lie do not count."""
    unnamed = {
        "description": None,
        "policy": None,
        "map": grid.digest if grid else None,
        "keepout": zoned_map.digest if zoned_map else None,
        "orders": list(map(as_numbers, orders)) or None,
    }
    order_and_settings = [list(data["vehicles"]), _canonical(data | unnamed)]
    return digest(json.dumps(order_and_settings, sort_keys=True).encode())


def _canonical(value: Any) -> Any:
    """Make every number a float, and leave empty sections out."""
    if isinstance(value, dict):
        items = ((key, _canonical(each)) for key, each in value.items())
        return {key: each for key, each in items if each not in (None, {})}
    if isinstance(value, list | tuple):
        return list(map(_canonical, value))
    return float(value) + 0.0 if isinstance(value, int | float) else value
