"""SCIP, in this process, through pyscipopt.

An LP goes to SCIP's own LP solver, which keeps its basis between solves and gives true duals. SCIP proper
turns short rows into bounds and loses their duals, and Pyomo's interfaces to it give none.
"""

from __future__ import annotations

import importlib.util
import itertools
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from .base import Adapter, Reply, SolverError, Status
from .interrupts import run_interruptibly
from .matrix import Floats, Matrix, finite

OPTIONS = {
    "limits/gap": 0.0,
    "limits/absgap": 0.0,
    # SCIP's own handler would print on standard output and swallow the interrupt.
    "misc/catchctrlc": False,
    # Its tolerance is relative, and 1e-6 by default. Below this one, its LP solver prints complaints.
    "numerics/feastol": 1e-7,
}
STATUSES = {
    "optimal": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "inforunbd": Status.UNBOUNDED,
    "timelimit": Status.TIME_LIMIT,
}
LP_ATTEMPTS = ((True, 1e-9), (False, 1e-9), (True, 1e-7))
"""Whether to use the dual simplex, and the tolerance. Each attempt after the first starts afresh."""

PIVOTS = 1000
"""The LP solver cannot be interrupted, so it returns after this many pivots and is called again."""

STALLED = 100
"""After this many pivots for each row and column, the simplex method is going in circles."""


class Scip(Adapter):
    """SCIP. One LP is kept for each model, so that it starts from its last basis. Integer programs start afresh."""

    name = "scip"
    install = "pip install pyscipopt"

    def __init__(self) -> None:
        self._lp: Any = None
        self._loaded: Matrix | None = None

    @classmethod
    def installed(cls) -> bool:
        return importlib.util.find_spec("pyscipopt") is not None

    @classmethod
    def version(cls) -> str:
        model = _library().Model()
        return f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"

    def optimize(self, matrix: Matrix, seconds: float, start: Floats | None) -> Reply:
        deadline = time.monotonic() + seconds
        if matrix.is_mip:
            return _branch_and_bound(matrix, deadline, start)
        for dual, tolerance in LP_ATTEMPTS:
            if reply := self._simplex(matrix, deadline, dual, tolerance):
                return reply
            self._loaded = None
        raise SolverError("scip gave up on an LP; its numbers may span too many orders of magnitude")

    def _simplex(self, matrix: Matrix, deadline: float, dual: bool, tolerance: float) -> Reply | None:
        lp, parameter = self._load(matrix), _library().SCIP_LPPARAM
        lp.setRealParam(parameter.FEASTOL, tolerance)
        lp.setRealParam(parameter.DUALFEASTOL, tolerance)
        lp.setIntParam(parameter.LPITLIM, PIVOTS)
        for _ in range(1 + STALLED * (len(matrix.cost) + len(matrix.row_lower)) // PIVOTS):
            try:
                lp.solve(dual)
                if lp.isOptimal():
                    return Reply(Status.OPTIMAL, "optimal", np.array(lp.getPrimal()), np.array(lp.getDual()))
                if lp.getDualRay() is not None:
                    return Reply(Status.INFEASIBLE, "infeasible")
                if lp.getPrimalRay() is not None:
                    return Reply(Status.UNBOUNDED, "unbounded")
            except Exception:  # pyscipopt raises nothing narrower.
                return None
            if time.monotonic() >= deadline:
                return Reply(Status.TIME_LIMIT, "timelimit")
            if lp.getNIterations() < PIVOTS:
                # It also ends here, with no ray, when the dual is infeasible.
                return None if dual else Reply(Status.UNBOUNDED, "inforunbd")
        return None

    def _load(self, matrix: Matrix) -> Any:
        old = self._loaded
        if old is None:
            self._lp = _library().LP()
        lp = self._lp

        def clipped(limits: Floats) -> list[float]:
            return np.clip(limits, -lp.infinity(), lp.infinity()).tolist()

        if old is None:
            lp.addCols(
                [[]] * len(matrix.cost), matrix.cost.tolist(), *map(clipped, (matrix.lower, matrix.upper))
            )
        else:
            for j in np.flatnonzero(old.cost != matrix.cost).tolist():
                lp.chgObj(j, matrix.cost[j])
        first = 0 if old is None else len(old.row_lower)
        if rows := list(_rows(matrix, first)):
            lp.addRows(rows, clipped(matrix.row_lower[first:]), clipped(matrix.row_upper[first:]))
        self._loaded = matrix
        return lp


def _library() -> Any:
    try:
        import pyscipopt
    except ImportError as error:
        raise SolverError(f"pyscipopt does not load: {error}") from None
    return pyscipopt


def _rows(matrix: Matrix, first: int = 0) -> Iterator[list[tuple[int, float]]]:
    for begin, end in itertools.pairwise(matrix.starts[first:].tolist()):
        yield list(zip(matrix.columns[begin:end].tolist(), matrix.entries[begin:end].tolist(), strict=True))


def _branch_and_bound(matrix: Matrix, deadline: float, start: Floats | None) -> Reply:
    scip = _library()
    model = scip.Model()
    model.hideOutput()
    try:
        model.setParams(OPTIONS)
        variables = [
            model.addVar("", "I" if whole else "C", finite(low), finite(high), cost)
            for whole, low, high, cost in zip(
                matrix.integer, matrix.lower, matrix.upper, matrix.cost, strict=True
            )
        ]
        for row, low, high in zip(_rows(matrix), matrix.row_lower, matrix.row_upper, strict=True):
            constraint = model.addCons(scip.ExprCons(scip.Expr(), finite(low), finite(high)))
            for j, entry in row:
                model.addCoefLinear(constraint, variables[j], entry)
        if start is not None:
            offer = model.createSol()
            for variable, value in zip(variables, start.tolist(), strict=True):
                model.setSolVal(offer, variable, value)
            model.addSol(offer)
        seconds = max(0.0, deadline - time.monotonic())
        model.setParam("limits/time", min(seconds, model.infinity()))
        if not run_interruptibly(model.optimizeNogil, model.interruptSolve, seconds):
            return Reply(Status.TIME_LIMIT, "abandoned")
    except Exception as error:  # pyscipopt raises nothing narrower.
        raise SolverError(f"scip failed: {error}") from None
    raw, bound, point = model.getStatus(), model.getDualbound(), None
    if raw not in STATUSES:
        raise SolverError(f"scip failed with the status {raw}")
    if model.getNSols() and STATUSES[raw] is not Status.UNBOUNDED:
        best = model.getBestSol()
        point = np.array([best[variable] for variable in variables])
    reply = Reply(STATUSES[raw], raw, point, None, None if model.isInfinity(abs(bound)) else bound)
    model.free()
    return reply
