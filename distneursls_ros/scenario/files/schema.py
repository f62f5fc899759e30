"""The scenario schema, which declares every setting once: its type, its default and its meaning."""

import functools
import json
import re
from typing import Any

import jsonschema

from ...support.errors import InputError, suggest
from ...support.files import CONFIG
from .document import Document, Key

FORMAT = 1
_TYPES = {
    "object": "a mapping of keys to values",
    "array": "a list",
    "number": "a number",
    "integer": "a whole number",
    "string": "text",
    "boolean": "true or false",
}
_BOUNDS = {
    "minimum": "at least",
    "maximum": "at most",
    "exclusiveMinimum": "above",
    "exclusiveMaximum": "below",
}
_SWITCHES = {"on": True, "yes": True, "off": False, "no": False}


@functools.cache
def schema() -> dict[str, Any]:
    """Return the JSON schema with its references filled in."""
    raw = json.loads((CONFIG / "scenario.schema.json").read_text(encoding="utf-8"))

    def resolve(part: Any) -> Any:
        if not isinstance(part, dict):
            return part
        own = {name: resolve(value) for name, value in part.items() if name != "$ref"}
        base = (
            resolve(raw["definitions"][part["$ref"].rpartition("/")[2]]) if "$ref" in part else {}
        )
        if "properties" in own and "properties" in base:
            own["properties"] |= base["properties"]
        return base | own

    return resolve(raw)


def most_entries() -> dict[str, int]:
    """Return how many entries each list or mapping at the top of a scenario may have."""
    limits = {
        name: rule.get("maxProperties", rule.get("maxItems"))
        for name, rule in schema()["properties"].items()
    }
    return {name: limit for name, limit in limits.items() if limit}


def section(name: str, given: dict[str, Any]) -> dict[str, Any]:
    """Return a section's settings over its defaults.

    Those that are derived from the layout are absent.
    """
    rules = schema()["properties"][name]["properties"] if name else schema()["properties"]
    return {key: rule["default"] for key, rule in rules.items() if "default" in rule} | given


def validate(document: Document) -> dict[str, Any]:
    """Return the document's data, or raise an error for the first thing in it that the schema forbids."""
    if not isinstance(document.data, dict):
        raise document.error((), "not a scenario. `distneursls new FILE` writes one to start from.")
    version = document.data.get("format")
    if isinstance(version, (int, float)) and version > FORMAT:
        raise document.error(
            ("format",), f"{version} is newer than this release reads. Upgrade the package."
        )
    data = _normalise(document.data, schema())
    errors = list(jsonschema.Draft7Validator(schema()).iter_errors(data))
    if errors:
        # A misspelt key is also a missing one, and the misspelling is the better message.
        first = min(
            errors,
            key=lambda e: (
                e.validator == "required",
                document.lines.get(tuple(e.absolute_path), 0),
            ),
        )
        raise _explain(document, first)
    return data


def _normalise(value: Any, rule: dict[str, Any]) -> Any:
    """Give each value the type that the schema wants, where that leaves no doubt about its meaning."""
    kind = rule.get("type", "")
    if isinstance(value, dict):
        known = rule.get("properties", {})
        other = rule.get("additionalProperties") or {}
        return {name: _normalise(item, known.get(name, other)) for name, item in value.items()}
    if isinstance(value, list):
        return [_normalise(item, rule.get("items", {})) for item in value]
    if value is None and (kind == "object" or "array" in kind):
        return {} if kind == "object" else []
    if kind == "string" and rule.get("default") == "":
        return "" if value is None else str(value)
    if kind == "number" and type(value) is int:
        return float(value)
    if kind == "integer" and isinstance(value, float) and value.is_integer():
        return int(value)
    if kind == "boolean" and isinstance(value, str):
        return _SWITCHES.get(value.lower(), value)
    return value


def _explain(document: Document, error: jsonschema.ValidationError) -> InputError:
    key: Key = tuple(error.absolute_path)
    rule: Any = error.schema
    wanted: Any = error.validator_value
    value: Any = error.instance
    check = str(error.validator)
    shown = json.dumps(value, ensure_ascii=False)[:60]
    if check == "additionalProperties":
        name = next(name for name in value if name not in rule["properties"])
        remedy = (
            "Write decimals with a point." if name.isdigit() else suggest(name, rule["properties"])
        )
        return document.error((*key, name), f"unknown key. {remedy}")
    if check == "required":
        name = next(name for name in wanted if name not in value)
        return document.error(
            key, f"'{name}' is missing. Add it. {rule['properties'][name].get('description', '')}"
        )
    if check == "enum":
        remedy = (
            "Remove the quotes."
            if value in map(str, wanted)
            else suggest(str(value), map(str, wanted))
        )
        return document.error(key, f"{shown} is not known. {remedy}")
    if check == "type":
        kinds = " or ".join(
            _TYPES[kind] for kind in ([wanted] if isinstance(wanted, str) else wanted)
        )
        remedy = " Write decimals with a point." if re.fullmatch(r"-?\d+,\d+", str(value)) else ""
        return document.error(key, f"found {shown}. Give {kinds}.{remedy}")
    if check in _BOUNDS:
        return document.error(
            key, f"{shown} is out of range. Give a value {_BOUNDS[check]} {wanted}."
        )
    if check in ("minItems", "minProperties", "maxItems", "maxProperties"):
        bound = "at least" if check.startswith("min") else "at most the limit of"
        if wanted == rule.get("min" + check[3:]) == rule.get("max" + check[3:]):
            bound = "exactly"
        return document.error(key, f"has {len(value)} entries. Give {bound} {wanted}.")
    return document.error(
        key, f"{shown} is not allowed here. {rule.get('description', error.message)}"
    )
