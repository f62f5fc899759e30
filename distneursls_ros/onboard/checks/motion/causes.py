"""The likely cause of a large residual, and its remedy."""

import cmath

from ....scenario.model import Vehicle
from .models import MotionModel
from .residual import LIMIT

# A measured way that is turned from the predicted one by more than this has another direction, in
# rad.
_ASKEW = 0.25


def explain_commands(vehicle: Vehicle, model: MotionModel, is_ramping: bool) -> str:
    """Return what to tell of a robot that does not move as commanded."""
    again = "send `go`"
    if vehicle.position == "odometry":
        again = "put it on its start and send `go --placed`"
    cause = _too_gentle(vehicle) if is_ramping else _likely_cause(vehicle, model)
    return f"{cause}. Then {again}"


def explain_twist(vehicle: Vehicle) -> str:
    """Return what to tell of a robot that does not move as its twist says."""
    return (
        f"the pose and the twist on {vehicle.position_topic} disagree: check that the pose is "
        "live and has the right heading, and that the twist is in the body's frame"
    )


def _too_gentle(vehicle: Vehicle) -> str:
    return (
        f"it changes its speed too slowly on {vehicle.position_topic}, as behind a velocity "
        "smoother: set `max_acceleration` and `max_turn_acceleration` to the base's limits, "
        "which the report estimates, and start the nodes again"
    )


def _likely_cause(vehicle: Vehicle, model: MotionModel) -> str:
    topic = vehicle.position_topic
    gain = model.by_commands.gain
    predicted = model.by_commands.predicted
    measured = model.by_commands.measured
    if abs(predicted) < LIMIT / 3 < abs(measured) / 2:
        remedy = (
            "see if it was pushed, or the source follows something else. In a wind, set `max_drift`"
        )
        return f"it moves on {topic} without a command: {remedy}"
    if vehicle.drive.is_reversing(predicted) and abs(measured.real) < -predicted.real / 3:
        remedy = "allow the base to, or see if its motors are off or the pose is frozen"
        return f"it does not reverse on {topic}: {remedy}"
    if abs(gain) < 1 / 3:
        remedy = "see if its motors are off, it is blocked, or the pose is frozen"
        return f"it does not move on {topic}: {remedy}"
    if model.turns_with_heading and abs(cmath.phase(gain)) > _ASKEW:
        remedy = f"correct the heading on {topic}, or the motors' signs"
        return f"it moves in another direction than commanded: {remedy}"
    remedy = "check the units, the wheels and the motors' speed and lag"
    return f"it does not move as commanded on {topic}: {remedy}"
