import numpy as np
import pytest
from fleets import PAIR, burgers, scenario_of

from distneursls_ros.control.observer import Observer
from distneursls_ros.control.specs import Specs

YES = np.array(True)
NO = np.array(False)


class Drive:
    """An observer beside motors with a true lag, under random forces."""

    def __init__(self, lag, scale):
        scenario = scenario_of(**burgers(PAIR, "line"))
        self.observer = Observer(Specs.of(scenario).at(0), scenario.drive_of(0), 0.1, scale, ())
        self.position = np.zeros(2)
        self.ground = np.zeros(2)
        self.goal = np.array([0.0, 2.0])
        self.lag = lag
        self.rng = np.random.default_rng(0)

    def step(self, go=YES, restart=NO):
        observer = self.observer
        force = self.rng.normal(0.2, 0.3, 2)
        motion = observer.motion(self.position, self.ground)
        heard = observer.disturbance(motion, self.goal, restart)
        observer.predict(motion, self.goal, force, heard, go, go)
        self.position = self.position + 0.1 * self.ground
        self.ground = self.ground + 0.1 / (0.1 + self.lag) * (
            observer.predicted_velocity - self.ground
        )
        return heard.total


def test_the_stated_lag_leaves_no_residual_and_the_position_is_predicted():
    drive = Drive(0.2, 1.0)
    assert drive.step() == pytest.approx([0, -2, 0, 0])
    for _ in range(30):
        assert drive.step() == pytest.approx(np.zeros(4), abs=1e-12)
        assert drive.observer.predicted_position == pytest.approx(drive.position)


def test_the_coasting_point_is_where_a_stopped_robot_ends():
    drive = Drive(0.2, 1.0)
    for _ in range(20):
        drive.step()
    drive.step(go=NO)
    stopped = drive.position
    coasting = drive.position + drive.observer.motion(drive.position, drive.ground).lead
    for _ in range(100):
        drive.step(go=NO)
    assert drive.position == pytest.approx(coasting) and np.hypot(*(coasting - stopped)) > 0.01
    assert drive.step() == pytest.approx(np.zeros(4), abs=1e-12)


def test_only_the_residual_is_scaled():
    whole = Drive(0.4, 1.0)
    scaled = Drive(0.4, 0.25)
    assert scaled.step() == pytest.approx(whole.step())
    residuals = np.array([whole.step() for _ in range(20)])
    assert abs(residuals).max() > 1e-3 and [scaled.step() for _ in range(20)] == pytest.approx(
        0.25 * residuals
    )
    scaled.goal = scaled.goal + np.array([1, -3])
    assert scaled.step() == pytest.approx(0.25 * whole.step() + [-1, 3, 0, 0])
    whole.goal = scaled.goal
    assert scaled.step(restart=YES) == pytest.approx(whole.step(restart=YES))
