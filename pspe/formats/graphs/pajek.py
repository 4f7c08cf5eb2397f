"""Pajek's ``.net`` files. Nodes are named by their labels, or by their numbers where they have none."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

from pspe import limits
from pspe.errors import InputError, within
from pspe.formats.graphs.arcs import Arcs, Meaning, node_number
from pspe.formats.source import Source, at_most
from pspe.scalars import read_name, read_number
from pspe.validation import shown, whole

_VERTEX = re.compile(r'(\S++)\s*+(?:"([^"]*+)"|([^"\s]\S*+)|$)')
_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")

_Lines = list[tuple[int, str]]


def parse_pajek(source: Source, meaning: Meaning) -> Arcs:
    """The arcs and edges of the one network in the file. What only says how to draw them is passed over."""
    arcs, names, relations = Arcs(meaning, True), list[str](), set()
    for at, kind, rest, lines in _sections(source):
        with within(f"line {at}"):
            if kind == "vertices" and not names:
                size = whole(read_number(next(iter(rest.split()), "")), "", most=limits.ARCS)
            elif kind not in _LINKS or not names:
                cause = "a file holds one network: *Vertices, and then *Arcs, *Edges, their lists or *Matrix"
                raise InputError(f"{shown('*' + kind)} is out of place; {cause}")
            if relation := re.match(r":\s*(\d+)", rest):
                relations.add(relation[1])
            if len(relations) > 1:
                raise InputError("starts a second relation; keep the one that is meant")
        if kind == "vertices":
            names = _names(size, lines, arcs)
            two_mode = len(rest.split()) > 1
        elif kind == "matrix" and (two_mode or len(lines) != size):
            raise InputError(
                f"a matrix needs a row and a column for each of the {size} vertices", f"line {at}"
            )
        else:
            _add_links(kind, lines, names, arcs)
    # Writers put 1 on each link of a graph that has no weights.
    if all(value in (1, None) for _, _, value in arcs.rows):
        arcs.rows = [(a, b, None) for a, b, _ in arcs.rows]
    if not names:
        raise InputError("needs a line such as '*Vertices 10'")
    return arcs


def _sections(source: Source) -> Iterator[tuple[int, str, str, _Lines]]:
    """Each section's line, its keyword, the rest of that line, and the lines below."""
    sections: list[tuple[int, str, str, _Lines]] = []
    for at, line in source.lines("%#"):
        if start := re.match(r"\*\s*(\w*)\s*(.*)", line):
            sections.append((at, start[1].lower(), start[2], []))
        else:
            sections[-1][3].append((at, line))
    return (section for section in sections if section[1] != "network")


def _names(size: int, lines: _Lines, arcs: Arcs) -> list[str]:
    names = [str(node) for node in range(1, size + 1)]

    def label(line: tuple[int, str]) -> None:
        if not (vertex := _VERTEX.match(line[1])):
            raise InputError("has a quote that is never closed")
        at = node_number(vertex[1], size)
        names[at] = read_name(vertex[2] or vertex[3] or names[at])

    arcs.extend(lines, label, lambda line: f"line {line[0]}")
    for name, times in Counter(names).most_common(1):
        if times > 1:
            raise InputError(f"{times} vertices have the label {name!r}")
    for name in names:
        arcs.node(name)
    return names


def _add_links(kind: str, lines: _Lines, names: list[str], arcs: Arcs) -> None:
    direction = {"directed": "false"} if kind.startswith("edges") else {}
    rows = iter(names)

    def add(line: tuple[int, str]) -> None:
        words = line[1].split()
        if kind == "matrix":
            if len(words) != len(names):
                raise InputError(f"has {len(words)} numbers, but there are {len(names)} vertices")
            tail = next(rows)
            heads = [(head, x) for head, x in zip(names, words, strict=True) if x != "0" and read_number(x)]
        else:
            tail, listing = names[node_number(words[0], len(names))], kind.endswith("list")
            if len(words) < 2 and not listing:
                raise InputError(f"a link is 'from to' or 'from to number', not {shown(line[1])}")
            weight = "" if listing or len(words) < 3 or re.match(r"[A-Za-z\[]", words[2]) else words[2]
            heads = [
                (names[node_number(word, len(names))], weight) for word in words[1 : None if listing else 2]
            ]
        at_most(len(arcs.rows) + len(heads), limits.ARCS, "arcs")
        for head, weight in heads:
            arcs.add(tail, head, direction | ({"weight": weight} if weight else {}))

    arcs.extend(lines, add, lambda line: f"line {line[0]}")
