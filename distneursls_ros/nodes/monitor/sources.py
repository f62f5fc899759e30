"""Where the monitor learns how the fleet moves: from real robots, or from our simulator."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from std_msgs.msg import Float64MultiArray

from ...onboard.messages import State
from ...scenario.cases import Cases
from ...scenario.model import Scenario
from ...simulation.freshness import Freshness
from ...support.arrays import Array
from ..ros.runtime import PolledNode, lossless
from ..ros.timing import Ticker, WallTime
from ..simulator.node import TRUTH_DEPTH, TRUTH_TOPIC

# The columns of a vehicle's row.
POSITION = slice(0, 2)
VELOCITY = slice(2, 4)
FORCE = slice(4, 6)
HEADING = 6
COMMAND = slice(7, 10)

OnSample = Callable[[float, Array], None]


class Source(ABC):
    """Keeps a row for each vehicle, which is NaN until it is known.

    `on_sample` gets the time and the rows of each step.
    """

    is_simulated = False

    def __init__(
        self, scenario: Scenario, case: Cases, on_sample: OnSample, clock: WallTime, period: float
    ) -> None:
        self.clock = clock
        self.ticker = Ticker(period, clock)
        self.under_way: float | None = None
        """For how long a simulated fleet has been under way, in s."""
        self._scenario = scenario
        self._case = case
        self._on_sample = on_sample
        self._rows = np.full((len(scenario.vehicles), COMMAND.stop), np.nan)

    @abstractmethod
    def hear(self, index: int, state: State, arrived: float) -> None:
        """Take a vehicle's state."""

    def connect(self, viewers_are_ready: bool) -> None:  # noqa: B027 (states need no more)
        """Subscribe to what else it needs, once it may."""

    def tick(self, now: float) -> None:  # noqa: B027 (a simulator has its own steps)
        """Take a sample, if the steps are by the monitor's timer."""

    def positions(self) -> Array:
        """Return where to draw the vehicles."""
        return self._rows[:, POSITION]

    def headings(self) -> Array:
        """Return how to turn them."""
        headings = self._rows[:, HEADING]
        return np.where(np.isnan(headings), self._case.heading[0], headings)


class RealFleet(Source):
    """Samples what the vehicles say of themselves."""

    def __init__(
        self, node: PolledNode, scenario: Scenario, case: Cases, on_sample: OnSample
    ) -> None:
        clock = node.time_setting(scenario.step)
        super().__init__(scenario, case, on_sample, clock, scenario.step)
        self._freshness = Freshness(len(scenario.vehicles), scenario.timeout)

    def hear(self, index: int, state: State, arrived: float) -> None:
        self._freshness.hear(index, state, arrived)
        drive = self._scenario.vehicles[index].drive
        row = self._rows[index]
        row[POSITION] = drive.centre(np.array([state.x, state.y]), state.heading)
        row[VELOCITY] = state.vx, state.vy
        row[FORCE] = state.fx, state.fy
        row[HEADING] = state.heading
        row[COMMAND] = state.command

    def tick(self, now: float) -> None:
        if self._freshness.is_a_sample(now):
            self._on_sample(now, self._rows)


class SimulatedFleet(Source):
    """Takes the simulator's truth. Only a vehicle that is sent velocities knows its own force."""

    is_simulated = True

    def __init__(
        self, node: PolledNode, scenario: Scenario, case: Cases, on_sample: OnSample
    ) -> None:
        super().__init__(scenario, case, on_sample, WallTime(), min(scenario.step, 0.05))
        self._node = node
        self._is_connected = False

    def hear(self, index: int, state: State, arrived: float) -> None:
        if not self._scenario.vehicles[index].drive.takes_force:
            self._rows[index, FORCE] = state.fx, state.fy

    def connect(self, viewers_are_ready: bool) -> None:
        if not self._is_connected:
            topic = self._node.in_fleet(TRUTH_TOPIC)
            self._node.listen(Float64MultiArray, topic, lossless(TRUTH_DEPTH), self._on_truth)
            self._is_connected = True

    def positions(self) -> Array:
        """Until the simulator speaks, its robots stand on their starts."""
        positions = super().positions()
        return np.where(np.isnan(positions), self._case.start[0], positions)

    def _on_truth(self, message: Float64MultiArray, _: float) -> None:
        if len(message.data) != 2 + self._rows.size:
            return
        step, self.under_way = message.data[:2]
        rows = np.reshape(message.data[2:], self._rows.shape)
        told = np.nan_to_num(self._rows[:, FORCE])
        rows[:, FORCE] = np.where(self._scenario.drives.takes_force[:, None], rows[:, FORCE], told)
        self._rows = rows
        self._on_sample(step * self._scenario.step, rows)


class LockStepFleet(SimulatedFleet):
    """Its simulator begins when the truth has a subscriber, and so waits for the viewers too."""

    def connect(self, viewers_are_ready: bool) -> None:
        if viewers_are_ready:
            super().connect(viewers_are_ready)
