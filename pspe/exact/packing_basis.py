"""A basis of the revised primal simplex method, in exact arithmetic.

**Problem.** Maximise ``Σ value · level`` subject to ``Σ uses · level = supply``, with no level negative, where the
columns are too many to list. The caller finds a profitable column from the basis's prices, and has it `enter`.

**Method.** The inverse of the basis is kept row by row, as sparse integers over a denominator for each row. Ties in
the ratio test are broken by a second, random right-hand side, which is the lexicographic rule and rules out cycles.

**Cost.** A pivot touches the rows in which the new column has an entry, so it is at worst quadratic in the rows.

`pspe.solvers.simplex` cannot stand in for this. It is a dual method for a matrix of doubles that is written out in
full, so it can neither hold a third nor take columns one at a time.
"""

from __future__ import annotations

import math
import random
from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from pspe.valuations.oracle import Team
from pspe.valuations.rationals import Scaled, scaled

_LEVEL, _TIE = -1, -2


class Activity(NamedTuple):
    """A column: its name, how much of each row it uses, and its value. A row's slack or excess has the name None."""

    key: Any
    uses: Team
    value: Fraction | int


class Basis:
    """A vertex of ``max Σ value · level`` subject to ``Σ uses · level = supply``, at first of slacks alone.

    Each row of the inverse is kept as sparse integers over a denominator of its own. Two more entries
    go through the pivots with it: the row's level, and a random one that breaks ties and so rules out cycles.
    """

    def __init__(self, supply: Sequence[Fraction | int]) -> None:
        levels, self._per = scaled(supply)
        self.basic = [slack(r) for r in range(len(levels))]
        self._rows = [{r: 1, _LEVEL: level} for r, level in enumerate(levels)]
        self._below = [1] * len(levels)
        self.perturb()

    def perturb(self) -> None:
        """Draw the tie-breakers, as is needed again after `force`."""
        draw = random.Random(0).getrandbits
        for row, below in zip(self._rows, self._below, strict=True):
            row[_TIE] = below * (1 + draw(40))

    @property
    def feasible(self) -> bool:
        """Whether no level is negative, which only `force` can spoil."""
        return all(row.get(_LEVEL, 0) >= 0 for row in self._rows)

    @property
    def whole(self) -> bool:
        """Whether every level is a whole number."""
        pairs = zip(self._rows, self._below, strict=True)
        return not any(row.get(_LEVEL, 0) % (below * self._per) for row, below in pairs)

    def levels(self) -> dict[Any, Fraction]:
        """The activities in use, by name."""
        return {
            activity.key: Fraction(row[_LEVEL], below * self._per)
            for activity, row, below in zip(self.basic, self._rows, self._below, strict=True)
            if activity.key is not None and row.get(_LEVEL)
        }

    def prices(self) -> Scaled:
        """The price of each row, at which every basic activity just pays for itself."""
        valued = [
            (a.value, row, below)
            for a, row, below in zip(self.basic, self._rows, self._below, strict=True)
            if a.value
        ]
        per = math.lcm(*(value.denominator * below for value, _, below in valued))
        totals = [0] * (len(self._rows) + 2)
        for value, row, below in valued:
            factor = value.numerator * (per // (value.denominator * below))
            for r, entry in row.items():
                totals[r] += factor * entry
        common = math.gcd(per, *totals[:-2])
        return Scaled([total // common for total in totals[:-2]], per // common)

    def enter(self, activity: Activity) -> None:
        """Raise the activity until a basic one runs out, and swap the two."""
        rates, leaving = self._rates(activity), -1
        least = (0, 0, 0)
        for r, rate in rates.items():
            if rate > 0:
                level, tie = self._rows[r].get(_LEVEL, 0), self._rows[r].get(_TIE, 0)
                if leaving < 0 or (level * least[2], tie * least[2]) < (least[0] * rate, least[1] * rate):
                    leaving, least = r, (level, tie, rate)
        self._pivot(leaving, activity, rates)

    def force(self, activity: Activity, *choices: Collection[int]) -> int | None:
        """Put the activity in place of the slack of a row, from the first of the `choices` that has one."""
        rates = self._rates(activity)
        for rows in choices:
            if usable := [r for r in rates if r in rows and self.basic[r] == slack(r)]:
                leaving = min(usable, key=lambda r: len(self._rows[r]))
                self._pivot(leaving, activity, rates)
                return leaving
        return None

    def _rates(self, activity: Activity) -> dict[int, int]:
        uses = activity.uses
        totals = (sum([row[j] * n for j, n in uses if j in row]) for row in self._rows)
        return {r: total for r, total in enumerate(totals) if total}

    def _pivot(self, leaving: int, activity: Activity, rates: dict[int, int]) -> None:
        sign = 1 if rates[leaving] > 0 else -1
        self._store(
            leaving, {j: sign * entry for j, entry in self._rows[leaving].items()}, sign * rates.pop(leaving)
        )
        source, size = self._rows[leaving], self._below[leaving]
        for r, rate in rates.items():
            row = {j: entry * size for j, entry in self._rows[r].items()}
            for j, entry in source.items():
                row[j] = row.get(j, 0) - rate * entry
            self._store(r, row, self._below[r] * size)
        self.basic[leaving] = activity

    def _store(self, r: int, row: dict[int, int], below: int) -> None:
        common = math.gcd(below, *row.values())
        self._rows[r] = {j: entry // common for j, entry in row.items() if entry}
        self._below[r] = below // common


def slack(row: int, value: Fraction | int = 0) -> Activity:
    """Leaving some of a row's supply unused, which is worth this `value` a unit."""
    return Activity(None, ((row, 1),), value)
