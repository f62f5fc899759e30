"""A node or a command that hangs is ended, and its robot gets zero."""

import signal
import time

import pytest
from lab import Lab, long_way
from processes import Program, all_gone, watchdogs
from sabotage import sabotage


@pytest.mark.real_time
@pytest.mark.parametrize("how", ["block", "hold_pythons_lock"])
def test_a_node_whose_step_never_returns_is_replaced_and_its_base_gets_zero(tmp_path, how):
    with Lab(tmp_path, long_way("mocap", "solo")) as lab:
        fleet = lab.start("--only", "solo", env=sabotage(tmp_path, how))
        lab.go()
        node = fleet.node("nodes.vehicle")
        node.send_signal(signal.SIGUSR1)
        hung = time.monotonic()
        lab.until(lambda: not lab.moving())
        assert lab.robot("solo")["stopped_at"] > hung
        # Only a node that still has Python's lock can send zero itself.
        assert all_gone([node]) == (how == "hold_pythons_lock")
        lab.until(lambda: all_gone([node]) and lab.says("solo", "mode") == "waiting")
        assert "has hung for 2 s" in fleet.output and f"in {how}" in fleet.output
        assert lab.stays_still("solo")
        lab.go()


@pytest.mark.real_time
def test_a_node_that_loses_its_watchdog_sends_zero_and_ends(tmp_path):
    with Lab(tmp_path, long_way("mocap", "solo")) as lab:
        fleet = lab.start()
        lab.go()
        (watchdog,) = watchdogs(fleet.node("nodes.vehicle").pid)
        watchdog.kill()
        assert fleet.wait() == 1 and "the watchdog of this process has ended" in fleet.output
        lab.until(lambda: not lab.moving())


def test_commands_and_nodes_end_with_their_results_though_no_teardown_returns(tmp_path):
    environment = sabotage(tmp_path, "teardown")
    with Program.cli("demo", "paper", "--steps", 5, "--lockstep", env=environment) as demo:
        assert demo.wait() == 0 and "Report:" in demo.output, demo.output
    with Program.cli("stop", "paper", "--timeout", 0.1, env=environment) as stop:
        assert stop.wait() == 1 and "4 of 4 robots did not confirm" in stop.output, stop.output
