"""The law that asks a user's controller what to do. Nothing certifies it."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ....scenario.formation import Index
from ....scenario.model import Scenario
from ....support.arrays import Array, clip_length, dot
from ....support.errors import InputError
from ...model import force_for
from ...peers import Heard
from ...reference import Reference
from ...specs import Specs
from ..law import Law, Measurement, Proposal, VehicleLaw
from ..routes.law import RouteLaw
from ..springs.law import SpringLaw
from .seen import Seen, SeenBuilder
from .source import name_of, source_digest

OwnController = Callable[[Seen], ArrayLike]


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnLaw(Law):
    """Goes before another law, whose base controller then only advises."""

    controller: OwnController | type

    def for_vehicles(self, index: Index) -> VehicleLaw[Any]:
        base = super().for_vehicles(index)  # type: ignore[safe-super]
        return Own(self.scenario, index, base, self.controller)

    @property
    def origin(self) -> dict[str, str | None]:
        own = {
            "controller": "own",
            "controller_name": name_of(self.controller),
            "controller_digest": source_digest(self.controller),
        }
        return super().origin | own


class OwnRouteLaw(OwnLaw, RouteLaw):
    """It has the routes and the pilots of the shared policy."""


class OwnSpringLaw(OwnLaw, SpringLaw):
    """It has the drives of a policy for one layout."""


class OwnState(NamedTuple):
    """The controller keeps what it remembers to itself."""

    controller: OwnController
    steps: int
    base: Any


class Own:
    """The controller's answer replaces the base controller's.

    The base controller still says what the peers are told, and when a vehicle counts as stuck.
    """

    def __init__(
        self,
        scenario: Scenario,
        index: Index,
        base: VehicleLaw[Any],
        controller: OwnController | type,
    ) -> None:
        self._step = scenario.step
        self._specs = Specs.of(scenario).at(index)
        self._takes_force = scenario.drives.takes_force[index][..., None]
        self._builder = SeenBuilder(scenario, index)
        self._base = base
        self._controller = controller

    def init(self, batch: tuple[int, ...]) -> OwnState:
        """A class gives a new object for these runs, and an object may have a `reset`."""
        controller: Any = self._controller
        if inspect.isclass(controller):
            controller = controller()
        if hasattr(controller, "reset"):
            controller.reset()
        return OwnState(controller, 0, self._base.init(batch))

    def step(
        self, state: OwnState, measurement: Measurement, reference: Reference, heard: Heard
    ) -> tuple[Proposal, OwnState]:
        advice, base = self._base.step(state.base, measurement, reference, heard)
        mass = self._specs.mass[..., None]
        friction = self._specs.friction[..., None]
        held = clip_length(advice.force / friction, reference.speed_limit)
        advised = advice.intent.velocity if advice.intent else held
        advised = np.where(self._takes_force, advice.force, advised)
        time = round(state.steps * self._step, 9)
        seen = self._builder.seen(time, measurement, reference, heard.peers, advised)
        answer = _checked(state.controller(seen), seen, name_of(self._controller))

        wanted = np.where(self._takes_force, answer / friction, answer)
        velocity = clip_length(wanted, reference.speed_limit)
        reaching = force_for(measurement.motion.velocity, velocity, mass, friction, self._step)
        force = clip_length(np.where(self._takes_force, answer, reaching), self._specs.max_force)
        intent = advice.intent
        if intent:
            # A parked base has to set off again if it is sent anywhere but to its goal.
            is_sent_away = velocity.any(-1) & (dot(velocity, intent.to_go) <= 0)
            has_company = intent.has_company | is_sent_away
            intent = intent._replace(velocity=velocity, has_company=has_company)
        proposal = advice._replace(force=force, intent=intent, dodging=np.False_)
        return proposal, OwnState(state.controller, state.steps + 1, base)


def _checked(answer: Any, seen: Seen, name: str) -> Array:
    """Return a controller's answer as numbers, and refuse any other."""
    shape = seen.position.shape
    try:
        values = np.asarray(answer, float)
    except (TypeError, ValueError):
        values = np.zeros(())
    if values.shape != shape:
        found = f"shape {values.shape}" if values.ndim else type(answer).__name__
        remedy = f"Return numbers in the shape of `seen.position`, which is {shape}."
        raise InputError(f"the controller {name} returned {found}. {remedy}")
    for *_, vehicle in np.argwhere(~np.isfinite(values).all(-1)).tolist():
        where = f"for {seen.names[vehicle]} at {seen.time:g} s"
        remedy = "Look for a division by zero, as on a goal or in a place that holds no peer."
        raise InputError(f"the controller {name} returned no finite number {where}. {remedy}")
    return values
