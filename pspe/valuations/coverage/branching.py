"""Branch and bound over the firm that each worker goes to, many partial partitions at a time.

A partial partition places the first workers of a plan. Its bound is what they are really worth
plus what the elimination tables allow the rest, so at full depth it is the welfare itself.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pspe.run import OutOfTime, Run
from pspe.tolerances import ROUNDING
from pspe.valuations.coverage.elimination import steps
from pspe.valuations.coverage.incidence import Flags, Incidence, common_unit
from pspe.valuations.coverage.local_search import welfare
from pspe.valuations.coverage.masks import Masks, merge, pack, weight_met
from pspe.valuations.coverage.plans import Plan
from pspe.valuations.oracle import Floats, Ints

TREE_WORKERS, TREE_FIRMS = 1000, 256
"""The largest tree. A firm's number takes one byte."""

OPEN_BYTES = 2**29
"""Partial partitions that wait for their turn."""


BETWEEN_CHECKS = 2**24
"""Pairs of a team and a mask that are compared between two looks at the clock."""


class Partials(NamedTuple):
    """Partial partitions of one depth: the firm of each worker placed, in plan order, and their bounds."""

    owners: NDArray[np.uint8]
    bounds: Floats

    def only(self, kept: Flags | Ints) -> Partials:
        return Partials(self.owners[kept], self.bounds[kept])


class Tree:
    """The search tree of a plan.

    A worker goes to a firm that is not additive only if it adds more than `least` to the earlier
    workers there; the caller vouches that this loses nothing it wants. `work` counts the
    comparisons made, of a nanosecond or two each: a measure of time that does not vary between runs.
    """

    def __init__(
        self, coverages: Sequence[Incidence], plan: Plan, run: Run, least: Floats | None = None
    ) -> None:
        self.coverages = coverages
        self.run = run
        self.order = [worker for worker, _ in plan]
        self.turns = np.argsort(self.order)
        self.parents = [self.turns[parents] for _, parents in plan]
        self.least = np.full(len(plan), -np.inf) if least is None else least[self.order]
        self.steps = list(steps(coverages, plan, run))[::-1]
        self.bound = math.fsum(step.best.max() for step in self.steps if step.best.ndim == 1)
        self.work = 0
        self._earlier: dict[tuple[Incidence, int], tuple[Masks, Floats]] = {}
        self._open: list[Partials] = []
        self._floor = -math.inf

    def best(self, owners: Ints, breadth: int, work: float = math.inf) -> tuple[Ints, float]:
        """The best partition found, no worse than `owners`, and how much better another might be.

        The search keeps the most promising partial partitions at each depth, at most `breadth`, and
        returns to the others until time runs out or a dive ends with more than `work` done.
        """
        noise = ROUNDING * max(each.total for each in self.coverages)
        # Where all weights are multiples of a unit, so are all bounds, and a better partition gains a whole one.
        step = max(noise, common_unit(np.concatenate([each.weights for each in self.coverages]), noise) / 2)
        value, limit = welfare(self.coverages, owners), self.work + work
        dive = sum(len(each.rows) + 100 * each.size for each in self.coverages if not each.is_additive)
        breadth = int(max(1, min(breadth, work / max(1, dive))))
        with suppress(OutOfTime):
            for found in self._dives(value + step, breadth):
                if len(found.bounds):
                    owners = found.owners[found.bounds.argmax(), self.turns].astype(np.int64)
                    value = welfare(self.coverages, owners)
                    self._floor = value + step
                if self.work >= limit:
                    break
        bound = max((partials.bounds.max(initial=-math.inf) for partials in self._open), default=-math.inf)
        return owners, float(bound - value) if bound > self._floor else 0.0

    def above(self, floor: float, limit: int, work: float) -> Ints | None:
        """Every partition worth more than `floor`, one a row; None past `limit` of them or past `work`."""
        found, count = [], 0
        for partials in self._dives(floor, 2048):
            if len(partials.bounds):
                found.append(partials.owners[:, self.turns])
            count += len(partials.bounds)
            if count > limit or (self._open and self.work > work):
                return None
        return np.concatenate([np.zeros((0, len(self.order)), np.int64), *found])

    def _dives(self, floor: float, breadth: int) -> Iterator[Partials]:
        """The full partitions above the floor at the end of each dive. What is still to do stays in `_open`."""
        size = len(self.order)
        breadth = max(1, min(breadth, OPEN_BYTES // max(1, len(self.coverages) * size * (size // 2 + 8))))
        self._floor = floor
        self._open = [Partials(np.zeros((1, 0), np.uint8), np.array([self.bound]))]
        while self._open:
            partials = self._open[-1].only(self._open[-1].bounds > self._floor)
            if not len(partials.bounds) or partials.owners.shape[1] == len(self.order):
                self._open.pop()
                yield partials
            elif len(partials.bounds) > breadth:
                ranks = np.argpartition(-partials.bounds, breadth)
                self._open[-1:] = partials.only(ranks[breadth:]), partials.only(ranks[:breadth])
            else:
                self._open[-1] = self._children(partials)

    def _children(self, partials: Partials) -> Partials:
        """Place the next worker at each firm where the bound stays above the floor."""
        self.run.check()
        firms, depth = len(self.coverages), partials.owners.shape[1]
        step, family = self.steps[depth], partials.owners[:, self.parents[depth]]
        powers = np.arange(family.shape[1])
        options = step.best.reshape(firms, -1)[:, family @ firms ** powers[::-1]]
        options += partials.bounds - options.max(axis=0)
        self.work += firms * 20_000 + (60 + depth) * options.size
        children = []
        for firm, coverage in enumerate(self.coverages):
            rows = np.flatnonzero(options[firm] > self._floor)
            if firm and coverage is self.coverages[firm - 1]:
                # Like firms are interchangeable, so they begin to hire in order.
                rows = rows[(partials.owners[rows] == firm - 1).any(axis=1)]
            owners, bounds = partials.owners[rows], options[firm, rows]
            if len(rows) and not coverage.is_additive:
                adds = self._adds(coverage, owners == firm)
                bounds -= step.adds[firm][(family[rows] == firm) @ (1 << powers)] - adds
                kept = (bounds > self._floor) & (adds > self.least[depth])
                owners, bounds = owners[kept], bounds[kept]
            children.append((np.column_stack((owners, np.full(len(owners), firm, np.uint8))), bounds))
        return Partials(*map(np.concatenate, zip(*children, strict=True)))

    def _adds(self, coverage: Incidence, teams: Flags) -> Floats:
        """What the next worker really adds to each of these teams of the workers before it."""
        depth = teams.shape[1]
        if (coverage, depth) not in self._earlier:
            own = coverage.masks_of[self.order[depth]]
            turns = self.turns[coverage.members(own)]
            rows = np.arange(len(own)).repeat(coverage.lengths[own])
            cut = pack(rows[turns < depth], turns[turns < depth], len(own), depth)
            self._earlier[coverage, depth] = merge(cut, coverage.weights[own])
        masks, weights = self._earlier[coverage, depth]
        self.work += len(teams) * masks.size
        adds, step = np.empty(len(teams)), max(1, BETWEEN_CHECKS // max(1, masks.size))
        for first in range(0, len(teams), step):
            self.run.check()
            adds[first : first + step] = weight_met(teams[first : first + step], masks, weights, missed=True)
        return adds
