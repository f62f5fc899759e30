"""A model for each robot, made from its size and its limits."""

import math

from ....drives.differential import Differential
from ....scenario.rehearsal import Rehearsal
from ....scenario.vehicle import Vehicle
from ....support.palette import NOSE
from ..rays import TURRET_RADIUS
from .parts import ROLLING, SOLID, collision, cylinder, pose, sphere, system, tags, visual
from .timing import Timing

# Heights above the ground, in m. Every lidar looks over the hulls, and sees the others' turrets.
_HULL_BOTTOM = 0.02
_HULL_TOP = 0.13
_LIDAR_HEIGHT = 0.17
# A hull weighs this many kg for each m² of its radius squared: a Burger 1.1, and a TurtleBot 4 3.1.
_DENSITY = 100
_WHEEL_SHARE = 0.05
_DARK = "#22252a"


def topic(index: int, subject: str) -> str:
    """Return a robot's topic within Gazebo."""
    return f"/robot{index}/{subject}"


def robot_model(
    index: int, vehicle: Vehicle, start: str, colour: str, senses: Rehearsal, timing: Timing
) -> str:
    """Return a round robot at the pose `start`, on two wheels or on four mecanum wheels."""
    is_differential = isinstance(vehicle.drive, Differential)
    body = _hull(vehicle, colour) + _turret(vehicle)
    if vehicle.scan_topic:
        body += _lidar(index, vehicle, senses, timing)
    if is_differential:
        body += _casters(vehicle)
    wiring = tags(
        wheel_radius=_wheel_radius(vehicle),
        topic=topic(index, "command"),
        odom_topic=topic(index, "odometry"),
        odom_publish_frequency=timing.odometry_rate,
    )
    drive = (_two_wheels if is_differential else _mecanum_wheels)(vehicle, wiring)
    truth = tags(odom_topic=topic(index, "truth"), odom_publish_frequency=timing.odometry_rate)
    return f"""<model name="{vehicle.name}">
      {start}
      <link name="base">{body}</link>
      {drive}
      {system("odometry-publisher", truth)}
    </model>"""


def _wheel_radius(vehicle: Vehicle) -> float:
    return min(0.035, vehicle.radius / 3)


def _mass(vehicle: Vehicle) -> float:
    return _DENSITY * vehicle.radius**2


def _inertial(mass: float, moment: float, place: str = "") -> str:
    """Without one, Gazebo gives a link 1 kg and 1 kg m², with which a small robot skids."""
    inertia = tags(ixx=moment, iyy=moment, izz=moment)
    return tags(inertial=place + tags(mass=mass, inertia=inertia))


def _hull(vehicle: Vehicle, colour: str) -> str:
    """Its weight lies low, and so little behind the axle that the wheels carry most of it."""
    radius = vehicle.radius
    mass = _mass(vehicle)
    centre_of_mass = pose(x=-radius / 20, z=_wheel_radius(vehicle))
    shape = cylinder(radius, _HULL_TOP - _HULL_BOTTOM)
    place = pose(z=(_HULL_TOP + _HULL_BOTTOM) / 2)
    nose = pose(x=0.7 * radius, z=_HULL_TOP)
    return (
        _inertial(mass, mass * radius**2 / 2, centre_of_mass)
        + collision("hull", shape, SOLID, place)
        + visual("hull", shape, colour, place)
        + visual("nose", cylinder(radius / 6, 0.01), NOSE, nose)
    )


def _turret(vehicle: Vehicle) -> str:
    forward, left, _ = vehicle.scan_pose
    shape = cylinder(TURRET_RADIUS, 2 * (_LIDAR_HEIGHT - _HULL_TOP))
    return visual("turret", shape, _DARK, pose(forward, left, _LIDAR_HEIGHT))


