"""ROS as labs run it: with a simulator's clock, and under a discovery server."""

import socket

import pytest
from lab import Lab, long_way
from processes import Program, wait_for

PAIR = long_way("odometry", "left", "right")


@pytest.fixture
def discovery_server(monkeypatch):
    """A real one on loopback, which every process that starts from now on must use."""
    with socket.socket(type=socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    with Program("fastdds", "discovery", "-i", 0, "-l", "127.0.0.1", "-p", port):
        monkeypatch.setenv("ROS_DISCOVERY_SERVER", f"127.0.0.1:{port}")
        yield


@pytest.mark.long
@pytest.mark.real_time
def test_a_fleet_follows_a_clock_that_is_missing_slow_and_paused(tmp_path):
    with Lab(tmp_path, PAIR) as lab:
        lab.start("--use-sim-time")
        lab.until(lambda: "no time on /clock" in lab.says("left", "cause"))
        # Positions come at 4 Hz by the wall clock, which would be too seldom.
        lab.misbehave(clock=0.2)
        lab.go()
        lab.until(lambda: lab.robot("left")["y"] > 1.1)
        assert lab.says("left", "mode") == "running"
        assert abs(lab.robot("right")["command_age"]) < 0.2
        lab.misbehave(clock=0)
        lab.until(lambda: "paused" in lab.says("left", "cause") and not lab.moving())
        lab.misbehave(clock=1)
        lab.until(lambda: lab.robot("left")["y"] > 1.6 and lab.robot("right")["y"] > 1.6)


@pytest.mark.usefixtures("discovery_server")
@pytest.mark.real_time
def test_under_a_discovery_server_robots_of_both_command_types_go_and_stop(tmp_path, cli):
    with Lab(tmp_path, PAIR) as lab:
        lab.start()
        status, _, error = cli("go", lab.path, "--timeout", 60)
        assert status == 0, error
        lab.until(lambda: len(lab.moving()) == 2)
        assert cli("stop", lab.path)[0] == 0
        lab.until(lambda: not lab.moving())


@pytest.mark.usefixtures("discovery_server")
def test_stop_finds_a_simulation_from_a_shell_whose_discovery_differs():
    with Program.cli("demo", "paper", "--stay") as demo:
        wait_for(lambda: "under way" in demo.output, demo)
        with Program.cli("stop", "paper") as stop:
            assert stop.wait() == 0 and "simulated on this computer" in stop.output, stop.output
