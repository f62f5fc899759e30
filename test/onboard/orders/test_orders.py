"""Orders in the played lab: their answers, their way through a bad network, and their results."""

import math

import numpy as np
import pytest
from fleets import crossing, scenario_of

from distneursls_ros import InputError, load_cases, load_policy
from distneursls_ros.control.laws.choice import choose_law
from distneursls_ros.onboard.messages import STREAM
from distneursls_ros.onboard.network.impairment import Impairment
from distneursls_ros.onboard.orders.errand import Ending, Errand
from distneursls_ros.onboard.orders.goal import FormationGoal
from distneursls_ros.onboard.orders.hand_drive import HandDrive
from distneursls_ros.onboard.orders.issuer import Issuer, progress_of
from distneursls_ros.onboard.orders.sending import Sending
from distneursls_ros.onboard.orders.watch import Watch
from distneursls_ros.onboard.real_time_robot import RealTimeRobot
from distneursls_ros.onboard.status import OrderState, VehicleStatus
from distneursls_ros.onboard.supervisor import Mode
from distneursls_ros.scenario.orders.kinds import Follow, Through
from distneursls_ros.simulation.played_lab import PlayedLab
from distneursls_ros.support.arrays import length

POST = [{"circle": {"center": [1, 6], "radius": 0.8}}]
ROUND_TRIP = Through.of([(3, 1.4), (3, 3), (1, 1.4)])


def started(loss=0.0, obstacles=POST):
    """Two holonomic robots stand about (1, 1.4)."""
    scenario = scenario_of(**crossing([(0, 0), (0, 0.8)], (0, 0), obstacles=obstacles))
    impairment = Impairment(loss, loss / 3)
    lab = PlayedLab(scenario, load_policy("general"), impairment=impairment)
    assert not any(lab.go())
    lab.run(0.5)
    return lab, Issuer(scenario)


def centre(lab):
    return lab.physics.truth.position[0].mean(0)


def send(lab, message):
    sending = Sending(message, lab.scenario.names)

    def is_answered():
        if copy := sending.copy_due(lab.statuses(), lab.now):
            lab.publish(copy)
        return sending.is_answered

    lab.run(5, is_answered)
    return sending.failures()


def run_errands(lab, seconds, *errands):
    def is_over():
        for errand in errands:
            if message := errand.step(lab.statuses(), lab.now):
                lab.publish(message)
        return errands[-1].result

    lab.run(seconds, is_over)
    return errands[-1].result


def errand_for(lab, issuer, order, patience=3):
    return Errand(order, issuer, lab.scenario.names, lab.now, patience)


def test_a_mission_that_one_robot_has_heard_survives_loss_a_stop_and_a_restart_with_no_operator():
    lab, issuer = started(loss=0.3)
    message = issuer.order(ROUND_TRIP, lab.statuses())
    for copy in range(8):
        lab.robots[1].hear(-1, message._replace(sequence=copy), lab.now)
    assert lab.run(20, lambda: centre(lab)[1] > 2) < 20
    assert {status.order_id for status in lab.statuses().values()} == {message.order_id}

    for robot in lab.robots:
        robot.stop()
    case = load_cases(None, lab.scenario)
    lab.robots[0] = RealTimeRobot(lab.law, 0, case, Impairment(0.3, 0.1), 7)
    lab.run(4)
    assert not lab.commands.any() and progress_of(lab.statuses()).waypoints == 2
    assert not any(lab.go(check_setup=False))
    assert lab.run(3, lambda: centre(lab)[1] > 2.6) < 3
    assert lab.run(20, lab.has_arrived) < 20 and centre(lab) == pytest.approx([1, 1.4], abs=0.1)
    assert {status.order_state for status in lab.statuses().values()} == {OrderState.DONE}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"itinerary": [0.0] * 7}, "malformed"),
        ({"itinerary": [math.nan] * 5}, "malformed"),
        ({"itinerary": [9, 9, 0, -1, 0, 1, 1.4, 0, 0, 2]}, "malformed"),
        ({"goal_x": 2.0}, "malformed"),
        ({"order_kind": 9}, "kind of order is unknown"),
        ({"order_kind": 0, "goal_y": 6.0}, "inside or touches obstacles[0]"),
    ],
)
def test_robots_refuse_a_bad_order_with_the_cause_and_keep_theirs(change, cause):
    lab, issuer = started()
    running = issuer.order(ROUND_TRIP, lab.statuses())
    assert not send(lab, running)
    failures = send(lab, issuer.order(ROUND_TRIP, lab.statuses())._replace(**change))
    assert len(failures) == 2 and cause in failures["r0"]
    for status in lab.statuses().values():
        assert status.order_id == running.order_id and not status.arrived


