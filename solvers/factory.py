"""Any solver that Pyomo's ``SolverFactory`` knows, Gurobi, CPLEX and Xpress among them.

The arrays become a fresh Pyomo model for each solve. "Optimal" may mean "within my default gap", so an
integer optimum stands only if the solver's bound meets it, or if it finds that nothing cheaper is feasible.
Pyomo's interfaces share global state and redirect the process's output, so one solve runs at a time.
"""

from __future__ import annotations

import io
import math
import re
import subprocess
import threading
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from pspe.cores import thread_count, thread_limit

from . import checks, highs
from .base import Adapter, Reply, SolverError, Status
from .files import sides
from .interrupts import interrupt_kept
from .matrix import Floats, Matrix, finite
from .reformulate import capped


@dataclass(frozen=True)
class Tuning:
    """A solver's options for no MIP gap and tight tolerances, and its names for the limits on time and threads."""

    options: Mapping[str, float]
    time_limit: str | None = None
    threads: str | None = None


TUNINGS = {
    "gurobi": Tuning(
        {"MIPGap": 0, "MIPGapAbs": 0, "FeasibilityTol": 1e-9, "OptimalityTol": 1e-9, "IntFeasTol": 1e-9},
        "TimeLimit",
        "Threads",
    ),
    "cplex": Tuning(
        {
            "mip_tolerances_mipgap": 0,
            "mip_tolerances_absmipgap": 0,
            "mip_tolerances_integrality": 1e-9,
            "simplex_tolerances_feasibility": 1e-9,
            "simplex_tolerances_optimality": 1e-9,
        },
        "timelimit",
        "threads",
    ),
    "xpress": Tuning(
        {
            "miprelstop": 0.0,
            "mipabsstop": 0.0,
            "miprelcutoff": 0.0,
            "mipaddcutoff": 0.0,
            "miptol": 1e-9,
            "feastol": 1e-9,
            "optimalitytol": 1e-9,
        },
        "timelimit",
        "threads",
    ),
    "highs": Tuning(highs.OPTIONS),
}
"""The tuning for each solver, found by a word of its interface's name. Other solvers run with their defaults."""

STATUSES = {
    "optimal": Status.OPTIMAL,
    "globallyOptimal": Status.OPTIMAL,
    "locallyOptimal": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "infeasibleOrUnbounded": Status.UNBOUNDED,
    "maxTimeLimit": Status.TIME_LIMIT,
}
MET = 1e-9
"""A bound counts as meeting an objective if it is within this share of it."""

CHEAPER = 1e-7
"""The share by which a rival solution must be cheaper. Less would vanish in a solver's row tolerance."""

SMALLEST_OBJECTIVE = 100.0
"""Those shares are taken of at least this amount, since solvers' tolerances are absolute near zero."""

SIZE_LIMIT = re.compile(r"size-limited|size limits|too many rows and columns|Error +1016", re.IGNORECASE)
"""How Gurobi, CPLEX and Xpress say that a model is too large for their free licences."""

_LOCK = threading.RLock()
_AVAILABLE: set[str] = set()


