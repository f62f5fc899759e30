"""The YAML parser: ruamel.yaml, or else PyYAML, since rosdep cannot install the first on Debian.

PyYAML is taught YAML 1.2's scalars, so that `1e-3` is a number and `no` a name. It refuses some
rare syntax that ruamel.yaml takes, such as tabs within brackets, which is why it is only the second
choice.
"""

import importlib.util
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

_SCALARS = {
    "bool": "true|True|TRUE|false|False|FALSE",
    "null": "~|null|Null|NULL|",
    "int": "[-+]?(0b[01_]+|0o[0-7_]+|0x[0-9a-fA-F_]+|[0-9][0-9_]*)",
    "float": (
        r"[-+]?([0-9][0-9_]*\.?[0-9_]*|\.[0-9_]+)([eE][-+]?[0-9]+)?"
        r"|[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)"
    ),
}


class Parser(NamedTuple):
    """Both libraries have the same kinds of event and node.

    `scalar` returns the value of a scalar's node.
    """

    library: Any
    events: Callable[[str], Iterator[Any]]
    compose: Callable[[str], Any]
    scalar: Callable[[Any], Any]


def yaml_parser() -> Parser:
    """Return a parser for one file."""
    has_ruamel = importlib.util.find_spec("ruamel") and importlib.util.find_spec("ruamel.yaml")
    return _ruamel() if has_ruamel else _pyyaml()


def _ruamel() -> Parser:
    from ruamel import yaml

    composer = yaml.YAML(typ="safe", pure=True)
    scanner = yaml.YAML(typ="safe", pure=True)
    return Parser(yaml, scanner.parse, composer.compose, composer.constructor.construct_object)


def _pyyaml() -> Parser:
    import yaml

    loader: Any = type("Loader", (yaml.SafeLoader,), {"yaml_implicit_resolvers": {}})
    for kind, pattern in _SCALARS.items():
        loader.add_implicit_resolver(f"tag:yaml.org,2002:{kind}", re.compile(f"({pattern})$"), None)
    loader.add_constructor("tag:yaml.org,2002:int", _whole_number)
    return Parser(
        yaml,
        lambda text: yaml.parse(text, loader),
        lambda text: yaml.compose(text, loader),
        loader("").construct_object,
    )


def _whole_number(_loader: Any, node: Any) -> int:
    """A leading zero does not make a number octal."""
    text = node.value.replace("_", "")
    return int(text, 10 if text.lstrip("+-").isdigit() else 0)
