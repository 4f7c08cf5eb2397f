"""Valuations given as a table with the value of every team.

`TeamIndex` numbers the teams, so that the payrolls of all of them are one array. A demand query is then the
position of the greatest entry, in time proportional to the number of teams.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from pspe import limits
from pspe.kernels import worthwhile
from pspe.kernels.subsets import spread_maxima
from pspe.run import Run
from pspe.valuations.capabilities import Forms, Search
from pspe.valuations.oracle import Demand, Floats, Ints, Oracle, Quota, Team

SUGGESTIONS = 12
"""How many teams one pass over the table suggests. Each may spare a round of the LP, but many would bloat it."""

ROW = 2**16
"""The most entries in a row of `TeamIndex.halves`. So many stay in the processor's cache together."""

ENTRY_SECONDS = 1e-7
"""The seconds that `TeamIndex.best_parts` takes for an entry in numpy, summed over the tables of a typical game."""


def team_count(counts: Ints) -> float:
    """How many different teams there are; infinite when far too many to list."""
    return math.prod(n + 1 for n in counts.tolist()) if len(counts) < 64 else math.inf


def small_enough(counts: Ints, *, large: bool = False) -> bool:
    """Whether a table of all teams is within the limit."""
    return team_count(counts) <= (limits.LARGE_TABLE_TEAMS if large else limits.TABLE_TEAMS)


class TeamIndex:
    """Numbers all teams in mixed radix, type 0 lowest. With single workers that is a bit mask."""

    def __init__(self, counts: Ints) -> None:
        self.sizes = [n + 1 for n in counts.tolist()]
        self.strides = [math.prod(self.sizes[:j]) for j in range(len(self.sizes))]
        self.size = math.prod(self.sizes)

    @property
    def compiled(self) -> bool:
        """Whether tables are so large that kernels pay."""
        return worthwhile(ENTRY_SECONDS * self.size)

    def number(self, team: Team) -> int:
        """The position of the team."""
        return sum(self.strides[j] * n for j, n in team)

    def team(self, number: int) -> Team:
        """The team at this position."""
        digits = (number // stride % size for stride, size in zip(self.strides, self.sizes, strict=True))
        return tuple((j, n) for j, n in enumerate(digits) if n)

    def totals(self, each: NDArray[Any], kind: DTypeLike = np.float64) -> NDArray[Any]:
        """For every team, the sum of ``each[j]`` over its members."""
        totals = np.zeros(self.size, kind)
        for amount, stride, size in zip(each.tolist(), self.strides, self.sizes, strict=True):
            rows = totals[: stride * size].reshape(size, stride)
            np.add(rows[0], amount * np.arange(1, size).astype(kind)[:, None], out=rows[1:])
        return totals

    def halves(self, each: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """`totals` as a matrix, given by its first row and its first column, for passes that stay in the cache."""
        low = sum(stride * size <= ROW for stride, size in zip(self.strides, self.sizes, strict=True))
        counts = np.array(self.sizes) - 1
        return (
            TeamIndex(counts[:low]).totals(each[:low], each.dtype),
            TeamIndex(counts[low:]).totals(each[low:], each.dtype),
        )

    def within(self, room: Ints) -> NDArray[np.bool_]:
        """Which teams have at most ``room[j]`` of each type j."""
        fits = np.ones(self.size, bool)
        for most, stride, size in zip(room.tolist(), self.strides, self.sizes, strict=True):
            fits.reshape(-1, size, stride)[:, most + 1 :] = False
        return fits

    def meeting(self, quotas: Sequence[Quota]) -> NDArray[np.bool_]:
        """Which teams these limits allow."""
        allowed = np.ones(self.size, bool)
        for amounts, low, high in quotas:
            totals = self.totals(amounts, amounts.dtype)
            allowed &= (low <= totals) & (totals <= high)
        allowed[0] = True
        return allowed

    def best_parts(self, values: Floats) -> Floats:
        """For every team, the greatest value among its parts, itself included."""
        best = values.copy()
        if self.compiled:
            spread_maxima(best, np.array(self.strides), np.array(self.sizes))
            return best
        for stride, size in zip(self.strides, self.sizes, strict=True):
            layers = best.reshape(-1, size, stride)
            for n in range(1, size):
                np.maximum(layers[:, n], layers[:, n - 1], out=layers[:, n])
        return best


def allowed_table(oracle: Oracle, quotas: Sequence[Quota], *, large: bool = False) -> TableOracle | None:
    """The oracle's table of values, with -inf for the teams that the quotas forbid. None if it has no table."""
    if quotas and not small_enough(oracle.counts, large=large):
        return None
    if (values := Forms.of(oracle).table(large=large)) is not None and quotas:
        values = np.where(TeamIndex(oracle.counts).meeting(quotas), values, -np.inf)
    return None if values is None else TableOracle(oracle.counts, values)


def near_by_table(oracle: Oracle, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
    """`Search.near` from the oracle's table of values. None if it has no table."""
    table = allowed_table(oracle, oracle.quotas)
    return None if table is None else table.near(salaries, floor, limit, run)


class TableOracle(Oracle, Forms, Search):
    """Answers every query from the value of each team."""

    def __init__(self, counts: Ints, values: Floats) -> None:
        super().__init__(counts)
        self.index = TeamIndex(counts)
        self.values = values

    def value(self, team: Team) -> float:
        return float(self.values[self.index.number(team)])

    def _profits(self, salaries: Floats) -> Floats:
        totals = self.index.totals(salaries)
        return np.subtract(self.values, totals, out=totals)

    def demand(self, salaries: Floats, run: Run) -> Demand:
        return self.answer(self.index.team(int(self._profits(salaries).argmax())), salaries)

    def suggest(self, salaries: Floats, starts: Sequence[Team]) -> list[Team]:
        # The best of each slice of the table, rather than the best overall, gives unlike teams.
        profits = self._profits(salaries)
        width = next((s for s in self.index.strides if s * 16 * SUGGESTIONS >= len(profits)), 1)
        best = profits.reshape(-1, width).argmax(axis=1) + np.arange(0, len(profits), width)
        return [self.index.team(int(i)) for i in best[np.argsort(-profits[best])[:SUGGESTIONS]]]

    def amounts(self) -> Floats:
        return self.values

    def table(self, *, large: bool = False) -> Floats:
        return self.values

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        found = np.flatnonzero(self._profits(salaries) >= floor)
        return None if len(found) > limit else [self.index.team(i) for i in found.tolist()]
