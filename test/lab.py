"""A room of stock robots with `distneursls fleet` running, and a remote control."""

import contextlib
import json
import math
import sys
import time
from pathlib import Path

from fleets import ROOT, base_only
from processes import Program, wait_for

from distneursls_ros import load_scenario, save_policy
from distneursls_ros.bringup.messages import message_environment
from distneursls_ros.nodes.ros.remote import connect
from distneursls_ros.simulation.metrics import away
from distneursls_ros.simulation.reading import read_run

_SHIPPED = ROOT / "config/turtlebots.yaml"
TURTLEBOTS = _SHIPPED.read_text() + f"policy: {_SHIPPED.with_suffix('.npz')}\n"


def long_way(position, *names):
    """Return a scenario of robots side by side, with goals that no test reaches."""
    rows = [
        f"  {name}: {{start: [{i + 1}, 1], goal: [{i + 1}, 40]}}\n" for i, name in enumerate(names)
    ]
    defaults = f"defaults: {{robot: turtlebot3_burger, heading: 1.5708, position: {position}}}"
    return f"format: 1\nstep: 0.1\n{defaults}\nvehicles:\n{''.join(rows)}"


def has_recorded_arrival(scenario):
    """Return whether run/ shows a fleet well at its goals. Its robots say that they are sooner."""
    run = read_run(Path("run/trajectory.csv"), scenario)
    return not away(scenario.piloted, run.position[0, -1], run.goal[0, -1], share=0.7).any()


class Lab(contextlib.ExitStack):
    def __init__(self, directory, text=TURTLEBOTS, faults=None):
        super().__init__()
        self.directory = directory
        self.path = directory / "lab.yaml"
        self.path.write_text(text)
        self.scenario = load_scenario(self.path)
        if not self.scenario.policy.exists():
            save_policy(base_only(self.scenario), self.scenario.policy)
        self.misbehave(**faults or {})
        places = [f"{v.name}={v.start[0]},{v.start[1]}" for v in self.scenario.vehicles]
        robots = [sys.executable, ROOT / "test/stock_robots.py", directory, *places]
        self.enter_context(Program(*robots, env=message_environment()))
        self.remote = self.enter_context(connect(self.scenario))

    def start(self, *arguments, env=None, path=None, **options):
        command = ["fleet", path or self.path, "--out", self.directory]
        state = {"XDG_STATE_HOME": str(self.directory)} | (env or {})
        self.fleet = self.enter_context(Program.cli(*command, *arguments, env=state, **options))
        return self.fleet

    def misbehave(self, **faults):
        (self.directory / "new.json").write_text(json.dumps(faults))
        (self.directory / "new.json").replace(self.directory / "faults.json")

    def robot(self, name):
        wait_for((self.directory / "robots.json").exists)
        return json.loads((self.directory / "robots.json").read_text())[name]

    def moving(self):
        return {name for name in self.scenario.names if self.robot(name)["moving"]}

    def says(self, name, key):
        """Return one value of a vehicle's status, as its diagnostics word it."""
        return self.remote.report(name).get(key, "")

    def distance_to_goal(self, name):
        robot = self.robot(name)
        vehicle = self.scenario.vehicles[self.scenario.index(name)]
        return math.dist((robot["x"], robot["y"]), vehicle.goal)

    def until(self, condition, timeout=60):
        assert self.remote.wait(condition, timeout), (self.remote.statuses(), self.fleet.output)

    def go(self):
        self.until(lambda: not self.remote.unready())
        attempt = self.remote.begin_go(time.monotonic())
        assert not self.remote.send_go(attempt, self.scenario.names, 30)
        self.until(lambda: len(self.moving()) == len(self.scenario.names))

    def stays_still(self, name):
        """Return whether a robot stands while its node takes ten more steps, or for 1.5 s."""
        self.until(lambda: self.says(name, "mode"))
        deadline = time.monotonic() + 1.5
        last_step = int(self.says(name, "steps")) + 10

        def has_waited():
            return int(self.says(name, "steps") or 0) > last_step or time.monotonic() > deadline

        self.until(lambda: self.robot(name)["moving"] or has_waited())
        return not self.robot(name)["moving"]
