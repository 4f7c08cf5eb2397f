"""The value of a team in rational arithmetic, written as what each hire does to a small state.

The same few lines give the value of one team and, through `diagram`, the best of all teams.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from operator import or_
from typing import Any

import numpy as np

from pspe.exact.rationals import Irrational, TooMuchWork, power, scaled, text
from pspe.game import Weighted
from pspe.validation import exact, number
from pspe.valuations.oracle import Team

COVERAGE_CELLS = 10**8
"""Workers × workers × sets in a coverage, in words of 64 sets: the work of choosing an order."""


class Steps:
    """A valuation in which a team is worth ``unit`` × the gains of its hires, plus the `end` of its state."""

    start: Any = 0
    unit = Fraction(1)
    #: What a state costs to hold, against a small integer.
    bulk = 1

    def hire(self, state: Any, j: int, n: int) -> tuple[Any, int]:
        """The state after n more workers of type j join, and the gain."""
        raise NotImplementedError

    def end(self, state: Any) -> Fraction:
        """What the last state adds to the gains."""
        return Fraction(0)

    def order(self, types: int) -> Sequence[int]:
        """The order in which to decide on the types. Any order is right."""
        return range(types)

    def forget(self, states: list[Any], j: int) -> list[Any]:
        """The states without what cannot matter to the types that follow j in `order`."""
        return states

    def value(self, team: Team) -> Fraction:
        """What the team is worth."""
        state, gains = self.start, 0
        for j, n in team:
            state, gain = self.hire(state, j, n)
            gains += gain
        return self.unit * gains + self.end(state)


class Sum(Steps):
    """Additive values, which need no state."""

    def __init__(self, values: Sequence[Fraction]) -> None:
        self.values, per = scaled(values)
        self.unit = Fraction(1, per)

    def hire(self, state: int, j: int, n: int) -> tuple[int, int]:
        return state, self.values[j] * n


class Load(Steps):
    """A curve of the total weight that is flat from `flat` on. The state is that total, in whole units."""

    def __init__(
        self, weights: Sequence[Fraction], curve: Callable[[Fraction], Fraction], flat: Fraction | None
    ) -> None:
        self.weights, self.curve = scaled(weights), curve
        self.full: Any = math.inf if flat is None else math.ceil(flat * self.weights.per)

    def hire(self, state: int, j: int, n: int) -> tuple[int, int]:
        load = state + self.weights.whole[j] * n
        return load if load < self.full else self.full, 0

    def end(self, state: int) -> Fraction:
        return self.curve(Fraction(state, self.weights.per))


def weighted(valuation: Weighted, weights: Sequence[Fraction], firm: str) -> Steps:
    """A table, a cap or a power of the total weight."""
    scale, table = exact(valuation.scale), valuation.values
    if table is not None:
        flat = min(w for w, value in enumerate(table) if exact(value) == exact(table[-1]))
        return Load(weights, lambda load: scale * exact(table[int(load)]), Fraction(flat))
    if valuation.cap is not None:
        cap = exact(valuation.cap)
        return Load(weights, lambda load: scale * min(load, cap), cap)
    exponent = exact(valuation.exponent or 1)
    if exponent == 1 or not scale:
        return Sum([scale * weight for weight in weights])

    def curve(load: Fraction) -> Fraction:
        if (value := power(load, exponent)) is None:
            raise Irrational(
                f"{firm!r} needs {text(load)} to the power {text(exponent)}, which is irrational"
            )
        return scale * value

    return Load(weights, curve, None)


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


class Function(Steps):
    """A user's function, of which nothing is assumed. The state is the team itself."""

    start = ()

    def __init__(self, function: Callable[[Counter[str]], Any], names: Sequence[str], firm: str) -> None:
        self.function, self.names, self.firm = function, names, firm

    def hire(self, state: tuple[tuple[int, int], ...], j: int, n: int) -> tuple[Any, int]:
        if state and state[-1][0] == j:
            return (*state[:-1], (j, state[-1][1] + n)), 0
        return (*state, (j, n)), 0

    def end(self, state: Team) -> Fraction:
        team: Counter[str] = Counter()
        for j, n in state:
            team[self.names[j]] += n
        value = self.function(team)
        # A test such as ``"ada" in team`` is a fair value, though a game's own numbers may not be booleans.
        return exact(
            number(int(value) if isinstance(value, bool | np.bool_) else value, f"{self.firm}.value")
        )
