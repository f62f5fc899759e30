"""The time of one vehicle's control step, through whole runs of fleets of several sizes."""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import distneursls_ros
from benchmarks.grid import write_grid
from distneursls_ros import Policy, Scenario, load_cases, load_policy, load_scenario, simulate
from distneursls_ros.control.controller import Action, Controller, StateEstimate
from distneursls_ros.control.laws.choice import choose_law
from distneursls_ros.control.peers import ROW, Heard, Peers
from distneursls_ros.onboard.lidar.lidar import Lidar
from distneursls_ros.onboard.network.watching import choose_watching
from distneursls_ros.onboard.orders.goal import FormationGoal
from distneursls_ros.onboard.orders.route_generator import reference_generator
from distneursls_ros.simulation.played_lab import PlayedLab


def row(scenario: Scenario, policy: Policy) -> None:
    """Replay a simulated run through the first vehicle's controller, unbatched as in its node."""
    law = choose_law(scenario, policy)
    run = simulate(scenario, policy, steps=150)
    watched = np.array(choose_watching(law).always(scenario.graph, 0), int)
    signals = np.zeros((len(watched), policy.widest_signal))
    seconds = []
    for _ in range(10):
        controller = Controller(law, 0)
        references = reference_generator(FormationGoal(law, load_cases(None, scenario)), 0)
        for position, velocity in zip(run.position[0], run.velocity[0]):
            began = time.perf_counter()
            rows = np.column_stack([position, velocity, np.zeros((len(position), ROW - 4))])
            heard = Heard(Peers.from_rows(watched, rows[watched], np.zeros(len(watched))), signals)
            controller.step(StateEstimate(position[0], velocity[0], 0.0), references.take(), heard)
            seconds.append(time.perf_counter() - began)
    print_row(scenario, seconds)


def row_with_scans(scenario: Scenario) -> None:
    """Time the robots of onboard/ through a run, in the steps that get a new scan.

    A child process would plan.
    """
    lab = PlayedLab(scenario, load_policy(scenario.policy))
    seconds = []

    def timed(lidar: Lidar, controller: Controller) -> None:
        locate = lidar.locate
        look = lidar.look
        step = controller.step
        spent = [np.nan]

        def timed_locate(*arguments: Any) -> Any:
            began = time.perf_counter()
            is_new = lidar.source._unread
            frame = locate(*arguments)
            if is_new:
                spent[0] = time.perf_counter() - began
            return frame

        def timed_look(*arguments: Any) -> Any:
            began = time.perf_counter()
            seen = look(*arguments)
            spent[0] += time.perf_counter() - began
            return seen

        def timed_step(*arguments: Any) -> Action:
            began = time.perf_counter()
            action = step(*arguments)
            seconds.append(spent[0] + time.perf_counter() - began)
            spent[0] = np.nan
            return action

        lidar.locate = timed_locate
        lidar.look = timed_look
        controller.step = timed_step

    lab.go()
    for robot in lab.robots:
        timed(robot.lidar, robot.control_loop.controller)
    lab.run(60, lab.has_arrived)
    print_row(scenario, seconds)


def print_row(scenario: Scenario, seconds: list[float]) -> None:
    median, slow = 1e3 * np.nanpercentile(seconds, [50, 99])
    filtered = "on" if scenario.safety.enabled else "off"
    times = f"{median:.2f} ms | {slow:.2f} ms"
    print(f"| `{scenario.name}` | {len(scenario.names)} | {filtered} | {times} |", flush=True)


def print_rows_without_scans() -> None:
    for scenario in map(load_scenario, ("paper", "valley", "ellipses")):
        row(scenario, load_policy(scenario.policy))
    with tempfile.TemporaryDirectory() as directory:
        scenario = load_scenario(write_grid(16, Path(directory)))
        row(scenario, distneursls_ros.train_fleet(scenario, epochs=0))
    row(load_scenario("crowd"), load_policy("general"))
    row(load_scenario("rooms"), load_policy("general"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--scans", action="store_true", help="only with lidars, which needs no torch"
    )
    given = parser.parse_args()
    print("| Scenario | Vehicles | Filter | Median | 99th percentile |")
    print("| --- " * 5 + "|")
    if not given.scans:
        print_rows_without_scans()
    print("With a scan of 360 rays:")
    turtlebots = load_scenario("turtlebots")
    seeing = tuple(
        replace(vehicle, scan_topic=f"/{vehicle.name}/scan") for vehicle in turtlebots.vehicles
    )
    for scenario in (replace(turtlebots, vehicles=seeing), load_scenario("senses")):
        row_with_scans(scenario)


if __name__ == "__main__":
    main()
