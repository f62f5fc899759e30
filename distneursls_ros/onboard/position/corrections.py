"""Taking a localiser's corrections gradually, so that the pose that is steered by never steps."""

import math

import numpy as np

from ...support.arrays import Array, clip_length
from .gate import Pose

# The time constant with which a correction is taken, in s.
_SMOOTHING = 0.4
# One correction may move the robot this far, in m. A larger one means that it was lost, or is now.
_FAR = 0.5
# Likewise for a turn, in rad.
_FAR_TURN = 0.5


def is_far(metres: float, radians: float) -> bool:
    """Return whether a correction of this size is a new pose, and no drift."""
    return metres > _FAR or radians > _FAR_TURN


def share_taken(seconds: float) -> float:
    """Return the share of a correction that is taken in this time."""
    return 1 - math.exp(-seconds / _SMOOTHING)


def blended(
    frame: Pose, corrected: Pose, odometry: Pose, seconds: float, speed: float | Array
) -> Pose:
    """Return the odometry's frame after some time, in which the pose nears the corrected one.

    It shifts no faster than `speed`. It is the robot's pose that is blended, since a small turn
    about a far origin is a large shift of the frame.
    """
    used = frame.then(odometry)
    share = share_taken(seconds)
    turn = np.remainder(corrected.heading - used.heading + math.pi, math.tau) - math.pi
    shift = clip_length(share * (corrected.position - used.position), speed * max(seconds, 1e-9))
    return Pose(used.position + shift, used.heading + share * turn).then(odometry.inverse())
