"""Searching a table of values for teams that break monotonicity, submodularity or gross substitutes.

Each property has a local test: it holds everywhere once it holds for the smallest steps from every team S.

- Monotone: v(S + a) ≥ v(S).
- Submodular: v(S + a + b) + v(S) ≤ v(S + a) + v(S + b).
- Gross substitutes, for a submodular v: of the three ways to split a, b and c into a pair and a single worker, the
  best sum v(S + pair) + v(S + single) is reached at least twice.

For each choice of a, b and c, NumPy tests all teams S at once. With n types, that is up to n³ passes over the table.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from pspe import tolerances
from pspe.run import Run
from pspe.valuations.capabilities import Forms
from pspe.valuations.oracle import Oracle, Team, change
from pspe.valuations.table import TeamIndex, small_enough

ASKED_TEAMS = 64
"""Up to so many teams are valued one by one rather than looked up in the table of all teams."""


Sides = list[list[list[int]]]
"""Sums of values: for each side its teams, and for each team which of the extra people join it."""


class Breach(NamedTuple):
    """A team and the types of a few `extra` people that break a property.

    With them, the sum of values on the first of the `sides` exceeds that on each other side.
    """

    team: Team
    extra: list[int]
    sides: Sides


def box_size(room: Mapping[int, int]) -> float:
    """How many teams have at most ``room[j]`` workers of each type j."""
    return math.prod(n + 1 for n in room.values()) if len(room) < 64 else math.inf


class Box:
    """The teams that add to `base` at most ``room[j]`` workers of each type j, with their values."""

    def __init__(self, oracle: Oracle, base: Team, room: Mapping[int, int], run: Run) -> None:
        self.base, self.types, self.run = base, list(room), run
        self.index = index = TeamIndex(np.array(list(room.values()), np.int64))
        self.numbers = np.arange(index.size)
        self.spare = [
            size - 1 - self.numbers // stride % size
            for stride, size in zip(index.strides, index.sizes, strict=True)
        ]
        table = Forms.of(oracle).table() if index.size > ASKED_TEAMS and small_enough(oracle.counts) else None
        if table is None:
            self.values = np.array([oracle.value(self._team(number)) for number in range(index.size)])
        else:
            whole = TeamIndex(oracle.counts)
            offsets = index.totals(np.array([whole.strides[j] for j in room], np.float64))
            self.values = table[whole.number(base) + offsets.astype(np.int64)]
        self.noise = tolerances.ROUNDING * float(self.values.max())

    def falling(self) -> Breach | None:
        """A team that is worth less with one more worker."""
        return self._first(((a,) for a in range(len(self.types))), [[[]], [[0]]])

    def complements(self) -> Breach | None:
        """Teams S + a + b and S that together are worth more than S + a and S + b."""
        return self._first(self._pairs(), [[[0, 1], []], [[0], [1]]])

    def lone_best_split(self) -> Breach | None:
        """Teams S + a + b and S + c that are worth more than both other ways to split a, b and c so."""
        triples = ((*pair, c) for pair in self._pairs() for c in range(len(self.types)) if c not in pair)
        return self._first(triples, [[[0, 1], [2]], [[0, 2], [1]], [[1, 2], [0]]])

    def _pairs(self) -> Iterable[tuple[int, ...]]:
        return itertools.combinations_with_replacement(range(len(self.types)), 2)

    def _first(self, candidates: Iterable[tuple[int, ...]], sides: Sides) -> Breach | None:
        for extra in candidates:
            self.run.check()
            starts = self.numbers[np.logical_and.reduce([self.spare[j] >= extra.count(j) for j in extra])]
            steps = [self.index.strides[j] for j in extra]
            worth = [
                np.sum([self.values[starts + sum(steps[p] for p in added)] for added in side], axis=0)
                for side in sides
            ]
            for start in starts[worth[0] - np.max(worth[1:], axis=0) > self.noise][:1]:
                return Breach(self._team(int(start)), [self.types[j] for j in extra], sides)
        return None

    def _team(self, number: int) -> Team:
        self.run.check()
        return change(tuple((self.types[j], -n) for j, n in self.index.team(number)), self.base)
