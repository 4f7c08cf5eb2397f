"""Demand for a concave production function: a convex integer program, by branch and bound over boxes of teams.

A box is bounded by its continuous optimum. The curvature there says how far a good team can lie from it in each type.
That core is cut into single head counts, first in the types where it is narrowest, and the tails beyond it become
boxes of their own, which their bounds nearly always prune. So a few rounds of array operations settle a query.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from pspe import tolerances
from pspe.run import Run
from pspe.valuations.oracle import Floats, Ints, Quota
from pspe.valuations.production.interior_point import Relaxed, maximise, solve_scaled
from pspe.valuations.production.technology import Expansion, Technology

ROOT_STEPS, STEPS = 80, 25
"""Newton steps for the first box and for the others. A box that needs more is cheaper to split."""

BATCH_CELLS = 200_000
"""Entries of the Hessians of one batch of boxes: past this the arrays leave the cache, and good teams come later."""

PIECES, TEAMS = 200, 4000
"""About how many boxes, or single teams, a round makes. Fewer would cost the same, as array calls dominate."""

KEPT = 40
"""Good teams that a query returns: with them, row generation near the optimum needs few rounds."""

CLIMBS = 30
"""Steps of local search from the rounded optimum. It only speeds up pruning."""


@cache
def small_moves(types: int) -> Ints:
    """The changes of a team by at most one person of each type, ordered so that move k undoes move −1 − k.

    With more than five types, a move changes at most two of them.
    """
    if types <= 5:
        return np.array(list(itertools.product((-1, 0, 1), repeat=types)))
    each = np.vstack(
        [np.eye(types, dtype=np.int64), -np.eye(types, dtype=np.int64), np.zeros(types, np.int64)]
    )
    first, second = np.triu_indices(len(each), 1)
    return np.unique(each[first] + each[second], axis=0)


class Profit:
    """A firm's profit at this pay, and its limits, as a smooth program."""

    def __init__(self, technology: Technology, pay: Floats, quotas: Sequence[Quota], room: Ints) -> None:
        self.technology, self.pay, self.quotas = technology, pay, quotas
        self.costs = np.append(pay, np.zeros(len(technology.kinks)))
        sides = [(-q.amounts, q.high) for q in quotas if q.amounts @ room > q.high]
        sides += [(q.amounts, -q.low) for q in quotas if q.low]
        self.sides = np.zeros((len(sides), len(self.costs)))
        self.sides[:, : len(pay)] = np.reshape([amounts for amounts, _ in sides], (-1, len(pay)))
        self.ends = np.array([end for _, end in sides], float)
        self.row_count = technology.row_count + len(sides)

    def __call__(self, points: Floats, multipliers: Floats) -> Expansion:
        own, limits = np.hsplit(multipliers, [self.technology.row_count])
        value, rows, jacobian, gradient, hessian = self.technology.expand(points, own)
        if len(self.ends):
            rows = np.hstack([rows, points @ self.sides.T + self.ends])
            jacobian = np.concatenate([jacobian, np.tile(self.sides, (len(points), 1, 1))], axis=1)
            gradient += limits @ self.sides
        return Expansion(value - points @ self.costs, rows, jacobian, gradient - self.costs, hessian)

    def unmet(self, teams: Ints) -> Floats:
        """By how much each team misses the limits."""
        missed = np.zeros(len(teams))
        for amounts, low, high in self.quotas:
            totals = teams @ amounts
            missed += np.maximum(np.maximum(low - totals, totals - high), 0).astype(float)
        return missed * teams.any(axis=1)

    def of(self, teams: Ints) -> Floats:
        """The profit of each team, and −∞ for those that are not allowed."""
        profits = self.technology.values(teams) - teams @ self.pay
        return np.where(self.unmet(teams) > 0, -np.inf, profits) if self.quotas else profits

    def box(self, low: Ints, high: Ints) -> tuple[Floats, Floats]:
        """The ranges of all variables, given those of the head counts."""
        top = self.technology.lifted(high)
        top[:, len(self.pay) :] *= 2  # Clear of the rows, which would otherwise hold twice.
        return np.hstack([low, np.zeros((len(low), len(self.technology.kinks)))]), top

    def start(self, heads: Floats, money: float) -> tuple[Floats, Floats]:
        """A point at these head counts, with multipliers that make each row worth about `money`."""
        points = self.technology.lifted(heads[None])
        points[:, len(heads) :] /= 2
        at = self(points, np.zeros((1, self.row_count)))
        sizes = abs(at.rows) + abs(at.jacobian[0]) @ points[0]
        return points, money / np.where(sizes > 0, sizes, 1)


class _Boxes(NamedTuple):
    """Ranges of head counts, each with the solution of the box that it was cut from."""

    low: Ints
    high: Ints
    bounds: Floats
    points: Floats
    multipliers: Floats

    def take(self, which: Any) -> _Boxes:
        return _Boxes(*(part[which] for part in self))


