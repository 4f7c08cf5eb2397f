"""Finding a coalition of firms that could offer the workers more than their revenue, and keep its own profits.

**Problem.** With W(C) the welfare of the coalition C alone, find a C with W(C) - profit(C) > revenue, or prove that
there is none. This is the separation problem of the core.

**Method.** There are two ways. The first is that of Day and Raghavan: one partition problem in which each firm's values
are lowered by its profit. The second is a best-first search over a table with an upper bound on every W(C). It solves
the coalition whose bound would block by the most, and uses the answer to lower other bounds.

**Why it is right.** In the first way a firm takes part only if it earns its profit, so the optimum is the greatest W(C)
- profit(C). In the second, a coalition is returned only once its own welfare is proved, and none blocks if no bound
does.

**Cost.** The first way solves ILP(G) once for each call. The second may solve it for every coalition, so it is used
only where those are few, and it keeps its table from one call to the next.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from pspe import tolerances
from pspe.bargaining.coalitions import Unproved, hiring, search_among, solve_coalition
from pspe.equilibrium.evidence import DualPoint, Evidence
from pspe.equilibrium.greedy import first_partition
from pspe.equilibrium.strategy import beyond_bids, improve_partition, start
from pspe.game import families
from pspe.valuations.oracle import Floats, Ints

LISTED_COALITIONS = 2**16
"""The most coalitions of a weighted game that get a bound each. All bounds are updated after every solve."""

FEW_COALITIONS = 32
"""The most coalitions that get a bound each in any other game without bids, where bounds rule out fewer."""

Separation = Callable[[Floats], tuple[Ints, float] | None]
"""From each firm type's profit to a blocking coalition and a welfare that it reaches; None when none blocks."""


def _to_beat(whole: Evidence, profits: Floats) -> float:
    """The revenue, with a margin that keeps rounding from passing for a better offer."""
    kept = math.fsum(profits * whole.market.firm_counts)
    margin = max(tolerances.CONVERGED * max(whole.stake, kept), tolerances.LAST_DIGITS * abs(whole.upper))
    return whole.upper + margin - kept


def _by_fees(whole: Evidence, profits: Floats) -> tuple[Ints, float] | None:
    """One partition problem, in which each firm's values are lowered by its profit."""
    revenue = _to_beat(whole, profits)
    evidence = search_among(whole, whole.market.firm_counts, profits)
    (start if whole.market.by_menus else first_partition)(evidence)
    improve_partition(evidence, lambda: evidence.optimal or not evidence.welfare <= revenue < evidence.upper)
    if evidence.welfare > revenue:
        return hiring(evidence)
    if not evidence.optimal and evidence.upper > revenue + whole.tolerance:
        whole.run.check()
        raise Unproved
    return None


class _CoalitionBounds:
    """A bound on the welfare of every coalition. Only one whose bound would block is solved.

    Fees spoil the structure that makes a weighted game or a graph quick to solve; leaving out firms does not.
    """

    def __init__(self, whole: Evidence, varying: Ints) -> None:
        self.whole, counts = whole, whole.market.firm_counts
        self.varying, shape = varying, counts[varying] + 1
        #: For each coalition, its firms of the varying types. It has all the others, who cost nothing.
        self.members = np.indices(shape.tolist()).reshape(len(shape), -1).T
        self.solved = self.members.sum(axis=1) + counts.sum() - counts[varying].sum() == 0
        self.bounds = np.where(self.solved, 0.0, whole.welfare)
        self._learn(counts, whole.welfare, whole.best)

    def _learn(self, members: Ints, welfare: float, best: DualPoint | None) -> None:
        """No part of a coalition is worth more than it, and its salaries bound every other coalition too."""
        parts = (self.members <= members[self.varying]).all(axis=1)
        self.bounds[parts] = np.minimum(self.bounds[parts], welfare)
        if best is not None:
            dual = self.whole.dual_point(best.salaries)
            absent = self.whole.market.firm_counts[self.varying] - self.members
            self.bounds = np.minimum(self.bounds, dual.bound - absent @ dual.profits[self.varying])

    def __call__(self, profits: Floats) -> tuple[Ints, float] | None:
        revenue, kept = _to_beat(self.whole, profits), self.members @ profits[self.varying]
        while (offers := self.bounds - kept).max() > revenue:
            members = self.whole.market.firm_counts.copy()
            members[self.varying] = self.members[c := int(offers.argmax())]
            if self.solved[c]:
                return members, float(self.bounds[c])
            self._learn(members, *solve_coalition(self.whole, members)[1:])
            self.solved[c] = True
        return None


def blocker(whole: Evidence, varying: Ints) -> Separation:
    """Choose the way to find blocking coalitions in this market. Only the firm types in `varying` can have a profit."""
    market = whole.market
    coalitions = math.prod(n + 1 for n in market.firm_counts[varying].tolist())
    plain = not (market.game.has_preferences or market.game.has_limits or market.game.max_winners)
    weighted = plain and all(family.measure for family in families(market.game))
    few = coalitions <= (LISTED_COALITIONS if weighted else FEW_COALITIONS)
    if few and beyond_bids(whole):
        return _CoalitionBounds(whole, varying)
    return partial(_by_fees, whole)
