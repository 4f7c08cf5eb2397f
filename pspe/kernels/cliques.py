"""Cliques in a graph whose rows are sets of bits.

`heaviest` solves the maximum weight clique problem by branch and bound with a colouring bound. A clique has at most
one vertex of any independent set. So if independent sets, each with an amount, together cover the weight of every
candidate, the total of the amounts bounds any clique among them. `colour` builds such a cover greedily, in time
about quadratic in the candidates. The search is exponential at worst, and quick where cliques are small.

`overfilled` seeks cutting planes. In the graph of conflicts between bids, at most one bid of a clique can win, so
a clique whose shares add up to more than 1 cuts off a fractional solution. It is greedy, and may miss some.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pspe.kernels import Stop, kernel, stopped, trailing_zeros
from pspe.kernels.primitives import Floats, Ints, Words

ONE = np.uint64(1)

PARTNERS = 4
"""Each vertex starts a clique with so many of its heaviest neighbours. More find few new ones."""


class Space(NamedTuple):
    """Room to search the neighbours of one vertex, which are numbered afresh so that their sets are short.

    For each depth: the `candidates`, the `left` of them to branch on in `order` with their `bounds`,
    the weight `held`, and the vertex on the `path`. `best` has the size of the best clique and then its vertices.
    """

    names: Ints
    weights: Floats
    graph: Words
    residues: Floats
    members: Ints
    uncoloured: Words
    colourable: Words
    candidates: Words
    order: NDArray[np.int32]
    bounds: Floats
    left: Ints
    held: Floats
    path: Ints
    best: Ints


@kernel
def colour(space: Space, depth: int, words: int, room: float) -> int:
    """Cover the candidates' weights with independent sets, of which a clique meets each once. Returns the work done.

    A weight may be split between sets. Only vertices that are not covered by a total of `room` need branching on.
    """
    uncoloured, colourable, residues, graph = space.uncoloured, space.colourable, space.residues, space.graph
    total, listed, work = 0.0, 0, 0
    for w in range(words):
        bits = uncoloured[w] = space.candidates[depth, w]
        while bits:
            v = 64 * w + trailing_zeros(bits)
            residues[v] = space.weights[v]
            bits &= bits - ONE
    while True:
        size, least = 0, np.inf
        for w in range(words):
            colourable[w] = uncoloured[w]
        for w in range(words):
            bits = colourable[w]
            while bits:
                v = 64 * w + trailing_zeros(bits)
                space.members[size], least = v, min(least, residues[v])
                size += 1
                bits &= (bits - ONE) & ~graph[v, w]
                for later in range(w + 1, words):
                    colourable[later] &= ~graph[v, later]
        if not size:
            space.left[depth] = listed
            return work + 1
        total, work = total + least, work + size
        for i in range(size):
            v = space.members[i]
            residues[v] -= least
            if residues[v] <= 0:
                uncoloured[v >> 6] ^= ONE << np.uint64(v & 63)
                if total > room:
                    space.order[depth, listed], space.bounds[depth, listed] = v, total
                    listed += 1


@kernel
def neighbourhood(graph: Words, weights: Floats, vertex: int, space: Space) -> int:
    """Copy the graph on the vertex's neighbours of lower number, who become the first candidates. Returns how many."""
    size = 0
    for v in range(vertex):
        if graph[vertex, v >> 6] >> np.uint64(v & 63) & ONE:
            space.names[size], space.weights[size] = v, weights[v]
            size += 1
    for w in range(space.graph.shape[1]):
        space.candidates[0, w] = 0
        for a in range(size):
            space.graph[a, w] = 0
    for a in range(size):
        space.candidates[0, a >> 6] |= ONE << np.uint64(a & 63)
        for b in range(size):
            v = space.names[b]
            space.graph[a, b >> 6] |= (graph[space.names[a], v >> 6] >> np.uint64(v & 63) & ONE) << np.uint64(
                b & 63
            )
    return size


@kernel
def heaviest(
    graph: Words,
    weights: Floats,
    vertex: int,
    value: float,
    step: float,
    budget: int,
    space: Space,
    stop: Stop,
) -> tuple[float, int, bool]:
    """Seek the heaviest clique whose last vertex is this one, if it beats `value` by more than `step`.

    Returns the greatest value known, the work done, and whether the search ended within the budget.
    """
    size = neighbourhood(graph, weights, vertex, space)
    words, depth, work, arrived = (size + 63) // 64, 0, size * size // 4, True
    space.held[0] = weights[vertex]
    while depth >= 0:
        if arrived:
            if space.held[depth] > value:
                value, space.best[0], space.best[1] = space.held[depth], depth + 1, vertex
                for d in range(depth):
                    space.best[d + 2] = space.names[space.path[d]]
            if work > budget or depth + 1 == len(space.held) or stopped(stop):
                return value, work, False
            work += colour(space, depth, words, value + step - space.held[depth])
        i = space.left[depth] - 1
        arrived = i >= 0 and space.held[depth] + space.bounds[depth, i] > value + step
        if arrived:
            v = space.path[depth] = np.int64(space.order[depth, i])
            space.left[depth], space.held[depth + 1] = i, space.held[depth] + space.weights[v]
            space.candidates[depth, v >> 6] ^= ONE << np.uint64(v & 63)
            for w in range(words):
                space.candidates[depth + 1, w] = space.candidates[depth, w] & space.graph[v, w]
        depth += 1 if arrived else -1
    return value, work, True


@kernel
def overfilled(graph: Words, shares: Floats, order: Ints, least: float, common: Words, found: Words) -> int:
    """Write maximal cliques whose shares total over `least` to `found`, which starts empty. Returns how many.

    Each grows greedily from an edge, through the vertices in `order`, in which shares fall.
    """
    count = 0
    for first in order:
        partners = 0
        for second in order:
            if partners == PARTNERS or count == len(found) or min(shares[first], shares[second]) <= 0:
                break
            if not graph[first, second >> 6] >> np.uint64(second & 63) & ONE:
                continue
            partners, total = partners + 1, 0.0
            for w in range(len(common)):
                common[w], found[count, w] = graph[first, w] & graph[second, w], 0
            for v in order:
                if shares[v] <= 0 and total <= least:
                    break
                if v in (first, second) or common[v >> 6] >> np.uint64(v & 63) & ONE:
                    total += shares[v]
                    found[count, v >> 6] |= ONE << np.uint64(v & 63)
                    for w in range(len(common)):
                        common[w] &= graph[v, w]
            count += total > least
    return count
