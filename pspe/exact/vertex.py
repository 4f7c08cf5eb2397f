"""LPR(G) and its dual as an exact vertex, and the optimal prices of least cost.

**Problem.** Maximise the worth of a fractional assignment, and find salaries and profits whose bound it meets.

**Method.** The revised primal simplex method with column generation, in rational numbers. A solver's optimum
is first tried as simple fractions. Failing that, `guide` makes a basis of it. Teams then enter from those that the
solver knew, and from exact demand queries, until no firm can earn more than its profit.

A tender's needs may not be met by the first basis, or by any. So where a salary has no end, the row may be broken at
a finite price, the *box* (the big-M method). If the optimum still breaks a row, the box is widened. That stops once
the optimum is below what any award could be worth, which proves that there is none.

**Why it is right.** The last basis is feasible, and the last round of demand queries shows that its prices are
feasible in the dual. The checker confirms both on its own.

**Cost.** A few pivots and one round of demand queries, if the solver's vertex was right. Each pivot is at worst
quadratic in the number of rows.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction

from pspe.errors import InputError
from pspe.exact.guide import GuidedMarket, Vertex
from pspe.exact.optimum import Prices
from pspe.exact.packing_basis import Activity, Basis, slack
from pspe.solvers import SolverError
from pspe.valuations.rationals import Scaled

FIRST_SCALE = 1000
"""How much more the optimum of LPR(G) counts than a cost to be minimised at first, and how much a box is widened."""

ENDLESS_TRIES = 4
"""The scale is squared after each try. If the supply cannot be met so often, the cost is taken to have no end."""


def relaxation(market: GuidedMarket) -> Vertex:
    """An optimum of LPR(G)."""
    return _vertex(market, [Fraction(n) for n in market.counts], Fraction(1))


def cheapest(
    market: GuidedMarket, costs: Sequence[Fraction], optimum: Fraction, *, retry: bool = True
) -> tuple[Fraction, Vertex] | None:
    """Among the prices whose bound is the `optimum`, those of least cost, where ``costs[j]`` is for one unit of row j.

    They are optimal for a market with many copies of everyone, and as many more units of each row as they cost.
    Returns that number of copies too. It is raised until the bound is right, unless there is to be no `retry`.
    Returns None if no such prices were found.
    """
    largest = max(map(abs, costs)) or Fraction(1)
    scale, unmet = FIRST_SCALE * largest, 0
    while unmet < ENDLESS_TRIES:
        found = _vertex(
            market, [(scale + cost) * n for cost, n in zip(costs, market.counts, strict=True)], scale
        )
        if found.weights is not None and found.prices.bound(market) == optimum:
            return scale, found
        if not retry or (found.weights is not None and found.prices.bound(market) < optimum):
            break
        scale, unmet = scale * int(scale / largest), unmet + (found.weights is None)
    return None


def _ends(market: GuidedMarket, box: Fraction) -> tuple[list[Activity], list[Activity]]:
    """The activities of leaving a unit of each row over, and of supplying a unit too many of each item of a tender."""
    lows = [*market.lows, *(Fraction(0) for _ in market.employers)]
    highs = market.highs[: market.goods] if market.tender else []
    return (
        [slack(r, -box if low is None else low) for r, low in enumerate(lows)],
        [Activity(None, ((r, -1),), -box if high is None else -high) for r, high in enumerate(highs)],
    )


def _vertex(market: GuidedMarket, supply: Sequence[Fraction], firms: Fraction) -> Vertex:
    """The optimum with this `supply` on each row, and each firm `firms` times."""
    if (found := market.by_seats(supply, firms)) is not None:
        return found
    box = (
        market.granularity * (1 + 2 * Fraction(market.dearest_price()) // market.granularity)
        if market.tender
        else Fraction(0)
    )
    amounts, known = [*supply, *(firms * copies for copies in market.firm_counts)], list[Activity]()
    basis = Basis(amounts)
    with suppress(SolverError):
        dual = market.corner(supply, firms, box)
        if (found := market.confirmed(dual.weights, dual.point.salaries, supply, firms)) is not None:
            return found
        known = market.crash(basis, dual, _ends(market, box)[1])
    basis = basis if basis.feasible else Basis(amounts)
    basis.perturb()
    while True:
        left_over, excess = _ends(market, box)
        ends = {activity.uses: activity for activity in (*left_over, *excess)}
        basis.basic = [ends[activity.uses] if activity.key is None else activity for activity in basis.basic]
        prices = _optimise(market, basis, [*ends.values()], known)
        with suppress(InputError):
            market.worth(basis.levels(), supply)
            return Vertex(basis.levels(), prices)
        # No supply is more than twice the firms' share of the counts, so no feasible point is worth less than this.
        if prices.bound(market, supply, firms) < 2 * firms * market.least_welfare:
            return Vertex(None, prices)
        box *= FIRST_SCALE


def _optimise(market: GuidedMarket, basis: Basis, ends: Sequence[Activity], known: list[Activity]) -> Prices:
    """Pivot to the optimum, and return its prices. The teams that come up on the way are added to the `known`."""
    rows = len(market.counts)
    while True:
        market.run.check()
        prices = basis.prices()
        if (activity := _most_profitable([*ends, *known], prices)) is None:
            market.run.report("confirming the vertex exactly")
            surpluses = Scaled(prices.whole[:rows], prices.per)
            wishes = [market.activity((i, market.demand(i, surpluses))) for i in range(len(market.employers))]
            if (activity := _most_profitable(wishes, prices)) is None:
                return Prices(surpluses, prices.fractions()[rows:])
            known += [wish for wish in wishes if wish.value > prices.total(wish.uses)]
        basis.enter(activity)


def _most_profitable(activities: Iterable[Activity], prices: Scaled) -> Activity | None:
    """The activity whose value exceeds its cost at these prices by the most, or None if none does."""
    best = None
    most: Fraction | int = 0
    for activity in activities:
        cost, value = sum([prices.whole[r] * n for r, n in activity.uses]), activity.value
        if value.numerator * prices.per > cost * value.denominator and value * prices.per - cost > most:
            best, most = activity, value * prices.per - cost
    return best
