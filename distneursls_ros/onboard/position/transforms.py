"""A tf tree that holds the newest transform of each link.

tf2_ros is not on PyPI, and looks links up by their stamps. Here a link's age counts from its
arrival, so that the clocks of a base and of its localiser need not agree.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]

# A publisher that keeps inventing frames must not fill the memory.
_MAX_FRAMES = 20_000


class Rigid(NamedTuple):
    """A pose in space. Its quaternion has w last."""

    position: Vector = (0.0, 0.0, 0.0)
    orientation: Quaternion = (0.0, 0.0, 0.0, 1.0)

    def then(self, local: "Rigid") -> "Rigid":
        """Return a pose that is given in this frame, in the frame that this one is given in."""
        x, y, z = self.position
        turn = self.orientation
        dx, dy, dz, _ = _product(_product(turn, (*local.position, 0.0)), _conjugate(turn))
        return Rigid((x + dx, y + dy, z + dz), _product(turn, local.orientation))

    def inverse(self) -> "Rigid":
        """Return the pose of the outer frame in this one."""
        x, y, z = self.position
        return Rigid(orientation=_conjugate(self.orientation)).then(Rigid((-x, -y, -z)))


class Transform(NamedTuple):
    """A TransformStamped: the pose of the child in its parent's frame."""

    parent: str
    child: str
    pose: Rigid
    stamp: float


class Link(NamedTuple):
    """A link's newest transform, and when its stamp last changed. A static link is never old."""

    transform: Transform
    renewed: float

    @property
    def is_static(self) -> bool:
        return self.renewed == math.inf


class Hop(NamedTuple):
    """One link on a path, named by its child. `upward` goes from the child to the parent."""

    child: str
    upward: bool


class TransformTree:
    """`version` changes whenever the tree's shape does."""

    def __init__(self) -> None:
        self.links: dict[str, Link] = {}
        self.version = 0

    def offer(self, transforms: Iterable[Transform], arrived: float, static: bool) -> None:
        """Take a message. A zero stamp means unstamped."""
        for new in transforms:
            old = self.links.get(new.child)
            is_link = new.parent and new.parent != new.child
            has_room = old or len(self.links) < _MAX_FRAMES
            if not (is_link and has_room):
                continue
            renewed = math.inf if static else _renewed(old, new, arrived)
            self.links[new.child] = Link(new, renewed)
            if not old or old.transform.parent != new.parent or old.is_static != static:
                self.version += 1

    def frames(self) -> set[str]:
        """Return every frame that has been named."""
        return {*self.links, *(link.transform.parent for link in self.links.values())}

    def ancestry(self, frame: str) -> list[str]:
        """Return a frame, its parent and so on, up to its root or once round a loop."""
        chain = {frame: None}
        while frame in self.links:
            frame = self.links[frame].transform.parent
            if frame in chain:
                break
            chain[frame] = None
        return list(chain)

    def path(self, outer: str, inner: str) -> list[Hop] | None:
        """Return the links from one frame to another, or None if they are not joined."""
        up = self.ancestry(outer)
        down = self.ancestry(inner)
        common = next((frame for frame in up if frame in down), None)
        if common is None:
            return None
        rising = [Hop(frame, upward=True) for frame in up[: up.index(common)]]
        falling = [Hop(frame, upward=False) for frame in reversed(down[: down.index(common)])]
        return rising + falling

    def pose(self, path: Sequence[Hop]) -> Rigid:
        """Return the pose of a path's last frame in its first.

        It is NaN if a link has no valid rotation.
        """
        pose = Rigid()
        for hop in path:
            link = _normalised(self.links[hop.child].transform.pose)
            pose = pose.then(link.inverse() if hop.upward else link)
        return pose


def _renewed(old: Link | None, new: Transform, arrived: float) -> float:
    """Return when the stamp of a link that is not static last changed."""
    if old and not old.is_static and new.stamp == old.transform.stamp != 0:
        return old.renewed
    return arrived


def _normalised(pose: Rigid) -> Rigid:
    x, y, z, w = pose.orientation
    size = math.hypot(x, y, z, w)
    if not 0.9 < size < 1.1:
        size = math.nan
    return Rigid(pose.position, (x / size, y / size, z / size, w / size))


def _conjugate(turn: Quaternion) -> Quaternion:
    return -turn[0], -turn[1], -turn[2], turn[3]


def _product(first: Quaternion, second: Quaternion) -> Quaternion:
    a, b, c, d = first
    x, y, z, w = second
    return (
        d * x + a * w + b * z - c * y,
        d * y + b * w + c * x - a * z,
        d * z + c * w + a * y - b * x,
        d * w - a * x - b * y - c * z,
    )
