"""The three programs of a tender as Pyomo models in its own names and units."""

from __future__ import annotations

from typing import Any

from pspe.equilibrium.objectives import Objective, ObjectiveLike
from pspe.equilibrium.placement import Placement, as_outcome
from pspe.errors import InputError
from pspe.game import Game, Outcome
from pspe.models.item_prices import set_aim
from pspe.run import Callback, OutOfTime, Run
from pspe.tenders.assembly import award_of, begin
from pspe.tenders.awards import shortfalls
from pspe.tenders.evidence import Evidence
from pspe.tenders.obstacles import obstacle
from pspe.tenders.solving import aim_of
from pspe.tenders.supporting import Supporting


def _begin(game: Game, run: Run, method: str) -> Evidence:
    """An item that nobody offers would be a row without variables, which no file format holds."""
    evidence = begin(game, run, method)
    if any(n == evidence.tender.needs[j].quantity for j, n in shortfalls(evidence.tender).items()):
        raise InputError(f"has no award: {obstacle(game, evidence.tender, run)}", "game")
    return evidence


def ilp_model(
    game: Game,
    solver: str = "highs",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Any:
    """The covering model. ``bids[bidder][b]`` is the bid of ``win[bidder, b]``."""
    return _with_bids(_begin(game, Run(solver, time_limit, progress), method).tender, integer=True)


def lpr_model(
    game: Game,
    solver: str = "highs",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Any:
    """Its relaxation. A bidder with limits or overlapping groups has, as bids, the offers that the optimum needs."""
    evidence = _begin(game, Run(solver, time_limit, progress), method)
    if evidence.pool:
        evidence.relax()
        if evidence.timed_out:
            raise OutOfTime("the time limit passed before the relaxation was solved")
    return _with_bids(evidence.tender.among(evidence.pool), integer=False)


def _with_bids(tender: Any, *, integer: bool) -> Any:
    model = tender.model(integer=integer)
    model.bids = {i: list(bidder.bids) for i, bidder in tender.bidders.items()}
    return model


def lp_model(
    game: Game,
    outcome: Outcome | Placement,
    solver: str = "highs",
    objective: ObjectiveLike = "max-revenue",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Any:
    """The prices that support the award of `outcome`, with the generated rows that this objective needs."""
    goal, run = Objective(objective, game), Run(solver, time_limit, progress)
    if goal.name == "midpoint":
        raise InputError("midpoint takes two programs; ask for the lowest or the highest prices", "objective")
    evidence = _begin(game, run, method)
    award, fault = award_of(evidence.tender, as_outcome(outcome, game, salaries=False), run)
    if fault:
        raise InputError(f"is no award: {fault}", "outcome")
    supporting, aim = Supporting(evidence, award), aim_of(goal, game)
    if evidence.pool:
        supporting.least({} if supporting.unbounded(aim) else aim)
    model = supporting.model()
    if goal.name != "any":
        set_aim(model, aim)
    return model
