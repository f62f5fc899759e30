"""What part of the floor a live view shows, and how large it draws things."""

from typing import NamedTuple

import numpy as np

from ...scenario.model import Scenario
from ...support.arrays import Array, length
from ..framing import extent

# What RViz leaves of its window for the scene, beside its panel. In pixels.
VIEWPORT = np.array([820, 810])
_TEXT_PIXELS = 15
# Of a map it shows at most this many radii across, so that a robot is at least six pixels wide.
_WIDEST = 250


class View(NamedTuple):
    """Two corners, in m."""

    low: Array
    high: Array

    @classmethod
    def fitted(cls, scenario: Scenario, starts: Array, goals: Array) -> "View":
        """Return the view of a trip, with the regions and as much of the map as stays legible."""
        places = np.vstack([starts, goals, *(region.corners for region in scenario.regions)])
        # However the formation is turned, it lies within this of its centre.
        radius = length(goals - goals.mean(0)).max()
        for order in scenario.orders:
            centres = order.poses[:, :2]
            places = np.vstack([places, centres.min(0) - radius, centres.max(0) + radius])
        low, high = extent(scenario, places)
        if scenario.map:
            corners = scenario.map.corners()
            half = _WIDEST / 2 * scenario.each("radius").min()
            centre = (low + high) / 2
            walls = np.clip([corners.min(0), corners.max(0)], centre - half, centre + half)
            low = np.minimum(walls[0], places.min(0))
            high = np.maximum(walls[1], places.max(0))
        border = (high - low).max() / 25
        return cls(low - border, high + border)

    @property
    def centre(self) -> Array:
        return (self.low + self.high) / 2

    @property
    def pixel(self) -> float:
        """The size of a pixel in RViz, in m."""
        return float(((self.high - self.low) / VIEWPORT).max())

    @property
    def text_height(self) -> float:
        """In m."""
        return _TEXT_PIXELS * self.pixel
