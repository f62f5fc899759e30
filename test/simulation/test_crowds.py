"""Fleets without links, of any size: whom they watch, and how they get past each other."""

from dataclasses import replace

import numpy as np
import pytest
from fleets import circle, crowd, scenario_of, shipped, write_map
from hypothesis import given, settings
from hypothesis import strategies as st
from resting import simulate_to_rest

from distneursls_ros import load_cases, load_policy, simulate
from distneursls_ros.control.laws.choice import choose_law
from distneursls_ros.control.peers import ROW
from distneursls_ros.control.status import Status
from distneursls_ros.floor.spacing import MovingOverlaps
from distneursls_ros.onboard.network.impairment import Impairment
from distneursls_ros.onboard.network.radio import Radio
from distneursls_ros.simulation.metrics import measure

GENERAL = load_policy("general")
# Starts and goals in the `aisle`.
PAST_A_PARKED_ONE = ([(1, 2), (5, 2)], [(9, 3), (5, 2)])
BEHIND_A_PARKED_ONE = ([(1.5, 2), (4.5, 2)], [(5.5, 2), (4.5, 2)])


def aisle(starts, goals, width=0.7, dead_end=False, **changes):
    """Two halls, joined from x = 3 to x = 7 by an aisle about y = 2."""
    pixels = np.full((80, 200), 254)
    pixels[:, 60 : 200 if dead_end else 140] = 0
    pixels[40 - round(10 * width) : 40 + round(10 * width), 60:140] = 254
    return scenario_of(**crowd(starts, goals, map=str(write_map(pixels)), **changes))


def in_one_batch(scenario, *ends):
    """Return a case for each pair of starts and goals. A batch costs little more than one run."""
    starts, goals = np.array(ends, float).swapaxes(0, 1)
    cases = load_cases(None, scenario).select([0] * len(ends))
    return cases._replace(runs=np.arange(len(ends)), start=starts, goal=goals)


