"""The item prices that support an award: a polyhedron, over which any linear aim is minimised.

Rows for the intricate bidders are generated from their best offers, which also verify every answer.
The polyhedron need not be bounded. Its rays are the prices of the same tender without costs.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from pspe import tolerances
from pspe.equilibrium.row_generation import solved_in
from pspe.models.item_prices import Bounds, price_model, set_aim
from pspe.models.terms import linear
from pspe.run import Run
from pspe.solvers import Session, SolverError, Status
from pspe.solvers.scaling import LP_SIZE, unit_for
from pspe.tenders.awards import best_offers
from pspe.tenders.evidence import Evidence
from pspe.tenders.tender import Award, Offer, Prices, Tender

Aim = Mapping[Any, float]
"""The coefficients of a linear function of the items' prices and, under the key None, of the entry fee."""

COARSE_SIZE = 1e6
"""The largest figures whose rounding stays within a solver's absolute tolerance."""

RAY = 1e-7
"""A ray within the unit cube that lowers an aim by less than this share of its size is a solver's rounding."""


class Standing:
    """Where each bidder stands at some prices. Without a `fee`, it is the least that keeps the losers out."""

    def __init__(
        self, tender: Tender, award: Award, items: Mapping[str, float], run: Run, fee: float | None = None
    ) -> None:
        self.best = best_offers(tender, Prices(items), run)
        if fee is None:
            full = len(award) == tender.max_winners
            fee = max([0.0, *(margin for i, (_, margin) in self.best.items() if full and i not in award)])
        self.prices, self.profits = Prices(items, fee), dict.fromkeys(tender.bidders, 0.0)
        for bidder, offer in award.items():
            whole = tender.whole(bidder, offer)
            self.profits[bidder] = self.prices.of(whole) - fee - whole.cost
        self.gains = {i: max(0.0, margin - fee) - self.profits[i] for i, (_, margin) in self.best.items()}
        self.epsilon = max(0.0, *self.gains.values())
        self.tolerance = tender.tolerance(tender.cost(award), self.prices)


def price_bounds(tender: Tender, award: Award) -> dict[str, Bounds]:
    """An item in excess is free, an unfilled one costs its reserve, and none costs more than that."""
    bounds: dict[str, Bounds] = {}
    for j, excess in tender.excess(award).items():
        reserve = tender.needs[j].reserve
        free = (None if tender.exactly else 0.0, reserve)
        bounds[j] = (0.0, 0.0) if excess > 0 else (reserve, reserve) if excess < 0 else free
    return bounds


def clipped(items: Mapping[str, float], bounds: Mapping[str, Bounds]) -> dict[str, float]:
    """The nearest prices within the bounds."""
    return {
        j: min(max(items[j], -math.inf if low is None else low), math.inf if high is None else high) + 0.0
        for j, (low, high) in bounds.items()
    }


