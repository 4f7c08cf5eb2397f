"""A weighted coverage in rational arithmetic, as steps for a decision diagram.

The state is the set of masks that the team has met. A mask is forgotten once all its workers are decided on,
so an order that leaves few masks half decided keeps the diagram narrow.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from operator import or_

from pspe.valuations.diagram import Steps
from pspe.valuations.rationals import TooMuchWork, scaled

COVERAGE_CELLS = 10**8
"""Workers × workers × sets in a coverage, in words of 64 sets: the work of choosing an order."""


class Cover(Steps):
    """The weight of the sets that a team meets. The state has a bit for each set met so far."""

    def __init__(self, weights: Mapping[int, Fraction], workers: int) -> None:
        whole, per = scaled(weights.values())
        self.unit, self.bulk = Fraction(1, per), 1 + len(whole) // 1024
        #: For each worker, the sets that hold them; for each binary digit, the sets whose weight has it.
        self.sets = _transposed(list(weights), workers)
        self.digits = _transposed(whole, max(whole, default=0).bit_length())

    def hire(self, state: int, j: int, n: int) -> tuple[int, int]:
        new = self.sets[j] & ~state
        return state | new, sum([(new & sets).bit_count() << place for place, sets in enumerate(self.digits)])

    def order(self, types: int) -> Sequence[int]:
        return list(self._later)

    def forget(self, states: list[int], j: int) -> list[int]:
        later = self._later[j]
        return [state & later for state in states]

    @cached_property
    def _later(self) -> dict[int, int]:
        """The workers in an order that leaves few sets half decided, each with the sets of those after them."""
        if len(self.sets) ** 2 * (1 + max(self.sets).bit_length() // 64) > COVERAGE_CELLS:
            raise TooMuchWork
        waiting, seen, found = dict(enumerate(self.sets)), 0, {}
        while waiting:
            *_, j = min(
                ((s & ~seen).bit_count() - (s & seen).bit_count(), not s & seen, j)
                for j, s in waiting.items()
            )
            seen |= waiting.pop(j)
            found[j] = reduce(or_, waiting.values(), 0)
        return found


def _transposed(rows: Sequence[int], width: int) -> list[int]:
    """Bit r of entry c is bit c of row r."""
    columns = [bytearray(len(rows) // 8 + 1) for _ in range(width)]
    for r, row in enumerate(rows):
        while row:
            c = row.bit_length() - 1
            columns[c][r // 8] |= 1 << r % 8
            row ^= 1 << c
    return [int.from_bytes(column, "little") for column in columns]
