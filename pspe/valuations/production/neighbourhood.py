"""Demand at salaries close to earlier ones, from a table of the teams in a small box around the earlier answer.

Profit is concave. So if the best team in the box earns more than any point on the box's faces, nothing beyond them
earns more. The faces are bounded once, and a change of pay moves each bound by at most its effect on a corner.
"""

from __future__ import annotations

import numpy as np

from pspe.run import Run
from pspe.valuations.oracle import Floats, Ints
from pspe.valuations.production.box_search import KEPT, STEPS, Profit
from pspe.valuations.production.interior_point import maximise

TEAMS = 15_000
"""A table of so many teams is filled in half the time of a search."""

LEAST_RADIUS, MOST_RADIUS = 3, 30
"""In a smaller box the faces are too near the best team to prove anything, and a larger one proves no more."""


def radius(types: int) -> int:
    """How far a box reaches in each head count; 0 if the types are too many for one."""
    reach = min(MOST_RADIUS, int((TEAMS ** (1 / types) - 1) / 2))
    return reach if reach >= LEAST_RADIUS else 0


class Neighbourhood:
    """The teams around `centre`, for a firm without limits. `noise` is the rounding error of its profits."""

    def __init__(self, profit: Profit, room: Ints, centre: Ints, noise: float, run: Run) -> None:
        types, self.pay, self.noise = len(room), profit.pay, noise
        low, high = np.maximum(centre - radius(types), 0), np.minimum(centre + radius(types), room)
        self.teams = low + np.indices((high - low + 1).tolist()).reshape(types, -1).T
        self.values = profit.technology.values(self.teams)
        # No team lies beyond a face at 0 or at all that there is.
        own, inner = np.vstack([np.eye(types, dtype=bool)] * 2), np.append(low > 0, high < room)
        ends = np.repeat([low, high], types, axis=0)
        self.low, self.high = np.where(own, ends, low)[inner], np.where(own, ends, high)[inner]
        self.bounds = np.zeros(0)
        if inner.any():
            money = float(np.ptp(self.values - self.teams @ self.pay)) + noise
            starts = [profit.start(middle, money) for middle in (self.low + self.high) / 2]
            points, multipliers = map(np.concatenate, zip(*starts, strict=True))
            box, distance = profit.box(self.low, self.high), np.full(len(points), money)
            self.bounds = maximise(
                profit, box, (points, multipliers), distance, None, noise, STEPS, run
            ).bounds

    def best(self, pay: Floats) -> Ints | None:
        """Good teams at this pay, with the best of all first; None if the best may lie outside."""
        profits, saving = self.values - self.teams @ pay, self.pay - pay
        faces = self.bounds + np.maximum(self.low * saving, self.high * saving).sum(axis=1)
        if not (faces < profits.max() - self.noise).all():
            return None
        good = np.argpartition(-profits, min(KEPT, len(profits) - 1))[:KEPT]
        return self.teams[good[np.argsort(-profits[good], kind="stable")]]
