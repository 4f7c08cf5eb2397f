"""A transportation problem with many types of people and few places, by successive shortest paths.

Each person goes to one node of a tree, and gains ``gains[j, node]`` there. A node uses up its `intake` and passes
the rest to its parent, within bounds. The total gain is maximised.

The people never appear as nodes. An arc from a to b stands for the cheapest move of anyone now at a, so a path is
sought among the places alone, and a whole type moves at once however many it has. Prices on the nodes keep every
reduced cost at 0 or above. Gains are doubles, or Python's integers in an array of objects, which is exact.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pspe.kernels import side_by_side, worthwhile
from pspe.kernels.flows import balance_flow
from pspe.run import Run

Numbers = NDArray[Any]

_TREE = -1
"""In place of the type that moves: the arc is one of the tree's."""

WORST_SECONDS = 2e-9
"""What numpy takes over the fourth power of the nodes when all firms rank the workers alike."""

TYPES_A_NODE = 8
"""The kernel keeps no arcs and looks at each type in each search, which is slower beyond so many types a node."""


def infinity(numbers: Numbers) -> Any:
    """One that can be added to these numbers. A float cannot be added to a huge integer."""
    return Decimal("inf") if numbers.dtype == object else math.inf


class Node(NamedTuple):
    """A place in the tree, which passes from `low` to `high` people on to its `parent`.

    The parent is an earlier node. Node 0 is the root, and passes nobody on.
    """

    parent: int
    low: int
    high: int


