"""Values and demand of an assignment valuation.

Both are transportation problems between people and seats, which `squads` solves exactly as a flow. Head
counts on groups that are disjoint or nested only add nodes to that flow. Other limits go to the general
`LimitedOracle`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any

import numpy as np

from pspe.run import Run
from pspe.valuations.assignment.squads import Squads
from pspe.valuations.assignment.transportation import seat_tree
from pspe.valuations.capabilities import Forms, Formulation, Search, Seating, Variants
from pspe.valuations.limited import LimitedOracle
from pspe.valuations.oracle import Demand, Floats, Ints, Oracle, Quota, Team, Traits, dense, payroll
from pspe.valuations.quotas import laminar, maxima_only
from pspe.valuations.table import TableOracle, TeamIndex, small_enough, team_count

REMEMBERED = 256
"""Teams whose values are kept: every step asks again for those of the present partition."""

SMALL_TABLE = 2**14
"""Up to this many teams, valuing them all takes as long as some dozens of flows."""

MANY_POSITIONS = 200
"""With more positions, seating everybody takes too long for a mere ceiling."""

LARGE_SEATING = 100_000
"""With more types in a team times positions, seating it may take seconds. That heeds the deadline, and so its
value is kept for good, as a result that is written after the deadline may need it."""

TABLE_SEATS = 64
"""A table of all teams takes a pass for each seat and type, which stops being cheap beyond this many seats."""


def _demand(squads: Squads, pay: Floats, room: Ints, run: Run) -> Demand:
    squad = squads.best(pay, room, run)
    return Demand((), 0.0) if squad is None or squad.profit <= 0 else Demand(squad.team, float(squad.profit))


def _near(squads: Squads, pay: Floats, room: Ints, floor: float, limit: int, run: Run) -> list[Team] | None:
    teams = [squad.team for squad in islice(squads.near(pay, room, floor, None, run), limit + 1)]
    return None if len(teams) > limit else teams if floor > 0 or () in teams else [(), *teams]


class AssignmentOracle(Oracle, Forms, Search, Formulation, Variants):
    """The best seating, where a person of type j is worth ``values[j, p]`` in each of ``seats[p]``."""

    traits = Traits(submodular=True, gross_substitutes=True)

    def __init__(self, counts: Ints, values: Floats, seats: Sequence[int], run: Run) -> None:
        super().__init__(counts)
        self._run, self._large = run, dict[Team, float]()
        self.values, self.seats = values * (np.array(seats) > 0), seats
        self._squads = Squads(self.values, seats)
        self._remembered = lru_cache(REMEMBERED)(self._value)

    def value(self, team: Team) -> float:
        if (small := self._small_table) is not None:
            return small.value(team)
        if len(team) * len(self.seats) <= LARGE_SEATING:
            return self._remembered(team)
        if team not in self._large:
            self._large[team] = self._value(team, self._run)
        return self._large[team]

    @cached_property
    def _small_table(self) -> TableOracle | None:
        values = self.table() if team_count(self.counts) <= SMALL_TABLE else None
        return None if values is None else TableOracle(self.counts, values)

    def _value(self, team: Team, run: Run | None = None) -> float:
        seated = self._squads.seat(dense(team, len(self.counts)), run).seated
        return math.fsum([payroll(people, self.values[:, p]) for p, people in enumerate(seated)])

    def ceiling(self) -> float:
        if len(self.seats) <= MANY_POSITIONS:
            return super().ceiling()
        return float(min(self.values.max(axis=1) @ self.counts, self.values.max(axis=0) @ self.seats))

    def demand(self, salaries: Floats, run: Run) -> Demand:
        return _demand(self._squads, salaries, self.counts, run)

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        return _near(self._squads, salaries, self.counts, floor, limit, run)

    def seating(self) -> Seating:
        return Seating(self.values, self.seats)

    def limited(self, quotas: Sequence[Quota], run: Run) -> Oracle | None:
        return LimitedAssignment(self, quotas, run) if laminar(quotas) else None

    def refined(self, types: Ints, sizes: Ints) -> Oracle:
        return AssignmentOracle(sizes, self.values[types], self.seats, self._run)

    def useful(self) -> dict[int, int]:
        most = np.minimum((self.values > 0) @ np.array(self.seats, np.int64), self.counts)
        return {j: n for j, n in enumerate(most.tolist()) if n}

    def amounts(self) -> Floats:
        return self.values.ravel()

    def table(self, *, large: bool = False) -> Floats | None:
        if not small_enough(self.counts, large=large) or sum(self.seats) > TABLE_SEATS:
            return None
        index = TeamIndex(self.counts)
        best = np.zeros(index.size)
        for p, seats in enumerate(self.seats):
            for _ in range(seats):
                before = best.copy()
                for j in np.flatnonzero(self.values[:, p]).tolist():
                    shape = -1, index.sizes[j], index.strides[j]
                    with_one = best.reshape(shape)[:, 1:]
                    np.maximum(with_one, before.reshape(shape)[:, :-1] + self.values[j, p], out=with_one)
        return best

    def formulate(self, block: Any, hires: Sequence[Any]) -> Any:
        from pspe.models.seating import best_seating

        cells = {(j, p): float(self.values[j, p]) for j, p in np.argwhere(self.values).tolist()}
        return best_seating(block, hires, cells, self.seats)


class LimitedAssignment(LimitedOracle):
    """An assignment valuation under head counts on groups that are disjoint or nested.

    Maxima keep gross substitutes when the groups nest with the positions too. A group that cuts across
    positions can make complements: with one place for foreigners, a native keeper makes room for a foreign
    striker.
    """

    def __init__(self, unlimited: AssignmentOracle, quotas: Sequence[Quota], run: Run) -> None:
        super().__init__(unlimited, quotas, run)
        self._squads = Squads(unlimited.values, unlimited.seats, quotas)
        self._seating = unlimited.seating()
        self.traits = self.traits_with_volunteers(np.zeros(len(self.counts), bool))

    def traits_with_volunteers(self, volunteers: Any) -> Traits:
        tree = seat_tree(self._seating, self.quotas, self.counts, volunteers)
        return self.own.traits if tree is not None and maxima_only(self.quotas) else Traits()

    def best_allowed(self, pay: Floats, room: Ints, run: Run) -> Demand:
        return _demand(self._squads, pay, room, run)

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        return _near(self._squads, salaries, self.most, floor, limit, run)
