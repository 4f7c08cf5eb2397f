"""Branch and bound for the most profitable teams of a few workers, on many nodes at once.

A node is a team with the workers who may still join. Its children take those in falling order of gain, each
passing over the ones before. By submodularity no descendant earns more than the team plus the largest gains that
the limits leave room for.

A worker's gain is its value alone, less its pay, less the weight that the team has already covered. That weight is a
union, one part for each member, and is bounded from below without a look at the masks: if the parts add up to S₁ and
their pairwise intersections to S₂, it is at least 2(t·S₁ − S₂) / t(t + 1) for any whole t ≥ 1 (Dawson and Sankoff).
That is exact for masks with up to two members of the team. Teams that pass are then valued on the masks themselves.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pspe.run import Run
from pspe.valuations.coverage.incidence import Flags
from pspe.valuations.coverage.overlaps import Overlaps
from pspe.valuations.oracle import Floats, Ints, Quota
from pspe.valuations.quotas import nesting

BATCH_CELLS = 2**15
"""Nodes times workers in one step: enough to outweigh the calls to numpy, and few enough for the cache."""

MASKS_A_CELL = 32
"""Valuing a team on so many masks takes as long as one worker in one node."""


class _Nodes(NamedTuple):
    """A row for each team, all of one size. `profits` are upper bounds, and `gains` too, -inf for who cannot join."""

    members: Ints
    profits: Floats
    gains: Floats
    sums: Floats
    intersections: Floats
    totals: Ints


class _Branches(NamedTuple):
    """Children that are not yet built, by rising bound: the row of each one's parent, and its hire's rank there."""

    parents: _Nodes
    order: Ints
    ranks: Ints
    rows: Ints
    places: Ints
    bounds: Floats


def most_members(quotas: Sequence[Quota], workers: Ints) -> int:
    """A size that no allowed team of these workers exceeds."""
    fitting = (int((np.sort(quota.amounts[workers]).cumsum() <= quota.high).sum()) for quota in quotas)
    most = min(fitting, default=len(workers))
    kept = np.ones(len(workers), np.bool_)
    for quota in reversed(nesting(quotas)[0]):
        kept &= (group := quota.amounts[workers] * kept).cumsum() * group <= quota.high
    return min(most, int(kept.sum()))


class TeamSearch:
    """Finds allowed teams of the `candidates` (places in `overlaps`) with a profit above `floor`.

    Only the `keep` best are wanted: once it has so many, the floor is the least of their profits plus `noise`.
    """

    def __init__(
        self,
        overlaps: Overlaps,
        candidates: Ints,
        pay: Floats,
        quotas: Sequence[Quota],
        floor: float,
        noise: float,
        keep: int,
    ) -> None:
        self.overlaps, self.candidates, self.workers = overlaps, candidates, overlaps.workers[candidates]
        self.floor, self.noise, self.keep = floor, noise, keep
        #: A heap of each team's profit, value and workers.
        self.found: list[tuple[float, float, list[int]]] = []
        self.work = 0
        self.pay, size = pay[self.workers], len(candidates)
        self.first_gains = overlaps.alone[candidates] - self.pay
        self.pairs, self.triples = overlaps.pairs[candidates][:, candidates], None
        if overlaps.triples is not None:
            self.triples = overlaps.triples[np.ix_(candidates, candidates, candidates)]
        self.most = most_members(quotas, self.workers)
        # A plain maximum of heads is all in `most`.
        quotas = [quota for quota in quotas if quota.low or not (quota.heads and quota.amounts.all())]
        self.amounts = np.array([q.amounts[self.workers] for q in quotas], np.int64).reshape(
            len(quotas), size
        )
        self.lows, self.highs = (np.array([quota[end] for quota in quotas], np.int64) for end in (1, 2))
        self.nested = [
            k for inner in reversed(nesting(quotas)[0]) for k, quota in enumerate(quotas) if quota is inner
        ]
        self.needed = [k for k, quota in enumerate(quotas) if quota.low and quota.heads]
        self.stack: list[_Branches] = []
        nothing, totals = np.zeros((1, size)), np.zeros((1, len(quotas)), np.int64)
        gains = self.first_gains[None].copy()
        self._branch(_Nodes(np.zeros((1, 0), np.int64), np.zeros(1), gains, nothing, nothing, totals))

    @property
    def open_bound(self) -> float:
        """The most that a team not yet looked at can earn; -inf once the search is complete."""
        return max((float(each.bounds[-1]) for each in self.stack), default=-math.inf)

    def advance(self, work: float, run: Run, enough: float = math.inf) -> bool:
        """Go on until so many cells are done in all, or so many teams found. True when the search is complete."""
        batch = max(1, BATCH_CELLS // max(1, len(self.workers)))
        while self.stack and self.work < work and len(self.found) < enough and run.remaining:
            top = self.stack.pop()
            last = int(top.bounds.searchsorted(self.floor, side="right"))
            cut = max(last, len(top.bounds) - batch)
            if last < cut:
                self.stack.append(
                    top._replace(
                        rows=top.rows[last:cut], places=top.places[last:cut], bounds=top.bounds[last:cut]
                    )
                )
            if cut < len(top.bounds):
                nodes = self._children(top, top.rows[cut:], top.places[cut:])
                self._value(nodes)
                self._branch(nodes)
        return not self.stack

    def _children(self, branches: _Branches, rows: Ints, places: Ints) -> _Nodes:
        parents, hires = branches.parents, branches.order[rows, places]
        members, gains = parents.members[rows], parents.gains[rows]
        profits = parents.profits[rows] + gains[np.arange(len(rows)), hires]
        sums, intersections = parents.sums, parents.intersections
        self.work += gains.size
        if members.shape[1] + 1 < self.most:
            covered = self.pairs[hires]
            if self.triples is not None:
                sums, intersections = sums[rows] + covered, intersections[rows]
                for member in members.T:
                    intersections += self.triples[hires, member]
                t = np.floor(2 * intersections / (sums + 1e-300)) + 1
                covered = np.maximum(covered, 2 * (t * sums - intersections) / (t * (t + 1)))
            np.minimum(gains, self.first_gains - covered, out=gains)
            np.putmask(gains, branches.ranks[rows] <= places[:, None], -np.inf)
        totals = parents.totals[rows] + self.amounts.T[hires]
        return _Nodes(np.column_stack([members, hires]), profits, gains, sums, intersections, totals)

    def _value(self, nodes: _Nodes) -> None:
        """Value the allowed teams that may pass the floor, the most promising first."""
        rows = np.flatnonzero((nodes.profits > self.floor) & (nodes.totals >= self.lows).all(axis=1))
        rows = rows[np.argsort(-nodes.profits[rows], kind="stable")]
        while len(rows):
            now, rows = np.split(rows, [16])
            teams, members = np.zeros((len(now), len(self.overlaps.workers)), np.bool_), nodes.members[now]
            np.put_along_axis(teams, self.candidates[members], True, axis=1)
            values = self.overlaps.values(teams)
            nodes.profits[now] = profits = values - self.pay[members].sum(axis=1)
            self.work += len(now) * len(self.overlaps.coverage.weights) // MASKS_A_CELL
            for entry in zip(profits.tolist(), values.tolist(), self.workers[members].tolist(), strict=True):
                if entry[0] > self.floor:
                    (heapq.heappush if len(self.found) < self.keep else heapq.heapreplace)(self.found, entry)
                    if len(self.found) == self.keep:
                        self.floor = self.found[0][0] + self.noise
            rows = rows[nodes.profits[rows] > self.floor]

    def _branch(self, nodes: _Nodes) -> None:
        """Bound each child of these nodes, and put those that may pass the floor on the stack."""
        if (room := self.most - nodes.members.shape[1]) <= 0:
            return
        gains, size = nodes.gains, len(self.workers)
        for k, amounts in enumerate(self.amounts):
            np.putmask(gains, amounts > (self.highs[k] - nodes.totals[:, k])[:, None], -np.inf)
        best = np.maximum(np.sort(gains, axis=1)[:, -room:], 0).sum(axis=1)
        rows = np.flatnonzero(nodes.profits + best > self.floor)
        order = np.argsort(-gains[rows], axis=1)
        ranked = np.take_along_axis(gains[rows], order, axis=1)
        running = np.maximum(ranked, 0).cumsum(axis=1)
        bounds = ranked + running[:, np.minimum(np.arange(size) + room - 1, size - 1)] - running
        if len(self.amounts):
            bounds = np.minimum(bounds, self._within_quotas(nodes.totals[rows], order, ranked, room))
        bounds += nodes.profits[rows, None]
        kept, places = np.nonzero(bounds > self.floor)
        if len(kept):
            rising = np.argsort(bounds := bounds[kept, places])
            orders, ranks = np.empty((2, *gains.shape), np.int16)
            orders[rows], ranks[rows[:, None], order] = order, np.arange(size)
            self.stack.append(
                _Branches(nodes, orders, ranks, rows[kept[rising]], places[rising], bounds[rising])
            )

    def _within_quotas(self, totals: Ints, order: Ints, ranked: Floats, room: int) -> Floats:
        """For each node and each place, a bound on what the workers from that place on can add under the quotas."""

        def first(chosen: Flags, count: Ints) -> Flags:
            return chosen & (chosen.cumsum(axis=1) <= count[:, None])

        free, rooms = ranked > -np.inf, np.full(len(order), room)
        kept = ranked > 0
        for k in self.nested:
            group = kept & (self.amounts[k][order] > 0)
            kept = kept & ~group | first(group, self.highs[k] - totals[:, k])
        bound = np.where(first(kept, rooms), ranked, 0).sum(axis=1)
        for k in self.needed:
            lacking = np.maximum(self.lows[k] - totals[:, k], 0)
            forced = first(free & (self.amounts[k][order] > 0), lacking)
            chosen = forced | first((ranked > 0) & ~forced, rooms - lacking)
            bound = np.minimum(
                bound, np.where(lacking > room, -np.inf, np.where(chosen, ranked, 0).sum(axis=1))
            )
        feasible = free.copy()
        for k in np.flatnonzero(self.lows).tolist():
            left = (self.amounts[k][order] * free)[:, ::-1].cumsum(axis=1)[:, ::-1]
            feasible &= left >= (self.lows[k] - totals[:, k])[:, None]
        return np.where(feasible, bound[:, None], -np.inf)
