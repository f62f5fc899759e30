"""Wheeled robots in MuJoCo, with contact and slip: physics that shares nothing with the controller's model."""

import math
from collections.abc import Sequence

import mujoco
import numpy as np

from ...floor.shapes import Obstacle, outline
from ...scenario.cases import Cases
from ...scenario.model import Scenario, Vehicle
from ...support.arrays import Array, rotate
from .model import Bodies
from .rays import TURRET_RADIUS

_TIME_STEP = 0.005
_WHEEL_RADIUS = 0.033
# Heights in m: of a lidar above its axle, which is above the hulls, and of an unlisted obstacle
# while it is away.
_LIDAR_HEIGHT = 0.13
_OUT_OF_THE_WAY = 100.0
# Collision groups: wheels and casters touch the floor, and hulls touch walls and each other.
_ROLLING = 'contype="1" conaffinity="1"'
_SOLID = 'contype="2" conaffinity="2"'


class MujocoPhysics:
    """Each robot is a cylinder on two speed-controlled wheels and two casters.

    A case's mass is its hull's.
    """

    def __init__(self, scenario: Scenario, cases: Cases) -> None:
        self._step = scenario.step
        self._substeps = math.ceil(scenario.step / _TIME_STEP - 1e-9)
        self._track = scenario.each("track")
        self._wheel_limit = scenario.each("max_speed")[:, None]
        self._worlds = []
        for case in zip(cases.start, cases.heading, cases.mass, cases.motor_lag):
            model = mujoco.MjModel.from_xml_string(
                _world(scenario, scenario.step / self._substeps, *case)
            )
            self._worlds.append((model, mujoco.MjData(model)))
        self.touched = np.zeros(len(cases.runs), bool)
        """Whether a hull has touched a wall or another hull, in each run."""
        self.truth, self._rolled = self._read()
        self.odometry = self.truth
        self._unlisted = scenario.simulation.unlisted
        self._rays = scenario.simulation.scan_rays
        self._lidars = [i for i, vehicle in enumerate(scenario.vehicles) if vehicle.scan_topic]
        self.move_unlisted(np.zeros(len(cases.runs)))

    def advance(self, commands: Array) -> None:
        forward = commands[..., 0]
        turn = commands[..., 2] * self._track / 2
        speeds = np.clip(
            np.stack([forward - turn, forward + turn], -1), -self._wheel_limit, self._wheel_limit
        )
        for run, (model, data) in enumerate(self._worlds):
            data.ctrl[:] = speeds[run].ravel() / _WHEEL_RADIUS
            for _ in range(self._substeps):
                mujoco.mj_step(model, data)
                self.touched[run] |= 2 in model.geom_contype[data.contact.geom1]
        before = self._rolled
        (self.truth, self._rolled) = self._read()
        left, right = np.moveaxis(self._rolled - before, -1, 0)
        turned = (right - left) / self._track
        ahead = (left + right) / 2
        moved = rotate(
            np.stack([ahead, np.zeros_like(ahead)], -1), self.odometry.heading + turned / 2
        )
        self.odometry = Bodies(
            self.odometry.position + moved, moved / self._step, self.odometry.heading + turned
        )

    def move_unlisted(self, seconds: Array) -> None:
        for (_, data), time in zip(self._worlds, seconds):
            for k, thing in enumerate(self._unlisted):
                data.mocap_pos[k] = *thing.shift(time), _OUT_OF_THE_WAY * ~thing.is_there(time)

    def ranges(self, run: int, vehicles: Sequence[int]) -> list[Array]:
        model, data = self._worlds[run]
        # The rangefinders are off between scans, or they would be read at each of MuJoCo's own
        # short steps.
        model.opt.disableflags ^= int(mujoco.mjtDisableBit.mjDSBL_SENSOR)
        mujoco.mj_kinematics(model, data)
        mujoco.mj_sensorPos(model, data)
        model.opt.disableflags ^= int(mujoco.mjtDisableBit.mjDSBL_SENSOR)
        found = np.where(data.sensordata < 0, np.inf, data.sensordata).reshape(-1, self._rays)
        return [found[self._lidars.index(i)] for i in vehicles]

    def _read(self) -> tuple[Bodies, Array]:
        """Return the true state, and how far each wheel has rolled."""
        # Each robot has a free joint, then its two wheels.
        pose = np.array([data.qpos.reshape(-1, 9) for _, data in self._worlds])
        rate = np.array([data.qvel.reshape(-1, 8) for _, data in self._worlds])
        heading = 2 * np.arctan2(pose[..., 6], pose[..., 3])
        return Bodies(pose[..., :2], rate[..., :2], heading), _WHEEL_RADIUS * pose[..., 7:]


