"""Fleets without links, of any size: whom they watch, and how they get past each other."""

from dataclasses import replace

import numpy as np
import pytest
from fleets import circle, crowd, scenario_of, shipped, write_map
from hypothesis import given, settings
from hypothesis import strategies as st

from distneursls_ros import load_cases, load_policy, simulate
from distneursls_ros.control.laws.choice import choose_law
from distneursls_ros.control.peers import ROW
from distneursls_ros.control.status import Status
from distneursls_ros.onboard.network.impairment import Impairment
from distneursls_ros.onboard.network.radio import Radio
from distneursls_ros.simulation.metrics import measure

GENERAL = load_policy("general")


def aisle(starts, goals, width=0.7, dead_end=False, **changes):
    """Two halls, joined from x = 3 to x = 7 by an aisle about y = 2."""
    pixels = np.full((80, 200), 254)
    pixels[:, 60 : 200 if dead_end else 140] = 0
    pixels[40 - round(10 * width) : 40 + round(10 * width), 60:140] = 254
    return scenario_of(**crowd(starts, goals, map=str(write_map(pixels)), **changes))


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
    cases = load_cases(None, scenario)._replace(
        motor_lag=np.random.default_rng(0).choice([0, 0.4], (1, 32))
    )
    outcome = measure(
        scenario, simulate(scenario, policy, cases, steps=300, routes=routes, **network)
    )
    assert 0.7 * scenario.safety.margin < outcome.vehicle_gap[0] < 0.4 and outcome.filtered[0] > 0.1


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
        rows[..., -1] = step
        peers, _ = radio.exchange(rows, scenario.graph)
        radio.send_signals(rows[..., :0], peers.who)
        for run, i in np.ndindex(2, count):
            near = np.linalg.norm(place[run] - place[run, i], axis=-1) < 2.0
            assert set(peers.who[run, i]) - {-1} == {
                *np.flatnonzero(near),
                *scenario.graph.neighbours[i],
            } - {i}
        for run, i, slot in np.argwhere(peers.who >= 0)[::7]:
            sender = peers.who[run, i, slot]
            sent = range(1, step - delay + 1)
            newest = max((k for k in sent if faults.arrives(0, runs[run], sender, i, k)), default=0)
            if step - newest <= 5:
                assert (peers.claim[run, i, slot], peers.age[run, i, slot]) == (
                    newest,
                    pytest.approx(0.1 * (step - newest)),
                )
            else:
                assert peers.silent(scenario.timeout)[run, i, slot]


def test_watching_only_those_near_changes_nothing_for_a_vehicle_that_is_far_from_all():
    alone, among = (
        scenario_of(**crowd(p := [(5 * i, 0) for i in range(n)], np.add(p, (0, 3))))
        for n in (1, 40)
    )
    first, all_ = (
        simulate(scenario, GENERAL, steps=80).position[0, :, 0] for scenario in (alone, among)
    )
    assert first == pytest.approx(all_, abs=1e-9) and first[-1] == pytest.approx([0, 3], abs=0.05)


@pytest.mark.parametrize("count", [2, 4, 16, 32])
def test_a_symmetric_meeting_resolves(count):
    scenario = scenario_of(**circle(count))
    outcome = measure(scenario, simulate(scenario, GENERAL, steps=200 + 10 * count))
    assert outcome.success[0] and not outcome.stuck[0]


@pytest.mark.parametrize("policy", [GENERAL, None], ids=["general", "base"])
@pytest.mark.parametrize("each_way", [1, 3])
def test_those_that_meet_head_on_in_an_aisle_for_one_all_get_through(policy, each_way):
    west, east = ([(x, 2 + 0.9 * (k - each_way // 2)) for k in range(each_way)] for x in (1.5, 8.5))
    scenario = aisle(west + east, east + west)
    assert measure(scenario, simulate(scenario, policy, steps=400 + 200 * each_way)).success[0]


def test_two_linked_pairs_pass_each_other_in_an_aisle_for_one():
    west, east = ([(x, 1.5), (x, 2.5)] for x in (1.5, 8.5))
    scenario = aisle(west + east, east + west, links=[["r0", "r1"], ["r2", "r3"]])
    assert measure(scenario, simulate(scenario, GENERAL, steps=900)).success[0]


@pytest.mark.parametrize(("width", "furthest"), [(0.7, 4.0), (1.1, 2.0)])
def test_one_that_is_parked_in_an_aisle_makes_room_and_returns(width, furthest):
    scenario = aisle([(1, 2), (5, 2)], [(9, 3), (5, 2)], width)
    run = simulate(scenario, GENERAL, steps=500)
    assert (
        measure(scenario, run).success[0]
        and 0.1 < abs(run.position[0, :, 1] - (5, 2)).max() < furthest
    )


def test_one_that_leaves_a_dead_end_gets_out_whatever_its_rank():
    for order in (1, -1):
        scenario = aisle([(1.5, 2), (6.6, 2)][::order], [(6.6, 2), (1, 3)][::order], dead_end=True)
        assert measure(scenario, simulate(scenario, GENERAL, steps=700)).success[0]


@pytest.mark.parametrize("dead_end", [True, False])
def test_one_whose_goal_lies_behind_a_parked_one_in_an_aisle_for_one_gets_there(dead_end):
    scenario = aisle([(1.5, 2), (4.5, 2)], [(5.5, 2), (4.5, 2)], dead_end=dead_end)
    assert measure(scenario, simulate(scenario, GENERAL, steps=900)).success[0]


def test_two_that_cannot_pass_anywhere_say_that_they_are_stuck():
    scenario = scenario_of(
        **crowd(
            [(1, 0.35), (3, 0.35)],
            [(3, 0.35), (1, 0.35)],
            map=str(write_map(np.full((14, 80), 254))),
        )
    )
    run = simulate(scenario, GENERAL, steps=1200)
    assert (
        not measure(scenario, run).contact[0]
        and (run.status[0, -300:] & Status.STUCK.value > 0).mean() > 0.5
    )


def test_with_its_filter_off_the_gate_still_sees_those_near():
    scenario = scenario_of(**circle(6, safety={"enabled": False}))
    assert measure(scenario, simulate(scenario, GENERAL, steps=200)).success[0]


@pytest.mark.parametrize("delay", [0, 0.1])
def test_the_shipped_crowd_arrives_without_pushing_to_and_fro(delay):
    scenario, policy = shipped("crowd")
    outcome = measure(scenario, simulate(scenario, policy, steps=700, delay=delay))
    assert outcome.success[0] and not outcome.stuck[0]
