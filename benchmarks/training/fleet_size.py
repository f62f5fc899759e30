"""Time and memory per vehicle of training and of `certify`, for fleets on a sparse graph, on one core.

Memory is the growth of the peak resident size over that of a process which has already trained one
vehicle.
"""

import multiprocessing
import os
import resource
import tempfile
import timeit
import tracemalloc
from pathlib import Path

from benchmarks.grid import write_grid
from benchmarks.training.training_speed import epoch_milliseconds
from distneursls_ros import certify, load_policy, load_scenario, save_policy, train_fleet


def measure(count: int) -> None:
    with tempfile.TemporaryDirectory() as directory:
        certify(train_fleet(load_scenario(write_grid(1, Path(directory))), epochs=3))
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        scenario = load_scenario(write_grid(count, Path(directory)))
        epoch = epoch_milliseconds(scenario, max(8, 512 // count))
        megabytes = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
        save_policy(train_fleet(scenario, epochs=0), scenario.policy)
        checking = 1e3 * min(
            timeit.repeat(lambda: load_policy(scenario.policy), number=1, repeat=3)
        )
        tracemalloc.start()
        load_policy(scenario.policy)
        values = epoch, megabytes, checking, tracemalloc.get_traced_memory()[1] / 2**20
    print(
        "| {} | {:.2f} ms | {:.1f} MB | {:.2f} ms | {:.2f} MB |".format(
            count, *(v / count for v in values)
        ),
        flush=True,
    )


def main() -> None:
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:1])
    print(
        "| Vehicles | Epoch | Training memory | `certify` | `certify` memory |",
        "| --- " * 5 + "|",
        sep="\n",
        flush=True,
    )
    for count in (4, 16, 64, 256):
        process = multiprocessing.get_context("spawn").Process(target=measure, args=(count,))
        process.start()
        process.join()


if __name__ == "__main__":
    main()