class Factory(Adapter):
    """A solver reached through the first of its `interfaces` that is available."""

    interfaces: ClassVar[tuple[str, ...]]

    @classmethod
    def installed(cls) -> bool:
        return cls._interface() is not None

    @classmethod
    def version(cls) -> str:
        with _guarded(cls.name):
            return ".".join(map(str, (_factory()(cls._interface()).version() or ["unknown"])[:3]))

    @classmethod
    def _interface(cls) -> str | None:
        return next(filter(_available, cls.interfaces), None)

    def optimize(self, matrix: Matrix, seconds: float, start: Floats | None) -> Reply:
        deadline = time.monotonic() + seconds
        best = self._ask(matrix, deadline)
        while matrix.is_mip and best.status is Status.OPTIMAL and matrix.cost.any():
            cost = _cost(matrix, best)
            size = max(abs(cost), SMALLEST_OBJECTIVE)
            if best.bound is not None and abs(cost - best.bound) <= MET * size:
                break
            rival = self._ask(capped(matrix, cost - CHEAPER * size), deadline)
            if rival.status in (Status.INFEASIBLE, Status.UNBOUNDED):
                return replace(best, bound=cost - CHEAPER * size)
            if rival.status is Status.TIME_LIMIT:
                return replace(best, status=rival.status, raw=rival.raw)
            if _cost(matrix, rival) > cost - CHEAPER * size / 2:
                raise SolverError(f"{self.name} cannot prove its solution optimal; choose another solver")
            best = rival
        return best

    def _ask(self, matrix: Matrix, deadline: float) -> Reply:
        model = _model(matrix)
        with _guarded(self.name), highs.own_thread_pool() if "highs" in self.name else nullcontext():
            if (seconds := deadline - time.monotonic()) <= 0:
                return Reply(Status.TIME_LIMIT, "not started")
            try:
                results = _solve(self._interface() or self.interfaces[0], model, seconds)
            except subprocess.TimeoutExpired:
                return Reply(Status.TIME_LIMIT, "killed")
            raw = str(results.solver.termination_condition)
            late = time.monotonic() >= deadline
            status = STATUSES.get(raw, Status.TIME_LIMIT if late else None)
            if status is None:
                said = f"{raw} {results.solver.message} {results.solver.termination_message}"
                if re.search("interrupt|by the user|^error aborted", said, re.IGNORECASE):
                    raise KeyboardInterrupt
                raise RuntimeError(said.replace("<undefined>", ""))
            if status in (Status.INFEASIBLE, Status.UNBOUNDED):
                return Reply(Status.TIME_LIMIT if late else status, raw)
            point, duals = _loaded(matrix, model, results)
        bound = results.problem.lower_bound if matrix.is_mip else None
        bound = float(bound) if isinstance(bound, int | float) and abs(bound) < 1e20 else None
        wrong = "no solution" if point is None else checks.fault(matrix, point, None)
        if status is Status.TIME_LIMIT:
            return Reply(status, raw, None if wrong or not matrix.is_mip else point, None, bound)
        if wrong or point is None:
            raise SolverError(f"{self.name} returned {wrong}")
        # Duals of another sign convention are as good as none: the dual program then gives them.
        return Reply(status, raw, point, None if checks.fault(matrix, point, duals) else duals, bound)


def names() -> list[str]:
    """The names that Pyomo knows, without its private ones."""
    return [name for name in _factory() if not name.startswith("_")]


def adapter_for(name: str, install: str = "", interfaces: tuple[str, ...] = ()) -> type[Factory]:
    """Make the adapter for a solver. Without `interfaces`, its name is that of one of Pyomo's."""
    install = (
        install or f"its maker's instructions, until Pyomo's SolverFactory({name!r}).available() is true"
    )
    return type(name, (Factory,), {"name": name, "install": install, "interfaces": interfaces or (name,)})


COMMERCIAL = (
    adapter_for("gurobi", "pip install gurobipy", ("gurobi_direct", "gurobi")),
    adapter_for("cplex", "pip install cplex", ("cplex_direct", "cplex")),
    adapter_for("xpress", "pip install xpress", ("xpress_direct_v2", "xpress_direct")),
)


def _factory() -> Any:
    from pyomo.environ import SolverFactory

    return SolverFactory


def _available(name: str) -> bool:
    """Return whether Pyomo can use this interface. Asking may fetch a licence, so a yes is remembered."""
    if name not in _AVAILABLE and name.partition(":")[0] in names():
        with _guarded(name):
            if _factory()(name).available(exception_flag=False):
                _AVAILABLE.add(name)
    return name in _AVAILABLE


