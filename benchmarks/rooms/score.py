"""The benchmark's scorer. It takes nothing but positions, and shares no code with the package."""

from typing import NamedTuple

import numpy as np
from scipy import spatial

from .missions import Task
from .robots import STEP, TOLERANCE


class Score(NamedTuple):
    """One value for each run. docs/benchmarks.md defines them. A failure's pace is infinite."""

    success: np.ndarray
    vehicle_success: np.ndarray
    contact: np.ndarray
    pace: np.ndarray
    strain: np.ndarray
    peak_strain: np.ndarray
    goal_error: np.ndarray

    def figures(self) -> dict[str, float]:
        """Return those of the whole task. Without links it has no strain."""
        figures = {
            "runs": len(self.success),
            "success": self.success.sum(),
            "vehicle_success": self.vehicle_success.mean(),
            "contact": self.contact.sum(),
            "pace": np.median(self.pace),
            "strain": self.strain.mean(),
            "peak_strain": self.peak_strain.max(),
            "goal_error": self.goal_error.max(),
        }
        known = {name: value for name, value in figures.items() if not np.isnan(value)}
        return {name: round(float(value), 4) for name, value in known.items()}


def score(task: Task, position: np.ndarray) -> Score:
    """Judge the vehicles' centres, of shape (runs, steps + 1, vehicles, 2)."""
    if abs(position[:, 0] - task.start).max() > 1e-3:
        raise ValueError("the runs do not begin at the task's starts")
    if not _norm(np.diff(position, axis=1)).max() <= 1.01 * task.robot.speed * STEP:
        raise ValueError("a vehicle is faster than its limit")
    runs = zip(position, task.goal, task.shortest)
    return Score(*map(np.array, zip(*(_score_run(task, *run) for run in runs))))


def _score_run(
    task: Task, path: np.ndarray, goal: np.ndarray, shortest: np.ndarray
) -> tuple[float, ...]:
    errors = _norm(path - goal)
    is_away = errors > TOLERANCE
    has_touched = _touched(task, path)
    is_good = ~is_away[-1] & ~has_touched
    settled = np.flatnonzero(is_away.any(1)).max(initial=0) + 1
    pace = settled * STEP * task.robot.speed / shortest.max() if is_good.all() else np.inf
    strains = np.full((len(path), 1), np.nan)
    if len(task.links):
        first, second = task.links.T
        strains = abs(
            _norm(path[:, first] - path[:, second]) / _norm(goal[first] - goal[second]) - 1
        )
    strain = strains[:settled].mean()
    return (
        is_good.all(),
        is_good.mean(),
        has_touched.any(),
        pace,
        strain,
        strains.max(),
        errors[-1].max(),
    )


def _touched(task: Task, path: np.ndarray) -> np.ndarray:
    """Return who touches a wall or another, at the samples or half way between them."""
    radius = task.robot.radius
    samples = np.concatenate([path, (path[1:] + path[:-1]) / 2])
    vehicles = path.shape[1]
    has_touched = np.zeros(vehicles, bool)
    if task.floor:
        has_touched = task.floor.is_within(radius, samples).any(0)
    # One tree holds all the samples, further apart on a third axis than any two can touch.
    layers = 4 * radius * np.arange(len(samples)).repeat(vehicles)
    tree = spatial.KDTree(np.column_stack([samples.reshape(-1, 2), layers]))
    has_touched[tree.query_pairs(2 * radius, output_type="ndarray").ravel() % vehicles] = True
    return has_touched


def _norm(vectors: np.ndarray) -> np.ndarray:
    return np.linalg.norm(vectors, axis=-1)
