"""What `go`, `stop` and `status` share."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from ..bringup.domain import current_domain
from ..bringup.messages import require_ros
from ..errors import RunError
from ..scenario.model import Scenario

if TYPE_CHECKING:
    from ..nodes.remote import Remote


def connect(scenario: Scenario) -> AbstractContextManager["Remote"]:
    """Reach the running fleet. ROS is imported only now, because the other commands work without it."""
    require_ros()
    current_domain()
    from ..nodes import remote

    return remote.connect(scenario)


def confirm(what: str, names: Sequence[str], failures: dict[str, str]) -> None:
    """Say which robots confirmed, and fail if any did not."""
    for name in names:
        print(f"{name}: NOT confirmed: {failures[name]}" if name in failures else f"{name}: confirmed, {what}")
    if failures:
        raise RunError(f"{len(failures)} of {len(names)} robots did not confirm.")
