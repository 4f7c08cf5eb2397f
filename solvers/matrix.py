"""A linear Pyomo model as plain arrays: the form in which it is handed over and its answer is checked."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pspe.errors import InputError

from .components import blaming, require_fitting_value, require_intervals, require_known

Floats = NDArray[np.float64]
Watch = Callable[[Iterable[Any]], Iterable[Any]]


@dataclass(frozen=True)
class Matrix:
    """Minimise ``cost @ x`` with ``row_lower <= A x <= row_upper`` and ``lower <= x <= upper``.

    Row i of A has the `entries` from ``starts[i]`` to ``starts[i + 1]``, in those `columns`.
    """

    cost: Floats
    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]
    row_lower: Floats
    row_upper: Floats
    starts: NDArray[np.int32]
    columns: NDArray[np.int32]
    entries: Floats

    @cached_property
    def is_mip(self) -> bool:
        """Whether any variable is an integer."""
        return bool(self.integer.any())

    @cached_property
    def rows(self) -> NDArray[np.int64]:
        """The row of each entry."""
        return np.repeat(np.arange(len(self.row_lower)), np.diff(self.starts))

    def activity(self, point: Floats) -> Floats:
        """``A @ point``."""
        return _sums(self.rows, self.entries * point[self.columns], len(self.row_lower))

    def excess(self, point: Floats) -> Floats:
        """Return how far each row is outside its limits at this point. It is negative for a row with slack."""
        activity = self.activity(point)
        return np.maximum(self.row_lower - activity, activity - self.row_upper)

    def reduced_costs(self, duals: Floats) -> Floats:
        """``cost - duals @ A``."""
        return self.cost - _sums(self.columns, self.entries * duals[self.rows], len(self.cost))


def finite(limit: Any) -> float | None:
    """Return a limit as modelling libraries take it, with None for an infinite one."""
    return float(limit) if math.isfinite(limit) else None


def _sums(groups: NDArray[Any], amounts: Floats, size: int) -> Floats:
    return np.bincount(groups, amounts, size).astype(np.float64, copy=False)


def linear_form(expression: Any, owner: Any) -> Any:
    """Pyomo's standard form of the expression, with fixed variables and parameters at their values."""
    from pyomo.repn.standard_repn import generate_standard_repn

    try:
        form = generate_standard_repn(expression, quadratic=False)
    except Exception:
        with blaming(owner):
            raise
    if not form.is_linear():
        raise InputError("is not linear", owner.name)
    return form


class Translation:
    """Keeps the arrays of a Pyomo model in step as constraints are added, and refuses what they cannot express.

    The columns are the free variables of the active blocks, and any others that the model uses when it is
    first read. With `rows_only`, all but the variables and the constraints of those blocks is passed over.
    """

    def __init__(self, model: Any, watch: Watch = iter, *, rows_only: bool = False) -> None:
        from pyomo.core import Constraint, Var

        if not rows_only:
            require_known(model)
        self.model = model
        self.variables: list[Any] = []
        self.constraints: list[Any] = []
        self._column: dict[int, int] = {}
        self._closed = False
        for variable in model.component_data_objects(Var, active=True):
            if variable.fixed:
                require_fitting_value(variable)
            elif id(variable) not in self._column:
                self._column[id(variable)] = len(self.variables)
                self.variables.append(variable)
        self._row_limits = np.empty((0, 2))
        self._starts = np.zeros(1, np.int32)
        self._columns = np.empty(0, np.int32)
        self._entries = np.empty(0)
        self.add(watch(model.component_data_objects(Constraint, active=True)))
        self._cost, self.sign, self.offset = np.zeros(len(self.variables)), 1.0, 0.0
        if not rows_only:
            self.read_objective()
        self._closed = True
        require_intervals(self.variables)
        self._integer = np.array([variable.is_integer() for variable in self.variables], dtype=bool)
        self.read_bounds()

    def read_bounds(self) -> None:
        """Take in the variables' bounds as they are now."""
        self._limits = _limits(variable.bounds for variable in self.variables)
        for j in np.flatnonzero(np.isnan(self._limits).any(axis=1)):
            raise InputError("has a bound that is not a number", self.variables[j].name)

    def _terms(self, expression: Any, owner: Any) -> tuple[list[int], Iterable[float], float]:
        form = linear_form(expression, owner)
        if not math.isfinite(sum(form.linear_coefs, form.constant)):
            raise InputError("has a coefficient that is not a finite number", owner.name)
        try:
            where = [self._column[id(v)] for v in form.linear_vars]
        except KeyError:
            where = [self._admit(v, owner) for v in form.linear_vars]
        return where, form.linear_coefs, float(form.constant)

    def _admit(self, variable: Any, owner: Any) -> int:
        """The column of a variable that may live on a deactivated block, or outside the model."""
        if id(variable) not in self._column:
            if self._closed:
                raise InputError(f"uses {variable.name}, which was not in the model at first", owner.name)
            self._column[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return self._column[id(variable)]

    def add(self, constraints: Iterable[Any]) -> None:
        """Take in constraints that the model has gained."""
        columns: list[int] = []
        entries: list[float] = []
        ends, limits, constants = [], [], []
        for constraint in constraints:
            try:
                lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            except Exception:
                with blaming(constraint):
                    raise
            where, amounts, constant = self._terms(body, constraint)
            columns += where
            entries += amounts
            ends.append(len(self._entries) + len(entries))
            limits.append((lower, upper))
            constants.append(constant)
            self.constraints.append(constraint)
        self._row_limits = np.vstack([self._row_limits, _limits(limits) - np.array(constants)[:, None]])
        self._starts = np.append(self._starts, np.array(ends, np.int32))
        self._columns = np.append(self._columns, np.array(columns, np.int32))
        self._entries = np.append(self._entries, np.array(entries, np.float64))

    def read_objective(self) -> None:
        """Take in the model's objective as it is now. Without one, any feasible point is optimal."""
        from pyomo.core import Objective

        objectives = list(self.model.component_data_objects(Objective, active=True))
        if len(objectives) > 1:
            names = ", ".join(objective.name for objective in objectives)
            raise InputError(f"has more than one active objective: {names}", "model")
        where, amounts, self.offset = (
            self._terms(objectives[0].expr, objectives[0]) if objectives else ([], [], 0.0)
        )
        self.sign = 1.0 if all(objective.is_minimizing() for objective in objectives) else -1.0
        self._cost = np.zeros(len(self.variables))
        self._cost[where] = self.sign * np.array(amounts, np.float64)

    def matrix(self) -> Matrix:
        """The model as it stands, always as a minimisation."""
        lower, upper = self._limits.T.copy()
        row_lower, row_upper = self._row_limits.T.copy()
        rows = self._starts, self._columns, self._entries
        return Matrix(self._cost, lower, upper, self._integer, row_lower, row_upper, *rows)


def _limits(pairs: Iterable[tuple[float | None, float | None]]) -> Floats:
    filled = [(-np.inf if low is None else low, np.inf if high is None else high) for low, high in pairs]
    return np.array(filled, np.float64).reshape(-1, 2)
