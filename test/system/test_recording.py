"""A recording survives its monitor, and a fleet its recording."""

import resource
from pathlib import Path

from processes import Program, wait_for

from distneursls_ros import load_scenario
from distneursls_ros.nodes.ros.remote import connect
from distneursls_ros.simulation.trajectory import read_run

FILE = Path("run/trajectory.csv")


def has_rows():
    return FILE.exists() and FILE.stat().st_size > 10_000


def test_the_fleet_drives_on_when_its_recording_cannot_be_written():
    scenario = load_scenario("valley")
    with Program.cli("demo", "--stay", "--out", "run") as demo, connect(scenario) as remote:
        wait_for(has_rows, demo)
        size = FILE.stat().st_size + 3_000
        demo.node("nodes.monitor").rlimit(resource.RLIMIT_FSIZE, (size, size))
        wait_for(
            lambda: f"{FILE.absolute()} cannot be written (File too large)" in demo.output, demo
        )
        assert not remote.send_goal(0.0, -4.25, scenario.names, 60)
        assert not remote.await_arrival(scenario.names, 60)
        assert demo.end() == 0 and "Report:" in demo.output and "Traceback" not in demo.output
    assert size - 1_000 < FILE.stat().st_size <= size and not read_run(FILE, scenario).is_cut_short


def test_a_killed_monitor_leaves_a_recording_that_is_named_and_can_be_reported(cli):
    with Program.cli("demo", "--stay", "--out", "run") as demo:
        wait_for(has_rows, demo)
        demo.node("nodes.monitor").kill()
        assert demo.wait() == 1 and f"`report` makes its page from {FILE}" in demo.output
    assert sorted(path.name for path in FILE.parent.iterdir()) == ["layout.rviz", "trajectory.csv"]
    assert cli("report", "valley", FILE, "--out", "run")[0] == 0
