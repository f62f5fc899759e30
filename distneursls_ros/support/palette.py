"""The colours of vehicles and obstacles, alike in RViz, Gazebo and the figures."""

NOSE = "#ffffff"
OBSTACLE = "#8a9199"
ZONE = "#f3c9c4"
UNLISTED = "#e3b93c"
WALKER = "#26201a"
ALARM = "#9c1f28"
FREE = "#14803d"
SEEN = "#b0126b"
WIND = "#4f9bb8"
_VEHICLES = (
    "#1f6fb4",
    "#e0730f",
    "#1d9460",
    "#c8353f",
    "#8059b3",
    "#8a5a44",
    "#d457a6",
    "#0f9fb3",
    "#9a9a16",
    "#44506b",
)


def vehicle_colour(index: int) -> str:
    """Return a vehicle's colour as #rrggbb."""
    return _VEHICLES[index % len(_VEHICLES)]


def unlisted_colour(walks: bool) -> str:
    """Return the colour of something that is on no map."""
    return WALKER if walks else UNLISTED


def rgb(colour: str) -> tuple[float, ...]:
    """Return red, green and blue from 0 to 1."""
    return tuple(value / 255 for value in bytes.fromhex(colour[1:]))
