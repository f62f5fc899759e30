"""Drawn missions of four TurtleBot 4s on any maps, with 30% loss and 0.1 s of delay.

    ./run benchmark simulation.drawn_missions MAP.yaml...

A mission has three waypoints, each 3 to 12 m of way from the last. It is driven in three ways: as
waypoints, with `face: travel`, and as the timed path that a planner for one robot would give.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from distneursls_ros import InputError, Scenario, Trajectory, load_cases, load_scenario
from distneursls_ros.control.laws.choice import load_law
from distneursls_ros.floor.planner import Trip
from distneursls_ros.floor.space import descend
from distneursls_ros.onboard.network.impairment import Impairment
from distneursls_ros.scenario.files.map_file import read_map
from distneursls_ros.scenario.orders.itinerary import distances_along
from distneursls_ros.scenario.orders.kinds import Follow, Through
from distneursls_ros.simulation.closed_loop import default_steps, run_loop
from distneursls_ros.simulation.metrics import Outcome, measure, unfinished
from distneursls_ros.simulation.physics.choice import make_physics
from distneursls_ros.support.arrays import Array

DRAWS = 4
# The room that the formation needs about its centre to turn, in m.
ROOM = 0.95
PATH_SPEED = 0.27


def draw_ways(scenario: Scenario, rng: np.random.Generator) -> list[Array]:
    """Return one robot's ways from each waypoint to the next."""
    planner = scenario.planner
    places = planner.space(planner.clearance.max()).largest_region()
    places = places[scenario.floor.distance(places) > ROOM]
    ways = [rng.choice(places)[None]]
    while len(ways) < 4:
        start = ways[-1][-1]
        end = rng.choice(places[abs(places - start).max(1) < 12])
        field = planner.route(Trip((0,), end[None], start), 0)
        assert field
        way = np.vstack([descend(field, start)[:-1:3], end])
        if 3 < distances_along(way)[-1] < 12:
            ways.append(way)
    return ways[1:]


def drive(scenario: Scenario, start: Array, seed: int) -> Outcome:
    law = load_law(scenario)
    case = load_cases(None, scenario)
    case = case._replace(start=case.start - case.start.mean(1) + start)

    def is_over(run: Trajectory) -> bool:
        return not unfinished(law.scenario, run.part(-1, len(run.time))).any()

    physics = make_physics("model", law.scenario, case)
    steps = default_steps(law, case)
    run = run_loop(law, case, physics, steps, Impairment(0.3, 0.1, seed), is_over)
    return measure(law.scenario, run)


def main(maps: list[str]) -> None:
    rooms = load_scenario(Path(__file__).parents[1] / "onboard/rooms_patrol.yaml")
    print("| Map | Order | Arrive without contact | Refused | Pace: mean, worst | Smallest gap |")
    print("| --- " * 6 + "|")
    for name in maps:
        floor = replace(rooms, map=read_map(Path(name)))
        drawn = [draw_ways(floor.piloted, np.random.default_rng(seed)) for seed in range(DRAWS)]
        for kind in ("waypoints", "`face: travel`", "path"):
            outcomes = []
            paces = []
            for seed, ways in enumerate(drawn):
                path = np.vstack([ways[0], *(way[1:] for way in ways[1:])])
                along = distances_along(path)
                timed = Follow.timed(np.column_stack([along / PATH_SPEED, path]))
                order = timed if kind == "path" else Through.of([way[-1] for way in ways])
                face = "travel" if "travel" in kind else "keep"
                try:
                    outcomes.append(
                        drive(replace(floor, orders=(order,), face=face), path[0], seed)
                    )
                except InputError as error:
                    print(error, file=sys.stderr)
                    continue
                top_speed = floor.piloted.formation.speed_limits.min()
                paces.append(outcomes[-1].settling_time[0] * top_speed / along[-1])
            runs = Outcome.joined(outcomes)
            cells = [
                Path(name).stem,
                kind,
                f"{runs.success.sum()} of {len(paces)}",
                str(DRAWS - len(paces)),
                f"{np.mean(paces):.2f}, {max(paces):.2f}",
                f"{np.min([runs.vehicle_gap, runs.obstacle_gap]):.3f} m",
            ]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
