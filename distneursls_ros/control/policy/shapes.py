"""The sizes of the gates, which policy files are checked against."""

# What the shared gate of control/laws/routes/steering.py sees of its own vehicle, and of each peer.
_OWN_FEATURES = 32
_PEER_FEATURES = 9
# What it also sees of those that face their way, since format 5.
_OWN_HEADING_FEATURES = 8
_PEER_HEADING_FEATURES = 2
# What it can learn of a place: two vectors, and then four numbers.
PLACE_FEATURES = 8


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


def drift_shapes(layers: dict[str, tuple[int, int]], vectors: int) -> dict[str, tuple[int, ...]]:
    """Return the weights with which the gate sees the drift and uses the vectors of z.

    It has them since format 6. Zeros change nothing.
    """
    return {
        "drift_weight": (2 * vectors + 2, layers["first"][1]),
        "peer_drift_weight": (2 * vectors, layers["peer"][1]),
        "drift_out_weight": (layers["second"][1], 2 * vectors),
        "drift_out_bias": (2 * vectors,),
    }


def place_shapes(
    layers: dict[str, tuple[int, int]], columns: int, rows: int
) -> dict[str, tuple[int, ...]]:
    """Return the weights with which a gate that is tuned to one floor knows where it is.

    They are the lines of a lattice, what it has learnt for each point, and how that is used.
    """
    return {
        "place_x": (columns,),
        "place_y": (rows,),
        "place_values": (columns, rows, PLACE_FEATURES),
        "place_weight": (PLACE_FEATURES, layers["first"][1]),
    }
