"""The prices that support the award of a tender of two items, as a polygon."""

from __future__ import annotations

from pspe.bargaining.region import Point, Region, Unverified, outline
from pspe.game import Game
from pspe.run import OutOfTime, Run
from pspe.tenders.assembly import begin
from pspe.tenders.supporting import Supporting

REACH = 1.5
"""A region without end is cut off this many times past every bid and every end that it has, so that they show."""


def region(game: Game, solver: str = "highs", time_limit: float | None = None) -> Region:
    """The prices that the two items can have together."""
    evidence = begin(game, Run(solver, time_limit))
    evidence.settle()
    if evidence.verdict != "equilibrium" or evidence.found.award is None:
        return Region(evidence.verdict)
    names, supporting = list(game.index), Supporting(evidence, evidence.found.award)

    def furthest(way: Point) -> Point:
        if (standing := supporting.least({j: -x for j, x in zip(names, way, strict=True)})) is None:
            raise Unverified
        return standing.prices.items[names[0]], standing.prices.items[names[1]]

    try:
        sides = [(axis, sign) for axis in (0, 1) for sign in (-1, 1)]
        endless = [(axis, sign) for axis, sign in sides if supporting.unbounded({names[axis]: -sign})]
        ways = [
            (sign * (axis == 0), sign * (axis == 1)) for axis, sign in sides if (axis, sign) not in endless
        ]
        sizes = [abs(price) for way in [(0, 0), *ways] for price in furthest(way)]
        sizes += [bid.cost for bidder in evidence.tender.bidders.values() for bid in bidder.bids]
        reach = REACH * max(sizes) or 1.0
        supporting = Supporting(evidence, evidence.found.award)
        for axis, sign in endless:
            low, high = supporting.bounds[names[axis]]
            supporting.bounds[names[axis]] = (low, reach) if sign > 0 else (-reach, high)
        return Region("equilibrium", outline(furthest), tuple((axis, sign * reach) for axis, sign in endless))
    except (OutOfTime, Unverified):
        return Region("undecided")