def _world(
    scenario: Scenario, time_step: float, starts: Array, headings: Array, masses: Array, lags: Array
) -> str:
    meshes = walls = motors = ""
    for k, obstacle in enumerate(scenario.obstacles):
        meshes += _prism(f"wall{k}", obstacle)
        walls += f'<geom type="mesh" mesh="wall{k}" {_SOLID}/>'
    for k, thing in enumerate(scenario.simulation.unlisted):
        meshes += _prism(f"unlisted{k}", thing.shape)
        walls += f'<body mocap="true"><geom type="mesh" mesh="unlisted{k}" {_SOLID}/></body>'
    if grid := scenario.map:
        for x, first, last in grid.wall_strips():
            at_x, at_y = grid.to_world(np.array([x + 0.5, (first + last) / 2]))
            size = f"{grid.resolution / 2} {grid.resolution * (last - first) / 2} 0.15"
            walls += f'<geom type="box" pos="{at_x} {at_y} 0.15" euler="0 0 {grid.yaw}" size="{size}" {_SOLID}/>'
    for vehicle, seconds in zip(scenario.vehicles, lags):
        lag = f'dyntype="filterexact" dynprm="{max(seconds, time_step)}"'
        for side in ("left", "right"):
            servo = 'gainprm="0.5" biastype="affine" biasprm="0 0 -0.5" forcerange="-1.4 1.4"'
            motors += f'<general joint="{vehicle.name} {side}" {lag} {servo}/>'
    rays = scenario.simulation.scan_rays
    sensors = (
        f'<rangefinder site="{v.name} ray {k}"/>'
        for v in scenario.vehicles
        if v.scan_topic
        for k in range(rays)
    )
    robots = (_robot(*robot, rays) for robot in zip(scenario.vehicles, starts, headings, masses))
    return f"""<mujoco>
      <compiler angle="radian"/>
      <option timestep="{time_step}" integrator="implicitfast"><flag sensor="disable"/></option>
      <asset>{meshes}</asset>
      <worldbody>
        <geom type="plane" size="0 0 1" {_ROLLING}/>
        {walls}{"".join(robots)}
      </worldbody>
      <actuator>{motors}</actuator>
      <sensor>{"".join(sensors)}</sensor>
    </mujoco>"""


def _prism(name: str, obstacle: Obstacle) -> str:
    corners = " ".join(f"{x} {y} {z}" for x, y in outline(obstacle, 48) for z in (0, 0.3))
    return f'<mesh name="{name}" vertex="{corners}"/>'


def _lidar(vehicle: Vehicle, rays: int) -> str:
    forward, left, turn = vehicle.scan_pose
    place = f'pos="{forward} {left} {_LIDAR_HEIGHT}"'
    turret = f'<geom type="cylinder" size="{TURRET_RADIUS} 0.04" {place} mass="0" contype="0" conaffinity="0"/>'
    angles = turn + math.tau * np.arange(rays if vehicle.scan_topic else 0) / rays
    sites = (
        f'<site name="{vehicle.name} ray {k}" {place} zaxis="{math.cos(a)} {math.sin(a)} 0"/>'
        for k, a in enumerate(angles)
    )
    return turret + "".join(sites)


def _robot(vehicle: Vehicle, start: Array, heading: float, mass: float, rays: int) -> str:
    wheels = "".join(
        f"""<body pos="0 {sign * vehicle.track / 2} 0">
          <joint name="{vehicle.name} {side}" axis="0 1 0" armature="0.002"/>
          <geom type="ellipsoid" size="{_WHEEL_RADIUS} 0.009 {_WHEEL_RADIUS}" mass="0.03" {_ROLLING}/>
        </body>"""
        for side, sign in (("left", 1), ("right", -1))
    )
    # The casters hang half a millimetre above the floor, so that the wheels carry the weight.
    casters = "".join(
        f'<geom size="0.01" pos="{sign * 0.75 * vehicle.radius} 0 {0.0105 - _WHEEL_RADIUS}" mass="0.005" '
        f'condim="1" priority="1" {_ROLLING}/>'
        for sign in (1, -1)
    )
    return f"""<body pos="{start[0]} {start[1]} {_WHEEL_RADIUS}" euler="0 0 {heading}">
      <freejoint/>
      <geom type="cylinder" size="{vehicle.radius} 0.05" pos="0 0 0.035" mass="{mass}" {_SOLID}/>
      {wheels}{casters}{_lidar(vehicle, rays)}
    </body>"""
