"""The core payments that are best for the winners, and of those the nearest to VCG, by constraint generation.

Payments are in the core when no coalition of firms could offer the other side a better deal and keep its own profits.
So for each coalition, the firms outside it may together keep no more than the welfare that it cannot reach alone.
There are too many coalitions to list. The rows found so far give a candidate: an LP finds the least that the winners
must give up of their VCG profits, and a projection spreads that as evenly as it can. `blocking` then looks for a
coalition that blocks the candidate, which becomes the next row. This is the method of Day and Raghavan.

The core treats like firms alike, and the nearest point is unique, so one variable serves a whole firm type.
A supplier without whom there is no award is in every coalition that matters, so its profit limits nobody's.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from pspe.bargaining.blocking import blocker
from pspe.bargaining.coalitions import Unproved
from pspe.bargaining.projection import nearest_point
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.market import Market
from pspe.equilibrium.row_generation import solved_in
from pspe.run import Run
from pspe.solvers import Session
from pspe.solvers.scaling import LP_SIZE, unit_for
from pspe.valuations.oracle import Floats, Ints


def _substitutes(market: Market) -> bool:
    """Whether every firm's class makes its workers gross substitutes, which wages and preferences preserve."""
    return all(oracle.traits.gross_substitutes for oracle in market.oracles)


def least_extras(
    shortfalls: Mapping[tuple[int, ...], float], counts: Floats, profits: Floats, run: Run
) -> tuple[Floats, float]:
    """Of the extra payments of least sum that satisfy the rows, the ones with the least sum of squares, and that sum.

    Each row says how many firms of each type must together give up how much of their VCG `profits`.
    """
    from pspe.models.core import core_model

    if not shortfalls:
        return np.zeros(len(counts)), 0.0
    rows, floors = np.array(list(shortfalls), np.float64), np.array(list(shortfalls.values()))
    # Nobody need pay more than the largest shortfall, which keeps a huge profit out of the program.
    most = np.minimum(profits, floors.max())
    floors = np.minimum(floors, rows @ most)
    unit = unit_for(floors.max(), LP_SIZE)
    model = core_model(
        counts.tolist(),
        (most / unit).tolist(),
        zip(rows.tolist(), (floors / unit).tolist(), strict=True),
    )
    solved_in(Session(model, run.solver), run)
    corner = np.clip([unit * extra.value for extra in model.extra.values()], 0, most)
    least = float(counts @ corner)
    # The face of least revenue has no interior, so each row gives way by the LP's rounding.
    each, scale = np.eye(len(most)), np.sqrt(counts)
    floors = np.concatenate([np.minimum(floors, rows @ corner), 0 * most, -most, [-least]])
    point = nearest_point(np.vstack([rows, each, -each, -counts]) / scale, floors, run)
    if point is None:
        raise Unproved
    return np.clip(point / scale, 0, most), least


class Core:
    """The coalitions found so far, as rows over what each firm type pays beyond its VCG payment."""

    def __init__(self, evidence: Evidence, vcg_profits: Floats) -> None:
        self.evidence, self.vcg_profits = evidence, vcg_profits
        self.varying = np.flatnonzero((vcg_profits > 0) & np.isfinite(vcg_profits))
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

    def profits(self) -> Floats:
        """Each firm type's profit at the payments asked for, which no coalition blocks."""
        profits = self.vcg_profits.copy()
        # With gross substitutes, each firm adds less to a larger coalition, so VCG is in the core.
        if not len(self.varying) or (self.evidence.method == "auto" and _substitutes(self.evidence.market)):
            return profits
        find = blocker(self.evidence, self.varying)
        while True:
            self.evidence.report(f"finding a blocking coalition ({len(self.shortfalls)} so far)")
            most = self.vcg_profits[self.varying]
            extras, self.least_extra = least_extras(self.shortfalls, self.counts, most, self.evidence.run)
            profits[self.varying] = most - extras
            if (found := find(np.where(np.isfinite(profits), profits, 0.0))) is None:
                return profits
            if not self.add(*found):
                raise Unproved
