"""The rooms benchmark's ORCA, extended to differential drives by an effective centre.

ORCA steers a point ahead of the axle, and the robot counts as a circle about that point which
covers its body. The command is scaled down until the wheels and the turn rate are in range. To
the peer's advantage it may reverse, has no limits of acceleration, and stops by its true centre.
rooms.py runs this with the kit's interpreter, and `ROBOT` set.

    PYTHON wheeled_orca.py KIT TASK STEPS TRACK
"""

import argparse
import importlib
import json
import sys

import numpy as np

# The point lies so many radii ahead. Of 0.15, 0.3, 0.6 and 1, this did best on made-up floors.
AHEAD = 0.3


def unit(angle: np.ndarray) -> np.ndarray:
    return np.stack([np.cos(angle), np.sin(angle)], -1)


def norm(vectors: np.ndarray) -> np.ndarray:
    return np.linalg.norm(vectors, axis=-1, keepdims=True)


class Peer:
    """One task's floor and links. `kit` is the kit's module `floor`, and `orca` its peer."""

    def __init__(self, floor: object, links: np.ndarray, track: float, ahead: float) -> None:
        self.kit = importlib.import_module("floor")
        self.orca = importlib.import_module("orca")
        self.floor = floor
        self.links = links
        self.track = track
        self.ahead = ahead * self.kit.RADIUS
        self.orca.MARGIN += self.ahead
        self.rng = np.random.default_rng(0)

    def run(self, start: np.ndarray, goal: np.ndarray, steps: int) -> np.ndarray:
        """Return the centres (steps + 1, vehicles, 2)."""
        kit = self.kit
        world = self.orca.simulator(self.floor, start)
        routes = [self.orca.headings(self.floor, place) for place in goal] if self.floor else None
        heading = np.zeros(len(start))
        twist = np.zeros_like(start)
        path = [start]
        for _ in range(steps):
            owed = (kit.LAG + kit.STEP) * twist
            facing = unit(heading + owed[:, 1])
            centre = path[-1] + owed[:, :1] * unit(heading + owed[:, 1] / 2)
            point = centre + self.ahead * facing
            wish = self.wish(centre, point, goal, routes)
            for i in range(len(start)):
                world.set_agent_position(i, tuple(point[i]))
                world.set_agent_pref_velocity(i, tuple(wish[i]))
            world.do_step()
            velocity = np.array([world.get_agent_velocity(i).to_tuple() for i in range(len(start))])
            path.append(path[-1] + kit.STEP * twist[:, :1] * unit(heading))
            heading = heading + kit.STEP * twist[:, 1]
            twist += kit.STEP / (kit.STEP + kit.LAG) * (self.command(velocity, facing) - twist)
        return np.array(path)

    def wish(
        self, centre: np.ndarray, point: np.ndarray, goal: np.ndarray, routes: list | None
    ) -> np.ndarray:
        """Return the kit's wish: the route, springs along the links, and noise against ties."""
        speed = self.kit.SPEED
        distance = norm(goal - centre)
        way = (goal - centre) / np.maximum(distance, speed / 2)
        if routes:
            along = [route[self.floor.index(place)] for route, place in zip(routes, point)]
            way = np.where(distance > 0.4, along, way)
        first, second = self.links.T
        apart = centre[second] - centre[first]
        pull = (1 - norm(goal[second] - goal[first]) / norm(apart)) * apart
        springs = np.zeros_like(centre)
        np.add.at(springs, first, pull)
        np.add.at(springs, second, -pull)
        springs /= np.maximum(norm(springs) / (0.8 * speed), 1)
        noise = 0.1 * speed * np.minimum(distance, 1) * self.rng.standard_normal(centre.shape)
        return speed * way + springs + noise

    def command(self, velocity: np.ndarray, facing: np.ndarray) -> np.ndarray:
        """Return the forward speed and the turn rate that move the point so."""
        forward = (velocity * facing).sum(-1)
        turn = (velocity[:, 1] * facing[:, 0] - velocity[:, 0] * facing[:, 1]) / self.ahead
        by_wheels = (abs(forward) + abs(turn) * self.track / 2) / self.kit.SPEED
        excess = np.maximum(np.maximum(by_wheels, abs(turn) / self.kit.TURN_RATE), 1)
        return np.stack([forward, turn], -1) / excess[:, None]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kit")
    parser.add_argument("task")
    parser.add_argument("steps", type=int)
    parser.add_argument("track", type=float)
    parser.add_argument("--ahead", type=float, default=AHEAD)
    given = parser.parse_args()
    sys.path.insert(0, given.kit)
    score = importlib.import_module("score")
    task = score.read_task(given.task)
    floor, links, starts, goals, _ = task
    peer = Peer(floor, links, given.track, given.ahead)
    paths = [peer.run(start, goal, given.steps) for start, goal in zip(starts, goals)]
    print(json.dumps(score.score(*task, np.array(paths))))


if __name__ == "__main__":
    main()
