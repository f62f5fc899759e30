import numpy as np
import pytest
from fleets import peers_at
from hypothesis import given, settings
from hypothesis import strategies as st

from distneursls_ros import load_scenario
from distneursls_ros.control.safety.filter import Motion, SafetyFilter
from distneursls_ros.control.safety.projection import project_sparsely

VALLEY = load_scenario("valley")
FAR = np.array([[20.0, 20], [30, 20], [40, 20]])


def solve_with_quadprog(target, normals, bounds, radius):
    quadprog = pytest.importorskip("quadprog")
    """The disc becomes a polygon of 2,000 sides whose edges lie at this radius."""
    angles = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    sides = np.stack([np.cos(angles), np.sin(angles)], -1)
    try:
        return quadprog.solve_qp(
            np.eye(2), target, np.vstack([normals, sides]).T, np.append(bounds, [-radius] * 2000)
        )[0]
    except ValueError:
        return None


@settings(max_examples=300)
@given(st.integers(0, 2**31), st.integers(1, 12))
def test_the_projection_equals_an_established_solver(seed, count):
    rng = np.random.default_rng(seed)
    angles = rng.uniform(0, 7, count) if seed % 3 else rng.integers(4, size=count) * np.pi / 2
    normals = np.stack([np.cos(angles), np.sin(angles)], -1)
    bounds = rng.uniform(-10, 4, count)
    target = rng.normal(0, 8, 2)
    (ours,), (feasible,) = project_sparsely(
        target[None], normals[None], bounds[None], np.array([10.0])
    )
    theirs = solve_with_quadprog(target, normals, bounds, 10.0)
    assert feasible == (theirs is not None)
    if feasible:
        assert np.linalg.norm(ours - target) == pytest.approx(
            np.linalg.norm(theirs - target), abs=1e-3
        )
        assert ours == pytest.approx(theirs, abs=2e-2)


def apply(wanted, position, velocity, peers=None):
    peers = peers or peers_at([1, 2, 3], FAR)
    motion = Motion(*np.array([position, velocity, (0, 0), (0, 0)], float))
    safety = SafetyFilter(VALLEY, 0)
    room = safety.room(motion, peers, None)
    approaches = safety.approaches(room, motion, np.zeros(()), peers, None)
    return safety.apply(np.array(wanted, float), motion.velocity, approaches)


def test_a_safe_force_passes_and_an_excessive_one_is_scaled():
    assert apply([3, 4], [0, -9], [0, 1]) == (pytest.approx([3, 4]), False, False)
    assert apply([300, 400], [0, -9], [0, 1])[0] == pytest.approx([18, 24])


def test_with_no_safe_force_it_brakes_and_says_so():
    force, acting, unsafe = apply([0, 10], [4, -1.5], [0, 8])
    assert acting and unsafe
    assert force[1] < -25 and np.hypot(*force) <= 30 + 1e-9


@pytest.mark.parametrize("mass", [0.8, 1.2])
def test_full_force_at_a_wall_stops_short_of_it_with_the_wrong_mass(mass):
    position = np.array([4.0, -9])
    velocity = np.zeros(2)
    for _ in range(200):
        force = apply([0, 1000], position, velocity)[0]
        position = position + 0.05 * velocity
        velocity = velocity + 0.05 * (force - 0.8 * velocity) / mass
        assert position[1] < -0.975
    assert position[1] > -1.1


def test_it_keeps_clear_of_where_a_silent_peer_could_be():
    def acts(age):
        peer = peers_at([1, 2, 3], [[-3, -9], *FAR[1:]], [[5, 0], [0, 0], [0, 0]], [age, 0, 0])
        return apply([0, 10], [0.5, -10.5], [0, 0], peer)[1]

    assert acts(3.0) and not acts(0.0)
