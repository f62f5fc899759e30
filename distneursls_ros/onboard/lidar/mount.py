"""Where a lidar sits on its base. Places are complex numbers."""

import math
from typing import NamedTuple

from ...scenario.model import Scenario, Vehicle
from ..position.gate import heading_of
from ..position.rigid import Rigid
from ..position.transforms import TransformTree

# Up to this tilt, in rad, a ray's length is its way across the floor.
_MOST_TILT = 0.27
# A ray may be on the floor from this height down, in m.
_FLOOR = 0.02
# A lidar that is tilted by less than this, in rad, is level.
_LEVEL = 0.01
# One that meets the floor nearer than this, in m, cannot see what it has to stop for.
_LEAST_SIGHT = 0.6


class Mount(NamedTuple):
    """A lidar's place and heading on its base.

    The rays of one that hangs upside down go round the other way.
    """

    place: complex
    heading: float
    upside_down: bool = False
    height: float = 0.0
    """Above the heights at which a ray may be on the floor."""
    rise: complex = 0j
    """The direction, in its own frame, in which its rays rise most, and by how much a metre."""

    def problem(self) -> str | None:
        """Return why its scans are of no use, if they are not."""
        tilt = math.asin(min(abs(self.rise), 1))
        if tilt <= _MOST_TILT and abs(self.rise) * _LEAST_SIGHT <= self.height:
            return None
        return f"is tilted by {math.degrees(tilt):.0f}°, and sees the floor: mount the lidar level"


def stated_mount(vehicle: Vehicle) -> Mount:
    """Return the mount that the scenario or the robot's preset gives."""
    forward, left, turn = vehicle.scan_pose
    return Mount(complex(forward, left), turn)


def mount_in_tf(scenario: Scenario, index: int, tree: TransformTree, frame: str) -> Mount | None:
    """Return the mount of a vehicle's lidar with this frame, if tf joins that to its base."""
    for base in scenario.frame_names(index, scenario.vehicles[index].base_frame):
        for sensor in scenario.frame_names(index, frame):
            path = tree.path(base, sensor)
            if path is not None:
                return _mount_at(tree.pose(path))
    return None


def _mount_at(pose: Rigid) -> Mount:
    forward, left, height = pose.position
    up = Rigid(orientation=pose.orientation).inverse().then(Rigid((0.0, 0.0, 1.0))).position
    rise = complex(*up[:2])
    return Mount(
        place=complex(forward, left),
        heading=heading_of(*pose.orientation),
        upside_down=up[2] < 0,
        height=max(height - _FLOOR, 0.0),
        rise=rise if abs(rise) > _LEVEL else 0j,
    )
