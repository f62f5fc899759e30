"""Where text goes, so that it does not cover other text or a vehicle."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from .view import View

# No line of ordinary words is wider than this for each letter, in heights of the text.
_LETTER = 0.6
_LETTERS_A_LINE = 30
_SIDES = np.array([(0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1)])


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


def note_label(
    text: str, place: Array, taken: Sequence[Label], view: View, last: Label | None
) -> Label:
    """Return a note as near to a place as the `taken` boxes allow.

    It stays where it `last` was, while that is free.
    """
    # RViz's font has no other letters.
    text = textwrap.fill(text.encode("ascii", "replace").decode(), _LETTERS_A_LINE, max_lines=6)
    height, centres, halves = (
        view.text_height,
        *(np.array(column) for column in list(zip(*taken))[1:]),
    )
    tried = [
        Label.beside(text, place, side, gap * height, height)
        for gap in (0.8, 2, 4, 7)
        for side in _SIDES
    ]

    def faults(label: Label) -> tuple[int, bool]:
        covered = (abs(centres - label.centre) < halves + label.half).all(1).sum()
        return covered, bool(
            (abs(label.centre - view.centre) + label.half > view.high - view.centre).any()
        )

    return min([last, *tried] if last else tried, key=faults)
