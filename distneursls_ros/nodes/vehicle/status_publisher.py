"""Telling a status: to programs as it is, and to people on /diagnostics and in the log."""

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from ...onboard.diagnosis import summary, wording
from ...onboard.reporter import step_warnings
from ...onboard.status import VehicleStatus
from ...onboard.supervisor import Mode
from ..ros.runtime import PolledNode
from ..ros.status import status_message, status_topic, status_type


class StatusPublisher:
    """`frame` is that of the goals."""

    def __init__(self, node: PolledNode, name: str, frame: str) -> None:
        self._name = node.in_fleet(f"/{name}").lstrip("/")
        self._frame = frame
        self._log = node.get_logger()
        self._statuses = node.create_publisher(status_type(), status_topic(node, name), 1)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 1)
        self._last = VehicleStatus()

    def publish(self, status: VehicleStatus) -> None:
        """Tell everyone."""
        self._log_news(status)
        message = status_message(status, self._frame)
        self._statuses.publish(message)
        # The wording costs twice what the status does, and often nobody reads it.
        if self._diagnostics.get_subscription_count():
            self._diagnostics.publish(diagnostics(self._name, status, message.header.stamp))

    def _log_news(self, status: VehicleStatus) -> None:
        if (status.mode, status.cause) != (self._last.mode, self._last.cause):
            if status.mode is Mode.PAUSED:
                self._log.warning(f"paused: {status.cause}", throttle_duration_sec=1.0)
            elif status.mode is Mode.HALTED:
                self._log.error(f"halted: {status.cause}")
        if warnings := step_warnings(status.recent_flags):
            self._log.warning(", ".join(warnings), throttle_duration_sec=5.0)
        self._last = status


def diagnostics(name: str, status: VehicleStatus, stamp: Time) -> DiagnosticArray:
    """Return a vehicle's entry on /diagnostics."""
    entry = DiagnosticStatus(
        level=_level(status),
        name=f"distneursls: {name}",
        hardware_id=name,
        message=summary(status),
        values=[KeyValue(key=key, value=value) for key, value in wording(status).items()],
    )
    message = DiagnosticArray(status=[entry])
    message.header.stamp = stamp
    return message


def _level(status: VehicleStatus) -> bytes:
    if status.cause:
        return bytes(DiagnosticStatus.ERROR)
    return bytes(DiagnosticStatus.WARN if status.warning else DiagnosticStatus.OK)
