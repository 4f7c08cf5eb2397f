"""Getting a true answer from a solver that works to tolerances.

Every reply is first held against the program by `checks`. What happens next depends on whether the program is
*delicate*, which means that the solver's tolerances could hide a whole unit of it.

- For an ordinary integer program, the solver's optimum stands if its rounded point meets every row. A small
  program also gets a second opinion from the exact search of `branching`.
- For a delicate integer program, that search goes first. If it does not end soon, the solver gets the program
  with its large rows split into `digits`. If that is still delicate, the solver only supplies a good point, and
  the exact search goes on until its budget is spent. The status is then `UNPROVED`, with a true bound.
- An LP's solution is polished by iterative refinement, which is one or two more solves from the last basis.
  A small delicate LP is solved again by `simplex`, unless the solver's answer is right to its last digits.

Budgets count work and not seconds, so a program always takes the same path.
"""

from __future__ import annotations

import math
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from . import checks, reformulate
from .base import Adapter, Reply, SolverError, Status
from .branching import TIED, Tree
from .digits import in_digits
from .matrix import Floats, Matrix, finite
from .simplex import EXACT, Budget, GaveUpError, solve_lp

BRIEF, MODERATE, LONG = 200_000, 1_000_000, 30_000_000
"""Budgets for exact arithmetic, in the units of `Budget`.

The brief one, about a tenth of a second, is for a second opinion. The moderate one is for a delicate program
before the solver is asked. The long one, about 15 s, is for a proof that nothing else can give.
"""

SMALL_MIP, SMALL_LP = 300, 60
"""An integer program with up to so many entries, or an LP with so many variables, mostly needs only brief work."""

TINY_LP = 10
"""For an LP with no more variables than this, exact arithmetic is about as quick as a solver."""

INCUMBENT_SECONDS = 5
"""A solver's time on a program for which its proof would not count. It could otherwise circle for ever."""

POLISHING_ROUNDS = 2
"""Each round of refinement gains five digits, so two take a solver's seven digits to those of a double."""


class WrongAnswerError(SolverError):
    """A solver ran, but its answer fails the checks."""


def solve_mip(
    adapter: Adapter,
    matrix: Matrix,
    deadline: float,
    start: Floats | None,
    gap: float,
    *,
    recheck: bool = True,
) -> Reply:
    """Solve an integer program, such that the point meets every row once rounded and the bound can be believed.

    The status is optimal once the point's cost is within `gap` of the bound.
    """
    if (tidied := reformulate.tidy(matrix)) is None:
        return Reply(Status.INFEASIBLE, "trivial")
    matrix = tidied[0]
    tree, delicate, failure = Tree(matrix, gap), checks.delicate_mip(matrix), None
    if delicate:
        tree.search(Budget(MODERATE, deadline))
    if not tree.finished:
        program = in_digits(matrix) if delicate else matrix
        # GLPK has missed an optimum by 1e-7 even in digits.
        credible = not (delicate and (adapter.relative_gap or checks.delicate_mip(program)))
        limit = deadline if credible else min(deadline, time.monotonic() + INCUMBENT_SECONDS)
        try:
            reply = _believed(adapter, program, limit, None if delicate else start, gap)
        except SolverError as error:
            if not (delicate or isinstance(error, WrongAnswerError)):
                raise
            failure = None if delicate else error
        else:
            if reply.status is Status.UNBOUNDED and tree.bound == -math.inf:
                return reply
            if reply.point is not None:
                reply = replace(reply, point=(point := reply.point[: len(matrix.cost)]))
                credible &= tree.offer(point)
            if (
                recheck
                and not delicate
                and len(matrix.entries) <= SMALL_MIP
                and reply.status is not Status.TIME_LIMIT
            ):
                tree.search(Budget(BRIEF, deadline))
            # A point that the tree has found may show the solver wrong.
            claim = math.inf if reply.point is None else float(matrix.cost @ reply.point)
            belied = (
                reply.status is not Status.TIME_LIMIT
                and tree.cost + gap + TIED * abs(float(tree.cost)) < claim
            )
            if credible and not (tree.finished or belied):
                return replace(reply, point=tree.point)
    tree.search(Budget(BRIEF if failure else LONG, deadline))
    if failure and not tree.finished:
        raise failure
    if tree.finished:
        status = Status.INFEASIBLE if tree.point is None else Status.OPTIMAL
    else:
        status = Status.TIME_LIMIT if time.monotonic() > deadline else Status.UNPROVED
    return Reply(status, EXACT, tree.point, None, finite(tree.bound))


