"""An operator, a bad network and the code of the vehicle node, without ROS."""

import functools
import heapq
import itertools
import random

import pytest
from fleets import PAIR, base_only, burgers, scenario_of

from distneursls_ros.onboard.orders.go_attempt import GoAttempt
from distneursls_ros.onboard.orders.last_word import OVERTAKEN, LastWord
from distneursls_ros.onboard.status import VehicleStatus
from distneursls_ros.simulation.played_lab import PERIOD, PlayedLab

# As in the node, the topics are served first, and `stop` is the first of the services.
BUTTON, REQUEST, STOP, CALL = range(4)
CALENDAR = 1.7e9


class Room:
    """Two robots that do not wait for each other, each with an uptime of its own."""

    def __init__(self, seed=0, loss=0.0):
        scenario = scenario_of(**burgers(PAIR, [], way=60, network={"on_timeout": "continue"}))
        self.lab = PlayedLab(scenario, base_only(scenario))
        self.names = scenario.names
        self.rng = random.Random(seed)
        self.loss = loss
        self.words = [self._word(robot, self.rng.uniform(0, 500)) for robot in self.lab.robots]
        self.attempts = []
        self.stalled_until = [0.0, 0.0]
        self.cut_until = [0.0, 0.0]
        self.stop_given = [-1.0, -1.0]
        """When the latest stop that has reached each robot was given."""
        self._flying = []
        self._waiting = [[], []]
        self._numbers = itertools.count(1)
        self.run(2)

    def _word(self, robot, offset):
        session = robot.control_loop.state.session
        return LastWord(robot, session, lambda: self.lab.now + offset, lambda: self.lab.now)

    def go(self):
        self.attempts.append((GoAttempt(next(self._numbers), self.lab.now), self.lab.now + 15))
        return self.attempts[-1][0]

    def call_go(self):
        for i, word in enumerate(self.words):
            call = functools.partial(word.call, CALENDAR + self.lab.now)
            self._send(i, CALL, call, reliable=True)

    def stop(self, kind=STOP):
        for i in range(2):
            self._send(i, kind, functools.partial(self._stop, i, kind, self.lab.now), reliable=True)

    def run(self, seconds):
        for _ in range(round(seconds / PERIOD)):
            now = self.lab.now
            while self._flying and self._flying[0][0] <= now:
                heapq.heappop(self._flying)[2]()
            self.attempts = [(attempt, end) for attempt, end in self.attempts if now < end]
            for attempt, _ in self.attempts:
                for request, i in itertools.product(attempt.requests(self.names, now), range(2)):
                    self._send(i, REQUEST, functools.partial(self.words[i].request, request))
            for i, flaws in enumerate(self.lab.flaws):
                flaws.stalled = now < self.stalled_until[i]
                if not flaws.stalled:
                    self._turn(i)
            self.lab.run(PERIOD)

    def driving(self):
        return self.lab.commands.any(1).tolist()

    def status(self, i):
        session = self.lab.robots[i].control_loop.state.session
        return self.words[i].added_to(VehicleStatus(session=session))

    def _stop(self, i, kind, given):
        self.stop_given[i] = max(self.stop_given[i], given)
        if kind == BUTTON:
            self.words[i].button(True, CALENDAR + given)
        else:
            self.words[i].stop(CALENDAR + given)

    def _turn(self, i):
        self.words[i].begin_turn()
        for _, deliver in sorted(self._waiting[i], key=lambda message: message[0]):
            deliver()
        self._waiting[i].clear()
        if not self.loss or self.rng.random() < PERIOD / 0.5:  # Reports are due twice a second.
            self._fly(i, functools.partial(self._report, i, self.status(i)), reliable=False)

    def _report(self, i, status):
        for attempt, _ in self.attempts:
            attempt.hear(self.names[i], status, self.lab.now)

    def _send(self, i, kind, deliver, reliable=False):
        self._fly(i, lambda: self._waiting[i].append((kind, deliver)), reliable)

    def _fly(self, i, land, reliable):
        """A link that is cut holds its messages, and then lets them through in any order."""
        due = self.lab.now
        if due < self.cut_until[i]:
            due = self.cut_until[i] + self.rng.uniform(0, 0.5)
        while self.rng.random() < self.loss:
            if not reliable:
                return
            due += self.rng.uniform(0, 2)
        heapq.heappush(self._flying, (due, next(self._numbers), land))


