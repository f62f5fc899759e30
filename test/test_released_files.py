"""Files that a release wrote must open in every later one.

Add a directory for each new format, and change none.
"""

import shutil

import numpy as np
import pytest
from fleets import ROOT

from benchmarks.simulation.off_motors import run_with_motors
from distneursls_ros import InputError, load_policy, load_scenario, simulate
from distneursls_ros.scenario.itineraries import scenario_itinerary
from distneursls_ros.simulation.journal import read_journal
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.simulation.reading import read_run
from distneursls_ros.support.archive import read_archive

FIRST, SECOND, THIRD, FOURTH, FIFTH, SIXTH = (
    ROOT / f"test/released/format{n}" for n in range(1, 7)
)
JOURNAL = ROOT / "test/released/journal1"
ORIGIN = ROOT / "test/released/journal1_made_by"


def resume(scenario, checkpoint):
    from distneursls_ros import train_fleet

    epochs = []
    copy = shutil.copy(FIRST / checkpoint, "checkpoint")
    policy = train_fleet(
        scenario, checkpoint=copy, resume=True, on_epoch=lambda done, _: epochs.append(done)
    )
    return policy, epochs


def test_stored_force_drives_give_the_stored_run():
    scenario = load_scenario(FIRST / "forces.yaml", safety=False)
    run = simulate(scenario, load_policy(scenario.policy, scenario), steps=10)
    assert run.force == pytest.approx(read_run(FIRST / "forces.csv", scenario).force, abs=1e-8)


def test_a_stored_mixed_fleet_gives_the_stored_force_until_its_wheeled_robot_is_seen_to_move():
    scenario = load_scenario(FIRST / "pair.yaml", safety=False)
    run = simulate(scenario, load_policy(scenario.policy, scenario))
    stored = read_run(FIRST / "run.csv", scenario)
    assert run.force[:, :2, 0] == pytest.approx(stored.force[:, :2, 0], abs=1e-8)
    assert measure(scenario, run).arrived.all()


@pytest.mark.filterwarnings("error")
def test_a_stored_policy_for_wheeled_robots_still_steers_round_its_obstacle():
    scenario = load_scenario(FIRST / "wheels.yaml", safety=False)
    lags = np.repeat([[0], [0.2], [0.4]], 2, 1)
    policy = load_policy(scenario.policy, scenario)
    learned = measure(scenario, run_with_motors(scenario, policy, lags, seconds=30))
    base = measure(scenario, run_with_motors(scenario, None, lags, seconds=30))
    assert learned.success.all() and not base.success.any()


@pytest.mark.parametrize(
    ("name", "checkpoint", "tolerance"),
    # The last three of the six epochs move a weight by 0.009.
    # With derived gains, they have other gradients.
    [("forces", "forces_after_3_epochs.npz", 1e-5), ("pair", "after_3_epochs.npz", 1e-3)],
)
@pytest.mark.torch
def test_a_stored_checkpoint_goes_on_to_the_stored_policy(name, checkpoint, tolerance):
    scenario = load_scenario(FIRST / f"{name}.yaml")
    resumed, epochs = resume(scenario, checkpoint)
    assert epochs == [4, 5, 6]
    stored = load_policy(scenario.policy)
    assert pytest.approx(stored.parts[0].ren.A, abs=tolerance) == resumed.parts[0].ren.A


@pytest.mark.torch
def test_a_stored_checkpoint_is_still_refused_for_gains_that_the_user_has_changed(tmp_path):
    heavier = (FIRST / "pair.yaml").read_text().replace("heading", "mass: 1.2, heading")
    (tmp_path / "pair.yaml").write_text(heavier)
    with pytest.raises(InputError, match=r"another value of vehicles\.right\.mass"):
        resume(load_scenario(tmp_path / "pair.yaml"), "after_3_epochs.npz")


def test_a_stored_shared_policy_gives_the_stored_run_and_crosses_its_map():
    scenario = load_scenario(SECOND / "door.yaml", safety=False)
    run = simulate(scenario, load_policy(scenario.policy, scenario))
    stored = read_run(SECOND / "run.csv", scenario)
    # Its routes may now pass a little nearer to the walls.
    assert run.force[:, :20] == pytest.approx(stored.force[:, :20], abs=5e-3)
    assert measure(scenario, run).success.all()


