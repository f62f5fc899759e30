"""A scenario's floor and robots, described in Gazebo's SDF. It includes nothing from elsewhere."""

import math
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from ....floor.shapes import outline
from ....scenario.cases import Cases
from ....scenario.model import Scenario
from ....scenario.rehearsal import Unlisted
from ....support.arrays import Array
from ....support.files import CONFIG, atomic_write
from ....support.palette import OBSTACLE, unlisted_colour, vehicle_colour
from .parts import ROLLING, SOLID, collision, pose, system, tags, visual
from .robots import robot_model
from .timing import Timing
from .walls import map_outlines, write_prisms

SET_POSE = "/world/fleet/set_pose"
_GROUND = "#e9e7e1"
_CORNERS = 48
# The height of an unlisted obstacle while it is away, in m.
_UNDERGROUND = -10.0
# How far the window's camera looks down, in rad.
_CAMERA_PITCH = 1.0


def unlisted_name(number: int) -> str:
    """Return the name of an unlisted obstacle's model, which no vehicle can have."""
    return f"unlisted-{number}"


def unlisted_place(thing: Unlisted, seconds: float) -> list[float]:
    """Return where its model is, this long after the fleet has set off."""
    return [*thing.shift(seconds).tolist(), 0.0 if thing.is_there(seconds) else _UNDERGROUND]


def write_world(scenario: Scenario, case: Cases, timing: Timing, directory: Path) -> Path:
    """Write the world of one case and its meshes, and return the world's file."""
    models = [_ground(), *_obstacles(scenario, directory)]
    for index, vehicle in enumerate(scenario.vehicles):
        x, y = case.start[0, index]
        start = pose(x, y, yaw=case.heading[0, index])
        colour = vehicle_colour(index)
        models.append(robot_model(index, vehicle, start, colour, scenario.simulation, timing))
    systems = [system(name) for name in ("physics", "user-commands", "scene-broadcaster")]
    if scenario.has_lidars:
        systems.append(system("sensors", tags(render_engine="ogre2")))
    template = (CONFIG / "gazebo.template").read_text(encoding="utf-8")
    path = directory / "world.sdf"
    text = template.format(
        iteration=timing.iteration,
        camera=_camera(scenario, case),
        content="\n".join(systems + models),
    )
    with atomic_write(path, durable=False) as file:
        file.write(text)
    return path


def _ground() -> str:
    plane = tags(plane=tags(normal="0 0 1", size="1000 1000"))
    return _fixture(
        "the-ground", collision("plane", plane, ROLLING) + visual("plane", plane, _GROUND)
    )


def _obstacles(scenario: Scenario, directory: Path) -> list[str]:
    def prisms(name: str, outlines: list[Array], colour: str, place: str = "") -> str:
        path = directory / f"{name}.stl"
        write_prisms(path, outlines)
        mesh = tags(mesh=tags(uri=escape(str(path))))
        return _fixture(name, collision("mesh", mesh, SOLID) + visual("mesh", mesh, colour), place)

    walls = [outline(obstacle, _CORNERS) for obstacle in scenario.obstacles]
    if scenario.map:
        walls += list(map_outlines(scenario.map))
    models = [prisms("the-walls", walls, OBSTACLE)] if walls else []
    for number, thing in enumerate(scenario.simulation.unlisted):
        place = pose(*unlisted_place(thing, 0.0))
        shape = outline(thing.shape, _CORNERS)
        models.append(prisms(unlisted_name(number), [shape], unlisted_colour(thing.walks), place))
    return models


def _fixture(name: str, shapes: str, place: str = "") -> str:
    link = f'<link name="body">{shapes}</link>'
    return f'<model name="{name}">{tags(static="true")}{place}{link}</model>'


def _camera(scenario: Scenario, case: Cases) -> str:
    """Return the pose from which the window shows the starts and the goals, with x to the right."""
    places = np.concatenate([case.start[0], case.goal[0]])
    x, y = (places.min(0) + places.max(0)) / 2
    distance = 0.7 * np.ptp(places, axis=0).max() + 10 * scenario.each("radius").max()
    back = distance * math.cos(_CAMERA_PITCH)
    up = distance * math.sin(_CAMERA_PITCH)
    return f"{x} {y - back} {up} 0 {_CAMERA_PITCH} {math.pi / 2}"
