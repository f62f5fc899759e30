"""Replays recorded scans through the code that a node runs on its lidar.

LOG is an .npz file with these arrays. The poses are x, y and heading on the map.

  time                 (scans,) in s
  ranges               (scans, robots, rays), with infinity for no return
  angle, limits, mount each ray's angle, the least and greatest range, and the lidar's pose
  pose                 (scans, robots, 3) from a localiser
  odometry, truth      by the wheels alone, in any frame, and the true ones. Both are optional.
"""

import argparse
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from distneursls_ros import load_policy, load_scenario
from distneursls_ros.control.laws.choice import choose_law
from distneursls_ros.control.laws.law import Law
from distneursls_ros.control.model import Motion
from distneursls_ros.control.peers import ROW, Peers
from distneursls_ros.control.safety.brakes import Brakes
from distneursls_ros.control.safety.filter import SafetyFilter
from distneursls_ros.control.specs import Specs
from distneursls_ros.floor.detections import Detections
from distneursls_ros.onboard.lidar.fit.locator import Phase
from distneursls_ros.onboard.lidar.lidar import Lidar
from distneursls_ros.onboard.lidar.obstacle_memory import ObstacleMemory
from distneursls_ros.onboard.messages import Scan
from distneursls_ros.onboard.position.stance import Moment, Stance
from distneursls_ros.onboard.position.transforms import TransformTree
from distneursls_ros.support.arrays import Array, length, wrapped

Log = dict[str, Array]


class Replayed(NamedTuple):
    """One robot at one scan. It `is_held` if it is lost, or a mover limits its speed at all."""

    pose: tuple[float, float, float]
    has_mover: bool
    is_held: bool
    is_lost: bool


def law_of(log: Log, floor: Path | None, robot: str, position: str) -> Law:
    places = log["pose"][0, :, :2].tolist()
    defaults = {"robot": robot, "position": position, "scan_topic": "scan"}
    data: dict[str, Any] = {
        "format": 1,
        "step": 0.1,
        "defaults": defaults | {"scan_pose": log["mount"].tolist()},
        "vehicles": {f"r{i}": {"start": place, "goal": place} for i, place in enumerate(places)},
    }
    if floor:
        data["map"] = str(floor.absolute())
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory) / "replay.yaml"
        path.write_text(json.dumps(data))
        return choose_law(load_scenario(path), load_policy("general"))


def is_held(law: Law, index: int, place: Array, seen: Detections) -> bool:
    if not seen.movers.size:
        return False
    specs = Specs.of(law.scenario)
    cruising = np.array([specs.speed_limit[index], 0])
    motion = Motion(place, cruising, np.zeros(2), np.zeros(2))
    nobody = Peers.from_rows(np.zeros(0, int), np.zeros((0, ROW)), np.zeros(0))
    room = SafetyFilter(law.scenario, index).room(motion, nobody, seen)
    needed = Brakes.of(law.scenario, specs).at(index).distance(length(cruising))
    return bool((room.way[-len(seen.movers) :] < needed).any())


def replay(log: Log, law: Law, given: Array) -> Iterator[Replayed]:
    """Yield each robot at each scan. One that is lost is sent `go` at once."""
    vehicles = law.scenario.vehicles
    fleet = np.arange(len(vehicles))
    lidars = [Lidar(law, i, TransformTree(), ObstacleMemory(vehicles[i].reach)) for i in fleet]
    own = log.get("odometry", log["pose"])
    first, second = log["angle"][:2].tolist()
    rows = np.zeros((len(fleet), ROW))
    for k, time in enumerate(log["time"].tolist()):
        headings = []
        for i, lidar in enumerate(lidars):
            poses = (Stance.of(each[k, i, :2], each[k, i, 2]) for each in (own, given))
            moment = Moment(time, *poses)
            lidar.trail.add(moment)
            scan = Scan(log["ranges"][k, i], first, second - first, *log["limits"], 0.0, time)
            lidar.source.offer(scan, time)
            frame = lidar.locate(Phase.UNDER_WAY if k else Phase.UNSTARTED)
            pose = frame.then(moment.own) if frame else moment.given
            rows[i, :2] = pose.position
            headings.append(pose.heading)
        for i, lidar in enumerate(lidars):
            others = fleet[fleet != i]
            seen = lidar.look(Peers.from_rows(others, rows[others], np.zeros(len(others))), time)
            held = bool(seen.is_lost) or is_held(law, i, rows[i, :2], seen)
            yield Replayed((*rows[i, :2], headings[i]), seen.movers.size > 0, held, seen.is_lost)
            if lidar.locator and lidar.fault:
                lidar.locator.check.forgive()


def print_row(name: str, log: Log, replayed: list[Replayed]) -> None:
    poses, movers, held, lost = map(np.array, zip(*replayed))
    error = poses - log.get("truth", log["pose"]).reshape(-1, 3)
    metres = "{:.3f} m, {:.3f} m".format(*np.percentile(length(error[:, :2]), [95, 100]))
    degrees = np.percentile(np.degrees(abs(wrapped(error[:, 2]))), [95, 100])
    cells = [name, f"{movers.mean():.2%}", f"{held.mean():.2%}", str(lost.sum()), metres]
    print("|", " | ".join([*cells, "{:.1f}°, {:.1f}°".format(*degrees)]), "|", flush=True)


def main() -> None:
    formatter = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=formatter)
    parser.add_argument("log", metavar="LOG", type=Path)
    parser.add_argument("map", metavar="MAP", type=Path)
    parser.add_argument("--robot", default="turtlebot3_burger")
    given = parser.parse_args()
    log = dict(np.load(given.log))
    rows = {
        "localiser and map": (given.map, "tf", "pose"),
        "localiser, no map": (None, "tf", "pose"),
    }
    if "odometry" in log:
        rows["odometry and map"] = given.map, "odometry", "start"
        log["start"] = np.broadcast_to(log["pose"][:1], log["pose"].shape)
    print("| It has | Scans with a mover | Held | Halts | Place: p95, worst | Heading |")
    print("| --- " * 6 + "|")
    for name, (floor, position, poses) in rows.items():
        law = law_of(log, floor, given.robot, position)
        print_row(name, log, list(replay(log, law, log[poses])))


if __name__ == "__main__":
    main()
