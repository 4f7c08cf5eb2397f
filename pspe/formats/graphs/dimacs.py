"""DIMACS graphs: ``p edge nodes edges``, and then ``e`` for an edge, ``a`` for an arc and ``n`` for a node's value."""

from __future__ import annotations

from pspe import limits
from pspe.errors import InputError, within
from pspe.formats.graphs.arcs import Arcs, Meaning, node_number
from pspe.formats.source import Source, at_most
from pspe.validation import shown


def parse_dimacs(source: Source, meaning: Meaning) -> Arcs:
    """The graph, whose nodes are named by their numbers from 1."""
    (at, problem), *lines = source.lines("cC%#")
    _, kind, *sizes = problem.split()
    nodes, announced = map(int, sizes)
    with within(f"line {at}"):
        if kind.lower() in ("cnf", "wcnf", "min", "max", "asn"):
            raise InputError(f"is a DIMACS problem of the kind {kind!r}, and no plain graph")
        at_most(max(nodes, announced, len(lines) - nodes), limits.ARCS, "nodes or arcs")
    arcs, names = Arcs(meaning, True), [str(node) for node in range(1, nodes + 1)]
    for name in names:
        arcs.node(name)

    def add(line: tuple[int, str]) -> None:
        letter, *words = line[1].lower().split()
        if letter == "n" and len(words) == 2:
            arcs.node_data["value"][names[node_number(words[0], nodes)]] = words[1]
        elif letter in ("e", "a") and len(words) in (2, 3):
            tail, head = (names[node_number(word, nodes)] for word in words[:2])
            arcs.add(
                tail, head, dict(zip(["directed", "weight"], [str(letter == "a"), *words[2:]], strict=False))
            )
        else:
            raise InputError(
                f"must be 'e from to' or 'a from to', perhaps with a number, not {shown(line[1])}"
            )

    arcs.extend(lines, add, lambda line: f"line {line[0]}")
    # Published instances count each edge once or twice, however they list it.
    if announced not in (found := len(arcs.rows), 2 * found, found / 2):
        cause = f"announces {announced} edges, but the file has {found}"
        if announced > found:
            raise InputError(f"{cause}; if it was not cut short, correct the number", f"line {at}")
        source.note(f"line {at} {cause}")
    return arcs
