"""The file beside a recording, with what its table cannot hold. Only the report reads it.

Each line is a JSON object. The first has the format, a run's number and what made the recording.
Each further one has a time of that run, and the values that have changed.
"""

import contextlib
import json
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..onboard.messages import ABSURD
from ..scenario.model import Scenario
from ..support.arrays import Array, length, listed
from ..support.files import atomic_write
from ..support.provenance import MadeBy
from .trajectory import Trajectory

FORMAT = 1
# Routes and what lidars have found are large, so they are kept only this often, in s.
_SKETCH_PERIOD = 2.0
_INTERRUPTED = {"ended": "by the user"}
_DAMAGE = OSError, ValueError, TypeError, KeyError, OverflowError, RecursionError

Sketch = tuple[Sequence[Array], Array]
"""Each vehicle's route, and the places that lidars have added to the floor."""


def journal_path(recording: Path) -> Path:
    """Return where a recording's journal lies."""
    return Path(f"{recording.resolve()}.journal")


def journal_header(run: int, made_by: MadeBy) -> str:
    """Return the first line."""
    return _line({"format": FORMAT, "run": run, "made_by": made_by})


def write_journal(recording: Path, run: int, made_by: MadeBy, lines: Sequence[str] = ()) -> None:
    """Write that of a finished recording. One that went to a stream has none."""
    if recording.is_file():
        with atomic_write(journal_path(recording)) as file:
            file.writelines([journal_header(run, made_by), *lines])


def read_made_by(recording: Path) -> MadeBy:
    """Return what made a recording, or nothing if no journal tells of that."""
    path = journal_path(recording)
    if not path.is_file():
        return {}
    try:
        with path.open("rb") as file:
            return dict(_header(file).get("made_by", {}))
    except _DAMAGE:
        unknown = "So it is unknown what made the recording"
        warnings.warn(f"{path}: its first line cannot be read. {unknown}.", stacklevel=2)
        return {}


class JournalKeeper:
    """Turns each step of a run into a line, or into nothing if nothing has changed."""

    def __init__(self) -> None:
        self._kept: dict[str, Any] = {}
        self._sketched = -np.inf

    def line(
        self, time: float, goal_headings: Array, movers: Array, sketch: Callable[[], Sketch]
    ) -> str:
        """Take a step. Each of the `movers` is x, y, vx, vy and the radius."""
        values = {"goal_headings": listed(goal_headings), "movers": listed(movers, 2)}
        if time - self._sketched >= _SKETCH_PERIOD:
            self._sketched = time
            routes, seen = sketch()
            values |= {"routes": [listed(route, 2) for route in routes], "seen": listed(seen, 2)}
        changed = {key: value for key, value in values.items() if self._kept.get(key) != value}
        self._kept |= changed
        return _line({"time": round(time, 9)} | changed) if changed else ""


def note_interruption(recording: Path) -> None:
    """Add that the user has ended the run. Only whoever started the nodes knows that."""
    path = journal_path(recording)
    # The monitor has warned of a journal that cannot be written.
    with contextlib.suppress(OSError):
        if path.is_file():
            with path.open("a", encoding="ascii") as file:
                file.write(_line(_INTERRUPTED))


@dataclass
class Journal:
    """For each key, the times at which it changed and its values from then on."""

    changes: dict[str, list[tuple[float, Any]]] = field(default_factory=dict)
    was_interrupted: bool = False

    def of(self, key: str) -> list[tuple[float, Any]]:
        """Return the changes of one key."""
        return self.changes.get(key, [])

    def at(self, key: str, times: Array, before: Array) -> list[Array]:
        """Return a key's value at each of some times. Until its first change it is `before`."""
        since = [time - 1e-6 for time, _ in self.of(key)]
        values = [before, *(value for _, value in self.of(key))]
        return [values[count] for count in np.searchsorted(since, times).tolist()]

    def goal_headings(self, scenario: Scenario, run: Trajectory) -> Array:
        """Return those of each sample and vehicle, which are NaN where any will do.

        Without a journal, only those of the scenario's own goals are known.
        """
        stated = scenario.formation.headings
        if self.of("goal_headings"):
            return np.array(self.at("goal_headings", run.time, stated))
        return np.where(length(run.goal[0] - scenario.each("goal")) < 1e-5, stated, np.nan)


def read_journal(recording: Path, run: int, vehicles: int) -> Journal:
    """Return the journal of a run, as far as it is sound. Without one it is empty."""
    journal = Journal()
    path = journal_path(recording)
    if not path.is_file():
        return journal
    number = 1
    try:
        with path.open("rb") as file:
            for line in file if _header(file)["run"] == run else ():
                number += 1
                _take(journal, json.loads(line), vehicles)
    except _DAMAGE:
        lacking = "So the report may lack some routes, movers and headings"
        warnings.warn(f"{path}: it cannot be read from line {number} on. {lacking}.", stacklevel=2)
    return journal


def _header(file: IO[bytes]) -> dict[str, Any]:
    header = dict(json.loads(file.readline()))
    if header["format"] != FORMAT:
        raise ValueError("a later format")
    return header


def _take(journal: Journal, entry: dict[str, Any], vehicles: int) -> None:
    if entry == _INTERRUPTED:
        journal.was_interrupted = True
        return
    time = float(_numbers(entry["time"], ()))
    for key in entry.keys() - {"time"}:
        journal.changes.setdefault(key, []).append((time, _value(key, entry[key], vehicles)))


def _value(key: str, given: Any, vehicles: int) -> Array | list[Array]:
    if key == "goal_headings":
        headings = np.array(given, float).reshape(vehicles)
        return np.where(abs(headings) < ABSURD, headings, np.nan)
    if key == "routes":
        if len(given) != vehicles:
            raise ValueError("another fleet")
        return [_numbers(route, (-1, 2)) for route in given]
    return _numbers(given, (-1, {"seen": 2, "movers": 5}[key]))


def _numbers(given: Any, shape: tuple[int, ...]) -> Array:
    values = np.array(given, float).reshape(shape)
    if not (abs(values) < ABSURD).all():
        raise ValueError("not a number")
    return values


def _line(entry: dict[str, Any]) -> str:
    return json.dumps(entry, separators=(",", ":")) + "\n"