class Circulation:
    """The problem, with each person at their best node under the first `prices`, which may be any.

    That start may break the bounds. `balance` then moves people until they hold.
    """

    def __init__(
        self,
        gains: Numbers,
        counts: Sequence[int],
        nodes: Sequence[Node],
        intake: Sequence[int],
        prices: Numbers,
    ) -> None:
        self.gains, self.counts, self.nodes, self.intake, self.prices = gains, counts, nodes, intake, prices
        self._infinity = infinity(gains)
        #: For each node, how many of each type are there, and how many it passes on.
        self.people: list[dict[int, int]] = [{} for _ in nodes]
        self.passed = [0] * len(nodes)
        self._excess = [-n for n in intake]
        self._neighbours: list[list[int]] = [[] for _ in nodes]
        for j, a in enumerate((gains - prices).argmax(axis=1).tolist()):
            if counts[j]:
                self.people[a][j] = counts[j]
                self._excess[a] += counts[j]
        for a in range(len(nodes) - 1, 0, -1):
            parent, low, high = nodes[a]
            rent = prices[a] - prices[parent]
            wish = high if rent > 0 else low if rent < 0 else self._excess[a]
            self.passed[a] = min(max(wish, low), high)
            self._excess[a] -= self.passed[a]
            self._excess[parent] += self.passed[a]
            self._neighbours[a].append(parent)
            self._neighbours[parent].append(a)

    def balance(self, run: Run | None = None) -> bool:
        """Reach an optimum, or return False if the bounds cannot be met."""
        if any(low > high for _, low, high in self.nodes):
            return False
        excess, size = np.array(self._excess), len(self.nodes)
        if not excess.any():
            return True
        wide = len(self.counts) <= TYPES_A_NODE * size and worthwhile(WORST_SECONDS * size**4)
        if wide and self.gains.dtype != object:
            return self._balance_compiled(excess, run or Run())
        for source in np.flatnonzero(excess > 0)[::-1].tolist():
            while excess[source] > 0:
                if run is not None:
                    run.check()
                short = np.flatnonzero(excess < 0)
                distances, before = self._shortest_paths(source, short)
                path = [int(short[distances[short].argmin()])]
                if (reach := distances[path[0]]) == self._infinity:
                    return False
                self.prices = self.prices - np.minimum(distances, reach) + min(distances[0], reach)
                while path[-1] != source:
                    path.append(int(before[path[-1]]))
                sent = self._send(path[::-1], int(min(excess[source], -excess[path[0]])))
                excess[source] -= sent
                excess[path[0]] += sent
        return True

    def _balance_compiled(self, excess: Numbers, run: Run) -> bool:
        people = np.zeros(self.gains.shape[::-1], np.int64)
        for a, here in enumerate(self.people):
            people[a, list(here)] = list(here.values())
        passed, prices = np.array(self.passed), self.prices.astype(np.float64)
        arrays = np.ascontiguousarray(self.gains), np.array(self.nodes), people, passed, excess, prices
        (balanced,) = side_by_side(run, lambda given, stop: balance_flow(*given, stop), [arrays])
        if not balanced:
            run.check()
            return False
        self.passed, self.prices, self.people = passed.tolist(), prices, [{} for _ in self.nodes]
        places, types = np.nonzero(people)
        for a, j, n in zip(places.tolist(), types.tolist(), people[places, types].tolist(), strict=True):
            self.people[a][j] = n
        return True

    def extreme_prices(self, *, highest: bool) -> Numbers:
        """An end of the lattice of optimal prices, with 0 at the root. Infinite where nothing bounds a price."""
        costs, sign = (self._arcs[0].T, 1) if highest else (self._arcs[0], -1)
        # Dijkstra's search. Lengths are summed from the gains themselves, which leaves the prices' rounding behind.
        prices, size = -sign * self.prices, len(self.prices)
        lengths, waiting = np.full(size, self._infinity, self.gains.dtype), np.ones(size, bool)
        lengths[0], keys, a = 0, lengths.copy(), 0
        while lengths[a] < self._infinity and waiting[a]:
            waiting[a], keys[a] = False, self._infinity
            through = costs[a] + lengths[a]
            nearer = (through < lengths) & waiting
            np.copyto(lengths, through, where=nearer)
            np.add(through, prices, out=keys, where=nearer)
            a = int(keys.argmin())
        return sign * lengths

    def total(self) -> Any:
        """What all the people gain."""
        return sum(self.gains[j, a] * n for a, here in enumerate(self.people) for j, n in here.items())

    def proves_itself(self) -> bool:
        """Whether the people are placed within all bounds and gain the dual value of the prices. For integers only."""
        held, placed = [-n for n in self.intake], [0] * len(self.counts)
        for a in reversed(range(len(self.nodes))):
            for j, n in self.people[a].items():
                held[a], placed[j] = held[a] + n, placed[j] + max(n, 0)
            held[self.nodes[a].parent] += held[a] if a else 0
        bests = (self.gains - self.prices).max(axis=1).tolist()
        bound = sum(best * n for best, n in zip(bests, self.counts, strict=True) if n)
        for a, (parent, low, high) in enumerate(self.nodes):
            if not low <= held[a] <= high:
                return False
            rent = self.prices[a] - self.prices[parent]
            bound += self.prices[a] * self.intake[a] + max(rent * low, rent * high)
        return placed == list(self.counts) and bound == self.total()

    @cached_property
    def _arcs(self) -> tuple[Numbers, Numbers]:
        """The residual graph: from each node to each, the least cost and the type that moves."""
        size = len(self.nodes)
        arcs = np.full((size, size), self._infinity, self.gains.dtype), np.full((size, size), _TREE)
        for a in range(size):
            self._renew(arcs, a, slice(None))
        return arcs

    def _renew(self, arcs: tuple[Numbers, Numbers], a: int, heads: Numbers | slice) -> None:
        costs, movers = arcs[0][a], arcs[1][a]
        if len(self.people[a]) == 1:
            (j,) = self.people[a]
            costs[heads], movers[heads] = self.gains[j, a] - self.gains[j][heads], j
        elif self.people[a]:
            here = np.fromiter(self.people[a], np.int64)
            losses = self.gains[here, a][:, None] - (
                self.gains[here] if isinstance(heads, slice) else self.gains[here[:, None], heads]
            )
            costs[heads], movers[heads] = losses.min(axis=0), here[losses.argmin(axis=0)]
        else:
            costs[heads] = self._infinity
        for b in self._neighbours[a]:
            if costs[b] >= 0 and self._room(a, b):
                costs[b], movers[b] = 0, _TREE

    def _room(self, a: int, b: int) -> int:
        return self.nodes[a].high - self.passed[a] if b < a else self.passed[b] - self.nodes[b].low

    def _shortest_paths(self, source: int, targets: Numbers) -> tuple[Numbers, Numbers]:
        """Bellman and Ford's rounds over reduced costs, as far as the nearest target. Also each node's last step."""
        costs, prices = self._arcs[0], self.prices
        distances, before = np.full(len(prices), self._infinity, costs.dtype), np.full(len(prices), -1)
        distances[source], front = 0, np.array([source])
        while len(front):
            # Rounding must not make a cycle negative.
            through = np.maximum(costs[front] + (prices - prices[front, None]), 0) + distances[front, None]
            least = through.min(axis=0)
            nearer = (least < distances).nonzero()[0]
            distances[nearer], before[nearer] = least[nearer], front[through[:, nearer].argmin(axis=0)]
            front = nearer[least[nearer] < distances[targets].min()]
        return distances, before

    def _send(self, path: list[int], most: int) -> int:
        """Move as many people along the path as it has room for."""
        costs, movers = self._arcs
        steps = [(a, b, int(movers[a, b])) for a, b in pairwise(path)]
        # A type that passes straight through a node needs nobody there, or a huge one would go one at a time.
        rooms = [
            self._room(a, b) if j == _TREE else self.people[a][j]
            for s, (a, b, j) in enumerate(steps)
            if j == _TREE or not s or steps[s - 1][2] != j
        ]
        sent = min(most, *rooms)
        for a, b, j in steps:
            if j == _TREE:
                self.passed[max(a, b)] += sent if b < a else -sent
                if not self._room(a, b):
                    self._renew(self._arcs, a, np.array([b]))
                if costs[b, a] >= 0:
                    costs[b, a], movers[b, a] = 0, _TREE
                continue
            self.people[b][j] = self.people[b].get(j, 0) + sent
            losses = self.gains[j, b] - self.gains[j]
            cheaper = losses < costs[b]
            costs[b, cheaper], movers[b, cheaper] = losses[cheaper], j
            self.people[a][j] -= sent
            if not self.people[a][j]:
                del self.people[a][j]
                self._renew(self._arcs, a, (movers[a] == j).nonzero()[0])
        return sent
