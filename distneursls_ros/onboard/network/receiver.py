"""Handing other vehicles' messages to the controller a step at a time."""

from abc import ABC, abstractmethod

from ...control.laws.law import Law
from ...control.peers import Peers
from ...scenario.formation import Graph
from ..messages import Message, Signal
from .watching import choose_watching


class Receiver(ABC):
    """Whom a vehicle hears. It needs the states of those that it `listens` to."""

    def __init__(self, law: Law, index: int) -> None:
        self._scenario = law.scenario
        self._index = index
        self._signal_size = max(law.signal_sizes)
        self._names_listeners = law.names_listeners
        self._watching = choose_watching(law)
        self._graph = law.scenario.graph
        self._always = self._watching.always(self._graph, index)
        self.listens = self._always

    def wants_signal(self, sender: int) -> bool:
        """Return whether it needs the z of one that it listens to."""
        return self._names_listeners or sender in self._graph.neighbours[self._index]

    @abstractmethod
    def deliver(self, sender: int, message: Message, arrived: float) -> None:
        """Take a sound message."""

    @abstractmethod
    def peers(self, at: float) -> Peers:
        """Return the watched vehicles, with their age at the time of our own measurement."""

    @abstractmethod
    def tally(self) -> tuple[int, int]:
        """Return how many states have been received and missed."""

    def _follow(self, graph: Graph) -> None:
        if graph is not self._graph:
            self._graph = graph
            self._always = self._watching.always(graph, self._index)

    def _is_for_us(self, sender: int, signal: Signal) -> bool:
        if self._names_listeners:
            return self._index in signal.listeners
        return self.wants_signal(sender)
