"""Set packing as the heaviest clique of bids that can win together, for auctions in which few can.

There the relaxation is far too high, while a bid leaves so few others that colouring them bounds it well.
"""

from __future__ import annotations

import numpy as np

from pspe.kernels import Stop, side_by_side
from pspe.kernels.cliques import Space, heaviest
from pspe.packing.problem import Problem, Search
from pspe.run import Run

TASKS, BIDS_A_TASK = 32, 4
"""A round has enough tasks to keep many threads busy, yet is short, as tasks learn of better cliques between rounds."""

DEEPEST = 128
"""The most bids in a clique. With more, a relaxation is the better bound."""


class CliqueSearch(Search):
    """Each bid in turn is the last of the clique. Values must be positive, and no row may need a bid.

    It stalls after about `budget` work, and runs as plain Python unless `compiled`.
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
        """The best bids if they beat the best known, the work done, and whether that was all."""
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
    """The bids, each the one of least value, its neighbours' included, among those up to it."""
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
