"""Ending a trip: a base stands on its goal with exactly zero command, at the goal's heading.

One that has been near its goal for long without parking stops listening to its law, and hops: it
turns on the spot to face the goal, and drives the distance that it has measured. Each such move is
blind, and is followed by a rest. Lag and delay do not change the integral of a command, so every
hop leaves only the share of the distance by which the speeds are off. That is what proves that a
fleet rests. The turn to the goal's heading is made of the same moves.
"""

from typing import NamedTuple

import numpy as np

from ...drives.handling import Handling
from ...scenario.formation import Index
from ...scenario.model import Scenario
from ...support.arrays import Array, bounded, length, rotate, wrapped
from ...support.numbers import joined, limited, size, zeros
from ..laws.law import select
from ..specs import Specs

# It parks within this share of the tolerance.
_ON_GOAL = 0.25
# After so many hops something keeps it off its goal, and this share will do.
_HOPS = 3
_NEAR_ENOUGH = 0.9
# Within so many radii of its goal it is near, and a hop is given up at twice that.
_NEAR = 1.5
# It begins to hop after so many time constants of its approach.
_PATIENCE = 8
# A rest takes so many reaction times, after which the slowest motors owe under 5% of their lead.
_REST = 3
# A heading is right within this angle, in rad, or after so many turns.
_ALIGNED = 0.035
_TURNS = 4
# A parked base turns again once it has been turned by this much, in rad.
_ASKEW = 0.2
# Moves are driven at this share of the speed limit.
_GENTLY = 0.5
# Below this share of its limit a wheel counts as standing.
_STANDING = 0.01


def patience(scenario: Scenario, specs: Specs) -> Array:
    """Return how long vehicles may be near their goals before they hop, in s."""
    return _PATIENCE * (specs.friction / specs.goal_gain + specs.reaction)


class ParkingState(NamedTuple):
    """It is all zero for a base that sets off."""

    time_near: Array
    is_hopping: Array
    is_parked: Array
    move: Array
    """What is left of the present one: forward, to the left and to turn."""
    rest: Array
    """How long it still has to stand before the next move."""
    turns: Array
    """How many it has made since it last drove. A heading that is right counts as all of them."""
    hops: Array

    @property
    def is_in_charge(self) -> Array:
        """Whether the base does as parking says, and not as its law does."""
        return self.is_hopping | self.is_parked

    @property
    def is_aligned(self) -> Array:
        """Whether it has parked, and has turned all that it will."""
        return self.is_parked & (self.turns > _TURNS)

    @property
    def is_stuck(self) -> Array:
        """Whether its hops have not brought it to its goal."""
        return self.is_hopping & (self.hops > _HOPS)


class Errors(NamedTuple):
    """From where a base would come to rest: its goal in the body's frame, and the turn to make.

    The turn is NaN where any heading will do.
    """

    place: Array
    heading: Array

    @classmethod
    def of(cls, to_goal: Array, heading: Array, goal_heading: Array) -> "Errors":
        """Return them from the world's frame."""
        with np.errstate(invalid="ignore"):  # numpy 1.21 warns of the remainder of NaN.
            return cls(rotate(to_goal, -heading), wrapped(goal_heading - heading))


