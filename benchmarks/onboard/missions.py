"""Missions of four Burgers: a patrol, a figure of eight and a leader.

./run benchmark onboard.missions [RUNS]

Each runs in the played lab, as modelled and with flaws: motor lags of 0 to 0.4 s, commands up to
0.1 s late, speeds 10% off, and 30% loss with 0.1 s of delay that hit the orders too.
"""

import sys
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from distneursls_ros import load_policy, load_scenario
from distneursls_ros.onboard.network.impairment import Impairment
from distneursls_ros.onboard.orders.issuer import Issuer
from distneursls_ros.scenario.orders.kinds import Follow, Order, Through
from distneursls_ros.simulation.flaws import PERIOD
from distneursls_ros.simulation.played_lab import PlayedLab
from distneursls_ros.support.arrays import Array, length

TOP_SPEED = 0.22
SAMPLE = 0.1
LOSS = 0.3


def started_lab(seed: int, has_flaws: bool, face: str = "keep") -> PlayedLab:
    """The robots of `patrol` stand about the origin of an open floor, at any headings."""
    rng = np.random.default_rng(seed)
    scenario = replace(load_scenario("patrol"), orders=(), obstacles=(), face=face)
    plant = {"heading": rng.uniform(-np.pi, np.pi, 4)}
    impairment = Impairment()
    if has_flaws:
        plant["motor_lag"] = rng.choice([0, 0.2, 0.4], 4)
        impairment = Impairment(LOSS, 0.1, seed)
    lab = PlayedLab(scenario, load_policy("general"), seed, impairment=impairment, **plant)
    for flaws in lab.flaws if has_flaws else ():
        flaws.speed = rng.choice([0.9, 1, 1.1])
        flaws.delay = round(rng.choice([0, 0.1]) / PERIOD)
    lab.go(check_setup=False)
    lab.run(1)
    return lab


def give(lab: PlayedLab, order: Order) -> None:
    """Repeat an order until one robot has it. The others have to get it from that one."""
    message = Issuer(lab.scenario).order(order, lab.statuses())
    while all(status.order_id != message.order_id for status in lab.statuses().values()):
        message = message._replace(sequence=message.sequence + 1)
        lab.publish(message)
        lab.run(0.12)


def driven(lab: PlayedLab, seconds: float) -> Array:
    """Return the places (samples, vehicles, 2) until the fleet has arrived."""
    places = []
    while len(places) * SAMPLE < seconds and not (len(places) > 20 and lab.has_arrived()):
        places.append(lab.physics.truth.position[0].copy())
        lab.run(SAMPLE)
    return np.array(places)


def patrol(seed: int, has_flaws: bool, face: str = "keep") -> dict[str, float]:
    """Pace is the time over that of 28 m at top speed. Speeds are the centre's, over a second."""
    lab = started_lab(seed, has_flaws, face)
    give(lab, Through.of([(4, 0), (4, 3), (0, 3), (0, 0)], laps=2))
    centre = driven(lab, 400).mean(1)
    speeds = length(centre[10:] - centre[:-10]) / TOP_SPEED
    under_way = np.flatnonzero(length(centre[:-10]) > 0.5)
    return {
        "pace": len(centre) * SAMPLE * TOP_SPEED / 28,
        "least share of the top speed": speeds[under_way[0] : under_way[-1]].min(),
    }


def eight(seed: int, has_flaws: bool) -> dict[str, float]:
    """The errors are of each robot's place. The path may be taken to begin up to 5 s later."""
    lab = started_lab(seed, has_flaws)
    times = SAMPLE * np.arange(1201)
    angle = 2 * np.pi * times / 120
    angle -= np.sin(angle)
    path = np.column_stack([0.9 * np.sin(angle), 0.45 * np.sin(2 * angle)])
    give(lab, Follow.timed(np.column_stack([times, path])))
    places = driven(lab, 200)
    places = np.concatenate([places, np.repeat(places[-1:], 1300, 0)])
    wanted = path[:, None] + lab.scenario.each("goal")
    errors = [np.sqrt((length(places[k : k + 1201] - wanted) ** 2).mean()) for k in range(50)]
    return {"rms error, m": min(errors), "rms error with no shift in time, m": errors[0]}


def leader(seed: int, has_flaws: bool) -> dict[str, float]:
    """It starts, turns a corner and stops abruptly. It is seen with 1 cm of noise."""
    lab = started_lab(seed, has_flaws)
    rng = np.random.default_rng(seed)
    distances = []
    for step in range(600):
        x, y = np.interp(step, [0, 250], [0, 2.5]), np.interp(step, [250, 500], [0, 2.5])
        seen = rng.normal((x, y), 0.01)
        for robot in lab.robots:
            if rng.random() >= LOSS * has_flaws:
                robot.control_loop.goal.request(seen, "map")
        lab.run(SAMPLE)
        distances.append(length(lab.physics.truth.position[0].mean(0) - (x, y)))
    return {"largest distance, m": max(distances)}


TASKS: dict[str, Callable[[int, bool], dict[str, float]]] = {
    "Patrol": patrol,
    "Patrol with `face: travel`": lambda seed, has_flaws: patrol(seed, has_flaws, "travel"),
    "Figure of eight": eight,
    "Leader": leader,
}


def main(runs: int) -> None:
    print("| Mean (worst) | As modelled | With flaws |\n| --- | --- | --- |")
    for name, task in TASKS.items():
        results = [[task(seed, has_flaws) for seed in range(runs)] for has_flaws in (False, True)]
        for figure in results[0][0]:
            worst = min if figure.startswith("least") else max
            columns = [[run[figure] for run in column] for column in results]
            cells = [f"{np.mean(values):.3f} ({worst(values):.3f})" for values in columns]
            print(f"| {name}: {figure} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