def _together(boxes: Sequence[_Boxes]) -> _Boxes:
    return _Boxes(*map(np.concatenate, zip(*boxes, strict=True)))


class BoxSearch:
    """Finds the best teams within `room` or, given a `floor`, all that reach it, until there are more than `limit`."""

    def __init__(
        self, profit: Profit, room: Ints, run: Run, floor: float | None = None, limit: int = KEPT
    ) -> None:
        self.profit, self.room, self.run, self.limit = profit, room, run, limit
        self.listing, self.floor = floor is not None, floor or 0.0
        #: The teams found, best first.
        self.teams, self.profits = np.zeros((0, len(room)), np.int64), np.zeros(0)
        self.noise = 0.0
        self._try(np.zeros((1, len(room)), np.int64))

    def explore(self, effort: float) -> float:
        """Search, for as long as time and `effort` (in boxes) last. Returns a bound on the teams left, or −∞."""
        waiting, batch = self._root(), max(PIECES, BATCH_CELLS // len(self.profit.costs) ** 2 // 4)
        while len((waiting := waiting.take(waiting.bounds > self._cut)).low):
            if effort <= 0 or not self.run.remaining or len(self.teams) > self.limit:
                return float(waiting.bounds.max())
            if len(waiting.low) > batch:
                # The best first while that keeps the list short, and then the newest.
                crowded = len(waiting.low) > 50 * batch
                waiting = waiting if crowded else waiting.take(np.argsort(waiting.bounds))
            boxes, waiting = waiting.take(slice(-batch, None)), waiting.take(slice(-batch))
            effort -= max(PIECES, len(boxes.low))
            waiting = _together([waiting, self._split(boxes, self._relax(boxes))])
        return -np.inf

    @property
    def _cut(self) -> float:
        """A box with no higher bound is of no use. A list must keep ties, and a search for the best must drop them."""
        return self.floor - self.noise if self.listing else self.floor + self.noise

    def _try(self, teams: Ints) -> Floats:
        profits = self.profit.of(teams)
        good = np.flatnonzero(profits >= self.floor if self.listing else profits > -np.inf)
        if not self.listing and len(good) > self.limit:
            good = good[np.argpartition(-profits[good], self.limit)[: self.limit]]
        if len(good):
            teams, known = np.vstack([self.teams, teams[good]]), np.append(self.profits, profits[good])
            order = np.lexsort(teams.T)
            order = order[np.append(True, np.diff(teams[order], axis=0).any(axis=1))]
            order = order[np.argsort(-known[order], kind="stable")][: None if self.listing else self.limit]
            self.teams, self.profits = teams[order], known[order]
            self.floor = self.floor if self.listing else float(self.profits[0])
        return profits

    def _root(self) -> _Boxes:
        """Relax the box of all teams, climb from its rounded optimum to a first good team, and split the
        box.
        """
        profit, high, types = self.profit, self.room[None], len(self.room)
        low = np.zeros_like(high)
        if not self.listing and not profit.quotas:
            low = np.where(profit.pay <= 0, high, 0)
        top = float(profit.technology.values(high)[0])
        money = top + float(abs(profit.pay) @ self.room) or 1.0
        start = profit.start(low[0] + (high - low)[0] / 4, money / 10)
        # A bound is a slope times the box's width, and a slope is only good to its last digits.
        self.noise = (
            tolerances.ROUNDING / 10 * (top + float(np.minimum(abs(profit.pay) * self.room, top).sum()))
        )
        relaxed = maximise(
            profit, profit.box(low, high), start, np.array([money]), None, self.noise, ROOT_STEPS, self.run
        )
        team = np.rint(relaxed.points[0, :types]).astype(np.int64)
        self.noise += tolerances.ROUNDING * float(profit.technology.values(team[None])[0]) / 2
        for _ in range(0 if self.listing else CLIMBS):
            before, around = self.floor, np.clip(team + small_moves(types), low, high)
            team = around[self._try(around).argmax()]
            if self.floor <= before:
                break
        return self._split(_Boxes(low, high, np.array([top + money]), *start), relaxed)

    def _relax(self, boxes: _Boxes) -> Relaxed:
        low, high = self.profit.box(boxes.low, boxes.high)
        types, margin = len(self.room), (high - low) / 8
        margin[:, :types] = np.minimum(margin[:, :types], 0.25)
        margin[:, types:] = 1e-3 * np.minimum(margin, boxes.points + 1e-3 * margin)[:, types:]
        start = np.clip(boxes.points, low + margin, high - margin), boxes.multipliers
        distance = boxes.bounds - self._cut + self.noise
        floor = self._cut - self.noise
        relaxed = maximise(self.profit, (low, high), start, distance, floor, self.noise, STEPS, self.run)
        self._try(np.rint(relaxed.points[relaxed.bounds > self._cut, :types]).astype(np.int64))
        return relaxed

    @np.errstate(all="ignore")
    def _split(self, boxes: _Boxes, relaxed: Relaxed) -> _Boxes:
        """The pieces of the boxes that their bounds do not prune. Single teams among them are tried."""
        types, bounds = len(self.room), np.minimum(boxes.bounds, relaxed.bounds)
        boxes = _Boxes(boxes.low, boxes.high, bounds, relaxed.points, relaxed.multipliers)
        boxes = boxes.take(alive := bounds > self._cut)
        if not alive.any():
            return boxes
        # The tangent plane behind a bound rules out head counts too far from the end that it favours.
        slopes = relaxed.gradients[alive]
        reach = (relaxed.bounds[alive, None] - self._cut + self.noise) / abs(slopes[:, :types])
        reach = np.fmin(reach, boxes.high - boxes.low).astype(np.int64)
        low = np.where(slopes[:, :types] > 0, boxes.high - reach, boxes.low)
        boxes = boxes._replace(low=low, high=low + reach)
        pieces = _cut_up(boxes, self._radii(boxes, slopes))
        for amounts, least, most in self.profit.quotas:
            pieces = pieces.take((pieces.low @ amounts <= most) & (pieces.high @ amounts >= least))
        single = (pieces.low == pieces.high).all(axis=1)
        self._try(pieces.low[single])
        return pieces.take(~single)

    def _radii(self, boxes: _Boxes, slopes: Floats) -> Floats:
        """How far each head count can go from the optimum before the profit falls to the cut, by a quadratic model."""
        low, high = self.profit.box(boxes.low, boxes.high)
        lead, diagonal = (boxes.bounds - self._cut + self.noise)[:, None], np.arange(low.shape[1])
        at = self.profit(boxes.points, boxes.multipliers)
        priced = at.jacobian * boxes.multipliers[:, :, None]
        matrix = priced.transpose(0, 2, 1) @ priced / lead[:, :, None] - at.hessian
        matrix[:, diagonal, diagonal] += slopes**2 / lead + lead / np.maximum(high - low, 1e-100) ** 2
        inverse = solve_scaled(matrix, np.eye(len(diagonal)), (high > low).astype(float))
        radii = np.sqrt(2.2 * lead * abs(inverse[:, diagonal, diagonal]))
        return np.nan_to_num(radii[:, : len(self.room)])


def _cut_up(boxes: _Boxes, radii: Floats) -> _Boxes:
    """A grid over the narrowest sides of each box's core, and the tails beyond those sides."""
    (size, types), low, high = boxes.low.shape, boxes.low.copy(), boxes.high.copy()
    centre, everyone = boxes.points[:, :types], np.arange(size)
    first = np.clip(np.minimum(np.ceil(centre - radii), np.rint(centre)), low, high).astype(np.int64)
    last = np.clip(np.maximum(np.floor(centre + radii), np.rint(centre)), low, high).astype(np.int64)
    order = np.argsort(np.where(low < high, last - first + np.minimum(radii, 0.9), np.inf), axis=1)
    widths = np.take_along_axis(last - first + 1, order, axis=1)
    volumes, share = widths.cumprod(axis=1, dtype=float), max(4, PIECES // size)
    whole = volumes[:, -1] <= max(16, TEAMS // size)
    chosen = whole[:, None] | (volumes + 2 * np.arange(types) <= share)
    chosen[:, 0] = True
    cells, pieces = np.ones_like(low), []
    for k in range(types):
        if not chosen[:, k].any():
            break
        rows, j = everyone[chosen[:, k]], order[chosen[:, k], k]
        for side, other, edge, step in ((low, "high", first, -1), (high, "low", last, 1)):
            open_ = side[rows, j] != edge[rows, j]
            tail = boxes._replace(low=low, high=high).take(rows[open_])
            getattr(tail, other)[np.arange(open_.sum()), j[open_]] = edge[rows, j][open_] + step
            pieces.append(tail)
            side[rows, j] = edge[rows, j]
        cells[rows, j] = np.where(whole[rows], widths[rows, k], np.minimum(widths[rows, k], share))
    counts = cells.prod(axis=1)
    parent = np.repeat(everyone, counts)
    number = np.arange(len(parent)) - (counts.cumsum() - counts)[parent]
    grid, along = boxes._replace(low=low, high=high).take(parent), cells[parent]
    place = number[:, None] // (cells.cumprod(axis=1) // cells)[parent] % along
    start, end = (grid.low + (grid.high - grid.low + 1) * k // along for k in (place, place + 1))
    return _together([*pieces, grid._replace(low=start, high=end - 1)])