def head_on(each_way):
    """Return the starts and goals of two groups that swap halls."""
    rows = [2 + 0.9 * (k - each_way // 2) for k in range(each_way)]
    west = [(1.5, y) for y in rows]
    east = [(8.5, y) for y in rows]
    return west + east, east + west


def wild(seed):
    rng = np.random.default_rng(seed)
    layers = {
        name: rng.normal(0, 0.5, value.shape) for name, value in GENERAL.shared.layers.items()
    }
    return replace(GENERAL, shared=replace(GENERAL.shared, layers=layers))


@pytest.mark.parametrize(
    ("policy", "routes", "network"),
    [
        (None, False, {}),
        (None, True, {}),
        (wild(0), None, {}),
        (GENERAL, None, {"loss": 0.3, "delay": 0.1}),
    ],
    ids=["springs", "routes", "wild", "bad network"],
)
def test_a_circle_of_32_keeps_most_of_its_margin_under_any_controller_and_lag(
    policy, routes, network
):
    scenario = scenario_of(**circle(32))
    lags = np.random.default_rng(0).choice([0, 0.4], (5, 32))
    cases = load_cases(None, scenario).repeated(5)._replace(motor_lag=lags)
    run = simulate(scenario, policy, cases, steps=300, routes=routes, **network)
    outcome = measure(scenario, run)
    assert outcome.vehicle_gap.min() > 0 and outcome.filtered.min() > 0.1
    assert 0.5 * scenario.safety.margin < np.median(outcome.vehicle_gap) < 0.4


def test_force_drives_with_no_speed_limit_are_watched_in_time():
    scenario = scenario_of(**circle(24, defaults={"radius": 0.2}, step=0.05))
    run = simulate(scenario, None, steps=200, routes=False)
    assert abs(run.velocity).max() > 1.5 and not measure(scenario, run).contact[0]


@settings(max_examples=5)
@given(st.integers(0, 2**31))
def test_each_hears_the_newest_state_that_got_through_of_exactly_those_who_are_near(seed):
    rng = np.random.default_rng(seed)
    count = 18
    delay = 2
    scenario = scenario_of(**circle(count, links=[["r0", "r9"]]))
    faults = Impairment(0.4, 0.1 * delay, seed)
    runs = np.array([4, 7])
    radio = Radio(choose_law(scenario, None), np.arange(count), faults, runs)
    place = rng.uniform(0, 8, (2, count, 2))
    for step in range(12):
        rows = np.zeros((2, count, ROW))
        place = place + rng.normal(0, 0.4, place.shape)
        rows[..., :2] = place
        rows[..., 10:] = step
        peers, _ = radio.exchange(rows, scenario.graph)
        radio.send_signals(rows[..., :0], peers.who)
        for run, i in np.ndindex(2, count):
            near = np.linalg.norm(place[run] - place[run, i], axis=-1) < 2.0
            expected = {*np.flatnonzero(near), *scenario.graph.neighbours[i]} - {i}
            assert set(peers.who[run, i]) - {-1} == expected
        for run, i, slot in np.argwhere(peers.who >= 0)[::7]:
            sender = peers.who[run, i, slot]
            sent = range(1, step - delay + 1)
            newest = max((k for k in sent if faults.arrives(0, runs[run], sender, i, k)), default=0)
            if step - newest <= 5:
                assert peers.claim[run, i, slot] == newest
                assert peers.age[run, i, slot] == pytest.approx(0.1 * (step - newest))
            else:
                assert peers.silent(scenario.timeout)[run, i, slot]


def test_watching_only_those_near_changes_nothing_for_a_vehicle_that_is_far_from_all():
    def way_of_the_first(count):
        places = [(5 * i, 0) for i in range(count)]
        scenario = scenario_of(**crowd(places, np.add(places, (0, 3))))
        return simulate(scenario, GENERAL, steps=80).position[0, :, 0]

    alone = way_of_the_first(1)
    assert alone == pytest.approx(way_of_the_first(40), abs=1e-9)
    assert alone[-1] == pytest.approx([0, 3], abs=0.05)


@pytest.mark.parametrize("count", [2, 4, 16, 32])
def test_a_symmetric_meeting_resolves(count):
    scenario = scenario_of(**circle(count))
    outcome = measure(scenario, simulate_to_rest(scenario, GENERAL, steps=200 + 10 * count))
    assert outcome.success[0] and not outcome.stuck[0]


@pytest.mark.parametrize(
    ("policy", "each_way"),
    [(GENERAL, 3), (None, 1), (None, 3)],
    ids=["general", "base 1", "base 3"],
)
def test_those_that_meet_head_on_in_an_aisle_for_one_all_get_through(policy, each_way):
    scenario = aisle(*head_on(each_way))
    run = simulate_to_rest(scenario, policy, steps=400 + 200 * each_way)
    assert measure(scenario, run).success[0]


def test_two_linked_pairs_pass_each_other_in_an_aisle_for_one():
    west = [(1.5, 1.5), (1.5, 2.5)]
    east = [(8.5, 1.5), (8.5, 2.5)]
    scenario = aisle(west + east, east + west, links=[["r0", "r1"], ["r2", "r3"]])
    assert measure(scenario, simulate_to_rest(scenario, GENERAL, steps=900)).success[0]


def test_two_in_an_aisle_for_one_get_past_each_other_whether_one_is_parked_or_not():
    scenario = aisle(*PAST_A_PARKED_ONE)
    cases = in_one_batch(scenario, PAST_A_PARKED_ONE, BEHIND_A_PARKED_ONE, head_on(1))
    run = simulate_to_rest(scenario, GENERAL, cases, steps=500)
    assert measure(scenario, run).success.tolist() == [True, True, True]
    assert 0.1 < abs(run.position[0, :, 1] - (5, 2)).max() < 4.0


def test_one_that_is_parked_in_a_wide_aisle_makes_room_nearby_and_returns():
    scenario = aisle(*PAST_A_PARKED_ONE, width=1.1)
    run = simulate_to_rest(scenario, GENERAL, steps=500)
    assert measure(scenario, run).success[0]
    assert 0.1 < abs(run.position[0, :, 1] - (5, 2)).max() < 2.0


def test_one_that_leaves_a_dead_end_gets_out_whatever_its_rank():
    starts = [(1.5, 2), (6.6, 2)]
    goals = [(6.6, 2), (1, 3)]
    scenario = aisle(starts, goals, dead_end=True)
    cases = in_one_batch(scenario, (starts, goals), (starts[::-1], goals[::-1]))
    assert measure(scenario, simulate_to_rest(scenario, GENERAL, cases, steps=700)).success.all()


def test_one_whose_goal_lies_behind_a_parked_one_in_a_dead_end_gets_there():
    scenario = aisle(*BEHIND_A_PARKED_ONE, dead_end=True)
    assert measure(scenario, simulate_to_rest(scenario, GENERAL, steps=900)).success[0]


def test_two_that_cannot_pass_anywhere_say_that_they_are_stuck():
    places = [(1, 0.35), (3, 0.35)]
    corridor = write_map(np.full((14, 80), 254))
    scenario = scenario_of(**crowd(places, places[::-1], map=str(corridor)))
    run = simulate(scenario, GENERAL, steps=1200)
    assert not measure(scenario, run).contact[0]
    assert Status.STUCK.among(run.status[0, -300:]).mean() > 0.5


def test_with_its_filter_off_the_gate_still_sees_those_near():
    scenario = scenario_of(**circle(6, safety={"enabled": False}))
    assert measure(scenario, simulate_to_rest(scenario, GENERAL, steps=200)).success[0]


@pytest.mark.parametrize("delay", [0, 0.1])
def test_the_shipped_crowd_arrives_without_pushing_to_and_fro(delay):
    scenario, policy = shipped("crowd")
    outcome = measure(scenario, simulate_to_rest(scenario, policy, steps=700, delay=delay))
    assert outcome.success[0] and not outcome.stuck[0]


def test_the_pairs_that_are_kept_between_steps_are_all_that_overlap():
    rng = np.random.default_rng(0)
    positions = rng.uniform(0, 8, (2, 40, 2))
    overlaps = MovingOverlaps()
    for _ in range(60):
        positions = positions + rng.normal(0, 0.02, positions.shape)
        radii = rng.uniform(0.5, 0.55, (2, 40))
        distances = np.linalg.norm(positions[:, :, None] - positions[:, None], axis=-1)
        overlap = (distances < radii[:, :, None] + radii[:, None]) & (distances > 0)
        assert np.array_equal(overlaps.pairs(positions, radii), np.nonzero(overlap))


def test_a_run_does_not_depend_on_the_others_of_its_batch():
    scenario = scenario_of(**circle(7))
    alone, among = (simulate(scenario, GENERAL, runs=runs, steps=40) for runs in (1, 30))
    assert abs(alone.position[0] - among.position[0]).max() < 1e-10
