"""Show each robot's mode, data age, rate and link loss, and why one is not ready."""

import argparse
import math

from ..commanding.connection import other_scenarios
from ..floor.detections import NO_FIT
from ..onboard.diagnosis import remaining_words
from ..onboard.orders.issuer import progress_of
from ..onboard.status import OrderState, VehicleStatus
from ..onboard.supervisor import Mode
from ..scenario.fingerprint import describe
from ..support.errors import RunError
from . import options
from .remote import connect

# Each is headed by the name of its field.
_COLUMNS = {
    "position_age": "{:.3f} s",
    "peer_age": "{:.3f} s",
    "rate": "{:.1f} Hz",
    "link_loss": "{:.3f}",
    "distance_to_goal": "{:.3f} m",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    options.add_namespace(parser)
    options.add_timeout(parser)


def run(arguments: argparse.Namespace) -> None:
    scenario = options.fleet(arguments)
    with connect(scenario, arguments.teardown) as remote:
        remote.wait(lambda: remote.has_heard(scenario.names), arguments.timeout)
        statuses = remote.statuses()
        causes = remote.causes()
        outdated = remote.outdated()

    strangers = other_scenarios(scenario, describe(scenario), statuses)
    rows = [["vehicle", "mode", *(field.replace("_", " ") for field in _COLUMNS)]]
    shows_fit = any(map(scenario.fits_scans, scenario.vehicles))
    rows[0] += ["scan fit"] * shows_fit
    notes = []
    for name in scenario.names:
        if name in statuses:
            cells = _cells(statuses[name])
            remarks = _remarks(statuses[name], strangers.get(name, ""))
        elif name in outdated:
            cells = _blank_cells("unknown")
            remarks = [outdated[name]]
        else:
            cells = _blank_cells("absent")
            remarks = [f"not ready: {causes.get(name, '')}"]
        rows.append([name, *cells, *[_scan_fit(statuses.get(name))] * shows_fit])
        notes += [f"{name}: {remark}" for remark in remarks if remark]
    print(*_aligned(rows), *_order_lines(statuses), *notes, sep="\n")
    if not statuses:
        raise RunError("no vehicle sent a status." if outdated else "no vehicle answered.")


def _order_lines(statuses: dict[str, VehicleStatus]) -> list[str]:
    """Return what the table does not show: a mission, its cancellation and a speed limit."""
    lines = []
    if any(status.order_state == OrderState.CANCELLED for status in statuses.values()):
        lines.append("The order has been cancelled.")
    elif statuses and (progress := progress_of(statuses)).waypoints > 1:
        left = remaining_words(progress.distance, progress.seconds, progress.waypoints)
        lines.append(f"Left of the mission: {left}.")
    if limit := max((status.speed_limit for status in statuses.values()), default=0):
        lines.append(f"The speed is limited to {limit:g} m/s.")
    return lines


def _cells(status: VehicleStatus) -> list[str]:
    cells = [status.mode_word]
    for field, form in _COLUMNS.items():
        value = getattr(status, field)
        cells.append(form.format(value) if math.isfinite(value) else "-")
    return cells


def _scan_fit(status: VehicleStatus | None) -> str:
    share = status.lidar.scan_fit if status and status.lidar else NO_FIT
    return "-" if share == NO_FIT else f"{share:.0%}"


def _blank_cells(mode: str) -> list[str]:
    return [mode, *("-" for _ in _COLUMNS)]


def _remarks(status: VehicleStatus, other_scenario: str) -> list[str]:
    """Return all that may be worth a line. What is not is empty."""
    trouble = "halted" if status.mode is Mode.HALTED else "not ready"
    counts = {
        "rejected measurements": status.rejected_measurements,
        "dropped: wrong size": status.dropped_wrong_size,
        "dropped: not finite": status.dropped_not_finite,
        "dropped: another policy": status.dropped_another_policy,
        "dropped: another scenario": status.dropped_another_scenario,
        "filtered steps": status.filtered_steps,
    }
    return [
        f"{trouble}: {status.cause}" if status.cause else status.silent_peers,
        status.warning,
        status.setup_warning,
        status.goal_note,
        status.unheard,
        other_scenario,
        *(f"{what}: {count}" for what, count in counts.items() if count),
    ]


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
