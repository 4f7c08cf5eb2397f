"""A minimum-cost flow that assigns people to seats, by successive shortest paths.

People of several types sit at the nodes of a tree, and each gains an amount that depends on type and node. A node
passes its people up to its parent, within a least and a most, which expresses nested limits on head counts. The
problem is to meet those limits with the greatest total gain.

Each node has a price, and everyone always sits where gain less price is greatest. So no move has a negative cost
at these prices, and Dijkstra's method finds the cheapest chain of moves from a node with too many people to one
with too few. The prices are then changed by the distances, which makes that chain cost nothing, and people move
along it. When no node has an excess, the prices prove the assignment optimal.

One search looks at each type and node together at most once, and moves at least one person.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from pspe.kernels import Stop, kernel, stopped
from pspe.kernels.primitives import Floats, Ints


@kernel
def balance_flow(
    gains: Floats, nodes: Ints, people: Ints, passed: Ints, excess: Ints, prices: Floats, stop: Stop
) -> bool:
    """Move people until no node has an `excess`, keeping each at a node of greatest gain less price.

    A row of `nodes` is a parent, and the least and the most that may be `passed` to it. ``people[a, j]`` of type j
    are at node a. Returns False if the bounds cannot be met, or when stopped.
    """
    size, types = people.shape
    # The types at each node, and the children of each as a linked list.
    present: Any = np.empty((size, types), np.int32)
    crowd: Any = np.zeros(size, np.int64)
    child: Any = np.zeros(size, np.int64)
    sibling: Any = np.zeros(size, np.int64)
    for a in range(size):
        for j in range(types):
            if people[a, j]:
                present[a, crowd[a]] = j
                crowd[a] += 1
        if a:
            sibling[a], child[nodes[a, 0]] = child[nodes[a, 0]], a
    distances: Any = np.empty(size, np.float64)
    closed: Any = np.empty(size, np.float64)
    # How a node was reached: by a type, which left its `origin`, or along the tree from the node -1 - that.
    via: Any = np.empty(size, np.int64)
    origin: Any = np.empty(types, np.int64)
    for source in range(size - 1, -1, -1):
        while excess[source] > 0:
            if stopped(stop):
                return False
            for b in range(size):
                distances[b], closed[b] = np.inf, 0.0
            for j in range(types):
                origin[j] = -1
            a, here = source, 0.0
            distances[a] = here
            while excess[a] >= 0:
                closed[a] = np.inf
                for k in range(crowd[a]):
                    j = present[a, k]
                    if origin[j] < 0:
                        origin[j], row = a, gains[j]
                        own = row[a] - prices[a]
                        for b in range(size):
                            # Rounding must not make a cycle negative.
                            loss = own - (row[b] - prices[b])
                            through = here + (loss if loss > 0 else 0.0)
                            nearer = through < distances[b]
                            via[b] = j if nearer else via[b]
                            distances[b] = through if nearer else distances[b]
                b, up = nodes[a, 0], a > 0
                b = b if up else child[a]
                while up or b:
                    through = here + max(prices[b] - prices[a], 0.0)
                    room = nodes[a, 2] - passed[a] if up else passed[b] - nodes[b, 1]
                    if room > 0 and through < distances[b]:
                        distances[b], via[b] = through, -1 - a
                    b, up = child[a] if up else sibling[b], False
                here = np.inf
                for b in range(size):
                    # Of equally near nodes, one that can take more people tends to end the search.
                    key = distances[b] + closed[b]
                    if key <= here and (key < here or (a and passed[b] < nodes[b, 2])):
                        a, here = b, key
                if here == np.inf:
                    return False
            shift = min(distances[0], here)
            for b in range(size):
                prices[b] += shift - min(distances[b], here)
            sent, b = min(excess[source], -excess[a]), a
            while b != source:
                tail = origin[via[b]] if via[b] >= 0 else -1 - via[b]
                if via[b] >= 0:
                    sent = min(sent, people[tail, via[b]])
                else:
                    sent = min(sent, nodes[tail, 2] - passed[tail] if b < tail else passed[b] - nodes[b, 1])
                b = tail
            excess[source] -= sent
            excess[a] += sent
            while a != source:
                j = via[a]
                tail = origin[j] if j >= 0 else -1 - j
                if j < 0:
                    passed[max(a, tail)] += sent if a < tail else -sent
                else:
                    if not people[a, j]:
                        present[a, crowd[a]] = j
                        crowd[a] += 1
                    people[a, j] += sent
                    people[tail, j] -= sent
                    if not people[tail, j]:
                        crowd[tail] -= 1
                        for k in range(crowd[tail]):
                            if present[tail, k] == j:
                                present[tail, k] = present[tail, crowd[tail]]
                a = tail
    return True
