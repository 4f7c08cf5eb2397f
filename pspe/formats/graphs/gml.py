"""GML, read by networkx."""

from __future__ import annotations

import re
from collections import Counter
from itertools import accumulate
from typing import Any

from pspe import limits
from pspe.errors import InputError
from pspe.formats.graphs.arcs import Arcs, Meaning, is_one_way
from pspe.formats.source import Source, at_most, printable
from pspe.scalars import read_name

# networkx needs some 5 µs a word, so this many take ten seconds.
_WORDS = 2_000_000

_TEXT = r'"[^"]*+"|#.*'
_GRAPH = re.compile(r"(?m)^[ \t]*+graph\s*+\[")


def parse_gml(source: Source, meaning: Meaning) -> Arcs:
    """The arcs of a GML graph. Nodes are named by their labels, or by their ids where they have none."""
    graph = _graph(source.text)
    names = {node: read_name(data.get("label", node)) for node, data in graph.nodes(data=True)}
    for label, times in Counter(names.values()).most_common(1):
        if times > 1:
            raise InputError(f"{times} nodes have the label {label!r}")
    arcs = Arcs(meaning, graph.is_directed())
    for node, label in names.items():
        arcs.node(label)
        for key, value in graph.nodes[node].items():
            arcs.node_data[key][label] = str(value)
    said = (is_one_way(key, str(x)) for _, _, data in graph.edges(data=True) for key, x in data.items())
    if not arcs.directed and meaning != "synergy" and any(said):
        # An undirected graph forgets which end of an edge was its source.
        graph = _graph(source.text, "directed 1")
    arcs.extend(
        (
            (names[a], names[b], {key: str(x) for key, x in data.items()})
            for a, b, data in graph.edges(data=True)
        ),
        lambda edge: arcs.add(*edge),
        lambda edge: f"the edge from {edge[0]!r} to {edge[1]!r}",
    )
    return arcs


def _graph(text: str, flags: str = "") -> Any:
    import networkx

    at_most(len(text.replace("[", " ").split(maxsplit=_WORDS)), _WORDS, "words")
    brackets = re.findall(r"[\[\]]", re.sub(_TEXT, "", text))
    at_most(max(accumulate(1 if b == "[" else -1 for b in brackets), default=0), limits.NESTING, "levels")
    # networkx would read 1e-05, which igraph writes, as the number 1 followed by an attribute e.
    text = re.sub(rf"{_TEXT}|(?<=\s)([+-]?\d++)(?=[eE][+-]?\d)", lambda m: m[0] + "." * bool(m[1]), text)
    # Without this flag it refuses a repeated edge.
    text = _GRAPH.sub(rf"\g<0> multigraph 1 {flags} ", text, count=1)
    try:
        return networkx.parse_gml(text, label=None)
    except Exception as error:  # Malformed input raises many kinds besides NetworkXError.
        raise InputError(f"is not valid GML: {printable(str(error)[:200])}") from None
