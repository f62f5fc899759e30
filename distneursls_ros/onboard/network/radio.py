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
from ...support.numbers import zeros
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
        self._nobody = len(runs) * self._fleet  # The column after those of all the senders.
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

        # Each slot gets the number of its pair, and an empty one the next number.
        shape = (pairs.slot.max(initial=-1) + 1, len(self._receivers), len(self._runs))
        slots = np.full(shape, len(pairs.run))
        slots[pairs.slot, pairs.receiver, pairs.run] = np.arange(len(pairs.run))
        who = _taken(pairs.sender, slots, NOBODY)
        peers = Peers.from_rows(who, *self._heard_states(pairs, slots))
        return Heard(peers, self._heard_signals(pairs, slots))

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
        run, watcher, sender = self._watching.near_pairs(states)
        if not len(run):
            return fixed
        neighbours = self._wiring.neighbours
        receiver = self._place[watcher]
        is_linked = (neighbours.T.take(receiver, 1) == sender).any(0)
        kept = np.flatnonzero((receiver != NOBODY) & ~is_linked)
        listener = (run * self._fleet + watcher)[kept]
        counts = np.bincount(listener)
        slot = neighbours.shape[1] + np.arange(len(kept)) - (counts.cumsum() - counts)[listener]
        near = run[kept], receiver[kept], sender[kept], slot
        return _Pairs(*map(np.concatenate, zip(fixed, near)))

    def _heard_signals(self, pairs: _Pairs, slots: Array) -> Array:
        """Return the z that arrives in each slot in this step, or zero."""
        if self._step <= self._delay:
            return zeros(*slots.T.shape, self._signal_size)
        signals, listeners = self._signals[0]
        is_meant = (self._of_senders(listeners, pairs) == self._receivers[pairs.receiver]).any(0)
        arrives = self._arrives(SIGNAL, pairs, self._step - self._delay - 1)
        senders = np.where(is_meant & arrives, self._columns(pairs), self._nobody)
        return self._in_slots(signals, senders, slots, np.zeros(self._signal_size))

    def _heard_states(self, pairs: _Pairs, slots: Array) -> tuple[Array, Array]:
        """Return the newest state that has got through to each slot, and its age."""
        sent = max(self._step - self._delay, 0)
        age = np.full(len(pairs.run), (self._step - sent) * self._period)
        if self._impairment.loss and len(age):
            rows, age = self._despite_losses(pairs, sent, age)
            return _taken(rows, slots, EMPTY_ROW), _taken(age, slots, 0.0)
        rows = self._in_slots(self._states_of(sent), self._columns(pairs), slots, EMPTY_ROW)
        return rows, _taken(age, slots, 0.0)

    def _despite_losses(self, pairs: _Pairs, sent: int, age: Array) -> tuple[Array, Array]:
        """Return each pair's newest state (ROW, pairs) and its age, given that of step `sent`."""
        rows = self._of_senders(self._states_of(sent), pairs)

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
        """Return (columns, pairs) of (runs, vehicles, columns)."""
        columns = values.T.reshape(values.shape[-1], self._nobody)
        return columns.take(self._columns(pairs), 1)

    def _in_slots(self, values: Array, senders: Array, slots: Array, empty: Array) -> Array:
        """Return the values (runs, vehicles, columns) of each pair's sender, in the pair's slot."""
        columns = values.T.reshape(values.shape[-1], self._nobody)
        return _taken(columns, np.append(senders, self._nobody).take(slots), empty)

    def _columns(self, pairs: _Pairs) -> Array:
        """Return the senders' places among the vehicles of all runs, in Fortran's order."""
        return pairs.sender * len(self._runs) + pairs.run

    def _key(self, run: Array, receiver: Array, sender: Array) -> Array:
        return (run * len(self._receivers) + receiver) * self._fleet + sender

    def _arrives(self, kind: int, pairs: _Pairs, sequence: int) -> Array:
        run = self._runs[pairs.run]
        receiver = self._receivers[pairs.receiver]
        return self._impairment.arrives(kind, run, pairs.sender, receiver, sequence)


def _taken(values: Array, places: Array, empty: Array | float) -> Array:
    """Return values by their places on the last axis, transposed. After the last comes `empty`."""
    return np.concatenate([values, np.asarray(empty)[..., None]], -1).take(places, -1).T
