"""What is known of a tender, the steps that add to it, and the verdict that follows.

The relaxation is over each bidder's whole offers. For most bidders the covering model's own rows describe those.
For the intricate ones they only give a bound, and offers are generated until no bidder wants another.
Any prices bound the cost from below, by the bidders' best offers at them, so no dual is taken on trust.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

from pspe import tolerances
from pspe.equilibrium.row_generation import solved_in
from pspe.models.covering import Supply
from pspe.run import OutOfTime, Run
from pspe.solvers import Session, Solution, Status
from pspe.tenders.awards import Found, award_in, best_offers, cheapest, shortfalls
from pspe.tenders.diving import dive
from pspe.tenders.greedy import greedy_award, unit_costs
from pspe.tenders.set_covering import search_awards
from pspe.tenders.tender import Award, Offer, Prices, Tender

Verdict = Literal["equilibrium", "no-equilibrium", "undecided", "infeasible"]

GREEDY_SHARE, FIRST_LP_SHARE, AWARD_SHARE = 0.5, 0.7, 0.8
"""The shares of the time left for a greedy award, for the first bound,
and for the award when offers must be generated after it."""

MANY_BIDS, DIVE_SHARE = 5000, 0.8
"""With more bids a solver's own awards are poor for minutes, so under a time limit a greedy one comes first,
and later a dive gets this share."""

LACKING = 1e-7
"""A fractional award that must lack this much of a unit is proved not to exist: it is far more than rounding."""

SMOOTHING = 0.2
"""Offers are first sought this share of the way from the best prices to the newest duals, which swing widely."""


class Evidence:
    """The best award, the best fractional award, and the prices of the highest bound."""

    def __init__(self, tender: Tender, run: Run) -> None:
        self.tender, self.run, self.timed_out = tender, run, False
        self.found = Found(None, math.inf, math.inf if shortfalls(tender) else 0.0)
        #: The offers of the intricate bidders that have been met.
        self.pool: dict[str, dict[Offer, None]] = {bidder: {} for bidder in tender.intricate}
        #: A fractional award as (bidder, bid or offer, weight), and its cost.
        self.fractions: list[tuple[str, Supply, float]] = []
        self.fractional = math.inf
        self.prices, self.dual_bound = Prices(dict.fromkeys(tender.needs, 0.0)), 0.0
        #: The first LP's shares of the bids, and its duals.
        self._guide: tuple[dict[tuple[str, int], float], Prices] | None = None

    @property
    def tolerance(self) -> float:
        """The largest gain that counts as none."""
        cost = min(self.found.cost, self.fractional)
        return self.tender.tolerance(cost if cost < math.inf else self.dual_bound, self.prices)

    @property
    def relaxed(self) -> bool:
        """Whether the relaxation is solved."""
        return min(self.found.cost, self.fractional) <= self.dual_bound + self.tolerance

    @property
    def verdict(self) -> Verdict:
        """Prices support an award exactly when their bound meets its cost."""
        if self.found.bound == math.inf:
            return "infeasible"
        if self.found.cost <= self.dual_bound + self.tolerance:
            return "equilibrium"
        beaten = self.found.award is not None and self.fractional < self.found.bound - self.tolerance
        return "no-equilibrium" if beaten else "undecided"

    @property
    def _pressed(self) -> bool:
        """Whether there is a time limit, and too many bids to count on a solver's awards."""
        bids = sum(len(bidder.bids) for bidder in self.tender.bidders.values())
        return self.run.deadline < math.inf and bids > MANY_BIDS

    @contextmanager
    def until_time_is_up(self) -> Iterator[None]:
        """End the steps inside quietly at the time limit: what is known by then is still true."""
        try:
            yield
        except OutOfTime:
            self.timed_out = True

    def offer(self, found: Found) -> None:
        """Take in an award and a bound."""
        award, cost, _ = found if found.cost < self.found.cost else self.found
        bound = max(found.bound, self.found.bound)
        met = cost < math.inf and cost <= bound + self.tender.tolerance(cost)
        self.found = Found(award, cost, cost if met else bound)
        self.learn(found.award or {})

    def offer_award(self, award: Award) -> None:
        """Take in an award that keeps the rules."""
        self.offer(Found(award, self.tender.cost(award), 0.0))

    def learn(self, offers: Award) -> bool:
        """Put the intricate bidders' offers in the pool, and say whether any is new."""
        new = [
            (i, offer)
            for i, offer in offers.items()
            if offer and i in self.pool and offer not in self.pool[i]
        ]
        for bidder, offer in new:
            self.pool[bidder][offer] = None
        return bool(new)

    def try_prices(self, prices: Prices, run: Run) -> bool:
        """Take in the bound of these prices, and say whether they call for a new offer."""
        tender, best = self.tender, best_offers(self.tender, prices, run)
        worth = [prices.items[j] * need.quantity for j, need in tender.needs.items()]
        kept = [-max(0.0, margin - prices.fee) for _, margin in best.values()]
        bound = math.fsum([*worth, *kept, -prices.fee * (tender.max_winners or 0)])
        if bound > self.dual_bound:
            self.prices, self.dual_bound = prices, bound
            self.offer(Found(None, math.inf, bound))
        return self.learn({i: offer for i, (offer, margin) in best.items() if margin > prices.fee})

    def first_bound(self) -> None:
        """Solve the covering model without integrality. A whole solution is an award."""
        if self.found.settled:
            return
        self.run.report("solving the relaxation")
        tender = self.tender
        with self.until_time_is_up():
            if self._pressed:
                if (award := greedy_award(tender, self.run.share(GREEDY_SHARE))) is not None:
                    self.offer_award(award)
                self.try_prices(unit_costs(tender), self.run)
            run = self.run.share(FIRST_LP_SHARE)
            run.check()
            model = tender.model(integer=False)
            solution = solved_in(Session(model, run.solver, rescale=True), run, Status.INFEASIBLE)
            if solution.status is Status.INFEASIBLE:
                return
            if not tender.fault(award := award_in(model)):
                self.offer_award(award)
            if not self.pool:
                self._take_fractions(tender, model, solution)
            duals = _duals(tender, model, solution)
            self._guide = _shares(model), duals
            self.offer(Found(None, math.inf, solution.objective or 0.0))
            self.try_prices(duals, self.run.share(FIRST_LP_SHARE))

    def find_award(self, share: float = 1.0) -> None:
        """Solve the integer program, unless the bounds have met."""
        if not self.found.settled:
            self.run.report("finding the cheapest award")
            run = self.run.share(share)
            for found in search_awards(self.tender, self.found, run):
                self.offer(found)
            guided = not self.found.settled and self._pressed
            if guided and self._guide and (award := dive(self.tender, *self._guide, run.share(DIVE_SHARE))):
                self.offer_award(award)
            if not self.found.settled:
                self.offer(cheapest(self.tender, run, start=self.found.award))
            self.timed_out |= not (self.found.settled or run.remaining)

    def relax(self) -> None:
        """Finish the relaxation by column generation, which sets out from the award if there is one."""
        with self.until_time_is_up():
            if self.found.award is None and self.fractional == math.inf and not self._find_fractions():
                return
            while not self.relaxed:
                self.run.report(f"solving the relaxation ({sum(map(len, self.pool.values()))} offers so far)")
                self.run.check()
                master = self.tender.among(self.pool)
                model = master.model(integer=False)
                solution = solved_in(Session(model, self.run.solver, rescale=True), self.run)
                self._take_fractions(master, model, solution)
                duals = _duals(master, model, solution)
                before = self.dual_bound
                new = self.try_prices(self.prices.towards(duals, SMOOTHING), self.run)
                if not (new or self.try_prices(duals, self.run) or self.dual_bound > before):
                    return

    def _find_fractions(self) -> bool:
        """Phase one: fill the pool until its offers can meet the needs, or prices prove that none can."""
        if self.verdict == "infeasible":
            return False
        first = Evidence(self.tender.elastic(), self.run)
        first.pool = self.pool
        first.offer_award({})
        first.relax()
        self.timed_out |= first.timed_out
        if first.dual_bound > LACKING:
            self.offer(Found(None, math.inf, math.inf))
        return min(first.fractional, first.found.cost) <= tolerances.CONVERGED

    def settle(self) -> None:
        """The award and the relaxation, as far as time allows."""
        self.first_bound()
        self.find_award(AWARD_SHARE if self.pool else 1.0)
        if self.found.award is not None:
            self.relax()

    def _take_fractions(self, tender: Tender, model: Any, solution: Solution) -> None:
        if solution.objective is not None and solution.objective < self.fractional:
            self.fractions = [
                (i, tender.bidders[i].bids[b], weight) for (i, b), weight in _shares(model).items()
            ]
            self.fractional = solution.objective


def _shares(model: Any) -> dict[tuple[str, int], float]:
    return {key: win.value for key, win in model.win.items() if win.value > tolerances.CONVERGED}


def _duals(tender: Tender, model: Any, solution: Solution) -> Prices:
    """The duals, moved into the range in which prices give a bound."""
    items = {}
    for j, need in tender.needs.items():
        price = min(solution.duals[model.demand[j]], math.inf if need.reserve is None else need.reserve)
        items[j] = (price if tender.exactly else max(price, 0.0)) + 0.0
    return Prices(items, max(0.0, -solution.duals[model.winners]) if hasattr(model, "winners") else 0.0)
