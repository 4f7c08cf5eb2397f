"""Reservation wages and preferences over firms, folded into the firm's valuation.

A worker whose surplus over idling is u must be paid u + reservation wage - preference. So the
game is an ordinary one in surpluses, in which each hire costs the firm that difference as well.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pspe.run import Run
from pspe.valuations.bids.bidding import Bidding
from pspe.valuations.capabilities import Forms, Search, Seating, Wrapper
from pspe.valuations.limited import LimitedOracle
from pspe.valuations.menus.oracle import MenuOracle
from pspe.valuations.oracle import Demand, Floats, Oracle, Team, payroll, with_volunteers
from pspe.valuations.table import TeamIndex, near_by_table


class NetOracle(Wrapper):
    """The values of `gross` less ``costs[j]`` for each hire of type j. They may fall as a team grows.

    Of a team that the firm's limits forbid, only the best allowed part is hired and counts.
    """

    costs: Floats

    def __init__(self, gross: Oracle, costs: Floats) -> None:
        super().__init__(gross)
        self.costs = costs
        self.shortcut = gross.shortcut if gross.shortcut and gross.shortcut.takes_costs else None
        traits = gross.traits_with_volunteers(costs < 0) if isinstance(gross, LimitedOracle) else gross.traits
        self.traits = traits._replace(monotone=False, concave=False)
        self._never_paid_to_hire = bool((costs >= 0).all())

    @property
    def gross(self) -> Oracle:
        return self.own

    def value(self, team: Team) -> float:
        team = self.allowed_part(team)
        return self.gross.value(team) - payroll(team, self.costs)

    def ceiling(self) -> float:
        return self.gross.ceiling() - float(np.minimum(self.costs, 0) @ self.counts)

    def allows(self, team: Team) -> bool:
        return self.own.allows(team)

    def allowed_part(self, team: Team, pay: Floats | None = None) -> Team:
        return self.gross.allowed_part(team, self.costs if pay is None else self.costs + pay)

    def signed_demand(self, pay: Floats, run: Run) -> Demand:
        return self.gross.signed_demand(pay + self.costs, run)

    def demand(self, salaries: Floats, run: Run) -> Demand:
        return self.signed_demand(salaries, run)

    def suggest(self, salaries: Floats, starts: Sequence[Team]) -> list[Team]:
        pay = salaries + self.costs
        if isinstance(
            self.gross, MenuOracle
        ):  # A menu takes pay of either sign, and has no room for volunteers.
            return self.gross.suggest(pay, starts)
        return [
            with_volunteers(self, team, pay)
            for team in Search.of(self.gross).suggest(np.maximum(pay, 0), starts)
        ]

    def shortlist(self) -> list[Team] | None:
        return Forms.of(self.gross).shortlist() if self._never_paid_to_hire else None

    def bidding(self) -> Bidding | None:
        bids = Forms.of(self.gross).bidding() if self._never_paid_to_hire else None
        return None if bids is None else bids.less(self.costs)

    def seating(self) -> Seating | None:
        return Forms.of(self.gross).seating()

    def amounts(self) -> Floats | None:
        amounts = Forms.of(self.gross).amounts()
        return None if amounts is None else np.append(amounts, self.costs)

    def table(self, *, large: bool = False) -> Floats | None:
        if (values := Forms.of(self.gross).table(large=large)) is None:
            return None
        index = TeamIndex(self.counts)
        values = values - index.totals(self.costs)
        if not self.quotas:
            return values
        allowed = index.meeting(self.quotas)
        return np.where(allowed, values, index.best_parts(np.where(allowed, values, -np.inf)))

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        if self._never_paid_to_hire:
            return Search.of(self.gross).near(salaries + self.costs, floor, limit, run)
        return near_by_table(self, salaries, floor, limit, run)

    def adapted(self, value: Any, block: Any, hires: Sequence[Any]) -> Any:
        from pspe.models.terms import linear

        return value - linear(zip(self.costs.tolist(), hires, strict=True))
