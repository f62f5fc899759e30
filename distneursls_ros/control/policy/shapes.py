"""The sizes of the gates, which policy files are checked against."""

# What the shared gate of control/laws/routes/steering.py sees of its own vehicle, and of each peer.
_OWN_FEATURES = 32
_PEER_FEATURES = 9


def feature_count(neighbours: int) -> int:
    """Return how much the gate of a policy for one layout sees.

    That is the position, the velocity, the goal error and each neighbour's relative position.
    """
    return 6 + 2 * neighbours


def layer_shapes(
    signal_size: int, peer: int = 32, first: int = 96, second: int = 64
) -> dict[str, tuple[int, int]]:
    """Return the inputs and outputs of each layer of the shared gate."""
    return {
        "peer": (_PEER_FEATURES, peer),
        "pooled": (peer, peer),
        "first": (_OWN_FEATURES + signal_size + 2 * peer, first),
        "second": (first, second),
        "out": (second, 2 * signal_size),
    }
