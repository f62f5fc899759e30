"""ORCA in a loop of its own, with its own routes and robots. This shares no code with the package.

It steers a differential drive by an effective centre: a point ahead of the axle, about which a
circle covers the body. To its advantage, all hear each other at once, and its robots may reverse,
have no limits of acceleration, and stop by their true centres.
"""

import numpy as np

from . import rvo
from .missions import Task
from .robots import LAG, STEP, Robot

# The point lies so many radii ahead. Of 0.15, 0.3, 0.6 and 1, this did best on made-up floors.
_AHEAD = 0.3


class Discs:
    """Holonomic robots, whose motors lag."""

    ahead = 0.0

    def __init__(self, robot: Robot, start: np.ndarray) -> None:
        self.position = start
        self._speed = robot.speed
        self._velocity = np.zeros_like(start)

    def coasting(self) -> tuple[np.ndarray, np.ndarray]:
        """Return where the centres and the steered points would come to rest."""
        centre = self.position + (LAG + STEP) * self._velocity
        return centre, centre

    def advance(self, wanted: np.ndarray) -> None:
        """Take a step towards the velocities that are wanted of the points."""
        command = wanted / np.maximum(rvo.norm(wanted) / self._speed, 1)
        self.position = self.position + STEP * self._velocity
        self._velocity = _lagging(self._velocity, command)


class Wheels:
    """Differential drives, with the methods of `Discs`. A twist is a speed and a turn rate."""

    def __init__(self, robot: Robot, start: np.ndarray) -> None:
        self.position = start
        self.ahead = _AHEAD * robot.radius
        self._robot = robot
        self._heading = np.zeros(len(start))
        self._twist = np.zeros_like(start)

    def coasting(self) -> tuple[np.ndarray, np.ndarray]:
        way, turn = (LAG + STEP) * self._twist.T
        centre = self.position + way[:, None] * _pointing(self._heading + turn / 2)
        return centre, centre + self.ahead * _pointing(self._heading + turn)

    def advance(self, wanted: np.ndarray) -> None:
        """The command is scaled down until the wheels and the turn rate are in range."""
        robot = self._robot
        facing = self._heading + (LAG + STEP) * self._twist[:, 1]
        forward = (wanted * _pointing(facing)).sum(-1)
        turn = (wanted * _pointing(facing + np.pi / 2)).sum(-1) / self.ahead
        by_wheels = (abs(forward) + abs(turn) * robot.track / 2) / robot.speed
        excess = np.maximum(np.maximum(by_wheels, abs(turn) / robot.turn_rate), 1)
        self.position = self.position + STEP * self._twist[:, :1] * _pointing(self._heading)
        self._heading = self._heading + STEP * self._twist[:, 1]
        self._twist = _lagging(self._twist, np.column_stack([forward, turn]) / excess[:, None])


class OrcaRun:
    """One mission. All that is planned beforehand is done when it is made."""

    def __init__(self, task: Task, run: int, rng: np.random.Generator) -> None:
        robot = task.robot
        self._task = task
        self._goal = task.goal[run]
        self._rng = rng
        self._robots = (Wheels if robot.track else Discs)(robot, task.start[run])
        reach = robot.radius + self._robots.ahead
        self._world = rvo.world(STEP, reach, robot.speed)
        for place in task.start[run].tolist():
            self._world.add_agent(place)
        if floor := task.floor:
            rvo.add_walls(self._world, floor.points, floor.room)
            # Routes prefer to keep 0.3 m more off the walls than they must.
            ease = np.clip((floor.room - reach - rvo.MARGIN) / 0.3, 0.002, 1)
            self._routes = np.array([floor.directions(goal, ease) for goal in self._goal])

    def path(self, steps: int) -> np.ndarray:
        """Drive, and return the centres (steps + 1, vehicles, 2)."""
        world = self._world
        fleet = range(len(self._goal))
        path = [self._robots.position]
        for _ in range(steps):
            centre, point = self._robots.coasting()
            for i, place, wish in zip(fleet, point.tolist(), self._wishes(centre, point).tolist()):
                world.set_agent_position(i, place)
                world.set_agent_pref_velocity(i, wish)
            world.do_step()
            self._robots.advance(np.array([world.get_agent_velocity(i).to_tuple() for i in fleet]))
            path.append(self._robots.position)
        return np.array(path)

    def _wishes(self, centre: np.ndarray, point: np.ndarray) -> np.ndarray:
        task = self._task
        to_goal = self._goal - centre
        if task.floor:
            x, y = task.floor.index(point)
            route = self._routes[np.arange(len(point)), x, y]
        else:
            route = to_goal / np.maximum(rvo.norm(to_goal), 1e-9)
        first, second = task.links.T
        apart = centre[second] - centre[first]
        stretch = (1 - rvo.norm(self._goal[second] - self._goal[first]) / rvo.norm(apart)) * apart
        springs = np.zeros_like(centre)
        np.add.at(springs, first, stretch)
        np.add.at(springs, second, -stretch)
        return rvo.preferred(route, to_goal, springs, task.robot.speed, self._rng)


def drive(task: Task) -> np.ndarray:
    """Return the centres of every run."""
    rng = np.random.default_rng(0)
    return np.array([OrcaRun(task, run, rng).path(task.steps) for run in range(len(task.start))])


def _lagging(velocity: np.ndarray, command: np.ndarray) -> np.ndarray:
    return velocity + STEP / (STEP + LAG) * (command - velocity)


def _pointing(angle: np.ndarray) -> np.ndarray:
    return np.column_stack([np.cos(angle), np.sin(angle)])
