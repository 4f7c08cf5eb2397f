"""Branch and bound that leaves a proof which the checker can confirm with sums alone.

**Problem.** Show that no rival partition reaches its target, when `Rivals.best` would take too long.

**Method.** A solver finds the relaxation of each branch in floating point. If that is below the target, its salaries
are rounded to few digits and become a leaf. Otherwise the branch is split on a team that is hired in part.

**Why it is right.** Nothing rests on the solver. A leaf is kept only if `Rivals.excluded` confirms it in integers,
and the two sides of a fork cover every whole number of hires.

**Cost.** Each node is one LP over the listed teams. The constants below limit the size of the tree.
"""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction

from pspe.errors import InputError
from pspe.exact.optimum import Limits, Rivals, Split
from pspe.run import OutOfTime, Run
from pspe.solvers import Session, Status
from pspe.solvers.scaling import LP_SIZE
from pspe.valuations.oracle import Team
from pspe.valuations.rationals import Scaled, TooMuchWork, scaled

TREE_NODES = 2_000
"""Nodes in a proof tree, each of which is an LP."""

TREE_TEAMS = 1_500_000
"""Nodes × teams."""

TREE_SALARIES = 200_000
"""Salaries in all leaves, which keeps a result file to a few megabytes."""

WHOLE = 1e-6
"""A solver's number of hires this close to a whole number is not split on."""


class _Branches:
    """The dual of the relaxation over the rivals' teams, as one model that serves every branch."""

    def __init__(self, rivals: Rivals, run: Run) -> None:
        from pspe.models.branch import branch_model
        from pspe.models.terms import Offer

        market = rivals.market
        self.rivals, self.run = rivals, run
        size = abs(rivals.target) + market.granularity
        self.unit = Fraction(10) ** math.floor(math.log10(float(size) / LP_SIZE))
        listed = [(i, team, value) for i, teams in enumerate(rivals.teams) for team, value in teams.items()]
        listed = [(i, team, value) for i, team, value in listed if value > 0 or (team and market.tender)]
        self.offers = [Offer(i, team, float(value / self.unit)) for i, team, value in listed]
        self.columns = [(i, team) for i, team, _ in listed]
        self.model = branch_model(
            dict(enumerate(market.counts)), dict(enumerate(market.firm_counts)), self.offers
        )
        # At a price beyond the whole target, one unit too few or too many closes a branch. So no more is needed.
        lowest, highest = (market.clipped([end] * len(market.counts)) for end in (-2 * size, 2 * size))
        for salary, low, high in zip(self.model.salary.values(), lowest, highest, strict=True):
            salary.bounds = float(low / self.unit), float(high / self.unit) if market.tender else None
        self.session = Session(self.model, run.solver)

    def solve(self, limits: Limits) -> tuple[float, list[float]]:
        """The bound on a branch, and how often each team is hired there."""
        from pspe.models.branch import set_limits

        copies = self.rivals.market.firm_counts
        set_limits(self.model, [limits.get(column, (0, copies[column[0]])) for column in self.columns])
        self.session.update_objective()
        solution = self.session.solve(self.run.remaining)
        if solution.status is Status.TIME_LIMIT:
            raise OutOfTime("the time limit passed while a proof tree was being built")
        if solution.objective is None:
            raise TooMuchWork
        return solution.objective, [solution.duals[row] for row in self.model.covers.values()]

    def leaf(self, limits: Limits, bound: float) -> Scaled | None:
        """The last LP's salaries with as few digits as close the branch; None when they do not."""
        room = float(self.rivals.target / self.unit) - bound
        if room < -WHOLE:
            return None
        salaries = [Fraction(salary.value or 0.0) for salary in self.model.salary.values()]
        digits = 1 - math.floor(math.log10(max(room, 1e-12)))
        rounded = ([round(x, digits + more) for x in salaries] for more in (0, 1, 3, 12))
        simple = (
            [(x * self.unit).limit_denominator(10**6) / self.unit for x in salaries]
            if room < WHOLE
            else salaries
        )
        for trial in (*rounded, simple):
            found = scaled(self.rivals.market.clipped(x * self.unit for x in trial))
            if self.rivals.excluded(limits, found):
                return found
        return None


def grow_tree(rivals: Rivals, run: Run) -> list[Split | Scaled] | list[Team]:
    """A proof tree in preorder, or else a better partition. Raises `TooMuchWork` at the limits."""
    market, branches = rivals.market, _Branches(rivals, run)
    nodes = min(
        TREE_NODES, TREE_TEAMS // max(1, len(branches.columns)), 2 * TREE_SALARIES // len(market.counts)
    )
    tree: list[Split | Scaled] = []
    waiting: list[Limits] = [{}]
    while waiting:
        if len(tree) >= nodes:
            raise TooMuchWork
        run.report(f"proving the optimum exactly ({len(tree):,} nodes)")
        if not rivals.fit(limits := waiting.pop()):
            tree.append(Scaled([0] * len(market.counts), 1))
            continue
        bound, hires = branches.solve(limits)
        if (leaf := branches.leaf(limits, bound)) is not None:
            tree.append(leaf)
            continue
        doubts = [abs(x - round(x)) for x in hires]
        if max(doubts, default=0) <= WHOLE:
            return _partition(rivals, branches, hires)
        t = max(
            (t for t, doubt in enumerate(doubts) if doubt > WHOLE),
            key=lambda t: doubts[t] * abs(branches.offers[t].value),
        )
        tree.append(split := Split(branches.columns[t], math.floor(hires[t])))
        waiting += rivals.branches(limits, split)
    return tree


def _partition(rivals: Rivals, branches: _Branches, hires: list[float]) -> list[Team]:
    """The whole-number solution of a branch that could not be closed, if it is truly better."""
    market = rivals.market
    taken = {
        column: (round(x), round(x)) for column, x in zip(branches.columns, hires, strict=True) if round(x)
    }
    queues = [
        [team for (f, team), (n, _) in taken.items() if f == i for _ in range(n)]
        for i in range(len(market.employers))
    ]
    partition = [queues[i].pop() if queues[i] else () for i in market.firm_types]
    with suppress(InputError):
        if rivals.fit(taken) and market.welfare(partition) >= rivals.target:
            return partition
    raise TooMuchWork  # The values differ by less than the solver can see.
