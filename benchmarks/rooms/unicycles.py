"""Tasks of the db-CBS benchmark for round unicycles: differential drives in cramped places.

Each TASK is a YAML file of that benchmark. Its result is the sum of the robots' times to arrive, or
what went wrong.

    ./run benchmark rooms.unicycles TASK...
"""

import argparse
import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from ruamel.yaml import YAML
from scipy.spatial.distance import pdist

from benchmarks.scenarios import scenario_of
from distneursls_ros import InputError, simulate

from .robots import STEP, TOLERANCE

_RADIUS = 0.4
_ROBOT = {"drive": "differential", "radius": _RADIUS, "max_speed": 0.5, "max_turn_rate": 2.0}
_STEPS = 1200
_PIXEL = 0.025
# The benchmark's bounds hold only a robot's centre, so the map reaches this far beyond them, in m.
_BORDER = 0.5


def outcome(task: dict[str, Any]) -> str:
    """Drive a task, and judge it by its own boxes."""
    boxes = task["environment"]["obstacles"]
    with tempfile.TemporaryDirectory() as directory:
        try:
            scenario = scenario_of(
                _settings(task, _write_map(task["environment"], Path(directory)))
            )
            (path,) = simulate(scenario, "general", steps=_STEPS).position
        except InputError as error:
            return f"refused: {error}"
    closest = min(pdist(places).min(initial=np.inf) for places in path)
    if closest < 2 * _RADIUS or _distance(path, boxes).min() < _RADIUS:
        return "contact"
    goals = [robot["goal"][:2] for robot in task["robots"]]
    is_away = np.linalg.norm(path - goals, axis=-1) > TOLERANCE
    if is_away[-1].any():
        return "did not arrive"
    steps = (is_away * np.arange(1, len(path) + 1)[:, None]).max(0)
    return f"{STEP * steps.sum():.1f} s"


def _distance(places: np.ndarray, boxes: list[dict[str, Any]]) -> np.ndarray:
    nearest = np.full(places.shape[:-1], np.inf)
    for box in boxes:
        beyond = np.maximum(abs(places - box["center"]) - np.divide(box["size"], 2), 0)
        nearest = np.minimum(nearest, np.linalg.norm(beyond, axis=-1))
    return nearest


def _write_map(floor: dict[str, Any], directory: Path) -> Path:
    low = np.subtract(floor["min"], _BORDER)
    high = np.add(floor["max"], _BORDER)
    x, y = (np.arange(first + _PIXEL / 2, last, _PIXEL) for first, last in zip(low, high))
    is_free = _distance(np.stack(np.meshgrid(x, y[::-1]), -1), floor["obstacles"]) > 0
    Image.fromarray((254 * is_free).astype(np.uint8)).save(directory / "map.png")
    header = {"image": "map.png", "resolution": _PIXEL, "origin": [*low, 0], "free_thresh": 0.196}
    (directory / "map.yaml").write_text(json.dumps(header))
    return directory / "map.yaml"


def _settings(task: dict[str, Any], map_file: Path) -> dict[str, Any]:
    vehicles = {
        f"v{i}": {"start": each["start"][:2], "heading": each["start"][2], "goal": each["goal"][:2]}
        for i, each in enumerate(task["robots"])
    }
    return {
        "format": 1,
        "step": STEP,
        "map": str(map_file),
        "safety": {"margin": 0.04},
        "defaults": _ROBOT | {"position": "mocap"},
        "vehicles": vehicles,
        "links": [],
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("tasks", metavar="TASK", type=Path, nargs="+")
    for path in parser.parse_args().tasks:
        print(path.stem, outcome(YAML(typ="safe").load(path)), flush=True)


if __name__ == "__main__":
    main()
