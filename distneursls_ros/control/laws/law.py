"""What a control law is, and what it tells the code that runs it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Protocol, TypeVar

import numpy as np

from ...floor.detections import Detections
from ...scenario.cases import Cases
from ...scenario.coverage import Hearing
from ...scenario.formation import Formation, Index
from ...scenario.model import Scenario
from ...scenario.placement import own_goal_refusal
from ...scenario.unpiloted import check_unpiloted, runaway_warning
from ...support.arrays import Array
from ..model import Motion
from ..observer import Disturbance
from ..peers import Heard
from ..policy.weights import Policy
from ..reference import Reference

State = TypeVar("State")
# Multiples of this spread evenly over the unit interval, so vehicles draw unlike lots without
# agreeing on them.
GOLDEN = (5**0.5 - 1) / 2


class Course(NamedTuple):
    """A vehicle's heading, that at which it would end if it were sent zero, and its last turn."""

    heading: Array
    coasting: Array
    turn_rate: Array

    @classmethod
    def straight(cls, heading: Array) -> "Course":
        """Return that of a vehicle whose turns are not kept track of."""
        return cls(heading, heading, np.zeros_like(heading))


class Measurement(NamedTuple):
    """All that a vehicle knows of itself at a step. Without a lidar it has no `detections`."""

    motion: Motion
    course: Course
    disturbance: Disturbance
    detections: Detections | None
    driving: Array
    """Where this is false the force is not used, and the law has to keep its REN as it is."""


class Intent(NamedTuple):
    """What a law that follows routes tells a vehicle's pilot."""

    velocity: Array
    """The one that F + u would hold, within the speed limit."""
    to_go: Array
    """The route's direction, with the way that is left as its length."""
    has_company: Array
    """Whether another vehicle may need it to make room."""


class Proposal(NamedTuple):
    """What a law asks for."""

    force: Array
    """F + u."""
    input: Array
    """The learned part u."""
    signal: Array
    """z, which is meant for the `listeners`."""
    listeners: Array
    disturbance: Array
    """The ŵ that it has acted on."""
    wish: Array
    """The velocity that the peers are told it wants."""
    claim: Array
    """The right of way that the peers are told it has."""
    stuck: Array
    intent: Intent | None = None
    dodging: Any = np.False_

    @classmethod
    def plain(cls, force: Array, measurement: Measurement) -> "Proposal":
        """Return that of a law which has no learned part, and tells its peers nothing."""
        batch = force.shape[:-1]
        return cls(
            force=force,
            input=np.zeros_like(force),
            signal=np.zeros((*batch, 0)),
            listeners=np.zeros((*batch, 0), int),
            disturbance=measurement.disturbance.total,
            wish=np.zeros_like(force),
            claim=np.zeros(batch),
            stuck=np.zeros(batch, bool),
        )


class VehicleLaw(Protocol[State]):
    """The law of one vehicle or of several. All that it remembers is in its state."""

    def init(self, batch: tuple[int, ...]) -> State:
        """Return the state before the first step."""

    def step(
        self, state: State, measurement: Measurement, reference: Reference, heard: Heard
    ) -> tuple[Proposal, State]:
        """Return what the base controller and the policy ask for together, and the next state."""


