"""Any valuation under a firm's limits. A team that is not allowed is worth as much as its best allowed part.

All rests on one query, `LimitedOracle.best_allowed`, which a family may answer faster in a subclass that its
`Oracle.limited` returns. The general answer is a pass over the bids or over a table, the unlimited demand if that
happens to be allowed, or an integer program over the valuation's formulation.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pspe import limits
from pspe.errors import TooLargeError
from pspe.run import Run
from pspe.valuations.oracle import Demand, Floats, Ints, Oracle, Quota, Seating, Team, dense, sparse
from pspe.valuations.quotas import maxima_only, most_hires
from pspe.valuations.table import TeamIndex, near_by_table, small_enough

PARTS = 4096
"""How many best allowed parts are remembered: a team's value and its part are mostly asked for in turn."""


def under_limits(oracle: Oracle, quotas: Sequence[Quota], run: Run) -> Oracle:
    """The valuation under these quotas, in its family's own oracle for them or else in the general one."""
    return (oracle.limited(quotas, run) or LimitedOracle(oracle, quotas, run)) if quotas else oracle


class LimitedOracle(Oracle):
    """The values of `unlimited` on the teams that `quotas` allow. Its traits are those that any limits keep."""

    def __init__(self, unlimited: Oracle, quotas: Sequence[Quota], run: Run) -> None:
        super().__init__(unlimited.counts)
        #: `run` is for the value of a team that is not allowed, which takes a demand query.
        self.unlimited, self.quotas, self.run = unlimited, tuple(quotas), run
        #: How many of each type the maxima leave room for.
        self.most = most_hires(quotas, self.counts)
        self._parts: dict[Team, Team] = {}
        self._over: list[Team] = []
        self._under: list[Team] = []

    def best_allowed(self, pay: Floats, room: Ints, run: Run) -> Demand:
        """The allowed team of greatest value less pay, with at most ``room[j]`` of type j. Pay may be negative.

        The empty team is allowed. Out of time, it returns a looser bound or raises `OutOfTime`.
        """
        if (values := self._allowed_values) is not None:
            index = TeamIndex(self.counts)
            profits = values - index.totals(pay)
            if (room < self.most).any():
                profits[~index.within(room)] = -np.inf
            return self.answer(index.team(int(profits.argmax())), pay)
        raise TooLargeError(f"limits on this valuation need a table of at most {limits.TABLE_TEAMS:,} teams")

    def signed_demand(self, pay: Floats, run: Run) -> Demand:
        return self.best_allowed(pay, self.most, run)

    def demand(self, salaries: Floats, run: Run) -> Demand:
        return self.signed_demand(salaries, run)

    def allowed_part(self, team: Team, pay: Floats | None = None) -> Team:
        if self.allows(team):
            return team
        if pay is None and team in self._parts:
            return self._parts[team]
        room = np.minimum(dense(team, len(self.counts)), self.most)
        if any(quota.amounts @ room < quota.low for quota in self.quotas):
            return ()
        part = self.best_allowed(np.zeros(len(room)) if pay is None else pay, room, self.run).team
        self.run.check()  # Out of time, the part may not be the best.
        if pay is None:
            if len(self._parts) >= PARTS:
                self._parts.clear()
            self._parts[team] = part
        return part

    def value(self, team: Team) -> float:
        return self.unlimited.value(self.allowed_part(team))

    def ceiling(self) -> float:
        return min(self.unlimited.ceiling(), self.unlimited.value(sparse(self.most)))

    def refined(self, types: Ints, sizes: Ints) -> Oracle | None:
        if (finer := self.unlimited.refined(types, sizes)) is None:
            return None
        return under_limits(finer, [q._replace(amounts=q.amounts[types]) for q in self.quotas], self.run)

    def useful(self) -> dict[int, int]:
        useful = self.unlimited.useful() if maxima_only(self.quotas) else dict(enumerate(self.most.tolist()))
        return {j: min(n, int(self.most[j])) for j, n in useful.items()}

    def seating(self) -> Seating | None:
        return self.unlimited.seating()

    def amounts(self) -> Floats | None:
        return self.unlimited.amounts()

    @cached_property
    def _allowed_values(self) -> Floats | None:
        """The value of every team that is allowed, and -inf for the others."""
        if not small_enough(self.counts) or (values := self._unlimited_table()) is None:
            return None
        return np.where(TeamIndex(self.counts).meeting(self.quotas), values, -np.inf)

    def _unlimited_table(self) -> Floats | None:
        self.unlimited.tabulate(self.run)
        return self.unlimited.table()

    def table(self) -> Floats | None:
        values = self._allowed_values
        return None if values is None else TeamIndex(self.counts).best_parts(values)

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        return near_by_table(self, salaries, floor, limit, run)

    def formulate(self, block: Any, hires: Sequence[Any]) -> Any | None:
        return self._within_limits(self.unlimited.formulate(block, hires), block, hires)

    def outline(self, block: Any, hires: Sequence[Any]) -> Any | None:
        return self._within_limits(self.unlimited.outline(block, hires), block, hires)

    def _within_limits(self, value: Any | None, block: Any, hires: Sequence[Any]) -> Any | None:
        from pspe.models.quotas import limit_hires, rule_out

        if value is not None:
            counts = self.counts.tolist()
            limit_hires(block, hires, counts, [(sparse(q.amounts), q.low, q.high) for q in self.quotas])
            if self._over or self._under:
                rule_out(block, hires, counts, self._over, self._under)
        return value

    def pin(self, team: Team) -> bool:
        """A team that broke a limit within a solver's tolerance is ruled out of later models."""
        have = dict(team)
        for quota in self.quotas if team else ():
            total, counted = quota.total(team), [(j, have.get(j, 0)) for j, _ in sparse(quota.amounts)]
            if not quota.low <= total <= quota.high:
                known = self._over if total > quota.high else self._under
                cut = tuple((j, n) for j, n in counted if n or total <= quota.high)
                known += [cut] if (new := cut not in known) else []
                return new
        return self.unlimited.pin(team)
