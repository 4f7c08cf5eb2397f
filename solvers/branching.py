"""Branch and bound over the exact simplex method, for integer programs that a solver's tolerances cannot resolve.

A node is the program with narrower bounds on some integer variables. Its LP relaxation is solved by `simplex`,
starting from its parent's tableau. A node is closed if that is infeasible, whole, or no cheaper than the best
point known. Otherwise it is split at a fractional variable, into two nodes that between them keep every whole
point. All of this is in exact arithmetic, so the least bound of the open nodes is a true bound at any moment.

The search dives from the open node of least bound. It branches on the variable for which the first pivot on
each side costs most (Driebeek's penalties), and narrows nonbasic variables by their reduced costs. It has no cuts
and may need exponentially many nodes, so it runs under a `Budget` and can be resumed.
"""

from __future__ import annotations

import heapq
import itertools
import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from .checks import ROUNDING, holds, row_steps
from .matrix import Floats, Matrix
from .simplex import BELOW, COST, LEVEL, Budget, GaveUpError, Tableau, whole

TIED = 1e-13
"""A gain of this share of the cost is rounding, and not worth a search."""

Bound = Fraction | float


class Tree:
    """The search for a point that is within `gap` of the best. It can be resumed with a new budget."""

    def __init__(self, matrix: Matrix, gap: float) -> None:
        self.matrix, self.gap = matrix, gap
        self.point: Floats | None = None
        self.cost: Bound = math.inf
        self._closed: Bound = math.inf
        self._open: list[tuple[Bound, int, Tableau | None]] = [(-math.inf, 0, None)]
        self._ages = itertools.count(-1, -1)
        self._integers = set(np.flatnonzero(matrix.integer).tolist())
        self._costs, self._per = whole(matrix.cost.tolist())
        self._step = Fraction(0 if matrix.cost[~matrix.integer].any() else math.gcd(*self._costs), self._per)

    @property
    def finished(self) -> bool:
        """Whether `point` is proved best or, if there is none, the program infeasible."""
        return not self._open

    @property
    def bound(self) -> float:
        """No point costs less."""
        return float(min(self.cost, self._closed, *(node[0] for node in self._open[:1])))

    def offer(self, point: Floats) -> bool:
        """Whether the point is feasible. It is kept if it is the best so far."""
        if not holds(self.matrix, point):
            return False
        values, per = whole(point.tolist())
        cost = Fraction(sum(c * x for c, x in zip(self._costs, values, strict=True)), per * self._per)
        if cost < self.cost:
            self.point, self.cost = point, cost
        return True

    def search(self, budget: Budget) -> None:
        """Go on until the tree is finished or the budget is spent."""
        with suppress(GaveUpError, OverflowError):
            while self._open:
                bound, _, node = heapq.heappop(self._open)
                try:
                    # A dive among general integers may zigzag for ever.
                    for _ in range(2 * len(self._integers)):
                        if self._hopeless(bound):
                            break
                        node = node or self._root(budget)
                        if not (children := self._children(node, budget)):
                            break
                        (bound, node), other = children
                        self._keep(*other)
                    else:
                        self._keep(bound, node)
                except (GaveUpError, OverflowError):
                    self._keep(bound, node)
                    raise

    def _keep(self, bound: Bound, node: Tableau | None) -> None:
        if not self._hopeless(bound):
            heapq.heappush(self._open, (bound, next(self._ages), node))

    def _hopeless(self, bound: Bound) -> bool:
        """Return whether a node with this bound can be closed. Where costs move in steps, it is rounded up."""
        if self._step and isinstance(bound, Fraction):
            bound = math.ceil(bound / self._step) * self._step
        if self.point is None:
            return bound == math.inf
        if hopeless := self.cost - bound <= max(self.gap, TIED * abs(float(self.cost))):
            self._closed = min(self._closed, bound)
        return hopeless

    def _root(self, budget: Budget) -> Tableau:
        budget.spend(len(self.matrix.entries) + 5 * len(self.matrix.cost))
        root = Tableau(_as_meant(self.matrix))
        for i in range(len(self.matrix.row_lower)):
            root.add(i, budget)
        return root

    def _children(self, node: Tableau, budget: Budget) -> list[tuple[Bound, Tableau]]:
        """The two sides of a branch, the more promising first; none when the node is settled."""
        if not node.optimise(budget):
            return []
        if node.far():
            raise GaveUpError
        budget.spend(100 + len(node.bounds) // 4)
        if self._hopeless(cost := node.value(COST)):
            return []
        choices = []
        for j, row in node.rows.items():
            if j in self._integers and (part := row[LEVEL] % (one := row[BELOW] * node.per)):
                budget.spend(20 + 2 * len(row))
                down, up = _rise(node, j, -1, part), _rise(node, j, 1, one - part)
                low, high = node.bounds[j]
                choices.append((min(down, up), low - high, max(down, up), j, down, up))
        if not choices:
            self.point, self.cost = node.point(), cost
            return []
        *_, j, down, up = max(choices)
        self._fix(node, cost)
        (low, high), floor = node.bounds[j], math.floor(node.value(j)) * node.per
        sides = [
            (cost + down, node.branch(j, low, floor)),
            (cost + up, node.branch(j, floor + node.per, high)),
        ]
        return sides if down < up else sides[::-1]

    def _fix(self, node: Tableau, cost: Fraction) -> None:
        """Narrow each nonbasic integer to the moves whose reduced cost leaves a better point possible."""
        if isinstance(self.cost, Fraction):
            costs = node.rows[COST]
            room = math.floor((self.cost - cost) * costs[BELOW])
            for j in self._integers & costs.keys():
                (low, high), reach = node.bounds[j], room // abs(costs[j]) * node.per
                node.bounds[j] = max(low, node.at[j] - reach), min(high, node.at[j] + reach)


def _rise(node: Tableau, j: int, sign: int, distance: int) -> Bound:
    """Return a lower bound on the cost of moving the basic variable j by ``distance / row[BELOW]``."""
    if not (moves := node.moves(j, sign)):
        return math.inf
    costs, move = node.rows[COST], min(moves)[1]
    return Fraction(abs(costs.get(move, 0)) * distance, abs(node.rows[j][move]) * costs[BELOW] * node.per)


def _as_meant(matrix: Matrix) -> Matrix:
    """Adjust the limits of the rows to what their author meant.

    A row of whole numbers gets limits that it can reach. A row with fractions gives way by its last digit, so
    that 0.1 + 0.2 is at most 0.3.
    """
    steps, rounded = row_steps(matrix), matrix.entries % 1 != 0
    terms = np.bincount(matrix.rows, rounded * np.abs(matrix.entries), len(steps))
    limits = []
    for limit in -matrix.row_lower, matrix.row_upper:
        given = np.where(np.isfinite(limit), limit, 0)
        given += ROUNDING * (terms + np.abs(given) * ((terms > 0) | (given % 1 != 0)))
        given -= (steps > 0) * (given % np.maximum(steps, 1))
        limits.append(np.where(np.isfinite(limit), given, limit))
    return replace(matrix, row_lower=-limits[0], row_upper=limits[1])
