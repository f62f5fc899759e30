import contextlib
import json
import re
import shlex
import shutil
import signal
import sys
import warnings
from pathlib import Path

import pytest
from fleets import ROOT, write
from processes import Program, wait_for

from distneursls_ros import load_scenario
from distneursls_ros.bringup.messages import message_environment
from distneursls_ros.simulation.physics.gazebo.installation import find_gazebo
from distneursls_ros.simulation.reading import read_run

pytestmark = [pytest.mark.real_time, pytest.mark.long, pytest.mark.timeout(1200)]


def watch_a_demo(arguments, script):
    if "gazebo" in arguments and not find_gazebo():
        warnings.warn("Gazebo is not installed, so its step is left out", stacklevel=1)
        return
    with Program.cli(*arguments) as demo:
        if "--stay" in arguments:
            wait_for(lambda: "under way" in demo.output, demo)
            if script:
                with Program(sys.executable, script) as running:
                    assert running.wait(400) == 0 and "is done" in running.output, running.output
            assert demo.end(signal.SIGINT) == 0, demo.output
        else:
            assert demo.wait(600) == 0 and "Success" in demo.output, demo.output
        assert "Watch it at" in demo.output and "Report:" in demo.output


def played_robots(scenario):
    walls = {"image": "examples/office.png", "origin": [-0.25, -0.25], "resolution": 0.05}
    silent_localisers = dict.fromkeys(scenario.names, "no localiser")
    write(json.dumps({"layout": "nav2", "walls": walls} | silent_localisers), "faults.json")
    places = ["{}={},{}".format(vehicle.name, *vehicle.start) for vehicle in scenario.vehicles]
    program = ROOT / "test/stock_robots.py"
    return Program(sys.executable, program, ".", *places, env=message_environment())


def test_every_command_of_the_tutorial_does_what_it_says(cli):
    """Commands run in this process, but for those that start nodes.

    Played robots stand in for real ones.
    """
    shutil.copytree(ROOT / "examples", "examples")
    text = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    script = "examples/patrol.py"
    outputs = []
    with contextlib.ExitStack() as running:
        for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
            if language == "yaml":
                write(block, "lab.yaml")
                continue
            for line in block.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                assert program == "./run"
                if arguments[0] == "demo":
                    watch_a_demo(arguments, "patrol" in arguments and script)
                elif arguments[0] == "exec":
                    assert arguments == ["exec", "python", script]
                elif arguments[0] == "fleet":
                    running.enter_context(played_robots(load_scenario("lab.yaml")))
                    fleet = running.enter_context(Program.cli(*arguments))
                else:
                    status, out, error = cli(*arguments)
                    assert status == 0, f"{line}\n{out}{error}"
                    outputs.append(out)
        assert re.search(r"scan fit\nrobot1 .* \d+%\n", cli("status", "lab.yaml")[1])
        assert fleet.end(signal.SIGINT) == 0
        assert "without contact" in fleet.output and "Motors" in fleet.output

    for said in ("Certified for", "Success", "The fleet has arrived", "robot2: confirmed, stopped"):
        assert said in "".join(outputs)
    for name in ("lab.layout.png", "rehearsal/report.html", "run/report.html"):
        assert Path(name).exists()
    run = read_run(Path("run/trajectory.csv"), load_scenario("lab.yaml"))
    assert (run.position[0, -1, :, 1] > 0.9).all()
    assert run.scan_fit.mean() > 0.8
