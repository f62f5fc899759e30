"""Other vehicles' messages in lock step."""

import math
from collections import defaultdict

import numpy as np

from ...control.peers import EMPTY_ROW, Peers
from ...control.policy.weights import Policy
from ...control.specs import NOBODY
from ...scenario.model import Scenario
from ...support.arrays import Array
from ..messages import Message, Signal, State
from .impairment import Impairment
from .radio import Radio
from .receiver import Receiver


class LockStepReceiver(Receiver):
    """Waits for every message of a step, and hands them to the radio of `simulate`, which has to know all."""

    def __init__(
        self, scenario: Scenario, index: int, policy: Policy, impairment: Impairment, run: int
    ) -> None:
        super().__init__(scenario, index, policy)
        if self._watching.is_changing:
            self.listens = tuple(j for j in range(len(scenario.vehicles)) if j != index)
        self._radio = Radio(
            scenario, self._watching, np.array([index]), impairment, np.array([run])
        )
        self._signalling = sum(map(self.wants_signal, self.listens))
        self._step = 0
        # By step and sender. The states include this vehicle's own.
        self._states = defaultdict[int, dict[int, State]](dict)
        self._signals = defaultdict[int, dict[int, Signal]](dict)
        who = np.array(self._always, int)
        self._known = Peers.from_rows(
            who, np.tile(EMPTY_ROW, (len(who), 1)), np.full(len(who), math.inf)
        )
        self._delay = impairment.delay_steps(scenario.step)
        self._received = 0
        self._missed = 0

    def deliver(self, sender: int, message: Message, _: float) -> None:
        """Take a sound message."""
        if isinstance(message, State) and 0 <= message.sequence - self._step <= 1:
            self._states[message.sequence][sender] = message
        elif isinstance(message, Signal) and -1 <= message.sequence - self._step <= 0:
            self._signals[message.sequence][sender] = message

    def is_complete(self) -> bool:
        """Whether this step's states and the last step's signals are all there."""
        signalled = self._step == 0 or len(self._signals[self._step - 1]) == self._signalling
        return signalled and len(self._states[self._step]) == 1 + len(self.listens)

    def take(self) -> tuple[Peers, Array]:
        """Return this step's peers and signals, and go on to the next step."""
        count = len(self._scenario.vehicles)
        rows = np.tile(EMPTY_ROW, (1, count, 1))
        signals = np.zeros((1, count, self._width))
        listeners = np.full((1, count, 1), NOBODY)
        for j, state in self._states.pop(self._step).items():
            rows[0, j] = state.row
        for j, signal in self._signals.pop(self._step - 1, {}).items():
            signals[0, j, : len(signal.z)] = signal.z
            listeners[0, j] = self._index if self._is_for_us(j, signal) else NOBODY
        if self._step:
            self._radio.send_signals(signals, listeners)
        peers, heard = self._radio.exchange(rows, self._width)
        self._known = Peers(*(values[0, 0] for values in peers))
        missed = int((self._known.age > (self._delay + 0.5) * self._scenario.step).sum())
        self._received = self._received + len(self._known.who) - missed
        self._missed = self._missed + missed
        self._step += 1
        return self._known, heard[0, 0]

    def peers(self, _: float) -> Peers:
        """Return the watched vehicles as of the last step."""
        return self._known

    def tally(self) -> tuple[int, int]:
        """Return how many states have been received and missed."""
        return self._received, self._missed