def _believed(adapter: Adapter, matrix: Matrix, deadline: float, start: Floats | None, gap: float) -> Reply:
    """Ask the solver for an optimum, and allow for the share of the objective that it overlooks.

    While that share matters, the solver is asked again with its best cost subtracted, which makes the share tiny.
    """
    reply, origin = _ask(adapter, matrix, deadline, start), 0.0
    while reply.status is Status.OPTIMAL and reply.point is not None:
        cost = float(matrix.cost @ reply.point)
        doubt = adapter.relative_gap * abs(cost - origin)
        reply, origin = replace(reply, bound=cost - doubt), cost
        if doubt <= max(gap, TIED * abs(cost)):
            break
        again = _ask(type(adapter)(), reformulate.with_constant(matrix, -origin), deadline, None)
        if again.status is not Status.OPTIMAL or again.point is None:
            status = Status.TIME_LIMIT if again.status is Status.TIME_LIMIT else Status.UNPROVED
            return replace(reply, status=status)
        if matrix.cost @ again.point[:-1] < cost:
            reply = replace(reply, point=again.point[:-1])
    return reply


def _ask(adapter: Adapter, matrix: Matrix, deadline: float, start: Floats | None) -> Reply:
    """Return the solver's reply with its integers rounded. Raise if it is wrong by more than any tolerance."""
    reply = adapter.solve(matrix, deadline - time.monotonic(), start)
    if reply.point is None:
        if reply.status is Status.OPTIMAL:
            raise SolverError(f"{adapter.name} reported an optimum but no solution")
        return reply if reply.status is Status.TIME_LIMIT else Reply(reply.status, reply.raw)
    if wrong := checks.fault(matrix, reply.point, reply.duals):
        raise WrongAnswerError(f"{adapter.name} returned {wrong}")
    return replace(reply, point=np.where(matrix.integer, np.round(reply.point), reply.point))


def solve_linear(adapter: Adapter, matrix: Matrix, deadline: float, start: Floats | None) -> Reply:
    """Solve an LP with its duals, to the full precision of a double."""
    width, delicate = len(matrix.cost), checks.delicate_lp(matrix)
    if delicate and width <= TINY_LP and (exact := _exactly(matrix, Budget(BRIEF, deadline))):
        return exact
    try:
        reply = _ask(adapter, matrix, deadline, start)
    except SolverError:
        if delicate and (exact := _exactly(matrix, Budget(LONG, deadline))):
            return exact
        raise
    if delicate and (reply.point is None or width <= SMALL_LP):
        sharp = (
            reply.point is not None
            and reply.duals is not None
            and checks.sharp(matrix, reply.point, reply.duals)
        )
        if not sharp and (exact := _exactly(matrix, Budget(MODERATE, deadline), reply.duals)):
            return exact
    return _polish(adapter, matrix, reply, deadline)


def _exactly(matrix: Matrix, budget: Budget, duals: Floats | None = None) -> Reply | None:
    """Solve an LP in exact arithmetic, or return None if the budget does not allow it.

    An infeasible one is tried again with its limits loosened by their last digit, which may be only rounding.
    """
    with suppress(GaveUpError, OverflowError):
        if (matrix.lower > matrix.upper).any() or (matrix.row_lower > matrix.row_upper).any():
            return None
        if (reply := solve_lp(matrix, budget, duals)).status is Status.OPTIMAL:
            return reply
        low = matrix.row_lower * (1 - np.sign(matrix.row_lower) * checks.ROUNDING)
        high = matrix.row_upper * (1 + np.sign(matrix.row_upper) * checks.ROUNDING)
        return solve_lp(replace(matrix, row_lower=low, row_upper=high), budget)
    return None


def _polish(adapter: Adapter, matrix: Matrix, reply: Reply, deadline: float) -> Reply:
    """Improve a solution by iterative refinement, since a solver may break a row by more than a verdict allows.

    Each round solves the LP again, magnified around the solution, and keeps the result only if it is better.
    """
    for _ in range(POLISHING_ROUNDS):
        if reply.point is None or (error := checks.violation(matrix, reply.point)) <= checks.POLISHED:
            break
        try:
            step = adapter.twin().solve(checks.around(matrix, reply.point), deadline - time.monotonic(), None)
        except SolverError:
            break  # The first answer passed its checks, and callers verify what they conclude from it.
        if step.status is Status.INFEASIBLE and len(matrix.cost) <= SMALL_LP:
            return _exactly(matrix, Budget(BRIEF, deadline)) or reply
        if step.point is None or step.point.shape != reply.point.shape:
            break
        point = reply.point + step.point / checks.MAGNIFICATION
        if checks.fault(matrix, point, step.duals) or checks.violation(matrix, point) >= error:
            break
        reply = replace(step, point=point)
    return reply
