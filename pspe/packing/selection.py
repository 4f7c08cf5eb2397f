"""Which search suits a problem, if any does better than an integer solver."""

from __future__ import annotations

from pspe.kernels import available, worthwhile
from pspe.packing.clique_search import CliqueSearch
from pspe.packing.problem import Problem, Search
from pspe.packing.tree import Tree

SOLVER_SECONDS, WIDE_GAP = 2e-3, 0.1
"""The estimate of an integer solver's time, which decides whether the kernels repay their start-up.

It is the first number, in seconds, times the entries of the rows, times the relative gap up to the second number.
"""

PLAIN_COMPATIBILITY, PLAIN_GAP, PLAIN_WORK = 0.35, 0.02, 50_000
"""When to try the clique search in plain Python, on a problem that is too small for the kernels.

At most the first share of the pairs of bids may be compatible. The relative gap must exceed the second, since a
narrower one leaves a solver so few bids that it is quicker. The third is the work allowed, about 0.15 s.
"""

DENSE, DENSE_GAP = 0.25, 0.25
"""The clique search is chosen if at most this share of the pairs of bids is compatible, and the gap is over this.

Colouring then gives better bounds than prices do.
"""

DENSE_ENTRIES, WORK_AN_ENTRY = 40_000, 2_000
"""From so many entries on, the relaxation of a dense problem takes a second or more.

The clique search is then tried first, with so much work for each entry, which takes about as long.
"""

CLIQUE_WORK = 10**12
"""The work allowed to the clique search after the relaxation.

It amounts to hours, because no other method can prove a dense auction whose gap is wide.
"""


def before_relaxation(problem: Problem, value: float, bound: float, step: float) -> Search | None:
    """Return a search that is likely to end sooner than the relaxation would, if there is one."""
    if problem.searchable and problem.entries >= DENSE_ENTRIES and _dense(problem, DENSE) and available():
        return CliqueSearch(problem, value, bound, step, WORK_AN_ENTRY * problem.entries, compiled=True)
    return None


def after_relaxation(problem: Problem, value: float, bound: float, step: float) -> Search | None:
    """Return the search for bids that beat `value`, or None if an integer solver should do it.

    `bound` is about the value of the relaxation. Gains of no more than `step` are not sought.
    """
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
