"""Fleets of any size for benchmarks."""

import json
import math
from pathlib import Path


def write_grid(count: int, directory: Path) -> Path:
    """Write a scenario of vehicles on a grid, with a pillar in the way.

    They are linked in a ring that snakes through the grid.
    """
    columns = math.ceil(math.sqrt(count))
    vehicles = {}
    for i in range(count):
        row, column = divmod(i, columns)
        x = 2 * (columns - 1 - column if row % 2 else column)
        y = -2 * row
        vehicles[f"v{i}"] = {"start": [x, y - 4], "goal": [x, y + 4]}
    pillar = {"circle": {"center": [-0.6, -1], "radius": 0.3}}
    path = directory / f"grid{count}.yaml"
    data = {"format": 1, "defaults": {"radius": 0.3}, "vehicles": vehicles, "obstacles": [pillar]}
    path.write_text(json.dumps(data))
    return path
