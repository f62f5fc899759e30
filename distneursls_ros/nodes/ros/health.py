"""A vehicle's entry on /diagnostics."""

import time
from collections import deque

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from ...control.status import Status
from .runtime import PolledNode
from .timing import to_stamp

DIAGNOSTICS_TOPIC = "/diagnostics"
NAME_PREFIX = "distneursls: "
_PERIOD = 0.5
# Rates are averaged over this many reports.
_WINDOW = 10
_WARNINGS = {
    Status.BLOCKED: "its way is blocked",
    Status.STUCK: "stuck",
    Status.NO_SAFE_FORCE: "no safe force, braking",
}


class Health:
    """Counts what happens, and reports twice a second and whenever the headline changes."""

    def __init__(self, node: PolledNode, name: str) -> None:
        self._name = name
        self._log = node.get_logger()
        self._publisher = node.create_publisher(DiagnosticArray, DIAGNOSTICS_TOPIC, 1)
        self._counts = dict.fromkeys((Status.FILTERED, Status.NO_SAFE_FORCE, Status.STUCK), 0)
        self._history: deque[tuple[float, int, int, int]] = deque(
            [(time.monotonic(), 0, 0, 0)], _WINDOW
        )
        self._steps = 0
        self._recent = 0
        self._headline: tuple[str, ...] = ()

    def count(self, status: int) -> None:
        """Count one step."""
        self._steps = self._steps + 1
        self._recent = self._recent | status
        for flag in self._counts:
            self._counts[flag] += flag.among(status)

    def is_due(self, headline: tuple[str, ...]) -> bool:
        """Whether it is time for a report."""
        return headline != self._headline or time.monotonic() - self._history[-1][0] >= _PERIOD

    def report(
        self, headline: tuple[str, ...], values: dict[str, str], received: int, missed: int
    ) -> None:
        """Publish a diagnosis, with the rates.

        `received` and `missed` count the states of peers so far.
        """
        mode = values["mode"]
        cause = values["cause"]
        if headline[:2] != self._headline[:2]:
            if mode == "paused":
                self._log.warning(f"paused: {cause}", throttle_duration_sec=1.0)
            elif mode == "halted":
                self._log.error(f"halted: {cause}")
        notes = [text for flag, text in _WARNINGS.items() if flag.among(self._recent)]
        if notes:
            self._log.warning(", ".join(notes), throttle_duration_sec=5.0)
        notes += filter(None, [values["warning"]])
        self._history.append((time.monotonic(), self._steps, received, missed))
        seconds, steps, heard, lost = (
            now - then for now, then in zip(self._history[-1], self._history[0])
        )
        fields = values | {
            "rate": f"{steps / max(seconds, 1e-3):.1f}",
            "link loss": f"{lost / max(heard + lost, 1):.3f}",
            "steps": str(self._steps),
            "warning": ", ".join(notes),
        }
        fields |= {
            f"{str(flag.name).lower().replace('_', ' ')} steps": str(n)
            for flag, n in self._counts.items()
        }
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR
            if cause
            else DiagnosticStatus.WARN
            if notes
            else DiagnosticStatus.OK,
            name=NAME_PREFIX + self._name,
            hardware_id=self._name,
            message=": ".join(filter(None, [mode, cause, ", ".join(notes)])),
            values=[KeyValue(key=key, value=value) for key, value in fields.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = to_stamp(time.time())
        self._publisher.publish(message)
        self._recent = 0
        self._headline = headline
