import math

import pytest
from fleets import ROW, base_only, burgers, scenario_of, shipped

from benchmarks.onboard.faults import turtlebots
from distneursls_ros.simulation.played_lab import PlayedLab

POLICY = shipped("turtlebots")[1]


def lab_with(source="mocap", only=None, scenario=None, place=lambda x, y: (x, y, 0.0), **changes):
    """The robots are on their starts, and are reported at `place`."""
    lab = PlayedLab(scenario or turtlebots(source), base_only(scenario) if scenario else POLICY)

    def misreported(reading):
        return reading._replace(position=place(*reading.position[:2]), **changes)

    for i, flaws in enumerate(lab.flaws):
        if only in (None, i):
            flaws.distort = misreported
    return lab


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"source": "world_odometry", "place": lambda x, y: (0, 0, 0)}, "use `position: odometry`"),
        ({"place": lambda x, y: (0.3, -2, 0)}, "overlaps robot2"),
        ({"only": 0, "place": lambda x, y: (-2, 0.1, 0)}, "stands in obstacles[0]"),
        ({"only": 0, "orientation": (0.7071, 0, 0, 0.7071)}, "tilted by 90°"),
        ({"source": "odometry", "only": 0, "orientation": (1, 0, 0, 0)}, "tilted by 180°"),
        ({"place": lambda x, y: (x, -4.25 - y, 0)}, "on the start of robot4"),
        ({"place": lambda x, y: (1000 * x, 1000 * y, 0)}, "millimetres"),
        ({"only": 0, "place": lambda x, y: (100 * x, 100 * y, 0)}, "centimetres"),
        ({"place": lambda x, y: (x / 0.3048, y / 0.3048, 0)}, "feet"),
        ({"place": lambda x, y: (x, 0.15, -y)}, "y up"),
        ({"place": lambda x, y: (y, x, 0)}, "x and y exchanged"),
        ({"place": lambda x, y: (-y, x, 0)}, "turned by 90°"),
        ({"place": lambda x, y: (x + 40, y, 0), "frame": "utm"}, "Its frame is 'utm'"),
    ],
)
def test_the_first_go_refuses_a_setup_that_cannot_be_right_unless_told_not_to(options, cause):
    lab = lab_with(**options)
    assert cause in lab.go()[0] and cause in lab.says(0, "cause") and not lab.says(0, "not ready")
    lab.robots[0].stop()  # This is no way round the check.
    assert cause in lab.go()[0] and lab.run(1, lab.commands.any) == math.inf
    assert not any(lab.go(check_setup=False)) and lab.run(1, lab.commands.any) < 1


def test_a_robot_that_is_merely_off_its_start_goes_with_a_warning():
    lab = lab_with(only=0, place=lambda x, y: (x - 0.6, y + 0.8, 0.2), frame="world")
    lab.run(1)
    assert "1.00 m off its start" in lab.says(0, "setup warning")
    assert not lab.says(1, "setup warning")
    assert not any(lab.go()) and not lab.says(0, "setup warning")


def test_a_row_that_is_shifted_by_one_place_is_no_mix_up():
    scenario = scenario_of(**burgers(ROW, "ring"))
    assert not any(lab_with(scenario=scenario, place=lambda x, y: (x + 0.8, y, 0)).go())


def test_a_fleet_that_starts_on_its_goals_is_no_mix_up():
    data = burgers([(0, 0), (2, 0)], [])
    data["vehicles"]["r1"]["goal"] = [2, 0]
    data["vehicles"]["r2"]["goal"] = [0, 0]
    assert not any(lab_with(scenario=scenario_of(**data), place=lambda x, y: (2 - x, y, 0)).go())


def test_after_stop_it_goes_on_from_anywhere_but_after_place_it_is_checked_again():
    lab = lab_with()
    assert not any(lab.go())

    def far_off(reading):
        x, y, _ = reading.position
        return reading._replace(position=(x + 40, y, 0))

    for robot, flaws in zip(lab.robots, lab.flaws):
        robot.stop()
        flaws.distort = far_off
    lab.run(1)
    assert not any(lab.go())
    lab.robots[0].place()
    assert "40 m off its start" in lab.go()[0]
