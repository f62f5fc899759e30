"""The closed loop of a tray of fleets, in JAX.

The force comes from control/laws/routes/ and the twist from drives/handling.py, as on a vehicle.
The safety filter is left out, and costs on the gaps stand in for it. Nobody parks or backs up.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax.lax import stop_gradient

from ...control.laws.routes.gate import SharedGate
from ...control.laws.routes.shared_ren import pay_out, step_drift_ren, step_ren
from ...control.laws.routes.steering import (
    NEAREST,
    Crowd,
    Links,
    View,
    base_force,
    has_business,
    has_company,
    in_sight,
    is_home,
)
from ...control.laws.routes.view import look, probes
from ...control.observer import smoothed_drift
from ...control.policy.weights import SharedPolicy
from ...floor.route import Route
from ...scenario.formation import NOBODY
from ...scenario.motors import motor_response
from ...support.numbers import Numbers, along, pointing, size
from .bases import step_bases
from .gradients import kept, tanh, without_outliers
from .state import State
from .trays import Tray


class Chance(NamedTuple):
    """The draws of each step and vehicle: two that are even from 0 to 1, and a normal one."""

    late: Numbers
    lost: Numbers
    """One for each of its listeners."""
    noise: Numbers


class Moment(NamedTuple):
    """What the costs need of a step: what each vehicle saw and did, and its next state."""

    view: View
    outward: Numbers
    """The way out of the nearest wall."""
    wind: Numbers
    velocity: Numbers
    """Its true one."""
    learned: Numbers
    force: Numbers
    state: State


def take_step(weights: SharedPolicy, tray: Tray, state: State, chance: Chance) -> Moment:
    """Take one step from a state."""
    assert weights.drift
    robots = tray.robots
    body = robots.body
    base = state.base
    told = jnp.where(chance.late < robots.loss, state.old_news, _news(state, state.here))
    arrives = _arrivals(tray, state)
    view, outward, nearest = _view(tray, state, told, arrives)

    pull, springs = base_force(body, view)
    left = stop_gradient(size(view.to_go))
    has_arrived = state.has_arrived | is_home(body, view)
    busy = has_company(body, view.crowd) | (has_business(body, view) & ~has_arrived)
    known, account = pay_out(state.account, left, busy, body)
    senders = arrives.sum(1, keepdims=True)
    heard = arrives @ state.signal / jnp.sqrt(jnp.maximum(senders, 1))
    memory, numbers = step_ren(weights, state.memory, known, heard)
    response = motor_response(body.step, robots.smoothing)
    drift_memory, vectors = step_drift_ren(
        weights.drift, state.drift_memory, state.drift / body.speed, heard, response
    )
    signal = jnp.concatenate([numbers, vectors], 1)
    learned = SharedGate(weights.layers, tanh).force(body, tray.traits, view, springs, signal)
    learned = without_outliers(learned, body.friction * body.speed, tray.run, tray.share)

    force = pull + springs + learned
    disturbances = tray.disturbances
    wind = disturbances.wind_at(stop_gradient(base.position), state.seconds)
    carried = wind + disturbances.pushes.velocity_in(state.seconds, body.step)
    moved = step_bases(robots, disturbances.weak_motors, base, force, carried, state.seconds)
    here = moved.position + moved.lead + robots.noise * chance.noise
    drift = (here - state.here) / body.step - base.velocity
    listens = in_sight(body, view.crowd)[..., 0] & (weights.scales[1] > 0)
    reaches = listens & (chance.lost >= robots.loss)
    following = State(
        base=moved,
        seconds=state.seconds + body.step,
        here=here,
        drift=drift,
        recent_drift=smoothed_drift(state.recent_drift, drift, body.step, body.reaction),
        has_arrived=has_arrived,
        wish=stop_gradient(pull) / body.friction,
        old_news=_news(state, state.here + body.step * base.velocity),
        account=account,
        memory=memory,
        drift_memory=drift_memory,
        signal=signal / jnp.sqrt(jnp.maximum(listens.sum(1, keepdims=True), 1)),
        listeners=jnp.where(reaches, nearest - tray.run[:, None], NOBODY),
    )
    velocity = (moved.position - base.position) / body.step
    return Moment(view, outward, wind, velocity, learned, force, following)


def _news(state: State, place: Numbers) -> Numbers:
    return jnp.concatenate([place, state.base.velocity, state.wish, state.base.heading], 1)


def _arrivals(tray: Tray, state: State) -> Numbers:
    """Return 1 for each receiver (rows) and sender (columns) between which a z has got through."""
    listeners = jnp.where(state.listeners == NOBODY, NOBODY, state.listeners + tray.run[:, None])
    rows = jnp.arange(len(listeners))[:, None]
    is_named = functools.reduce(jnp.logical_or, [rows == column for column in listeners.T])
    return is_named.astype(jnp.float32)


def _view(
    tray: Tray, state: State, told: Numbers, arrives: Numbers
) -> tuple[View, Numbers, Numbers]:
    """Return what each vehicle sees, the way out of the nearest wall, and its nearest peers."""
    base = state.base
    here = state.here
    reach = tray.robots.body.reach
    faces = tray.robots.handling.faces
    # Fields hold their own gradients. `moved` is zero, and carries those.
    place = stop_gradient(here)
    moved = here - place
    route = Route(tray.goal, reach[:, 0], tray.is_straight, tray.routes)
    bearing, further = kept(look(route, place, reach))
    ahead = bearing.ahead
    walls = kept(tray.walls._replace(values=tray.routes.values).read(probes(place, ahead, reach)))
    room = walls[..., 0] + along(walls[..., 1:], moved[:, None])[..., 0]
    left = bearing.left[:, None] - along(ahead, moved)
    to_go = jnp.where(bearing.straight[:, None], tray.goal - here, left * ahead)

    neighbours = tray.neighbours
    linked = told[:, :4][neighbours.rows]
    links = Links(
        apart=linked[..., :2] - here[:, None],
        offset=tray.goal[neighbours.rows] - tray.goal[:, None],
        velocity=linked[..., 2:],
        heard=neighbours.is_real[..., None].astype(jnp.float32),
    )
    crowd, nearest = _crowd(tray, state, told, arrives)
    view = View(
        place=here,
        velocity=base.velocity,
        drift=state.recent_drift,
        facing=faces * base.course,
        turn_rate=base.twist[:, 2:],
        to_go=to_go,
        ahead=ahead,
        further=further,
        room=room,
        links=links,
        crowd=crowd,
    )
    return view, walls[:, 0, 1:], nearest


def _crowd(tray: Tray, state: State, told: Numbers, arrives: Numbers) -> tuple[Crowd, Numbers]:
    """Return what each vehicle knows of its nearest peers, and who they are."""
    nearest, is_real = kept(_nearest(tray, stop_gradient(state.here)))
    facing = tray.robots.handling.faces * pointing(told[:, -1:])
    neighbours = jnp.where(tray.neighbours.is_real, tray.neighbours.rows, NOBODY)
    crowd = Crowd(
        apart=told[:, :2][nearest] - state.here[:, None],
        reach=tray.robots.body.reach[nearest],
        velocity=told[:, 2:4][nearest],
        wish=stop_gradient(told[:, 4:6])[nearest],
        facing=facing[nearest],
        signal=state.signal[nearest] * jnp.take_along_axis(arrives, nearest, 1)[..., None],
        linked=(nearest[..., None] == neighbours[:, None]).any(-1)[..., None].astype(jnp.float32),
        heard=is_real[..., None].astype(jnp.float32),
    )
    return crowd, nearest


def _nearest(tray: Tray, place: Numbers) -> tuple[Numbers, Numbers]:
    """Return the rows of each vehicle's nearest mates, and which of them are no padding."""
    mates = tray.mates
    apart = place[mates.rows] - place[:, None]
    distances = jnp.where(mates.is_real, along(apart, apart)[..., 0], jnp.inf)
    negated, order = jax.lax.top_k(-distances, NEAREST)
    return jnp.take_along_axis(mates.rows, order, 1), jnp.isfinite(negated)
