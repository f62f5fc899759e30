"""Goals anywhere on a map: one way for a group, and planning that costs no step."""

import math
import os
from concurrent.futures import Future

import numpy as np
import pytest
from fleets import crossing, scenario_of, two_rooms

from distneursls_ros import RunError, load_cases, load_policy
from distneursls_ros.floor.planner import Trip
from distneursls_ros.onboard.network.impairment import Impairment
from distneursls_ros.onboard.orders.plan_process import PlanProcess
from distneursls_ros.onboard.real_time_robot import RealTimeRobot
from distneursls_ros.simulation.played_lab import PlayedLab

LINE = [(0, 0), (0, 0.8), (0, 1.6)]


class SlowPlans:
    """Answers when it is told to."""

    def __init__(self, planner):
        self.planner = planner
        self.asked = []

    def __call__(self, trip, index):
        self.asked.append((trip, index, Future()))
        return self.asked[-1][2]

    def answer(self):
        while self.asked:
            trip, index, future = self.asked.pop()
            future.set_result(self.planner.route(trip, index))


def lab_on(door=1.2, **settings):
    two_rooms(door)
    scenario = scenario_of(**crossing(LINE, links="line", **settings))
    return PlayedLab(scenario, load_policy("general"))


def restart(lab, i, plan=None):
    case = load_cases(None, lab.scenario)
    lab.robots[i] = RealTimeRobot(lab.law, i, case, Impairment(), 10 + i, plan=plan)


def send(lab, x, y, heading=0.0, to=(0, 1, 2)):
    for i in to:
        lab.robots[i].control_loop.goal.request(np.array([x, y], float), "map", heading)


def everyone(lab, key, value):
    return all(lab.says(i, key) == value for i in range(3))


def ways(lab):
    return {robot.control_loop.reference_generator.way for robot in lab.robots}


def test_a_goal_that_one_hears_turns_the_formation_and_all_take_one_way_despite_loss_and_restart():
    lab = lab_on()
    for flaws in lab.flaws:
        flaws.loss = 0.3
    assert not any(lab.go())
    lab.run(4)
    first = ways(lab)
    send(lab, 6, 3.5, math.pi / 2, to=[2])

    def all_have_planned():
        return everyone(lab, "goal", "6.0 3.5") and everyone(lab, "route", "ready")

    assert lab.run(2, all_have_planned) < 2
    lab.run(1)
    second = ways(lab)
    assert len(second) == 1 and second != first
    restart(lab, 0)
    lab.run(1.5)
    assert ways(lab) == second and everyone(lab, "route", "ready")
    assert not any(lab.go(check_setup=False))
    assert lab.run(40, lambda: everyone(lab, "mode", "arrived")) < 40 and len(ways(lab)) == 1
    turned_line = np.array([[6.8, 3.5], [6, 3.5], [5.2, 3.5]])
    assert lab.physics.truth.position[0] == pytest.approx(turned_line, abs=0.1)


def test_a_vehicle_drives_on_while_it_plans_and_one_that_stands_waits_for_its_route():
    lab = lab_on()
    plans = SlowPlans(lab.scenario.planner)
    restart(lab, 0, plans)
    lab.run(1)
    assert lab.says(0, "cause") == "planning its first route"
    assert not len(lab.robots[0].control_loop.reference_generator.way_ahead())
    plans.answer()
    send(lab, 6.5, 3)
    assert not any(lab.go())
    assert lab.run(1, lab.commands[0].any) == math.inf and lab.says(0, "route") == "planning"
    plans.answer()
    assert lab.run(0.5, lab.commands[0].any) < 0.5
    send(lab, 6, 2)
    assert lab.run(1.5, lambda: not lab.commands[0].any()) == math.inf and len(plans.asked) == 1
    plans.answer()
    assert lab.run(0.2, lambda: lab.says(0, "route") == "ready") < 0.2


def test_a_fleet_that_stands_elsewhere_gets_a_way_from_there():
    lab = lab_on()
    lab.physics.truth.position[0] += (1.5, 1.5)
    assert not any(lab.go(check_setup=False))
    lab.run(1)
    ((_, x, y),) = ways(lab)
    assert (x, y) == pytest.approx((2.5, 3.3), abs=0.05)


def test_a_walled_in_goal_is_refused_and_a_walled_in_vehicle_says_so():
    lab = lab_on(door=0.3, way=(1.5, 0))
    send(lab, 6, 2)
    assert "refused: r0 has no way" in lab.says(1, "goal note")
    assert lab.says(1, "goal").startswith("2.5 ")
    lab.physics.truth.position[0, 2] = 6, 2
    lab.run(1)
    assert "no way to its goal" in lab.says(2, "warning") and not lab.says(1, "warning")


def test_the_planning_process_gives_the_same_route_and_its_end_is_an_error():
    two_rooms()
    scenario = scenario_of(**crossing())
    process = PlanProcess(scenario.planner)
    trip = Trip((0, 1, 2, 3), scenario.each("goal"), np.array([1.4, 1.4]))
    try:
        route = process.plan(trip, 1).result(60)
        assert (route.values == scenario.planner.route(trip, 1).values).all()
        os.kill(process._child.pid, 9)
        with pytest.raises(RunError, match="plans routes has ended, with status -9"):
            process.plan(trip, 1).result(60)
    finally:
        process.close()
