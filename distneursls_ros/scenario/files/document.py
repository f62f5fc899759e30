"""A YAML file as plain data that remembers the line of every key."""

import math
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...support.errors import InputError
from .parsers import Parser, yaml_parser
from .text import read_text

MAX_MEBIBYTES = 1
MAX_DEPTH = 20
MAX_ALIASES = 5_000
MAX_VALUES = 200_000

Key = tuple[str | int, ...]


@dataclass
class Document:
    """The data of a file and where each part of it stands."""

    path: Path
    data: Any = None
    lines: dict[Key, int] = field(default_factory=dict)

    def error(self, key: Key, message: str) -> InputError:
        """Return an error that names the file, the line and the key."""
        name = _dotted(key)[:200]
        where = f"{name}: " if name else ""
        return InputError(f"{self.path}:{self._line_of(key)}: {where}{message}")

    def named_file(self, key: Key, name: str) -> Path:
        """Return the file that the value of a key names, and refuse one that is not there."""
        path = self.path.parent / (Path.home() / name[2:] if name.startswith("~/") else name)
        if not path.is_file():
            message = f"there is no file {path}. A relative path starts at the scenario."
            raise self.error(key, message)
        return path

    def _line_of(self, key: Key) -> int:
        """Return the line of a key, or else that of the nearest key around it."""
        while key and key not in self.lines:
            key = key[:-1]
        return self.lines[key] if key else 1


def _dotted(key: Key) -> str:
    parts = [f"[{part}]" if isinstance(part, int) else f".{part}" for part in key]
    return "".join(parts).lstrip(".")


def read_document(
    path: Path, most_entries: Mapping[str, int] | None = None, may_be_nan: Key | None = None
) -> Document:
    """Read a YAML 1.2 file, refusing duplicate keys, non-finite numbers and what is past a limit.

    Parsing is slow, so a top-level key with more than its `most_entries` is refused as soon as that
    shows. The value at `may_be_nan` is left as text if it is not finite.
    """
    text, guessed = read_text(path, MAX_MEBIBYTES)
    if guessed and not re.sub("#.*", "", text).isascii():
        note = "not UTF-8, so read as Windows-1252. If text looks wrong, save it as UTF-8."
        warnings.warn(f"{path}: {note}", stacklevel=2)
    text = "\n".join(line.rstrip() for line in text.split("\n"))
    document = Document(path)
    parser = yaml_parser()
    try:
        _check_limits(path, text, parser, most_entries or {})
        root = parser.compose(text)
        converter = _Converter(document, parser, may_be_nan)
        document.data = None if root is None else converter.convert(root, ())
    except parser.library.error.YAMLError as error:
        raise _syntax_error(path, text, error) from None
    return document


def _check_limits(path: Path, text: str, parser: Parser, most_entries: Mapping[str, int]) -> None:
    events = parser.library.events
    depth = 0
    aliases = 0
    # The top-level key that is being read, and the nodes directly under it.
    key = ""
    nodes = 0
    nodes_per_entry = 1
    for event in parser.events(text):
        if depth == 1 and isinstance(event, events.ScalarEvent):
            key = event.value
        elif depth == 1 and isinstance(event, events.CollectionStartEvent):
            nodes = 0
            nodes_per_entry = 2 if isinstance(event, events.MappingStartEvent) else 1
        elif depth == 2 and isinstance(event, events.NodeEvent):
            nodes += 1
            if nodes > nodes_per_entry * most_entries.get(key, math.inf):
                remedy = f"Give at most the limit of {most_entries[key]}."
                raise _error_at(path, event, f"{key}: has too many entries. {remedy}")

        if isinstance(event, events.CollectionStartEvent):
            depth += 1
        elif isinstance(event, events.CollectionEndEvent):
            depth -= 1
        elif isinstance(event, events.AliasEvent):
            aliases += 1
        if depth > MAX_DEPTH:
            raise _past_limit(path, event, f"{MAX_DEPTH} levels of nesting")
        if aliases > MAX_ALIASES:
            raise _past_limit(path, event, f"{MAX_ALIASES} aliases")


