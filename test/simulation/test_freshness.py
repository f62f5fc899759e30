import pytest

from distneursls_ros.onboard.messages import State
from distneursls_ros.simulation.freshness import Freshness


def recorded(stamp_heard, asleep=()):
    """Return the steps that are recorded of two robots.

    `stamp_heard` gives the step whose state arrives, if any.
    """
    freshness = Freshness(2, 0.5)
    steps = []
    for step in (step for step in range(120) if step not in asleep):
        for robot in range(2):
            if (sent := stamp_heard(robot, step)) is not None:
                freshness.hear(robot, State(stamp=1e7 * robot + 0.1 * sent), 0.1 * step)
        if freshness.is_a_sample(0.1 * step):
            steps.append(step)
    return steps


@pytest.mark.parametrize("late", [None, 20], ids=["unheard", "from a backlog"])
def test_after_a_stall_nothing_is_recorded_until_all_have_caught_up(late):
    steps = recorded(
        lambda robot, step: late if robot and 70 <= step < 74 else step, asleep=range(20, 70)
    )
    assert steps == [*range(20), *range(74, 120)]


def test_so_it_is_after_an_outage_of_the_network():
    steps = recorded(lambda robot, step: None if 20 <= step < 70 + 4 * robot else step)
    assert not set(steps) & set(range(26, 74)) and steps[-46:] == [*range(74, 120)]


def test_a_robot_that_falls_silent_alone_leaves_no_hole():
    assert recorded(lambda robot, step: None if robot and step > 50 else step) == [*range(120)]
