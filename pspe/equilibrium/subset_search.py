"""The optimal partition when every firm has a table of values over single workers.

A depth-first search gives teams to the firms in turn, each in order of its shortfall from the
firm's best profit, and stops where the shortfalls use up the gap. The last firm takes the best
part of what is left, so the last two are settled in one array operation. They are the firms with the
most teams to choose from.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from pspe.equilibrium.evidence import DualPoint, Evidence
from pspe.valuations.oracle import Floats, Ints
from pspe.valuations.table import TeamIndex

WORK = 2 * 10**9
"""Array entries that the search may visit before it leaves the game to an integer solver."""

NODE_WORK = 10_000
"""The array entries that take as long as the Python around one node."""

MOST_FIRMS = 6
"""Each firm but the last two is a level of Python recursion, so more would use up the work at once."""


class _Exhausted(Exception):
    pass


class _Walk:
    def __init__(self, evidence: Evidence, dual: DualPoint, tables: list[Floats]) -> None:
        self.evidence, self.bound, self.tables = evidence, dual.bound, tables
        self.index = TeamIndex(evidence.market.counts)
        self.precision, self.work = evidence.precision, 0
        self.lists: list[tuple[Ints, Floats]] = []
        payrolls = self.index.totals(dual.salaries)
        for table, profit in zip(tables, dual.profits, strict=True):
            shortfall = profit - table + payrolls
            teams = np.flatnonzero((shortfall <= self.gap()) & self._needs_all(table))
            teams = teams[np.argsort(shortfall[teams], kind="stable")]
            self.lists.append((teams, shortfall[teams]))
        self.order = sorted(evidence.market.firm_types, key=lambda i: (len(self.lists[i][0]), i))
        self.last = self.index.best_parts(tables[self.order[-1]])

    def _needs_all(self, table: Floats) -> NDArray[np.bool_]:
        """Which teams lose value with any member. The others have a part that does as well."""
        needed = np.ones(len(table), bool)
        for bit in self.index.strides:
            halves = table.reshape(-1, 2, bit)
            needed.reshape(-1, 2, bit)[:, 1] &= halves[:, 1] > halves[:, 0]
        return needed

    def gap(self) -> float:
        return self.bound - self.evidence.welfare + self.precision

    def visit(self, chosen: list[int], used: int, lost: float, start: int) -> None:
        """Extend the teams chosen so far. Like firms take theirs in the list's order, from `start` on."""
        depth, i = len(chosen), self.order[len(chosen)]
        alike = self.order[depth:].count(i)
        teams, shortfalls = self.lists[i]
        end = int(shortfalls.searchsorted((self.gap() - lost) / alike, side="right"))
        self.work += NODE_WORK + max(0, end - start)
        if self.work > WORK:
            raise _Exhausted
        self.evidence.run.check()
        free = start + np.flatnonzero(teams[start:end] & used == 0)
        if depth == len(self.order) - 2:
            if len(free):
                self._finish(chosen, used, teams[free])
            return
        for position in free.tolist():
            if lost + alike * shortfalls[position] > self.gap():
                break
            team = int(teams[position])
            self.visit(
                [*chosen, team], used | team, lost + shortfalls[position], position if alike > 1 else 0
            )

    def _finish(self, chosen: list[int], used: int, teams: Ints) -> None:
        rest = (self.index.size - 1) ^ used ^ teams
        values = self.tables[self.order[-2]][teams] + self.last[rest]
        best = int(values.argmax())
        so_far = sum(self.tables[i][team] for i, team in zip(self.order, chosen, strict=False))
        if so_far + values[best] > self.evidence.welfare + self.precision:
            part = int(rest[best])
            while self.tables[self.order[-1]][part] < self.last[part]:
                part = max(
                    (part & ~bit for bit in self.index.strides if part & bit), key=self.last.__getitem__
                )
            numbers = [*chosen, int(teams[best]), part]
            hired = zip(self.order, map(self.index.team, numbers), strict=True)
            self.evidence.offer_partition(self.evidence.market.place(hired))


def search_subsets(evidence: Evidence) -> None:
    """Prove the optimum if the game is of this kind and the work stays within bounds."""
    market = evidence.market
    if evidence.best is None or market.counts.max() > 1 or not 2 <= len(market.firm_types) <= MOST_FIRMS:
        return
    tables = []
    for oracle in market.oracles:
        if (table := oracle.table()) is None:
            return
        tables.append(table)
    evidence.report("searching the teams")
    try:
        _Walk(evidence, evidence.best, tables).visit([], 0, 0.0, 0)
    except _Exhausted:
        return
    evidence.offer_bound(
        evidence.welfare + evidence.precision, "a search of all teams that a better partition could use"
    )
