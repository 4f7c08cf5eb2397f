"""The statement of a packing or covering problem, and the interface of the searches that solve one."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from operator import and_, or_
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pspe.run import Run

MOST_BIDS, MOST_ROWS = 10_000, 20_000
"""The largest problem that the searches take.

They keep a bit for each pair of bids, and they number bids and rows, cuts included, in 16 bits.
"""


class Row(NamedTuple):
    """A set of bids, of which at most one may win, or at least one must, or both."""

    bids: Sequence[int]
    at_most: bool = True
    at_least: bool = False


class Problem:
    """Choose the bids of the greatest total value that keep the rows. A cost is a negative value.

    Bids with one number in `groups` share a row that takes at most one, such as those of an XOR bidder.
    """

    def __init__(self, values: Sequence[float], rows: Iterable[Row], groups: Sequence[int]) -> None:
        self.values = np.array(values, np.float64)
        self.rows = [row for row in rows if row.at_least or len(row.bids) > 1]
        self.groups = np.unique(groups, return_inverse=True)[1]
        self.entries = sum(len(row.bids) for row in self.rows)

    @property
    def searchable(self) -> bool:
        """Whether the searches take a problem of this size."""
        return 0 < len(self.values) <= MOST_BIDS and 0 < len(self.rows) <= MOST_ROWS

    @cached_property
    def _members(self) -> list[int]:
        return [_bits(row.bids) for row in self.rows]

    @cached_property
    def conflicts(self) -> NDArray[np.uint64]:
        """For each bid, a bit for each other bid that it cannot win with."""
        sets = [0] * len(self.values)
        for row, members in zip(self.rows, self._members, strict=True):
            for b in row.bids if row.at_most else ():
                sets[b] |= members
        length = -(-len(sets) // 64) * 8
        data = bytearray().join((bits & ~(1 << b)).to_bytes(length, "little") for b, bits in enumerate(sets))
        return np.frombuffer(data, np.uint64).reshape(len(sets), -1)

    @property
    def compatibility(self) -> float:
        """The share of the pairs of bids that can win together."""
        return 1 - (int(np.bitwise_count(self.conflicts).sum()) + len(self.values)) / len(self.values) ** 2

    def essential_rows(self) -> list[Row]:
        """Return the rows, without any at-most-one row whose bids all lie in another such row."""
        rows, homes = sorted(self.rows, key=lambda row: len(row.bids)), [0] * len(self.values)
        for j, row in enumerate(rows):
            for b in row.bids if row.at_most else ():
                homes[b] |= 1 << j
        return [
            row
            for j, row in enumerate(rows)
            if row.at_least or not reduce(and_, (homes[b] for b in row.bids)) >> j + 1
        ]

    def allows(self, bids: Iterable[int]) -> bool:
        """Whether these bids keep every row."""
        chosen = _bits(bids)
        counts = ((chosen & members).bit_count() for members in self._members)
        return all(
            row.at_least <= n and (n <= 1 or not row.at_most)
            for row, n in zip(self.rows, counts, strict=True)
        )


def _bits(positions: Iterable[int]) -> int:
    return reduce(or_, (1 << b for b in positions), 0)


class Search(ABC):
    """The search for bids that beat the best known, at first worth `value`, by more than `step`.

    It goes in rounds of a fixed amount of work, so it takes the same course on any number of threads.
    """

    def __init__(self, problem: Problem, value: float, bound: float, step: float) -> None:
        self.problem, self.value, self.step = problem, value, step
        #: A value that no choice exceeds.
        self.bound = bound
        #: The best bids, once any beat the first `value`.
        self.best: list[int] | None = None
        #: Whether the search has given up, and another method should take over.
        self.stalled = False
        self.work = 0

    @property
    def finished(self) -> bool:
        """Whether no choice beats the best by more than the step."""
        return self.bound <= self.value + self.step

    @abstractmethod
    def advance(self, run: Run) -> None:
        """Do one round, or as much of it as time allows."""

    def offer(self, bids: list[int]) -> None:
        """Keep these bids if they are the best so far."""
        if not self.problem.allows(bids):
            raise AssertionError("a search returned bids that break a row")
        if (value := math.fsum(self.problem.values[bids])) > self.value:
            self.best, self.value = bids, value
