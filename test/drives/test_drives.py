"""What every drive has to keep to. A new one is tested as soon as it is listed."""

import numpy as np
import pytest
from fleets import scenario_of

from distneursls_ros.drives.choice import DRIVES
from distneursls_ros.support.arrays import rotate

BY_VELOCITY = [name for name, kind in DRIVES.items() if not kind.takes_force]


def fleet_of(drives):
    vehicles = {
        f"r{i}": {"drive": name, "start": [i, 0], "goal": [i, 3], "radius": 0.1 + 0.02 * i}
        for i, name in enumerate(drives)
    }
    return scenario_of(defaults={"max_speed": 0.22, "max_turn_rate": 2.84}, vehicles=vehicles)


@pytest.mark.parametrize("name", BY_VELOCITY)
@pytest.mark.parametrize("angle", np.linspace(0, 6, 13))
def test_a_command_moves_the_steered_point_as_asked_within_the_limits(name, angle):
    drive = fleet_of([name]).vehicles[0].drive
    heading = 0.7
    instant = 1e-6
    wanted = drive.speed_limit * np.array([np.cos(angle), np.sin(angle)])
    command = drive.command(np.zeros(2), wanted, heading)
    forward, _, turn = command
    centre = instant * rotate(command[:2], heading)
    before = drive.steered_point(np.zeros(2), heading)
    after = drive.steered_point(centre, heading + instant * turn)
    assert (after - before) / instant == pytest.approx(wanted, abs=1e-6)
    assert rotate(drive.steered_velocity(command), heading) == pytest.approx(wanted)
    assert (drive.obeyed(command) == command).all()
    assert abs(forward) + abs(turn) * drive.track / 2 <= 0.22 + 1e-12
    assert abs(turn) <= 2.84


@pytest.mark.parametrize("name", DRIVES)
def test_the_reach_about_the_steered_point_covers_the_body(name):
    drive = fleet_of([name]).vehicles[0].drive
    centre = np.array([1.0, 2.0])
    point = drive.steered_point(centre, 0.7)
    assert drive.centre(point, 0.7) == pytest.approx(centre)
    assert np.linalg.norm(point - centre) + drive.radius == pytest.approx(drive.reach)


def test_a_mixed_fleet_answers_as_each_of_its_drives_does():
    scenario = fleet_of([*DRIVES, *DRIVES])
    rng = np.random.default_rng(0)
    first, second = rng.normal(0, 0.1, (2, 5, len(scenario.names), 2))
    heading = rng.normal(size=first.shape[:-1])
    questions = {
        "steered_point": (first, heading),
        "command": (first, second, heading),
        "twist": (rng.normal(size=(*heading.shape, 3)),),
        "velocity": (first, second),
        "needs_braking": (first,),
        "expected_velocity": (first, heading > 0),
    }
    for method, arguments in questions.items():
        together = getattr(scenario.drives, method)(*arguments)
        for i, vehicle in enumerate(scenario.vehicles):
            alone = getattr(vehicle.drive, method)(*(values[:, i] for values in arguments))
            assert (together[:, i] == alone).all(), (method, vehicle.drive)
