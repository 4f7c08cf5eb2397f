"""A firm's limits in rational arithmetic, for ``--exact``. Only allowed teams have a value here.

`Steps` carry each limit's total in their state, so that the allowed teams are the paths of a `Diagram` that end
well. Any other values list their teams near demand, and those that are not allowed are struck out.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from pspe.run import Run
from pspe.valuations.diagram import Diagram, RationalValues, Steps, WholeTeam
from pspe.valuations.oracle import Quota, Team, meets
from pspe.valuations.rationals import Scaled, TooMuchWork


class _Counted(Steps):
    """The state is that of `steps` and the totals, or None once a limit is broken for good."""

    def __init__(self, steps: Steps, quotas: Sequence[Quota], counts: Sequence[int]) -> None:
        self.steps, self.quotas, self.unit, self.bulk = steps, quotas, steps.unit, steps.bulk + 1
        self.start = steps.start, (0,) * len(quotas)
        self._amounts = list(zip(*(quota.amounts.tolist() for quota in quotas), strict=True))
        # Past a minimum that has no maximum, all totals are as good.
        self._tops = [q.high + 1 if q.high < q.total(tuple(enumerate(counts))) else q.low for q in quotas]
        #: For each type, the limits that count none after it.
        self._closing: dict[int, list[int]] = {}

    def order(self, types: int) -> Sequence[int]:
        order = self.steps.order(types)
        if self.steps.any_order:  # A group's total is forgotten once all its members are decided on.
            narrow = sorted(range(len(self.quotas)), key=lambda q: np.count_nonzero(self.quotas[q].amounts))
            order = sorted(order, key=lambda j: [not self._amounts[j][q] for q in narrow])
        for q in range(len(self.quotas)):
            last = next((j for j in reversed(order) if self._amounts[j][q]), order[0])
            self._closing.setdefault(last, []).append(q)
        return order

    def hire(self, state: Any, j: int, n: int) -> tuple[Any, int]:
        if state is None:
            return None, 0
        added = zip(state[1], self._amounts[j], self._tops, strict=True)
        totals = tuple(min(total + amount * n, top) for total, amount, top in added)
        if any(total > quota.high for total, quota in zip(totals, self.quotas, strict=True)):
            return None, 0
        inner, gain = self.steps.hire(state[0], j, n)
        return (inner, totals), gain

    def forget(self, states: list[Any], j: int) -> list[Any]:
        inner = iter(self.steps.forget([state[0] for state in states if state is not None], j))
        return [state and (next(inner), state[1]) for state in states]

    def close(self, states: list[Any], j: int) -> list[Any]:
        for q in self._closing.get(j, ()):
            low = self.quotas[q].low
            states = [
                (s[0], (*s[1][:q], 0, *s[1][q + 1 :])) if s and s[1][q] >= low else None for s in states
            ]
        return states

    def end(self, state: Any) -> Fraction:
        return self.steps.end(state[0])


class LimitedValues:
    """`RationalValues` over the allowed teams alone. A diagram of them may have `room` states."""

    def __init__(
        self,
        values: Steps | RationalValues,
        quotas: Sequence[Quota],
        counts: Sequence[int],
        room: int,
        run: Run,
    ) -> None:
        self._values, self._quotas = values, quotas
        steps = values if isinstance(values, Steps) else WholeTeam(values.value)
        self._diagram = Diagram(_Counted(steps, quotas, counts), counts, room, run)

    @cached_property
    def granularity(self) -> Fraction:
        return (self._diagram if isinstance(self._values, Steps) else self._values).granularity

    def value(self, team: Team) -> Fraction:
        return self._values.value(team)

    def best(self, pay: Scaled) -> Team:
        if not isinstance(self._values, Steps):
            if meets(self._quotas, team := self._values.best(pay)):
                return team
            with suppress(TooMuchWork):
                welcome = [j for j, amount in enumerate(pay.whole) if amount < 0]
                teams = self._struck(self._values, pay, Fraction(0), welcome) | {(): Fraction(0)}
                return max(teams, key=lambda team: teams[team] - pay.total(team))
        team = self._diagram.best(pay)
        return team if meets(self._quotas, team) and self.value(team) > pay.total(team) else ()

    def near(self, pay: Scaled, floor: Fraction, welcome: Sequence[int]) -> dict[Team, Fraction]:
        nobody: dict[Team, Fraction] = {(): Fraction(0)} if floor <= 0 else {}
        if not isinstance(self._values, Steps):
            with suppress(TooMuchWork):
                return self._struck(self._values, pay, floor, welcome) | nobody
        return self._diagram.near(pay, floor, welcome) | nobody

    def _struck(
        self, values: RationalValues, pay: Scaled, floor: Fraction, welcome: Sequence[int]
    ) -> dict[Team, Fraction]:
        """The teams near demand without the limits, less those that are not allowed.

        A worker who adds no value may be needed to meet a minimum, so such workers are listed as well.
        """
        fillers = (j for quota in self._quotas if quota.low for j in np.flatnonzero(quota.amounts).tolist())
        teams = values.near(pay, floor, sorted({*welcome, *fillers}))
        return {team: value for team, value in teams.items() if meets(self._quotas, team)}
