"""The core of a maximum cut problem: what is left once the nodes with few neighbours are taken out.

The most that a node adds to a cut does not change when its neighbours all change sides. Any such
function of up to three sides is a constant plus a cut among them, so edges can stand in for the node.
"""

from __future__ import annotations

import numpy as np

from pspe.valuations.coverage.incidence import Flags
from pspe.valuations.oracle import Floats, Ints

NEIGHBOURS = 3
"""Up to three neighbours, what a node adds to a cut can be written as edges among them."""


class Core:
    """`weights` among the `nodes` that are left. Two of its cuts differ by as much as their completions do."""

    def __init__(self, weights: Floats) -> None:
        weights, left = weights.copy(), np.ones(len(weights), np.bool_)
        self._taken: list[tuple[int, Ints, Floats]] = []
        waiting = list(range(len(weights)))
        while waiting:
            node = waiting.pop()
            ends = np.flatnonzero(weights[node])
            if not left[node] or len(ends) > NEIGHBOURS:
                continue
            self._taken.append((node, ends, edges := weights[node, ends]))
            weights[np.ix_(ends, ends)] += _stand_ins(edges)
            weights[node] = weights[:, node] = left[node] = 0
            waiting += ends.tolist()
        self.nodes = np.flatnonzero(left)
        self.weights = weights[np.ix_(left, left)]

    def completed(self, sides: Flags) -> Flags:
        """The best cut of the whole graph that puts the core's nodes on these sides."""
        whole = np.zeros(len(self.nodes) + len(self._taken), np.bool_)
        whole[self.nodes] = sides
        for node, ends, edges in reversed(self._taken):
            whole[node] = edges @ np.where(whole[ends], -1, 1) > 0
        return whole


def _stand_ins(edges: Floats) -> Floats:
    """The weights among the other ends of these edges of one node.

    With sides s of ±1 the node adds a constant plus |edges·s| / 2. So when one end leaves the others
    the cut gains `gains`, and that must be the sum of the end's two new edges.
    """
    gains = (np.abs(edges.sum() - 2 * edges) - abs(edges.sum())) / 2
    weights = gains[:, None] + gains - gains.sum() / 2
    np.fill_diagonal(weights, 0)
    return weights
