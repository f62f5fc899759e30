"""A recording survives its monitor, and a fleet its recording."""

import resource
from pathlib import Path

from processes import Program, wait_for

from distneursls_ros.nodes.ros.remote import connect
from distneursls_ros.simulation.reading import read_run

FILE = Path("run/trajectory.csv")


def has_rows():
    return FILE.exists() and FILE.stat().st_size > 10_000


def test_the_fleet_drives_on_when_its_recording_cannot_be_written(pair):
    complaint = f"{FILE.absolute()} cannot be written (File too large)"
    with Program.cli("demo", pair.path, "--stay", "--out", "run") as demo, connect(pair) as remote:
        wait_for(has_rows, demo)
        size = FILE.stat().st_size + 3_000
        demo.node("nodes.monitor").rlimit(resource.RLIMIT_FSIZE, (size, size))
        wait_for(lambda: complaint in demo.output, demo)
        assert not remote.send_goal(0.0, -0.5, pair.names, 60)
        assert not remote.await_arrival(pair.names, 60)
        assert demo.end() == 0 and "Report:" in demo.output and "Traceback" not in demo.output
    assert size - 1_000 < FILE.stat().st_size <= size and not read_run(FILE, pair).is_cut_short


def test_a_killed_monitor_leaves_a_recording_that_is_named_and_can_be_reported(pair, cli):
    with Program.cli("demo", pair.path, "--stay", "--out", "run") as demo:
        wait_for(has_rows, demo)
        demo.node("nodes.monitor").kill()
        assert demo.wait() == 1 and f"`report` makes its page from {FILE}" in demo.output
    left = sorted(path.name for path in FILE.parent.iterdir())
    assert left == ["layout.rviz", "trajectory.csv", "trajectory.csv.journal"]
    assert "ended" not in Path("run/trajectory.csv.journal").read_text()
    assert cli("report", pair.path, FILE, "--out", "run")[0] == 0
