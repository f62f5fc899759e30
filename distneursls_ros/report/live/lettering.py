"""All the text that RViz shows. The browser places its own, since it knows its size and zoom."""

import numpy as np

from ...scenario.model import Scenario
from ...support.arrays import Array
from .labels import Label, name_label, note_label, plain_text
from .moment import Moment
from .view import View

_HEADLINE_LETTERS = 80


class Lettering:
    """Places it so that none covers another."""

    def __init__(self, scenario: Scenario, view: View) -> None:
        self._view = view
        self._radii = scenario.each("radius")
        self.regions = [
            Label.beside(region.name, region.corners.mean(0), (0, 0), 0, view.text_height)
            for region in scenario.regions
        ]
        self._note: tuple[tuple[str, bytes], Label] | None = None

    def headline(self, moment: Moment) -> Label:
        """Return how the run stands, at the top of the view."""
        text = plain_text(moment.headline.text, _HEADLINE_LETTERS)
        top = np.array([self._view.centre[0], self._view.high[1]])
        return Label.beside(text, top, (0, -1), 0, self._view.text_height)

    def names(self, moment: Moment) -> dict[int, Label]:
        """Return the label of each vehicle that has a caption."""
        names: dict[int, Label] = {}
        bodies = self._discs(moment.position)
        for i, caption in enumerate(moment.captions):
            if caption:
                others = bodies[:i] + bodies[i + 1 :]
                names[i] = name_label(caption, bodies[i], [*names.values()], others, self._view)
        return names

    def note(self, moment: Moment, names: list[Label]) -> Label | None:
        """Return the answer to a goal, near the place that was asked for."""
        if not moment.note:
            return None
        key = moment.note, moment.click.tobytes()
        last = self._note[1] if self._note and self._note[0] == key else None
        others = self.regions + self._discs(moment.position) + self._discs(moment.goal)
        label = note_label(moment.note, moment.click, names, others, self._view, last)
        self._note = key, label
        return label

    def _discs(self, places: Array) -> list[Label]:
        return [Label("", place, np.full(2, radius)) for place, radius in zip(places, self._radii)]
