"""Base gains that are stable over the certified range, where a scenario leaves them open."""

import bisect
import decimal
import math
from collections.abc import Callable
from dataclasses import replace

from ..vehicle import Vehicle
from .base_loop import BaseLoop
from .robustness import bounds

# Derived gains use this much of the stability bound.
# Nearer to 1, the worst robots of the range ring for long.
_LOAD = 0.75
# Links add at most this many goal gains to a derived vehicle's stiffness, as a ring or a grid does.
_LINK_SHARE = 4.0
# Values of two digits, about 6% apart: easy to read, and the same on every computer.
_LADDER = sorted({float(f"{10 ** (k / 40):.2g}") for k in range(-160, 161)})
_TWO_DIGITS_UP = decimal.Context(2, decimal.ROUND_CEILING)


def derive_gains(loop: BaseLoop, free_links: bool) -> BaseLoop:
    """Return the loop with the stiffest links, and then the least friction, that the range allows.

    Only vehicles with `derived_gains` change, and the links only if they are free. Where no choice
    is certified, the loop is returned as it is.
    """
    any_derived = any(vehicle.derived_gains for vehicle in loop.vehicles)
    free_links = free_links and bool(loop.links)
    if not (any_derived or free_links):
        return loop
    # Both run from the value that is most wanted to the one that is safest.
    frictions = [value for value in _LADDER if value >= 1] if any_derived else [1.0]
    link_gains = _link_gains(loop) if free_links else [loop.link_gain]

    def load(link_gain: float, friction: float) -> float:
        return bounds(_with_gains(loop, link_gain, friction)).load

    least = load(link_gains[-1], frictions[-1])
    if least >= 1:
        return loop
    target = max(_LOAD, (1 + least) / 2)
    link_gain = _first(link_gains, lambda value: load(value, frictions[-1]) <= target)
    friction = _first(frictions, lambda value: load(link_gain, value) <= target)
    return _with_gains(loop, link_gain, friction)


def _link_gains(loop: BaseLoop) -> list[float]:
    """Return the link gains to choose from, stiffest first."""
    limit = loop.link_gain
    for vehicle, spread in zip(loop.vehicles, loop.link_spread()):
        if vehicle.derived_gains and spread:
            limit = min(limit, _LINK_SHARE * vehicle.goal_gain / spread)
    allowed = [value for value in reversed(_LADDER) if value <= limit * (1 + 1e-9)]
    return allowed or [loop.link_gain]


def _first(values: list[float], holds: Callable[[float], bool]) -> float:
    """Return the first value for which a condition holds that then holds for all the rest."""
    return values[bisect.bisect_left(values, True, key=holds)]


def _with_gains(loop: BaseLoop, link_gain: float, friction: float) -> BaseLoop:
    """Give every derived vehicle this friction, and one mass to go with it."""
    loop = replace(loop, link_gain=link_gain)
    mass = 0.0
    for vehicle, stiffness in zip(loop.vehicles, loop.largest_stiffness().tolist()):
        if vehicle.derived_gains:
            mass = max(mass, _mass(vehicle, friction, stiffness, loop.step))
    mass = float(_TWO_DIGITS_UP.create_decimal(f"{mass:.9g}"))
    vehicles = [
        vehicle.with_body(mass, friction) if vehicle.derived_gains else vehicle
        for vehicle in loop.vehicles
    ]
    return replace(loop, vehicles=vehicles)


def _mass(vehicle: Vehicle, friction: float, stiffness: float, step: float) -> float:
    """Return the mass that damps the approach to the goal critically.

    That is the quickest without overshoot. It is lower if stiff links would ring, and higher if
    the step or an acceleration limit needs a slower command.
    """
    damped = friction**2 / max(4 * vehicle.goal_gain, 0.8 * stiffness)
    speeding_up = 0.0
    if math.isfinite(vehicle.max_acceleration):
        speeding_up = 2 * vehicle.max_speed / vehicle.max_acceleration
    return max(damped, friction * step, friction * speeding_up)
