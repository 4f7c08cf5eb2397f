"""The equilibrium salaries of a game with two workers, as a polygon.

The polygon is the projection of LP(G,P) on two salaries, and is found by the convex hull method. LP(G,P) gives the
point that lies furthest in any direction. The search starts with the four directions of the axes, and then asks in the
direction that faces outwards from each edge. A point beyond the edge becomes a new corner. If there is none, the edge
is the region's own, since the region is convex. That takes about two programs for each corner, and each corner is a
verified equilibrium.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pspe import tolerances
from pspe.equilibrium.evidence import run_for
from pspe.equilibrium.market import Market
from pspe.equilibrium.salary_lp import Endless, SalarySolver
from pspe.equilibrium.solving import begin
from pspe.equilibrium.strategy import find_verdict
from pspe.game import Game
from pspe.run import OutOfTime

REACH = 1.5
"""A region without end is cut off this many times past every bid and every end that it has, so that they show."""

Point = tuple[float, float]

Furthest = Callable[[Point], Point]
"""From a direction to a point of the region that lies furthest in it."""


class Unverified(Exception):
    """A solver's point could not be verified."""


@dataclass(frozen=True)
class Region:
    """The `corners`, anticlockwise: none without an equilibrium, one for a point and two for a segment.

    A region without end is cut off: `cuts` has the axis and the price of each cut.
    """

    status: str
    corners: tuple[Point, ...] = ()
    cuts: tuple[tuple[int, float], ...] = ()

    @property
    def noise(self) -> float:
        """Prices that differ by no more are the same, as in `ranges`."""
        return _noise(self.corners)

    def is_cut(self, *points: Point) -> bool:
        """Whether these points lie on one of the cuts."""
        return any(all(abs(p[axis] - at) <= self.noise for p in points) for axis, at in self.cuts)

    def end(self, sign: int) -> Point | None:
        """The point at which both prices are lowest (-1) or highest (1), if there is one."""
        best = max(self.corners, key=lambda p: sign * (p[0] + p[1]), default=None)
        if best is None or self.is_cut(best):
            return None
        beaten = any(sign * (p[k] - best[k]) > self.noise for p in self.corners for k in (0, 1))
        return None if beaten else best


def _noise(points: tuple[Point, ...] | list[Point]) -> float:
    return tolerances.CONVERGED * max((abs(x) for point in points for x in point), default=0.0)


def outline(furthest: Furthest) -> tuple[Point, ...]:
    """The corners of a bounded convex polygon."""
    points = [furthest(way) for way in ((-1.0, 0.0), (0.0, -1.0), (1.0, 0.0), (0.0, 1.0))]
    noise, k = _noise(points), 0
    while k < len(points):
        a, b = points[k], points[(k + 1) % len(points)]
        if math.dist(a, b) > noise and _beyond(a, b, found := furthest(_outward(a, b))) > noise:
            points.insert(k + 1, found)
        else:
            k += 1
    # A solver may return any point of an edge, and the same corner twice.
    for k in reversed(range(len(points))):
        a, point, b = points[k - 1], points[k], points[(k + 1) % len(points)]
        twice = min(math.dist(point, a), math.dist(point, b)) <= noise
        if len(points) > 1 and (twice or (math.dist(a, b) > noise and _beyond(a, b, point) <= noise)):
            del points[k]
    return tuple(points)


def _outward(a: Point, b: Point) -> Point:
    length = math.dist(a, b)
    return (b[1] - a[1]) / length, (a[0] - b[0]) / length


def _beyond(a: Point, b: Point, point: Point) -> float:
    x, y = _outward(a, b)
    return x * (point[0] - a[0]) + y * (point[1] - a[1])


def region(game: Game, solver: str = "highs", time_limit: float | None = None) -> Region:
    """The salaries, or a tender's prices, that the first two workers can have together in an equilibrium."""
    names = [worker.name for worker in game.workers[:2]]

    def furthest(way: Point) -> Point:
        costs = np.zeros(len(market.counts))
        costs[[market.type_of[name] for name in names]] = -market.sign * np.array(way)
        if (found := salary_solver.cheapest(costs)) is None:
            raise Unverified
        salaries = market.named_salaries(found)
        return salaries[names[0]], salaries[names[1]]

    try:
        evidence = begin(game, run_for(game, solver, time_limit), "auto", range(len(game.workers)))
        market, salary_solver = evidence.market, SalarySolver(evidence)
        find_verdict(evidence, salary_solver)
        if evidence.verdict != "equilibrium":
            return Region(evidence.verdict)
        cuts = _cuts(furthest, market) if game.is_tender else ()
        for axis, price in cuts:
            (market.floors if price > 0 else market.caps)[axis] = -price
        salary_solver = SalarySolver(evidence) if cuts else salary_solver
        return Region("equilibrium", outline(furthest), cuts)
    except (OutOfTime, Unverified):
        return Region("undecided")


def _cuts(furthest: Furthest, market: Market) -> tuple[tuple[int, float], ...]:
    """The axis and the price at which to cut off each side on which the region has no end."""
    sizes = [*map(abs, furthest((0.0, 0.0))), *(line.cost for menu in market.menus for line in menu.lines)]
    endless = []
    for axis, sign in itertools.product((0, 1), (-1, 1)):
        try:
            sizes += map(abs, furthest((sign * (axis == 0), sign * (axis == 1))))
        except Endless:
            endless.append((axis, sign))
    return tuple((axis, sign * (REACH * max(sizes) or 1.0)) for axis, sign in endless)
