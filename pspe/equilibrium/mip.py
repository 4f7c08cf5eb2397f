"""Solving an integer program in the time that a run has left."""

from __future__ import annotations

from typing import Any

from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.market import Column
from pspe.run import OutOfTime
from pspe.solvers import Session, Solution, SolverError, Status


def solve_integer(evidence: Evidence, model: Any, gap: float) -> Solution:
    """Solve the model to within `gap`, in the time that is left."""
    session = Session(model, evidence.run.solver, watch=evidence.timed)
    return session.solve(evidence.run.remaining, gap=gap)


def taken(model: Any) -> list[Column]:
    """The listed teams that a solved model takes, each as often as it does."""
    return [
        (offer.firm, offer.team)
        for offer, take in zip(model.offers, model.take.values(), strict=True)
        for _ in range(round(take.value))
    ]


def stop_unless_finished(evidence: Evidence, solution: Solution) -> None:
    """Raise if the solver failed or ran out of time, and otherwise note any equilibrium."""
    if solution.status is Status.UNBOUNDED:
        raise SolverError(f"{evidence.run.solver} called a bounded integer program unbounded")
    if solution.status is Status.TIME_LIMIT:
        raise OutOfTime("the time limit passed while an integer program was being solved")
    evidence.confirm()
