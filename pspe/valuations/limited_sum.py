"""Additive values under limits.

Under head counts on disjoint or nested groups, demand is a sort: from the innermost group out, the best members
are taken up to the minimum, and the worst are dropped down to the maximum. Other limits make a knapsack problem,
solved by a table with an axis for each limit's total while that is small.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from pspe.run import Run
from pspe.valuations.knapsack import lots
from pspe.valuations.limited import LimitedOracle
from pspe.valuations.oracle import Demand, Exchange, Floats, Ints, Oracle, Quota, Team, Traits, dense, sparse
from pspe.valuations.quotas import laminar, maxima_only

TABLE_CELLS = 2 * 10**7
"""Cells times lots. A pass over that many takes 20 MB, and about as long as a small integer program."""

SWAPS = 10**6
"""The most pairs of a member and another worker that are compared at once."""


class LimitedSum(LimitedOracle):
    """The sum of `values` over an allowed team."""

    def __init__(self, unlimited: Oracle, values: Floats, quotas: Sequence[Quota], run: Run) -> None:
        super().__init__(unlimited, quotas, run)
        self.values, self._laminar = values, laminar(quotas)
        if self._laminar and maxima_only(quotas):  # The weighted rank of a matroid.
            self.traits = Traits(submodular=True, gross_substitutes=True)

    def best_allowed(self, pay: Floats, room: Ints, run: Run) -> Demand:
        gains = self.values - pay
        room = room * np.any([gains > 0, *(quota.amounts > 0 for quota in self.quotas if quota.low)], axis=0)
        if self._laminar:
            hires = _sorted(gains, room, self.quotas)
        elif math.prod(q.high + 1 for q in self.quotas) * sum(1 for _ in lots(room.tolist())) <= TABLE_CELLS:
            hires = _packed(gains, room, self.quotas, run)
        else:
            return super().best_allowed(pay, room, run)
        return Demand((), 0.0) if hires is None or gains @ hires <= 0 else self.answer(sparse(hires), pay)

    def ceiling(self) -> float:
        """The least that any one maximum leaves, if people could be hired in fractions."""
        bounds = [float(self.values @ self.most)]
        for amounts, _, high in self.quotas:
            each = amounts.astype(np.float64)
            order = np.argsort(-np.divide(self.values, each, out=np.full(len(each), np.inf), where=each > 0))
            each, most = each[order], self.most[order]
            left = np.maximum(float(high) - (np.cumsum(each * most) - each * most), 0)
            taken = np.minimum(
                most, np.ceil(np.divide(left, each, out=most.astype(np.float64), where=each > 0))
            )
            bounds.append(float(self.values[order] @ taken))
        return min(bounds)

    def traits_with_volunteers(self, volunteers: NDArray[np.bool_]) -> Traits:
        return self.traits

    def suggest(self, salaries: Floats, starts: Sequence[Team]) -> list[Team]:
        return []

    def exchanges(self, team: Team, salaries: Floats, least: float) -> Iterator[Exchange]:
        """For each member the best replacement, and for each other worker the best member to replace."""
        gains, have = self.values - salaries, dense(team, len(salaries))
        members, others = np.flatnonzero(have), np.flatnonzero(have < self.most)
        if not 0 < len(members) * len(others) <= SWAPS:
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


def _packed(gains: Floats, room: Ints, quotas: Sequence[Quota], run: Run) -> Ints | None:
    """The best hires that meet any quotas, from the best gain for each combination of totals."""
    sizes = [quota.high + 1 for quota in quotas]
    best, choices = np.full(sizes, -np.inf), []
    best[(0,) * len(sizes)] = 0.0
    for j, n in lots(room.tolist()):
        run.check()
        step = np.array([quota.amounts[j] * n for quota in quotas], np.int64)
        after = tuple(slice(k, None) for k in step)
        more = (
            best[tuple(slice(max(0, size - k)) for size, k in zip(sizes, step, strict=True))] + gains[j] * n
        )
        choices.append((j, n, step, more > best[after]))
        np.maximum(best[after], more, out=best[after])
    met = best[tuple(slice(quota.low, None) for quota in quotas)]
    if met.max(initial=-np.inf) == -np.inf:
        return None
    totals = np.add(np.unravel_index(met.argmax(), met.shape), [quota.low for quota in quotas])
    hires = np.zeros_like(room)
    for j, n, step, taken in reversed(choices):
        if (totals >= step).all() and taken[tuple(totals - step)]:
            hires[j], totals = hires[j] + n, totals - step
    return hires
