"""LPR(G) and its dual as an exact vertex.

The chosen solver finds the vertex in floating point. Its tight rows then give a basis, which exact
pivots and exact demand queries correct until no firm can earn more than its profit.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.relaxation import DualProgram
from pspe.equilibrium.row_generation import Point, fill_pool, generate, solved
from pspe.exact.optimum import Prices
from pspe.exact.packing_basis import Activity, Basis, slack
from pspe.exact.rational_market import Column, ExactMarket
from pspe.solvers.scaling import LP_SIZE
from pspe.valuations.oracle import Floats, Team, payroll
from pspe.valuations.rationals import Scaled, TooMuchWork, scaled

NOISE = 1e-9
"""A solver's weight or price below this share of its scale is taken for 0. It steers only the first basis."""

SIMPLE = 10**6
"""The largest denominator that is guessed from a float."""

FIRST_SCALE = 1000
"""How much more the optimum of LPR(G) counts than a cost to be minimised, at first and at each retry."""


class AssistedMarket(ExactMarket):
    """The market beside a floating-point search, whose oracles answer the demand queries that are too large."""

    evidence: Evidence
    #: Turned off while the checker's steps run, which must not be helped.
    assisted = True

    def demand(self, i: int, surpluses: Scaled) -> Team:
        try:
            return super().demand(i, surpluses)
        except TooMuchWork:
            if not self.assisted:
                raise
        rough, each = self.evidence.market, surpluses.fractions()
        salaries = np.array([float(each[j]) for j in self.exact_types()])
        found = rough.oracles[rough.firm_types[self.firm_types.index(i)]].demand(salaries, self.run)
        self.run.check()
        return self.team(rough.named([found.team])[0])

    def exact_types(self) -> list[int]:
        """The type here of each of the floating-point market's worker types."""
        return [self.team({worker.name: 1})[0][0] for worker in self.evidence.market.workers]


class Vertex(NamedTuple):
    """A fractional assignment, and the prices that prove it optimal."""

    weights: dict[Column, Fraction]
    prices: Prices


class _Corner(DualProgram):
    """The dual of LPR(G) with other supplies of workers, solved to the end rather than until the bounds meet."""

    def __init__(self, evidence: Evidence, supply: Sequence[float]) -> None:
        from pspe.models.terms import linear

        super().__init__(evidence)
        amounts = [*supply, *evidence.market.firm_counts.tolist()]
        self.variables = [*self.model.salary.values(), *self.model.profit.values()]
        self.model.total.expr = linear(zip(amounts, self.variables, strict=True))
        self.session.update_objective()

    def solve(self) -> Point:
        self.duals = solved(self.session, self.evidence).duals
        values = self.unit * np.maximum([variable.value for variable in self.variables], 0.0)
        self.point = Point(*np.split(values, [len(self.model.salary)]))
        return self.point


def relaxation(market: AssistedMarket) -> Vertex:
    """An optimum of LPR(G)."""
    return _vertex(market, [Fraction(n) for n in market.counts], Fraction(1))


def rounded(market: AssistedMarket, welfare: Fraction) -> Vertex | None:
    """The best stable salaries as simple fractions, if they are exactly stable. That saves finding a vertex."""
    if market.evidence.stable is None:
        return None
    prices = _simple_prices(market, market.evidence.stable)
    return Vertex({}, prices) if prices.bound(market) == welfare else None


def _simple_prices(market: AssistedMarket, salaries: Floats) -> Prices:
    near = dict(zip(market.exact_types(), salaries.tolist(), strict=True))
    surpluses = scaled(Fraction(near[j]).limit_denominator(SIMPLE) for j in range(len(market.counts)))
    wishes = ((i, market.demand(i, surpluses)) for i in range(len(market.employers)))
    return Prices(surpluses, [market.value(wish) - surpluses.total(wish[1]) for wish in wishes])


def _rough_supply(market: AssistedMarket, workers: Sequence[Fraction], firms: Fraction) -> list[float]:
    """The supply for one copy of the firms, over the worker types of the floating-point search."""
    pairs = zip(market.exact_types(), market.evidence.market.counts.tolist(), strict=True)
    return [float(workers[j] / firms / market.counts[j]) * n for j, n in pairs]


