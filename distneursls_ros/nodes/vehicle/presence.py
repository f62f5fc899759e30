"""How two nodes for the same robot learn of each other."""

import os
import socket
from collections.abc import Callable

from std_msgs.msg import String

from ..ros.runtime import PolledNode, best_effort
from ..ros.status import presence_topic


class Presence:
    """Says where this node runs."""

    def __init__(self, node: PolledNode, name: str, session: int) -> None:
        self._node = node
        self._topic = presence_topic(node, name)
        self._publisher = node.create_publisher(String, self._topic, best_effort(1))
        self._identity = String(data=f"process {os.getpid()} on {socket.gethostname()}#{session}")

    def announce(self) -> None:
        """Give a sign of life."""
        self._publisher.publish(self._identity)

    def listen_for_rivals(self, on_rival: Callable[[str], None]) -> None:
        """Hand over where another node runs, at each of its signs of life."""

        def on_presence(message: String, _: float) -> None:
            if message.data != self._identity.data:
                on_rival(message.data.partition("#")[0])

        self._node.listen(String, self._topic, best_effort(4), on_presence)
