"""Demand among a few dozen workers whose masks are so many and so large that no structure helps.

A compiled branch and bound (`pspe.kernels.covers`) decides on the workers one at a time, the most valuable
first. Masks that differ only in workers already decided on are merged, so the deep levels of the search,
where nearly all its nodes are, have few masks. It lists the best team and many that come close, which serve
later queries.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pspe.kernels import Stop, side_by_side
from pspe.kernels.covers import search_cover
from pspe.run import OutOfTime, Run
from pspe.valuations.oracle import Floats, Ints

FIXED, ROOM = 4, 2**16
"""Each way to hire the first so many workers is a task for a thread, which keeps at most so many teams."""


class Listing(NamedTuple):
    """Teams as bit masks, best first. It has every team that earns at least `floor`, and a best one."""

    teams: Ints
    profits: Floats
    floor: float


def _moved_bits(masks: Ints, moves: Iterable[tuple[int, int]]) -> Ints:
    moved = np.zeros_like(masks)
    for old, new in moves:
        moved |= (masks >> old & 1) << new
    return moved


class Folds:
    """The masks of a coverage among ever fewer workers, for `search_cover`. The most valuable go first."""

    def __init__(self, masks: Ints, weights: Floats, alone: Floats) -> None:
        self.order = np.argsort(-alone, kind="stable")
        # The first worker is the highest bit, so each level's masks are sorted with that worker's last.
        size = len(alone)
        codes = _moved_bits(masks, zip(self.order.tolist(), reversed(range(size)), strict=True))
        self.weights, level = weights[np.argsort(codes)], np.sort(codes)
        bounds, parents, start = [], [], 0
        for bit in reversed(range(size)):
            bounds.append((start, start + int(level.searchsorted(1 << bit))))
            start += len(level)
            level, places = np.unique(level & (1 << bit) - 1, return_inverse=True)
            parents.append(start + places)
        self.bounds = np.array([*bounds, (start, start), (start + 1, start + 1)])
        self.parents = np.concatenate([*parents, [start]]).astype(np.uint32)

    def listing(self, salaries: Floats, floor: float, window: float, run: Run) -> Listing:
        """The teams that earn `floor` and are within `window` of the best, as far as there is room."""
        fixed, pay = min(FIXED, len(salaries)), salaries[self.order].astype(np.float64)
        masks = self.bounds, self.parents, self.weights

        def search(prefix: int, stop: Stop) -> Listing | None:
            teams, profits = np.empty(ROOM, np.int64), np.empty(ROOM)
            count, reached = search_cover(*masks, pay, prefix, fixed, floor, window, teams, profits, stop)
            return None if count < 0 else Listing(teams[:count].copy(), profits[:count].copy(), reached)

        parts = [part for part in side_by_side(run, search, range(2**fixed)) if part is not None]
        if len(parts) < 2**fixed:
            raise OutOfTime("the time limit passed during a demand query")
        found, profits = (np.concatenate(each) for each in list(zip(*parts, strict=True))[:2])
        best = np.argsort(-profits, kind="stable")
        teams = _moved_bits(found[best], enumerate(self.order.tolist()))
        return Listing(teams, profits[best], max(part.floor for part in parts))
