"""Demand for additive and budget-additive valuations."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pspe import limits
from pspe.run import Run
from pspe.validation import Number, exact
from pspe.valuations.knapsack import Frontier, Knapsack, Lot, best_positions, lots
from pspe.valuations.oracle import Demand, Floats, Ints, Oracle, Team, sparse
from pspe.valuations.table import TeamIndex, near_by_table, small_enough
from pspe.valuations.weighted.curve import in_units

LONGEST_TABLE = 20_000
"""Up to this budget, in whole units, a knapsack pass is quicker than two frontiers."""


class AdditiveOracle(Oracle):
    """The sum of the members' values, up to a budget if there is one."""

    def __init__(self, counts: Ints, values: Sequence[Number], budget: Number | None = None) -> None:
        super().__init__(counts)
        self.values = np.array(values, np.float64)
        self.budget = math.inf if budget is None else float(budget)
        # In whole units equal totals are equal doubles, which keeps the frontiers short.
        self._amounts, self._unit, self._enough = self.values.tolist(), 1.0, self.budget
        self._whole = False
        if budget is not None:
            units, unit = in_units(values)
            if sum(u * n for u, n in zip(units, counts.tolist(), strict=True)) <= limits.TOTAL_WEIGHT:
                self._amounts, self._unit, self._enough = units, float(unit), float(exact(budget) / unit)
                self._whole = True

    def value(self, team: Team) -> float:
        return min(self.budget, math.fsum([self.values[j] * n for j, n in team]))

    def demand(self, salaries: Floats, run: Run) -> Demand:
        wanted = np.where(self.values > salaries, self.counts, 0)
        if self.values @ wanted <= self.budget:
            return self.answer(sparse(wanted), salaries)
        parts = list(lots(wanted.tolist()))
        top = self._enough + max(self._amounts)
        if self._whole and top <= min(LONGEST_TABLE, 2 ** min(len(parts), 62)):
            table = Knapsack(self._amounts, salaries, parts, run, above=int(top))
            values = np.minimum(np.arange(len(table.cost)), self._enough) * self._unit
            best, *others = map(table.team, best_positions(values - table.cost))
            return self.answer(best, salaries)._replace(others=others)
        return self._by_halves(salaries, parts, run)

    def _by_halves(self, salaries: Floats, parts: Sequence[Lot], run: Run) -> Demand:
        # Meet in the middle: with a team from the first half, the best of the second half either
        # stays within the budget and adds the most profit, or is the cheapest that fills it.
        first, second = (Frontier(self._amounts, salaries, parts[i::2], self._enough, run) for i in (0, 1))
        gains = second.weight * self._unit - second.cost
        best_so_far = np.maximum.accumulate(
            np.where(gains >= np.maximum.accumulate(gains), np.arange(len(gains)), 0)
        )
        within = second.weight.searchsorted(self._enough - first.weight, side="right") - 1
        partners = np.stack([best_so_far[within], np.minimum(within + 1, len(gains) - 1)])
        totals = np.minimum(first.weight + second.weight[partners], self._enough)
        profits = totals * self._unit - first.cost - second.cost[partners]
        kind, position = divmod(int(profits.argmax()), len(first.weight))
        team = np.zeros(len(salaries), np.int64)
        for j, n in (*first.team(position), *second.team(int(partners[kind, position]))):
            team[j] += n
        return self.answer(sparse(team), salaries)

    def amounts(self) -> Floats:
        return self.values if self.budget == math.inf else np.append(self.values, self.budget)

    def table(self) -> Floats | None:
        if not small_enough(self.counts):
            return None
        return np.minimum(TeamIndex(self.counts).totals(self.values), self.budget)

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        return near_by_table(self, salaries, floor, limit, run)

    def formulate(self, block: Any, hires: Sequence[Any]) -> Any:
        from pspe.models.terms import linear
        from pspe.models.values import RESOLUTION, concave_of_load

        if self.values @ self.counts <= self.budget:
            return linear(zip(self.values.tolist(), hires, strict=True))
        unit = (self.budget or 1.0) / RESOLUTION
        shares = (np.minimum(self.values, self.budget) / unit).tolist()
        return concave_of_load(block, hires, shares, [(0.0, unit)], self.budget)
