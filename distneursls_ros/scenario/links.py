"""From a file's `links` to pairs of vehicles."""

import itertools
from collections import Counter
from collections.abc import Sequence

from ..support.errors import suggest
from .files.document import Document

MAX_NEIGHBOURS = 64

Link = tuple[int, int]


def read_links(
    document: Document, given: str | list[list[str]], names: Sequence[str]
) -> tuple[Link, ...]:
    """Return the links in order, each with the lower index first."""
    if isinstance(given, str):
        links = _named_graph(document, given, len(names))
    else:
        links = _listed_links(document, given, names)
    neighbours = Counter(itertools.chain.from_iterable(links))
    if max(neighbours.values(), default=0) > MAX_NEIGHBOURS:
        cause = f"a vehicle is past the limit of {MAX_NEIGHBOURS} neighbours"
        raise document.error(("links",), f"{cause}. Use fewer links.")
    return tuple(sorted(links))


def _named_graph(document: Document, name: str, size: int) -> set[Link]:
    line = list(itertools.pairwise(range(size)))
    graphs = {
        "line": line,
        "ring": [*line, (0, size - 1)] if size > 2 else line,
        "complete": itertools.combinations(range(size), 2),
    }
    if name not in graphs:
        raise document.error(("links",), f"'{name}' is not known. {suggest(name, graphs)}")
    return set(graphs[name])


def _listed_links(document: Document, pairs: list[list[str]], names: Sequence[str]) -> set[Link]:
    index = {name: i for i, name in enumerate(names)}
    links: set[Link] = set()
    for number, pair in enumerate(pairs):
        key = ("links", number)
        for name in pair:
            if name not in index:
                raise document.error(key, f"unknown vehicle '{name}'. {suggest(name, index)}")
        i, j = sorted(index[name] for name in pair)
        if i == j:
            raise document.error(key, "this links a vehicle to itself. Remove it.")
        if (i, j) in links:
            raise document.error(
                key, "this is a duplicate, since a link goes both ways. Remove it."
            )
        links.add((i, j))
    return links
