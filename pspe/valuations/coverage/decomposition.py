"""The exact demand query of a coverage: shrink the problem, split it, and send each part down the route that suits it.

By submodularity, a worker adds at most what it is worth alone and at least what it adds to everybody else.
Those two bounds settle many workers (`settle`). The rest fall into parts that share no mask, whose profits
simply add up. Each part takes the first of the `routes` that fits it:

1. A table of all teams, if the part is small.
2. Variable elimination, if the part is nearly a tree.
3. A short branch and bound, which may give up.
4. For a graph, a maximum cut by semidefinite bounds.
5. For a large part with few masks, an integer program.
6. A branch and bound to the end, which takes exponential time at worst.

Every route is exact, so the choice affects only the time.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from pspe.run import OutOfTime, Run
from pspe.valuations.coverage import routes
from pspe.valuations.coverage.branching import TREE_WORKERS
from pspe.valuations.coverage.incidence import Flags, Incidence, components
from pspe.valuations.coverage.local_search import improve
from pspe.valuations.coverage.plans import affinity, exact_plan, thin_plan
from pspe.valuations.coverage.routes import Answer, profit
from pspe.valuations.oracle import Floats, Ints

SMALL_TABLE = 14
"""Up to this many workers, a full table is quicker than looking for structure."""

LARGE_TABLE = 20
"""Up to this many workers, a full table is quicker than a search."""

LAST_TABLE = 24
"""Up to this many workers, a full table takes under a second, and so it follows a quick search that gave up."""

ELIMINATION_CELLS = 2**23
"""Cells in all the tables of an exact elimination: about a tenth of a second."""

QUICK_CELLS, QUICK_WORK = 2**20, 4e7
"""The table cells and the work of the first search, which settles most queries before a stronger one is set up."""

THOROUGH_CELLS = 2**25
"""Cells in all the tables of the last search."""

PROGRAM_WORKERS, PROGRAM_DENSITY = 48, 10
"""Past so many workers, and up to so many masks a worker, the integer program beats the search."""

TWINS = 6
"""With at least this many interchangeable workers, each number of them is tried, and not each set of them."""


def settle(coverage: Incidence, salaries: Floats) -> tuple[Flags, Ints, Incidence]:
    """The workers whom some best team has, the ones still in doubt, and the coverage left among those.

    A worker who adds at most its salary even alone is not needed, and one who adds its salary even
    to everyone else does no harm. Each decision tightens these bounds for the others.
    """
    hired, doubtful = np.zeros(coverage.size, np.bool_), np.arange(coverage.size)
    # Along a chain each round decides one worker, which elimination does sooner.
    for _ in range(50):
        useful = coverage.alone > salaries[doubtful]
        sure = useful & (coverage.own >= salaries[doubtful])
        if (left := useful & ~sure).all():
            break
        hired[doubtful[sure]] = True
        coverage, doubtful = coverage.restrict(left, coverage.hits(sure) == 0), doubtful[left]
    return hired, doubtful, coverage


def best_team(coverage: Incidence, salaries: Floats, run: Run) -> Answer:
    """A team, and how much more profit another might make: 0 unless time ran out."""
    team, doubtful, rest = settle(coverage, salaries)
    gap = 0.0
    for workers, part in rest.split(components(rest)):
        team[doubtful[workers]], part_gap = _connected(part, salaries[doubtful[workers]], run)
        gap += part_gap
    return team, gap


def _connected(coverage: Incidence, salaries: Floats, run: Run) -> Answer:
    """The best team of a part that cannot be split further, and its gap if time runs out."""
    if coverage.size <= SMALL_TABLE:
        return routes.by_table(coverage, salaries)
    firms = routes.with_market(coverage, salaries)
    with suppress(OutOfTime):
        run.check()
        if plan := exact_plan(firms, min(2 ** min(coverage.size, 62), ELIMINATION_CELLS)):
            return routes.by_elimination(coverage, salaries, plan, run)
        if coverage.size <= LARGE_TABLE:
            return routes.by_table(coverage, salaries)
    team = improve(firms, np.ones(coverage.size, np.int64), min(coverage.size, 1000), run) == 0
    # No worker adds more than alone; and no team gets more than all shared masks, at the cheapest.
    shared = coverage.total - coverage.own.sum() + np.maximum(coverage.own - salaries, 0).sum()
    bound = float(min(np.maximum(coverage.alone - salaries, 0).sum(), shared))
    with suppress(OutOfTime):
        for found, gap in _searches(coverage, salaries, team, run):
            if not gap:
                return found, 0.0
            bound = min(bound, profit(coverage, salaries, found) + gap)
            # In place, so that the next search starts from it.
            team[:] = max(found, team, key=lambda each: profit(coverage, salaries, each))
    return team, max(0.0, bound - profit(coverage, salaries, team))


def _searches(coverage: Incidence, salaries: Floats, team: Flags, run: Run) -> Iterator[Answer]:
    """The answers of searches that may give up, and last of one that goes on to the end."""
    run.check()
    if coverage.size > TREE_WORKERS:
        yield routes.by_program(coverage, salaries, team, run)
        return
    overlap, is_graph = affinity([coverage]), coverage.lengths.max() <= 2
    if is_graph and len(twins := _twins(overlap)) >= TWINS:
        yield _by_twins(coverage, salaries, twins, run)
        return
    yield routes.by_tree(coverage, salaries, team, thin_plan(overlap, 2, QUICK_CELLS), run, QUICK_WORK)
    run.check()
    if coverage.size <= LAST_TABLE:
        yield routes.by_table(coverage, salaries)
    if is_graph:
        yield routes.by_cut(coverage, salaries, team, run)
        run.check()
    if coverage.size > PROGRAM_WORKERS and len(coverage.weights) <= PROGRAM_DENSITY * coverage.size:
        # Should the solver's own tolerances leave a gap, the search below closes it.
        yield routes.by_program(coverage, salaries, team, run)
    yield routes.by_tree(coverage, salaries, team, thin_plan(overlap, 2, THOROUGH_CELLS), run)


def _twins(graph: Floats) -> Ints:
    """The largest set of workers who have the same edges to everyone else."""
    largest = np.zeros(0, np.int64)
    _, kinds, counts = np.unique(np.sort(graph), axis=0, return_inverse=True, return_counts=True)
    for worker in np.flatnonzero(counts[kinds] >= TWINS):
        alike = np.flatnonzero(kinds == kinds[worker])
        differ = graph[alike] != graph[worker]
        differ[:, worker] = differ[np.arange(len(alike)), alike] = False
        largest = max(largest, alike[~differ.any(axis=1)], key=len)
    return largest


def _by_twins(coverage: Incidence, salaries: Floats, twins: Ints, run: Run) -> Answer:
    """Try each number of the twins, cheapest first, where a search would try each set of them."""
    twins = twins[np.argsort((salaries - coverage.own)[twins], kind="stable")]
    others = ~np.isin(np.arange(coverage.size), twins)
    answers = []
    for count in range(len(twins) + 1):
        run.check()
        team = np.isin(np.arange(coverage.size), twins[:count])
        team[others], gap = best_team(
            coverage.restrict(others, coverage.hits(team) == 0), salaries[others], run
        )
        answers.append((profit(coverage, salaries, team), gap, team))
    most, _, team = max(answers, key=lambda answer: answer[0])
    return team, max(found + gap for found, gap, _ in answers) - most
