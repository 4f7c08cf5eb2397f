"""Valuations that users write: a class with its own demand, or any function of a team."""

from __future__ import annotations

import math
import numbers
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from pspe import limits, tolerances
from pspe.errors import InputError, TooLargeError
from pspe.game.valuations import TeamFunction, TeamLike, Valuation, as_team
from pspe.run import Run
from pspe.valuations.oracle import Demand, Floats, Ints, Oracle, Team, sparse
from pspe.valuations.table import TableOracle, TeamIndex, near_by_table, small_enough

AUDITED_TEAMS = 256
"""In a game with no more teams than this, each answer of a user's `demand` is held against all of them."""


class _Named:
    """Calls a user's function with names, and checks what comes back."""

    def __init__(self, function: TeamFunction, names: Sequence[str], place: str) -> None:
        self.function, self.names, self.place = function, names, place
        if empty := self.value(()):
            raise InputError(f"the empty team must be worth 0, not {empty}", place)

    def members(self, team: Team) -> Counter[str]:
        return Counter({self.names[j]: n for j, n in team})

    def value(self, team: Team) -> float:
        value = self.function(self.members(team))
        if (
            not isinstance(value, numbers.Real | Decimal | np.bool_)
            or not 0 <= value <= limits.LARGEST_NUMBER
        ):
            cause = f"the value of {dict(self.members(team))} must be a finite number of at least 0, not {value!r}"
            raise InputError(cause, self.place)
        return float(value)

    def table(self, counts: Ints, run: Run) -> Floats:
        index = TeamIndex(counts)
        values = np.empty(index.size)
        for number in range(index.size):
            run.check()
            values[number] = self.value(index.team(number))
        for number in np.flatnonzero(index.best_parts(values) > values + tolerances.ROUNDING * values.max())[
            :1
        ]:
            team = dict(self.members(index.team(int(number))))
            raise InputError(
                f"values must not fall as a team grows, but {team} is worth less than a part of it",
                self.place,
            )
        return values


def function_oracle(
    counts: Ints, function: TeamFunction, names: Sequence[str], place: str, run: Run
) -> Oracle:
    """Ask the function about every team."""
    if not small_enough(counts):
        raise TooLargeError(
            f"a plain function is tried on every team, and this game has more than {limits.TABLE_TEAMS:,}; "
            "give it a class with value and demand methods",
            place,
        )
    return TableOracle(counts, _Named(function, names, place).table(counts, run))


class CustomOracle(Oracle):
    """A user's own class, whose `demand` is trusted as far as it cannot be checked."""

    def __init__(
        self, counts: Ints, valuation: Valuation, names: Sequence[str], place: str, run: Run
    ) -> None:
        super().__init__(counts)
        self._valuation: Any = valuation
        self._named = _Named(valuation.value, names, place)
        self._index = {name: j for j, name in enumerate(names)}
        self._run = run
        self._table: Floats | None = None
        self.slow = hasattr(valuation, "quick_demand")

    def value(self, team: Team) -> float:
        return self._named.value(team)

    def _ask(self, method: str, salaries: Floats) -> Team:
        reply: TeamLike = getattr(self._valuation, method)(
            dict(zip(self._index, salaries.tolist(), strict=True))
        )
        place = f"{self._named.place}.{method}"
        members = as_team(reply, place)
        for name, count in members.items():
            if name not in self._index or count > self.counts[self._index[name]]:
                raise InputError(f"returned {count} of {name!r}, which the game does not have", place)
        return tuple(sorted((self._index[name], count) for name, count in members.items()))

    def demand(self, salaries: Floats, run: Run) -> Demand:
        found = self.answer(self._ask("demand", salaries), salaries)
        rival = self._audit.demand(salaries, run) if self._audit else Demand((), 0.0)
        if rival.bound > found.bound + tolerances.STABLE * self._whole:
            teams = [dict(self._named.members(demand.team)) for demand in (found, rival)]
            cause = f"is not exact: it returned {teams[0]}, but {teams[1]} earns {rival.bound - found.bound:g} more"
            raise InputError(cause, f"{self._named.place}.demand")
        return rival if rival.bound > found.bound else found

    @cached_property
    def _whole(self) -> float:
        return self.value(sparse(self.counts))

    @cached_property
    def _audit(self) -> Oracle | None:
        if len(self.counts) > 8 or math.prod(n + 1 for n in self.counts.tolist()) > AUDITED_TEAMS:
            return None
        return TableOracle(self.counts, self._named.table(self.counts, self._run))

    def suggest(self, salaries: Floats, starts: Sequence[Team]) -> list[Team]:
        return [self._ask("quick_demand", salaries)] if self.slow else []

    def tabulate(self, run: Run) -> bool:
        if self._table is not None or not small_enough(self.counts):
            return False
        self._table = self._named.table(self.counts, run)
        self._audit = TableOracle(self.counts, self._table)
        return True

    def table(self) -> Floats | None:
        return self._table

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        if self._table is None:
            return super().near(salaries, floor, limit, run)
        return near_by_table(self, salaries, floor, limit, run)

    def formulate(self, block: Any, hires: Sequence[Any]) -> Any | None:
        if not hasattr(self._valuation, "formulate"):
            return None
        return self._valuation.formulate(block, dict(zip(self._index, hires, strict=True)))
