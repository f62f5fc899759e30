"""The general check of a position: does the robot move as its commands predict?

The residual is the measured way less the predicted one. It is summed for several motors that span
the certified range, and each sum is forgiven a share of the way. A sound robot keeps one of them
small. A wrong heading, a frozen pose, dead motors and a blocked wheel make all of them grow. Planar
vectors are complex numbers here.
"""

from .check import MotionCheck

__all__ = ["MotionCheck"]
