"""Demand when people of one type cost different amounts, though an oracle takes one salary a type.

Each salary of each type is a tier. An oracle that can be `refined` treats the tiers as types. Otherwise its
short list, or every team, is priced with the cheapest people of each type.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from pspe import limits
from pspe.errors import TooLargeError
from pspe.run import Run
from pspe.valuations.capabilities import Forms, Variants
from pspe.valuations.limited import FEW_TEAMS, LISTED_TEAMS
from pspe.valuations.oracle import Demand, Floats, Ints, Oracle, dense, sparse
from pspe.valuations.quotas import most_hires
from pspe.valuations.table import TeamIndex, small_enough
from pspe.valuations.team_list import TeamList, allowed_teams


class TieredDemand:
    """The demand of one gross valuation. `place` and `advice` go into the refusal of a game that is too large."""

    def __init__(self, oracle: Oracle, run: Run, place: str, advice: str) -> None:
        self.oracle, self._run, self._place, self._advice = oracle, run, place, advice

    def __call__(self, types: Ints, sizes: Ints, pay: Floats, run: Run) -> Demand:
        """A best team, by type. Tiers come type by type and cheapest first, and pay may be negative."""
        oracle, count = self.oracle, len(self.oracle.counts)
        if len(types) == count:
            return oracle.signed_demand(pay, run)
        if self._few is None and (finer := Variants.of(oracle).refined(types, sizes)) is not None:
            found = finer.signed_demand(pay, run)
            return Demand(sparse(np.bincount(types, dense(found.team, len(types)), count)), found.bound)
        if self._few is None and self._short is not None:
            # Gross values never fall, so those who would pay to join are asked for as if they were free.
            found, volunteers = _best(self._short, types, sizes, np.maximum(pay, 0)), sizes * (pay < 0)
            team = sparse(np.maximum(dense(found.team, count), np.bincount(types, volunteers, count)))
            if oracle.allows(team):
                return Demand(team, found.bound - float(pay @ volunteers))
        return _best(self._few or self._every, types, sizes, pay)

    def _allowed(self, limit: int) -> TeamList | None:
        quotas = self.oracle.quotas
        teams = allowed_teams(quotas, most_hires(quotas, self.oracle.counts), limit) if quotas else None
        return None if teams is None else TeamList(self.oracle, teams, self._run)

    @cached_property
    def _few(self) -> TeamList | None:
        """The teams that limits allow, if pricing them is quicker than a finer oracle for each query."""
        return None if self.oracle.speed.slow_values else self._allowed(FEW_TEAMS)

    @cached_property
    def _short(self) -> TeamList | None:
        listed = Forms.of(self.oracle).shortlist()
        return None if listed is None else TeamList(self.oracle, [(), *listed], self._run)

    @cached_property
    def _every(self) -> TeamList:
        if (allowed := self._allowed(LISTED_TEAMS)) is not None:
            return allowed
        if not small_enough(self.oracle.counts):
            words = self._run.words
            raise TooLargeError(
                f"{words.people} of one name have different {words.salaries}, so this valuation must be tried on every "
                f"{words.team}, and there are more than {limits.TABLE_TEAMS:,}; {self._advice}",
                self._place,
            )
        index = TeamIndex(self.oracle.counts)
        return TeamList(
            self.oracle, [*filter(self.oracle.allows, map(index.team, range(index.size)))], self._run
        )


def _best(listed: TeamList, types: Ints, sizes: Ints, pay: Floats) -> Demand:
    profits = listed.tiered_profits(types, sizes, pay)
    return Demand(listed.teams[int(profits.argmax())], float(profits.max()))