@contextmanager
def _guarded(name: str) -> Iterator[None]:
    """Let in one caller at a time, keep the solver's output off the terminal, and turn any failure into ours."""
    from pyomo.common.tee import capture_output

    log = io.StringIO()
    try:
        with (
            _LOCK,
            interrupt_kept(),
            warnings.catch_warnings(action="ignore"),
            capture_output(log, capture_fd=True),
        ):
            yield
    except MemoryError:
        raise
    except Exception as error:  # Each solver's package has exceptions of its own.
        if SIZE_LIMIT.search(f"{error} {log.getvalue()}"):
            cause = f"this model is too large for the size-limited licence of {name}"
            raise SolverError(f"{cause}; use a full licence, or another solver such as highs") from None
        raise SolverError(f"{name} failed: {' '.join(str(error).split())[:300] or repr(error)}") from error


def _model(matrix: Matrix) -> Any:
    """Build a Pyomo model from the arrays."""
    import pyomo.core as pyo
    from pyomo.core.expr import LinearExpression

    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        range(len(matrix.cost)),
        domain=lambda _, j: pyo.Integers if matrix.integer[j] else pyo.Reals,
        bounds=lambda _, j: (finite(matrix.lower[j]), finite(matrix.upper[j])),
    )
    x = list(model.x.values())
    terms = [a * x[j] for a, j in zip(matrix.entries.tolist(), matrix.columns.tolist(), strict=True)]
    model.rows = pyo.Constraint(pyo.Any)
    # Interfaces differ on a range and its dual, so it becomes two rows.
    for i, relation, side in sides(matrix):
        body = LinearExpression(terms[matrix.starts[i] : matrix.starts[i + 1]])
        model.rows[i, relation] = (
            body == side if relation == "=" else body >= side if relation == ">=" else body <= side
        )
    costs = [cost * x[j] for j, cost in enumerate(matrix.cost.tolist()) if cost]
    model.cost = pyo.Objective(expr=LinearExpression(costs))
    if not matrix.is_mip:
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def _solve(name: str, model: Any, seconds: float) -> Any:
    from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

    tuning = next((TUNINGS[word] for word in name.split("_") if word in TUNINGS), Tuning({}))
    solver = _factory()(name)
    arguments: dict[str, Any] = {"load_solutions": False, "options": dict(tuning.options)}
    if tuning.threads and thread_limit.get():
        arguments["options"][tuning.threads] = thread_count()
    if seconds < 1e6 and tuning.time_limit:
        arguments["options"][tuning.time_limit] = seconds
    elif seconds < 1e6:
        # Some programs take only whole seconds.
        arguments["timelimit"] = seconds if tuning.options else math.ceil(seconds)
    if isinstance(solver, PersistentSolver):
        solver.set_instance(model)
    try:
        results = solver.solve(model, **arguments)
    except Exception as error:
        if not hasattr(model, "dual") or isinstance(error, subprocess.TimeoutExpired):
            raise
        # An interface that has no duals raises when asked for them.
        model.del_component("dual")
        results = solver.solve(model, **arguments)
    if name in ("cplex_direct", "cplex_persistent"):
        # Pyomo reports CPLEX's rarer endings, Ctrl-C among them, only as "error".
        results.solver.message = solver._solver_model.solution.get_status_string()
    return results


def _loaded(matrix: Matrix, model: Any, results: Any) -> tuple[Floats | None, Floats | None]:
    """The point and the duals in Pyomo's results, as far as they are there."""
    from pyomo.opt import SolverStatus

    if not len(results.solution) or not results.solution(0).variable:
        return None, None
    results.solver.status = SolverStatus.ok  # Pyomo loads nothing from some runs that were cut short.
    model.solutions.load_from(results)
    # Interfaces leave out a variable that is zero, or that stands in no row and not in the objective.
    idle = np.clip(0, matrix.lower, matrix.upper)
    point = np.array([idle[j] if x.value is None else x.value for j, x in model.x.items()], np.float64)
    if not getattr(model, "dual", None):
        return point, None
    duals = np.zeros(len(matrix.row_lower))
    for (i, _), row in model.rows.items():
        duals[i] += model.dual.get(row, 0.0)
    return point, duals


def _cost(matrix: Matrix, reply: Reply) -> float:
    assert reply.point is not None
    return float(matrix.cost @ np.where(matrix.integer, np.round(reply.point), reply.point))