@dataclass(frozen=True, eq=False)
class Law(ABC):
    """A fleet's law. Without a policy its base controller runs alone.

    The defaults are those of a law that heads straight for any goal and looks only at its links.
    """

    scenario: Scenario
    policy: Policy | None = None

    name: ClassVar[str]
    follows_routes: ClassVar[bool] = False
    """Whether its references need planned routes."""
    is_piloted: ClassVar[bool] = False
    """Whether it drives the `piloted` fleet, and so gives each pilot an `Intent`."""
    turns_formation: ClassVar[bool] = True
    """Whether a goal may turn the formation."""
    horizon: ClassVar[float] = 0.0
    """Two vehicles have to hear each other while circles of this many reaches about them meet."""

    def __post_init__(self) -> None:
        if self.is_piloted:
            object.__setattr__(self, "scenario", self.scenario.piloted)

    @classmethod
    def runs(cls, policy: Policy) -> bool:
        """Return whether a policy is of the kind that was trained with this law."""
        return False

    @abstractmethod
    def for_vehicles(self, index: Index) -> VehicleLaw[Any]:
        """Return what these vehicles step."""

    def without_policy(self) -> "Law":
        """Return its base controller alone."""
        return replace(self, policy=None)

    @property
    def hearing(self) -> Hearing:
        """How much of the residual its policy may hear."""
        return self.scenario.coverage.scaled(self.policy.gain) if self.policy else Hearing()

    @property
    def identity(self) -> int:
        """The number by which vehicles tell that they run the same policy."""
        return self.policy.identity if self.policy else 0

    @property
    def origin(self) -> dict[str, str | None]:
        """What an output says of it."""
        policy = self.policy
        return {
            "law": self.name,
            "controller": "policy" if policy else "base",
            "controller_name": policy.record.get("scenario") if policy else None,
            "policy_digest": policy.digest if policy else None,
        }

    @property
    def signal_sizes(self) -> list[int]:
        """The size of each vehicle's z."""
        return [self.policy.signal_size(name) if self.policy else 0 for name in self.scenario.names]

    @property
    def names_listeners(self) -> bool:
        """Whether z goes to those that each step names. Otherwise it goes over the links."""
        return False

    def check_fit(self, label: str = "the policy") -> None:
        """Refuse a fleet that it cannot drive."""
        if not self.is_piloted:
            check_unpiloted(self.scenario)

    def check_cases(self, cases: Cases) -> None:  # noqa: B027 (any case will do)
        """Refuse cases that it cannot begin."""

    def misfit(self) -> str | None:
        """Return why its policy may steer this fleet badly, as in `was trained for…`."""
        return None

    def caveats(self) -> list[str]:
        """Return what to say once of settings that it does not use, or cannot certify."""
        if self.is_piloted and any("look_ahead" in each.stated for each in self.scenario.vehicles):
            return ["`look_ahead` is not used on routes, where a robot is steered by its centre."]
        return list(filter(None, [runaway_warning(self.scenario)]))

    def unreachable(self, starts: Array, goals: Array) -> str | None:
        """Return why it has to refuse these goals, if it has to."""
        return None

    def own_goal_refusal(
        self, formation: Formation, index: int, start: Array, goal: Array, frame: str
    ) -> str | None:
        """Return why one vehicle may not have this goal of its own, if it may not."""
        return own_goal_refusal(self.scenario, formation, index, goal, frame)

    def goal_warning(self, centre: Array) -> str | None:
        """Return what may go wrong on the formation's way to this centre."""
        return None

    def own_goal_warning(self) -> str | None:
        """Return what may go wrong on a single vehicle's way to a goal of its own."""
        return None

    def seconds_needed(self, cases: Cases) -> float:
        """Return the time after which a fleet that has not arrived counts as failed."""
        return self.scenario.time_limit


def select(chosen: Array, state: State, otherwise: State) -> State:
    """Return a state for the chosen vehicles, and another for the rest.

    A state is an array with the batch's dimensions first, or a named tuple of states.
    """
    if chosen.all():
        return state
    if not chosen.any():
        return otherwise
    return _mixed(chosen, state, otherwise)


def _mixed(chosen: Array, state: Any, otherwise: Any) -> Any:
    if state is otherwise:
        return state
    if isinstance(state, tuple):
        return type(state)(*(_mixed(chosen, *parts) for parts in zip(state, otherwise)))
    further_axes = (1,) * (state.ndim - chosen.ndim)
    return np.where(chosen.reshape(chosen.shape + further_axes), state, otherwise)