def _past_limit(path: Path, event: Any, limit: str) -> InputError:
    return _error_at(path, event, f"past the limit of {limit}. Simplify the file.")


def _error_at(path: Path, event: Any, message: str) -> InputError:
    return InputError(f"{path}:{event.start_mark.line + 1}: {message}")


def _syntax_error(path: Path, text: str, error: Exception) -> InputError:
    mark = getattr(error, "problem_mark", None)
    context = getattr(error, "context_mark", None)
    line = mark.line if mark else text.count("\n", 0, getattr(error, "position", 0))
    first_line = context.line if context else line
    problem = getattr(error, "problem", None) or str(error).splitlines()[0]
    if "\\t" in problem:
        remedy = "Replace the tabs with spaces."
    else:
        remedy = f"Check the indentation, colons and brackets from line {first_line + 1} on."
    return InputError(f"{path}:{line + 1}: not valid YAML ({problem}). {remedy}")


class _Converter:
    """Turns the parser's nodes into plain data, and notes their lines in the document."""

    def __init__(self, document: Document, parser: Parser, may_be_nan: Key | None) -> None:
        self.may_be_nan = may_be_nan
        self.document = document
        self.parser = parser
        self.nodes = parser.library.nodes
        self.values = 0

    def convert(self, node: Any, key: Key, depth: int = 0) -> Any:
        self.values += 1
        if self.values > MAX_VALUES or depth > MAX_DEPTH:
            limits = f"{MAX_VALUES} values or {MAX_DEPTH} levels of nesting"
            message = f"aliases expand past the limit of {limits}. Use fewer aliases."
            raise self.document.error(key[:1], message)
        self.document.lines.setdefault(key, node.start_mark.line + 1)
        if isinstance(node, self.nodes.MappingNode):
            return self._mapping(node, key, depth + 1)
        if isinstance(node, self.nodes.SequenceNode):
            items = enumerate(node.value)
            return [self.convert(item, (*key, index), depth + 1) for index, item in items]
        return self._scalar(node, key)

    def _mapping(self, node: Any, key: Key, depth: int) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for name_node, value in node.value:
            if not isinstance(name_node, self.nodes.ScalarNode):
                message = "a key here is a list or a mapping. Use a plain name."
                raise self.document.error(key, message)
            name = name_node.value
            if name == "<<":
                inherited = self._merged(value, key, depth) | inherited
                continue
            first = self.document.lines.get((*key, name))
            self.document.lines[(*key, name)] = name_node.start_mark.line + 1
            if name in own:
                message = f"duplicate of line {first}. Rename or remove one of them."
                raise self.document.error((*key, name), message)
            own[name] = self.convert(value, (*key, name), depth)
        return inherited | own

    def _merged(self, node: Any, key: Key, depth: int) -> dict[str, Any]:
        """Return what a `<<` brings in. Of several mappings, the first wins."""
        parents = node.value if isinstance(node, self.nodes.SequenceNode) else [node]
        merged: dict[str, Any] = {}
        for parent in parents:
            if not isinstance(parent, self.nodes.MappingNode):
                raise self.document.error(key, "'<<' merges mappings only. Point it at one.")
            merged = self.convert(parent, key, depth) | merged
        return merged

    def _scalar(self, node: Any, key: Key) -> Any:
        kind = str(node.tag).rpartition(":")[2]
        if kind not in ("int", "float", "bool", "null"):
            return node.value
        try:
            value = self.parser.scalar(node)
            finite = kind in ("bool", "null") or math.isfinite(value)
        except (ValueError, OverflowError, KeyError, IndexError):
            finite = False
        if not finite and key == self.may_be_nan:
            return node.value
        if not finite:
            message = f"'{node.value[:40]}' is not a finite number. Give one, or remove the key."
            raise self.document.error(key, message)
        return value
