"""Demand for XOR bids, and for unit demand, which is a bid for each single worker."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from pspe.run import Run
from pspe.valuations.oracle import Demand, Floats, Ints, Oracle, Team
from pspe.valuations.table import TeamIndex, small_enough


class BidOracle(Oracle):
    """The best bid that a team contains."""

    def __init__(self, counts: Ints, bids: Iterable[tuple[Team, float]]) -> None:
        super().__init__(counts)
        self.bids: dict[Team, float] = {}
        for team, value in sorted(bids, key=lambda bid: -bid[1]):
            if value > 0:
                self.bids.setdefault(team, value)
        self._teams = list(self.bids)
        self._values = np.array(list(self.bids.values()), np.float64)
        self._bid = np.repeat(np.arange(len(self._teams)), [len(team) for team in self._teams]).astype(
            np.int64
        )
        self._worker, self._number = (
            np.array([m for team in self._teams for m in team], np.int64).reshape(-1, 2).T
        )
        # A bid can lie within a team only if the team has the bid's first worker.
        self._by_first: dict[int, list[Team]] = {}
        for team in self._teams:
            self._by_first.setdefault(team[0][0], []).append(team)

    def value(self, team: Team) -> float:
        best, have = self.bids.get(team, 0.0), dict(team)
        for first in have.keys() & self._by_first.keys():
            for bid in self._by_first[first]:
                if self.bids[bid] <= best:
                    break
                if all(have.get(j, 0) >= n for j, n in bid):
                    best = self.bids[bid]
        return best

    def ceiling(self) -> float:
        return float(self._values.max(initial=0))

    def _profits(self, salaries: Floats) -> Floats:
        return self._values - np.bincount(self._bid, salaries[self._worker] * self._number, len(self._teams))

    def demand(self, salaries: Floats, run: Run) -> Demand:
        profits = self._profits(salaries)
        if not len(profits) or profits[best := int(profits.argmax())] <= 0:
            return Demand((), 0.0)
        return self.answer(self._teams[best], salaries)

    def shortlist(self) -> list[Team]:
        return self._teams

    def amounts(self) -> Floats:
        return self._values

    def table(self) -> Floats | None:
        if not small_enough(self.counts):
            return None
        index = TeamIndex(self.counts)
        values = np.zeros(index.size)
        values[[index.number(team) for team in self._teams]] = self._values
        return index.best_parts(values)

    def formulate(self, block: Any, hires: Sequence[Any]) -> Any:
        from pspe.models.values import best_bid

        return best_bid(block, hires, list(self.bids.items()))
