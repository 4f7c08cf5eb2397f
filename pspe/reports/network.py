"""The graphs of a game, coloured by employer.

Of a large graph only an excerpt is drawn. It grows from the best connected workers, which take turns to add the
node that they reach by the strongest path, as in Dijkstra's method with products in place of sums.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from pspe.answer import abridged
from pspe.game import Game, vocabulary_of
from pspe.reports.charts import Placed, firm_marks, graph_owners
from pspe.reports.labels import counted
from pspe.reports.layout import Edge, lay_out
from pspe.reports.marks import BYSTANDER, GREY, IDLE, OTHER_FIRM, Chart, Drawing, Mark
from pspe.valuations import Influence, Synergy
from pspe.valuations.coverage.graphs import WEIGHTED_CASCADE
from pspe.valuations.coverage.probabilities import arcs_of
from pspe.valuations.oracle import Floats, Ints
from pspe.vocabulary import Vocabulary

MOST_GRAPHS = 4  # Each takes a screen, and a layout of its own.
MOST_NODES, MOST_EDGES = 200, 1_000  # More would merge into a blot at the width of a page.
SYNERGY_CENTRES = 8
"""An excerpt of a synergy graph grows from this many workers, since all its nodes are workers."""


@dataclass(frozen=True)
class _Graph:
    """Each edge once, with its weight or probability. The workers are the first nodes."""

    names: list[str]
    tails: Ints
    heads: Ints
    values: Floats
    directed: bool


def graph_chart(game: Game, result: Placed) -> Chart | None:
    """A drawing of each different graph that firms have. None when they have none."""
    if not (owners := graph_owners(game)):
        return None
    shared = len(next(iter(owners.values()))) == len(game.firms)
    panels = [
        replace(_drawing(game, result, valuation), heading="" if shared else f"For {abridged(firms, 3)}")
        for valuation, firms in itertools.islice(owners.items(), MOST_GRAPHS)
    ]
    if more := len(owners) - len(panels):
        panels[-1] = replace(
            panels[-1], caption=f"{panels[-1].caption} Not drawn: {counted(more, 'more graph')}."
        )
    return Chart(f"The graph, by {vocabulary_of(game).employer}", tuple(panels))


def _graph(game: Game, valuation: Synergy | Influence) -> _Graph:
    workers = list(game.index)
    if isinstance(valuation, Synergy):
        weights: dict[tuple[int, ...], float] = {}
        for a, b, weight in valuation.edges:
            if weight:
                pair = tuple(sorted((game.index[a], game.index[b])))
                weights[pair] = weights.get(pair, 0.0) + float(weight)
        ends = np.array(list(weights), np.int64).reshape(-1, 2)
        return _Graph(workers, ends[:, 0], ends[:, 1], np.array(list(weights.values())), False)
    arcs, nodes = arcs_of(valuation, workers), valuation.network.nodes
    # Under weighted cascade an edge has another probability each way.
    directed = valuation.directed or valuation.probability == WEIGHTED_CASCADE
    if not directed:
        arcs = arcs.only(arcs.tails < arcs.heads)
    index = {name: k for k, name in enumerate(dict.fromkeys([*workers, *nodes]))}
    moved = np.array([index[name] for name in nodes], np.int64)
    return _Graph(list(index), moved[arcs.tails], moved[arcs.heads], arcs.chances, directed)


def _excerpt(graph: _Graph, centres: list[int]) -> list[int]:
    """The centres, which then take turns to add the node that they reach by the strongest path."""
    tails, heads, values = graph.tails, graph.heads, graph.values / graph.values.max(initial=1e-300)
    if not graph.directed:
        tails, heads, values = np.append(tails, heads), np.append(heads, tails), np.tile(values, 2)
    order = np.lexsort((-values, tails))
    starts = np.searchsorted(tails[order], np.arange(len(graph.names) + 1))
    chosen = dict.fromkeys(centres)

    def reach(node: int) -> Iterator[int]:
        waiting: list[tuple[float, int, int]] = []
        strength, steps = -1.0, 0
        while True:
            for arc in order[starts[node] : starts[node + 1]][:MOST_NODES]:
                heapq.heappush(waiting, (strength * values[arc], steps + 1, int(heads[arc])))
            while node in chosen:
                if not waiting:
                    return
                strength, steps, node = heapq.heappop(waiting)
            chosen[node] = None
            yield node

    for _ in itertools.zip_longest(*map(reach, centres)):
        if len(chosen) >= MOST_NODES:
            break
    return list(chosen)[:MOST_NODES]


def _chosen(graph: _Graph, workers: int, words: Vocabulary, *, synergy: bool) -> tuple[list[int], str]:
    """The nodes to draw, with the best connected workers first, and what to say about the choice."""
    size = len(graph.names)
    strength = np.bincount(graph.tails, graph.values, size)
    if not graph.directed:
        strength += np.bincount(graph.heads, graph.values, size)
    ranked: list[int] = np.argsort(-strength[:workers], kind="stable").tolist()
    if size <= MOST_NODES:
        return [*ranked, *range(workers, size)], ""
    centres = ranked[: SYNERGY_CENTRES if synergy else MOST_NODES // 2]
    nodes = list(dict.fromkeys([*_excerpt(graph, centres), *ranked]))[:MOST_NODES]
    around = (
        f"the {words.workers}"
        if len(centres) == workers
        else f"the {len(centres)} best connected {words.workers}"
    )
    return nodes, f" This is an excerpt: {len(nodes)} of {size:,} nodes, chosen around {around}."


def _drawing(game: Game, result: Placed, valuation: Synergy | Influence) -> Drawing:
    graph, synergy = _graph(game, valuation), isinstance(valuation, Synergy)
    words = vocabulary_of(game)
    nodes, remark = _chosen(graph, len(game.workers), words, synergy=synergy)
    roles = _roles(game, result, [graph.names[node] for node in nodes])
    place = np.full(len(graph.names), -1)
    place[nodes] = np.arange(len(nodes))
    inside = np.flatnonzero((place[graph.tails] >= 0) & (place[graph.heads] >= 0))
    if len(inside) > MOST_EDGES:
        remark += (
            f" Only the strongest {MOST_EDGES:,} of the {len(inside):,} edges between these nodes are drawn."
        )
        # Shuffled, or the ties would all go to the first few nodes.
        inside = np.random.default_rng(0).permutation(inside)
        inside = inside[np.argsort(-graph.values[inside], kind="stable")[:MOST_EDGES]]
    marks, edges = [mark for _, mark in roles.values()], []
    for arc in inside:
        a, b = int(place[graph.tails[arc]]), int(place[graph.heads[arc]])
        if not graph.directed and marks[a] == BYSTANDER:
            a, b = b, a
        owned = marks[a] == marks[b] if synergy else graph.directed or marks[b] == BYSTANDER
        colour = marks[a].colour if owned and marks[a] not in (IDLE, OTHER_FIRM) else GREY
        edges.append(Edge(a, b, float(graph.values[arc]), colour))
    caption = (
        f"A {words.firm} with this graph earns each edge of which it {words.hires} an end. Edges within a "
        f"{words.team} have the {words.team}'s colour, and thicker ones weigh more."
        if synergy
        else f"Influence spreads from the {words.workers} along the edges, and a thicker edge passes it on more often."
    )
    present = {mark: f"other {words.firms}" if mark == OTHER_FIRM else role for role, mark in roles.values()}
    hirers = firm_marks(result)
    order = dict.fromkeys([*(hirers[f.name] for f in result.firms if f.workers), IDLE, BYSTANDER])
    legend = tuple((present[mark], mark) for mark in order if mark in present)
    return replace(lay_out(roles, edges, directed=graph.directed), caption=caption + remark, legend=legend)


def _roles(game: Game, result: Placed, names: list[str]) -> Mapping[str, tuple[str, Mark]]:
    """Each node's employer, or what it is instead, with the mark for that."""
    marks, words = firm_marks(result), vocabulary_of(game)
    employers = {name: (firm.name, marks[firm.name]) for firm in result.firms for name in firm.workers}
    return {
        name: employers.get(
            name, (f"not {words.hired}", IDLE) if name in game.index else (f"not {words.a_worker}", BYSTANDER)
        )
        for name in names
    }
