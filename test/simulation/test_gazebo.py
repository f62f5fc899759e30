"""Gazebo's world, held against our own model of the same scenario, and its installation."""

import math
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from fleets import crowd, scenario_of, write

from distneursls_ros import load_cases, load_scenario
from distneursls_ros.bringup.install_gazebo import install_gazebo
from distneursls_ros.bringup.plan import Options, fleet_plan
from distneursls_ros.simulation.physics.choice import check_physics, make_physics
from distneursls_ros.simulation.physics.gazebo.installation import find_gazebo, own_prefix
from distneursls_ros.simulation.physics.gazebo.timing import Timing
from distneursls_ros.simulation.physics.gazebo.world import write_world
from distneursls_ros.support.arrays import length
from distneursls_ros.support.errors import InputError, RunError

BASES = {
    "burger": {"robot": "turtlebot3_burger", "start": [-5.6, -3.4], "heading": 2},
    "four": {"robot": "turtlebot4", "start": [-4.7, -2.5], "heading": -3},
    "disc": {"drive": "holonomic", "radius": 0.2, "max_speed": 0.5, "start": [-3.8, -3.4]},
}
WALKER = {"circle": {"center": [-5.5, -1.5], "radius": 0.2}, "walks_to": [-4, -1.5], "appears": 0.3}


def lab(**simulation):
    return scenario_of(
        step=0.1,
        map=str(load_scenario("rooms").map_files[0]),
        links=[],
        defaults={"scan_topic": "scan"},
        vehicles={name: base | {"goal": base["start"]} for name, base in BASES.items()},
        obstacles=[{"ellipse": {"center": [-3.4, -2], "radii": [0.3, 0.15], "angle": 1}}],
        simulation={"scan_time": 0, "unlisted": [WALKER]} | simulation,
    )


def drive(physics, twist, steps):
    for _ in range(steps):
        physics.advance(np.tile(twist, (1, len(BASES), 1)).astype(float))


@pytest.mark.gazebo
@pytest.mark.long
@pytest.mark.parametrize("lidar", [{}, {"scan_view": 4, "scan_rate": 7, "scan_rays": 500}])
def test_its_lidars_see_the_walls_the_walker_and_the_turrets_where_ours_do(lidar):
    scenario = lab(**lidar)
    case = load_cases(None, scenario)
    both = [make_physics(name, scenario, case) for name in ("gazebo", "model")]
    for seconds in (0.2, 0.4, 2.0):
        for physics in both:
            physics.move_unlisted(np.array([seconds]))
            drive(physics, (0, 0, 0), 2)
        theirs, ours = (np.minimum(physics.ranges(0, range(3)), 3.5) for physics in both)
        # Rays that graze an edge may end on either side of it.
        assert (abs(theirs - ours) > 0.05).mean(1).max() < 0.03
        assert np.median(abs(theirs - ours)) < 0.01


@pytest.mark.gazebo
@pytest.mark.long
def test_its_robots_keep_their_limits_and_a_wall_stops_them_but_not_their_odometry():
    scenario = lab(unlisted=[])
    physics = make_physics("gazebo", scenario, load_cases(None, scenario))
    drive(physics, (0, 0, 1), 10)
    turned = physics.truth.heading[0] - scenario.each("heading")
    assert turned == pytest.approx([1 - 1 / 6.4, 1 - 1 / 6.4, 1], abs=0.03)
    drive(physics, (0, 0, 0), 5)
    before = physics.truth.position
    drive(physics, (0, 0.2, 0), 10)
    assert length(physics.truth.position - before)[0] == pytest.approx([0, 0, 0.2], abs=0.01)
    drive(physics, (0.4, 0, 0), 6)
    assert length(physics.truth.velocity)[0] == pytest.approx([0.22, 0.306, 0.4], abs=0.01)
    assert length(physics.truth.position - physics.odometry.position).max() < 0.02
    drive(physics, (0.4, 0, 0), 100)
    gap = scenario.floor.distance(physics.truth.position[0, 0]) - 0.105
    assert abs(gap) < 0.01 and length(physics.truth.position - physics.odometry.position)[0, 0] > 1


