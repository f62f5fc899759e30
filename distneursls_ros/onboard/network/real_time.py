"""Other vehicles' messages in real time."""

from collections import defaultdict, deque
from typing import NamedTuple

import numpy as np

from ...control.laws.law import Law
from ...control.peers import Heard, Peers
from ...scenario.formation import Graph
from ...support.arrays import Array
from ..clock import PeerClocks
from ..messages import Findings, Message, OrderMessage, RosterMessage, Signal, State
from .impairment import FINDINGS, ORDER, ROSTER, SIGNAL, STATE, Impairment
from .receiver import Receiver
from .roster import Roster
from .signals import Sequencer, SignalQueue

_KINDS = {
    State: STATE,
    Signal: SIGNAL,
    RosterMessage: ROSTER,
    Findings: FINDINGS,
    OrderMessage: ORDER,
}


class Delivery(NamedTuple):
    """A message that has got through."""

    sender: int
    message: Message
    arrived: float


class RealTimeReceiver(Receiver):
    """Keeps the newest state of each that it listens to, and a queue of its z. It never waits."""

    def __init__(self, law: Law, index: int, impairment: Impairment, starts: Array) -> None:
        super().__init__(law, index)
        self._impairment = impairment
        self.roster = Roster(law.scenario, index, starts)
        self.states: dict[int, State] = {}
        self._queues = defaultdict[int, SignalQueue](lambda: SignalQueue(self._signal_size))
        self._sequencers = defaultdict[int, Sequencer](Sequencer)
        self._findings: dict[int, Findings] = {}
        self._clocks = PeerClocks()
        most = 4 * len(starts) * (impairment.delay_steps(law.scenario.step) + 4)
        self._held: deque[Delivery] = deque(maxlen=most)

    @property
    def gossips(self) -> bool:
        """Whether it exchanges rosters. The goals of vehicles without links travel in them too."""
        return not (self._watching.is_fixed and all(self._graph.neighbours))

    def deliver(self, sender: int, message: Message, arrived: float) -> None:
        kind = _KINDS[type(message)]
        impairment = self._impairment
        if not impairment.loss or impairment.arrives(
            kind, 0, sender, self._index, message.sequence
        ):
            self._held.append(Delivery(sender, message, arrived))

    def receive(self, graph: Graph, now: float, epoch: float) -> list[Delivery]:
        """Let through the messages whose rehearsed delay is over, and return them.

        It also chooses whom to listen to. Adding `epoch` to a time gives a stamp.
        """
        self._follow(graph)
        delivered = []
        for _ in range(len(self._held)):
            delivery = self._held.popleft()
            if delivery.arrived + self._impairment.delay > now:
                self._held.append(delivery)
            else:
                self._take(*delivery, epoch)
                delivered.append(delivery)
        self._listen_to(self._with_others(self._watching.soon_near(self.roster, now, self.listens)))
        return delivered

    def problem(self, now: float) -> str | None:
        """Return why the vehicle is out of touch with its fleet, if it is."""
        return self._watching.problem(self.roster, self._graph, now)

    def peers(self, at: float) -> Peers:
        who = np.array(self._with_others(self._watching.near(self.roster, at)), int)
        ages = self._watching.ages(self.roster, at)
        return Peers.from_rows(who, self.roster.rows[who], ages[who])

    def take(self, peers: Peers) -> Heard:
        """Return these peers with this step's z of each."""
        signals = [self._queues[j].take() for j in peers.who.tolist()]
        return Heard(peers, np.reshape(signals, (len(signals), self._signal_size)))

    def take_findings(self) -> list[Findings]:
        """Return those that have come since the last call."""
        findings = list(self._findings.values())
        self._findings.clear()
        return findings

    def tally(self) -> tuple[int, int]:
        sequencers = self._sequencers.values()
        return sum(each.received for each in sequencers), sum(each.missed for each in sequencers)

    def _take(self, sender: int, message: Message, arrived: float, epoch: float) -> None:
        if isinstance(message, RosterMessage):
            places = np.column_stack([message.x, message.y])
            self.roster.merge(places, np.array(message.age), arrived)
        elif isinstance(message, Findings):
            self._findings[sender] = message
        elif isinstance(message, Signal):
            if self._is_for_us(sender, message):
                self._queues[sender].put(message.session, message.sequence, message.z)
        elif isinstance(message, State):
            if not self._sequencers[sender].is_new(message.session, message.sequence):
                return
            self.states[sender] = message
            self.roster.note(
                sender, message, arrived - self._delay(sender, message, arrived, epoch)
            )

    def _with_others(self, others: Array) -> tuple[int, ...]:
        """Return those that it always watches, and then the rest of these."""
        known = {self._index, *self._always}
        return (*self._always, *(j for j in others.tolist() if j not in known))

    def _listen_to(self, vehicles: tuple[int, ...]) -> None:
        for j in set(self.listens).difference(vehicles):
            self._sequencers[j].forget()
            self._clocks.forget(j)
        self.listens = vehicles

    def _delay(self, sender: int, state: State, arrived: float, epoch: float) -> float:
        clock = self._clocks.of(sender, state.session)
        excess = clock.excess_delay(state.stamp, arrived)
        # A small positive offset is the latency between synchronised clocks. Any other says nothing
        # about it.
        latency = clock.offset + epoch
        return excess + (latency if 0 < latency < self._scenario.timeout / 2 else 0)
