"""``solve``, ``exists``, ``partition``, ``relax`` and ``prices`` for a tender. The arguments are a market's."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pspe.equilibrium.objectives import Objective, ObjectiveLike
from pspe.equilibrium.placement import Placement, as_outcome
from pspe.equilibrium.results import Nearest
from pspe.equilibrium.rule_costs import rule_costs
from pspe.errors import InputError
from pspe.game import Game, Outcome, require_plain_sale
from pspe.run import Callback, OutOfTime, Run
from pspe.tenders import assembly, results
from pspe.tenders.assembly import begin, denoised, finite, notes
from pspe.tenders.awards import best_offers
from pspe.tenders.evidence import Evidence
from pspe.tenders.results import Awarded, TenderExistence, TenderRelaxation
from pspe.tenders.supporting import Aim, Standing, Supporting, clipped, price_bounds
from pspe.tenders.tender import Award

GRACE = 2.0
"""Seconds past a time limit for the bidders' best offers at prices that are already known."""


def solve(
    game: Game,
    solver: str = "highs",
    objective: ObjectiveLike = "max-revenue",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    proportional: bool = False,
    exact: bool = False,
    progress: Callback = None,
) -> results.Award:
    """The cheapest award, the prices that support it or the proof that none do, and what each rule costs."""
    if exact or proportional:
        require_plain_sale(game, "exact arithmetic" if exact else "pay in proportion to weight")
    run, goal = Run(solver, time_limit, progress), Objective(objective, game)
    evidence = begin(game, run, method)
    evidence.settle()
    result = _result(game, evidence, evidence.found.award, evidence.verdict, goal)
    if (cost := result.cost) is None:
        return result

    def loss(_: str, freer: Game, turn: Run) -> tuple[float, float]:
        other = begin(freer, turn)
        other.first_bound()
        other.find_award()
        return cost - other.found.cost, cost - other.found.bound

    slack = {
        "reserves": not result.unfilled,
        "max_winners": len(game.copies) <= (game.max_winners or 0) or result.entry_fee == 0,
    }
    idle = [rule for rule, plainly in slack.items() if plainly]
    return replace(result, rules=rule_costs(game, run, cost if result.optimal else None, idle, loss))


def aim_of(goal: Objective, game: Game) -> Aim:
    """The objective as coefficients of the prices; for the midpoint, that of its first end."""
    return {w.name: cost * w.count for w, cost in zip(game.workers, goal.per_person, strict=True) if cost}


def _best_prices(game: Game, supporting: Supporting, goal: Objective) -> tuple[Standing | None, list[str]]:
    """The prices asked for, and the items that had to be left out of the objective."""
    lowest: Aim = {j: float(need.quantity) for j, need in supporting.tender.needs.items()}
    if goal.name == "custom" and supporting.unbounded(aim_of(goal, game)):
        raise InputError(
            "has no least value, since some prices have no end; pspe ranges names them", "objective"
        )
    if goal.name not in ("min-revenue", "midpoint"):
        return supporting.least(aim_of(goal, game)), []
    highest = {j: -quantity for j, quantity in lowest.items()}
    rising = supporting.rising() if supporting.unbounded(highest) else []
    bounded = {j: highest[j] for j in highest.keys() - rising} if rising else highest
    top = supporting.then(dict(sorted(bounded.items())), lowest) if rising else supporting.least(highest)
    if goal.name == "min-revenue" or top is None:
        return top, rising
    if (bottom := supporting.least(lowest)) is None:
        return None, []
    middle = Standing(
        supporting.tender, supporting.award, bottom.prices.towards(top.prices, 0.5).items, supporting.run
    )
    return (middle, rising) if middle.epsilon <= middle.tolerance else (None, [])


def _at_best_bound(evidence: Evidence, award: Award) -> Standing | None:
    """The bidders at the prices of the highest bound, moved to agree with what is in excess or unfilled."""
    tender, run = evidence.tender, evidence.run
    with suppress(OutOfTime):
        items = clipped(evidence.prices.items, price_bounds(tender, award))
        return Standing(tender, award, items, Run(run.solver, max(GRACE, run.remaining)))
    return None


def _result(
    game: Game, evidence: Evidence, award: Award | None, status: str, goal: Objective, *, given: bool = False
) -> results.Award:
    tender, standing, rising = evidence.tender, None, list[str]()
    fields: dict[str, Any] = assembly.cost_fields(game, evidence) | {"objective": goal.name}
    if award is not None:
        cost = fields["cost"] = tender.cost(award)
        if status == "equilibrium":
            fields["cost_bound"] = cost
            with evidence.until_time_is_up():
                evidence.run.report("finding the prices")
                if goal.name != "any":
                    standing, rising = _best_prices(game, Supporting(evidence, award), goal)
        met = standing is not None or goal.name == "any"
        if standing is None and (status == "equilibrium" or not given):
            standing = _at_best_bound(evidence, award)
        if status == "equilibrium" and (standing is None or standing.epsilon > standing.tolerance):
            status = "undecided"
        fields |= _relaxation_fields(evidence, cost, status) | _price_fields(
            evidence, award, standing, status
        )
        fields |= {"objective_met": met and status == "equilibrium", "unbounded": tuple(rising)}
    profits = standing.profits if standing and status == "equilibrium" else None
    result = results.Award(
        **fields,
        **assembly.award_fields(tender, award, profits),
        status=status,
        restriction="teams" if given else None,
    )
    return replace(result, notes=notes(game, evidence, complete=result.complete))


