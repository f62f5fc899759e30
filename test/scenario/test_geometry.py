import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from distneursls_ros import load_scenario
from distneursls_ros.floor.shapes import Capsule, Ellipse
from distneursls_ros.floor.spacing import vehicle_gaps
from distneursls_ros.scenario.placement import goal_refusal, goal_warning
from distneursls_ros.scenario.stability.base_loop import BaseLoop

seeds = st.integers(0, 2**31)


@pytest.fixture(scope="module")
def valley():
    return load_scenario("valley")


@given(seeds)
def test_distance_to_an_ellipse_is_that_to_its_nearest_boundary_point(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.uniform(0.2, 3, 2)
    angle = rng.uniform(-3, 3)
    turn = np.exp(1j * angle)
    around = np.linspace(0, 2 * np.pi, 20_000)
    boundary = (a * np.cos(around) + 1j * b * np.sin(around)) * turn + (1 + 2j)
    points = rng.uniform(-5, 5, 50) + 1j * rng.uniform(-5, 5, 50)
    local = (points - (1 + 2j)) / turn
    outside = (local.real / a) ** 2 + (local.imag / b) ** 2 > 1
    ellipse = Ellipse((1, 2), (a, b), angle)
    distance, normal = ellipse.separation(np.stack([points.real, points.imag], -1))
    away = points - boundary[abs(points[:, None] - boundary).argmin(1)]
    assert distance[outside] == pytest.approx(abs(away)[outside], abs=1e-3)
    assert (distance[~outside] < 0).all()
    far = distance > 0.2
    assert (normal @ [1, 1j])[far] == pytest.approx((away / abs(away))[far], abs=1e-2)


def test_distance_to_a_capsule():
    points = np.array([[2.0, 3], [7, 4], [1, -0.5]])
    distance, normal = Capsule((0, 0), (4, 0), 1).separation(points)
    assert distance == pytest.approx([2, 4, -0.5])
    assert normal == pytest.approx(np.array([[0, 1], [0.6, 0.8], [0, -1]]))


@given(seeds, st.sampled_from([1, 2, 12, 13, 40]))
def test_nearest_gaps_equal_those_of_all_pairs(seed, count):
    rng = np.random.default_rng(seed)
    positions = rng.uniform(0, 20, (count, 2)) + rng.normal(0, rng.uniform(0.1, 5), (30, count, 2))
    radii = rng.uniform(0.1, 1, count)
    distances = np.linalg.norm(positions[:, :, None] - positions[:, None], axis=-1)
    gaps = np.where(np.eye(count), np.inf, distances - radii - radii[:, None])
    assert vehicle_gaps(positions, radii) == pytest.approx(gaps.min(-1))


def test_the_valleys_base_loop_loses_stability_where_step_times_stiffness_reaches_friction(valley):
    assert BaseLoop(valley.vehicles, valley.links, 1.0, 0.333).is_stable()
    assert not BaseLoop(valley.vehicles, valley.links, 1.0, 0.334).is_stable()


@given(st.floats(0.1, 12), st.integers(0, 10))
def test_the_quick_stability_test_agrees_with_the_eigenvalues(valley, link_gain, delay):
    loop = BaseLoop(valley.vehicles, valley.links, link_gain, 0.05)
    assert loop.is_stable(delay) == (loop.spectral_radius(delay) < 1)


def test_goals_are_refused_or_warned_of_with_the_reason(valley):
    def refusal(x, y, frame="map"):
        return goal_refusal(valley, valley.each("goal"), np.array([x, y]), frame)

    assert refusal(1, -4.5) is None and goal_warning(valley, np.array([1, -4.5])) is None
    assert refusal(9, 9) is None
    assert "outside the trained regions" in goal_warning(valley, np.array([9, 9]))
    assert "obstacles[1]" in refusal(2, 0.75)
    assert "'odom'" in refusal(1, -4.5, "odom")
    assert "finite" in refusal(np.nan, 0)
