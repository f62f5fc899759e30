"""Two fleets with the same names in one domain, each in a ROS namespace."""

import json
from pathlib import Path

import numpy as np
import pytest
from fleets import crowd, write
from processes import Program, wait_for
from std_msgs.msg import Bool

from distneursls_ros import load_scenario
from distneursls_ros.nodes.ros.remote import connect
from distneursls_ros.scenario.namespace import in_namespace
from distneursls_ros.simulation.reading import read_run

# These are for all of a domain, by ROS's custom.
SHARED = {"/diagnostics", "/parameter_events", "/rosout", "/tf", "/tf_static"}


@pytest.mark.long
def test_each_fleet_has_its_own_topics_goals_and_stops(cli):
    senses = {"position": "tf", "tf_topic": "/tf", "scan_topic": "/{name}/scan"}
    base = {"drive": "holonomic", "radius": 0.2, "max_speed": 0.5}
    fleet = crowd([(0, 0), (0, 1)], [(0.5, 0), (0.5, 1)], defaults=base | senses)
    path = write(json.dumps(fleet))
    scenario = load_scenario(path)
    with (
        Program.cli("demo", path, "--stay", "--namespace", "a", "--out", "a") as first,
        Program.cli("demo", path, "--stay", "--namespace", "site/b", "--out", "b") as second,
        connect(in_namespace(scenario, "a")) as remote,
    ):
        wait_for(lambda: "under way" in first.output, first)
        wait_for(lambda: "under way" in second.output, second)
        button = remote.node.create_publisher(Bool, "formation/stop", 1)

        def has_stopped():
            button.publish(Bool(data=True))
            return remote.report("r0").get("mode") == "stopped"

        assert remote.wait(has_stopped, 30)
        assert cli("go", path, "--namespace", "site/b", "--goal", 1, 1, "--wait")[0] == 0
        status, said, _ = cli("status", path, "--timeout", 1)
        assert status == 1 and "--namespace" in said

        names = remote.node.get_topic_names_and_types() + remote.node.get_service_names_and_types()
        outside = {name for name, _ in names if not name.startswith(("/a/", "/site/b/"))}
        # The last `status` has looked for a fleet in the root.
        assert {name for name in outside if not name.endswith(("status", "presence"))} <= SHARED
        for demo in (first, second):
            assert demo.end() == 0, demo.output
    goals = [read_run(Path(out, "trajectory.csv"), scenario).goal[0, -1].mean(0) for out in "ab"]
    assert np.allclose(goals, [(0.5, 0.5), (1, 1)], atol=1e-3)
