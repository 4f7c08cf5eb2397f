"""Set packing as a maximum weight clique problem, for auctions in which few bids can win together.

Join two bids if they share no item. A set of bids can win exactly if it is a clique of that graph. In a dense auction
the LP relaxation is far too high to prune anything, but each bid leaves so few others that a colouring bounds them
well (see `pspe.kernels.cliques`).

The bids are put in degeneracy order, so that each has few neighbours before it. Every clique has a last bid, so
searching the earlier neighbours of each bid in turn covers all cliques. Those searches are independent, and are
shared among threads. The graph takes a bit for each pair of bids. The time is exponential in the size of a clique.
"""

from __future__ import annotations

import numpy as np

from pspe.kernels import Stop, side_by_side
from pspe.kernels.cliques import Space, heaviest
from pspe.packing.problem import Problem, Search
from pspe.run import Run

TASKS, BIDS_A_TASK = 32, 4
"""A round has so many tasks, each of which searches from so many bids.

That keeps many threads busy. Rounds stay short, because tasks learn of better cliques only between rounds.
"""

DEEPEST = 128
"""The search gives up at a clique of more bids than this. The relaxation is then the better bound."""


class CliqueSearch(Search):
    """The search for the heaviest clique of compatible bids. Values must be positive, and no row may need a bid.

    It stalls after about `budget` work, and runs as plain Python unless `compiled` is true.
    """

    def __init__(
        self, problem: Problem, value: float, bound: float, step: float, budget: int, *, compiled: bool
    ) -> None:
        super().__init__(problem, value, bound, step)
        self._budget, self._compiled, self._next = budget, compiled, 0
        size = len(problem.values)
        compatible = np.unpackbits(~problem.conflicts.view(np.uint8), axis=1, count=size, bitorder="little")
        np.fill_diagonal(compatible, 0)
        self._order = _degeneracy_order(compatible, problem.values)
        self._weights = problem.values[self._order]
        self._graph = np.zeros_like(problem.conflicts)
        self._widest = 1
        for at, b in enumerate(self._order):
            row = compatible[b, self._order]
            self._graph.view(np.uint8)[at, : -(-size // 8)] = np.packbits(row, bitorder="little")
            self._widest = max(self._widest, int(np.count_nonzero(row[:at])))

    def advance(self, run: Run) -> None:
        size, first = len(self._order), self._next
        last = min(size, first + (TASKS * BIDS_A_TASK if self._compiled else 1))
        tasks = [range(start, last, TASKS) for start in range(first, min(last, first + TASKS))]
        if self._compiled:
            results = side_by_side(run, self._search, tasks)
        else:
            results = [self._search(task, np.zeros(1, np.int64)) for task in tasks]
        for bids, work, _ in filter(None, results):
            self.work += work
            if bids:
                self.offer(bids)
        if all(result and result[2] for result in results):
            self._next = last
        if self._next == size:
            self.bound = min(self.bound, self.value + self.step)
        self.stalled = self._next < last or self.work >= self._budget

    def _search(self, vertices: range, stop: Stop) -> tuple[list[int], int, bool]:
        """Search the cliques whose last bid is one of `vertices`.

        Returns the best bids if they beat the best known, the work done, and whether the search was completed.
        """
        space, value, work, ended = _space(self._widest), self.value, 0, True
        search, left = heaviest if self._compiled else heaviest.plain, self._budget - self.work
        budget = left // TASKS if self._compiled else left
        for vertex in vertices:
            if ended:
                value, spent, ended = search(
                    self._graph,
                    self._weights,
                    vertex,
                    float(value),
                    float(self.step),
                    budget - work,
                    space,
                    stop,
                )
                work += int(spent)
        return self._order[space.best[1 : 1 + space.best[0]]].tolist(), work, ended


def _degeneracy_order(compatible: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Order the bids by putting last, again and again, the one whose value with its neighbours' is least."""
    degrees, order = values + np.array([row @ values for row in compatible]), []
    for _ in values:
        order.append(b := int(degrees.argmin()))
        degrees -= values[b] * compatible[b]
        degrees[b] = np.inf
    return np.array(order[::-1])


def _space(size: int) -> Space:
    words, depths = -(-size // 64), min(size, DEEPEST) + 2
    return Space(
        names=np.empty(size, np.int64),
        weights=np.empty(size),
        graph=np.empty((size, words), np.uint64),
        residues=np.empty(size),
        members=np.empty(size, np.int64),
        uncoloured=np.empty(words, np.uint64),
        colourable=np.empty(words, np.uint64),
        candidates=np.empty((depths, words), np.uint64),
        order=np.empty((depths, size), np.int32),
        bounds=np.empty((depths, size)),
        left=np.empty(depths, np.int64),
        held=np.empty(depths),
        path=np.empty(depths, np.int64),
        best=np.zeros(depths + 1, np.int64),
    )
