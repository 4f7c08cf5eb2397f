"""The core payments of least revenue that are nearest to VCG, by constraint generation.

The core treats like firms alike, and the nearest point is unique, so like firms make the same
profit there: one variable serves a whole firm type.
"""

from __future__ import annotations

import math

import numpy as np

from pspe.bargaining.blocking import blocker
from pspe.bargaining.coalitions import Unproved
from pspe.bargaining.projection import nearest_point
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.market import Market
from pspe.equilibrium.row_generation import solved
from pspe.solvers import Session
from pspe.solvers.scaling import LP_SIZE, unit_for
from pspe.valuations.oracle import Floats, Ints


def _substitutes(market: Market) -> bool:
    """Whether every firm's class makes its workers gross substitutes, which wages and preferences preserve."""
    return all(oracle.traits.gross_substitutes for oracle in market.oracles)


class Core:
    """The coalitions found so far, as rows over what each firm type pays beyond its VCG payment."""

    def __init__(self, evidence: Evidence, vcg_profits: Floats) -> None:
        self.evidence, self.vcg_profits = evidence, vcg_profits
        self.varying = np.flatnonzero(vcg_profits)
        self.counts = evidence.market.firm_counts[self.varying].astype(np.float64)
        #: For the firms that a coalition leaves out, what they must pay together beyond VCG.
        self.shortfalls: dict[tuple[int, ...], float] = {}
        #: No point of the core has less revenue than VCG plus this.
        self.least_extra = 0.0

    def add(self, members: Ints, welfare: float) -> bool:
        """Take in a coalition that can reach this welfare, and say whether that rules out anything new."""
        outsiders = (self.evidence.market.firm_counts - members)[self.varying]
        shortfall = math.fsum(
            [welfare, -self.evidence.welfare, *(outsiders * self.vcg_profits[self.varying])]
        )
        key = tuple(outsiders.tolist())
        new = any(key) and shortfall > self.shortfalls.get(key, 0.0)
        if new:
            self.shortfalls[key] = shortfall
        return new

    def _extras(self) -> Floats:
        """Of the extra payments of least sum that satisfy the rows, the ones with the least sum of squares."""
        from pspe.models.core import core_model

        if not self.shortfalls:
            return np.zeros(len(self.varying))
        rows, floors = np.array(list(self.shortfalls), np.float64), np.array(list(self.shortfalls.values()))
        # Nobody need pay more than the largest shortfall, which keeps a huge profit out of the program.
        most = np.minimum(self.vcg_profits[self.varying], floors.max())
        floors = np.minimum(floors, rows @ most)
        unit = unit_for(floors.max(), LP_SIZE)
        model = core_model(
            self.counts.tolist(),
            (most / unit).tolist(),
            zip(rows.tolist(), (floors / unit).tolist(), strict=True),
        )
        solved(Session(model, self.evidence.run.solver), self.evidence)
        corner = np.clip([unit * extra.value for extra in model.extra.values()], 0, most)
        self.least_extra = float(self.counts @ corner)
        # The face of least revenue has no interior, so each row gives way by the LP's rounding.
        each, scale = np.eye(len(most)), np.sqrt(self.counts)
        floors = np.concatenate([np.minimum(floors, rows @ corner), 0 * most, -most, [-self.least_extra]])
        point = nearest_point(np.vstack([rows, each, -each, -self.counts]) / scale, floors, self.evidence.run)
        if point is None:
            raise Unproved
        return np.clip(point / scale, 0, most)

    def profits(self) -> Floats:
        """Each firm type's profit at the payments asked for, which no coalition blocks."""
        profits = self.vcg_profits.copy()
        # With gross substitutes, each firm adds less to a larger coalition, so VCG is in the core.
        if not len(self.varying) or (self.evidence.method == "auto" and _substitutes(self.evidence.market)):
            return profits
        find = blocker(self.evidence, self.varying)
        while True:
            self.evidence.report(f"finding a blocking coalition ({len(self.shortfalls)} so far)")
            profits[self.varying] = self.vcg_profits[self.varying] - self._extras()
            if (found := find(profits)) is None:
                return profits
            if not self.add(*found):
                raise Unproved
