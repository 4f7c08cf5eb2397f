"""The integer programs of a tender: the cheapest award, and one bidder's best offer at given prices."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from pspe.models.covering import Need, Supplier, Supply
from pspe.run import OutOfTime, Run
from pspe.solvers import Session, SolverError, Status
from pspe.tenders.tender import Award, Offer, Prices, Tender, allows, with_only


class Found(NamedTuple):
    """The best award found, if any, its cost, and a proved bound. Both are infinite if no award exists."""

    award: Award | None
    cost: float
    bound: float

    @property
    def settled(self) -> bool:
        """Whether the cost is proved to be the least."""
        return self.bound >= self.cost


def shortfalls(tender: Tender) -> dict[str, int]:
    """How many are lacking of each item without a reserve, even if all bids win together."""
    lacking = {j: need.quantity for j, need in tender.needs.items()}
    for bidder in tender.bidders.values():
        for bid in bidder.bids:
            for j, n in bid.items:
                lacking[j] -= n * bid.times
    return {j: n for j, n in lacking.items() if n > 0 and tender.needs[j].reserve is None}


def award_in(model: Any) -> Award:
    """The award at the model's present values, rounded."""
    return award_from((bid, round(win.value or 0)) for bid, win in model.win.items())


def award_from(wins: Iterable[tuple[tuple[str, int], int]]) -> Award:
    """The award in which each bid, given by its bidder and its position in rising order, wins so many times."""
    award: dict[str, list[tuple[int, int]]] = {}
    for (bidder, b), times in wins:
        if times:
            award.setdefault(bidder, []).append((b, times))
    return {bidder: tuple(offer) for bidder, offer in award.items()}


def _load(model: Any, tender: Tender, award: Award) -> None:
    for bidder, offer in award.items():
        for b, times in offer:
            model.win[bidder, b].value = times
    for bidder, wins in model.wins.items():
        wins.value = int(bidder in award)
    excess = tender.excess(award)
    for j, unfilled in model.unfilled.items():
        unfilled.value = max(0, -excess[j])


def cheapest(tender: Tender, run: Run, *, start: Award | None = None, recheck: bool = True) -> Found:
    """The award of least cost, as far as time allows. It is checked in integers, and its cost is added up afresh."""
    if shortfalls(tender):
        return Found(None, math.inf, math.inf)
    if not run.remaining:
        return Found(None, math.inf, -math.inf)
    model = tender.model()
    if start is not None:
        _load(model, tender, start)
    session = Session(model, run.solver, rescale=True)
    solution = session.solve(run.remaining, warm_start=start is not None, recheck=recheck)
    if solution.status is Status.INFEASIBLE:
        return Found(None, math.inf, math.inf)
    bound = -math.inf if solution.bound is None else solution.bound
    if solution.objective is None:
        return Found(None, math.inf, bound)
    award = award_in(model)
    if fault := tender.fault(award):
        raise SolverError(f"{run.solver} returned an award in which {fault}")
    cost = tender.cost(award)
    return Found(award, cost, cost if solution.status is Status.OPTIMAL else min(bound, cost))


def proved(tender: Tender, run: Run, *, recheck: bool = True) -> Found:
    """The same, for a caller that can use nothing less than the optimum."""
    if not (found := cheapest(tender, run, recheck=recheck)).settled:
        raise OutOfTime("an award was not proved cheapest")
    return found


def best_offers(tender: Tender, prices: Prices, run: Run) -> dict[str, tuple[Offer, float]]:
    """Each bidder's most profitable offer, which may be empty, and its margin before the fee."""
    known: dict[int, tuple[Offer, float]] = {}
    for bidder in tender.bidders.values():
        if id(bidder) not in known:
            margins = [prices.of(bid) - bid.cost for bid in bidder.bids]
            offer = _best_offer(bidder, margins, run) if max(margins, default=0) > 0 else ()
            known[id(bidder)] = offer, math.fsum([margins[b] * times for b, times in offer])
    return {name: known[id(bidder)] for name, bidder in tender.bidders.items()}


def _best_offer(bidder: Supplier, margins: list[float], run: Run) -> Offer:
    """The best bid of each group, if those may win together; otherwise an integer program."""
    home = {b: group for group in bidder.groups for b in group}
    best: dict[Any, int] = {}
    for b, margin in enumerate(margins):
        key = id(home[b]) if b in home else -1 - b
        if margin > (margins[best[key]] if key in best else 0):
            best[key] = b
    if allows(bidder, offer := tuple(sorted((b, bidder.bids[b].times) for b in best.values()))):
        return offer
    # Only a minimum can call for a bid that loses money.
    needy = any(limit.low for limit in bidder.limits)
    kept = [b for b, margin in enumerate(margins) if needy or margin > 0]
    alone = with_only(bidder, kept)._replace(
        bids=[Supply((), -margins[b], bidder.bids[b].times) for b in kept]
    )
    award = proved(Tender({}, {"bidder": alone}), run, recheck=False).award or {}
    return tuple((kept[at], times) for at, times in award.get("bidder", ()))


def offer_of(tender: Tender, bidder: str, team: dict[str, int], run: Run) -> Offer | None:
    """The bidder's cheapest offer of exactly these items, if it has one."""
    own = tender.bidders[bidder]
    if own.exclusive:
        bids = [(bid.cost, b) for b, bid in enumerate(own.bids) if dict(bid.items) == team]
        return ((min(bids)[1], 1),) if bids else None
    named = dict.fromkeys([*team, *(j for bid in own.bids for j, _ in bid.items)])
    needs = {j: Need(team.get(j, 0)) for j in named}
    award = proved(
        replace(tender, needs=needs, bidders={bidder: own}, exactly=True, max_winners=None), run
    ).award
    return award[bidder] if award else None
