"""A firm's use of the market's row that limits the number of winners.

That row comes after those of the worker types. Its count is the number of places among the winners, and its salary
is the entry fee. Every team but the empty one holds one place.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pspe.run import Run
from pspe.valuations.capabilities import Forms, Search, Wrapper
from pspe.valuations.oracle import Demand, Floats, Oracle, Quota, Sampler, Team, payroll
from pspe.valuations.table import small_enough


class EntryOracle(Wrapper):
    """The values of `own` for a team with a place, and 0 without one. A second place is not allowed."""

    def __init__(self, own: Oracle, places: int) -> None:
        super().__init__(own)
        self.counts, self.last = np.append(own.counts, places), len(own.counts)
        self.speed = own.speed._replace(programmed=False, patience=None)
        self.sampler = own.sampler and _EntrySampler(own.sampler, self)
        one_place = Quota(np.append(np.zeros(self.last, np.int64), 1), 1, 1)
        self.quotas = (
            *(quota._replace(amounts=np.append(quota.amounts, 0)) for quota in own.quotas),
            one_place,
        )

    def people(self, team: Team) -> Team:
        """The team without its place; nobody, if it has none."""
        return team[:-1] if team and team[-1][0] == self.last else ()

    def _placed(self, team: Team) -> Team:
        return (*team, (self.last, 1)) if team else ()

    def value(self, team: Team) -> float:
        return self.own.value(self.people(team))

    def ceiling(self) -> float:
        return self.own.ceiling()

    def allowed_part(self, team: Team, pay: Floats | None = None) -> Team:
        if self.allows(team):
            return team
        part = self._placed(self.own.allowed_part(self.people(team), None if pay is None else pay[:-1]))
        return part if pay is None or self.value(part) >= payroll(part, pay) else ()

    def signed_demand(self, pay: Floats, run: Run) -> Demand:
        found, fee = self.own.signed_demand(pay[:-1], run), float(pay[-1])
        team = (*found.team, (self.last, 1))
        worthwhile = (found.team or fee < 0) and self.profit(team, pay) > 0
        return Demand(
            team if worthwhile else (), max(0.0, found.bound - fee), [*map(self._placed, found.others)]
        )

    def demand(self, salaries: Floats, run: Run) -> Demand:
        return self.signed_demand(salaries, run)

    def suggest(self, salaries: Floats, starts: Sequence[Team]) -> list[Team]:
        return [*map(self._placed, Search.of(self.own).suggest(salaries[:-1], [*map(self.people, starts)]))]

    def useful(self) -> Mapping[int, int]:
        return {**self.own.useful(), self.last: 1}

    def shortlist(self) -> list[Team] | None:
        teams = Forms.of(self.own).shortlist()
        return None if teams is None else [*map(self._placed, teams)]

    def amounts(self) -> Floats | None:
        return Forms.of(self.own).amounts()

    def table(self, *, large: bool = False) -> Floats | None:
        if (
            not small_enough(self.counts, large=large)
            or (values := Forms.of(self.own).table(large=large)) is None
        ):
            return None
        return np.concatenate([np.zeros(len(values)), np.tile(values, self.counts[-1])])

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        teams = Search.of(self.own).near(salaries[:-1], floor + float(salaries[-1]), limit, run)
        if teams is None:
            return None
        return [*([()] if floor <= 0 else []), *(self._placed(team) for team in teams if team)]

    def adapted(self, value: Any, block: Any, hires: Sequence[Any]) -> Any:
        from pspe.models.fee import need_place

        need_place(block, hires[:-1], self.own.counts.tolist(), hires[-1])
        return value

    def pin(self, team: Team) -> bool:
        return super().pin(self.people(team))


class _EntrySampler:
    """The draws of the valuation itself, for teams that have places."""

    def __init__(self, own: Sampler, oracle: EntryOracle) -> None:
        self.own, self.oracle, self.samples, self.resampled = own, oracle, own.samples, own.resampled
        self.requested = own.requested

    def draws(self, teams: Sequence[Team], samples: int, run: Run, **how: Any) -> Floats:
        return self.own.draws([*map(self.oracle.people, teams)], samples, run, **how)
