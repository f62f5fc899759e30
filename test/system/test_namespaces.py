import subprocess
import sys

import pytest
from fleets import ROOT
from processes import Program

from benchmarks.nodes.namespaces import why_not_possible

pytestmark = [pytest.mark.real_time, pytest.mark.long]


def test_the_fleet_arrives_over_a_lossy_network_and_through_a_partition():
    if reason := why_not_possible():
        pytest.skip(reason)
    command = [sys.executable, "-m", "benchmarks.nodes.bad_network", "partition"]
    with Program(*command, cwd=ROOT) as trial:
        assert trial.wait(400) == 0 and "| partition | yes | no |" in trial.output, trial.output
    namespaces = subprocess.run(["ip", "netns"], capture_output=True, text=True).stdout
    assert f"dn{trial.process.pid}-" not in namespaces
