"""HiGHS, in this process.

The model goes to highspy directly: Pyomo's own interface redirects the process's output during a
solve, which hangs under threads, and it reports Ctrl-C as a solver error.
"""

from __future__ import annotations

import importlib.util
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .base import Adapter, Reply, SolverError, Status
from .interrupts import run_interruptibly
from .matrix import Floats, Matrix, finite

OPTIONS = {
    "output_flag": False,
    # With more threads HiGHS searches the tree in another order, so its choice among tied optima would
    # depend on the machine, and a batch would disagree with a single solve.
    "threads": 1,
    # Real integrality gaps are smaller than the default gap of 1e-4.
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    # A type's share of a team can be as small as one in a billion.
    "small_matrix_value": 1e-12,
}
STATUSES = {
    "kOptimal": Status.OPTIMAL,
    "kInfeasible": Status.INFEASIBLE,
    "kUnbounded": Status.UNBOUNDED,
    "kTimeLimit": Status.TIME_LIMIT,
}
RETRIES: tuple[dict[str, Any], ...] = (
    {"presolve": "off"},
    {"presolve": "choose"},
    {"presolve": "off", "simplex_strategy": 4},
    {"primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-7},
)
"""The options with which HiGHS is started afresh, in turn, when it gives up.

An old basis can be ill-conditioned, presolve cannot tell infeasible from unbounded, and the dual simplex method
can stall on an LP that is barely infeasible. Looser tolerances are safe, as every answer is checked later.
"""

QUICK_ENTRIES = 20_000
"""An LP up to this size ends well within a second, so it needs no thread to stay interruptible."""

WIDE_LP, WIDE_RATIO = 5_000, 10
"""An LP is wide if it has over so many variables, and over so many for each row.

The interior point method then finds a first basis several times sooner than the simplex method.
"""

SMALL_MIP = 1000
"""An integer program with no more entries than this is solved without the `EXTRAS`, which take longer than branching.

That matters because demand queries are many programs of this size.
"""

EXTRAS = (
    "mip_heuristic_run_feasibility_jump",
    "mip_heuristic_run_rins",
    "mip_heuristic_run_rens",
    "mip_heuristic_run_root_reduced_cost",
    "mip_allow_restart",
)


class Highs(Adapter):
    """HiGHS. One object of highspy is kept for each model, so that a solve starts from the last basis."""

    name = "highs"
    install = "pip install 'highspy>=1.16.1'"

    def __init__(self) -> None:
        self._highs: Any = None
        self._loaded: Matrix | None = None
        self._basis: Any = None

    def twin(self) -> Highs:
        other = type(self)()
        other._basis = None if self._loaded is None else self._highs.getBasis()
        return other

    @classmethod
    def installed(cls) -> bool:
        return importlib.util.find_spec("highspy") is not None

    @classmethod
    def version(cls) -> str:
        return str(_new_highs().version())

    def optimize(self, matrix: Matrix, seconds: float, start: Floats | None) -> Reply:
        deadline = time.monotonic() + seconds
        extras = dict.fromkeys(EXTRAS if matrix.is_mip else (), len(matrix.entries) > SMALL_MIP)
        fresh = self._loaded is None and self._basis is None and not matrix.is_mip
        wide = len(matrix.cost) > max(WIDE_LP, WIDE_RATIO * len(matrix.row_lower))
        usual = {
            "presolve": "choose" if matrix.is_mip else "off",
            "solver": "ipm" if fresh and wide else "choose",
        }
        status = self._attempt(matrix, seconds, start, usual | extras)
        for options in RETRIES:
            if status in STATUSES or status == "abandoned":
                break
            self._loaded = None
            status = self._attempt(matrix, max(0.0, deadline - time.monotonic()), start, options)
        if status == "abandoned":
            self._loaded = None
            return Reply(Status.TIME_LIMIT, status)
        if status not in STATUSES:
            raise SolverError(f"highs failed with the status {status}")
        info, solution = self._highs.getInfo(), self._highs.getSolution()
        point = np.array(solution.col_value)
        if not matrix.is_mip:
            solved = STATUSES[status] is Status.OPTIMAL
            return Reply(STATUSES[status], status, *((point, np.array(solution.row_dual)) if solved else ()))
        feasible = info.primal_solution_status == 2 and STATUSES[status] is not Status.UNBOUNDED
        return Reply(STATUSES[status], status, point if feasible else None, None, finite(info.mip_dual_bound))

    def _attempt(self, matrix: Matrix, seconds: float, start: Floats | None, options: dict[str, Any]) -> str:
        self._load(matrix)
        highs = self._highs
        for option, value in options.items():
            _accepted(highs.setOptionValue(option, value))
        # The limit for an LP counts all solves on one object.
        highs.setOptionValue("time_limit", seconds + (0.0 if matrix.is_mip else highs.getRunTime()))
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        if not matrix.is_mip and len(matrix.entries) <= QUICK_ENTRIES:
            with own_thread_pool():
                highs.run()
        elif not _run_interruptibly(highs, seconds):
            return "abandoned"
        return str(highs.getModelStatus().name)

    def _load(self, matrix: Matrix) -> None:
        """Give HiGHS the whole matrix at first, and later only the new rows and a new objective."""
        old, size = self._loaded, len(matrix.cost)
        everything = np.arange(size, dtype=np.int32)
        if old is None:
            self._highs = _new_highs()
            _accepted(self._highs.addVars(size, matrix.lower, matrix.upper))
            if matrix.is_mip:
                self._highs.changeColsIntegrality(size, everything, matrix.integer.astype(np.uint8))
        if old is None or old.cost is not matrix.cost:
            _accepted(self._highs.changeColsCost(size, everything, matrix.cost))
        row = 0 if old is None else len(old.row_lower)
        entry = matrix.starts[row]
        if row < len(matrix.row_lower):
            limits = len(matrix.row_lower) - row, matrix.row_lower[row:], matrix.row_upper[row:]
            entries = matrix.starts[row:-1] - entry, matrix.columns[entry:], matrix.entries[entry:]
            _accepted(self._highs.addRows(*limits, len(matrix.entries) - entry, *entries))
        if self._basis is not None and len(self._basis.row_status) == len(matrix.row_lower):
            self._highs.setBasis(self._basis)
        self._loaded, self._basis = matrix, None


@contextmanager
def own_thread_pool() -> Iterator[None]:
    """Let a solve on the calling thread have its own number of threads.

    HiGHS makes a pool at a thread's first solve, and refuses any later solve that asks for another size.
    The caller may use HiGHS too, so the pool is dropped both before and after. That takes a microsecond.
    """
    from highspy import Highs

    Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        Highs.resetGlobalScheduler(True)


def _new_highs() -> Any:
    import highspy

    highs = highspy.Highs()
    for option, value in OPTIONS.items():
        _accepted(highs.setOptionValue(option, value))
    return highs


def _accepted(status: Any) -> None:
    if status.name == "kError":
        raise SolverError("highs refused the model; its numbers may span too many orders of magnitude")


def _run_interruptibly(highs: Any, seconds: float) -> bool:
    stop = threading.Event()

    def poll(event: Any) -> None:
        event.interrupt(stop.is_set())

    def work() -> None:
        hooks = highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt
        try:
            for hook in hooks:
                hook.subscribe(poll)
            highs.run()
        finally:
            for hook in hooks:
                hook.unsubscribe(poll)

    return run_interruptibly(work, stop.set, seconds)
