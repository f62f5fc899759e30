"""The README's table: formations of four and nine TurtleBot 4s and Burgers, on the maps given.

./run benchmark rooms.headline HOUSE.yaml MAZE.yaml DEPOT.yaml
"""

import argparse
import itertools
from collections.abc import Callable, Sequence

import numpy as np

from .score import Score
from .tasks import Job, add_arguments, scored

_HEADINGS = {
    "general": "`general`",
    "orca": "ORCA by itself",
    "orca_inside": "ORCA in the policy's place",
}
_ROWS = (
    "Formations that arrive without contact",
    "Time, where 1 is the shortest way at full speed: mean, and worst task",
    "Error in the distances between the robots: mean, and worst task",
)
_RESAMPLINGS = 2000


def table(tasks: Sequence[dict[str, Score]]) -> str:
    """Return it in Markdown, from the scores of each task by contender."""
    columns = [["Simulated TurtleBots", "---", *_ROWS]]
    for contender in tasks[0]:
        cells = _column([task[contender] for task in tasks])
        columns.append([_HEADINGS.get(contender, contender), "---", *cells])
    return "\n".join(f"| {' | '.join(row)} |" for row in zip(*columns))


def over_tasks(
    values: Sequence[np.ndarray], of_a_task: Callable[..., np.ndarray]
) -> tuple[float, float, float]:
    """Return the mean of the tasks' figures, half of its 95% interval, and the worst figure.

    The interval comes from drawing each task's runs again, with replacement.
    """
    rng = np.random.default_rng(0)
    figures = [of_a_task(runs) for runs in values]
    again = [of_a_task(rng.choice(runs, (_RESAMPLINGS, len(runs))), axis=1) for runs in values]
    low, high = np.percentile(np.mean(again, 0), [2.5, 97.5], method="nearest")
    half = (high - low) / 2 if np.isfinite(high) else np.inf
    return float(np.mean(figures)), float(half), float(max(figures))


def _column(scores: Sequence[Score]) -> list[str]:
    success = np.concatenate([each.success for each in scores])
    pace = over_tasks([each.pace for each in scores], np.median)
    strain = over_tasks([100 * each.strain for each in scores], np.mean)
    return [
        f"{success.sum()} of {len(success)}",
        "{:.2f} ± {:.2f}, {:.2f}".format(*pace),
        "{:.1f}% ± {:.1f}, {:.0f}%".format(*strain),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add_arguments(parser, list(_HEADINGS))
    given = parser.parse_args()
    kinds = itertools.product(given.maps, ("four", "nine"), ("turtlebot4", "turtlebot3_burger"))
    jobs = [
        Job(task, path, robot, given.count, given.seed, given.contenders)
        for path, task, robot in kinds
    ]
    print(table(list(scored(jobs, given.processes))))


if __name__ == "__main__":
    main()