def test_an_order_that_arrives_after_a_later_one_changes_nothing():
    lab, issuer = started()
    early = issuer.order(ROUND_TRIP, lab.statuses())
    late = issuer.order(Through.of([(0, 0)]), lab.statuses())
    assert not send(lab, late)
    lab.publish(early)
    lab.run(0.3)
    assert set(send(lab, early).values()) == {"it was given a later order"}
    assert lab.says(0, "goal") == "0.0 0.0"


def test_a_speed_limit_holds_on_a_path_and_can_be_lifted():
    lab, issuer = started(obstacles=[])
    assert not send(lab, issuer.order(Follow.untimed([(1, 1.4), (9, 1.4)]), lab.statuses()))
    for limit, expected in ((0.2, 0.2), (0, 0.45)):
        lab.robots[0].hear(-1, issuer.speed_limit(limit, lab.statuses()), lab.now)
        lab.run(3.5)
        assert length(lab.commands[:, :2]) == pytest.approx(expected, rel=0.08)
        assert lab.statuses()["r1"].speed_limit == limit
    for bad in (-1, 1e-5, math.nan):
        with pytest.raises(InputError, match="speed limit"):
            issuer.speed_limit(bad, lab.statuses())


def test_a_cancellation_is_never_refused():
    lab, issuer = started()
    assert not send(lab, issuer.cancellation(lab.statuses())._replace(goal_y=6.0))
    assert lab.run(1, lab.commands.any) == math.inf


def test_a_law_without_routes_takes_only_single_goals():
    lab, issuer = started()
    springs = {"r0": lab.statuses()["r0"]._replace(law="springs")}
    assert issuer.order(Through.of([(2, 2)]), springs).goal_x == 2
    with pytest.raises(InputError, match="only single goals"):
        issuer.order(ROUND_TRIP, springs)
    with pytest.raises(InputError, match="follows no routes"):
        issuer.speed_limit(0.1, springs)


def test_a_stream_of_goals_is_one_order_that_is_followed_closely_and_ends_at_rest():
    lab, _ = started()
    orders = set()
    distances = []
    for step in range(1, 61):
        place = np.array([1 + 0.03 * step, 1.4])
        for robot in lab.robots:
            robot.control_loop.goal.request(place, "map")
        lab.run(0.1)
        orders.add(lab.statuses()["r0"].order_id)
        distances.append(length(centre(lab) - place))
    assert len(orders) == 1 and max(distances[40:]) < 0.15
    assert lab.run(8, lambda: lab.has_arrived() and not lab.commands.any()) < 8


def test_a_stream_that_has_gone_round_an_obstacle_is_followed_by_a_route():
    lab, _ = started(obstacles=[{"capsule": {"from": [2.5, 0], "to": [2.5, 3], "radius": 0.1}}])
    for x in (1.0, 1.8, 3.2, 3.5):
        for robot in lab.robots:
            robot.control_loop.goal.request(np.array([x, 1.4]), "map")
        lab.run(0.1)
    assert lab.robots[0].control_loop.goal.key.order_kind == STREAM
    assert lab.run(30, lab.has_arrived) < 30


