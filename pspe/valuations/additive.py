"""Additive and budget-additive valuations: each worker has a value, and a team is worth their sum, up to a
budget if there is one.

Without a budget, a firm demands everyone who is worth more than their salary. With one, demand is a knapsack
problem among those same workers. Where the values are small multiples of one unit, a dynamic program finds
the cheapest team of each total, in time proportional to the budget times the number of types. Otherwise the
workers are split into two halves, the undominated teams of each half are listed, and each team of one half is
matched with its best partner in the other. That is meeting in the middle, and at worst it lists about 2^(n/2)
teams of n workers.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from pspe import limits
from pspe.run import Run
from pspe.shapes import AMOUNT
from pspe.validation import Number, exact, named, number
from pspe.valuations.base import Family, Quotation, register
from pspe.valuations.capabilities import (
    Exchange,
    Forms,
    Formulation,
    Likeness,
    Search,
    Seating,
    SwapTest,
    Variants,
)
from pspe.valuations.diagram import Load, Steps, Sum
from pspe.valuations.exchanges import best_exchanges
from pspe.valuations.knapsack import Frontier, Knapsack, Lot, best_positions, lots
from pspe.valuations.limited_sum import LimitedSum
from pspe.valuations.oracle import (
    Demand,
    Floats,
    Ints,
    Oracle,
    Quota,
    Shortcut,
    Team,
    Traits,
    close,
    joined,
    sparse,
)
from pspe.valuations.pacing import pace_budgets
from pspe.valuations.rationals import in_units, texts
from pspe.valuations.roster import Roster
from pspe.valuations.table import TeamIndex, near_by_table, small_enough

LONGEST_TABLE = 20_000
"""Up to this budget, in whole units, a knapsack pass is quicker than two frontiers."""


@dataclass(frozen=True)
class PerWorker:
    """The base of the classes that give each worker a value; a worker left out is worth 0."""

    values: Mapping[str, Number]

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", named(self.values, "values", number))

    def __hash__(self) -> int:
        return hash(frozenset(self.values.items()))


class Additive(PerWorker):
    """A valuation in which a team is worth the sum of its members' values.

    Parameters
    ----------
    values : mapping or pandas.Series
        What one person of each name is worth, at least 0. A worker who is left out is worth 0. In a tender
        these are the supplier's costs for a unit of each item.

    Raises
    ------
    InputError
        If a value is negative or not a finite number.

    Examples
    --------
    >>> diner = pspe.Firm("diner", pspe.Additive({"ann": 5, "bo": 2}))
    >>> hotel = pspe.Firm("hotel", pspe.Additive({"ann": 3, "bo": 4}))
    >>> result = pspe.solve(pspe.Game(["ann", "bo"], [diner, hotel]))
    >>> result.welfare, result.salaries
    (9.0, {'ann': 3.0, 'bo': 2.0})
    """


@dataclass(frozen=True)
class BudgetAdditive(PerWorker):
    """A valuation in which a team is worth the sum of its members' values, but no more than a budget.

    The budget caps what a team is worth to the firm. It does not cap what the firm pays.

    Parameters
    ----------
    values : mapping or pandas.Series
        What one person of each name is worth, at least 0. A worker who is left out is worth 0.
    budget : number
        The most that any team is worth.

    Raises
    ------
    InputError
        If a value or the budget is negative or not a finite number.

    Examples
    --------
    >>> diner = pspe.Firm("diner", pspe.BudgetAdditive({"ann": 5, "bo": 4}, budget=7))
    >>> pspe.partition(pspe.Game(["ann", "bo"], [diner])).welfare
    7.0
    """

    budget: Number

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "budget", number(self.budget, "budget"))

    __hash__ = PerWorker.__hash__


class PerWorkerFamily(Family[Any]):
    """What the families that give each worker a value share."""

    keys: ClassVar = {"values": AMOUNT.by_name().about("Worker name → value. A worker left out is worth 0.")}

    def check(self, roster: Roster) -> None:
        roster.require(self.valuation.values, "values")

    def among(self, counts: Mapping[str, int], *, spare: bool) -> Any:
        return replace(self.valuation, values={j: x for j, x in self.valuation.values.items() if j in counts})

    def marks(self) -> dict[str, Number]:
        return {worker: value for worker, value in self.valuation.values.items() if value}

    def _fingerprint(self, *, best_only: bool, budget: Number | None) -> list[Any]:
        values = sorted((worker, *texts(value)) for worker, value in self.marks().items())
        return ["each", best_only, values, *texts(budget)]

    def _values(self, roster: Roster, run: Run, kind: type = object) -> Any:
        roster.make_room(1, run)
        return roster.amounts(self.valuation.values, kind)


@register
class AdditiveFamily(PerWorkerFamily):
    describes, name, about = Additive, "additive", "The sum of the members' values."
    divides = True

    def fingerprint(self, roster: Roster, run: Run) -> list[Any]:
        return self._fingerprint(best_only=False, budget=None)

    def quotations(self) -> list[Quotation]:
        return [Quotation({item: 1}, cost, repeats=True) for item, cost in self.valuation.values.items()]

    def oracle(self, roster: Roster, run: Run) -> Oracle:
        return AdditiveOracle(roster.counts, self._values(roster, run, float))

    def rational(self, roster: Roster, run: Run) -> Steps:
        return Sum([*map(exact, self._values(roster, run))])


@register
class BudgetAdditiveFamily(PerWorkerFamily):
    describes, name = BudgetAdditive, "budget-additive"
    about = "The sum, up to the budget, which is no salary cap."
    keys: ClassVar = {**PerWorkerFamily.keys, "budget": AMOUNT}

    def fingerprint(self, roster: Roster, run: Run) -> list[Any]:
        return self._fingerprint(best_only=False, budget=self.valuation.budget)

    def remarks(self, firm: str, roster: Roster) -> Iterable[tuple[str, str]]:
        words = roster.words
        cap = words.choose("salary cap", "limit on spending")
        meaning = f"A budget is no {cap}. It caps what a {words.team} is worth, so value beyond it counts for nothing"
        return [(f"{meaning}. That is so for", firm)]

    def oracle(self, roster: Roster, run: Run) -> Oracle:
        return AdditiveOracle(roster.counts, self._values(roster, run), self.valuation.budget)

    def rational(self, roster: Roster, run: Run) -> Steps:
        budget = exact(self.valuation.budget)
        return Load([*map(exact, self._values(roster, run))], lambda total: min(total, budget), budget)


class AdditiveOracle(Oracle, Forms, Search, Formulation, Likeness, Variants):
    """The sum of the members' values, up to a budget if there is one."""

    shortcut = Shortcut(pace_budgets)

    def __init__(self, counts: Ints, values: Sequence[Number], budget: Number | None = None) -> None:
        super().__init__(counts)
        self.values = np.asarray(values, np.float64)
        self.budget = math.inf if budget is None else float(budget)
        # In whole units equal totals are equal doubles, which keeps the frontiers short.
        self._amounts: Any = self.values
        self._unit, self._enough, self._whole = 1.0, self.budget, False
        if budget is not None:
            units, unit = in_units(values)
            if sum(u * n for u, n in zip(units, counts.tolist(), strict=True)) <= limits.TOTAL_WEIGHT:
                self._amounts, self._unit, self._enough = units, float(unit), float(exact(budget) / unit)
                self._whole = True
        self._alone = self.values if budget is None else np.minimum(self.values, self.budget)
        one_value = np.ptp(self._alone[self._alone > 0]) == 0 if self._alone.any() else True
        #: Whether even all workers together stay within the budget, so that the values are plainly additive.
        self._additive = bool(self.values @ counts <= self.budget)
        self.traits = Traits(submodular=True, gross_substitutes=bool(one_value) or self._additive)

    def value(self, team: Team) -> float:
        return min(self.budget, math.fsum([self.values[j] * n for j, n in team]))

    def ceiling(self) -> float:
        return self.value(sparse(self.counts * (self.values > 0)))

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
        """Demand by meeting in the middle, for values that are too fine for a table."""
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
        team = joined([*first.team(position), *second.team(int(partners[kind, position]))])
        return self.answer(team, salaries)

    def exchanges(self, team: Team, salaries: Floats, least: float) -> Iterable[Exchange]:
        if not self._whole:
            return ()

        def curve(load: Any) -> Any:
            return np.minimum(load, self._enough) * self._unit

        return best_exchanges(np.array(self._amounts), self.counts, curve, team, salaries, least)

    def limited(self, quotas: Sequence[Quota], run: Run) -> Oracle | None:
        return LimitedSum(self, self.values, quotas, run) if self._additive else None

    def refined(self, types: Ints, sizes: Ints) -> Oracle:
        budget = None if self.budget == math.inf else self.budget
        return AdditiveOracle(sizes, self.values[types].tolist(), budget)

    def useful(self) -> dict[int, int]:
        pairs = enumerate(zip(self.values.tolist(), self.counts.tolist(), strict=True))
        return {j: int(min(self.budget / value + 1, count)) for j, (value, count) in pairs if value}

    def same_values(self, other: Oracle) -> bool | None:
        if not isinstance(other, AdditiveOracle):
            return None
        return close([*self._alone, self.ceiling()], [*other._alone, other.ceiling()])

    def swap_test(self, spend: Callable[[int], None]) -> SwapTest:
        return lambda a, b: self._alone[a] == self._alone[b]

    def seating(self) -> Seating | None:
        return Seating(self.values[:, None], [int(self.counts.sum())]) if self._additive else None

    def amounts(self) -> Floats:
        return self.values if self.budget == math.inf else np.append(self.values, self.budget)

    def table(self, *, large: bool = False) -> Floats | None:
        if not small_enough(self.counts, large=large):
            return None
        totals = TeamIndex(self.counts).totals(self.values)
        return np.minimum(totals, self.budget, out=totals)

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        return near_by_table(self, salaries, floor, limit, run)

    def formulate(self, block: Any, hires: Sequence[Any]) -> Any:
        from pspe.models.terms import linear
        from pspe.models.values import RESOLUTION, concave_of_load

        if self._additive:
            return linear(zip(self.values.tolist(), hires, strict=True))
        unit = (self.budget or 1.0) / RESOLUTION
        shares = (np.minimum(self.values, self.budget) / unit).tolist()
        return concave_of_load(block, hires, shares, [(0.0, unit)], self.budget)
