"""Estimating a velocity drive's motors from a recorded run. docs/robots.md gives the method."""

from .estimate import Estimate, estimate_motor
from .record import UnknownMotorError

__all__ = ["Estimate", "UnknownMotorError", "estimate_motor"]
