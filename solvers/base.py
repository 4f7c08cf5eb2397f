"""What all solver adapters have in common: statuses, errors, and the cases that solvers get wrong or leave out."""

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
    """How a solve ended."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    TIME_LIMIT = "time limit"
    #: The solver's tolerances cannot resolve the program, and exact arithmetic did not finish it.
    UNPROVED = "unproved"


class SolverError(RuntimeError):
    """A solver crashed, gave up, or returned an answer that fails the checks."""


class SolverMissingError(SolverError):
    """The chosen solver is not installed. The message says how to get it."""


@dataclass(frozen=True)
class Reply:
    """What a solver said about a `Matrix`, before any check. `raw` is the status in its own words."""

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
        """An adapter for the same LP with other bounds, which may start from this one's basis."""
        return type(self)()

    def solve(self, matrix: Matrix, seconds: float, start: Floats | None) -> Reply:
        """Minimise any program. An optimal LP gets duals, and infeasible is told from unbounded."""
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
        """Solvers confuse the two causes. Unbounded means that there are both a point and a falling ray."""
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