@pytest.mark.torch
@pytest.mark.jax
def test_a_stored_checkpoint_of_a_fine_tuning_goes_on_to_the_stored_policy(tmp_path):
    from distneursls_ros.training.general.job import train_general

    scenario = load_scenario(SECOND / "door.yaml")
    epochs = []
    resumed = train_general(
        scenario,
        "general",
        epochs=6,
        on_epoch=lambda done, _: epochs.append(done),
        checkpoint=shutil.copy(SECOND / "after_4_epochs.npz", tmp_path / "copy"),
        resume=True,
    )
    finished = load_policy(scenario.policy)
    assert epochs == [5, 6]
    assert pytest.approx(finished.shared.ren.A, abs=1e-3) == resumed.shared.ren.A

    _, before = read_archive(SECOND / "after_4_epochs.npz", "checkpoint", 1)

    def change(policy):
        free = [(name, policy.shared.free[name]) for name in sorted(finished.shared.free)]
        return np.concatenate([(values - before[f"value/{name}"]).ravel() for name, values in free])

    # The last two epochs draw other runs than they did, so it is Adam's stored moments that lead
    # the same way.
    stored = change(finished)
    taken = change(resumed)
    assert np.linalg.norm(taken) == pytest.approx(np.linalg.norm(stored), rel=0.25)
    assert np.corrcoef(stored, taken)[0, 1] > 0.2


def test_a_stored_policy_that_names_listeners_gives_the_stored_run_and_an_older_one_names_none():
    scenario = load_scenario(THIRD / "three.yaml", safety=False)
    policy = load_policy(scenario.policy, scenario)
    stored = read_run(THIRD / "run.csv", scenario)
    assert simulate(scenario, policy, steps=20).force == pytest.approx(stored.force, abs=1e-4)
    assert policy.names_listeners and not load_policy(SECOND / "door.npz").names_listeners


def test_a_stored_journal_gives_its_routes_lidar_points_movers_and_ending(cli):
    journal = read_journal(JOURNAL / "run.csv", 0, 1)
    assert all(journal.of(key) for key in ("goal_headings", "routes", "seen", "movers"))
    status, out, error = cli("report", JOURNAL / "walker.yaml", JOURNAL / "run.csv", "--out", ".")
    assert (status, error) == (0, "") and out.startswith("Ended by you")


def test_a_stored_network_is_certified_and_drives_no_fleet(cli):
    assert "the certificate holds: ||u|| <= 5 " in cli("certify", FOURTH / "network.npz")[1]
    status, _, error = cli("simulate", "valley", "--policy", FOURTH / "network.npz")
    assert status == 2 and "not a fleet of vehicles" in error


@pytest.mark.torch
def test_a_stored_network_gives_the_stored_response():
    import torch

    from distneursls_ros import RenNetwork

    response = np.loadtxt(FOURTH / "response.csv", np.float32, delimiter=",", skiprows=1)
    w, u = np.split(response[None], 2, -1)
    network = RenNetwork.from_policy(load_policy(FOURTH / "network.npz"))
    assert network(torch.tensor(w)).detach().numpy() == pytest.approx(u, abs=1e-5)


def test_a_stored_policy_that_sees_headings_gives_the_stored_run_and_its_robots_turn_on_arrival():
    scenario = load_scenario(FIFTH / "wheels.yaml")
    policy = load_policy(scenario.policy, scenario)
    stored = read_run(FIFTH / "run.csv", scenario)
    run = simulate(scenario, policy, steps=150)
    assert policy.shared.sees_headings
    assert run.command[:, :30] == pytest.approx(stored.command[:, :30], abs=1e-3)
    assert measure(scenario.piloted, run).success.all()
    assert run.heading[0, -1, 0] == pytest.approx(1.57, abs=np.radians(5))


def test_a_stored_policy_that_hears_the_drift_and_knows_places_gives_the_stored_run_and_holds():
    scenario = load_scenario(SIXTH / "wind.yaml")
    policy = load_policy(scenario.policy, scenario)
    stored = read_run(SIXTH / "run.csv", scenario)
    run = simulate(scenario, policy, steps=200)
    assert policy.shared.drift and policy.shared.layers["place_values"].any()
    assert run.command[:, :30] == pytest.approx(stored.command[:, :30], abs=1e-3)
    assert abs(run.position - run.goal)[0, -1].max() < 0.05


def test_a_stored_recording_tells_what_made_it_and_compares_with_one_that_cannot(cli):
    status, out, error = cli(
        "report", SIXTH / "wind.yaml", ORIGIN / "own.csv", SIXTH / "run.csv", "--out", "."
    )
    assert (status, error) == (0, "") and "Made by, for run: unknown" in out
    assert "controller=own controller_name=halved" in out and "seed=5 loss=0.1" in out


def test_stored_orders_and_a_stored_mask_mean_what_they_did():
    scenario = load_scenario(ROOT / "test/released/orders/fleet.yaml").piloted
    table = scenario_itinerary(scenario, scenario.each("start"), scenario.each("goal")).table
    assert table[:6, 0].tolist() == [1, 2, 3, 2, 3, 3] and table[:5, 2].tolist() == [1] * 5
    assert table[-1, :3].tolist() == [2.5, 0, 0.25] and table[:, 3].sum() == pytest.approx(4)
    assert scenario.floor.distance(np.array([0.0, 1.0])) == pytest.approx(1)
