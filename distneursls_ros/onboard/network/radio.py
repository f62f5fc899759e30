"""The messages between vehicles whose steps go together, with rehearsed loss and delay.

`simulate` and a node in lock step both use it. It knows where everyone is, and so who is near,
which nodes in real time find out with onboard/network/roster.py.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from ...control.peers import EMPTY_ROW, ROW, Peers
from ...control.specs import NOBODY, neighbour_table
from ...floor.spacing import overlapping_pairs
from ...scenario.model import Scenario
from ...support.arrays import Array, length
from .impairment import SIGNAL, STATE, Impairment
from .watching import Watching


class _Pairs(NamedTuple):
    """For each vehicle that watches another in some run: the run, the receiver's place, the sender and its slot."""

    run: Array
    receiver: Array
    sender: Array
    slot: Array


class Radio:
    """What some `receivers` hear in a batch of runs.

    Before the first step all stood still, and were heard.
    """

    def __init__(
        self,
        scenario: Scenario,
        watching: Watching,
        receivers: Array,
        impairment: Impairment,
        runs: Array,
    ) -> None:
        self._period = scenario.step
        self._watching = watching
        self._receivers = receivers
        self._impairment = impairment
        self._runs = runs
        self._fleet = len(scenario.vehicles)
        self._delay = impairment.delay_steps(scenario.step)
        self._step = -1
        # One that comes near has been listened to already. Its states are looked through as far
        # back as they count.
        self._lookback = round(scenario.timeout / scenario.step) if impairment.loss else 0
        self._states: deque[Array] = deque(maxlen=self._delay + self._lookback + 1)
        self._signals: deque[tuple[Array, Array]] = deque(maxlen=self._delay + 1)
        self._place = np.full(self._fleet, NOBODY)
        self._place[receivers] = np.arange(len(receivers))
        self._linked = neighbour_table(scenario, receivers)
        self._fixed = self._fixed_pairs(scenario)
        self._keys = np.array([-1])
        self._rows = np.zeros((ROW, 1))
        self._age = np.zeros(1)

    def send_signals(self, signals: Array, listeners: Array) -> None:
        """Take everyone's z (runs, vehicles, size) of the step just done, and the vehicles that each is meant for."""
        self._signals.append((signals, listeners))

    def exchange(self, states: Array, signal_size: int) -> tuple[Peers, Array]:
        """Take everyone's state (runs, vehicles, ROW) for a new step.

        Return the peers, and the z heard of each.
        """
        self._states.append(states)
        self._step += 1
        pairs = self._fixed
        if self._watching.is_changing:
            pairs = _Pairs(*map(np.concatenate, zip(pairs, self._near_pairs(states))))
        rows, age = self._newest(pairs)
        signals = np.zeros((signal_size, len(age)))
        if self._step > self._delay:
            signals, listeners = (self._of_senders(part, pairs) for part in self._signals[0])
            meant = (listeners == self._receivers[pairs.receiver]).any(0)
            signals = signals * (meant & self._arrives(SIGNAL, pairs, self._step - self._delay - 1))

        # Each slot gets the number of its pair, and an empty one the next number.
        slots = np.full(
            (pairs.slot.max(initial=-1) + 1, len(self._receivers), len(self._runs)), len(age)
        )
        slots[pairs.slot, pairs.receiver, pairs.run] = np.arange(len(age))
        filled = (
            (pairs.sender, NOBODY),
            (rows, EMPTY_ROW),
            (age, 0.0),
            (signals, np.zeros(signal_size)),
        )
        who, rows, age, signals = (
            np.concatenate([values, np.asarray(empty)[..., None]], -1).take(slots, -1).T
            for values, empty in filled
        )
        return Peers.from_rows(who, rows, age), signals

    def _of_senders(self, values: Array, pairs: _Pairs) -> Array:
        """Return (columns, pairs) of (runs, vehicles, columns).

        numpy is slow where a short axis runs fastest.
        """
        columns = np.moveaxis(values, -1, 0).reshape(
            values.shape[-1], len(self._runs) * self._fleet
        )
        return columns.take(pairs.run * self._fleet + pairs.sender, 1)

    def _fixed_pairs(self, scenario: Scenario) -> _Pairs:
        found = []
        for place, i in enumerate(self._receivers.tolist()):
            # Those that are no neighbours come after the places that the most links take.
            own = len(scenario.neighbours[i])
            most = self._linked.shape[1]
            found += [
                (place, j, k + (most - own) * (k >= own))
                for k, j in enumerate(self._watching.always(i))
            ]
        columns = np.tile(np.array(found, int).reshape(-1, 3).T, len(self._runs))
        return _Pairs(np.repeat(np.arange(len(self._runs)), len(found)), *columns)

    def _near_pairs(self, states: Array) -> _Pairs:
        horizons = self._watching.horizon(np.arange(self._fleet), length(states[..., 2:4]))
        run, i, j = overlapping_pairs(states[..., :2], horizons)
        run = np.tile(run, 2)
        receiver = self._place[np.concatenate([i, j])]
        sender = np.concatenate([j, i])
        wanted = (receiver != NOBODY) & ~(self._linked[receiver] == sender[:, None]).any(-1)
        row, sender = np.divmod(np.sort(self._key(run, receiver, sender)[wanted]), self._fleet)
        slot = self._linked.shape[1] + np.arange(len(row)) - np.searchsorted(row, row)
        return _Pairs(*np.divmod(row, len(self._receivers)), sender, slot)

    def _newest(self, pairs: _Pairs) -> tuple[Array, Array]:
        """Return the newest state (ROW, pairs) that has got through for each pair, and its age."""
        sent = max(self._step - self._delay, 0)
        rows = self._of_senders(self._states[sent - self._step - 1], pairs)
        age = np.full(len(pairs.run), (self._step - sent) * self._period)
        if not (self._impairment.loss and len(age)):
            return rows, age
        keys = self._key(*pairs[:3])
        lost = np.flatnonzero(~self._arrives(STATE, pairs, sent) & (sent > 0))
        before = np.minimum(np.searchsorted(self._keys, keys[lost]), len(self._keys) - 1)
        known = self._keys[before] == keys[lost]
        rows[:, lost] = self._rows[:, before]
        age[lost] = np.where(known, self._age[before] + self._period, np.inf)
        for earlier in range(sent - 1, max(sent - self._lookback, 0) - 1, -1):
            lost = lost[np.isinf(age[lost])]
            found = lost[
                self._arrives(STATE, _Pairs(*(part[lost] for part in pairs)), earlier)
                | (earlier == 0)
            ]
            rows[:, found] = self._states[earlier - self._step - 1][
                pairs.run[found], pairs.sender[found]
            ].T
            age[found] = (self._step - earlier) * self._period
        rows[:, np.isinf(age)] = EMPTY_ROW[:, None]
        order = np.argsort(keys)
        self._keys = keys[order]
        self._rows = rows[:, order]
        self._age = age[order]
        return rows, age

    def _key(self, run: Array, receiver: Array, sender: Array) -> Array:
        return (run * len(self._receivers) + receiver) * self._fleet + sender

    def _arrives(self, kind: int, pairs: _Pairs, sequence: int) -> Array:
        run = self._runs[pairs.run]
        receiver = self._receivers[pairs.receiver]
        return self._impairment.arrives(kind, run, pairs.sender, receiver, sequence)