def _relaxation_fields(evidence: Evidence, cost: float, status: str) -> dict[str, Any]:
    least = cost if status == "equilibrium" else min(evidence.fractional, evidence.found.cost)
    relaxation = least if evidence.relaxed else None
    gap = None
    if relaxation is not None and evidence.found.settled:
        gap = evidence.found.cost / relaxation if relaxation > 0 else None if evidence.found.cost else 1.0
    witness = assembly.fractional_award(evidence) if status == "no-equilibrium" else None
    return {"relaxation": relaxation, "integrality_gap": gap, "witness": witness}


def _price_fields(evidence: Evidence, award: Award, standing: Standing | None, status: str) -> dict[str, Any]:
    if standing is None:
        return {}
    tender, size = evidence.tender, max(map(abs, standing.prices.items.values()))
    items = {j: denoised(price, size) for j, price in standing.prices.items.items()}
    fee = denoised(standing.prices.fee, size)
    if status != "equilibrium":
        return {"nearest": Nearest(items, denoised(standing.epsilon, size), True, fee or None)}
    paid = [standing.prices.of(tender.whole(i, offer)) - fee for i, offer in award.items()]
    return {"salaries": items, "entry_fee": fee, "payroll": math.fsum(paid)}


def prices(
    game: Game,
    outcome: Outcome | Placement,
    solver: str = "highs",
    objective: ObjectiveLike = "max-revenue",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> results.Award:
    """The prices that support the award of `outcome`. Its own prices are ignored."""
    run, goal = Run(solver, time_limit, progress), Objective(objective, game)
    evidence = begin(game, run, method)
    award, fault = assembly.award_of(
        tender := evidence.tender, as_outcome(outcome, game, salaries=False), run
    )
    if fault:
        fields: dict[str, Any] = assembly.award_fields(tender, award) | {
            "restriction": "teams",
            "objective": goal.name,
        }
        return results.Award(
            status="no-equilibrium", cost=None, cost_bound=None, reason=fault, notes=game.notes, **fields
        )
    evidence.offer_award(award)
    evidence.first_bound()
    evidence.relax()
    cost, status = tender.cost(award), "undecided"
    if cost <= evidence.dual_bound + evidence.tolerance:
        status = "equilibrium"
    elif min(evidence.fractional, evidence.found.cost) < cost - evidence.tolerance:
        status = "no-equilibrium"
    return _result(game, evidence, award, status, goal, given=True)


def exists(
    game: Game,
    solver: str = "highs",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> TenderExistence:
    """Whether item prices support the cheapest award."""
    evidence = begin(game, Run(solver, time_limit, progress), method)
    evidence.settle()
    remarks = notes(game, evidence, complete=evidence.verdict != "undecided")
    won = tuple(
        i for i in evidence.tender.bidders if evidence.found.settled and i in (evidence.found.award or ())
    )
    return TenderExistence(
        status=evidence.verdict, **assembly.cost_fields(game, evidence), notes=remarks, _won=won
    )


def award_status(evidence: Evidence) -> str:
    """How the integer program ended."""
    if evidence.verdict == "infeasible":
        return "infeasible"
    return "optimal" if evidence.found.settled else "undecided"


def partition(
    game: Game,
    solver: str = "highs",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Awarded:
    """The cheapest award."""
    evidence = begin(game, Run(solver, time_limit, progress), method)
    evidence.first_bound()
    evidence.find_award()
    return Awarded(
        status=award_status(evidence),
        **assembly.cost_fields(game, evidence),
        **assembly.award_fields(evidence.tender, evidence.found.award),
        notes=notes(game, evidence, complete=evidence.found.settled),
    )


def relax(
    game: Game,
    solver: str = "highs",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> TenderRelaxation:
    """The least cost if offers could be split, with a dual price for each item."""
    evidence = begin(game, run := Run(solver, time_limit, progress), method)
    evidence.first_bound()
    evidence.relax()
    if evidence.verdict == "infeasible":
        reason = assembly.cost_fields(game, evidence)["reason"]
        return TenderRelaxation(
            status="infeasible", reason=reason, notes=notes(game, evidence, complete=True)
        )
    upper, duals, profits = min(evidence.fractional, evidence.found.cost), evidence.prices, None
    size = max(map(abs, duals.items.values()))
    with suppress(OutOfTime):
        best = best_offers(evidence.tender, duals, Run(solver, max(GRACE, run.remaining)))
        profits = {
            game.firms[entry].name: denoised(max(0.0, best[i][1] - duals.fee), size)
            for i, entry in game.copies
        }
    return TenderRelaxation(
        status="optimal" if evidence.relaxed else "undecided",
        relaxation=upper if evidence.relaxed else None,
        lower_bound=upper if evidence.relaxed else evidence.dual_bound,
        upper_bound=finite(upper),
        teams=assembly.fractional_award(evidence),
        salaries={j: denoised(price, size) for j, price in duals.items.items()},
        entry_fee=duals.fee,
        profits=profits,
        notes=notes(game, evidence, complete=evidence.relaxed),
    )
