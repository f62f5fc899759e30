"""The package's version. ROS needs it written in package.xml, so that is its only place."""

from xml.etree import ElementTree

from .files import SHARE


def version() -> str:
    """Return it, as in `1.2.0`."""
    return ElementTree.parse(SHARE / "package.xml").findtext("version", "")
