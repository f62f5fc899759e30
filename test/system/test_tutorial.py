import contextlib
import re
import shlex
import shutil
import signal
import sys
from pathlib import Path

import pytest
from fleets import ROOT, write
from processes import Program, wait_for

from distneursls_ros import load_scenario
from distneursls_ros.bringup.messages import message_environment
from distneursls_ros.simulation.trajectory import read_run

pytestmark = pytest.mark.real_time


def test_every_command_of_the_tutorial_does_what_it_says(cli):
    """Commands run in this process, but for those that run until Ctrl-C.

    Played robots stand in for real ones.
    """
    shutil.copytree(ROOT / "examples", "examples")
    text = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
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
                    with Program.cli(*arguments) as demo:
                        wait_for(lambda demo=demo: "under way" in demo.output, demo)
                        assert demo.end(signal.SIGINT) == 0 and "Watch it at" in demo.output, (
                            demo.output
                        )
                        assert "Report:" in demo.output
                elif arguments[0] == "fleet":
                    write("{}", "faults.json")
                    places = [
                        "{}={},{}".format(v.name, *v.start)
                        for v in load_scenario("lab.yaml").vehicles
                    ]
                    robots = [sys.executable, ROOT / "test/stock_robots.py", ".", *places]
                    running.enter_context(Program(*robots, env=message_environment()))
                    fleet = running.enter_context(Program.cli(*arguments))
                else:
                    status, out, error = cli(*arguments)
                    assert status == 0, f"{line}\n{out}{error}"
                    outputs.append(out)
        assert (
            fleet.end(signal.SIGINT) == 0
            and "without contact" in fleet.output
            and "Motors" in fleet.output
        )

    for said in ("Certified for", "Success", "The fleet has arrived", "robot2: confirmed, stopped"):
        assert said in "".join(outputs)
    assert all(
        Path(name).exists()
        for name in ("lab.layout.png", "rehearsal/report.html", "run/report.html")
    )
    assert (
        read_run(Path("run/trajectory.csv"), load_scenario("lab.yaml")).position[0, -1, :, 1] > 0.9
    ).all()
