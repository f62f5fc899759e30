"""The settings under `vehicles` and `defaults`."""

import math
from dataclasses import dataclass

from ...drives.choice import DRIVES
from .presets import PRESETS
from .rules import (
    angle,
    choice,
    integer,
    list_rule,
    number,
    number_rule,
    pair,
    positive,
    setting,
    switch,
    text,
    topic,
)

# The longest that a true motor may lag, in s.
MAX_LAG = 20
_DEFAULT_DRIVE = "force"


@dataclass(frozen=True)
class Trip:
    """What only a vehicle itself can say, and `defaults` cannot."""

    start: tuple[float, float] = pair("Where the vehicle starts: [x, y] in m.", required=True)
    goal: tuple[float, float] = pair("Where it should go: [x, y] in m.", required=True)


@dataclass(frozen=True)
class VehicleSettings:
    """A vehicle's settings."""

    _robot = choice(
        "A preset for the drive, the size and the limits. "
        "A setting beside it, or on a vehicle, overrides it.",
        PRESETS,
        derived="none",
    )
    _drive = choice(
        "What the vehicle is sent: a force on `cmd_force`, or a velocity on `cmd_vel`.",
        [_DEFAULT_DRIVE, *sorted(DRIVES.keys() - {_DEFAULT_DRIVE})],
        default=_DEFAULT_DRIVE,
    )
    position: str = choice(
        "Where the position comes from: odometry anchored at the start pose, "
        "odometry that is already in the world frame, motion capture, "
        "or [the tf tree](senses.md#the-pose-from-tf).",
        ["odometry", "world_odometry", "mocap", "tf"],
        derived="`world_odometry` for a force drive, else `odometry`",
    )
    heading: float = angle("Heading at the start, in rad anticlockwise from +x.", default=0.0)
    goal_heading: float | None = angle(
        "The heading to which a velocity drive turns on its goal, in rad. "
        "It needs [a policy like `general`](driving.md#parking).",
        default=None,
        derived="any",
    )
    radius: float = positive("Radius of a circle that covers the body, in m.", default=0.375)
    _footprint = setting(
        "The body's corners as Nav2 has them, [[x, y], …] in m, with or without quotes. "
        "It stands for the `radius` of the circle round them, about the point that the robot "
        "turns on.",
        type=["array", "string"],
        items=list_rule(number_rule(-100, 100), length=2),
        minItems=3,
        maxItems=1024,
        derived="none",
    )

    mass: float = positive(
        "Mass of the model, in kg. For a velocity drive it only shapes the command, "
        "and is [derived](guarantees.md#derived-gains) "
        "unless `mass`, `friction`, `goal_gain` or `max_force` is set.",
        default=1.0,
    )
    friction: float = positive(
        "Viscous friction of the model, in N s/m. It is derived where `mass` is.", default=1.0
    )
    goal_gain: float = positive(
        "Stiffness of the base controller's spring to the goal, in N/m.", default=1.0
    )

    max_speed: float = positive(
        "Speed limit, in m/s. For a differential drive it is the limit of each wheel.",
        default=math.inf,
        derived="none",
    )
    _max_sideways_speed = number(
        "Limit of a holonomic base's speed to either side, in m/s. "
        "With it the base faces its way, as a legged robot has to. It needs `general`.",
        minimum=0,
        derived="none",
    )
    max_turn_rate: float = positive(
        "Turn rate limit of a velocity drive, in rad/s.", default=math.inf, derived="none"
    )
    _max_turn_acceleration = positive(
        "Limit of the turn rate's change, in rad/s². It needs `general`.", derived="none"
    )
    _reverse = switch(
        "Whether a base that faces its way may back up a little to make room. "
        "Forbidding it needs `general`.",
        derived="true, but false for `turtlebot4`",
    )
    max_acceleration: float = positive(
        "Acceleration limit, in m/s². It needs `max_speed`.",
        default=math.inf,
        derived="none",
    )
    max_force: float = positive(
        "Limit of the total force, in N, in training and at run time.",
        default=math.inf,
        derived="none",
    )
    max_input: float = positive(
        "Limit of the learned input u, in N, where `controller.limit_input` is on.",
        default=math.inf,
        derived="1.2 × `goal_gain` × the length scale",
    )

    track: float = positive(
        "Distance between the wheels of a differential drive, in m.", derived="1.5 × `radius`"
    )
    look_ahead: float = positive(
        "Distance from the axle of a differential drive to the point that a policy for one "
        "layout steers, in m. `general` steers the centre, and does not use it.",
        derived="half the `track`",
    )

    motor_lag: float = number(
        "Time constant with which a velocity drive follows its command, in s.", 0, 10, default=0.2
    )
    _lag_range = pair(
        "The true motor lags that the certificate covers: [shortest, longest] in s.",
        items=number_rule(0, MAX_LAG),
        derived="0 to twice `motor_lag`",
    )
    _max_delay = number(
        "The delay of a velocity drive that the certificate covers, in s. "
        "It is on top of the one step that the model has from a measurement to the motors.",
        minimum=0,
        maximum=2,
        derived="one `step`",
    )
    _speed_error = number(
        "The share by which a velocity drive's true speed may be off its command, "
        "for the certificate.",
        minimum=0,
        maximum=0.9,
        default=0.1,
    )
    max_drift: float = number(
        "How fast wind, a slope or a current may carry it before it halts, in m/s. "
        "In a simulation, what `simulation` does to it is allowed for too.",
        minimum=0,
        maximum=100,
        default=0.0,
    )

    cmd_vel_type: str = choice(
        "The message on `cmd_vel`. `auto` takes what the robot subscribes to.",
        ["auto", "Twist", "TwistStamped"],
        default="auto",
    )
    odom_topic: str = topic(
        "The odometry topic. With `mocap` or `tf` it only gives commands the robot's time. "
        "`{name}` stands for the vehicle's name.",
        default="/{name}/odom",
    )
    pose_topic: str = topic("The motion capture topic.", default="/{name}/pose")
    tf_topic: str = topic(
        "The tf topic, which robots may share. "
        "Static transforms are read from the same name with `_static`.",
        default="/{name}/tf",
    )
    base_frame: str = text(
        "The tf frame at the robot's centre, without spaces. "
        "It is also looked for behind the prefix `{name}/`.",
        pattern=r"^/?[^/\s]\S*$",
        maxLength=200,
        default="base_footprint",
    )
    scan_topic: str = topic(
        "A LaserScan to [keep clear of](senses.md#the-lidar), such as `/{name}/scan`. "
        "Empty means none.",
        default="",
        derived="none",
    )
    scan_pose: tuple[float, float, float] = setting(
        "The lidar on the base, where tf does not say: [forward, left, turn] in m and rad.",
        **list_rule(number_rule(-100, 100), length=3),
        derived="the preset's, or else the centre",
    )
    fit_scans: bool = switch(
        "With a `map`, [fit each scan to it](senses.md#fitting-scans-to-the-map). "
        "That corrects the pose, and halts a robot that is lost.",
        default=True,
    )
    cmd_vel_topic: str = topic("The velocity command topic.", default="/{name}/cmd_vel")

    ren_states: int = integer("Size of the REN's state ξ.", 1, 256, default=25)
    ren_neurons: int = integer("Number of the REN's neurons.", 1, 256, default=25)
    signal_size: int = integer("Size of the signal z.", 2, 32, default=4)
