"""Who makes room for whom, where vehicles that follow routes want to pass and cannot.

Every vehicle has a rank, and one that is held up claims the way with it. Whoever stands before a
higher claim clears the way and passes the claim on, so that a whole queue backs out of an aisle.
One that is cornered takes a higher rank. Two whose goals lie behind each other in an aisle would
push each other to and fro. So one that has to push its way back to its goal there escorts the other
on, out of the aisle, and lets it go in first.
"""

from typing import NamedTuple

import numpy as np

from ....scenario.formation import Index
from ....support.arrays import Array, bounded, dot, length, picked, polar
from ..law import GOLDEN
from .steering import HOME, SIDES, Body, View

# Times count in beats: the time to cruise one reach, or two thirds of the reaction time if that is
# longer. Held up for this long, a vehicle claims the way. Away from walls the policy mostly finds a
# quicker way round, and a group keeps its shape best by queueing. So there, and with links, it
# waits longer.
_PATIENCE = 2
_LONG_PATIENCE = 12
# Standing in a claimant's way for this long, it gives up letting that one squeeze by, and then
# counts as cornered.
_SQUEEZING = 3
_CORNERED = 10
# Coming no closer to its goal for this long, it draws another rank, and then is stuck. Standing
# still, it is sooner.
_NEW_RANK = 30
_LOST = 100
_STANDING = 25
# An escort drives on for this long beyond the aisle.
_ESCORTING = 8
# Ranks are whole numbers. A claim loses one of these parts whenever it is passed on, so none goes
# round for ever.
_RANKS = 2**20
_HOPS = 16
# A claim concerns those within this gap beyond the margin, and this far beside the claimant's lane.
# Both in reaches.
_GAP = 1.6
_BESIDE = 0.4
# Below these shares of its cruise speed a vehicle near walls is held up, and any vehicle stands.
_SLOW = 0.4
_STILL = 0.15


class PrecedenceState(NamedTuple):
    """What a vehicle remembers, all zero for a new goal. The first four are times, in beats.

    They tell how long it has come no closer than `best`, stood and stood in a claimant's way, and
    how long it will still escort. `pressed` passes 1 when its patience ends. `course` is the angle
    at which it is going.
    """

    waited: Array
    stood: Array
    blocking: Array
    escorting: Array
    pressed: Array
    course: Array
    best: Array
    promoted: Array
    arrived: Array
    draws: Array


class Ruling(NamedTuple):
    """What follows for one step.

    A vehicle that is `clearing` the way does so for the `claimant`, a place in its crowd. Unless it
    has to `retreat`, it may just let that one squeeze by. It need not give way to the peers that it
    `ignores`. An `escort` is the direction in which it drives past its goal, or zero.
    """

    claim: Array
    clearing: Array
    claimant: Array
    retreat: Array
    ignores: Array
    escort: Array
    stuck: Array


