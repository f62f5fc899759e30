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
        line = next(
            (self.lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self.lines), 1
        )
        name = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(
            "."
        )
        return InputError(f"{self.path}:{line}: {name[:200]}{': ' if name else ''}{message}")


def read_document(path: Path, most_entries: Mapping[str, int] | None = None) -> Document:
    """Read a YAML 1.2 file, refusing duplicate keys, non-finite numbers and anything past the limits.

    Parsing is slow, so a top-level key with more than its `most_entries` is refused as soon as that
    shows.
    """
    text, guessed = read_text(path, MAX_MEBIBYTES)
    if guessed and not re.sub("#.*", "", text).isascii():
        warnings.warn(
            f"{path}: not UTF-8, so read as Windows-1252. If text looks wrong, save it as UTF-8.",
            stacklevel=2,
        )
    text = "\n".join(line.rstrip() for line in text.split("\n"))
    document = Document(path)
    parser = yaml_parser()
    try:
        _check_limits(path, text, parser, most_entries or {})
        root = parser.compose(text)
        document.data = None if root is None else _Converter(document, parser).convert(root, ())
    except parser.library.error.YAMLError as error:
        raise _syntax_error(path, text, error) from None
    return document


def _check_limits(path: Path, text: str, parser: Parser, most_entries: Mapping[str, int]) -> None:
    depth = 0
    aliases = 0
    events = parser.library.events
    key = ""
    entries = share = 0.0
    for event in parser.events(text):
        if depth == 1 and isinstance(event, events.ScalarEvent):
            key = event.value
        elif depth == 1 and isinstance(event, events.CollectionStartEvent):
            entries = 0
            share = (
                0.5 if isinstance(event, events.MappingStartEvent) else 1
            )  # A name and a value make one.
        elif depth == 2 and isinstance(event, events.NodeEvent):
            entries += share
            if entries > most_entries.get(key, math.inf):
                cause = f"has too many entries. Give at most the limit of {most_entries[key]}."
                raise InputError(f"{path}:{event.start_mark.line + 1}: {key}: {cause}")
        depth += isinstance(event, events.CollectionStartEvent) - isinstance(
            event, events.CollectionEndEvent
        )
        aliases += isinstance(event, events.AliasEvent)
        if depth > MAX_DEPTH or aliases > MAX_ALIASES:
            limit = (
                f"{MAX_DEPTH} levels of nesting" if depth > MAX_DEPTH else f"{MAX_ALIASES} aliases"
            )
            raise InputError(
                f"{path}:{event.start_mark.line + 1}: past the limit of {limit}. Simplify the file."
            )


def _syntax_error(path: Path, text: str, error: Exception) -> InputError:
    mark = getattr(error, "problem_mark", None)
    context = getattr(error, "context_mark", None)
    line = mark.line if mark else text.count("\n", 0, getattr(error, "position", 0))
    problem = getattr(error, "problem", None) or str(error).splitlines()[0]
    remedy = f"Check the indentation, colons and brackets from line {(context.line if context else line) + 1} on."
    if "\\t" in problem:
        remedy = "Replace the tabs with spaces."
    return InputError(f"{path}:{line + 1}: not valid YAML ({problem}). {remedy}")


class _Converter:
    def __init__(self, document: Document, parser: Parser) -> None:
        self.document = document
        self.parser = parser
        self.nodes = parser.library.nodes
        self.values = 0

    def convert(self, node: Any, key: Key, depth: int = 0) -> Any:
        self.values += 1
        if self.values > MAX_VALUES or depth > MAX_DEPTH:
            limits = f"{MAX_VALUES} values or {MAX_DEPTH} levels of nesting"
            raise self.document.error(
                key[:1], f"aliases expand past the limit of {limits}. Use fewer aliases."
            )
        self.document.lines.setdefault(key, node.start_mark.line + 1)
        if isinstance(node, self.nodes.MappingNode):
            return self._mapping(node, key, depth + 1)
        if isinstance(node, self.nodes.SequenceNode):
            return [
                self.convert(item, (*key, index), depth + 1)
                for index, item in enumerate(node.value)
            ]
        return self._scalar(node, key)

    def _mapping(self, node: Any, key: Key, depth: int) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for name_node, value in node.value:
            if not isinstance(name_node, self.nodes.ScalarNode):
                raise self.document.error(
                    key, "a key here is a list or a mapping. Use a plain name."
                )
            name = name_node.value
            if name == "<<":
                for parent in (
                    value.value if isinstance(value, self.nodes.SequenceNode) else [value]
                ):
                    if not isinstance(parent, self.nodes.MappingNode):
                        raise self.document.error(
                            key, "'<<' merges mappings only. Point it at one."
                        )
                    inherited = self.convert(parent, key, depth) | inherited
                continue
            first = self.document.lines.get((*key, name))
            self.document.lines[(*key, name)] = name_node.start_mark.line + 1
            if name in own:
                raise self.document.error(
                    (*key, name), f"duplicate of line {first}. Rename or remove one of them."
                )
            own[name] = self.convert(value, (*key, name), depth)
        return inherited | own

    def _scalar(self, node: Any, key: Key) -> Any:
        kind = str(node.tag).rpartition(":")[2]
        if kind not in ("int", "float", "bool", "null"):
            return node.value
        try:
            value = self.parser.scalar(node)
            finite = kind in ("bool", "null") or math.isfinite(value)
        except (ValueError, OverflowError, KeyError, IndexError):
            finite = False
        if not finite:
            raise self.document.error(
                key, f"'{node.value[:40]}' is not a finite number. Give one, or remove the key."
            )
        return value
