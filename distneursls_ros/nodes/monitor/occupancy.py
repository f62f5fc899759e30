"""The map as RViz takes it."""

import array
import math

import numpy as np
from nav_msgs.msg import OccupancyGrid

from ...floor.grid_map import GridMap

_ZONE = 40


def map_message(grid: GridMap, frame: str) -> OccupancyGrid:
    """Return a map as the fleet sees it, with unknown space as wall and keep-out zones in grey."""
    occupancy = np.where(grid.free.T, 0, 100).astype(np.int8)
    if grid.zones is not None:
        occupancy[grid.zones.T] = _ZONE
    message = OccupancyGrid(data=array.array("b", occupancy.tobytes()))
    message.header.frame_id = frame
    info = message.info
    info.resolution = float(grid.resolution)
    info.width, info.height = grid.free.shape
    info.origin.position.x, info.origin.position.y = grid.origin
    info.origin.position.z = -0.01  # Below the markers.
    info.origin.orientation.z = math.sin(grid.yaw / 2)
    info.origin.orientation.w = math.cos(grid.yaw / 2)
    return message
