"""LPR(G), by row generation on its dual."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pspe.equilibrium.evidence import Column, Evidence
from pspe.equilibrium.row_generation import Point, fill_pool, generate, solved
from pspe.solvers import Session
from pspe.solvers.scaling import LP_SIZE


class DualProgram:
    """The dual of LPR(G) over the teams so far. Each solve offers its fractional assignment as evidence."""

    def __init__(self, evidence: Evidence) -> None:
        from pspe.models.dual import dual_model

        market = evidence.market
        self.evidence, self.unit = evidence, evidence.unit(LP_SIZE)
        self.model = dual_model(
            dict(enumerate(market.counts.tolist())), dict(enumerate(market.firm_counts.tolist()))
        )
        self.session = Session(self.model, evidence.run.solver)
        self.rows: dict[Column, Any] = {}
        self.add(list(evidence.pool))

    def add(self, columns: Sequence[Column]) -> int:
        from pspe.models.dual import add_teams
        from pspe.models.terms import Offer

        new = [column for column in columns if column not in self.rows and self.evidence.value(column) > 0]
        if new:
            rows = add_teams(
                self.model,
                (
                    Offer(*column, self.evidence.value(column) / self.unit)
                    for column in self.evidence.timed(new)
                ),
            )
            self.rows.update(zip(new, rows, strict=True))
            self.session.add(self.evidence.timed(rows))
        return len(new)

    def solve(self) -> Point | None:
        evidence = self.evidence
        duals = solved(self.session, evidence).duals
        evidence.offer_fractions({column: duals[row] for column, row in self.rows.items()})
        if evidence.best is not None and evidence.best.bound - evidence.fractional <= evidence.precision:
            return None
        salaries, profits = (
            self.unit * np.maximum([entry.value for entry in variable.values()], 0.0)
            for variable in (self.model.salary, self.model.profit)
        )
        return Point(salaries, profits)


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
    if not evidence.relaxed:
        fill_pool(evidence)
        generate(evidence, DualProgram(evidence), "solving the relaxation")
