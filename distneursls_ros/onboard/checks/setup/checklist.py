"""The checks in their order. The first that fails gives the refusal."""

from collections.abc import Callable

from . import fleet, floor, upright
from .causes import frame_hint
from .facts import ON_MARK, Setup

Check = Callable[[Setup], str | None]

_FOR_EVERY_ROBOT: tuple[Check, ...] = (
    upright.y_up,
    upright.tilted,
)
_FOR_A_MEASURED_PLACE: tuple[Check, ...] = (
    fleet.on_anothers_start,
    fleet.misread,
    fleet.overlapping,
    floor.far_off,
    floor.in_a_wall,
)


def setup_refusal(setup: Setup) -> str | None:
    """Return why this set-up cannot be right, with the likely cause, if it cannot."""
    checks = _FOR_EVERY_ROBOT
    if setup.is_measured(setup.own):
        checks += _FOR_A_MEASURED_PLACE
    for check in checks:
        if refusal := check(setup):
            return refusal
    return None


def setup_warning(setup: Setup) -> str | None:
    """Return a warning if the robot is merely off its start."""
    distance = setup.off_start(setup.own)
    if distance > ON_MARK:
        return f"it is {distance:.2f} m off its start{frame_hint(setup)}"
    return None
