"""Which search suits a problem, if any does better than an integer solver."""

from __future__ import annotations

from pspe.kernels import available, worthwhile
from pspe.packing.clique_search import CliqueSearch
from pspe.packing.problem import Problem, Search
from pspe.packing.tree import Tree

SOLVER_SECONDS, WIDE_GAP = 2e-3, 0.1
"""A solver takes about so long for each entry of the rows and each unit of the relative gap, up to a wide one."""

PLAIN_COMPATIBILITY, PLAIN_GAP, PLAIN_WORK = 0.35, 0.02, 50_000
"""Where kernels do not pay and no more pairs of bids are compatible, cliques get about 0.15 s of plain Python.
A narrower gap leaves a solver so few bids that it is quicker."""

DENSE, DENSE_GAP = 0.25, 0.25
"""With fewer pairs compatible and a wider gap, colouring bounds better than prices do."""

DENSE_ENTRIES, WORK_AN_ENTRY = 40_000, 2_000
"""From this size the relaxation of a dense problem takes a second or more. Cliques get about as long first."""

CLIQUE_WORK = 10**12
"""Hours, as nothing else has a chance on a dense problem with a wide gap."""


def before_relaxation(problem: Problem, value: float, bound: float, step: float) -> Search | None:
    """A search that is likely to end sooner than the relaxation would."""
    if problem.searchable and problem.entries >= DENSE_ENTRIES and _dense(problem, DENSE) and available():
        return CliqueSearch(problem, value, bound, step, WORK_AN_ENTRY * problem.entries, compiled=True)
    return None


def after_relaxation(problem: Problem, value: float, bound: float, step: float) -> Search | None:
    """The search for bids that beat `value`, if one is worth trying. `bound` is about the relaxation's."""
    if not (problem.searchable and bound):
        return None
    gap = (bound - value) / abs(bound)
    if not worthwhile(SOLVER_SECONDS * problem.entries * min(gap, WIDE_GAP)):
        if gap > PLAIN_GAP and _dense(problem, PLAIN_COMPATIBILITY):
            return CliqueSearch(problem, value, bound, step, PLAIN_WORK, compiled=False)
        return None
    if gap > DENSE_GAP and _dense(problem, DENSE):
        return CliqueSearch(problem, value, bound, step, CLIQUE_WORK, compiled=True)
    return Tree(problem, value, bound, step)


def _dense(problem: Problem, most: float) -> bool:
    packing = problem.values.min() > 0 and not any(row.at_least for row in problem.rows)
    return bool(packing) and problem.compatibility <= most
