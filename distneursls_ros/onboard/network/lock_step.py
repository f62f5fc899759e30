"""Other vehicles' messages in lock step."""

import math
from collections import defaultdict

import numpy as np

from ...control.laws.law import Law
from ...control.peers import EMPTY_ROW, Heard, Peers
from ...scenario.formation import NOBODY, Graph
from ...support.arrays import Array
from ..messages import Findings, Message, Signal, State
from .impairment import Impairment
from .post import Post, is_time_to_tell, shares_findings
from .radio import Radio
from .receiver import Receiver


class LockStepReceiver(Receiver):
    """Waits for every message of a step, and hands them to the radio of `simulate`."""

    def __init__(self, law: Law, index: int, impairment: Impairment, run: int) -> None:
        super().__init__(law, index)
        self._choose_senders()
        self._radio = Radio(law, np.array([index]), impairment, np.array([run]))
        self._post = Post(impairment, run, law.scenario.step)
        self._shares_findings = shares_findings(law)
        self._step = 0
        # By step and sender. The states include this vehicle's own.
        self._states = defaultdict[int, dict[int, State]](dict)
        self._signals = defaultdict[int, dict[int, Signal]](dict)
        who = np.array(self._always, int)
        rows = np.tile(EMPTY_ROW, (len(who), 1))
        self._known = Peers.from_rows(who, rows, np.full(len(who), math.inf))
        self._usual_age = (impairment.delay_steps(law.scenario.step) + 0.5) * law.scenario.step
        self._received = 0
        self._missed = 0

    def deliver(self, sender: int, message: Message, arrived: float) -> None:
        if isinstance(message, State) and 0 <= message.sequence - self._step <= 1:
            self._states[message.sequence][sender] = message
        elif isinstance(message, Signal) and -1 <= message.sequence - self._step <= 0:
            self._signals[message.sequence][sender] = message
        elif isinstance(message, Findings) and -1 <= message.sequence - self._step <= 0:
            self._post.send(sender, message)

    def is_complete(self) -> bool:
        """Return whether this step's states and all else of the last step are there."""
        if len(self._states[self._step]) < 1 + len(self.listens):
            return False
        has_findings = self._shares_findings and is_time_to_tell(self._scenario, self._step - 1)
        if has_findings and self._post.count(self._step - 1) < len(self.listens):
            return False
        return self._step == 0 or len(self._signals[self._step - 1]) >= self._signalling

    def take(self, graph: Graph) -> Heard:
        """Return what is heard in this step, and go on to the next."""
        if self._step:
            self._radio.send_signals(*self._last_signals())
        rows = np.tile(EMPTY_ROW, (1, len(self._scenario.vehicles), 1))
        for j, state in self._states.pop(self._step).items():
            rows[0, j] = state.row
        peers, signals = self._radio.exchange(rows, graph)
        self._known = peers.of((0, 0))
        missed = int((self._known.age > self._usual_age).sum())
        self._received += len(self._known.who) - missed
        self._missed += missed
        self._step += 1
        if graph is not self._graph:
            self._follow(graph)
            self._choose_senders()
        return Heard(self._known, signals[0, 0])

    def take_findings(self) -> list[Findings]:
        """Return those that arrive in the step just taken."""
        return self._post.arriving(self._step - 1, self._index, self._known.who)

    def peers(self, at: float) -> Peers:
        """Return the watched vehicles as of the last step."""
        return self._known

    def tally(self) -> tuple[int, int]:
        return self._received, self._missed

    def _choose_senders(self) -> None:
        """Listen to all that may ever be watched, since the radio has to know where they are."""
        self.listens = self._watching.ever(self._graph, self._index)
        self._signalling = sum(map(self.wants_signal, self.listens))

    def _last_signals(self) -> tuple[Array, Array]:
        """Return everyone's z, and this vehicle as the listener of those that are for it."""
        count = len(self._scenario.vehicles)
        signals = np.zeros((1, count, self._signal_size))
        listeners = np.full((1, count, 1), NOBODY)
        for j, signal in self._signals.pop(self._step - 1, {}).items():
            signals[0, j, : len(signal.z)] = signal.z
            if self._is_for_us(j, signal):
                listeners[0, j] = self._index
        return signals, listeners
