"""The JSON schema that the declarations make."""

import functools
from typing import Any

from .rules import MAX_COORDINATE, Rule, list_rule, mapping_rule, number_rule
from .shapes import SHAPES
from .top_level import TopLevelSettings
from .vehicle import VehicleSettings

_DEFINITIONS = {
    "pair": list_rule(number_rule(-MAX_COORDINATE, MAX_COORDINATE), length=2),
    **{kind: mapping_rule(shape) for kind, shape in SHAPES.items()},
    "topic": {"type": "string", "maxLength": 200},
    "settings": mapping_rule(VehicleSettings),
}


def published_schema() -> Rule:
    """Return what config/scenario.schema.json holds, for editors."""
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "distneursls_ros scenario",
        **mapping_rule(TopLevelSettings),
        "definitions": _DEFINITIONS,
    }


@functools.cache
def schema() -> Rule:
    """Return the schema with its references filled in."""
    return _filled_in(published_schema())


def most_entries() -> dict[str, int]:
    """Return how many entries each list or mapping at the top of a scenario may have."""
    limits = {
        name: rule.get("maxProperties", rule.get("maxItems"))
        for name, rule in schema()["properties"].items()
    }
    return {name: limit for name, limit in limits.items() if limit}


def _filled_in(part: Any) -> Any:
    if not isinstance(part, dict):
        return part
    own = {name: _filled_in(value) for name, value in part.items() if name != "$ref"}
    if "$ref" not in part:
        return own
    definition = _filled_in(_DEFINITIONS[part["$ref"].rpartition("/")[2]])
    if "properties" in own:
        own["properties"] |= definition.get("properties", {})
    return definition | own
