"""A robot's status and its wording, without ROS."""

import re

import pytest
from fleets import PAIR, ROOT, base_only, burgers, scenario_of

from distneursls_ros.control.status import Status
from distneursls_ros.onboard.diagnosis import wording
from distneursls_ros.onboard.orders.last_word import Go, LastWord
from distneursls_ros.onboard.reporter import Reporter
from distneursls_ros.onboard.status import Goals, GoAnswer, LidarStatus, RouteState, VehicleStatus
from distneursls_ros.onboard.supervisor import Mode
from distneursls_ros.simulation.played_lab import PlayedLab


class Node:
    """The first of two played robots, with what its node would have."""

    def __init__(self):
        scenario = scenario_of(**burgers(PAIR, [], way=60))
        self.lab = PlayedLab(scenario, base_only(scenario))
        self.lab.run(2)
        self.robot = self.lab.robots[0]
        self.session = self.robot.control_loop.state.session
        self.word = LastWord(self.robot, self.session, self.now, self.now)
        self.reporter = Reporter(self.robot, self.word, "goals=1", self.now)

    def now(self):
        return self.lab.now

    def report(self):
        return self.reporter.report(self.now(), late_steps=0, unheard="")

    def count_step(self, flags):
        loop = self.robot.control_loop
        loop.state = loop.state._replace(status=int(flags))
        self.reporter.count_step()


def test_a_status_is_due_twice_a_second_and_at_once_after_news():
    node = Node()
    assert node.reporter.is_due()
    assert node.report().mode is Mode.WAITING
    node.lab.run(0.3)
    assert not node.reporter.is_due()
    node.lab.run(0.3)
    assert node.reporter.is_due()
    node.report()

    node.word.stop(1.0)
    assert node.reporter.is_due()
    status = node.report()
    assert (status.mode, status.last_stop) == (Mode.STOPPED, node.now())

    node.word.request(Go(7, node.session, given=0, sent=node.now(), check_setup=True))
    assert node.reporter.is_due()
    number, refusal = node.report().go_answer
    assert number == 7 and "a stop has come" in refusal
    assert not node.reporter.is_due()


def test_a_steps_flags_are_warned_of_once_and_counted_for_good():
    node = Node()
    for flags in (Status.FILTERED, Status.FILTERED | Status.STUCK, Status.BLOCKED, 0):
        node.count_step(flags)
    node.lab.run(0.5)
    first = node.report()
    second = node.report()
    assert (first.warning, second.warning) == ("its way is blocked, stuck", "")
    assert first.rate == pytest.approx(8)
    assert (second.steps, second.filtered_steps, second.stuck_steps) == (4, 2, 1)
    assert (second.law, second.scenario) == (node.robot.law.name, "goals=1")


FULL = VehicleStatus(
    mode=Mode.RUNNING,
    arrived=True,
    goals=Goals((0.1, -2.0), 1.5, (3.0, 4.25)),
    route=RouteState.PLANNING,
    policy=0xABC,
    lidar=LidarStatus(0.12345, pose_from_tf=False),
    rate=9.96,
    uptime=12.0,
    go_answer=GoAnswer(4e9, "it is late"),
)


def test_the_wording_keeps_its_released_forms():
    expected = {
        "mode": "arrived",
        "goal": "0.1 -2.0",
        "goal heading": "1.5",
        "own goal": "3.0 4.25",
        "route": "planning",
        "policy": "0000000000000abc",
        "distance to goal": "nan",
        "position age": "inf",
        "scan age": "0.123",
        "scan pose from": "scenario",
        "rate": "10.0",
        "uptime": "12.0000",
        "last stop": "-inf",
        "go answer": "4000000000 it is late",
    }
    assert {key: wording(FULL)[key] for key in expected} == expected
    blank = wording(VehicleStatus())
    assert blank["own goal"] == blank["go answer"] == "" and "scan age" not in blank


def test_the_manual_lists_the_keys_of_the_wording():
    manual = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    table = manual.partition("## Diagnostics")[2]
    first_cells = " ".join(re.findall(r"^\| (`.*?`) \|", table, re.MULTILINE))
    assert set(re.findall(r"`(.*?)`", first_cells)) == set(wording(FULL))
