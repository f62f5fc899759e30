"""A close picture of a start or a goal that is not free."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from ..scenario.misplaced import Misplacement
from ..support.arrays import Array, length
from ..support.palette import ALARM, FREE
from .scene import draw_floor

# The picture reaches this many radii beyond the place and the free spot.
_BORDER = 5


def close_up_figure(found: Misplacement) -> Figure:
    """Return the vehicle as a ring, so that what it stands on shows, and the nearest free spot."""
    figure = Figure((6, 6.4), layout="constrained")
    axes = figure.subplots()
    draw_floor(axes, found.floor)
    place = found.places[found.vehicle]
    radius = found.radii[found.vehicle]
    name = found.names[found.vehicle]
    spot = place if found.free_spot is None else found.free_spot
    centre = (place + spot) / 2
    half = length(spot - place) / 2 + _BORDER * radius

    for i in np.flatnonzero(length(found.places - centre) < half):
        if i != found.vehicle:
            axes.add_patch(Circle(found.places[i], found.radii[i], fill=False))
            axes.annotate(found.names[i], tuple(found.places[i]), ha="center", va="center")
    axes.add_patch(_ring(place, radius, ALARM, f"{name} as written"))
    if found.free_spot is not None:
        axes.add_patch(_ring(spot, radius, FREE, "nearest free spot"))

    x, y = centre
    axes.set(xlim=(x - half, x + half), ylim=(y - half, y + half), aspect="equal")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.set_title(f"The {found.kind} of {name} is not free. Walls are grey.")
    axes.legend(loc="upper left")
    return figure


def _ring(place: Array, radius: float, colour: str, meaning: str) -> Circle:
    x, y = place
    label = f"{meaning}: [{x:.2f}, {y:.2f}]"
    return Circle((x, y), radius, fill=False, color=colour, linewidth=2, label=label)
