"""The dual simplex method in whole numbers, for LPs that a solver's tolerances cannot resolve.

The problem is the LP of a `Matrix`, with its doubles taken as exact. Every double is a whole number over a power
of two, so each row of the tableau is kept as whole numbers over one denominator, and nothing is ever rounded.

Each row of the matrix gets a variable for its activity, so the only constraints left are bounds on variables.
At the start every variable rests at the bound that its cost favours, which is optimal if no row is broken. Each
pivot brings a basic variable that is out of bounds back to its bound, and the ratio test keeps every reduced cost
of the right sign. This is the bounded dual simplex method, with the bound-flipping ratio test. When no bound is
broken, the point is feasible and its duals prove it optimal. When nothing can move a broken variable towards its
bound, its row proves the program infeasible. Bland's rule prevents cycling.

A pivot costs a product of large integers for each entry of the tableau that it changes, which is thousands of
times a solver's cost. So all work is counted against a `Budget`. Rows are sparse and are never changed in place,
which makes the copy for a branch cheap.
"""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from .base import Reply, Status
from .checks import sizes
from .matrix import Floats, Matrix

Row = dict[int, int]
"""A row of the tableau. Its basic variable is ``(row[LEVEL] + Σ_j row[j] · move of j) / row[BELOW]``.

The sum is over the nonbasic variables j, each of which moves from the value at which it rests.
"""

LEVEL, BELOW, COST = -1, -2, -3

EXACT = "exact arithmetic"
"""The raw status of an answer that no solver gave."""

FAR = 2**400
"""A stand-in for an infinite bound that a variable's cost pushes it towards. An answer that uses it is void."""

STALLS = 30
"""After this many pivots without progress, Bland's rule takes over: it is slow, but cannot cycle."""


class GaveUpError(Exception):
    """The work or the time is spent, or the program may be unbounded."""


class Budget:
    """An allowance of work. It counts tableau entries, of about half a microsecond each, so that runs repeat."""

    def __init__(self, work: float, deadline: float) -> None:
        self.work, self.deadline = work, deadline

    def spend(self, work: int) -> None:
        """Take work from the allowance, and raise `GaveUpError` if that or the time is used up.

        A pivot must not stop half way, so it subtracts from `work` directly.
        """
        self.work -= work
        if self.work < 0 or time.monotonic() > self.deadline:
            raise GaveUpError


