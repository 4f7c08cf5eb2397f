"""Values and demand of OR bids.

Both are set packing problems: choose bids that share no person and no group, with the greatest total value or
profit. That is NP-hard, but one bidder's problem is mostly small. So the branch and bound of `winners` is
tried first, with a fixed amount of work, and an integer solver takes over where that does not finish.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from pspe.run import Run
from pspe.valuations.bids.bidding import Bidding
from pspe.valuations.bids.winners import Effort
from pspe.valuations.capabilities import Forms, Variants
from pspe.valuations.limited import LimitedOracle
from pspe.valuations.mip_oracle import MipOracle
from pspe.valuations.oracle import Demand, Floats, Ints, Oracle, Quota, Speed, Team, Traits, dense, sparse
from pspe.valuations.quotas import maxima_only
from pspe.valuations.rationals import TooMuchWork
from pspe.valuations.table import TeamIndex, team_count

SEARCH_STEPS = 150_000
"""The work for one query, about as long as an integer solver takes for a small program."""

CEILING_STEPS = 10_000
"""The work for a bidder's greatest value, which settles about 20 bids. Beyond that their total will do."""

TABLE_WORK = 2 * 10**7
"""Bids times teams in a table of values: a few hundredths of a second."""

STEPS_A_TEAM = 200
"""The work that a list of teams near demand may take for each team that it may hold."""


class OrOracle(MipOracle, Forms, Variants):
    """The best total of bids that a team can staff at once."""

    speed = Speed(programmed=True)

    def __init__(self, counts: Ints, bids: Bidding, run: Run) -> None:
        super().__init__(counts, run)
        self.bids, self._unpaid = bids, np.zeros(len(counts))
        # Single people matched to groups of bids are an assignment.
        matching = all(len(team) == 1 == team[0][1] for team in bids.teams) and all(
            len(needs) <= 2 for needs in bids.needs
        )
        self.traits = Traits(submodular=matching, gross_substitutes=matching)

    def value(self, team: Team) -> float:
        if team not in self._values:
            with suppress(TooMuchWork):
                self._values[team] = self.bids.best(
                    self._unpaid, dense(team, len(self.counts)), Effort(SEARCH_STEPS)
                )[1]
        return super().value(team)

    def remember(self, team: Team, value: float) -> Team:
        """Note the value of a team that came up in a search."""
        self._values.setdefault(team, value)
        return team

    def ceiling(self) -> float:
        return self._ceiling

    @cached_property
    def _ceiling(self) -> float:
        return _ceiling(self.bids, self.counts)

    def demand(self, salaries: Floats, run: Run, *, recheck: bool = True) -> Demand:
        try:
            return self.answer(
                self.remember(*self.bids.best(salaries, self.counts, Effort(SEARCH_STEPS, run))), salaries
            )
        except TooMuchWork:
            return super().demand(salaries, run, recheck=recheck)

    def suggest(self, salaries: Floats, starts: Sequence[Team]) -> list[Team]:
        return [self.bids.good(salaries)]

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        return _near(self.bids, salaries, floor, limit, run)

    def bidding(self) -> Bidding:
        return self.bids

    def limited(self, quotas: Sequence[Quota], run: Run) -> Oracle:
        return CappedOrOracle(self, quotas, run)

    def refined(self, types: Ints, sizes: Ints) -> Oracle:
        return _Tiered(self, types, sizes, self._run)

    def useful(self) -> dict[int, int]:
        return {j: min(n, int(self.counts[j])) for j, n in self.bids.team(range(len(self.bids.teams)))}

    def amounts(self) -> Floats:
        return self.bids.values

    def table(self, *, large: bool = False) -> Floats | None:
        return self._table

    @cached_property
    def _table(self) -> Floats | None:
        """The value of every team, by a knapsack table with an axis for each worker type and each group of bids."""
        bids = self.bids
        if team_count(np.array(bids.room)) * max(len(bids.teams), 20) > TABLE_WORK:
            return None
        sizes = [n + 1 for n in bids.room]
        best = np.zeros(sizes[::-1]).T
        for needs, value in zip(bids.needs, bids.values.tolist(), strict=True):
            before, after = [slice(None)] * len(sizes), [slice(None)] * len(sizes)
            for r, n in needs:
                before[r], after[r] = slice(sizes[r] - n), slice(n, None)
            np.maximum(best[tuple(after)], best[tuple(before)] + value, out=best[tuple(after)])
        return best.T.ravel()[-TeamIndex(self.counts).size :].copy()

    def formulate(self, block: Any, hires: Sequence[Any]) -> Any:
        from pspe.models.bids import Column, best_bids

        columns = map(Column, self.bids.needs, self.bids.values.tolist())
        return best_bids(block, hires, list(columns), self.bids.room)


class CappedOrOracle(LimitedOracle):
    """OR bids under limits. The maxima are more rows of the packing problem.

    If the best team under the maxima misses a minimum, a wider search follows in which bids at a loss may win
    too.
    """

    own: OrOracle

    def __init__(self, unlimited: OrOracle, quotas: Sequence[Quota], run: Run) -> None:
        super().__init__(unlimited, quotas, run)
        self.bids, self._packs = unlimited.bids.capped(quotas), maxima_only(quotas)

    def best_allowed(self, pay: Floats, room: Ints, run: Run) -> Demand:
        with suppress(TooMuchWork):
            team, value = self.bids.best(pay, room, Effort(SEARCH_STEPS, run))
            if not self.allows(team):
                team, value = self.bids.best(pay, room, Effort(SEARCH_STEPS, run), minima=True)
            return self.answer(self.own.remember(team, value), pay)
        return super().best_allowed(pay, room, run)

    def ceiling(self) -> float:
        return _ceiling(self.bids, self.most)

    def suggest(self, salaries: Floats, starts: Sequence[Team]) -> list[Team]:
        return [*filter(self.allows, [self.bids.good(salaries)])]

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        if self._packs:
            return _near(self.bids, salaries, floor, limit, run)
        return super().near(salaries, floor, limit, run)

    def bidding(self) -> Bidding | None:
        return self.bids if self._packs else None


class _Tiered(MipOracle):
    """The same bids over finer types, any of which can staff a bid for the type that it is part of."""

    def __init__(self, whole: OrOracle, types: Ints, sizes: Ints, run: Run) -> None:
        super().__init__(sizes, run)
        self._coarse, self._types = whole, types

    def value(self, team: Team) -> float:
        return self._coarse.value(sparse(np.bincount(self._types, dense(team, len(self._types)))))

    def ceiling(self) -> float:
        return self._coarse.ceiling()

    def formulate(self, block: Any, hires: Sequence[Any]) -> Any:
        totals: list[Any] = [0] * len(self._coarse.counts)
        for j, hire in zip(self._types.tolist(), hires, strict=True):
            totals[j] = totals[j] + hire
        return self._coarse.formulate(block, totals)


def _ceiling(bids: Bidding, people: Ints) -> float:
    if len(bids.teams) <= CEILING_STEPS:
        with suppress(TooMuchWork):
            return bids.best(np.zeros(len(people)), people, Effort(CEILING_STEPS))[1]
    return math.fsum(bids.values.tolist())


def _near(bids: Bidding, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
    teams: dict[Team, None] = {}
    with suppress(TooMuchWork):
        for winners in bids.near(salaries, floor, Effort(SEARCH_STEPS + STEPS_A_TEAM * limit, run)):
            teams[bids.team(winners)] = None
            if len(teams) > limit:
                return None
        return list(teams)
    return None
