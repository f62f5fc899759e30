"""Scenarios and policies for tests. Nothing here needs torch until a policy is asked for."""

import itertools
import json
import re
import tempfile
from pathlib import Path

import numpy as np

from distneursls_ros import Policy, load_policy, load_scenario
from distneursls_ros.control.peers import ROW as PEER_ROW
from distneursls_ros.control.peers import Peers
from distneursls_ros.control.policy.ren import Ren
from distneursls_ros.control.policy.weights import LocalPolicy

ROOT = Path(__file__).parents[1]
_TEMPLATE = (ROOT / "config/scenario.template").read_text(encoding="utf-8")
# Without a speed limit, the template needs a policy of its own.
TRIANGLE = re.sub("  max_speed:.*\\n", "", _TEMPLATE)


def write(text, name="fleet.yaml"):
    path = Path(name).absolute()
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def scenario_of(**data):
    with tempfile.TemporaryDirectory() as directory:
        return load_scenario(write(json.dumps({"format": 1, **data}), f"{directory}/fleet.yaml"))


def shipped(name, **options):
    scenario = load_scenario(name, **options)
    return scenario, load_policy(scenario.policy, scenario)


def peers_at(who, position, velocity=0.0, age=0.0):
    rows = np.zeros((len(who), PEER_ROW))
    rows[:, :2] = position
    rows[:, 2:4] = velocity
    return Peers.from_rows(np.array(who), rows, np.full(len(who), age, float))


def base_only(scenario):
    """A certified policy whose output is zero, for a node, which needs one."""
    parts = []
    for name, row in zip(scenario.names, scenario.graph.neighbours):
        linked = tuple(scenario.names[j] for j in row)
        sizes = (4, *[2] * len(row))
        shapes = itertools.product((1, 1, 2), (1, 1, sum(sizes)))
        weights = [np.zeros(shape) for shape in shapes]
        ren = Ren(*weights, V=np.eye(1), Lambda=np.ones(1))
        scales = np.eye(len(sizes))[0]
        parts.append(LocalPolicy(name, linked, linked, sizes, 2, np.inf, 1.0, scales, ren, None))
    return Policy(1.0, tuple(parts), scenario.step, {"layout": scenario.layout_digest})


def random_scenario(seed, drives=("force",), **overrides):
    """Up to five vehicles of unlike sizes and limits, on any graph, connected or not."""
    rng = np.random.default_rng(seed)
    vehicles = {}
    for i in range(rng.integers(1, 6)):
        vehicles[f"v{i}"] = _random_vehicle(i, drives, rng)
    data = {
        "vehicles": vehicles,
        "links": [pair for pair in itertools.combinations(vehicles, 2) if rng.random() < 0.6],
        "obstacles": [
            {"ellipse": {"center": [0.5, 0], "radii": [0.9, 0.3], "angle": 0.4}},
            {"capsule": {"from": [2.5, 0], "to": [4, 0.2], "radius": 0.3}},
        ],
        "controller": {
            "network": str(rng.choice(["budgets", "theorem"])),
            "gain": rng.uniform(1, 20),
            "gate_units": int(rng.choice([0, 7, 23])),
            "restarts": 0,
        },
        "safety": {"enabled": False},
    }
    return scenario_of(**data | overrides)


def _random_vehicle(i, drives, rng):
    vehicle = {
        "start": [1.5 * i, rng.uniform(-3, -2)],
        "goal": [1.4 * i, rng.uniform(2, 3)],
        "radius": rng.uniform(0.15, 0.3),
        "mass": rng.uniform(0.8, 1.5),
        "friction": rng.uniform(1, 1.5),
        "goal_gain": rng.uniform(0.7, 1.2),
        "drive": str(rng.choice(drives)),
        "ren_states": int(rng.integers(2, 14)),
        "ren_neurons": int(rng.integers(2, 24)),
        "signal_size": int(rng.integers(2, 6)),
    }
    for limit in ("max_speed", "max_force", "max_input"):
        if rng.random() < 0.4:
            vehicle[limit] = rng.uniform(1.5, 4)
    return vehicle