class Supporting:
    """The prices that support `award`. With `rays`, their directions within the unit cube."""

    def __init__(self, evidence: Evidence, award: Award, *, rays: bool = False) -> None:
        self.evidence, self.award, self.run = evidence, award, evidence.run
        self.tender = evidence.tender.costless() if rays else evidence.tender
        self.bounds = price_bounds(self.tender, award)
        if rays:
            self.bounds = {
                j: (-1.0 if a is None else a, 1.0 if b is None else b) for j, (a, b) in self.bounds.items()
            }
        self._full = len(award) == self.tender.max_winners
        self._unit = unit_for(self.tender.cost(award) or 1.0, LP_SIZE)
        self._program: tuple[int, Any, Session] | None = None
        #: Aims that are held at most at these values.
        self._held: list[tuple[Aim, float]] = []
        evidence.learn(award)

    @cached_property
    def _rays(self) -> Supporting:
        return Supporting(self.evidence, self.award, rays=True)

    def model(self, unit: float = 1.0) -> Any:
        """The LP over the offers met so far, with money in this unit."""

        def scaled(amount: float | None) -> float | None:
            return amount and amount / unit

        tender = self.tender.among(self.evidence.pool)
        bidders = {
            i: bidder._replace(bids=[bid._replace(cost=bid.cost / unit) for bid in bidder.bids])
            for i, bidder in tender.bidders.items()
        }
        wholes = {i: self.tender.whole(i, offer) for i, offer in self.award.items()}
        model = price_model(
            {j: (scaled(low), scaled(high)) for j, (low, high) in self.bounds.items()},
            bidders,
            {i: whole._replace(cost=whole.cost / unit) for i, whole in wholes.items()},
            fee=self._full,
        )
        for aim, most in self._held:
            model.stays.add((None, linear((cost, model.price[j]) for j, cost in aim.items()), most / unit))
        return model

    def unbounded(self, aim: Aim) -> Mapping[str, float] | None:
        """A ray along which the aim falls for ever, if there is one."""
        bounds: dict[Any, Bounds] = {**self.bounds, None: (0.0, None if self._full else 0.0)}
        if all(bounds[j][cost < 0] is not None for j, cost in aim.items() if cost):
            return None
        ray = self._rays.least(aim)
        falls = ray and value(aim, ray.prices) < -RAY * max(map(abs, aim.values()))
        return ray.prices.items if ray and falls else None

    def rising(self) -> list[str]:
        """The items whose price has no upper end."""
        found: set[str] = set()
        for j in self.tender.needs:
            if j not in found and (ray := self.unbounded({j: -1.0})):
                found |= {j} | {k for k, step in ray.items() if step > RAY}
        return [j for j in self.tender.needs if j in found]

    def least(self, aim: Aim) -> Standing | None:
        """Verified prices that minimise an aim that is not `unbounded`; None if no prices were found."""
        noise = tolerances.CONVERGED * LP_SIZE * self._unit
        while True:
            self.run.check()
            if (found := self._optimum(aim)) is None:
                return None
            items, fee = clipped(found.items, self.bounds), max(0.0, found.fee)
            standing = Standing(self.tender, self.award, items, self.run, fee if None in aim else None)
            wanted: dict[str, Offer] = {
                i: offer
                for i, (offer, margin) in standing.best.items()
                if margin > noise + (standing.profits[i] + standing.prices.fee if i in self.award else fee)
            }
            if not self.evidence.learn(wanted):
                return standing if standing.epsilon <= max(standing.tolerance, noise) else None

    def then(self, first: Aim, second: Aim) -> Standing | None:
        """Of the prices that minimise the first aim, those that minimise the second."""
        if (standing := self.least(first)) is None or not first:
            return standing and self.least(second)
        self._held, self._program = [(first, value(first, standing.prices))], None
        try:
            return self.least(second) or standing
        finally:
            self._held, self._program = [], None

    def _optimum(self, aim: Aim) -> Prices | None:
        """The LP's answer. Prices that dwarf the award's cost can defeat a solver, which then gets a coarser unit."""
        offers = sum(map(len, self.evidence.pool.values()))
        if self._program is None or self._program[0] != offers:
            model = self.model(self._unit)
            self._program = offers, model, Session(model, self.run.solver)
        try:
            return self._solved(*self._program[1:], aim, self._unit)
        except SolverError:
            self._program = None
        sizes = [bid.cost for bidder in self.tender.bidders.values() for bid in bidder.bids]
        largest = max([*sizes, *(need.reserve or 0.0 for need in self.tender.needs.values())], default=0.0)
        model = self.model(unit := max(self._unit, unit_for(largest or 1.0, COARSE_SIZE)))
        return self._solved(model, Session(model, self.run.solver), aim, unit)

    def _solved(self, model: Any, session: Session, aim: Aim, unit: float) -> Prices | None:
        size = max(map(abs, aim.values()), default=0.0) or 1.0
        set_aim(model, {j: cost / size for j, cost in aim.items()})
        session.update_objective()
        if solved_in(session, self.run, Status.INFEASIBLE).status is Status.INFEASIBLE:
            return None
        return Prices(
            {j: unit * price.value for j, price in model.price.items()}, unit * model.entry_fee.value
        )


def value(aim: Aim, prices: Prices) -> float:
    """The aim at these prices."""
    return math.fsum([cost * (prices.fee if j is None else prices.items[j]) for j, cost in aim.items()])
