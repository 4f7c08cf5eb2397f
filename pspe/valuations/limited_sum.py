"""Demand for additive values under limits.

Under head counts on groups that are disjoint or nested, demand is a greedy choice. From the innermost group
outwards, the best members are made sure up to the minimum, and the worst are dropped down to the maximum.
That is right because swapping a member for a better one of the same innermost group never breaks a limit. It
takes one sort, and one pass for each limit.

Other limits make a knapsack problem in several dimensions. A dynamic program solves it with an axis for each
limit's total, as long as that table is small. Two things keep it small. Of the workers who count alike in
every limit, only the best few enter. And an axis lasts only from the first worker whom the limit counts to
the last. Larger problems go to the general integer program.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pspe.run import Run
from pspe.valuations.capabilities import Exchange
from pspe.valuations.knapsack import lots
from pspe.valuations.limited import LimitedOracle
from pspe.valuations.oracle import Demand, Floats, Ints, Oracle, Quota, Team, Traits, dense, sparse
from pspe.valuations.quotas import laminar, maxima_only, most_hires

TABLE_CELLS = 2 * 10**7
"""Cells over all lots. A pass over that many takes 20 MB, and about as long as a small integer program."""

AXES = 32
"""The most axes that a numpy array may have, and so the most limits in a table."""

SWAPS = 10**6
"""The most pairs of a member and another worker that are compared at once, under a few limits."""


class LimitedSum(LimitedOracle):
    """The sum of `values` over an allowed team."""

    def __init__(self, unlimited: Oracle, values: Floats, quotas: Sequence[Quota], run: Run) -> None:
        super().__init__(unlimited, quotas, run)
        self.values, self._laminar = values, laminar(quotas)
        if self._laminar and maxima_only(quotas):  # The weighted rank of a matroid.
            self.traits = Traits(submodular=True, gross_substitutes=True)

    def best_allowed(self, pay: Floats, room: Ints, run: Run) -> Demand:
        gains = self.values - pay
        if self._laminar:
            hires = _sorted(gains, room, self.quotas)
        elif len(self.quotas) > AXES:
            return super().best_allowed(pay, room, run)
        elif (table := _Totals(self.quotas, room := self._contenders(gains, room))).cells <= TABLE_CELLS:
            hires = table.best(gains, run)
        else:
            return super().best_allowed(pay, room, run)
        return Demand((), 0.0) if hires is None or gains @ hires <= 0 else self.answer(sparse(hires), pay)

    @cached_property
    def _classes(self) -> tuple[Ints, Ints, Ints]:
        """Group the types that count alike in every limit.

        For each type, returns the number of its group, how many people of the group fit under the maxima, and
        how many of them a minimum could need.
        """
        known: dict[tuple[int, ...], int] = {}
        columns = zip(*(quota.amounts.tolist() for quota in self.quotas), strict=True)
        classes = np.array([known.setdefault(column, len(known)) for column in columns])
        everyone = np.full(len(classes), self.counts.sum())
        needs = [np.where(a > 0, -(-low // np.maximum(a, 1)), 0) for a, low, _ in self.quotas]
        return (
            classes,
            most_hires(self.quotas, everyone),
            np.minimum(np.max(needs, axis=0), everyone).astype(np.int64),
        )

    def _contenders(self, gains: Floats, room: Ints) -> Ints:
        """The room without those who are never needed, since enough better ones count alike."""
        classes, fit, needed = self._classes
        order = np.lexsort((-gains, classes))
        ahead = np.empty_like(room)
        before = np.cumsum(room[order]) - room[order]
        ahead[order] = before - before[classes[order].searchsorted(classes[order])]
        return np.clip(np.where(gains > 0, fit, np.minimum(fit, needed)) - ahead, 0, room)

    def ceiling(self) -> float:
        """An upper bound on the value: the least of the fractional knapsack bounds, of which each heeds one maximum."""
        bounds = []
        for amounts, _, high in self.quotas:
            members, taken = np.flatnonzero(amounts), self.most.astype(np.float64)
            members = members[np.argsort(-self.values[members] / amounts[members].astype(np.float64))]
            each, most = amounts[members].astype(np.float64), self.most[members]
            left = np.maximum(float(high) - (np.cumsum(each * most) - each * most), 0)
            taken[members] = np.minimum(most, np.ceil(left / each))
            bounds.append(float(self.values @ taken))
        return min(bounds)

    def traits_with_volunteers(self, volunteers: NDArray[np.bool_]) -> Traits:
        return self.traits

    def suggest(self, salaries: Floats, starts: Sequence[Team]) -> list[Team]:
        return []

    def exchanges(self, team: Team, salaries: Floats, least: float) -> Iterator[Exchange]:
        """For each member the best replacement, and for each other worker the best member to replace."""
        gains, have = self.values - salaries, dense(team, len(salaries))
        members, others = np.flatnonzero(have), np.flatnonzero(have < self.most)
        if not 0 < len(members) * len(others) * max(1, len(self.quotas) / AXES) <= SWAPS:
            return
        profits = gains[others] - gains[members, None]
        for quota in self.quotas:
            totals = quota.total(team) + quota.amounts[others] - quota.amounts[members, None]
            profits[(totals < quota.low) | (totals > quota.high)] = -np.inf
        pairs = [(m, o, -1) for m, o in enumerate(profits.argmax(axis=1).tolist())]
        pairs += [(m, o, 1) for o, m in enumerate(profits.argmax(axis=0).tolist())]
        for m, o, side in pairs:
            if profits[m, o] > least and (out := int(members[m])) != (hired := int(others[o])):
                swap = tuple(sorted([(out, -1), (hired, 1)]))
                value = float(self.values[hired] - self.values[out])
                yield Exchange((hired if side > 0 else out, side), swap, value, float(profits[m, o]))


def _sorted(gains: Floats, room: Ints, quotas: Sequence[Quota]) -> Ints | None:
    """The best hires that meet laminar head counts; None when none do."""
    order, sure, possible = np.argsort(-gains, kind="stable"), np.zeros_like(room), room.copy()
    for amounts, low, high in sorted(quotas, key=lambda quota: quota.amounts.sum()):
        group = order[amounts[order] > 0]
        taken, optional = sure[group], possible[group] - sure[group]
        if max(low, taken.sum()) > min(high, possible[group].sum()):
            return None
        ahead = taken.sum() + np.cumsum(optional) - optional
        sure[group], possible[group] = (taken + np.clip(n - ahead, 0, optional) for n in (low, high))
    return np.where(gains > 0, possible, sure)


class _Totals:
    """The knapsack table for the people in `room`. Filling it visits so many `cells`."""

    def __init__(self, quotas: Sequence[Quota], room: Ints) -> None:
        self.quotas, self.room = quotas, room
        narrow = sorted(quotas, key=lambda quota: np.count_nonzero(quota.amounts))
        order = np.lexsort([quota.amounts == 0 for quota in reversed(narrow)])
        self.lots = [(int(order[k]), n) for k, n in lots(room[order].tolist())]
        self.steps = [[int(quota.amounts[j]) * n for quota in quotas] for j, n in self.lots]
        last = [
            max((t for t, step in enumerate(self.steps) if step[q]), default=-1) for q in range(len(quotas))
        ]
        #: After each lot, the limits that count no later one.
        self.closing = [[q for q, end in enumerate(last) if end == t] for t in range(len(self.lots))]
        self.sizes, sizes = [], [1] * len(quotas)
        for step, closing in zip(self.steps, self.closing, strict=True):
            self.sizes.append([min(n + k, q.high + 1) for n, k, q in zip(sizes, step, quotas, strict=True)])
            sizes = [1 if q in closing else size for q, size in enumerate(self.sizes[-1])]
        self.cells = sum(map(math.prod, self.sizes))

    def best(self, gains: Floats, run: Run) -> Ints | None:
        """The best hires that meet the quotas; None when none do."""
        if any(quota.amounts @ self.room < quota.low or quota.low > quota.high for quota in self.quotas):
            return None
        best, choices = np.zeros([1] * len(self.quotas)), []
        for (j, n), step, sizes, closing in zip(self.lots, self.steps, self.sizes, self.closing, strict=True):
            run.check()
            before, best, taken = best, np.full(sizes, -np.inf), np.zeros(sizes, bool)
            best[tuple(map(slice, before.shape))] = before
            more = (
                before[tuple(slice(max(0, size - k)) for size, k in zip(sizes, step, strict=True))]
                + gains[j] * n
            )
            after = tuple(slice(k, k + size) for k, size in zip(step, more.shape, strict=True))
            taken[after] = more > best[after]
            np.maximum(best[after], more, out=best[after])
            ends = []
            for q in closing:
                np.moveaxis(best, q, 0)[: self.quotas[q].low] = -np.inf
                ends.append((q, best.argmax(axis=q, keepdims=True)))
                best = best.max(axis=q, keepdims=True)
            choices.append((taken, ends))
        if best.item() == -np.inf:
            return None
        totals, hires = np.zeros(len(self.quotas), np.int64), np.zeros_like(self.room)
        for (j, n), step, (taken, ends) in reversed([*zip(self.lots, self.steps, choices, strict=True)]):
            for q, end in reversed(ends):
                totals[q] = end[tuple(totals)]
            if taken[tuple(totals)]:
                hires[j], totals = hires[j] + n, totals - step
        return hires
