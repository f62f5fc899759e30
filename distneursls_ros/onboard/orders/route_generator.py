"""The references of a vehicle that follows routes: to a goal, along an itinerary or in a stream."""

from collections.abc import Hashable

import numpy as np

from ...control.peers import Peers
from ...control.reference import Passage, Reference
from ...floor.planner import Trip
from ...floor.route import Bearing
from ...floor.space import descend
from ...scenario.orders.itinerary import distances_along
from ...support.arrays import Array, length
from ..lidar.obstacle_memory import ObstacleMemory
from ..messages import STREAM, State
from ..status import RouteState
from .corner import Corner
from .follower import Follower
from .goal import FormationGoal
from .pursuit import Pursuit, Target
from .reference_generator import ReferenceGenerator, Remaining, Standing
from .router import REPLANNING, Plan, Question, Router
from .stream import Stream
from .way import Way, WayAgreement

# A route is asked for once its question has stood for this many steps, in which the group has
# mostly agreed on it.
_SETTLING = 2
# At a new goal, or with no way left, what has been out of sight for this long is looked at again,
# in s. On the way it is kept, or a vehicle could go to and fro between two shut doors.
_OUT_OF_SIGHT = 30.0
# A vehicle that has to wait on a waypoint is told so this many corners before it.
_BRAKING = 2.5
# The progress of a vehicle that has left a mission for a goal of its own. Nobody waits for it.
_ELSEWHERE = 1e6


def reference_generator(
    goal: FormationGoal,
    index: int,
    plan: Plan | None = None,
    obstacle_memory: ObstacleMemory | None = None,
) -> ReferenceGenerator:
    """Return what makes the references that the fleet's law needs."""
    if goal.law.follows_routes:
        return RouteGenerator(goal, index, plan, obstacle_memory)
    return ReferenceGenerator(goal, index)


