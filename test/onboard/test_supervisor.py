import random

import pytest

from distneursls_ros.onboard.supervisor import Mode, Supervisor


def running():
    supervisor = Supervisor()
    supervisor.observe(0, "", True)
    supervisor.go(0)
    assert supervisor.mode is Mode.RUNNING
    return supervisor


def test_a_pause_and_a_hold_end_by_themselves():
    supervisor = running()
    modes = []
    for trouble, fleet_running in [
        ("no odometry", True),
        ("no odometry", False),
        ("", False),
        ("", True),
    ]:
        supervisor.observe(1, trouble, fleet_running)
        modes.append(supervisor.mode.value)
    assert modes == ["paused", "paused", "holding", "running"]


def test_a_halt_keeps_its_cause_through_stop_until_go():
    supervisor = running()
    supervisor.halt("it does not move")
    supervisor.stop()
    supervisor.observe(1, "", True)
    assert (supervisor.mode, supervisor.cause) == (Mode.HALTED, "it does not move")
    assert supervisor.obstacle == ""
    supervisor.go(1)
    assert (supervisor.mode, supervisor.cause) == (Mode.RUNNING, "")


def test_go_is_refused_while_the_button_is_held_and_releasing_it_starts_nothing():
    supervisor = running()
    for second in range(5):
        supervisor.button(True, second)
        supervisor.go(second + 0.99)
        assert supervisor.mode is Mode.STOPPED and "button" in supervisor.cause
    supervisor.button(False, 5)
    assert supervisor.mode is Mode.STOPPED and not supervisor.cause
    supervisor.button(True, 6)  # A single message, with no release after it.
    supervisor.go(8)
    assert supervisor.mode is Mode.RUNNING


def test_a_second_node_halts_it_and_go_works_again_once_that_has_gone():
    supervisor = running()
    supervisor.rival("process 7 on laptop", 1)
    supervisor.go(3)
    assert supervisor.mode is Mode.HALTED and "process 7 on laptop" in supervisor.cause
    supervisor.observe(5, "", True)
    assert supervisor.mode is Mode.HALTED
    supervisor.go(5)
    assert supervisor.mode is Mode.RUNNING


@pytest.mark.parametrize("seed", range(3))
def test_in_an_hour_of_random_events_it_runs_only_after_a_go_with_nothing_wrong(seed):
    rng = random.Random(seed)
    supervisor = Supervisor()
    seen = set()
    trouble = ""
    fleet_running = True
    allowed = False
    rival = -9.0
    for tick in range(36_000):
        now = tick / 10
        event = rng.randrange(120)
        if event < 4:
            trouble = rng.choice(["", "", "trouble"])
            fleet_running = rng.random() < 0.8
        supervisor.observe(now, trouble, fleet_running)
        if event in (4, 5, 6, 7, 8, 9):
            supervisor.go(now)
            allowed |= not trouble and now - rival >= 2.99
        elif event in (10, 11, 12, 13):
            [supervisor.stop, supervisor.place, lambda: supervisor.halt("fault")][event % 3]()
            allowed = False
        elif event == 14:
            supervisor.button(True, now)
            allowed = False
        elif event == 15:
            supervisor.rival("elsewhere", now)
            allowed = False
            rival = now
        seen.add(supervisor.mode)
        if supervisor.mode is Mode.RUNNING:
            assert allowed and fleet_running and not trouble and not supervisor.cause
        if supervisor.mode in (Mode.PAUSED, Mode.HALTED):
            assert supervisor.cause
    assert seen >= set(Mode) - {Mode.WAITING}
