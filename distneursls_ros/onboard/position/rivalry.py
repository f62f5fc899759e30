"""Telling from the transforms of one frame that it has two publishers.

A message does not say who sent it. But one publisher does not keep going back to what it has
just left.
"""

import math
from collections import deque
from typing import NamedTuple

from .rigid import Rigid

# Two poses are different from this far apart, in m or rad.
_APART = 0.15
# A pose that is back within this share of its jump, and within this time in s, has returned.
_BACK = 0.25
_SOON = 1.5
# So many returns in a row within this time, in s, are no chance.
_RETURNS = 4
_RETURNS_WITHIN = 6.0
# A conflict is over once there has been no sign of it for this long, in s.
_OVER = 2.0


class _Claim(NamedTuple):
    parent: str
    pose: Rigid

    def apart(self, other: "_Claim", carried: Rigid) -> float:
        if self.parent != other.parent:
            return 1e9
        return self.pose.then(carried).apart(other.pose.then(carried))

    def against(self, other: "_Claim") -> str:
        if self.parent != other.parent:
            return "different parents, " + " and ".join(sorted([self.parent, other.parent]))
        return f"different poses in {self.parent}"


class Rivalry:
    """The evidence about one frame."""

    def __init__(self) -> None:
        self.carried = Rigid()
        """The newest pose of what moves in the frame.

        Claims are compared there, since a slight turn about a far robot is a large shift of `odom`.
        """
        self._static: _Claim | None = None
        self._last: _Claim | None = None
        self._left: _Claim | None = None
        self._jump = 0.0
        self._jumped_at = -math.inf
        self._returns: deque[float] = deque(maxlen=_RETURNS)
        self._claims = ""
        self._until = -math.inf

    def hear(self, parent: str, pose: Rigid, static: bool, now: float) -> None:
        """Take a transform. A static one that is sent again replaces the last."""
        new = _Claim(parent, pose)
        if static:
            self._static = new
        else:
            self._follow(new, now)
        if self._static and self._last and self._static.apart(self._last, self.carried) > _APART:
            self._claims = f"{self._static.against(self._last)}, and one is static"
            self._until = now + _OVER

    def claims(self, now: float) -> str:
        """Return what the two say, or nothing if there is only one."""
        return self._claims if now < self._until else ""

    def _follow(self, new: _Claim, now: float) -> None:
        last = self._last
        self._last = new
        if not last or (jump := new.apart(last, self.carried)) <= _APART:
            return
        is_soon = now - self._jumped_at < _SOON
        if self._left and is_soon and new.apart(self._left, self.carried) < _BACK * self._jump:
            self._returns.append(now)
            if len(self._returns) == _RETURNS and now - self._returns[0] < _RETURNS_WITHIN:
                self._claims = new.against(last)
                self._until = now + _OVER
        elif is_soon:
            self._returns.clear()
        self._left = last
        self._jump = jump
        self._jumped_at = now