def default_fleet(
    seed, most=12, drives=("turtlebot3_burger", "turtlebot3_waffle", "turtlebot4", "holonomic")
):
    """Only robots, places, links, a step and perhaps a lag.

    They stand in a row or a cluster, on a sparse or a dense graph.
    """
    rng = np.random.default_rng(seed)
    count = rng.integers(1, most + 1)
    width = rng.choice([2, 3, most])
    density = rng.choice([0.2, 0.5, 1])
    kinds = rng.choice(drives, 2)
    way = rng.uniform(-1, 1, 2)
    vehicles = {}
    for i in range(count):
        goal = 2 * np.array(divmod(i, width)) + rng.uniform(-0.15, 0.15, 2)
        kind = str(rng.choice(kinds))
        vehicles[f"v{i}"] = {
            "start": (goal - way + rng.uniform(-0.1, 0.1, 2)).tolist(),
            "goal": goal.tolist(),
            "heading": rng.uniform(-3, 3),
            "robot" if kind.startswith("turtlebot") else "drive": kind,
        }
        if rng.random() < 0.5:
            vehicles[f"v{i}"]["motor_lag"] = round(rng.uniform(0, 0.6), 2)
    links = [pair for pair in itertools.combinations(vehicles, 2) if rng.random() < density]
    return {
        "vehicles": vehicles,
        "links": links,
        "step": float(rng.choice([0.02, 0.05, 0.1, 0.15, 0.2])),
    }


def burgers(places, links, way=2.0, defaults=None, **settings):
    """TurtleBots on motion capture that drive `way` metres ahead from these places."""
    vehicles = {
        f"r{i}": {"start": [x, y], "goal": [x, y + way]} for i, (x, y) in enumerate(places, 1)
    }
    burger = {"robot": "turtlebot3_burger", "heading": 1.5708, "position": "mocap"}
    return {
        "step": 0.1,
        "tolerance": 0.05,
        "defaults": burger | (defaults or {}),
        "vehicles": vehicles,
        "links": links,
    } | settings


ROW = [(0.8 * i, 0) for i in range(6)]
BLOCK = [(0, 0), (0.8, 0), (1.6, 0), (0, 0.8), (0.8, 0.8), (1.6, 0.8)]
SQUARE = [(0, 0), (0.8, 0), (0.8, 0.8), (0, 0.8)]
PAIR = [(-0.6, 0), (0.6, 0)]


def perturbed(network, seed, scale):
    """The network, with its free parameters moved far from where training starts them."""
    import torch

    generator = torch.Generator().manual_seed(seed)
    for parameter in network.parameters():
        parameter.data += scale * torch.randn(parameter.shape, generator=generator)
    return network


def random_network(scenario, seed, scale=0.1):
    from distneursls_ros.training.fleet.rollout import fleet_architecture
    from distneursls_ros.training.parameters.network import FreeNetwork

    return perturbed(FreeNetwork(fleet_architecture(scenario), seed), seed, scale)


def write_map(pixels, image="map.pgm", **settings):
    """Save a picture as a Nav2 map with cells of 5 cm, and return its YAML file."""
    from PIL import Image

    if not isinstance(pixels, Image.Image):
        pixels = Image.fromarray(np.asarray(pixels, np.uint8))
    pixels.save(image)
    header = {
        "image": image,
        "resolution": 0.05,
        "origin": [0, 0, 0],
        "negate": 0,
        "free_thresh": 0.25,
    } | settings
    lines = [f"{key}: {value}\n" for key, value in header.items() if value is not None]
    return write("".join(lines), "map.yaml")


def two_rooms(door=1.0, **settings):
    """A floor of 8 m by 5 m, split at x = 4 by a wall with a door about y = 3.5."""
    pixels = np.full((100, 160), 254)
    pixels[:, 79:81] = 0
    pixels[30 - round(10 * door) : 30 + round(10 * door), 79:81] = 254
    return write_map(pixels, **settings)


def crowd(starts, goals, **settings):
    """Holonomic robots without links, on an open floor unless the settings give walls."""
    ends = zip(np.asarray(starts, float).tolist(), np.asarray(goals, float).tolist())
    vehicles = {f"r{i}": {"start": start, "goal": goal} for i, (start, goal) in enumerate(ends)}
    unlinked = {"vehicles": vehicles, "links": [], "policy": "general"}
    return crossing(obstacles=[]) | unlinked | settings


def circle(count, **settings):
    """A crowd that crosses a circle to the places opposite, in perfect symmetry."""
    turns = np.exp(2j * np.pi * np.arange(count) / count) * max(count / (2 * np.pi), 2)
    places = np.column_stack([turns.real, turns.imag])
    return crowd(places, -places, **settings)


def crossing(places=SQUARE, way=(5, 0), defaults=None, **settings):
    """Holonomic robots that go from the first of the `two_rooms` to the second."""
    ends = [(np.add(place, 1), np.add(place, 1) + way) for place in places]
    vehicles = {
        f"r{i}": {"start": start.tolist(), "goal": goal.tolist()}
        for i, (start, goal) in enumerate(ends)
    }
    defaults = defaults or {
        "drive": "holonomic",
        "position": "mocap",
        "radius": 0.2,
        "max_speed": 0.5,
    }
    floor = {} if "obstacles" in settings else {"map": str(Path("map.yaml").absolute())}
    return {"format": 1, "step": 0.1, "defaults": defaults, "vehicles": vehicles} | floor | settings
