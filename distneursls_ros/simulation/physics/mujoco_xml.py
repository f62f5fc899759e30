"""A scenario's floor and robots, described in MuJoCo's XML."""

import math

import numpy as np

from ...floor.grid_map import GridMap
from ...floor.shapes import Obstacle, outline
from ...scenario.model import Scenario, Vehicle
from ...support.arrays import Array
from .rays import TURRET_RADIUS

WHEEL_RADIUS = 0.033
# The height of a lidar above its axle, in m. That is above the hulls.
_LIDAR_HEIGHT = 0.13
# The collision group of wheels and casters, which touch the floor.
_ROLLING = 'contype="1" conaffinity="1"'
# The collision group of hulls, which touch walls and each other.
SOLID_GROUP = 2
_SOLID = f'contype="{SOLID_GROUP}" conaffinity="{SOLID_GROUP}"'
_SERVO = 'gainprm="0.5" biastype="affine" biasprm="0 0 -0.5" forcerange="-1.4 1.4"'
# Each wheel's name, and the sign of its place on the axle.
_SIDES = {"left": 1, "right": -1}


def world_xml(
    scenario: Scenario, time_step: float, starts: Array, headings: Array, masses: Array, lags: Array
) -> str:
    """Return the world of one case."""
    vehicles = scenario.vehicles
    rays = scenario.simulation.scan_angles
    meshes, walls = _obstacles(scenario)
    if scenario.map:
        walls += _map_walls(scenario.map)
    robots = "".join(_robot(*robot, rays) for robot in zip(vehicles, starts, headings, masses))
    motors = "".join(_motors(vehicle, max(lag, time_step)) for vehicle, lag in zip(vehicles, lags))
    sensors = "".join(
        _rangefinders(vehicle, len(rays)) for vehicle in vehicles if vehicle.scan_topic
    )
    return f"""<mujoco>
      <compiler angle="radian"/>
      <option timestep="{time_step}" integrator="implicitfast"><flag sensor="disable"/></option>
      <asset>{meshes}</asset>
      <worldbody>
        <geom type="plane" size="0 0 1" {_ROLLING}/>
        {walls}{robots}
      </worldbody>
      <actuator>{motors}</actuator>
      <sensor>{sensors}</sensor>
    </mujoco>"""


def _obstacles(scenario: Scenario) -> tuple[str, str]:
    """Return the meshes of the listed and the unlisted obstacles, and the walls made of them."""
    meshes = ""
    walls = ""
    for k, obstacle in enumerate(scenario.obstacles):
        meshes += _prism(f"wall{k}", obstacle)
        walls += f'<geom type="mesh" mesh="wall{k}" {_SOLID}/>'
    for k, thing in enumerate(scenario.simulation.unlisted):
        meshes += _prism(f"unlisted{k}", thing.shape)
        walls += f'<body mocap="true"><geom type="mesh" mesh="unlisted{k}" {_SOLID}/></body>'
    return meshes, walls


def _prism(name: str, obstacle: Obstacle) -> str:
    corners = " ".join(f"{x} {y} {z}" for x, y in outline(obstacle, 48) for z in (0, 0.3))
    return f'<mesh name="{name}" vertex="{corners}"/>'


def _map_walls(grid: GridMap) -> str:
    walls = ""
    for column, first, last in grid.wall_strips():
        x, y = grid.to_world(np.array([column + 0.5, (first + last) / 2]))
        pose = f'pos="{x} {y} 0.15" euler="0 0 {grid.yaw}"'
        size = f"{grid.resolution / 2} {grid.resolution * (last - first) / 2} 0.15"
        walls += f'<geom type="box" {pose} size="{size}" {_SOLID}/>'
    return walls


def _robot(vehicle: Vehicle, start: Array, heading: float, mass: float, rays: Array) -> str:
    wheels = "".join(_wheel(vehicle, side) for side in _SIDES)
    casters = "".join(_caster(sign * 0.75 * vehicle.radius) for sign in (1, -1))
    return f"""<body pos="{start[0]} {start[1]} {WHEEL_RADIUS}" euler="0 0 {heading}">
      <freejoint/>
      <geom type="cylinder" size="{vehicle.radius} 0.05" pos="0 0 0.035" mass="{mass}" {_SOLID}/>
      {wheels}{casters}{_lidar(vehicle, rays)}
    </body>"""


def _wheel(vehicle: Vehicle, side: str) -> str:
    return f"""<body pos="0 {_SIDES[side] * vehicle.track / 2} 0">
      <joint name="{vehicle.name} {side}" axis="0 1 0" armature="0.002"/>
      <geom type="ellipsoid" size="{WHEEL_RADIUS} 0.009 {WHEEL_RADIUS}" mass="0.03" {_ROLLING}/>
    </body>"""


def _caster(forward: float) -> str:
    # It hangs half a millimetre above the floor, so that the wheels carry the weight.
    place = f'pos="{forward} 0 {0.0105 - WHEEL_RADIUS}"'
    return f'<geom size="0.01" {place} mass="0.005" condim="1" priority="1" {_ROLLING}/>'


def _motors(vehicle: Vehicle, lag: float) -> str:
    motor = f'dyntype="filterexact" dynprm="{lag}" {_SERVO}'
    return "".join(f'<general joint="{vehicle.name} {side}" {motor}/>' for side in _SIDES)


def _lidar(vehicle: Vehicle, rays: Array) -> str:
    """Return a turret, which every robot has, and a site for each ray if it scans."""
    forward, left, turn = vehicle.scan_pose
    place = f'pos="{forward} {left} {_LIDAR_HEIGHT}"'
    intangible = 'mass="0" contype="0" conaffinity="0"'
    lidar = f'<geom type="cylinder" size="{TURRET_RADIUS} 0.04" {place} {intangible}/>'
    if vehicle.scan_topic:
        for k, angle in enumerate(turn + rays):
            direction = f"{math.cos(angle)} {math.sin(angle)} 0"
            lidar += f'<site name="{vehicle.name} ray {k}" {place} zaxis="{direction}"/>'
    return lidar


def _rangefinders(vehicle: Vehicle, rays: int) -> str:
    return "".join(f'<rangefinder site="{vehicle.name} ray {k}"/>' for k in range(rays))
