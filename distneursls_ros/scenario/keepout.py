"""Adding the zones of a keep-out mask to a floor."""

from dataclasses import replace

import numpy as np

from ..floor.grid_map import GridMap
from ..support.arrays import Array
from ..support.errors import InputError
from .files.map_file import MAX_PIXELS

# Without a map, the floor ends this far beyond the zones and the fleet's places, in m.
_BORDER = 10.0


def with_zones(walls: GridMap | None, mask: GridMap, places: Array) -> GridMap:
    """Return a map in which each cell that a zone touches is not free.

    The mask may have any size and resolution. Without `walls`, the map holds the `places` too.
    """
    cells = np.argwhere(~mask.free)
    grid = walls or _open_floor(np.vstack([places, mask.to_world(cells)]), mask)
    # Points a little inside each of the mask's cells, closer together than the map's cells are.
    count = 1 + int(np.ceil(1.5 * mask.resolution / grid.resolution))
    shares = np.linspace(0.01, 0.99, count)
    zones = np.zeros_like(grid.free)
    for share in np.stack(np.meshgrid(shares, shares), -1).reshape(-1, 2):
        touched = np.floor(grid.to_cells(mask.to_world(cells + share))).astype(int)
        x, y = touched[((touched >= 0) & (touched < zones.shape)).all(1)].T
        zones[x, y] = True
    return replace(grid, free=grid.free & ~zones, zones=zones & grid.free)


def _open_floor(places: Array, mask: GridMap) -> GridMap:
    """Return an empty map whose cells lie on those of the mask."""
    cells = mask.to_cells(places)
    border = _BORDER / mask.resolution
    low = np.floor(cells.min(0) - border)
    size = np.ceil(cells.max(0) + border - low)
    if size.prod() > MAX_PIXELS:
        raise InputError("its cells are too small for a floor without a `map`. Give a map too.")
    origin = tuple(mask.to_world(low).tolist())
    return GridMap.enclosing(np.ones(size.astype(int), bool), mask.resolution, origin, mask.yaw)