def whole(numbers: Iterable[float]) -> tuple[list[int], int]:
    """Write finite doubles exactly as whole numerators over one denominator, and return both."""
    ratios = [number.as_integer_ratio() for number in numbers]
    per = max((below for _, below in ratios), default=1)
    return [above * (per // below) for above, below in ratios], per


class Tableau:
    """A dual feasible basis over the rows added so far. Values and bounds are in units of ``1 / per``."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix, self.size = matrix, len(matrix.cost)
        limits = np.concatenate([matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper])
        self.per = whole(np.unique(limits[np.isfinite(limits)]).tolist())[1]
        self.bounds = {
            j: (self._units(low), self._units(high))
            for j, (low, high) in enumerate(zip(matrix.lower.tolist(), matrix.upper.tolist(), strict=True))
        }
        costs, below = whole(matrix.cost.tolist())
        #: The value of each nonbasic variable, and the row of each basic one.
        self.at = {j: self._resting(j, cost) for j, cost in enumerate(costs)}
        level = sum(cost * self.at[j] for j, cost in enumerate(costs))
        self.rows = {COST: {j: cost for j, cost in enumerate(costs) if cost} | {LEVEL: level, BELOW: below}}
        self.bounds[COST] = -math.inf, math.inf
        self._scales: dict[int, int] = {}

    def _units(self, limit: float, scale: int = 1) -> float:
        if math.isinf(limit):
            return limit
        above, below = limit.as_integer_ratio()
        return above * scale * (self.per // below)

    def _resting(self, j: int, cost: int) -> int:
        low, high = self.bounds[j]
        value = low if cost > 0 else high if cost < 0 else min(max(0, low), high)
        return value if isinstance(value, int) else (FAR if value > 0 else -FAR) * self.per

    def branch(self, j: int, low: float, high: float) -> Tableau:
        """A copy in which a basic variable has these bounds."""
        twin = copy.copy(self)
        twin.at, twin.rows, twin.bounds = self.at.copy(), self.rows.copy(), self.bounds | {j: (low, high)}
        return twin

    def add(self, i: int, budget: Budget) -> None:
        """Bring in row i of the matrix."""
        matrix = self.matrix
        span = slice(matrix.starts[i], matrix.starts[i + 1])
        entries, scale = whole(matrix.entries[span].tolist())
        row = {j: entry for j, entry in zip(matrix.columns[span].tolist(), entries, strict=True) if entry}
        basic = [j for j in row if j in self.rows]
        row |= {LEVEL: sum(entry * self.at.get(j, 0) for j, entry in row.items()), BELOW: 1}
        budget.spend(20 + len(row))
        for j in basic:
            row = _substituted(row, j, self.rows[j], budget)
        self.rows[self.size + i], self._scales[i] = row, scale
        limits = float(matrix.row_lower[i]), float(matrix.row_upper[i])
        self.bounds[self.size + i] = self._units(limits[0], scale), self._units(limits[1], scale)

    def value(self, j: int) -> Fraction:
        """The value of a variable, or of `COST`."""
        if j in self.at:
            return Fraction(self.at[j], self.per)
        return Fraction(self.rows[j][LEVEL], self.rows[j][BELOW] * self.per)

    def point(self) -> Floats:
        """The nearest doubles to the variables' values."""
        return np.array([float(self.value(j)) for j in range(self.size)])

    def duals(self) -> Floats:
        """What a unit more of each row's limit costs."""
        duals, costs = np.zeros(len(self.matrix.row_lower)), self.rows[COST]
        for i, scale in self._scales.items():
            duals[i] = costs.get(self.size + i, 0) * scale / costs[BELOW]
        return duals

    def far(self) -> list[int]:
        """The variables that still rest at `FAR`."""
        far = FAR * self.per
        return [j for j, value in self.at.items() if abs(value) == far]

    def optimise(self, budget: Budget) -> bool:
        """Pivot until no bound is broken. False if that proves impossible."""
        stalls = 0
        while True:
            budget.spend(30 + len(self.rows))
            if broken := self._broken():
                _, leaving, target = min(broken, key=lambda b: b[1]) if stalls > STALLS else max(broken)
                row, (low, high) = self.rows[leaving], self.bounds[leaving]
                if low > high:
                    return False
                entering = self._long_step(leaving, target, budget)
                if entering is None:
                    if any(j in row for j in self.far()):
                        raise GaveUpError
                    return False
                stalls = 0 if entering in self.rows[COST] else stalls + 1
                self._pivot(leaving, target, entering, budget)
            elif idle := [j for j in self.far() if j not in self.rows[COST]]:
                self._shift({idle[0]: self._resting(idle[0], 0)})
            else:
                return True

    def _broken(self) -> list[tuple[float, int, int]]:
        """Each basic variable out of bounds: the logarithm of how far, its number, and the bound."""
        found = []
        for j, row in self.rows.items():
            (low, high), level, below = self.bounds[j], row[LEVEL], row[BELOW]
            floor = level // below
            if floor < low or floor > high or (floor == high and level % below):
                target = int(low if floor < low else high)
                steepest = max(abs(entry) for k, entry in row.items() if k != LEVEL)
                found.append((math.log(abs(level - target * below)) - math.log(steepest), j, target))
        return found

    def moves(self, basic: int, sign: int) -> list[tuple[int, int]]:
        """List the nonbasic variables that can move a basic one in the direction of `sign`.

        Each comes after a whole number that ranks it by its cost for a unit of that move.
        """
        costs, row, at, bounds, far = self.rows[COST], self.rows[basic], self.at, self.bounds, FAR * self.per
        # With this many binary places, unequal ratios get unequal keys.
        places, ends = 2 * max(e.bit_length() for j, e in row.items() if j != LEVEL), (-far, far)
        return [
            ((abs(costs.get(j, 0)) << places) // abs(entry), j)
            for j, entry in row.items()
            if j >= 0 and at[j] != bounds[j][up := entry * sign > 0] and at[j] != ends[up]
        ]

    def _long_step(self, leaving: int, target: int, budget: Budget) -> int | None:
        """Choose the variable that enters the basis, or None if `leaving` cannot reach its bound.

        Variables are tried from the cheapest. One that is not enough even at its other bound is flipped to that bound.
        """
        row, flips = self.rows[leaving], dict[int, int]()
        need = target * row[BELOW] - row[LEVEL]
        budget.spend(2 * len(row))
        for _, j in sorted(self.moves(leaving, sign := 1 if need > 0 else -1)):
            end = self.bounds[j][row[j] * sign > 0]
            if not isinstance(end, int) or (need := need - row[j] * (end - self.at[j])) * sign <= 0:
                self._shift(flips)
                return j
            flips[j] = end
        return None

    def _shift(self, places: dict[int, int]) -> None:
        """Move nonbasic variables to new values, and update the basic ones."""
        steps = {j: place - self.at[j] for j, place in places.items()}
        self.at |= places
        for k, row in self.rows.items() if steps else ():
            if change := sum(row[j] * steps[j] for j in steps.keys() & row.keys()):
                self.rows[k] = row | {LEVEL: row[LEVEL] + change}

    def _pivot(self, leaving: int, target: int, entering: int, budget: Budget) -> None:
        """Let `leaving` rest at `target`, and make `entering` basic in its place."""
        old = self.rows[leaving]
        sign = -1 if old[entering] > 0 else 1
        move = {j: sign * entry for j, entry in old.items() if j != entering}
        move[leaving], move[BELOW] = -sign * old[BELOW], abs(old[entering])
        move[LEVEL] -= sign * target * old[BELOW]
        self.rows = {
            j: _substituted(row, entering, move, budget) if entering in row else row
            for j, row in self.rows.items()
            if j != leaving
        }
        move[LEVEL] += self.at.pop(entering) * move[BELOW]
        self.rows[entering], self.at[leaving] = move, target


def _substituted(row: Row, j: int, source: Row, budget: Budget) -> Row:
    """Eliminate the variable j from a row by means of `source`, the row that defines j, and reduce the result."""
    common = math.gcd(row[j], source[BELOW])
    rate, size = row[j] // common, source[BELOW] // common
    budget.work -= (8 + len(row) + len(source)) * (1 + source[BELOW].bit_length() // 256)
    new = row.copy() if size == 1 else {k: entry * size for k, entry in row.items()}
    del new[j]
    for k, entry in source.items():
        if k != BELOW:
            new[k] = new.get(k, 0) + rate * entry
    common = math.gcd(*new.values())
    return {k: entry // common for k, entry in new.items() if entry or k == LEVEL}


def solve_lp(matrix: Matrix, budget: Budget, duals: Floats | None = None) -> Reply:
    """Find the exact optimum of an LP, or prove that it has no solution.

    Rows enter the tableau only once they are nearly tight, which keeps it small. Those that have a price in a
    solver's `duals` enter first. Raises `GaveUpError` if the budget runs out, or the LP may be unbounded.
    """
    tableau, waiting = Tableau(matrix), np.ones(len(matrix.row_lower), bool)
    for i in [] if duals is None else np.flatnonzero(duals).tolist():
        tableau.add(i, budget)
        waiting[i] = False
    while tableau.optimise(budget):
        budget.spend(100 + 3 * tableau.size + len(matrix.entries) // 20)
        point = tableau.point()
        excess = matrix.excess(point) / (sizes(matrix, point) + 1e-100)
        # A row that doubles show to hold by this margin does hold.
        if not len(near := np.flatnonzero(waiting & (excess > -1e-12))):
            if tableau.far():
                raise GaveUpError
            return Reply(Status.OPTIMAL, EXACT, point, tableau.duals())
        for i in near[np.argsort(-excess[near], kind="stable")[: tableau.size + 2]].tolist():
            tableau.add(i, budget)
            waiting[i] = False
    return Reply(Status.INFEASIBLE, EXACT)
