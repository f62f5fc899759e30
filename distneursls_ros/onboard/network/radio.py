"""The messages between vehicles whose steps go together, with rehearsed loss and delay.

`simulate` and a node in lock step both use it. It knows where everyone is, and so who is near,
which nodes in real time find out with a roster.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from ...control.laws.law import Law
from ...control.peers import EMPTY_ROW, ROW, Heard, Peers
from ...scenario.formation import NOBODY, Graph
from ...support.arrays import Array
from .impairment import SIGNAL, STATE, Impairment
from .watching import choose_watching


class _Pairs(NamedTuple):
    """For each vehicle that watches another in some run.

    They are the run, the receiver's place among the receivers, the sender, and the sender's slot
    among the receiver's peers.
    """

    run: Array
    receiver: Array
    sender: Array
    slot: Array

    def at(self, chosen: Array) -> "_Pairs":
        return _Pairs(*(values[chosen] for values in self))


class _Wiring(NamedTuple):
    """What follows from a graph: the receivers' neighbours, and the pairs that never change."""

    graph: Graph
    neighbours: Array
    pairs: _Pairs


class _Newest(NamedTuple):
    """The last state (ROW, pairs) that got through for each pair, and its age, by sorted keys."""

    keys: Array
    rows: Array
    age: Array


