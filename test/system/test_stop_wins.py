"""The order of `go` and `stop` over DDS.

test/onboard/orders/test_last_word.py has the many cases.
"""

import pytest
from lab import Lab, long_way
from processes import Program
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

pytestmark = pytest.mark.real_time


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("lab"), long_way("mocap", "solo")) as room:
        room.start("--only", "solo")
        yield room


@pytest.fixture(autouse=True)
def standing(lab):
    lab.misbehave()
    assert not lab.remote.call("stop", ["solo"], 60)
    lab.until(lambda: not lab.remote.causes() and not lab.moving())


def test_a_stalled_node_that_is_sent_go_twice_and_then_stop_stays_stopped(lab):
    clients = [lab.remote.client("solo", service) for service in ("go", "go", "stop")]
    lab.until(lambda: all(client.service_is_ready() for client in clients))
    before = lab.robot("solo")["y"]
    node = lab.fleet.node("nodes.vehicle")
    node.suspend()
    try:
        lab.remote.forget_reports()
        calls = [client.call_async(Trigger.Request()) for client in clients]
        lab.remote.wait(lambda: False, 0.6)  # This is the stall.
    finally:
        node.resume()
    lab.until(lambda: all(call.done() for call in calls))
    assert [call.result().success for call in calls] == [False, False, True]
    assert lab.stays_still("solo") and lab.robot("solo")["y"] == before
    assert not lab.remote.call("go", ["solo"], 30)
    lab.until(lab.moving)


@pytest.mark.parametrize("way", ["button", "service"])
def test_one_stop_fails_a_go_that_is_still_waiting(lab, way):
    node = lab.remote.node
    button = node.create_publisher(Bool, "/formation/stop", 1)
    lab.misbehave(solo="silent")
    lab.until(lambda: lab.says("solo", "not ready") and button.get_subscription_count())
    with Program.cli("go", lab.path, "--timeout", 120) as go:
        lab.until(lambda: f"distneursls_{go.process.pid}" in node.get_node_names())
        if way == "button":
            button.publish(Bool(data=True))
        else:
            assert not lab.remote.call("stop", ["solo"], 30)
        lab.misbehave()
        assert go.wait(60) == 1, go.output
        assert "a stop has come since this `go` was given" in go.output
    lab.until(lambda: not lab.remote.causes())
    assert lab.stays_still("solo")
    node.destroy_publisher(button)
