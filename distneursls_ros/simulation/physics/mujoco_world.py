"""Wheeled robots in MuJoCo, with contact and slip. It shares nothing with our own model."""

import math
from collections.abc import Sequence

import mujoco
import numpy as np

from ...scenario.cases import Cases
from ...scenario.model import Scenario
from ...support.arrays import Array, rotate
from .interface import Bodies
from .mujoco_xml import SOLID_GROUP, WHEEL_RADIUS, world_xml

_TIME_STEP = 0.005
# The height of an unlisted obstacle while it is away, in m.
_OUT_OF_THE_WAY = 100.0
_NO_SENSORS = int(mujoco.mjtDisableBit.mjDSBL_SENSOR)


class MujocoPhysics:
    """Each robot is a cylinder on two speed-controlled wheels and two casters.

    A case's mass is its hull's. Its rangefinders all measure in one instant.
    """

    scan_time = 0.0

    def __init__(self, scenario: Scenario, cases: Cases) -> None:
        self._step = scenario.step
        self._substeps = math.ceil(scenario.step / _TIME_STEP - 1e-9)
        self._track = scenario.each("track")
        self._wheel_limit = scenario.each("max_speed")[:, None]
        self._worlds = []
        for case in zip(cases.start, cases.heading, cases.mass, cases.motor_lag):
            xml = world_xml(scenario, scenario.step / self._substeps, *case)
            model = mujoco.MjModel.from_xml_string(xml)
            self._worlds.append((model, mujoco.MjData(model)))
        self.touched = np.zeros(len(cases.runs), bool)
        """Whether a hull has touched a wall or another hull, in each run."""
        self._drift = np.zeros_like(cases.start)
        self.truth, self._angles = self._read()
        self.odometry = self.truth
        self._unlisted = scenario.simulation.unlisted
        self._rays = scenario.simulation.scan_rays
        self._lidars = [i for i, vehicle in enumerate(scenario.vehicles) if vehicle.scan_topic]
        self.move_unlisted(np.zeros(len(cases.runs)))

    def advance(self, commands: Array) -> None:
        forward = commands[..., 0]
        turn = commands[..., 2] * self._track / 2
        wheel_speeds = np.stack([forward - turn, forward + turn], -1)
        wheel_speeds = np.clip(wheel_speeds, -self._wheel_limit, self._wheel_limit)
        for run, (model, data) in enumerate(self._worlds):
            data.ctrl[:] = wheel_speeds[run].ravel() / WHEEL_RADIUS
            places = data.qpos.reshape(-1, 9)[:, :2]
            for _ in range(self._substeps):
                places += model.opt.timestep * self._drift[run]
                mujoco.mj_step(model, data)
                self.touched[run] |= SOLID_GROUP in model.geom_contype[data.contact.geom1]
        angles_before = self._angles
        self.truth, self._angles = self._read()
        self.odometry = self._dead_reckoned(self._rolling_radii() * (self._angles - angles_before))

    def carry(self, drift: Array) -> None:
        """Wheels would hold against a force, so each robot is moved as by a floor that slides."""
        self._drift = drift

    def move_unlisted(self, seconds: Array) -> None:
        for (_, data), time in zip(self._worlds, seconds):
            for k, thing in enumerate(self._unlisted):
                height = 0.0 if thing.is_there(time) else _OUT_OF_THE_WAY
                data.mocap_pos[k] = (*thing.shift(time), height)

    def ranges(self, run: int, vehicles: Sequence[int]) -> list[Array]:
        model, data = self._worlds[run]
        # Rangefinders are off between scans, or MuJoCo would read them at each of its short steps.
        model.opt.disableflags ^= _NO_SENSORS
        mujoco.mj_kinematics(model, data)
        mujoco.mj_sensorPos(model, data)
        model.opt.disableflags ^= _NO_SENSORS
        found = np.where(data.sensordata < 0, np.inf, data.sensordata).reshape(-1, self._rays)
        return [found[self._lidars.index(i)] for i in vehicles]

    def _dead_reckoned(self, rolled: Array) -> Bodies:
        """Return the odometry after a step in which the left and right wheels rolled this far."""
        position, _, heading = self.odometry
        left, right = np.moveaxis(rolled, -1, 0)
        turned = (right - left) / self._track
        ahead = (left + right) / 2
        moved = rotate(np.stack([ahead, np.zeros_like(ahead)], -1), heading + turned / 2)
        moved = moved + self._step * self._drift
        return Bodies(position + moved, moved / self._step, heading + turned)

    def _rolling_radii(self) -> Array:
        """A wheel sinks into MuJoCo's soft floor, and rolls on the middle of that overlap."""
        heights = np.array([data.qpos.reshape(-1, 9)[:, 2:3] for _, data in self._worlds])
        return (WHEEL_RADIUS + heights) / 2

    def _read(self) -> tuple[Bodies, Array]:
        """Return the true state, and the angle by which each wheel has rolled."""
        # Each robot has a free joint, then its two wheels.
        pose = np.array([data.qpos.reshape(-1, 9) for _, data in self._worlds])
        rate = np.array([data.qvel.reshape(-1, 8) for _, data in self._worlds])
        heading = 2 * np.arctan2(pose[..., 6], pose[..., 3])
        return Bodies(pose[..., :2], rate[..., :2] + self._drift, heading), pose[..., 7:]
