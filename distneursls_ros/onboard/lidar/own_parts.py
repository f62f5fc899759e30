"""Learning which returns are of the robot itself, such as a cable or a mast beyond its radius.

Places are complex numbers, in the frame of the base.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ..position.stance import Moment, Stance
from .pieces import centres_of, half_widths_of
from .rays import Rays

# A part ends within this distance of the body, in m.
BEYOND_THE_BODY = 0.2
# None of its returns is further from their mean, in m. A wall that the robot follows is wider.
_HALF_WIDTH = 0.06
# It keeps its place to this much, in m.
_STEADY = 0.03
# What stands on the floor would have moved by this much before a part is believed, in m.
_PROOF = 0.1
# A suspect is dropped once it has not been seen for this long, and a part for that long, in s.
_SUSPECT_KEPT = 0.7
_PART_KEPT = 10.0


class _Suspect(NamedTuple):
    place: complex
    width: float
    first_pose: Stance
    seen_at: float
    is_proven: bool = False


class OwnParts:
    """What is near and narrow, and keeps its place on the robot while the robot moves."""

    def __init__(self, radius: float) -> None:
        self._farthest = radius + BEYOND_THE_BODY
        self._suspects: list[_Suspect] = []

    def note(self) -> str:
        """Return a sentence about the parts that it has learned, if any."""
        places = [each.place for each in self._suspects if each.is_proven]
        if not places:
            return ""
        farthest = max(places, key=abs)
        where = (
            f"{abs(farthest):.2f} m from its centre, at {math.degrees(cmath.phase(farthest)):.0f}°"
        )
        return f"its lidar sees a part of the robot, {where}: tuck it in, or raise `radius`"

    def leave_out(self, rays: Rays, moment: Moment) -> bool:
        """Take the parts out of a scan. Return whether one has just been learned."""
        ends = rays.ends[rays.hits]
        if not self._suspects and abs(ends).min(initial=math.inf) > self._farthest:
            return False
        before = sum(each.is_proven for each in self._suspects)
        for place, width in self._narrow_pieces(ends, rays.pieces):
            self._sight(place, width, moment)
        self._suspects = [
            each
            for each in self._suspects
            if moment.time - each.seen_at < (_PART_KEPT if each.is_proven else _SUSPECT_KEPT)
        ]
        parts = [each for each in self._suspects if each.is_proven]
        is_own = np.zeros(len(ends), bool)
        for part in parts:
            is_own |= abs(ends - part.place) < part.width + _STEADY
        rays.leave_out(is_own)
        return len(parts) > before

    def _narrow_pieces(self, ends: Array, pieces: Array) -> list[tuple[complex, float]]:
        centres, counts = centres_of(ends, pieces)
        widths = half_widths_of(ends, pieces, centres)
        is_suspect = (counts > 0) & (abs(centres) < self._farthest) & (widths < _HALF_WIDTH)
        return list(zip(centres[is_suspect].tolist(), widths[is_suspect].tolist()))

    def _sight(self, place: complex, width: float, moment: Moment) -> None:
        for number, known in enumerate(self._suspects):
            if abs(place - known.place) < _STEADY:
                move = known.first_pose.move_to(moment.own)
                way = abs(move.then(Stance(known.place)).place - known.place)
                self._suspects[number] = known._replace(
                    width=max(width, known.width),
                    seen_at=moment.time,
                    is_proven=known.is_proven or way > _PROOF,
                )
                return
        self._suspects.append(_Suspect(place, width, moment.own, moment.time))
