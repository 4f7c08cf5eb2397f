"""Workers named by a rule: the nodes of highest out-degree."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np

from pspe.errors import InputError
from pspe.valuations.coverage.graphs import Influence, Network, Synergy


def top_out_degree(valuations: dict[str, Any], count: int) -> list[str]:
    """The `count` nodes with the most arcs to other nodes. Of equals, the earlier node goes first.

    The synergy graphs among the firms' `valuations` are cut down to them.
    """
    graphs = {id(v): (firm, v) for firm, v in valuations.items() if isinstance(v, Influence | Synergy)}
    if not graphs:
        raise InputError("needs a firm with an influence or synergy valuation")
    (first, graph), *others = graphs.values()
    network, directed = _links(graph)
    for firm, graph in others:
        other, other_directed = _links(graph)
        same = other.nodes == network.nodes and other_directed == directed
        if not (same and np.array_equal([other.tails, other.heads], [network.tails, network.heads])):
            raise InputError(f"{first!r} and {firm!r} have different networks, so list the workers")
    if count > len(network.nodes):
        raise InputError(f"asks for {count} nodes, but the network has {len(network.nodes)}")
    outward = network.tails != network.heads
    ends = network.tails[outward] if directed else np.append(network.tails[outward], network.heads[outward])
    degrees = np.bincount(ends, minlength=len(network.nodes))
    workers = [network.nodes[node] for node in np.argsort(-degrees, kind="stable")[:count]]
    valuations |= {firm: restricted(v, workers) for firm, v in valuations.items() if isinstance(v, Synergy)}
    return workers


def _links(graph: Influence | Synergy) -> tuple[Network, bool]:
    if isinstance(graph, Influence):
        return graph.network, graph.directed
    return Network.from_edges(graph.edges, graph.nodes), False


def restricted(graph: Synergy, workers: Collection[str]) -> Synergy:
    """The graph on `workers` alone that gives each team the same value.

    An edge to a node that nobody can hire is earned by its worker alone, as a self-loop is.
    """
    kept = set(workers)
    edges = [
        (a if a in kept else b, b if b in kept else a, weight)
        for a, b, weight in graph.edges
        if a in kept or b in kept
    ]
    return Synergy(edges, workers)
