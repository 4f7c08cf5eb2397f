"""LPR(G), the relaxation, by row generation on its dual.

A team is a column of LPR(G), and a row of its dual. Pyomo adds rows far more cheaply, so the dual is what is solved.
Its own duals are the weights of the teams, and are offered as a fractional assignment. Its solution is a set of
salaries, at which the oracles give a bound. The relaxation is solved when the two meet.

In a tender, or under a minimum, the teams so far may be unable to meet the rows. The dual is then unbounded, and a
first phase follows. The same method on the market without costs either finds offers that can meet them, or proves that
none can.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from pspe import tolerances
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.market import Column, Market
from pspe.equilibrium.row_generation import Point, fill_pool, finite, generate, linear_menus, solved
from pspe.solvers import Session, Status
from pspe.solvers.scaling import LP_SIZE
from pspe.valuations.menus.mixtures import mixture
from pspe.valuations.menus.oracle import Offer as MenuOffer

LACKING = 1e-7
"""A fractional award that must lack this much of a unit is proved not to exist, since that is far beyond rounding."""


class DualProgram:
    """The dual of LPR(G) over the teams so far. Each solve offers its fractional assignment as evidence."""

    def __init__(self, evidence: Evidence) -> None:
        from pspe.models.dual import cover_menu, dual_model

        market = evidence.market
        self.evidence, self.unit = evidence, evidence.unit(LP_SIZE)
        # A solver likes to leave a salary at its bound. At a prohibitive reserve that would blur all the others,
        # so such a bound is only written once it is needed.
        floors = np.where(
            market.floors < -tolerances.DWARFING * LP_SIZE * self.unit, -math.inf, market.floors
        )
        self._unwritten = floors < market.floors
        bounds = zip(finite(floors, self.unit), finite(market.caps, self.unit), strict=True)
        self.model = dual_model(
            dict(enumerate(market.counts.tolist())),
            dict(enumerate(market.firm_counts.tolist())),
            dict(enumerate(bounds)),
        )
        self._menus = {
            i: cover_menu(self.model, i, menu, self.unit) for i, menu in linear_menus(market).items()
        }
        self.session = Session(self.model, evidence.run.solver, watch=evidence.timed)
        self.rows: dict[Column, Any] = {}
        self.add([column for column in evidence.pool if column[0] not in self._menus])

    def add(self, columns: Sequence[Column]) -> int:
        from pspe.models.dual import add_teams
        from pspe.models.terms import Offer

        evidence = self.evidence
        # Where salaries are never negative, a team without value needs no row.
        worthless = 0.0 if evidence.market.disposable else -math.inf
        new = [
            c for c in dict.fromkeys(columns) if c[1] and c not in self.rows and evidence.value(c) > worthless
        ]
        if new:
            offers = (Offer(*column, evidence.value(column) / self.unit) for column in evidence.timed(new))
            rows = add_teams(self.model, offers)
            self.rows.update(zip(new, rows, strict=True))
            self.session.add(evidence.timed(rows))
        return len(new)

    def solve(self) -> Point | None:
        evidence, market = self.evidence, self.evidence.market
        solution = solved(self.session, evidence, *([] if market.disposable else [Status.UNBOUNDED]))
        if solution.status is Status.UNBOUNDED:
            bounded = self._write_floors(self._unwritten) or self.add(_first_phase(evidence))
            return self.solve() if bounded else None
        salaries, profits = (
            self.unit * np.array([entry.value or 0.0 for entry in variable.values()])
            for variable in (self.model.salary, self.model.profit)
        )
        if self._write_floors(self._unwritten & (salaries < market.floors)):
            return self.solve()
        evidence.offer_fractions(self._weights(solution.duals))
        if evidence.best is not None and evidence.best.bound - evidence.fractional <= evidence.precision:
            return None
        return Point(np.clip(salaries, market.floors, market.caps), np.maximum(profits, 0.0))

    def _write_floors(self, rows: Any) -> bool:
        """Put in the lower bounds of the marked rows, and say whether there were any."""
        if not rows.any():
            return False
        for j in np.flatnonzero(rows).tolist():
            self.model.salary[j].setlb(float(self.evidence.market.floors[j]) / self.unit)
        self._unwritten = self._unwritten & ~rows
        self.session.update_bounds()
        return True

    def _weights(self, duals: Mapping[Any, float]) -> dict[Column, float]:
        weights = {column: duals[row] for column, row in self.rows.items()}
        for i, (presence, lines) in self._menus.items():
            oracle = self.evidence.market.menu_oracle(i)
            for team, weight in mixture(oracle, [duals[line] for line in lines], duals[presence]):
                weights[i, team] = weights.get((i, team), 0.0) + weight
        return weights


def recosted(columns: Iterable[Column], market: Market) -> list[Column]:
    """The offers of a market of menus, at their costs in this other market with the same menus."""
    return [
        (i, market.menu_oracle(i).offer(team.amounts)) for i, team in columns if isinstance(team, MenuOffer)
    ]


def _first_phase(evidence: Evidence) -> list[Column]:
    """Offers whose fractions can meet the needs. If there are none, the evidence learns that there is no award."""
    free = Evidence(evidence.market.costless(), evidence.run)
    free.add_to_pool(recosted(evidence.pool, free.market))
    solve_relaxation(free)
    if free.best is not None and free.best.bound < -LACKING:
        evidence.offer_bound(
            -math.inf, "prices at which the needs are worth more than all that can be offered"
        )
        return []
    return recosted(free.pool, evidence.market)


def relax_by_seats(evidence: Evidence) -> bool:
    """Offer LPR(G) of a market of firms with seats. False for any other market."""
    if evidence.seat_market is None or (found := evidence.seat_market.relaxation) is None:
        return False
    evidence.offer_fractions(dict(found[0]))
    evidence.dual_point(found[1])
    return True


def solve_relaxation(evidence: Evidence) -> None:
    """Bring the fractional assignment and the bound from salaries together."""
    if not evidence.relaxed:
        relax_by_seats(evidence)
    if not (evidence.relaxed or evidence.infeasible):
        fill_pool(evidence)
        generate(evidence, DualProgram(evidence), "solving the relaxation")
