"""The ways to answer a demand query. Each is exact by itself; they differ in what they are quick on.

A demand query is a partition between the firm and a market to which each worker is worth its
salary, so the algorithms for partitions answer it too. Each route returns a team and its gap: how
much more profit another team might make, which is 0 once the team is proved best.
"""

from __future__ import annotations

import math

import numpy as np

from pspe.run import Run
from pspe.tolerances import CONVERGED, ROUNDING, STABLE
from pspe.valuations.coverage.branching import Tree
from pspe.valuations.coverage.elimination import eliminate
from pspe.valuations.coverage.incidence import Flags, Incidence, value_table
from pspe.valuations.coverage.maxcut import maximum_cut
from pspe.valuations.coverage.plans import Plan, affinity
from pspe.valuations.oracle import Floats
from pspe.valuations.table import TeamIndex

Answer = tuple[Flags, float]


def profit(coverage: Incidence, salaries: Floats, team: Flags) -> float:
    """The team's value less its payroll."""
    return coverage.value(team) - float(salaries[team].sum())


def with_market(coverage: Incidence, salaries: Floats) -> list[Incidence]:
    """The two firms whose best partition gives firm 0 a team of greatest profit."""
    return [coverage, Incidence.additive(salaries)]


def by_table(coverage: Incidence, salaries: Floats) -> Answer:
    """Try every team."""
    profits = value_table(coverage.size, coverage.codes(), coverage.weights)
    profits -= TeamIndex(np.ones(coverage.size, np.int64)).totals(salaries)
    return profits.argmax() >> np.arange(coverage.size) & 1 == 1, 0.0


def by_elimination(coverage: Incidence, salaries: Floats, plan: Plan, run: Run) -> Answer:
    """Eliminate the workers one by one, along an exact plan."""
    return eliminate(with_market(coverage, salaries), plan, run) == 0, 0.0


def by_tree(
    coverage: Incidence, salaries: Floats, team: Flags, plan: Plan, run: Run, work: float = math.inf
) -> Answer:
    """Branch and bound along any plan, from a good team, giving up after so much work."""
    # In a smallest best team, each worker adds more than its salary to any part of the rest.
    tree = Tree(with_market(coverage, salaries), plan, run, least=salaries)
    owners, gap = tree.best(np.where(team, 0, 1), 4096, work)
    return owners == 0, gap


def by_cut(coverage: Incidence, salaries: Floats, team: Flags, run: Run) -> Answer:
    """Find a maximum cut, when no mask has more than two workers.

    Twice the weight that a team meets is its cut plus the degrees of its workers. What is linear
    becomes edges to one more node, which stands for not being hired.
    """
    tolerance = 8 * ROUNDING * coverage.total
    linear = coverage.alone + coverage.own - 2 * salaries
    if np.abs(linear).sum() <= tolerance / 8:
        # A team and the rest are then equally good, and the extra node would only double the search.
        sides, gap = maximum_cut(affinity([coverage]), team, tolerance, run)
        return sides, gap / 2
    weights = np.pad(affinity([coverage]), (0, 1))
    weights[-1, :-1] = weights[:-1, -1] = linear
    sides, gap = maximum_cut(weights, np.append(team, False), tolerance, run)
    return sides[:-1] != sides[-1], gap / 2


def by_program(coverage: Incidence, salaries: Floats, team: Flags, run: Run) -> Answer:
    """Solve the compact integer program on the run's solver. `team` stands unless it finds a better one."""
    from pspe.models.coverage import demand_model
    from pspe.solvers import solve_model

    model = demand_model(coverage.listed(), coverage.weights.tolist(), salaries.tolist())
    solution = solve_model(model, run.solver, time_limit=run.remaining)
    if solution.objective is not None:
        found = np.array([(model.hire[j].value or 0) > 0.5 for j in model.workers])
        team = max(team, found, key=lambda each: profit(coverage, salaries, each))
    gap = math.inf if solution.bound is None else solution.bound - profit(coverage, salaries, team)
    if gap < -STABLE * coverage.total:
        return team, math.inf  # A bound that a known team beats proves nothing.
    return team, gap if gap > CONVERGED * coverage.total else 0.0
