"""How a setting is declared: its type, its limits, its default and its meaning, in one place.

A class stands for a mapping of the file, and declares that mapping's keys in the manual's order.
Its docstring describes the mapping.

    margin: float = number("The gap that is kept, in m.", 0, 10, default=0.1)
    _robot = choice("A preset.", PRESETS, derived="none")

A setting with an annotation becomes an attribute of that name, and needs no other code. One with
an underscore is the key without it, and the loader makes something else of its value.

Every kind of setting takes these keywords, beside those of JSON Schema:

- `default` is its value where the file has none. It may be None or infinite, which no file can say.
- `derived` tells the reader in words what holds where the file has none.
- `required` makes it an error to leave it out.

After a change, run docs/make_scenarios_page.py, which writes the manual's page and the schema file.
"""

import functools
import math
from collections.abc import Iterable
from dataclasses import MISSING, dataclass, fields
from typing import Any, NoReturn

# A part of a JSON schema.
Rule = dict[str, Any]

# The limit of a number that has no natural one.
LARGE = 1_000_000
MAX_COORDINATE = 10_000
MAX_LAPS = 10_000
# A larger angle is likely to be in degrees.
MAX_ANGLE = 6.2832


@dataclass(frozen=True, eq=False)
class Setting:
    """One key of a mapping."""

    rule: Rule
    default: Any
    required: bool

    def __get__(self, instance: object, owner: type) -> NoReturn:
        # This keeps a dataclass from taking the declaration for its field's default.
        raise AttributeError("a declaration has no value")


def setting(
    description: str = "", *, default: Any = MISSING, required: bool = False, **keywords: Any
) -> Any:
    """Declare a setting by the keywords of JSON Schema."""
    rule = {"description": description, **keywords} if description else keywords
    if default not in (MISSING, None, math.inf):
        rule["default"] = default
    return Setting(rule, default, required)


def number(description: str, minimum: float, maximum: float = LARGE, **keywords: Any) -> Any:
    """Declare a number in a closed range."""
    return setting(description, type="number", minimum=minimum, maximum=maximum, **keywords)


def positive(description: str, maximum: float = LARGE, **keywords: Any) -> Any:
    """Declare a number above zero."""
    return setting(description, type="number", exclusiveMinimum=0, maximum=maximum, **keywords)


def angle(description: str, **keywords: Any) -> Any:
    """Declare an angle in radians."""
    return number(description, -MAX_ANGLE, MAX_ANGLE, **keywords)


def integer(description: str, minimum: int, maximum: int, **keywords: Any) -> Any:
    """Declare a whole number in a closed range."""
    return setting(description, type="integer", minimum=minimum, maximum=maximum, **keywords)


def switch(description: str, **keywords: Any) -> Any:
    """Declare what is on or off."""
    return setting(description, type="boolean", **keywords)


def text(description: str, **keywords: Any) -> Any:
    """Declare a string."""
    return setting(description, type="string", **keywords)


def choice(description: str, choices: Iterable[Any], **keywords: Any) -> Any:
    """Declare one of a few values."""
    return setting(description, enum=list(choices), **keywords)


def reference(definition: str, description: str = "", **keywords: Any) -> Any:
    """Declare a setting by one of the definitions in schema.py."""
    rule: Rule = {"$ref": f"#/definitions/{definition}"}
    return setting(description, **rule, **keywords)


def pair(description: str, **keywords: Any) -> Any:
    """Declare two numbers, which are coordinates unless `items` gives other limits."""
    return reference("pair", description, **keywords)


def topic(description: str, **keywords: Any) -> Any:
    """Declare a vehicle's topic. If its key ends in `_topic`, the loader completes the name."""
    return reference("topic", description, **keywords)


def section(mapping: type) -> Any:
    """Declare a mapping whose keys that class declares."""
    return setting(**mapping_rule(mapping))


def number_rule(minimum: float, maximum: float) -> Rule:
    """Return the rule for a number in a list."""
    return {"type": "number", "minimum": minimum, "maximum": maximum}


def list_rule(items: Rule, length: int) -> Rule:
    """Return the rule for a list of just this length."""
    return {"type": "array", "minItems": length, "maxItems": length, "items": items}


def mapping_rule(mapping: type) -> Rule:
    """Return the rule for a mapping with the keys that a class declares, and no others."""
    rule = {
        "type": "object",
        "description": " ".join((mapping.__doc__ or "").split()),
        "additionalProperties": False,
    }
    return rule | keys_rule(mapping)


def keys_rule(mapping: type) -> Rule:
    """Return the rule for the keys that a class declares."""
    settings = declared(mapping)
    rule: Rule = {"properties": {key: each.rule for key, each in settings.items()}}
    if required := [key for key, each in settings.items() if each.required]:
        rule["required"] = required
    return rule


@functools.cache
def declared(mapping: type) -> dict[str, Setting]:
    """Return the settings of a class and its bases by their keys."""
    return {
        name.removeprefix("_"): value
        for base in reversed(mapping.__mro__)
        for name, value in vars(base).items()
        if isinstance(value, Setting)
    }


def with_defaults(mapping: type, given: dict[str, Any]) -> dict[str, Any]:
    """Return the given settings over the defaults. One that has neither is absent."""
    defaults = {key: each.default for key, each in declared(mapping).items()}
    return {key: value for key, value in defaults.items() if value is not MISSING} | given


def attributes(mapping: type, given: dict[str, Any]) -> dict[str, Any]:
    """Return the values of those settings that are attributes, with tuples for lists."""
    values = with_defaults(mapping, given)
    return {field.name: _frozen(values[field.name]) for field in fields(mapping)}


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
