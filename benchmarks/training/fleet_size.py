"""Time and memory per vehicle of training and of `certify`, on a sparse graph and one core.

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
        seconds = min(timeit.repeat(lambda: load_policy(scenario.policy), number=1, repeat=3))
        tracemalloc.start()
        load_policy(scenario.policy)
        _, peak_bytes = tracemalloc.get_traced_memory()
    training = f"{epoch / count:.2f} ms | {megabytes / count:.1f} MB"
    certifying = f"{1e3 * seconds / count:.2f} ms | {peak_bytes / 2**20 / count:.2f} MB"
    print(f"| {count} | {training} | {certifying} |", flush=True)


def main() -> None:
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:1])
    print("| Vehicles | Epoch | Training memory | `certify` | `certify` memory |")
    print("| --- " * 5 + "|", flush=True)
    for count in (4, 16, 64, 256):
        process = multiprocessing.get_context("spawn").Process(target=measure, args=(count,))
        process.start()
        process.join()


if __name__ == "__main__":
    main()
