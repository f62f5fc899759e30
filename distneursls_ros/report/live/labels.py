"""Where text goes, so that it does not cover other text or a vehicle."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array, length
from .view import View

# No line of ordinary words is wider than this for each letter, in heights of the text.
_LETTER = 0.6
_LETTERS_A_LINE = 30
# The gaps that are tried between a note and its place, in heights of the text.
_GAPS = (0.8, 2, 4, 7)
_SIDES = np.array([(0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1)])
# A name is tried nearer to its place, and above it first.
_NAME_GAPS = (0.2, 1.4)
_NAME_SIDES = _SIDES * (1, -1)


class Label(NamedTuple):
    """Lines of text about a centre, with half their width and height."""

    text: str
    centre: Array
    half: Array

    @classmethod
    def beside(
        cls, text: str, place: Array, side: Sequence[float], gap: float, height: float
    ) -> "Label":
        """Return text that leaves a gap to a place. A `side` of (0, 1) is above it."""
        lines = text.split("\n")
        half = height * np.array([_LETTER * max(map(len, lines)), len(lines)]) / 2
        return cls(text, place + np.multiply(side, gap + half), half)


def plain_text(text: str, letters: int) -> str:
    """Return text in a few lines of at most so many letters, which are those of RViz's font."""
    return textwrap.fill(text.encode("ascii", "replace").decode(), letters, max_lines=6)


def name_label(
    text: str, body: Label, names: Sequence[Label], others: Sequence[Label], view: View
) -> Label:
    """Return a name beside a body. Above all it keeps off the `names`, and then the `others`."""
    height = view.text_height
    name = Label.beside(text, body.centre, (0, 0), 0, height)
    reaches = [body.half + name.half + gap * height for gap in _NAME_GAPS]
    centres = body.centre + np.vstack([_NAME_SIDES * reach for reach in reaches])
    covers = [_covered(centres, name.half, others), _covered(centres, name.half, names)]
    return name._replace(centre=centres[np.lexsort(covers)[0]])


def note_label(
    text: str,
    place: Array,
    names: Sequence[Label],
    others: Sequence[Label],
    view: View,
    last: Label | None,
) -> Label:
    """Return a note near a place, which stays where it `last` was while that is free.

    Above all it keeps off the `names`, then off the `others`, and then within the view.
    """
    text = plain_text(text, _LETTERS_A_LINE)
    height = view.text_height
    note = Label.beside(text, place, (0, 0), 0, height)

    def best(centres: Array) -> Array:
        leaves_view = (abs(centres - view.centre) + note.half > view.high - view.centre).any(1)
        on_others = _covered(centres, note.half, others)
        on_names = _covered(centres, note.half, names)
        return centres[np.lexsort([leaves_view, on_others, on_names])[0]]

    beside = [place + side * (gap * height + note.half) for gap in _GAPS for side in _SIDES]
    centre = best(np.array([last.centre, *beside] if last else beside))
    if _covered(centre[None], note.half, names).any():
        centre = best(np.vstack([centre, place + _offsets_all_round(note.half, height)]))
    return note._replace(centre=centre)


def _covered(centres: Array, half: Array, labels: Sequence[Label]) -> Array:
    """Return how many labels a box of this half size would cover, at each of the centres."""
    apart = abs(centres[:, None] - np.reshape([label.centre for label in labels], (-1, 2)))
    overlap = apart < half + np.reshape([label.half for label in labels], (-1, 2))
    return (overlap[..., 0] & overlap[..., 1]).sum(1)


def _offsets_all_round(half: Array, height: float) -> Array:
    """Return a lattice of the offsets at which a box keeps within the gaps, the nearest first."""
    reach = half + _GAPS[-1] * height
    axes = [np.arange(-end, end, height) for end in reach]
    offsets = np.stack(np.meshgrid(*axes), -1).reshape(-1, 2)
    gaps = length(np.maximum(abs(offsets) - half, 0))
    order = gaps.argsort(kind="stable")
    return offsets[order[gaps[order] >= _GAPS[0] * height]]
