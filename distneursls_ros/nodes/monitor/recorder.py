"""Recording a run, and telling when it is over."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ...control.laws.law import Law
from ...control.status import Status
from ...floor.detections import NO_FIT
from ...onboard.network.impairment import Impairment
from ...onboard.orders.standings import Standings
from ...scenario.cases import Cases
from ...simulation.closed_loop import default_steps
from ...simulation.journal import JournalKeeper, Sketch, journal_header, journal_path
from ...simulation.metrics import away, is_still
from ...simulation.origin import run_made_by
from ...simulation.recording import Recording
from ...simulation.trajectory import HEADER, pack, step_lines
from ...support.arrays import Array
from ...support.provenance import MadeBy
from ..ros.runtime import PolledNode
from .sources import COMMAND, FORCE, HEADING, POSITION, VELOCITY

# In s.
_RESTING = 10.0


class Recorder:
    """Declares `steps`, `stay` and `out`, and what the journal tells of a simulation.

    A run is over after `steps`. Without those, and unless it is to `stay`, it is over on arrival or
    at the time limit.
    """

    def __init__(
        self,
        node: PolledNode,
        law: Law,
        case: Cases,
        standings: Standings,
        simulated: bool,
        lockstep: bool,
    ) -> None:
        self.is_on = False
        """Whether the fleet has been started. Samples before that are left out."""
        self.is_done = False
        self.samples = 0
        self.flags = np.zeros(len(law.scenario.vehicles), int)
        """The `status` of each vehicle's latest state."""
        self.scan_fits = np.full(len(self.flags), NO_FIT)
        self.policy: int | None = None
        """The identity of the policy that the vehicles have told of."""
        self._scenario = law.scenario
        self._standings = standings
        self._log = node.get_logger()
        self._first: float | None = None
        self._rested = 0.0

        steps = node.setting("steps", -1)
        stay = node.setting("stay", True)
        self._ends_on_arrival = steps < 0 and not stay
        self._last_step = steps if steps >= 0 else math.inf
        if self._ends_on_arrival:
            self._last_step = default_steps(law, case)
        self.directory = node.path_setting("out")
        self._run = int(case.runs[0])
        self._keeper = JournalKeeper()
        self._files: list[Recording] = []
        self._made_by = _made_by(node, law, case, simulated, steps, lockstep)

    def add(
        self, time: float, rows: Array, movers: Array, sketch: Callable[[], Sketch]
    ) -> tuple[float, Array] | None:
        """Take the rows of a `Source` at one step, and what the vehicles have told of.

        If the step counts, return its time from the first and its rows of a `Trajectory`.
        """
        if not self.is_on or self.is_done or not np.isfinite(rows).all():
            return None
        if self._first is None:
            self._first = time
            self._log.info("the fleet is under way")
            self._files = self._opened(self.directory) if self.directory else []
        seconds = time - self._first
        packed = self._packed(rows)
        if self._files:
            table, journal = self._files
            headings = self._standings.formation().headings
            journal.add(seconds, self._keeper.line(seconds, headings, movers, sketch))
            lines = step_lines(self._scenario.names, self._run, self.samples, seconds, packed)
            table.add(seconds, lines)
        has_arrived = self._ends_on_arrival and self._has_arrived(rows)
        self.is_done = has_arrived or self.samples >= self._last_step
        self.samples += 1
        return seconds, packed

    def close(self) -> None:
        """Put the recording on the disk."""
        for file in self._files:
            file.close()

    def _opened(self, directory: Path) -> list[Recording]:
        """The vehicles know best which policy they run. Of another than ours, no more is known."""
        made_by = self._made_by
        told = self.policy and f"{self.policy:016x}"
        if told and told != made_by["policy_digest"]:
            made_by = made_by | {"policy_digest": told, "controller_name": None, "law": None}
        path = directory / "trajectory.csv"
        header = journal_header(self._run, made_by)
        warn = self._log.warning
        return [Recording(path, HEADER, warn), Recording(journal_path(path), header, warn)]

    def _packed(self, rows: Array) -> Array:
        return pack(
            position=rows[:, POSITION],
            velocity=rows[:, VELOCITY],
            force=rows[:, FORCE],
            heading=rows[:, HEADING],
            goal=self._standings.formation().places,
            status=self.flags | self._standings.flags(),
            command=rows[:, COMMAND],
            scan_fit=self.scan_fits,
        )

    def _has_arrived(self, rows: Array) -> bool:
        """A fleet has to stand well within the tolerance, or within it for a while.

        A base that turns to its heading may shift a little, and then stays there.
        """
        scenario = self._scenario
        goals = self._standings.formation().places
        has_more_to_do = Status.TURNING.among(self.flags).any() or self._standings.flags().any()
        is_there = not (has_more_to_do or away(scenario, rows[:, POSITION], goals).any())
        if not (self.samples and is_there and is_still(scenario, rows[:, VELOCITY]).all()):
            self._rested = 0.0
            return False
        self._rested += scenario.step
        is_well_within = not away(scenario, rows[:, POSITION], goals, share=0.5).any()
        return is_well_within or self._rested > _RESTING


def _made_by(
    node: PolledNode, law: Law, case: Cases, simulated: bool, steps: int, lockstep: bool
) -> MadeBy:
    """A fleet of nodes always has a policy, though this computer may lack its file."""
    loss = node.setting("loss", 0.0)
    delay = node.setting("delay", 0.0)
    impairment = Impairment(loss, delay, node.setting("seed", 0))
    physics = node.setting("physics", "model")
    flags = {"steps": steps if steps >= 0 else None, "lockstep": lockstep}
    facts = run_made_by(law, case, impairment, physics if simulated else None, **flags)
    return facts | {"controller": "policy"}
