"""The sizes of the gates, which policy files are checked against."""

# What the shared gate of control/laws/routes/steering.py sees of its own vehicle, and of each peer.
_OWN_FEATURES = 32
_PEER_FEATURES = 9
# What it also sees of those that face their way, since format 5.
_OWN_HEADING_FEATURES = 8
_PEER_HEADING_FEATURES = 2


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


def heading_shapes(layers: dict[str, tuple[int, int]]) -> dict[str, tuple[int, int]]:
    """Return the weights with which headings add to two of those layers. Zeros change nothing."""
    return {
        "heading_weight": (_OWN_HEADING_FEATURES, layers["first"][1]),
        "peer_heading_weight": (_PEER_HEADING_FEATURES, layers["peer"][1]),
    }