@pytest.mark.parametrize("seed", range(6))
def test_no_sequence_of_words_stalls_and_losses_leaves_a_robot_driving_after_a_last_stop(seed):
    room = Room(seed, loss=0.3)
    rng = room.rng
    last_go = -2.0
    checked = drove = 0
    for _ in range(3000):
        event = rng.randrange(200)
        if event < 3:
            rng.choice([room.go, room.call_go])()
            last_go = room.lab.now
        elif event < 5 or (room.lab.now - last_go < 0.3 and rng.random() < 0.1):
            room.stop(rng.choice([STOP, BUTTON]))
        elif event < 9:
            troubles = rng.choice([room.stalled_until, room.cut_until])
            troubles[rng.randrange(2)] = room.lab.now + rng.uniform(0, 4)
        elif event < 15:
            # A robot that is not ready keeps a `go` retrying.
            room.lab.flaws[rng.randrange(2)].silent = event < 11
        before = list(room.stop_given)
        room.run(PERIOD)
        for i, robot in enumerate(room.lab.robots):
            drove += room.driving()[i]
            if room.stop_given[i] > last_go:
                checked += 1
                assert not robot.supervisor.is_under_way
                assert not room.driving()[i] or before[i] != room.stop_given[i]
    assert checked > 1000 and drove > 50

    for flaws in room.lab.flaws:
        flaws.silent = False
    room.run(10)
    room.go()
    room.run(10)
    assert room.driving() == [True, True]


@pytest.mark.parametrize("go", [Room.go, Room.call_go])
def test_a_stalled_node_that_is_sent_go_twice_and_then_stop_stays_stopped(go):
    room = Room()
    for word in (go, go, Room.stop):
        word(room)
        room.stalled_until[0] = room.lab.now + 0.3
        room.run(0.2)
    room.run(3)
    assert room.lab.driven[0] == 0 and room.lab.driven[1] > 0 and room.driving() == [False, False]


@pytest.mark.parametrize("within_a_turn", [False, True])
def test_a_call_of_go_is_refused_just_after_a_stall(within_a_turn):
    room = Room()
    room.lab.run(1)
    if not within_a_turn:
        room.words[0].begin_turn()
    assert "stalled" in room.words[0].call(CALENDAR)
    room.run(1)
    assert room.words[0].call(CALENDAR) == ""


def test_one_press_of_the_button_fails_a_go_that_is_still_retrying():
    room = Room()
    room.lab.flaws[0].silent = True
    room.run(1)
    attempt = room.go()
    room.run(1)
    assert "no pose" in attempt.failures(room.names)["r1"]
    room.stop(BUTTON)
    room.lab.flaws[0].silent = False
    room.run(5)
    assert room.driving() == [False, False] and attempt.cancelled == OVERTAKEN


def test_a_go_that_arrives_after_its_command_has_ended_starts_nothing():
    room = Room()
    room.go()
    room.cut_until = [room.lab.now + 3] * 2
    room.run(1)
    room.attempts.clear()
    room.run(4)
    assert not room.lab.driven.any() and "took over 1 s" in room.words[0].answer.refusal


def test_a_repeat_of_a_go_does_not_undo_a_halt():
    room = Room()
    attempt = GoAttempt(7, room.lab.now)
    attempt.hear("r1", room.status(0), room.lab.now)
    (request,) = attempt.requests(["r1"], room.lab.now)
    supervisor = room.lab.robots[0].supervisor
    room.words[0].request(request)
    assert supervisor.is_under_way
    supervisor.halt("it does not move")
    room.words[0].request(request)
    assert not supervisor.is_under_way


def test_a_go_does_not_start_a_node_that_has_replaced_the_one_it_was_meant_for():
    attempt = GoAttempt(7, 0.0)
    for session in (1, 2):
        attempt.hear("r1", VehicleStatus(session=session, uptime=1.0), 1.0)
    assert "another node" in attempt.failures(["r1"])["r1"] and not attempt.requests(["r1"], 1.0)


@pytest.mark.parametrize("skew", [0, 1e7, -1e7])
def test_the_service_starts_a_robot_right_after_a_stop_from_a_computer_with_any_clock(skew):
    room = Room()
    word = room.words[0]
    word.begin_turn()
    word.stop(CALENDAR)
    assert "before the last stop" in word.call(CALENDAR + skew + 0.01)
    room.run(2 * PERIOD)
    assert word.call(CALENDAR + skew + 0.1) == ""
