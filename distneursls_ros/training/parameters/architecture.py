"""The sizes of a network of RENs, and how parts of different sizes are padded into one batch."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...scenario.model import Design
from ...support.arrays import Array


class Part(NamedTuple):
    """One subsystem's sizes. The gate sees (features − `feature_centre`) / `feature_scale`."""

    name: str
    neighbours: tuple[int, ...]
    disturbance: int
    control: int
    states: int
    neurons: int
    signal: int
    max_input: float
    feature_centre: Array
    feature_scale: Array


def prefix_mask(sizes: list[int]) -> Array:
    """Return rows that are true in as many leading places as each size says."""
    return np.arange(max(sizes)) < np.array(sizes)[:, None]


@dataclass(frozen=True)
class Architecture:
    """Every array is padded with zeros to the largest part.

    A REN's input is ŵ, then one slot of z per source.
    """

    parts: tuple[Part, ...]
    design: Design

    def mask(self, size: str) -> Array:
        """Return which entries of a padded vector are real, for a size of `Part` like `states`."""
        return prefix_mask([getattr(part, size) for part in self.parts])

    def largest(self, size: str) -> int:
        """Return the padded length."""
        return max(getattr(part, size) for part in self.parts)

    @cached_property
    def heard(self) -> Array:
        """Which slots (parts, slots) have a source."""
        return prefix_mask([len(part.neighbours) * self.design.exchange for part in self.parts])

    @cached_property
    def sources(self) -> Array:
        """The part that each slot hears, or 0 for an empty slot."""
        sources = np.zeros(self.heard.shape, np.int64)
        if self.design.exchange:
            sources[self.heard] = [j for part in self.parts for j in part.neighbours]
        return sources

    @cached_property
    def input_mask(self) -> Array:
        """Which entries of each padded input v are real."""
        slots = self.mask("signal")[self.sources] & self.heard[..., None]
        return np.concatenate([self.mask("disturbance"), slots.reshape(len(self.parts), -1)], 1)
