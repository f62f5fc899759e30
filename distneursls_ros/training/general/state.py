"""A training run: what stays the same all along it, and what its vehicles carry along."""

from typing import NamedTuple

import numpy as np

from ...control.laws.routes.shared_ren import DriftMemory
from ...control.laws.routes.steering import NEAREST
from ...scenario.disturbances import Disturbances
from ...scenario.formation import NOBODY
from ...support.arrays import Array
from ...support.numbers import Numbers
from ..parameters.shared import DRIFT_STATES, SIGNAL_SIZE, STATES
from .bases import BaseState
from .layouts import Layout
from .robots import Robots


class State(NamedTuple):
    """One row for each vehicle."""

    base: BaseState
    seconds: Numbers
    here: Numbers
    """Its coasting point, as it has measured it."""
    drift: Numbers
    """What it has measured of that in the last step."""
    recent_drift: Numbers
    has_arrived: Numbers
    wish: Numbers
    old_news: Numbers
    """The place, velocity, wish and heading that peers take it to have if a message is lost."""
    account: Numbers
    memory: Numbers
    drift_memory: DriftMemory
    signal: Numbers
    """The z that it has sent."""
    listeners: Numbers
    """Whom that reaches, counted within the run."""

    @classmethod
    def at_rest(cls, start: Array, heading: Array, exhausted: Array | bool = False) -> "State":
        """Return vehicles that have not moved yet. The `exhausted` have no reserve left."""
        count = len(start)
        scalar = np.zeros((count, 1))
        vector = np.zeros((count, 2))
        return cls(
            base=BaseState.at_rest(start, heading),
            seconds=scalar,
            here=start,
            drift=vector,
            recent_drift=vector,
            has_arrived=scalar > 0,
            wish=vector,
            old_news=np.hstack([start, vector, vector, heading]),
            account=vector + np.multiply.outer(exhausted, (0, 1e9)),
            memory=np.zeros((count, STATES)),
            drift_memory=DriftMemory(vector, np.zeros((count, 2, DRIFT_STATES))),
            signal=np.zeros((count, SIGNAL_SIZE)),
            listeners=np.full((count, NEAREST), NOBODY),
        )


class Run(NamedTuple):
    """It goes on for `stay` more windows once its fleet has arrived."""

    layout: Layout
    robots: Robots
    disturbances: Disturbances
    state: State
    stay: int = 1

    @property
    def size(self) -> int:
        """How many vehicles it has."""
        return len(self.layout.start)
