"""A tf tree that holds the newest transform of each link.

tf2_ros is not on PyPI, and looks links up by their stamps. Here a link's age counts from its
arrival, so that the clocks of a base and of its localiser need not agree.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .rigid import Rigid
from .rivalry import Rivalry

# A publisher that keeps inventing frames must not fill the memory.
_MAX_FRAMES = 20_000
# So many stamps in a row that are older than the newest tell of a clock that was set back.
_SET_BACK = 3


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
    """`version` changes whenever the tree's shape does, or a static link."""

    def __init__(self) -> None:
        self.links: dict[str, Link] = {}
        self.version = 0
        self.invalid: dict[str, Transform] = {}
        """The latest transform of each frame for which that was no pose."""
        self._older: dict[str, set[float]] = {}
        self._rivalries: dict[str, Rivalry] = {}

    def offer(
        self, transforms: Iterable[Transform], arrived: float, static: bool
    ) -> list[Transform]:
        """Take a message, and return the transforms that were kept. A zero stamp means unstamped.

        As in tf2, one that is no pose is dropped, and so is one that is older than the newest.
        """
        kept = []
        for new in transforms:
            is_link = new.parent and new.parent != new.child
            is_known = new.child in self.links or new.child in self.invalid
            has_room = is_known or len(self.links) + len(self.invalid) < _MAX_FRAMES
            if not (is_link and has_room):
                continue
            if not (pose := new.pose.normalised()):
                self.invalid[new.child] = new
                continue
            self.invalid.pop(new.child, None)
            rivalry = self._rivalries.setdefault(new.child, Rivalry())
            rivalry.hear(new.parent, pose, static, arrived)
            if not static and new.parent in self._rivalries:
                self._rivalries[new.parent].carried = pose
            if static or not self._is_overtaken(new):
                self._keep(new._replace(pose=pose), arrived, static)
                kept.append(new)
        return kept

    def conflict(self, frames: Iterable[str], now: float) -> str | None:
        """Return how two publishers disagree on any of these frames or their ancestors."""
        for frame in frames:
            for child in self.ancestry(frame):
                if child in self._rivalries and (claims := self._rivalries[child].claims(now)):
                    return f"two publishers give the frame {child} {claims}"
        return None

    def forgive(self) -> None:
        """Forget all conflicts. Nothing shows that the publisher of a static link has ended."""
        self._rivalries.clear()

    def _is_overtaken(self, new: Transform) -> bool:
        old = self.links.get(new.child)
        stamps = self._older.pop(new.child, set()) | {new.stamp}
        is_older = old and not old.is_static and 0 < new.stamp < old.transform.stamp
        if is_older and len(stamps) < _SET_BACK:
            self._older[new.child] = stamps
        return new.child in self._older

    def _keep(self, new: Transform, arrived: float, static: bool) -> None:
        old = self.links.get(new.child)
        self.links[new.child] = Link(new, math.inf if static else _renewed(old, new, arrived))
        if static or not old or old.is_static or old.transform.parent != new.parent:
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
        """Return the pose of a path's last frame in its first."""
        pose = Rigid()
        for hop in path:
            link = self.links[hop.child].transform.pose
            pose = pose.then(link.inverse() if hop.upward else link)
        return pose


def _renewed(old: Link | None, new: Transform, arrived: float) -> float:
    """Return when the stamp of a link that is not static last changed."""
    if old and not old.is_static and new.stamp == old.transform.stamp != 0:
        return old.renewed
    return arrived
