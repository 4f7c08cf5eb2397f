"""Solving a model with big-M rows, whose binary variables a solver would blur.

A solver takes a binary of 1e-6 for 0, although M times it is far from 0. It may then return a point that breaks
the row, or drop a node that has solutions.

So the binaries with the largest M are handled here, by depth-first branch and bound. The solver gets them as
continuous variables, which is a relaxation and so gives a true bound. Its point is accepted only if it still meets
the rows with every binary rounded. Otherwise the search branches on a binary that is to blame. A fixed binary is
a constant, which no tolerance touches, so the search ends. Each node is one solve, and most models need only one,
but the worst case is exponential in the number of such binaries.
"""

from __future__ import annotations

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from .base import Status
from .matrix import Floats, Matrix, Translation, finite
from .session import Session, Solution

LARGE_M = 1e6
"""From this M on, the solvers' integrality tolerance of 1e-6 hides a whole unit of a row."""

LEAK = 1e-6
"""A row may be broken by this share of its other terms: ten times the solvers' feasibility tolerance."""

WHOLE = 1e-12
"""A relaxed binary this near to 0 or 1 is off by rounding alone, which cannot move the objective."""


def solve_without_leaks(model: Any, solver: str, deadline: float) -> Solution:
    """Find the optimum with truly whole binaries, and load it into the variables.

    The model must be a copy, since the domains of the relaxed binaries are not put back.
    """
    from pyomo.core import Binary, UnitInterval

    source = Translation(model)
    matrix, variables = source.matrix(), source.variables
    binary = np.array([variable.domain is Binary for variable in variables], bool)
    large = np.unique(matrix.columns[binary[matrix.columns] & (abs(matrix.entries) >= LARGE_M)]).tolist()
    own = {id(variable) for variable in variables if variable.model() is model.model()}
    large = [j for j in large if id(variables[j]) in own]
    for j in large:
        variables[j].domain = UnitInterval
    best, values = Solution(Status.INFEASIBLE, "infeasible"), [None] * len(variables)
    # A node is the binaries that it fixes, and a bound on its cost.
    nodes: list[tuple[dict[int, int], float]] = [({}, -math.inf)]
    least = math.inf
    while nodes:
        fixed, floor = nodes.pop()
        if floor >= least:
            continue
        solution = _solve_node(source, fixed, solver, deadline)
        free, choice = [j for j in large if j not in fixed], None
        if solution.objective is not None and source.sign * solution.objective < least:
            point = np.array([variable.value for variable in variables], np.float64)
            choice = _blurred(matrix, point, binary, free, fixed)
            if choice is None:
                best, least = solution, source.sign * solution.objective
                values = np.where(binary, point.round(), point).tolist()
        if solution.bound is not None:
            floor = max(floor, source.sign * solution.bound)
        if solution.status is Status.TIME_LIMIT:
            floor = min(least, floor, *(other for _, other in nodes))
            bound = finite(source.sign * floor)
            best = replace(best, status=solution.status, raw=solution.raw, bound=bound)
            break
        if solution.status is Status.UNBOUNDED and not free:
            best, values = solution, [None] * len(variables)
            break
        if solution.status is Status.UNBOUNDED:
            choice = free[0]
        if choice is not None:
            nearer = round(variables[choice].value or 0)
            nodes += [(fixed | {choice: value}, floor) for value in (1 - nearer, nearer)]
    for variable, value in zip(variables, values, strict=True):
        variable.set_value(value, skip_validation=True)
    return best


def _solve_node(source: Translation, fixed: dict[int, int], solver: str, deadline: float) -> Solution:
    try:
        for j, value in fixed.items():
            source.variables[j].fix(value)
        return Session(source.model, solver, rescale=True).solve(deadline - time.monotonic())
    finally:
        for j in fixed:
            source.variables[j].unfix()


def _blurred(
    matrix: Matrix, point: Floats, binary: Any, relaxed: list[int], fixed: dict[int, int]
) -> int | None:
    """Choose a binary to branch on, or return None if the point holds when it is rounded.

    A fractional relaxed binary comes first, and then the one with the largest M in a row that rounding breaks.
    """
    whole = np.where(binary, point.round(), point)
    if relaxed and (errors := abs(point - whole)[relaxed]).max() > WHOLE:
        return relaxed[errors.argmax()]
    terms = np.where(binary[matrix.columns], 0, abs(matrix.entries * whole[matrix.columns]))
    broken = matrix.excess(whole) > LEAK * np.maximum(
        1, np.bincount(matrix.rows, terms, len(matrix.row_lower))
    )
    free = binary[matrix.columns] & ~np.isin(matrix.columns, list(fixed))
    suspects = np.where(free & broken[matrix.rows], abs(matrix.entries), 0)
    return int(matrix.columns[suspects.argmax()]) if suspects.any() else None
