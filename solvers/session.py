"""Solving a Pyomo model, once or again and again, with the answer checked and polished."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from .base import Adapter, Reply, Status
from .matrix import Floats, Matrix, Translation, Watch
from .penalties import past_penalties
from .precision import solve_linear, solve_mip
from .registry import require
from .scaling import rescaled


@dataclass(frozen=True)
class Solution:
    """How a solve ended. The values of the variables are in the model itself, if `objective` is not None.

    Attributes
    ----------
    status : Status
        Whether the model was solved, has no solution, or ran out of time.
    raw : str
        The status in the solver's own words.
    objective : float or None
        The objective of the best solution that was found.
    bound : float or None
        An objective that no solution beats, if one is known.
    duals : mapping
        For each constraint of a solved LP, the change in the objective for a unit more of its right-hand side.
    """

    status: Status
    raw: str
    objective: float | None = None
    bound: float | None = None
    duals: Mapping[Any, float] = field(default_factory=dict, repr=False)


class Session:
    """A linear model and its solver, for solving again after rows are added or the objective changes.

    The model is read once. The session must be told of each later change, through `add`, `update_bounds` or
    `update_objective`. HiGHS and SCIP then start an LP from its last basis. For one solve, use `solve_model`.

    Parameters
    ----------
    model : pyomo.environ.ConcreteModel
        A linear or mixed-integer model. It may not gain variables later.
    solver : str, default "highs"
        The solver's name.
    watch : callable, optional
        It is given the iterable of the model's constraints and returns one. It may raise to stop a long reading.
    rescale : bool, default False
        Whether to allow for numbers in any units, and for prohibitive costs. An LP can then be solved only once.

    Raises
    ------
    InputError
        If a part of the model is not linear.
    SolverMissingError
        If the solver is not installed.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> model = pyo.ConcreteModel()
    >>> model.x = pyo.Var(bounds=(0, 10))
    >>> model.gain = pyo.Objective(expr=3 * model.x, sense=pyo.maximize)
    >>> model.cuts = pyo.ConstraintList()
    >>> session = pspe.solvers.Session(model)
    >>> session.solve().objective
    30.0
    >>> session.add([model.cuts.add(model.x <= 4)])
    >>> session.solve().objective
    12.0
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

    def update_bounds(self) -> None:
        """Tell the solver that variables' bounds have changed. It starts afresh."""
        self._translation.read_bounds()
        self._adapter = type(self._adapter)()

    def update_objective(self) -> None:
        """Tell the solver that the model's objective has changed."""
        self._translation.read_objective()

    def solve(
        self,
        time_limit: float | None = None,
        *,
        warm_start: bool = False,
        gap: float = 0.0,
        recheck: bool = True,
    ) -> Solution:
        """Solve, check the answer against the model, and load it into the variables.

        Parameters
        ----------
        time_limit : float, optional
            The most seconds to take.
        warm_start : bool, default False
            Whether to offer the variables' present values as a first solution.
        gap : float, default 0
            An integer program may end as optimal once its objective is within this amount of its bound.
        recheck : bool, default True
            Whether a small integer program gets a second opinion from exact arithmetic, which takes several
            times as long as the solver.

        Returns
        -------
        Solution
            The status, the objective, a bound and the duals.

        Raises
        ------
        SolverError
            If the solver fails, or its answer is wrong and cannot be put right.
        """
        source, seconds = self._translation, math.inf if time_limit is None else time_limit
        if seconds <= 0:
            return Solution(Status.TIME_LIMIT, "not started")
        deadline, matrix = time.monotonic() + seconds, source.matrix()
        start = np.array([v.value or 0.0 for v in source.variables], np.float64) if warm_start else None
        solve = partial(self._solve, deadline=deadline, gap=gap, recheck=recheck)
        reply = solve(self._adapter, matrix, start)
        if self._rescale:
            reply = past_penalties(
                matrix, reply, lambda softer, point: solve(type(self._adapter)(), softer, point)
            )
        bound = None if reply.bound is None else source.sign * reply.bound + source.offset
        if reply.point is None:
            return Solution(reply.status, reply.raw, bound=bound)
        for variable, value in zip(source.variables, reply.point.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        objective = source.sign * float(matrix.cost @ reply.point) + source.offset
        if reply.status is Status.OPTIMAL and (bound is None or not gap):
            bound = objective
        prices = [] if reply.duals is None else (source.sign * reply.duals).tolist()
        return Solution(
            reply.status, reply.raw, objective, bound, dict(zip(source.constraints, prices, strict=False))
        )

    def _solve(
        self,
        adapter: Adapter,
        matrix: Matrix,
        start: Floats | None,
        deadline: float,
        gap: float,
        recheck: bool,
    ) -> Reply:
        """Solve in the units that suit the solver, and return the reply in the matrix's own."""
        matrix, money, size = rescaled(matrix) if self._rescale else (matrix, 1.0, 1.0)
        if matrix.is_mip:
            reply = solve_mip(adapter, matrix, deadline, start, gap / money, recheck=recheck)
        else:
            reply = solve_linear(adapter, matrix, deadline, start)
        return replace(
            reply,
            point=None if reply.point is None else size * reply.point,
            duals=None if reply.duals is None else money * reply.duals,
            bound=None if reply.bound is None else money * size * reply.bound,
        )
