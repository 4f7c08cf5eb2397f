"""What the steps that solve an integer program share: calling the solver, reading its teams, and checking its status.

A step calls `solve_integer`, offers the partition and the bound that came out, and only then calls
`stop_unless_finished`. In that order, a solver that ran out of time still leaves its best partition and its bound in
the evidence. The search itself is the solver's branch and bound.
"""

from __future__ import annotations

from typing import Any

from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.market import Column
from pspe.run import OutOfTime
from pspe.solvers import Session, Solution, SolverError, Status


def solve_integer(evidence: Evidence, model: Any, gap: float) -> Solution:
    """Solve the model in the time that is left, until its bound is within `gap` in the model's unit of money."""
    session = Session(model, evidence.run.solver, watch=evidence.timed)
    return session.solve(evidence.run.remaining, gap=gap)


def taken(model: Any) -> list[Column]:
    """The listed teams that a solved model takes. A team that several copies of a firm take comes several times."""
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
