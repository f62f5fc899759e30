"""The commands read a typed status over DDS, and people get the same on /diagnostics."""

import threading

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from fleets import write
from lab import Lab, long_way
from processes import Program
from std_msgs.msg import String

from distneursls_ros.bringup.messages import message_environment
from distneursls_ros.nodes.ros.runtime import best_effort, own_participant

pytestmark = pytest.mark.real_time


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Its scenario's own policy has springs, but its node runs `general`."""
    with Lab(tmp_path_factory.mktemp("lab"), long_way("mocap", "solo")) as room:
        room.start("--only", "solo", "--policy", "general")
        room.until(lambda: not room.remote.unready())
        yield room


def test_the_diagnostics_word_the_status(lab):
    heard = []
    lab.remote.node.listen(DiagnosticArray, "/diagnostics", 1, lambda got, _: heard.append(got))

    def are_alike():
        values = {item.key: item.value for item in heard[-1].status[0].values}
        return values == lab.remote.report("solo")

    lab.until(lambda: heard and are_alike())
    assert heard[-1].status[0].name == "distneursls: solo"


def test_go_takes_the_law_from_the_fleet_and_status_shows_the_mode(lab, cli):
    status, out, error = cli("go", lab.path, "--goal", 1, 30, "--heading", 1)
    assert status == 0 and "confirmed, going" in out and "regions" not in error, error
    lab.until(lambda: lab.moving() and lab.says("solo", "goal") == "1.0 30.0")
    assert lab.remote.status("solo").goals.heading == pytest.approx(1)
    status, out, _ = cli("status", lab.path)
    assert status == 0 and out.splitlines()[1].split()[:2] == ["solo", "running"]


def test_stop_works_where_the_messages_cannot_be_built(lab, tmp_path):
    if "DISTNEURSLS_MESSAGES" not in message_environment():
        pytest.skip("the messages are installed")
    lab.go()
    no_tools = {"XDG_CACHE_HOME": str(tmp_path), "CXX": "no-compiler"}
    with Program.cli("status", lab.path, env=no_tools) as status:
        assert status.wait() == 1 and "needs a C++ compiler" in status.output, status.output
    with Program.cli("stop", lab.path, env=no_tools) as stop:
        assert stop.wait() == 0 and "confirmed, stopped" in stop.output, stop.output
    lab.until(lambda: not lab.moving())


@pytest.fixture
def earlier_node():
    """Plays the node of a vehicle `old` that has no status. Gives the stops that it has had."""
    stops = []
    done = threading.Event()
    with own_participant("vehicle", "old") as node:
        presence = node.create_publisher(String, "/old/presence", best_effort(1))
        node.serve("/old/stop", stops.append)

        def run():
            while not done.wait(0.1):
                presence.publish(String(data="process 1 on robot#1"))
                node.poll()

        thread = threading.Thread(target=run)
        thread.start()
        yield stops
        done.set()
        thread.join()


def test_a_node_of_an_earlier_release_is_named_and_can_be_stopped(earlier_node):
    path = write(long_way("mocap", "old"))
    named = "old: its node is of an earlier release, whose status cannot be read. Upgrade"
    # These would outlast the test if they waited for a status.
    with (
        Program.cli("go", path, "--timeout", 600) as go,
        Program.cli("status", path, "--timeout", 600) as status,
        Program.cli("stop", path, "--timeout", 60) as stop,
    ):
        assert go.wait() == 1 and named in go.output, go.output
        assert status.wait() == 1 and named in status.output, status.output
        assert stop.wait() == 0 and earlier_node, stop.output
