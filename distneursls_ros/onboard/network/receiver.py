"""Handing other vehicles' messages to the controller a step at a time."""

import math
from collections import defaultdict, deque

import numpy as np

from ...control.peers import EMPTY_ROW, Peers
from ...control.policy.weights import Policy
from ...scenario.model import Scenario
from ...support.arrays import Array, length
from ..clock import PeerClocks
from ..messages import Message, RosterMessage, Signal, State
from .impairment import ROSTER, SIGNAL, STATE, Impairment
from .roster import Roster
from .signals import Sequencer, SignalQueue
from .watching import Watching

# A node listens to a vehicle this long before the two can be near, in s, since DDS needs time to
# connect them. It stops at the second time, so that it does not keep starting and stopping.
_NOTICE = 1.5
_RELEASE = 2.5
_KINDS = {State: STATE, Signal: SIGNAL, RosterMessage: ROSTER}


class Receiver:
    """Whom a vehicle hears. It needs the states of those that it `listens` to."""

    def __init__(self, scenario: Scenario, index: int, policy: Policy) -> None:
        self._scenario = scenario
        self._index = index
        self._width = policy.widest_signal
        self._watching = Watching(scenario, bool(policy.shared))
        self._by_name = policy.names_listeners
        self.listens = self._always = self._watching.always(index)

    def wants_signal(self, sender: int) -> bool:
        """Return whether it needs the z of one that it listens to."""
        return self._by_name or sender in self._scenario.neighbours[self._index]

    def _is_for_us(self, sender: int, signal: Signal) -> bool:
        return self._index in signal.listeners if self._by_name else self.wants_signal(sender)


class RealTimeReceiver(Receiver):
    """The newest state of each vehicle that it listens to, and a queue of its z. It never waits."""

    def __init__(
        self, scenario: Scenario, index: int, policy: Policy, impairment: Impairment, starts: Array
    ) -> None:
        super().__init__(scenario, index, policy)
        self._impairment = impairment
        self.roster = Roster(scenario, index, starts)
        self._fleet = np.arange(len(starts))
        self.states: dict[int, State] = {}
        self._rows = np.tile(EMPTY_ROW, (len(starts), 1))
        self._measured = np.full(len(starts), -math.inf)
        self._queues = defaultdict[int, SignalQueue](lambda: SignalQueue(self._width))
        self._clocks = PeerClocks()
        self._orders = defaultdict[int, Sequencer](Sequencer)
        most = 4 * len(starts) * (impairment.delay_steps(scenario.step) + 4)
        self._held: deque[tuple[int, Message, float]] = deque(maxlen=most)
        self._farthest = self._watching.horizon(self._fleet, self._watching.top_speed)
        # Own goals travel with the roster too.
        self.gossips = self._watching.is_changing or not all(scenario.neighbours)
        self._others = ~np.isin(self._fleet, (index, *self._always))

    def deliver(self, sender: int, message: Message, arrived: float) -> None:
        """Take a sound message."""
        kind = _KINDS[type(message)]
        impairment = self._impairment
        if not impairment.loss or impairment.arrives(
            kind, 0, sender, self._index, message.sequence
        ):
            self._held.append((sender, message, arrived))

    def receive(self, now: float, epoch: float) -> None:
        """Let through the messages whose rehearsed delay is over.

        Adding `epoch` to a time gives a stamp.
        """
        for _ in range(len(self._held)):
            j, message, arrived = item = self._held.popleft()
            if arrived + self._impairment.delay > now:
                self._held.append(item)
            elif isinstance(message, RosterMessage):
                self.roster.merge(
                    np.column_stack([message.x, message.y]), np.array(message.age), arrived
                )
            elif isinstance(message, Signal):
                if self._is_for_us(j, message):
                    self._queues[j].put(message.session, message.sequence, message.z)
            elif self._orders[j].is_new(message.session, message.sequence):
                self.states[j] = message
                self.locate(j, message, arrived - self._delay(j, message, arrived, epoch))
        if self._watching.is_changing:
            self._choose(now)

    def locate(self, vehicle: int, state: State, measured: float) -> None:
        """Take a state, which may be this vehicle's own, and the time of its measurement."""
        self._rows[vehicle] = state.row
        self._measured[vehicle] = measured
        self.roster.note(vehicle, state.x, state.y, measured)

    def problem(self, now: float) -> str | None:
        """Return why a vehicle of a large fleet is out of touch with it, if it is."""
        return self.roster.problem(now) if self._watching.is_changing else None

    def peers(self, at: float) -> Peers:
        """Return the watched vehicles, with their age at the time of our own measurement."""
        who = np.array(self._always, int)
        age = np.maximum(at - self._measured, 0)
        if self._watching.is_changing:
            heard = age <= self._scenario.timeout
            horizons = np.where(
                heard,
                self._watching.horizon(self._fleet, length(self._rows[:, 2:4])),
                self._farthest,
            )
            who = np.append(who, np.flatnonzero(self._others & (self._slack(at, horizons) < 0)))
            # If others have heard of it since, it has driven on, and the last state that we have of
            # it is no use.
            age[~heard & (self.roster.time > self._measured + self._scenario.timeout)] = math.inf
        return Peers.from_rows(who, self._rows[who], age[who])

    def signals(self, peers: Peers) -> Array:
        """Return this step's z of each peer."""
        return np.reshape([self._queues[j].take() for j in peers.who.tolist()], (-1, self._width))

    def tally(self) -> tuple[int, int]:
        """Return how many states have been received and missed."""
        orders = self._orders.values()
        return sum(order.received for order in orders), sum(order.missed for order in orders)

    def _slack(self, now: float, horizons: Array) -> Array:
        """Return how far each vehicle is from being near, at the least."""
        roster = self.roster
        own = self._index
        reaches = horizons + self._watching.top_speed * roster.doubt(now)
        return length(roster.place - roster.place[own]) - reaches - reaches[own]

    def _choose(self, now: float) -> None:
        speeds = self._watching.top_speed
        before = self.listens
        seconds = np.full(len(speeds), _NOTICE)
        seconds[list(before)] = _RELEASE
        soon = self._slack(now, self._farthest) < seconds * (speeds + speeds[self._index])
        self.listens = (*self._always, *np.flatnonzero(self._others & soon).tolist())
        for j in set(before).difference(self.listens):
            self._orders[j].forget()
            self._clocks.forget(j)

    def _delay(self, sender: int, state: State, arrived: float, epoch: float) -> float:
        clock = self._clocks.of(sender, state.session)
        excess = clock.excess_delay(state.stamp, arrived)
        # A small positive offset is the latency between synchronised clocks. Any other says nothing
        # about it.
        latency = clock.offset + epoch
        return excess + (latency if 0 < latency < self._scenario.timeout / 2 else 0)
