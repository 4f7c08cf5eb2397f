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
from pspe.valuations.oracle import Demand, Floats, Ints, Oracle, Team, dense, sparse
from pspe.valuations.table import TeamIndex, small_enough


class TieredDemand:
    """The demand of one gross valuation. `place` and `advice` go into the refusal of a game that is too large."""

    def __init__(self, oracle: Oracle, run: Run, place: str, advice: str) -> None:
        self.oracle, self._run, self._place, self._advice = oracle, run, place, advice

    def __call__(self, types: Ints, sizes: Ints, pay: Floats, run: Run) -> Demand:
        """A best team, by type. Tiers come type by type and cheapest first, and no pay is negative."""
        count = len(self.oracle.counts)
        if len(types) == count:
            return self.oracle.demand(pay, run)
        if (finer := self.oracle.refined(types, sizes)) is not None:
            found = finer.demand(pay, run)
            return Demand(sparse(np.bincount(types, dense(found.team, len(types)), count)), found.bound)
        teams, profits, hires = self._listed
        for j, (which, numbers) in hires.items():
            own = slice(*types.searchsorted([j, j + 1]))
            people, bill = (np.append(0, np.cumsum(each)) for each in (sizes[own], sizes[own] * pay[own]))
            profits = profits - np.bincount(which, np.interp(numbers, people, bill), len(teams))
        return Demand(teams[int(profits.argmax())], float(profits.max()))

    @cached_property
    def _listed(self) -> tuple[list[Team], Floats, dict[int, Ints]]:
        """The teams, their values and, for each type, the teams that have it and how many."""
        oracle = self.oracle
        if (listed := oracle.shortlist()) is None:
            if not small_enough(oracle.counts):
                raise TooLargeError(
                    "people of one name have different salaries, so this valuation must be tried on every team, "
                    f"and there are more than {limits.TABLE_TEAMS:,}; {self._advice}",
                    self._place,
                )
            index = TeamIndex(oracle.counts)
            listed = [index.team(number) for number in range(1, index.size)]
        teams, values = [(), *listed], []
        hires: dict[int, list[tuple[int, int]]] = {}
        for t, team in enumerate(teams):
            self._run.check()
            values.append(oracle.value(team))
            for j, n in team:
                hires.setdefault(j, []).append((t, n))
        return teams, np.array(values), {j: np.array(pairs).T for j, pairs in hires.items()}
