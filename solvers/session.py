"""Solving a Pyomo model, once or again and again, with the answer checked and polished."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from . import checks
from .base import Reply, SolverError, Status
from .matrix import Matrix, Translation, Watch
from .registry import require
from .scaling import rescaled

POLISHING_ROUNDS = 2


@dataclass(frozen=True)
class Solution:
    """How a solve ended. The variables' values are in the model when `objective` is not None.

    `bound` is the best objective still possible, if the solver says. `duals` maps each constraint
    of a solved LP to d(objective) / d(right-hand side). `raw` is the solver's own status.
    """

    status: Status
    raw: str
    objective: float | None = None
    bound: float | None = None
    duals: Mapping[Any, float] = field(default_factory=dict, repr=False)


class Session:
    """A linear model and its solver, for solving again after rows are added or the objective changes.

    The model's constraints are read through `watch`, which may raise to stop a long reading. With `rescale`,
    the model may be in any units, but can be solved only once.
    """

    def __init__(
        self, model: Any, solver: str = "highs", *, watch: Watch = iter, rescale: bool = False
    ) -> None:
        self._rescale = rescale
        self._adapter = require(solver)()
        self._translation = Translation(model, watch)

    def add(self, constraints: Iterable[Any]) -> None:
        """Tell the solver of constraints that the model has gained."""
        self._translation.add(constraints)

    def update_objective(self) -> None:
        """Tell the solver that the model's objective has changed."""
        self._translation.read_objective()

    def solve(self, time_limit: float | None = None, *, warm_start: bool = False) -> Solution:
        """Solve, check the answer against the model, and load it into the variables.

        With `warm_start`, the variables' present values are offered as a first solution.
        """
        source, seconds = self._translation, math.inf if time_limit is None else time_limit
        if seconds <= 0:
            return Solution(Status.TIME_LIMIT, "not started")
        deadline, matrix = time.monotonic() + seconds, source.matrix()
        matrix, money, size = rescaled(matrix) if self._rescale else (matrix, 1.0, 1.0)
        factor = source.sign * money * size
        if len(matrix.entries) == 0:
            reply = _without_rows(matrix)
        else:
            start = np.array([v.value or 0.0 for v in source.variables], np.float64) if warm_start else None
            reply = self._adapter.solve(matrix, seconds, start)
        bound = None if reply.bound is None else factor * reply.bound + source.offset
        if reply.point is None:
            if reply.status is Status.OPTIMAL:
                raise SolverError(f"{self._adapter.name} reported an optimum but no solution")
            return Solution(
                reply.status, reply.raw, bound=bound if reply.status is Status.TIME_LIMIT else None
            )
        if wrong := checks.fault(matrix, reply.point, reply.duals):
            raise SolverError(f"{self._adapter.name} returned {wrong}")
        if not matrix.is_mip:
            reply = self._polish(matrix, reply, deadline)
        assert reply.point is not None
        point = np.where(matrix.integer, np.round(reply.point), size * reply.point)
        for variable, value in zip(source.variables, point.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        objective = factor * float(matrix.cost @ reply.point) + source.offset
        if reply.status is Status.OPTIMAL:
            bound = objective
        prices = [] if reply.duals is None else (source.sign * money * reply.duals).tolist()
        return Solution(
            reply.status, reply.raw, objective, bound, dict(zip(source.constraints, prices, strict=False))
        )

    def _polish(self, matrix: Matrix, reply: Reply, deadline: float) -> Reply:
        """Iterative refinement: a solver's tolerances let it break a row by more than verdicts allow."""
        for _ in range(POLISHING_ROUNDS):
            assert reply.point is not None
            error, seconds = checks.violation(matrix, reply.point), deadline - time.monotonic()
            if error <= checks.POLISHED or seconds <= 0:
                break
            try:
                step = type(self._adapter)().solve(checks.around(matrix, reply.point), seconds, None)
            except SolverError:
                break  # The first answer passed its checks, and callers verify what they conclude from it.
            if step.point is None or step.point.shape != reply.point.shape:
                break
            point = reply.point + step.point / checks.MAGNIFICATION
            if checks.fault(matrix, point, step.duals) or checks.violation(matrix, point) >= error:
                break
            reply = replace(step, point=point)
        return reply


def _without_rows(matrix: Matrix) -> Reply:
    """The answer when no constraint has a variable, a case that solvers and file formats mishandle."""
    lower = np.where(matrix.integer, np.ceil(matrix.lower), matrix.lower)
    upper = np.where(matrix.integer, np.floor(matrix.upper), matrix.upper)
    if (lower > upper).any() or (matrix.row_lower > 0).any() or (matrix.row_upper < 0).any():
        return Reply(Status.INFEASIBLE, "trivial")
    point = np.where(matrix.cost > 0, lower, np.where(matrix.cost < 0, upper, np.clip(0, lower, upper)))
    if not np.isfinite(point).all():
        return Reply(Status.UNBOUNDED, "trivial")
    return Reply(Status.OPTIMAL, "trivial", point, None if matrix.is_mip else np.zeros(len(matrix.row_lower)))
