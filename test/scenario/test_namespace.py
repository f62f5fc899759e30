import pytest
from fleets import crowd, scenario_of

from distneursls_ros import load_scenario
from distneursls_ros.scenario.fingerprint import fingerprint
from distneursls_ros.scenario.namespace import in_namespace
from distneursls_ros.support.errors import InputError

TOPICS = {"pose_topic": "/tracker/{name}/pose", "tf_topic": "/tf", "scan_topic": "front/scan"}


@pytest.mark.parametrize(("simulated", "others"), [(False, ""), (True, "/lab")])
def test_a_vehicles_own_topics_move_and_in_a_simulation_all_do(simulated, others):
    scenario = scenario_of(**crowd([(0, 0)], [(1, 0)], defaults=TOPICS))
    moved = in_namespace(scenario, "lab", simulated)
    (vehicle,) = moved.piloted.vehicles
    own = vehicle.odom_topic, vehicle.cmd_vel_topic, vehicle.scan_topic
    assert own == ("/lab/r0/odom", "/lab/r0/cmd_vel", "/lab/r0/front/scan")
    assert (vehicle.pose_topic, vehicle.tf_topic) == (f"{others}/tracker/r0/pose", f"{others}/tf")
    assert fingerprint(moved) == fingerprint(scenario)


def test_a_force_moves_too_and_a_missing_lidar_stays_missing():
    vehicle = in_namespace(load_scenario("valley"), "/lab/", simulated=True).vehicles[0]
    assert (vehicle.command_topic, vehicle.scan_topic) == ("/lab/robot1/cmd_force", "")


@pytest.mark.parametrize("written", ["my lab", "1st", "a//b", "läb", "~", "a-b"])
def test_a_namespace_that_ros_refuses_is_named(written):
    with pytest.raises(InputError, match=f"ROS refuses the namespace '{written}'"):
        in_namespace(load_scenario("valley"), written)
