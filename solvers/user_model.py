"""Solving a Pyomo model that a user has written or extended. No part of it is ever dropped in silence.

A linear model goes to a `Session` as it is. Any other is copied and linearised, and only the values of the
variables are copied back, so that the user's model stays as it was written.
"""

from __future__ import annotations

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from pspe.errors import InputError

from .big_m import solve_without_leaks
from .components import DISJUNCTIVE, active_components, members, require_known
from .linearize import linear_copy
from .matrix import Translation
from .session import Session, Solution

SUFFIXES = ("dual", "rc", "slack")


def solve_model(model: Any, solver: str = "highs", time_limit: float | None = None) -> Solution:
    """Solve a linear or mixed-integer Pyomo model, and load the checked answer into its variables.

    The model may have special ordered sets, `Piecewise` functions, disjunctions and logical constraints, and its
    numbers may be in any units. The import suffixes ``dual`` and ``rc`` are filled for an LP, and ``slack`` always.
    If no solution is found, they and the variables are emptied.

    Parameters
    ----------
    model : pyomo.environ.ConcreteModel
        A model from `ilp_model`, `lpr_model` or `lp_model`, perhaps extended, or one of your own.
    solver : str, default "highs"
        One of the names of `available_solvers`, or any that Pyomo's ``SolverFactory`` knows.
    time_limit : float, optional
        The most seconds to take. When they pass, the best solution so far is loaded, if there is one.

    Returns
    -------
    pspe.solvers.Solution
        The `status`, the `objective`, a `bound` and, for an LP, the `duals`.

    Raises
    ------
    InputError
        If a component is not linear and cannot be made so. The message names it.
    SolverError
        If the solver is not installed, fails, or returns a wrong answer that cannot be put right.

    Examples
    --------
    The best welfare falls from 700 if the major studio may not hire the director.

    >>> import pyomo.environ as pyo
    >>> model = pspe.ilp_model(pspe.example("studios"))
    >>> model.ban = pyo.Constraint(expr=model.hired["major", "director"] == 0)
    >>> solution = pspe.solve_model(model)
    >>> solution.status.value, round(solution.objective)
    ('optimal', 675)
    """
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"must be zero or more seconds, not {time_limit!r}", "time_limit")
    deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
    disjunctive = require_known(model, DISJUNCTIVE)
    suffixes = [
        suffix
        for suffix in active_components(model)
        if suffix.ctype.__name__ == "Suffix" and suffix.import_enabled()
    ]
    for suffix in suffixes:
        if suffix.local_name not in SUFFIXES:
            raise InputError(f"only the suffixes {', '.join(SUFFIXES)} can be imported", suffix.name)
    for suffix in suffixes:
        suffix.clear()
    if disjunctive:
        solution = _solve_copy(model, solver, deadline)
    else:
        solution = Session(model, solver, rescale=True).solve(time_limit)
        if solution.objective is None:
            _empty(Translation(model).variables)
    for boolean in members(model, "BooleanVar"):
        if not boolean.fixed and (binary := boolean.get_associated_binary()) is not None:
            boolean.set_value(_truth(binary), skip_validation=True)
    if solution.objective is not None:
        for suffix in suffixes:
            suffix.update(_imported(suffix.local_name, model, solution))
    return solution


def _truth(binary: Any) -> bool | None:
    return None if binary.value is None else binary.value > 0.5


def _empty(variables: list[Any]) -> None:
    for variable in variables:
        if not variable.fixed:
            variable.set_value(None)


def _solve_copy(model: Any, solver: str, deadline: float) -> Solution:
    """Solve a linearised copy of the model, and copy the values of its variables back."""
    from pyomo.core import Block, BooleanVar, Var
    from pyomo.gdp import Disjunct

    copy, copies = linear_copy(model)
    _empty([copies.get(id(variable), variable) for variable in members(model, "Var")])
    solution = solve_without_leaks(copy, solver, deadline)
    root, inside = model.model() or model, (Block, Disjunct)
    for variable in root.component_data_objects(Var, descend_into=inside):
        if not variable.fixed and id(variable) in copies:
            variable.set_value(copies[id(variable)].value, skip_validation=True)
    own = set(map(id, members(model, "BooleanVar")))
    for boolean in root.component_data_objects(BooleanVar, descend_into=inside):
        binary = copies.get(id(boolean), boolean).get_associated_binary()
        if not boolean.fixed and (binary is not None or id(boolean) in own):
            boolean.set_value(None if binary is None else _truth(binary), skip_validation=True)
    return replace(solution, duals={})


def _imported(name: str, model: Any, solution: Solution) -> list[tuple[Any, float]]:
    """The entries of a suffix. A slack is the row's nearer bound less its body, as in Pyomo's own interfaces."""
    from pyomo.core import Constraint

    if name == "slack":
        rows = model.component_data_objects(Constraint, active=True)
        return [(row, min(row.uslack(), -row.lslack(), key=abs)) for row in rows]
    if name == "dual":
        return list(solution.duals.items())
    if require_known(model, DISJUNCTIVE) or (matrix := (source := Translation(model)).matrix()).is_mip:
        return []
    if len(solution.duals) < len(source.constraints):
        return []
    duals = source.sign * np.array([solution.duals[row] for row in source.constraints], np.float64)
    return list(zip(source.variables, (source.sign * matrix.reduced_costs(duals)).tolist(), strict=True))