class Radio:
    """What some `receivers` hear in a batch of runs. At first all stand, and have been heard."""

    def __init__(self, law: Law, receivers: Array, impairment: Impairment, runs: Array) -> None:
        scenario = law.scenario
        self._period = scenario.step
        self._fleet = len(scenario.vehicles)
        self._signal_size = max(law.signal_sizes)
        self._watching = choose_watching(law)
        self._receivers = receivers
        self._impairment = impairment
        self._runs = runs
        self._delay = impairment.delay_steps(scenario.step)
        # One that comes near has been listened to already. Its states are looked through as far
        # back as they count.
        self._lookback = round(scenario.timeout / scenario.step) if impairment.loss else 0
        self._place = np.full(self._fleet, NOBODY)
        self._place[receivers] = np.arange(len(receivers))
        self._wiring = self._wired(scenario.graph)
        self._step = -1
        self._states: deque[Array] = deque(maxlen=self._delay + self._lookback + 1)
        self._signals: deque[tuple[Array, Array]] = deque(maxlen=self._delay + 1)
        self._newest = _Newest(np.array([-1]), np.zeros((ROW, 1)), np.zeros(1))

    def send_signals(self, signals: Array, listeners: Array) -> None:
        """Take everyone's z (runs, vehicles, size) of the step just done, and whom each is for."""
        self._signals.append((signals, listeners))

    def exchange(self, states: Array, graph: Graph) -> Heard:
        """Take everyone's state (runs, vehicles, ROW) for a new step, and return what is heard."""
        self._states.append(states)
        self._step += 1
        if graph is not self._wiring.graph:
            self._wiring = self._wired(graph)
        pairs = self._with_near_pairs(self._wiring.pairs, states)
        rows, age = self._heard_states(pairs)

        # Each slot gets the number of its pair, and an empty one the next number.
        shape = (pairs.slot.max(initial=-1) + 1, len(self._receivers), len(self._runs))
        slots = np.full(shape, len(age))
        slots[pairs.slot, pairs.receiver, pairs.run] = np.arange(len(age))

        def in_slots(values: Array, empty: Array | float) -> Array:
            return np.concatenate([values, np.asarray(empty)[..., None]], -1).take(slots, -1).T

        who = in_slots(pairs.sender, NOBODY)
        peers = Peers.from_rows(who, in_slots(rows, EMPTY_ROW), in_slots(age, 0.0))
        return Heard(peers, in_slots(self._heard_signals(pairs), np.zeros(self._signal_size)))

    def _wired(self, graph: Graph) -> _Wiring:
        neighbours = graph.neighbour_table(self._receivers)
        found = []
        for place, i in enumerate(self._receivers.tolist()):
            # Those that are no neighbours come after the slots that the most links take.
            links = len(graph.neighbours[i])
            unused = neighbours.shape[1] - links
            for k, j in enumerate(self._watching.always(graph, i)):
                found.append((place, j, k if k < links else k + unused))
        runs = np.repeat(np.arange(len(self._runs)), len(found))
        columns = np.tile(np.array(found, int).reshape(-1, 3).T, len(self._runs))
        return _Wiring(graph, neighbours, _Pairs(runs, *columns))

    def _with_near_pairs(self, fixed: _Pairs, states: Array) -> _Pairs:
        run, first, second = self._watching.near_pairs(states)
        if not len(run):
            return fixed
        neighbours = self._wiring.neighbours
        receiver = self._place[np.concatenate([first, second])]
        sender = np.concatenate([second, first])
        is_linked = (neighbours[receiver] == sender[:, None]).any(-1)
        keys = self._key(np.tile(run, 2), receiver, sender)[(receiver != NOBODY) & ~is_linked]
        listener, sender = np.divmod(np.sort(keys), self._fleet)
        run, receiver = np.divmod(listener, len(self._receivers))
        slot = neighbours.shape[1] + np.arange(len(keys)) - np.searchsorted(listener, listener)
        return _Pairs(*map(np.concatenate, zip(fixed, (run, receiver, sender, slot))))

    def _heard_signals(self, pairs: _Pairs) -> Array:
        """Return the z (size, pairs) that arrives in this step, or zero."""
        if self._step <= self._delay:
            return np.zeros((self._signal_size, len(pairs.run)))
        signals, listeners = self._signals[0]
        is_meant = (self._of_senders(listeners, pairs) == self._receivers[pairs.receiver]).any(0)
        arrives = self._arrives(SIGNAL, pairs, self._step - self._delay - 1)
        return self._of_senders(signals, pairs) * (is_meant & arrives)

    def _heard_states(self, pairs: _Pairs) -> tuple[Array, Array]:
        """Return the newest state (ROW, pairs) that has got through for each pair, and its age."""
        sent = max(self._step - self._delay, 0)
        rows = self._of_senders(self._states_of(sent), pairs)
        age = np.full(len(pairs.run), (self._step - sent) * self._period)
        if not (self._impairment.loss and len(age)):
            return rows, age

        # Where this step's state is lost, the last one is a step older.
        keys = self._key(pairs.run, pairs.receiver, pairs.sender)
        lost = np.flatnonzero(~self._arrives(STATE, pairs, sent) & (sent > 0))
        last = self._newest
        before = np.minimum(np.searchsorted(last.keys, keys[lost]), len(last.keys) - 1)
        rows[:, lost] = last.rows[:, before]
        was_watched = last.keys[before] == keys[lost]
        age[lost] = np.where(was_watched, last.age[before] + self._period, np.inf)

        # A pair that is new has no last one, so the earlier states are looked through.
        for earlier in range(sent - 1, max(sent - self._lookback, 0) - 1, -1):
            lost = lost[np.isinf(age[lost])]
            found = lost[self._arrives(STATE, pairs.at(lost), earlier) | (earlier == 0)]
            rows[:, found] = self._states_of(earlier)[pairs.run[found], pairs.sender[found]].T
            age[found] = (self._step - earlier) * self._period
        rows[:, np.isinf(age)] = EMPTY_ROW[:, None]

        order = np.argsort(keys)
        self._newest = _Newest(keys[order], rows[:, order], age[order])
        return rows, age

    def _states_of(self, step: int) -> Array:
        return self._states[step - self._step - 1]

    def _of_senders(self, values: Array, pairs: _Pairs) -> Array:
        """Return (columns, pairs) of (runs, vehicles, columns).

        numpy is slow where a short axis runs fastest.
        """
        shape = (values.shape[-1], len(self._runs) * self._fleet)
        columns = np.moveaxis(values, -1, 0).reshape(shape)
        return columns.take(pairs.run * self._fleet + pairs.sender, 1)

    def _key(self, run: Array, receiver: Array, sender: Array) -> Array:
        return (run * len(self._receivers) + receiver) * self._fleet + sender

    def _arrives(self, kind: int, pairs: _Pairs, sequence: int) -> Array:
        run = self._runs[pairs.run]
        receiver = self._receivers[pairs.receiver]
        return self._impairment.arrives(kind, run, pairs.sender, receiver, sequence)