def test_the_world_is_whole_and_names_nothing_on_the_network():
    scenario = lab()
    path = write_world(scenario, load_cases(None, scenario), Timing.of(scenario), Path.cwd())
    world = ElementTree.parse(path)
    assert set(BASES) < {model.get("name") for model in world.iter("model")}
    assert all(
        link.find("inertial") is not None for link in world.iterfind(".//model[plugin]/link")
    )
    meshes = {Path(uri.text) for uri in world.iter("uri")}
    assert meshes == set(Path.cwd().glob("*.stl")) and "://" not in path.read_text()


@pytest.mark.parametrize(
    ("step", "rate", "iterations", "steps_of_a_scan"),
    [(0.1, 5, 20, 2), (0.1, 7, 20, 1), (0.05, 5, 10, 4), (0.033, 40, 33, 1), (0.012, 5, 3, 1)],
)
def test_its_steps_and_scans_end_with_ours(step, rate, iterations, steps_of_a_scan):
    fleet = crowd([(0, 0)], [(1, 0)], step=step, simulation={"scan_rate": rate})
    timing = Timing.of(scenario_of(**fleet))
    assert (timing.iterations, timing.steps_of_a_scan) == (iterations, steps_of_a_scan)
    assert math.floor(1e9 * timing.iteration) * iterations == round(1e9 * step)


@pytest.fixture
def no_gazebo(monkeypatch, tmp_path):
    """Return what puts a shell script on a PATH that has nothing else."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("PATH", str(tmp_path))
    return lambda name, script: write(f"#!/bin/sh\n{script}\n", name).chmod(0o755)


def test_what_it_cannot_run_is_refused_and_so_is_its_absence(no_gazebo):
    thirds = scenario_of(**crowd([(0, 0)], [(1, 0)], step=1 / 30))
    with pytest.raises(InputError, match="whole milliseconds"):
        check_physics("gazebo", thirds, load_cases(None, thirds))
    with pytest.raises(InputError, match=r"force drive.*`rooms`"):
        fleet_plan(load_scenario("valley"), Options(physics="gazebo"))
    rooms = load_scenario("rooms")
    case = load_cases(None, rooms)
    with pytest.warns(match="no lag"), pytest.raises(RunError, match=r"not installed.*run setup"):
        check_physics("gazebo", rooms, case._replace(motor_lag=2 * case.motor_lag))


def test_it_is_installed_once_after_its_size_is_told_and_a_failure_counts_for_nothing(
    no_gazebo, capsys
):
    no_gazebo("mamba", "echo no way; exit 1")
    with pytest.raises(RunError, match=r"could not be installed.*gazebo\.log"):
        install_gazebo()
    assert "820 MB" in capsys.readouterr().err and not find_gazebo()
    no_gazebo("mamba", f'echo "$@" >> calls; /bin/mkdir -p {own_prefix()}')
    install_gazebo()
    install_gazebo()
    assert Path("calls").read_text().count("--override-channels --channel conda-forge") == 1
    assert find_gazebo().python == own_prefix() / "bin/python3"


def test_the_users_own_is_taken_if_its_bindings_load(no_gazebo, capsys):
    no_gazebo("gz", "")
    no_gazebo("python3", "exit 0")
    install_gazebo()
    assert find_gazebo().gz == Path("gz").absolute() and not capsys.readouterr().err


def test_a_server_that_ends_is_quoted(no_gazebo):
    no_gazebo("gz", "")
    no_gazebo("python3", '[ -z "$2" ] || { echo no renderer; exit 1; }')
    with pytest.raises(RunError, match=r"Gazebo has ended.*libegl-mesa0.*\n  no renderer"):
        make_physics("gazebo", lab(), load_cases(None, lab()))