class RouteGenerator(ReferenceGenerator):
    """A single goal is a mission of one routed leg. The next leg is planned before it is needed.

    Until a new route is there, the last reference stands.
    """

    def __init__(
        self, goal: FormationGoal, index: int, plan: Plan | None, memory: ObstacleMemory | None
    ) -> None:
        super().__init__(goal, index)
        self._scenario = goal.law.scenario
        self._reach = self._scenario.vehicles[index].reach
        self._plan = plan
        self._memory = memory
        self._router = Router(self._scenario, index, plan, memory)
        self._agreement = WayAgreement(goal, index)
        self._last_follower: Follower | None = None
        self._stream: Stream | None = None
        self._pursuit: Pursuit | None = None
        self._corner: Corner | None = None
        self._last_key = self._key(0)
        self._steps_settled = 0
        self._answered: Hashable = None
        self._ask()

    @property
    def way(self) -> Way:
        return self._agreement.way

    @property
    def is_ready(self) -> bool:
        return self._answered is not None

    @property
    def is_current(self) -> bool:
        return bool(self._pursuit) or self._answered == self._key(self._leg)

    @property
    def route_state(self) -> RouteState:
        return RouteState.READY if self.is_current else RouteState.PLANNING

    def standing(self) -> Standing:
        if self._index in self._goal.own:
            return super().standing()._replace(progress=_ELSEWHERE)
        if not (follower := self._follower):
            return super().standing()
        return Standing(follower.progress, follower.legs_left, *follower.frame().tolist())

    def remaining(self) -> Remaining:
        follower = self._follower
        end = follower.place() if follower else self._goal.goals[self._index]
        route = self._leg_ahead() if self.is_current else np.zeros((0, 2))
        distance = float(distances_along(np.vstack([self._position, route, end]))[-1])
        if follower:
            return follower.remaining(distance, self._speed)
        return Remaining(distance, distance / self._speed, 1)

    def take(self) -> Reference:
        reference = super().take()
        if self._goal.speed_limit < reference.speed_limit:
            return reference._replace(speed_limit=np.array(self._goal.speed_limit))
        return reference

    def adopt(self, sender: int, peer: State) -> None:
        self._agreement.adopt(sender, peer)

    def set_off(self) -> None:
        self._agreement.set_off()
        # Only what it sees now still counts.
        if self._memory:
            self._memory.forget(REPLANNING)

    def update(self, position: Array, peers: Peers, is_driving: bool) -> None:
        self._position = position
        self._goal.tick()
        self._router.tick()
        self._note_stream()
        if not self._stream:
            self._agreement.update(position, peers)
        leg = self._leg
        if self._follower:
            self._advance(self._follower, peers, is_driving)
        if target := self._target():
            self._pursue(target)
        else:
            self._follow_route(has_passed=self._leg > leg)
        self._prepare_next_leg()

    def collect(self) -> None:
        planned = self._router.collect(self._position)
        if not planned:
            return
        self._answered = planned.key
        if not self._pursuit:
            self.field = planned.field
            self._reference = planned.reference._replace(restart=np.True_)

    def has_way_from(self, place: Array) -> bool:
        return self._scenario.planner.joins(self._index, place, self._goal.goals[self._index])

    def way_ahead(self) -> Array:
        places = self._leg_ahead()
        if len(places):
            places = np.vstack([places[:: max(4, len(places) // 100)], self._reference.goal])
        if self._follower and self._follower.legs_left:
            places = np.vstack([places, self._follower.coming()])
        return places

    @property
    def _follower(self) -> Follower | None:
        """That of the mission which holds now, even if that has come since the last step."""
        goal = self._goal
        if not goal.itinerary or self._index in goal.own:
            return None
        if not (self._last_follower and self._last_follower.itinerary is goal.itinerary):
            offsets = goal.shape - goal.shape.mean(0)
            order = goal.key.order_id
            self._last_follower = Follower(
                self._scenario, self._index, offsets, goal.itinerary, order
            )
            self._corner = None
        return self._last_follower

    @property
    def _leg(self) -> int:
        return self._follower.leg if self._follower else 0

    def _note_stream(self) -> None:
        goal = self._goal
        if goal.key.order_kind != STREAM or self._index in goal.own:
            self._stream = None
        elif not self._stream:
            self._stream = Stream(goal.goals[self._index], self._scenario.step)

    def _advance(self, follower: Follower, peers: Peers, is_driving: bool) -> None:
        speed = min(float(self._goal.formation.speed_limits.min()), self._goal.speed_limit)
        follower.catch_up(peers, is_driving)
        if not follower.is_tracking:
            has_route = self.is_current and not (self._pursuit or self._reference.blocked)
            left = float(self._bearing(self._reference).left) if has_route else np.inf
            following = follower.leg + bool(follower.legs_left)
            has_next = follower.itinerary.is_tracked(following)
            has_next = has_next or self._router.has_prepared(self._key(following))
            follower.approach(left, peers, speed, has_next)
        if follower.is_tracking:
            follower.track(self._position, peers, speed, is_driving)

    def _target(self) -> Target | None:
        """Return its goal, if that is a moving one."""
        goal = self._goal
        if self._stream:
            velocity = self._stream.velocity(goal.goals[self._index], self._speed)
            reference = Reference.of(goal.formation, self._index)
            heading = np.where(velocity.any(), np.nan, reference.heading)
            return Target(reference._replace(heading=heading), velocity)
        if not (self._follower and self._follower.is_tracking):
            return None
        seen = self._memory.places() if self._memory else np.zeros((0, 2))
        place, velocity = self._follower.target(seen)
        reference = Reference.of(goal.formation_at(self._follower.frame()), self._index)
        return Target(reference._replace(goal=place), velocity)

    def _pursue(self, target: Target) -> None:
        if not self._pursuit:
            self._pursuit = Pursuit(self._scenario, self._index, self._plan, self._memory)
        _, self._reference, self.field = self._pursuit.step(self._position, target)
        self.collect()
        self._corner = None
        if self._memory and self._reference.blocked:
            self._memory.forget(_OUT_OF_SIGHT)

    def _follow_route(self, has_passed: bool) -> None:
        """`has_passed` says whether a new leg of a mission begins in this step."""
        last = self._reference
        self._pursuit = None
        key = self._key(self._leg)
        self._router.promote(key)
        self._steps_settled = self._steps_settled + 1 if key == self._last_key else 0
        self._last_key = key
        self.collect()
        if self._memory and (self._reference.blocked or not self.is_current):
            self._memory.forget(_OUT_OF_SIGHT)
        may_ask = self._router.is_idle and self._steps_settled >= _SETTLING
        if may_ask and (not self.is_current or self._needs_a_detour()):
            self._ask()

        if has_passed and last.passage and last.passage.beyond:
            self._corner = self._corner_after(last)
        passage = None
        if self._follower and self.is_current and not self._reference.blocked:
            passage = self._passage(self._follower)._replace(renews=np.array(has_passed))
        if has_passed:
            self._reference = self._reference._replace(restart=np.False_)
        self._reference = self._reference._replace(passage=passage)

    def _corner_after(self, last: Reference) -> Corner:
        assert self._follower
        came = self._bearing(last).ahead
        goes = self._bearing(self._reference).ahead
        before = min(float(length(last.goal - self._position)), self._follower.last_corner)
        return Corner(came, goes, self._position, before)

    def _passage(self, follower: Follower) -> Passage:
        is_near = self._bearing(self._reference).left < _BRAKING * follower.corner(self._speed)
        veer = self._corner.veer(self._position) if self._corner else 0.0
        stops = (follower.is_waiting and is_near) or follower.itinerary.is_a_halt(follower.leg)
        beyond = 0.0 if stops else follower.itinerary.distance_after(follower.leg)
        return Passage.none()._replace(beyond=np.array(beyond), veer=np.array(veer))

    def _prepare_next_leg(self) -> None:
        follower = self._follower
        if not (follower and follower.legs_left and self.is_current):
            return
        leg = follower.itinerary.next_routed(follower.leg)
        if not self._router.is_preparing(self._key(leg)):
            start = self._goal.formation_at(follower.itinerary.pose(leg - 1)).places[self._index]
            self._router.prepare(self._question(leg), start)

    def _key(self, leg: int) -> Hashable:
        """Only the first leg's way has to be agreed on. Any other begins where the last ends."""
        goal = self._goal
        return goal.key, goal.own.get(self._index), goal.formation.graph, leg or self.way

    def _question(self, leg: int) -> Question:
        goal = self._goal
        group = list(self._agreement.group)
        formation = goal.formation
        origin = np.array(self.way[1:])
        if self._follower:
            itinerary = self._follower.itinerary
            if leg < len(itinerary) - 1:
                formation = goal.formation_at(itinerary.pose(leg))
            if leg:
                before = goal.formation_at(itinerary.pose(leg - 1)).places
                origin = self._scenario.planner.meeting_point(before[group])
        trip = Trip(tuple(group), formation.places[group], origin)
        return Question(self._key(leg), Reference.of(formation, self._index), trip)

    def _ask(self) -> None:
        self._router.ask(self._question(self._leg), self._position)
        self.collect()

    def _needs_a_detour(self) -> bool:
        distance = length(self._position - self._reference.goal)
        is_under_way = bool(self._reference.blocked or distance >= self._scenario.tolerance)
        return is_under_way and self._router.has_news()

    def _bearing(self, reference: Reference) -> Bearing:
        assert reference.route
        return reference.route.at(self._position)

    def _leg_ahead(self) -> Array:
        """Return places along the route to the present goal, or none if there is none to go."""
        places = descend(self.field, self._position) if self.field else self._position[None]
        is_cut_off = self.field and len(places) == 1
        has_none = not self.is_ready or self._reference.blocked or is_cut_off or self.is_cancelled
        if has_none or length(self._reference.goal - self._position) < self._reach:
            return np.zeros((0, 2))
        return places
