"""The interface of a solver, and what is done alike for all of them.

An adapter only has to pass a tidy program to its solver. `Adapter.solve` supplies what solvers leave out or get
wrong. It answers programs that have no rows, gets missing duals from the dual program, and tells an infeasible
program from an unbounded one.
"""

from __future__ import annotations

import enum
import time
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from . import reformulate
from .matrix import Floats, Matrix


class Status(enum.Enum):
    """How a solve ended.

    Attributes
    ----------
    OPTIMAL
        The solution is the best, or within the gap that was allowed.
    INFEASIBLE
        No point meets all the constraints.
    UNBOUNDED
        There are feasible points, and their objective improves without end.
    TIME_LIMIT
        The time ran out. There may still be a solution and a bound.
    UNPROVED
        The solver's tolerances cannot resolve the program, and exact arithmetic did not finish it. There may
        still be a solution and a bound.
    """

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    TIME_LIMIT = "time limit"
    UNPROVED = "unproved"


class SolverError(RuntimeError):
    """A solver crashed, gave up, or returned an answer that fails pspe's checks.

    It is a `RuntimeError`, and says nothing against the input. Another solver may well succeed, and
    `available_solvers` lists them. A time limit that passes is not an error.
    """


class SolverMissingError(SolverError):
    """The chosen solver is not installed.

    It is a `SolverError`, and its message gives the command that installs the solver.
    """


@dataclass(frozen=True)
class Reply:
    """What a solver said about a `Matrix`.

    `raw` is the status in the solver's own words. `point` has a value for each variable and `duals` one for each
    row. `bound` is a cost that no feasible point is below. Each is None if the solver gave none.
    """

    status: Status
    raw: str
    point: Floats | None = None
    duals: Floats | None = None
    bound: float | None = None


class Adapter(ABC):
    """One solver. An instance serves one model, which may gain rows or a new objective between solves."""

    name: ClassVar[str]
    install: ClassVar[str]
    #: The share of its objective that the solver overlooks in an integer program, whatever gap it is given.
    relative_gap: ClassVar[float] = 0.0

    @classmethod
    @abstractmethod
    def installed(cls) -> bool:
        """Whether the solver is there, found without starting it."""

    @classmethod
    @abstractmethod
    def version(cls) -> str:
        """The solver's version. Raises `SolverError` when it does not start."""

    @abstractmethod
    def optimize(self, matrix: Matrix, seconds: float, start: Floats | None) -> Reply:
        """Minimise a tidy program with a MIP gap of zero. `start` is a feasible point, which may be ignored.

        The reply may lack duals, and may say unbounded for "infeasible or unbounded".
        """

    def twin(self) -> Adapter:
        """Return an adapter for the same LP with other bounds. It may start from this one's basis."""
        return type(self)()

    def solve(self, matrix: Matrix, seconds: float, start: Floats | None) -> Reply:
        """Minimise any program. An optimal LP always gets duals, and infeasible is told from unbounded."""
        deadline = time.monotonic() + seconds
        reply = self._tidily(matrix, deadline, start)
        if reply.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return Reply(self._why_no_optimum(matrix, reply.status, deadline), reply.raw)
        if reply.status is Status.OPTIMAL and reply.duals is None and not matrix.is_mip:
            program, owners = reformulate.dual(matrix)
            prices = type(self)()._tidily(program, deadline)
            if prices.status is Status.TIME_LIMIT:
                return Reply(Status.TIME_LIMIT, prices.raw)
            if prices.point is None:
                raise SolverError(f"{self.name} solved an LP but called its dual {prices.status.value}")
            height = len(matrix.row_lower)
            return replace(reply, duals=np.bincount(owners, prices.point, height)[:height].astype(np.float64))
        return reply

    def _tidily(self, matrix: Matrix, deadline: float, start: Floats | None = None) -> Reply:
        """Pass the tidy form of the program to the solver, unless the answer is plain without it."""
        if (tidied := reformulate.tidy(matrix)) is None:
            return Reply(Status.INFEASIBLE, "trivial")
        matrix, kept = tidied
        duals = np.zeros(len(kept))
        if not len(matrix.row_lower):
            if not np.isfinite(point := reformulate.best_corner(matrix)).all():
                return Reply(Status.UNBOUNDED, "trivial")
            return Reply(Status.OPTIMAL, "trivial", point, None if matrix.is_mip else duals)
        if (seconds := deadline - time.monotonic()) <= 0:
            return Reply(Status.TIME_LIMIT, "not started")
        reply = self.optimize(matrix, seconds, start)
        if reply.duals is None or len(kept) == len(matrix.row_lower):
            return reply
        duals[kept] = reply.duals
        return replace(reply, duals=duals)

    def _why_no_optimum(self, matrix: Matrix, claim: Status, deadline: float) -> Status:
        """Decide between infeasible and unbounded, which solvers confuse.

        A program is unbounded exactly if it has a feasible point, and a ray along which the cost falls for ever.
        Each is sought by a program without an objective, which cannot itself be unbounded.
        """
        ray = Status.INFEASIBLE
        if not np.isfinite(reformulate.best_corner(matrix)).all():
            ray = self._has_point(reformulate.rays(matrix), deadline)
        if ray is Status.TIME_LIMIT or ray is claim is Status.INFEASIBLE:
            return ray
        point = self._has_point(reformulate.feasibility(matrix), deadline)
        if point is not Status.OPTIMAL:
            return point
        if ray is Status.INFEASIBLE:
            raise SolverError(f"{self.name} found no optimum of a program that is feasible and bounded")
        return Status.UNBOUNDED

    def _has_point(self, matrix: Matrix, deadline: float) -> Status:
        status = type(self)()._tidily(matrix, deadline).status
        return Status.INFEASIBLE if status is Status.UNBOUNDED else status
