"""Handing other vehicles' messages to the controller a step at a time, on either clock."""

import math
from collections import deque

import numpy as np

from ..arrays import Array
from ..control.impairment import SIGNAL, STATE, Impairment
from ..control.peers import ROW, Peers
from ..control.policy import Policy
from ..scenario.model import Scenario
from .clock import RemoteClock
from .messages import Signal, State
from .signals import Sequencer, SignalQueue, signal_sizes


def _row(state: State) -> tuple[float, ...]:
    return state.x, state.y, state.vx, state.vy, state.lead_x, state.lead_y, state.wish_x, state.wish_y


class RealTimeLinks:
    """The newest state of each watched vehicle, and a queue of each neighbour's z. It never waits."""

    def __init__(self, scenario: Scenario, index: int, policy: Policy, impairment: Impairment) -> None:
        self._index, self._impairment, self._timeout = index, impairment, scenario.timeout
        self._watched = watched = scenario.watched[index]
        self._queues = [SignalQueue(size) for size in signal_sizes(scenario, index, policy)]
        self.states: list[State | None] = [None] * len(watched)
        self._rows, self._measured = np.zeros((len(watched), ROW)), np.full(len(watched), -math.inf)
        self._clocks: list[tuple[int, RemoteClock]] = [(-1, RemoteClock()) for _ in watched]
        self._orders = [Sequencer() for _ in watched]
        self._held: deque[tuple[int, State | Signal, float]] = deque(
            maxlen=4 * len(watched) * (impairment.delay_steps(scenario.step) + 4)
        )

    def deliver(self, slot: int, message: State | Signal, arrived: float) -> None:
        """Take a sound message."""
        kind = STATE if isinstance(message, State) else SIGNAL
        if self._impairment.arrives(kind, 0, self._watched[slot], self._index, message.sequence):
            self._held.append((slot, message, arrived))

    def receive(self, now: float, epoch: float) -> None:
        """Let through the messages whose rehearsed delay is over. Adding `epoch` to a time gives a stamp."""
        for _ in range(len(self._held)):
            slot, message, arrived = item = self._held.popleft()
            if arrived + self._impairment.delay > now:
                self._held.append(item)
            elif isinstance(message, Signal):
                self._queues[slot].put(message.session, message.sequence, np.array(message.z))
            elif self._orders[slot].is_new(message.session, message.sequence):
                self.states[slot], self._rows[slot] = message, _row(message)
                self._measured[slot] = arrived - self._delay(slot, message, arrived, epoch)

    def peers(self, at: float) -> Peers:
        """Return the watched vehicles, with their age at the time of our own measurement."""
        return Peers.from_rows(self._rows, np.maximum(at - self._measured, 0))

    def signals(self) -> list[Array]:
        """Return this step's z of each neighbour."""
        return [queue.take() for queue in self._queues]

    def tally(self) -> tuple[int, int]:
        """Return how many states have been received and missed."""
        return sum(order.received for order in self._orders), sum(order.missed for order in self._orders)

    def _delay(self, slot: int, state: State, arrived: float, epoch: float) -> float:
        if self._clocks[slot][0] != state.session:
            self._clocks[slot] = state.session, RemoteClock()
        clock = self._clocks[slot][1]
        excess = clock.excess_delay(state.stamp, arrived)
        # A small positive offset is the latency between synchronised clocks. Any other says nothing about it.
        latency = clock.offset + epoch
        return excess + (latency if 0 < latency < self._timeout / 2 else 0)


class LockStepLinks:
    """Waits for every message of a step, and then loses and delays them exactly as `simulate` does."""

    def __init__(self, scenario: Scenario, index: int, policy: Policy, impairment: Impairment, run: int) -> None:
        self._index, self._impairment, self._run, self._period = index, impairment, run, scenario.step
        self._watched, self._neighbours = np.array(scenario.watched[index], int), len(scenario.neighbours[index])
        self._delay, self._step = impairment.delay_steps(scenario.step), 0
        self._sizes = signal_sizes(scenario, index, policy)
        # By the kind of message and its step: each sender's row or z.
        self._messages: dict[tuple[int, int], dict[int, Array]] = {}
        self._known = Peers.from_rows(np.zeros((len(self._watched), ROW)), np.full(len(self._watched), math.inf))
        self._received = 0

    def deliver(self, slot: int, message: State | Signal, _: float) -> None:
        """Take a sound message."""
        if abs(message.sequence - self._step) <= 1:
            kind, values = (STATE, _row(message)) if isinstance(message, State) else (SIGNAL, tuple(message.z))
            self._messages.setdefault((kind, message.sequence), {})[slot] = np.array(values)

    def is_complete(self) -> bool:
        """Whether this step's states and the last step's signals are all there."""
        states, signals = (len(self._messages.get(key, ())) for key in ((STATE, self._step), (SIGNAL, self._step - 1)))
        return states == len(self._watched) and (signals == self._neighbours or self._step == 0)

    def take(self) -> tuple[Peers, list[Array]]:
        """Return this step's peers and signals, and go on to the next step."""
        sent = max(self._step - self._delay, 0)
        states = self._messages.get((STATE, sent), {})
        values = np.array([states[slot] for slot in sorted(states)]).reshape(-1, ROW)
        news = Peers.from_rows(values, np.full(len(values), (self._step - sent) * self._period))
        self._known = self._known.updated(self._arrives(STATE, sent), news, self._period) if sent else news
        self._received += int((self._known.age == news.age).sum())
        signals = [np.zeros(size) for size in self._sizes]
        if sent:
            for slot in np.flatnonzero(self._arrives(SIGNAL, sent - 1)[: self._neighbours]).tolist():
                signals[slot] = self._messages[SIGNAL, sent - 1][slot]
        self._messages = {key: value for key, value in self._messages.items() if key[1] >= sent}
        self._step += 1
        return self._known, signals

    def peers(self, _: float) -> Peers:
        """Return the watched vehicles as of the last step."""
        return self._known

    def tally(self) -> tuple[int, int]:
        """Return how many states have been received and missed."""
        return self._received, self._step * len(self._watched) - self._received

    def _arrives(self, kind: int, sequence: int) -> Array:
        return self._impairment.arrives(kind, self._run, self._watched, self._index, sequence)
