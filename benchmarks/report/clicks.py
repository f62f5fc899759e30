"""What becomes of clicks on the free floor of `rooms`, and whether the fleet gets to those goals.

./run benchmark report.clicks
"""

import tempfile
import time
from pathlib import Path

import numpy as np

from distneursls_ros import Scenario, load_cases, load_scenario, simulate
from distneursls_ros.control.laws.choice import load_law
from distneursls_ros.onboard.orders.goal import FormationGoal
from distneursls_ros.report.live.aiming import aim
from distneursls_ros.scenario.cases import Cases
from distneursls_ros.scenario.placement import centred
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.support.arrays import Array, length

CLICKS = 1000
TRIPS = 40


def free_places(scenario: Scenario, count: int) -> Array:
    corners = scenario.floor.corners()
    places = np.random.default_rng(0).uniform(corners.min(0), corners.max(0), (3 * count, 2))
    return places.round(2)[scenario.floor.distance(places.round(2)) > 0][:count]


def trips_to(goal: FormationGoal, centres: list[Array]) -> Cases:
    scenario = goal.law.scenario
    lines = ["run,vehicle,x,y,goal_x,goal_y"]
    for run, centre in enumerate(centres):
        for name, start, end in zip(scenario.names, goal.starts, centred(goal.shape, centre)):
            lines.append(",".join(map(str, [run, name, *start, *end])))
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory, "cases.csv")
        path.write_text("\n".join(lines))
        return load_cases(path, scenario)


def main() -> None:
    law = load_law(load_scenario("rooms"))
    scenario = law.scenario
    goal = FormationGoal(law, load_cases(None, scenario))
    clicks = free_places(scenario, CLICKS)
    began = time.perf_counter()
    aims = [aim(goal, click, None) for click in clicks]
    seconds = (time.perf_counter() - began) / len(clicks)

    taken = [each.centre for each in aims if not goal.refusal(each.centre, 0.0, scenario.frame)]
    refused = sum(bool(goal.refusal(click, 0.0, scenario.frame)) for click in clicks)
    moved = sum(bool(each.note) for each in aims)
    furthest = max(length(each.centre - each.click) for each in aims)
    print(f"Of {len(clicks)} clicks that are sent as they are, {refused} are refused.")
    print(f"From the browser, {len(clicks) - len(taken)} are refused and {moved} are moved.")
    print(f"The furthest move is {furthest:.2f} m, and a click takes {1000 * seconds:.0f} ms.")
    print(measure(scenario, simulate(scenario, law.policy, trips_to(goal, taken[:TRIPS]))))


if __name__ == "__main__":
    main()
