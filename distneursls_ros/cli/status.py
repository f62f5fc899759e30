"""Show each robot's mode, data age, rate and link loss, and why one is not ready."""

import argparse

from ..scenario.fingerprint import describe
from ..scenario.loading import load_scenario
from ..support.errors import RunError
from . import options
from .remote import connect, other_scenarios

_COLUMNS = {
    "position age": "{} s",
    "peer age": "{} s",
    "rate": "{} Hz",
    "link loss": "{}",
    "distance to goal": "{} m",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    options.add_timeout(parser)


def run(arguments: argparse.Namespace) -> None:
    scenario = load_scenario(arguments.scenario)
    with connect(scenario, arguments.teardown) as remote:
        remote.wait(lambda: all(map(remote.report, scenario.names)), arguments.timeout)
        reports = remote.reports()
        causes = remote.causes()

    strangers = other_scenarios(scenario, describe(scenario), reports)
    rows = [["vehicle", "mode", *_COLUMNS]]
    notes = []
    for name, report in reports.items():
        cells = [
            form.format(report[key]) if report.get(key, "inf") not in ("inf", "nan") else "-"
            for key, form in _COLUMNS.items()
        ]
        rows.append([name, report.get("mode", "absent"), *cells])
        trouble = "halted" if report.get("mode") == "halted" else "not ready"
        remarks = [f"{trouble}: {causes[name]}" if name in causes else report.get("silent peers")]
        remarks += [report.get("warning"), report.get("setup warning"), report.get("goal note")]
        remarks += [report.get("unheard"), strangers.get(name)]
        remarks += [
            f"{key}: {n}"
            for key, n in report.items()
            if key.startswith(("dropped", "rejected", "filtered")) and n != "0"
        ]
        notes += [f"{name}: {remark}" for remark in remarks if remark]
    widths = [max(map(len, column)) for column in zip(*rows)]
    print(*("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows), *notes, sep="\n")
    if not any(reports.values()):
        raise RunError("no vehicle answered.")
