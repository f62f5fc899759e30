import subprocess
import sys

import pytest
from fleets import ROOT
from namespaces import why_not_possible
from processes import Program

pytestmark = pytest.mark.real_time


def test_the_fleet_arrives_over_a_lossy_network_and_through_a_partition():
    if reason := why_not_possible():
        pytest.skip(reason)
    with Program(sys.executable, ROOT / "benchmarks/bad_network.py", "partition") as trial:
        assert trial.wait(400) == 0 and "| partition | yes | no |" in trial.output, trial.output
    assert f"dn{trial.process.pid}-" not in subprocess.run(["ip", "netns"], capture_output=True, text=True).stdout
