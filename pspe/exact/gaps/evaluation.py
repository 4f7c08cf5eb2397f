"""The exact integrality gap of one candidate after another, each from the optimal basis of the last.

The relaxation is solved by the primal simplex method, which prices all 2 ** workers teams of each firm at every pivot.
The optimum comes from `subset_dp`. Candidates with as many workers and firms have the same teams, so a basis stays
feasible and only its values change. Whole numbers throughout make a search the same on every machine
and solver.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from pspe.exact.gaps.candidates import Candidate
from pspe.exact.gaps.subset_dp import best_partition, members, tables_of
from pspe.exact.packing_basis import Activity, Basis, slack
from pspe.valuations.oracle import sparse

Assignment = dict[tuple[int, int], Fraction]
"""The weight with which the firms of one set of pieces hire a team."""


class GapEvaluator:
    """Measures candidates, and keeps the last basis of each size."""

    def __init__(self) -> None:
        self._bases: dict[tuple[int, ...], Basis] = {}

    def measure(self, candidate: Candidate) -> tuple[Fraction, Assignment]:
        """LPR(G) / ILP(G), and an optimal assignment unless the one found is a partition."""
        tables, workers = tables_of(candidate), len(candidate.weights)
        inside, supply = members(workers), [1] * workers + [candidate.firms // len(tables)] * len(tables)
        if (size := (workers, *supply)) not in self._bases:
            self._bases[size] = Basis(supply)
        basis = self._bases[size]
        basis.basic = [
            a if a.key is None else Activity(a.key, a.uses, tables.item(a.key)) for a in basis.basic
        ]
        while True:
            whole, per = basis.prices()
            if (lowest := min(whole)) < 0:
                basis.enter(slack(whole.index(lowest)))
                continue
            prices = np.array(whole)
            gains = tables * per - inside @ prices[:workers] - prices[workers:, None]
            firm, team = divmod(int(gains.argmax()), gains.shape[1])
            if gains[firm, team] <= 0:
                break
            uses = (*sparse(inside[team]), (workers + firm, 1))
            basis.enter(Activity((firm, team), uses, tables.item(firm, team)))
        relaxation = sum(price * amount for price, amount in zip(whole, supply, strict=True))
        if basis.whole or not relaxation:
            return Fraction(1), {}
        return Fraction(relaxation, per * best_partition(tables, candidate.firms)[0]), basis.levels()