class Parking:
    """The rule for one base or for several."""

    def __init__(self, scenario: Scenario, index: Index, handling: Handling) -> None:
        own = Specs.of(scenario).at(index)
        self._handling = handling
        self._step = scenario.step
        self._tolerance = scenario.tolerance
        self.near = np.maximum(_NEAR * own.radius, scenario.tolerance)
        self._patience = patience(scenario, own)
        self._rest = _REST * own.reaction

    def init(self, batch: tuple[int, ...]) -> ParkingState:
        """Return the state of a base that sets off."""
        zero = np.zeros(batch)
        never = np.zeros(batch, bool)
        return ParkingState(zero, never, never, zeros(*batch, 3), zero, zero, zero)

    def is_pushed(self, state: ParkingState, errors: Errors) -> Array:
        """Return whether a parked base has been moved out of the tolerance."""
        return state.is_parked & (length(errors.place) >= self._tolerance)

    def advance(
        self, state: ParkingState, errors: Errors, sent: Array, is_needed: Array, faces: Array
    ) -> ParkingState:
        """Return the state for this step, given the twist that was sent in the last.

        A base that `is_needed`, for an order, to make room or to hold against a wind, sets off. One
        that `faces` its hops does so even if it could go sideways.
        """
        distance = length(errors.place)
        state = select(is_needed | self.is_pushed(state, errors), self.init(distance.shape), state)
        state = self._after(state, sent)

        is_near = distance < self.near
        time_near = state.time_near + self._step * is_near
        has_waited = is_near & (time_near > self._patience)
        is_hopping = has_waited | (state.is_hopping & (distance < 2 * self.near))
        parks = ~is_needed & ~state.is_parked & self._may_park(state, distance, sent)
        state = state._replace(
            time_near=time_near,
            is_hopping=is_hopping & ~parks & ~state.is_parked,
            is_parked=state.is_parked | parks,
            turns=state.turns * ~parks,
        )
        is_ready = state.is_in_charge & (state.rest <= 0)
        turns = is_ready & state.is_parked & ~self._stays(state, errors)
        hops = is_ready & ~state.is_parked
        if turns.any():
            state = select(turns, self._aligning(state, errors), state)
        if hops.any():
            state = select(hops, self._hopping(state, errors, faces), state)
        return state

    def twist(self, state: ParkingState, speed_limit: Array) -> Array:
        """Return the twist that goes on with a move, and can stop at its very end."""
        handling = self._handling
        way = state.move[..., :2] / self._step
        turn = state.move[..., 2:] / self._step
        stoppable = np.sqrt(handling.acceleration * size(state.move[..., :2]))
        stoppable_turn = np.sqrt(handling.turn_acceleration * abs(state.move[..., 2:]))
        most = np.minimum(handling.turn_rate, stoppable_turn)
        gently = np.minimum(_GENTLY * handling.speed, speed_limit)
        way = limited(way, np.minimum(gently, stoppable))
        return joined([way, bounded(turn, -most, most)])

    def _after(self, state: ParkingState, sent: Array) -> ParkingState:
        """Take what was sent off the move. A move that is held up ends as a finished one does."""
        handling = self._handling
        left = state.move - self._step * sent
        is_left = (left * state.move > 0) & (abs(left) > 1e-9) & state.is_in_charge[..., None]
        wheel = size(sent[..., :2]) + abs(sent[..., 2:]) * handling.half_track
        stands = (wheel < _STANDING * handling.speed)[..., 0]
        return state._replace(move=left * is_left, rest=state.rest - self._step * stands)

    def _may_park(self, state: ParkingState, distance: Array, sent: Array) -> Array:
        braking = length(sent) ** 2 / (2 * self._handling.acceleration[..., 0])
        share = np.where(state.hops >= _HOPS, _NEAR_ENOUGH, _ON_GOAL)
        is_between_moves = ~state.is_hopping | (state.rest <= 0)
        return is_between_moves & (distance + braking < share * self._tolerance)

    def _hopping(self, state: ParkingState, errors: Errors, faces: Array) -> ParkingState:
        """Begin the next move towards the goal."""
        faces = (self._handling.faces > 0) | faces[..., None]
        bearing = np.arctan2(errors.place[..., 1], errors.place[..., 0])
        turns = faces[..., 0] & (abs(bearing) > _ALIGNED) & (state.turns < _TURNS)
        way = np.where(faces, np.maximum(errors.place, 0) * (1, 0), errors.place)
        return state._replace(
            move=joined([way * ~turns[..., None], (bearing * turns)[..., None]]),
            rest=np.broadcast_to(self._rest, turns.shape),
            turns=(state.turns + 1) * turns,
            hops=state.hops + ~turns,
        )

    def _stays(self, state: ParkingState, errors: Errors) -> Array:
        """Return who has turned all that it will, and has not been turned away since."""
        return state.is_aligned & ~(abs(errors.heading) > _ASKEW)

    def _aligning(self, state: ParkingState, errors: Errors) -> ParkingState:
        """Begin the next turn to the goal's heading, if one is needed.

        A base may still be turning as it parks, so a heading only counts as right after a rest.
        """
        error = np.nan_to_num(errors.heading)
        done = state.turns * ~state.is_aligned
        is_off = abs(error) > _ALIGNED
        turns = (is_off | (done == 0)) & (done < _TURNS)
        return state._replace(
            move=joined([zeros(*turns.shape, 2), (error * (turns & is_off))[..., None]]),
            rest=self._rest * turns,
            turns=np.where(turns, done + 1, _TURNS + 1),
        )
