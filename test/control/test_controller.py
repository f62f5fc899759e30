from dataclasses import replace

import numpy as np
import pytest
from fleets import peers_at, shipped

from distneursls_ros.control.controller import Controller, StateEstimate
from distneursls_ros.control.laws.choice import choose_law
from distneursls_ros.control.peers import Heard
from distneursls_ros.control.reference import Reference
from distneursls_ros.control.status import Status


class Robot1:
    """The first vehicle of a scenario on an exact plant, among peers that stand on their goals."""

    def __init__(self, name="valley", trained=True, **changes):
        scenario, policy = shipped(name, safety=False)
        self.scenario = scenario = replace(scenario, **changes)
        self.controller = Controller(choose_law(scenario, policy if trained else None), 0)
        self.goals = scenario.each("goal")
        self.p = scenario.each("start")[0]
        self.v = np.zeros(2)
        self.signals = np.zeros((2, scenario.vehicles[0].signal_size))

    def step(self, go=True, age=(0.0, 0.0), peers=None, held=False):
        peers = peers or peers_at([1, 3], self.goals[[1, 3]], age=age)
        estimate = StateEstimate(self.p, self.v, 0.0)
        reference = Reference.of(self.scenario.formation.moved_to(self.goals), 0)
        action = self.controller.step(estimate, reference, Heard(peers, self.signals), go=go)
        if not held:
            self.p = self.p + 0.05 * self.v
            self.v = self.v + 0.05 * (action.force - self.v)
        return action


def test_the_reconstructed_disturbance_is_the_true_one():
    robot = Robot1()
    rng = np.random.default_rng(0)
    assert robot.step().disturbance == pytest.approx([0, -8.5, 0, 0])
    for t in range(60):
        w = rng.normal(0, 0.1, 4) * (t % 2)
        robot.p = robot.p + w[:2]
        robot.v = robot.v + w[2:]
        assert robot.step().disturbance == pytest.approx(w, abs=1e-12)


def test_a_new_goal_is_one_impulse_of_the_old_goal_minus_the_new():
    robot = Robot1()
    robot.step()
    robot.goals = robot.goals + np.array([1, -2])
    assert robot.step().disturbance == pytest.approx([-1, 2, 0, 0])
    assert robot.step().disturbance == pytest.approx([0, 0, 0, 0], abs=1e-12)


def test_no_disturbance_gives_no_input():
    robot = Robot1()
    robot.p = robot.goals[0]
    assert not any(robot.step().input.any() for _ in range(5))


def test_waiting_changes_nothing_of_what_follows():
    prompt = Robot1()
    patient = Robot1()
    for _ in range(200):
        action = patient.step(go=False)
        assert not action.force.any() and not action.signal.any() and action.status == Status.PAUSED
    for _ in range(30):
        assert patient.step().force == pytest.approx(prompt.step().force)


def test_a_biased_velocity_does_not_add_up_during_a_wait():
    robot = Robot1()
    robot.v = np.array([0.02, 0])
    for _ in range(500):
        robot.step(go=False, held=True)
    assert robot.step().disturbance == pytest.approx([0, -8.5, 0.02, 0])


def test_a_stopped_force_drive_brakes_and_a_velocity_drive_gets_zero():
    robot = Robot1()
    turtle = Robot1("turtlebots")
    for _ in range(15):
        robot.step()
        moving = turtle.step()
    assert np.hypot(*robot.v) > 3 and moving.command.any()
    assert not turtle.step(go=False).command.any()
    for _ in range(20):
        robot.step(go=False)
    assert np.hypot(*robot.v) < 1e-3


def test_the_base_controller_extrapolates_a_late_neighbour_and_drops_a_silent_one():
    def force(position, velocity, age):
        robot = Robot1(trained=False, halt_on_timeout=False)
        robot.p = robot.goals[0]
        return robot.step(
            peers=peers_at([1, 3], [position, [-2, 3.5]], [velocity, [0, 0]], [age, 0])
        ).force

    assert force([3, 5], [0, 0], 0.0) == pytest.approx([1, 0])
    assert force([3, 5], [2, 0], 0.25) == pytest.approx([1.5, 0])
    assert force([3, 5], [2, 0], 0.45) == pytest.approx([0, 0], abs=1e-9)


@pytest.mark.parametrize(
    ("halt", "age", "paused"),
    [
        (True, (0, 0.4), False),
        (True, (0, 1), True),
        (False, (0, 1), False),
        (False, (1, 1), True),
        (False, (0, np.inf), True),
    ],
)
def test_silence_halts_a_vehicle_as_the_scenario_says(halt, age, paused):
    assert (Robot1(halt_on_timeout=halt).step(age=age).status == Status.PAUSED) == paused


def test_a_stuck_vehicle_is_reported_and_restarts_only_a_few_times():
    robot = Robot1()
    actions = [robot.step(held=True) for _ in range(400)]
    assert [t for t, action in enumerate(actions) if action.disturbance[1] < -8] == [0, 40, 80, 120]
    assert actions[20].status == 0 and actions[-1].status == Status.STUCK
