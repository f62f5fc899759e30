"""Checking a document against a JSON schema, with messages that name the line and the remedy."""

import json
import re
from typing import Any

import jsonschema

from ...support.errors import InputError, suggest
from .document import Document, Key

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
_COUNTS = {
    "minItems": "at least",
    "minProperties": "at least",
    "maxItems": "at most the limit of",
    "maxProperties": "at most the limit of",
}
_SWITCHES = {"on": True, "yes": True, "off": False, "no": False}
_DECIMAL_POINT = "Write decimals with a point."


def validate(document: Document, schema: dict[str, Any]) -> dict[str, Any]:
    """Return the document's data, or raise an error for the first thing that the schema forbids."""

    def rank(error: jsonschema.ValidationError) -> tuple[bool, int]:
        # A misspelt key is also a missing one, and the misspelling is the better message.
        return error.validator == "required", document.lines.get(tuple(error.absolute_path), 0)

    data = _normalise(document.data, schema)
    if errors := list(jsonschema.Draft7Validator(schema).iter_errors(data)):
        raise _explain(document, min(errors, key=rank))
    return data


def _normalise(value: Any, rule: dict[str, Any]) -> Any:
    """Give each value the type that the schema wants, where that leaves no doubt of its meaning."""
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
    if error.validator != "additionalProperties":
        return document.error(key, _fault(error))
    rule: Any = error.schema
    given: Any = error.instance
    name = next(name for name in given if name not in rule["properties"])
    remedy = _DECIMAL_POINT if name.isdigit() else suggest(name, rule["properties"])
    return document.error((*key, name), f"unknown key. {remedy}")


def _fault(error: jsonschema.ValidationError) -> str:
    """Return what is wrong with a value, and the remedy."""
    check = str(error.validator)
    rule: Any = error.schema
    wanted: Any = error.validator_value
    value: Any = error.instance
    shown = json.dumps(value, ensure_ascii=False)[:60]
    if check == "required":
        name = next(name for name in wanted if name not in value)
        return f"'{name}' is missing. Add it. {rule['properties'][name].get('description', '')}"
    if check == "enum":
        choices = [str(choice) for choice in wanted]
        remedy = "Remove the quotes." if value in choices else suggest(str(value), choices)
        return f"{shown} is not known. {remedy}"
    if check == "type":
        kinds = [wanted] if isinstance(wanted, str) else wanted
        remedy = f" {_DECIMAL_POINT}" if re.fullmatch(r"-?\d+,\d+", str(value)) else ""
        return f"found {shown}. Give {' or '.join(_TYPES[kind] for kind in kinds)}.{remedy}"
    if check in _BOUNDS:
        return f"{shown} is out of range. Give a value {_BOUNDS[check]} {wanted}."
    if check in _COUNTS:
        counted = check[len("min") :]
        is_exact = rule.get(f"min{counted}") == rule.get(f"max{counted}")
        bound = "exactly" if is_exact else _COUNTS[check]
        return f"has {len(value)} entries. Give {bound} {wanted}."
    return f"{shown} is not allowed here. {rule.get('description', error.message)}"
