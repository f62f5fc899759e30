"""The pieces of SDF that the floor and the robots share."""

from ....support.palette import rgb

# Wheels and casters touch only the ground, and hulls only walls and each other.
ROLLING = 1
SOLID = 2


def system(name: str, settings: str = "") -> str:
    """Return one of Gazebo's own plugins, named as in `diff-drive`."""
    kind = name.title().replace("-", "")
    names = f'filename="gz-sim-{name}-system" name="gz::sim::systems::{kind}"'
    return f"<plugin {names}>{settings}</plugin>"


def tags(**values: object) -> str:
    """Return an element for each value."""
    return "".join(f"<{name}>{value}</{name}>" for name, value in values.items())


def collision(name: str, shape: str, group: int, pose: str = "", friction: str = "") -> str:
    """Return a shape that touches those of its group."""
    surface = tags(contact=tags(collide_bitmask=group), friction=tags(ode=friction))
    return f'<collision name="{name}">{pose}{tags(geometry=shape, surface=surface)}</collision>'


def visual(name: str, shape: str, colour: str, pose: str = "") -> str:
    """Return a shape that the window and the lidars see."""
    rgba = " ".join(map(str, (*rgb(colour), 1)))
    material = tags(ambient=rgba, diffuse=rgba)
    return f'<visual name="{name}">{pose}{tags(geometry=shape, material=material)}</visual>'


def pose(
    x: float = 0, y: float = 0, z: float = 0, roll: float = 0, pitch: float = 0, yaw: float = 0
) -> str:
    """Return a place and its angles."""
    return tags(pose=f"{x} {y} {z} {roll} {pitch} {yaw}")


def cylinder(radius: float, length: float) -> str:
    """Return an upright cylinder."""
    return tags(cylinder=tags(radius=radius, length=length))


def sphere(radius: float) -> str:
    """Return a ball."""
    return tags(sphere=tags(radius=radius))
