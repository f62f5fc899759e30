"""Base gains that are stable over the certified range, for the settings that a scenario leaves open."""

import bisect
import decimal
import math
from dataclasses import replace

from ..vehicle import Vehicle
from .base_loop import BaseLoop
from .robustness import bounds

# Derived gains use this much of the stability bound. Nearer to 1, the worst robots of the range
# ring for long.
_LOAD = 0.75
# Links add at most this many goal gains to a derived vehicle's stiffness, which is what a ring or a
# grid adds.
_LINK_SHARE = 4.0
# Values of two digits, about 6% apart: easy to read, and the same on every computer.
_LADDER = sorted({float(f"{10 ** (k / 40):.2g}") for k in range(-160, 161)})
_TWO_DIGITS_UP = decimal.Context(2, decimal.ROUND_CEILING)


def derive_gains(loop: BaseLoop, free_links: bool) -> BaseLoop:
    """Return the loop with the stiffest links, and then the least friction, that the range allows.

    Only vehicles with `derived_gains` change, and the links only if they are free. Where no choice
    is certified, the loop is returned as it is.
    """
    derived = [i for i, vehicle in enumerate(loop.vehicles) if vehicle.derived_gains]
    free_links = free_links and bool(loop.links)
    if not (derived or free_links):
        return loop
    frictions = [value for value in _LADDER if value >= 1] if derived else [1.0]

    def load(link_gain: float, friction: float) -> float:
        return bounds(_with_gains(loop, link_gain, friction)).load

    links = [loop.link_gain]
    if free_links:
        spread = loop.link_spread()
        limit = min(
            [
                loop.link_gain,
                *(
                    _LINK_SHARE * loop.vehicles[i].goal_gain / spread[i]
                    for i in derived
                    if spread[i]
                ),
            ]
        )
        links = [value for value in reversed(_LADDER) if value <= limit * (1 + 1e-9)] or links
    if (least := load(links[-1], frictions[-1])) >= 1:
        return loop
    target = max(_LOAD, (1 + least) / 2)
    link_gain = links[
        bisect.bisect_left(links, True, key=lambda value: load(value, frictions[-1]) <= target)
    ]
    friction = frictions[
        bisect.bisect_left(frictions, True, key=lambda value: load(link_gain, value) <= target)
    ]
    return _with_gains(loop, link_gain, friction)


def _with_gains(loop: BaseLoop, link_gain: float, friction: float) -> BaseLoop:
    """Give every derived vehicle this friction, and one mass to go with it."""
    loop = replace(loop, link_gain=link_gain)
    mass = 0.0
    for vehicle, stiffness in zip(loop.vehicles, loop.largest_stiffness().tolist()):
        if vehicle.derived_gains:
            mass = max(mass, _mass(vehicle, friction, stiffness, loop.step))
    mass = float(_TWO_DIGITS_UP.create_decimal(f"{mass:.9g}"))
    return replace(
        loop,
        vehicles=[v.with_body(mass, friction) if v.derived_gains else v for v in loop.vehicles],
    )


def _mass(vehicle: Vehicle, friction: float, stiffness: float, step: float) -> float:
    """Return the mass that damps the approach to the goal critically, which is the quickest without overshoot.

    It is lower if stiff links would ring, and higher if the step or an acceleration limit needs a
    slower command.
    """
    damped = friction**2 / max(4 * vehicle.goal_gain, 0.8 * stiffness)
    speeding_up = (
        2 * vehicle.max_speed / vehicle.max_acceleration
        if math.isfinite(vehicle.max_acceleration)
        else 0
    )
    return max(damped, friction * step, friction * speeding_up)