def _lidar(index: int, vehicle: Vehicle, senses: Rehearsal, timing: Timing) -> str:
    """Its rays are true, and reach beyond the scenario's range. The flaws are added later."""
    forward, left, turn = vehicle.scan_pose
    first, *_, last = senses.scan_angles.tolist()
    # Gazebo wants a view that is about straight ahead.
    half_view = (last - first) / 2
    rays = tags(samples=senses.scan_rays, min_angle=-half_view, max_angle=half_view)
    reach = tags(min=1.1 * TURRET_RADIUS, max=2 * senses.scan_range[1])
    settings = tags(
        topic=topic(index, "scan"),
        update_rate=timing.scan_rate,
        lidar=tags(scan=tags(horizontal=rays), range=reach),
    )
    place = pose(forward, left, _LIDAR_HEIGHT, yaw=turn + first + half_view)
    return f'<sensor name="lidar" type="gpu_lidar">{place}{settings}</sensor>'


def _casters(vehicle: Vehicle) -> str:
    """They slide freely. The front one hangs a hair above the ground, so the wheels keep theirs."""
    radius = _wheel_radius(vehicle) / 3
    casters = ""
    for name, sign, lift in (("front", 1, radius / 50), ("back", -1, 0)):
        place = pose(x=sign * 0.8 * vehicle.radius, z=radius + lift)
        casters += collision(name, sphere(radius), ROLLING, place, tags(mu=0, mu2=0))
    return casters


def _wheel(vehicle: Vehicle, name: str, x: float, y: float, friction: str) -> str:
    """It rolls on a ball, which touches the ground at one point, so that the track is exact."""
    radius = _wheel_radius(vehicle)
    mass = _WHEEL_SHARE * _mass(vehicle)
    tyre = visual("tyre", cylinder(radius, radius / 2), _DARK, pose(roll=math.pi / 2))
    joint = tags(parent="base", child=name, axis=tags(xyz="0 1 0"))
    return f"""<link name="{name}">
        {pose(x, y, radius)}{_inertial(mass, mass * radius**2 / 2)}
        {collision("tyre", sphere(radius), ROLLING, friction=friction)}{tyre}
      </link>
      <joint name="{name}_joint" type="revolute">{joint}</joint>"""


def _two_wheels(vehicle: Vehicle, wiring: str) -> str:
    wheels = ""
    for name, side in (("left", 1), ("right", -1)):
        wheels += _wheel(vehicle, name, 0, side * vehicle.track / 2, tags(mu=1, mu2=1))
        wiring += tags(**{f"{name}_joint": f"{name}_joint"})
    limits = _limits(
        linear_velocity=vehicle.max_speed,
        angular_velocity=vehicle.max_turn_rate,
        linear_acceleration=vehicle.route_limits.max_acceleration,
        angular_acceleration=vehicle.route_limits.max_turn_acceleration,
    )
    return wheels + system("diff-drive", wiring + tags(wheel_separation=vehicle.track) + limits)


def _mecanum_wheels(vehicle: Vehicle, wiring: str) -> str:
    """Each grips along one diagonal, as its rollers would.

    Gazebo's drive has one limit for moving and for turning, so it gets the wider of the two.
    """
    offset = 0.6 * vehicle.radius
    wheels = ""
    for end, ahead in (("front", 1), ("back", -1)):
        for name, side in ((f"{end}_left", 1), (f"{end}_right", -1)):
            diagonal = f'<fdir1 gz:expressed_in="base">1 {-ahead * side} 0</fdir1>'
            friction = tags(mu=1, mu2=0) + diagonal
            wheels += _wheel(vehicle, name, ahead * offset, side * offset, friction)
            wiring += tags(**{f"{name}_joint": f"{name}_joint"})
    accelerations = vehicle.route_limits
    limits = _limits(
        velocity=max(vehicle.max_speed, vehicle.max_turn_rate),
        acceleration=max(accelerations.max_acceleration, accelerations.max_turn_acceleration),
    )
    size = tags(wheel_separation=2 * offset, wheelbase=2 * offset)
    return wheels + system("mecanum-drive", wiring + size + limits)


def _limits(**limits: float) -> str:
    return "".join(
        tags(**{f"min_{name}": -limit, f"max_{name}": limit})
        for name, limit in limits.items()
        if math.isfinite(limit)
    )
