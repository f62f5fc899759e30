"""The settings of an obstacle and of a region."""

from .rules import LARGE, angle, pair, positive, reference


class CircleSettings:
    """A disc."""

    _center = pair("Its centre: [x, y] in m.", required=True)
    _radius = positive("Its radius, in m.", required=True)


class EllipseSettings:
    """An ellipse."""

    _center = pair("Its centre: [x, y] in m.", required=True)
    _radii = pair(
        "Its two half axes, in m.",
        items={"type": "number", "exclusiveMinimum": 0, "maximum": LARGE},
        required=True,
    )
    _angle = angle("Direction of the first axis, in rad.", default=0.0)


class CapsuleSettings:
    """A wall with round ends."""

    _from = pair("One end of its centre line: [x, y] in m.", required=True)
    _to = pair("The other end: [x, y] in m.", required=True)
    _radius = positive("Half its thickness, in m.", required=True)


SHAPES = {"circle": CircleSettings, "ellipse": EllipseSettings, "capsule": CapsuleSettings}


class ObstacleSettings:
    """One shape."""

    _circle = reference("circle")
    _ellipse = reference("ellipse")
    _capsule = reference("capsule")


class RegionSettings:
    """A box."""

    _x = pair("Its extent: [lowest, highest] in m.", required=True)
    _y = pair("Its extent: [lowest, highest] in m.", required=True)