class Precedence:
    """The rule for one vehicle or for several."""

    def __init__(self, index: Index, body: Body, margin: float, linked: Array) -> None:
        self._index = np.asarray(index)
        self._margin = margin
        self._linked = linked
        self._reach = body.reach[..., 0]
        self._speed = body.speed[..., 0]
        self._stride = (body.speed * body.step)[..., 0]
        self._tick = (body.step / np.maximum(body.reach / body.speed, body.reaction / 1.5))[..., 0]

    def decide(
        self, state: PrecedenceState, view: View, claims: Array
    ) -> tuple[Ruling, PrecedenceState]:
        """Return the ruling and the next state. `claims` are those of the view's crowd."""
        crowd = view.crowd
        reach = self._reach[..., None]
        tick = self._tick
        distance, toward = polar(crowd.apart)
        heading = polar(crowd.wish)[1]
        ranks = np.ceil(claims)
        room = crowd.reach[..., 0] + reach + self._margin
        close = (distance < room + _GAP * reach) & (crowd.heard[..., 0] > 0)
        yielding = close & (ranks == self._rank(state)[..., None])
        state, ahead = self._escorted(state, view, toward, yielding)
        away = (length(view.to_go) > HOME * self._reach) | (state.escorting > 0)
        rank = self._rank(state) * away
        still = length(view.velocity) < _STILL * self._speed

        facing = -dot(toward, heading)
        alike = dot(heading, ahead[..., None, :])
        forward = dot(toward, ahead[..., None, :])
        # In a ring that has closed about its centre, all stand beside each other and none before.
        unwedged = (state.stood < _LONG_PATIENCE)[..., None]
        is_near_its_line = distance**2 * (1 - facing**2) < (room + _BESIDE * reach) ** 2
        in_its_lane = (facing > 0.1 * unwedged) & is_near_its_line
        outranks = (ranks > rank[..., None]) & (ranks - claims < 1 - 2 / _HOPS)
        binding = claims * (close & in_its_lane & outranks)
        claimant = binding.argmax(-1)
        strongest = picked(binding, claimant)
        is_followed = picked((alike > 0.5) & (forward < 0), claimant)
        its_speed = picked(dot(crowd.velocity, heading), claimant)
        # One that is going the same way only passes the claim on.
        clearing = (strongest > 0) & ~(away & is_followed)

        by_walls = view.room.min(-1) < self._reach
        is_slow = dot(view.velocity, ahead) < np.where(by_walls, _SLOW, _STILL) * self._speed
        is_behind_one = (close & (forward > 0.3 * unwedged)).any(-1)
        held_up = np.where(is_behind_one, np.where(is_slow, 1, by_walls - 1), -1)
        patience = np.where((by_walls & ~self._linked) | (held_up < 0), _PATIENCE, _LONG_PATIENCE)
        pressed = bounded(state.pressed + tick * held_up / patience, 0, 2) * away
        it_moves = its_speed > _STILL * self._speed
        state = self._progressed(state, length(view.to_go), away, clearing & it_moves)
        blocking = np.maximum(state.blocking + tick * np.where(clearing, still & ~it_moves, -1), 0)
        cornered = blocking > _CORNERED
        state = state._replace(
            stood=(state.stood + tick) * (away & still),
            pressed=pressed,
            blocking=blocking * ~cornered,
            escorting=state.escorting * ~clearing,
            promoted=np.where(cornered, np.ceil(strongest) + 1, state.promoted),
        )
        claim = np.where(strongest > 0, strongest - 1 / _HOPS, rank * (pressed > 1))
        ignores = (claim[..., None] > claims) & ((alike < 0) | (ranks == np.ceil(claim)[..., None]))
        ignores |= (~by_walls & ~self._linked & (claim == 0))[..., None]
        stuck = (away & (state.waited > _LOST)) | (state.stood > _STANDING)
        escort = ahead * (state.escorting > 0)[..., None]
        retreat = blocking > _SQUEEZING
        return Ruling(claim, clearing, claimant, retreat, ignores, escort, stuck), state

    def _rank(self, state: PrecedenceState) -> Array:
        """Return a random priority.

        One that only has to return to its goal comes after all that have not been there.
        """
        lot = np.floor(_RANKS * (GOLDEN * (self._index + 1) * (state.draws + 1) % 1))
        return np.maximum(1 + lot + _RANKS * (state.arrived == 0), state.promoted)

    def _progressed(
        self, state: PrecedenceState, left: Array, away: Array, making_way: Array
    ) -> PrecedenceState:
        """Time spent making way does not count.

        A new rank would turn the two round before either is through.
        """
        progress = (left < state.best - self._reach / 2) | (state.best == 0)
        waited = np.maximum(state.waited + self._tick * np.where(away, ~making_way, -1), 0)
        waited = waited * ~progress
        redraws = (waited // _NEW_RANK > state.waited // _NEW_RANK) & (state.escorting == 0)
        # A fast vehicle may step right over its goal.
        is_there = ~away | (left < self._stride)
        return state._replace(
            waited=waited,
            best=np.where(progress, np.maximum(left, 1e-30), state.best),
            promoted=state.promoted * (away & ~redraws),
            arrived=np.where(is_there, 1, state.arrived * ~redraws),
            draws=state.draws + redraws,
        )

    def _escorted(
        self, state: PrecedenceState, view: View, toward: Array, yielding: Array
    ) -> tuple[PrecedenceState, Array]:
        """Begin, go on with or end an escort.

        Return also the direction in which the vehicle is going.
        """
        in_an_aisle = (view.room[..., SIDES] < self._reach[..., None] + self._margin).all(-1)
        if not (in_an_aisle.any() or state.escorting.any()):
            return state._replace(course=_angle(view.ahead)), view.ahead
        course = np.stack([np.cos(state.course), np.sin(state.course)], -1)
        before = yielding & (dot(toward, course[..., None, :]) > 0.5)
        is_back = (
            (length(view.to_go) <= HOME * self._reach)
            & (state.best <= HOME * self._reach)
            & (state.waited > _PATIENCE)
        )
        pushes = before.any(-1) & in_an_aisle & (is_back | (state.escorting > 0))
        escorting = np.where(pushes, _ESCORTING, np.maximum(state.escorting - self._tick, 0))
        course = polar(course + 0.2 * (toward * (before & pushes[..., None])[..., None]).sum(-2))[1]
        ahead = np.where((escorting > 0)[..., None], course, view.ahead)
        return state._replace(escorting=escorting, course=_angle(ahead)), ahead


def _angle(direction: Array) -> Array:
    return np.arctan2(direction[..., 1], direction[..., 0])