def test_twists_drive_the_frame_up_to_an_obstacle_and_no_further_than_they_last():
    lab, _ = started()
    drive = HandDrive(
        FormationGoal(choose_law(lab.scenario, None, True), load_cases(None, lab.scenario))
    )

    def hold(twist, seconds):
        for _ in range(10 * seconds):
            if twist:
                drive.hear(np.array(twist), lab.now)
            if (pose := drive.step(lab.statuses(), lab.now)) is not None:
                for robot in lab.robots:
                    robot.control_loop.goal.request(pose[:2], "map", pose[2])
            lab.run(0.1)

    hold((0, 0.3, 0), 3)
    hold(None, 6)
    assert not lab.commands.any() and centre(lab) == pytest.approx([1, 2.4], abs=0.15)
    hold((0, 9, 0), 8)
    assert "obstacles[0]" in drive.note and 4.2 < centre(lab)[1] < 4.7
    lab.robots[1].stop()
    hold((0, -0.3, 0), 1)
    assert drive.note == "r0 is holding" and lab.robots[0].control_loop.goal.centre[1] > 4.2


def test_an_errand_outlives_a_bad_one_and_ends_with_a_good_one_which_can_be_cancelled():
    lab, issuer = started(loss=0.3)
    first = errand_for(lab, issuer, ROUND_TRIP)
    assert not run_errands(lab, 2, first)
    ending, cause = run_errands(lab, 2, first, errand_for(lab, issuer, Through.of([(1, 6)])))
    assert ending is Ending.REFUSED and "obstacles[0]" in cause and not first.result
    second = errand_for(lab, issuer, Through.of([(9, 0)]))
    assert not run_errands(lab, 3, first, second) and first.result.ending is Ending.REPLACED
    second.cancel(lab.statuses(), lab.now)
    assert run_errands(lab, 3, second) == (Ending.CANCELLED, "")
    lab.run(2)
    assert not lab.commands.any() and lab.says(0, "order").endswith("cancelled")
    goal = centre(lab).round(1) + 0.3
    assert run_errands(lab, 9, errand_for(lab, issuer, Through.of([goal]))) == (Ending.DONE, "")


def test_an_errand_can_still_be_cancelled_after_the_robots_have_refused_a_later_one():
    lab, issuer = started()
    first = errand_for(lab, issuer, ROUND_TRIP)
    run_errands(lab, 1, first)
    second = errand_for(lab, issuer, ROUND_TRIP)
    lab.publish(second.step(lab.statuses(), lab.now)._replace(order_kind=9))
    assert run_errands(lab, 1, first, second).ending is Ending.REFUSED
    first.cancel(lab.statuses(), lab.now)
    assert run_errands(lab, 1, first).ending is Ending.CANCELLED
    assert lab.says(0, "order").endswith("cancelled")


def test_an_errand_fails_for_a_stop_that_lasts_and_go_resumes_its_order():
    lab, issuer = started()
    errand = errand_for(lab, issuer, Through.of([(2.5, 1.4)]), patience=1)
    run_errands(lab, 1, errand)
    for robot in lab.robots:
        robot.stop()
    ending, cause = run_errands(lab, 2, errand)
    assert ending is Ending.FAILED and cause.startswith("r0, r1: stopped")
    assert not any(lab.go()) and lab.run(9, lab.has_arrived) < 9


def test_a_node_that_restarts_has_not_been_given_another_order():
    watch = Watch(["r"], {"r": VehicleStatus(order_id=7, goal_version=3)}, 0, patience=15)
    assert not watch.is_replaced({"r": VehicleStatus()})
    assert watch.is_replaced({"r": VehicleStatus(order_id=8, goal_version=4)})


def test_a_watch_gives_up_only_on_a_trouble_without_progress():
    def status(left, warning):
        return {"r": VehicleStatus(Mode.RUNNING, warning=warning, distance_remaining=left)}

    watch = Watch(["r"], status(900, ""), 0, patience=15)
    assert not any(watch.failures(status(900, ""), now) for now in range(4000))
    assert not any(watch.failures(status(900 - now / 10, "stuck"), 4000 + now) for now in range(99))
    failures = [watch.failures(status(800, "stuck"), 4100 + now) for now in range(17)]
    assert not any(failures[:16]) and failures[16] == {"r": "stuck, 800.000 m from its goal"}