def _by_seats(market: AssistedMarket, workers: Sequence[Fraction], firms: Fraction) -> Vertex | None:
    """The LP of a market of firms with seats in simple fractions, if they are exactly feasible and optimal."""
    rough, seats = market.evidence.market, market.evidence.seat_market
    if seats is None or not seats.whole or (program := seats.program) is None:
        return None
    supply = np.array(_rough_supply(market, workers, firms))
    if (salaries := program.minimise(supply, rough.firm_counts.astype(float))) is None:
        return None
    employers, weights = dict(zip(rough.firm_types, market.firm_types, strict=True)), dict[Column, Fraction]()
    left = [*workers, *(firms * copies for copies in market.firm_counts)]
    for (i, team), share in program.weights().items():
        column = employers[i], market.team(rough.named([team])[0])
        if weight := Fraction(share * float(firms)).limit_denominator(FIRST_SCALE):
            weights[column] = weights.get(column, 0) + weight
            for r, n in (*column[1], (len(workers) + column[0], 1)):
                left[r] -= weight * n
    prices = _simple_prices(market, salaries)
    paid = sum(price * n for price, n in zip(prices.surpluses.fractions(), workers, strict=True))
    kept = firms * sum(profit * n for profit, n in zip(prices.profits, market.firm_counts, strict=True))
    worth = sum(weight * market.value(column) for column, weight in weights.items())
    return Vertex(weights, prices) if min(left) >= 0 and worth == paid + kept else None


def cheapest(
    market: AssistedMarket, costs: Sequence[Fraction], optimum: Fraction | None = None
) -> tuple[Fraction, Vertex]:
    """Among the optimal prices of LPR(G), those of least cost, where ``costs[j]`` is for one worker.

    They are optimal for a market with many copies of everyone, and as many more of each worker as they cost.
    Returns that number of copies too. Without the `optimum` of LPR(G), the first try is returned as it is.
    """
    scale = FIRST_SCALE * (max(map(abs, costs)) or Fraction(1))
    while True:
        found = _vertex(
            market, [(scale + cost) * n for cost, n in zip(costs, market.counts, strict=True)], scale
        )
        if optimum is None or found.prices.bound(market) <= optimum:
            return scale, found
        scale *= max(FIRST_SCALE, int(scale / max(map(abs, costs))))


def _vertex(market: AssistedMarket, workers: Sequence[Fraction], firms: Fraction) -> Vertex:
    if (found := _by_seats(market, workers, firms)) is not None:
        return found
    types, run = len(workers), market.run
    supply = [*workers, *(firms * copies for copies in market.firm_counts)]
    basis, known = _first_basis(market, supply, firms)
    while True:
        run.check()
        prices = basis.prices()
        if (activity := _most_profitable([*map(slack, range(len(supply))), *known], prices)) is None:
            run.report("confirming the vertex exactly")
            surpluses = Scaled(prices.whole[:types], prices.per)
            wishes = [
                _activity(market, (i, market.demand(i, surpluses))) for i in range(len(market.employers))
            ]
            if (activity := _most_profitable(wishes, prices)) is None:
                return Vertex(basis.levels(), Prices(surpluses, prices.fractions()[types:]))
            known += [wish for wish in wishes if wish.value > prices.total(wish.uses)]
        basis.enter(activity)


def _activity(market: ExactMarket, column: Column) -> Activity:
    return Activity(column, (*column[1], (len(market.counts) + column[0], 1)), market.value(column))


def _most_profitable(activities: Iterable[Activity], prices: Scaled) -> Activity | None:
    best = None
    most: Fraction | int = 0
    for activity in activities:
        cost, value = sum([prices.whole[r] * n for r, n in activity.uses]), activity.value
        if value.numerator * prices.per > cost * value.denominator and value * prices.per - cost > most:
            best, most = activity, value * prices.per - cost
    return best


def _first_basis(
    market: AssistedMarket, supply: Sequence[Fraction], scale: Fraction
) -> tuple[Basis, list[Activity]]:
    """A feasible basis from the solver's optimum, and the teams that are about as good as those in it."""
    evidence, rough, types = market.evidence, market.evidence.market, len(market.counts)
    workers = market.exact_types()
    firms = dict(zip(rough.firm_types, market.firm_types, strict=True))
    fill_pool(evidence)
    dual = _Corner(evidence, _rough_supply(market, supply, scale))
    generate(evidence, dual, "finding a vertex")
    (salaries, profits), noise = dual.point, NOISE * dual.unit * LP_SIZE
    priced = {workers[t] for t in np.flatnonzero(salaries > noise)}
    priced |= {types + firms[int(i)] for i in np.flatnonzero(profits > noise)}
    ranked, left = [], [float(amount / scale) for amount in supply]
    for (i, team), row in dual.rows.items():
        loss, weight = payroll(team, salaries) + profits[i] - evidence.value((i, team)), dual.duals[row]
        if weight > NOISE or loss <= 100 * noise:
            activity = _activity(market, (firms[i], market.team(rough.named([team])[0])))
            ranked.append((weight <= NOISE, loss, activity))
            for r, n in activity.uses:
                left[r] -= weight * n
    ranked.sort(key=lambda entry: entry[:2])
    basis = Basis(supply)
    used_up = {r for r, amount in enumerate(supply) if left[r] <= NOISE * float(amount / scale)}
    for unused, _, activity in ranked:
        market.run.check()
        if unused and not priced:
            break
        priced -= {basis.force(activity, priced, () if unused else used_up)}
    basis = basis if basis.feasible else Basis(supply)
    basis.perturb()
    return basis, [activity for _, _, activity in ranked]
