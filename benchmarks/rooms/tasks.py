"""Formations and crowds across Nav2 maps, with a line of figures for each task and contender.

A task is `four`, `nine`, or `crowd` or `swap` with a number of vehicles, as in `crowd:32`. The MAP
`none` is an open floor. A contender may also be a policy's file, or FILE.py:NAME for a controller.

    ./run benchmark rooms.tasks MAP
"""

import argparse
import itertools
import json
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from distneursls_ros import InputError
from distneursls_ros.support.provenance import in_a_line, made_by

from .contenders import CONTENDERS, drive
from .floor import Floor
from .missions import draw_task
from .robots import ROBOTS
from .score import Score, score


class Job(NamedTuple):
    """One task, and those who are to drive it."""

    task: str
    map: Path
    robot: str
    count: int
    seed: int
    contenders: Sequence[str]

    def scores(self) -> dict[str, Score]:
        """Draw its missions and drive them."""
        floor = None if str(self.map) == "none" else Floor(self.map)
        task = draw_task(self.task, floor, self.robot, self.count, self.seed)
        try:
            return {each: score(task, drive(task, each, self.seed)) for each in self.contenders}
        except InputError as error:
            raise SystemExit(f"error: {error}") from None


def add_arguments(parser: argparse.ArgumentParser, contenders: Sequence[str]) -> None:
    """Add those that this and headline.py both take."""
    parser.add_argument("maps", metavar="MAP", type=Path, nargs="+", help="a Nav2 map's YAML file")
    parser.add_argument("--contenders", nargs="+", default=contenders, help=", ".join(CONTENDERS))
    parser.add_argument("--count", type=int, default=25, help="missions of each task")
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--processes", type=int, default=2, help="each needs up to 2 GB")


def scored(jobs: Sequence[Job], processes: int) -> Iterator[dict[str, Score]]:
    """Yield the scores of each job, and print its figures."""
    flags = {"count": jobs[0].count, "seed": jobs[0].seed}
    print(f"Made by {in_a_line(made_by(flags=flags))}", flush=True)
    with ProcessPoolExecutor(processes) as pool:
        for job, scores in zip(jobs, pool.map(Job.scores, jobs)):
            for contender, each in scores.items():
                print(
                    job.task, job.map, job.robot, contender, json.dumps(each.figures()), flush=True
                )
            yield scores


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add_arguments(parser, CONTENDERS[:2])
    parser.add_argument("--tasks", nargs="+", default=["four", "nine"])
    parser.add_argument("--robot", choices=ROBOTS, default="turtlebot4")
    given = parser.parse_args()
    jobs = [
        Job(task, path, given.robot, given.count, given.seed, given.contenders)
        for path, task in itertools.product(given.maps, given.tasks)
    ]
    list(scored(jobs, given.processes))


if __name__ == "__main__":
    main()
