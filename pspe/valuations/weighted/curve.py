"""A weighted valuation as a function of the total weight, counted in whole units."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from pspe import limits
from pspe.errors import TooLargeError
from pspe.validation import Number, exact
from pspe.valuations.oracle import Floats, Ints
from pspe.valuations.rationals import in_units


class Loads:
    """Weights as whole numbers of `unit`, which is 1 unless some weight is fractional."""

    def __init__(self, weights: Sequence[Number], counts: Ints) -> None:
        reduced, divisor = in_units(weights)
        self.unit = Fraction(1, divisor.denominator)
        #: What every load is a multiple of.
        self.step = divisor.numerator
        self.each = [weight * self.step for weight in reduced]
        self.total: int = sum(weight * n for weight, n in zip(self.each, counts.tolist(), strict=True))


class Curve:
    """A `Weighted` valuation at each load from 0 to `total`, where a load of 1 is a weight of `unit`."""

    def __init__(self, valuation: Any, unit: Fraction, total: int) -> None:
        self.total, self._valuation, self._exact_unit = total, valuation, unit
        self._scale = float(valuation.scale)
        self._unit = float(unit.numerator), float(unit.denominator)
        self._exponent = float(valuation.exponent or 1)
        self._cap = math.inf if valuation.cap is None else float(valuation.cap)
        self._table: Floats | None = None
        self.tabled = valuation.values is not None
        flat_from = total
        if valuation.values is not None:
            step = int(unit)
            listed = [*valuation.values[::step], valuation.values[-1]]
            self._table = self._scale * np.array(listed[: total + 1], np.float64)
            flat_from = int(self._table.argmax())
        elif valuation.cap is not None:
            flat_from = math.ceil(exact(valuation.cap) / unit)
        #: The least load that has the greatest value.
        self.full = min(total, flat_from) if self._scale else 0
        digits = self._exponent * math.log10(total * unit or 1)
        if valuation.exponent is not None and digits > math.log10(limits.LARGEST_NUMBER):
            raise TooLargeError(f"makes the greatest value exceed {limits.LARGEST_NUMBER:g}", "exponent")

    def __call__(self, load: Any) -> Any:
        """The value at a load, or at each of an array of them."""
        if self._table is not None:
            return self._table.take(load, mode="clip")
        weight = load * self._unit[0] / self._unit[1]
        if self._cap < math.inf:
            return self._scale * np.minimum(weight, self._cap)
        return self._scale * weight**self._exponent

    @cached_property
    def concave(self) -> bool:
        """Whether no step up is larger than an earlier one, rounding aside."""
        if self._table is None:
            return self._exponent <= 1 or self.full <= 1
        steps = np.diff(self._table)
        return bool((steps <= np.minimum.accumulate(steps) + 4 * np.spacing(self._table[-1])).all())

    def bend(self) -> int | None:
        """Where the curve is least concave: the first of the three neighbouring loads at which it bends upwards most.

        Returns None for a concave curve.
        """
        if self.concave:
            return None
        return int(np.diff(self(np.arange(self.full + 1 if self.tabled else 3)), 2).argmax())

    def rise(self, low: int, high: int) -> float:
        """What is gained between two loads. With heavy teams, a difference of values would be mostly rounding."""
        v, unit = self._valuation, self._exact_unit
        if v.cap is not None:
            return float(exact(v.scale) * (min(high * unit, exact(v.cap)) - min(low * unit, exact(v.cap))))
        if v.exponent is not None and low:
            return float(self(low)) * math.expm1(v.exponent * math.log1p((high - low) / low))
        return float(self(min(high, self.full)) - self(min(low, self.full)))

    @property
    def convex(self) -> bool:
        """Whether it is a power above 1."""
        return self._table is None and self._exponent > 1

    def corners(self, limit: int) -> list[int] | None:
        """Loads that include every bend of the curve up to `full`; None when more than `limit`."""
        if self._table is None and self._exponent == 1:
            return sorted({0, max(self.full - 1, 0), self.full})
        return list(range(self.full + 1)) if self.full <= limit else None

    def slope(self, load: int) -> float:
        """What the next unit adds on the least concave curve that lies on or above this one."""
        if load >= self.full:
            return 0.0
        if self._table is not None:
            return float(-self._falling_slopes[load])
        if self._exponent > 1:
            return float(self(self.total)) / self.total
        if self._exponent == 1 or load == 0:
            return float(self(load + 1) - self(load) if load + 1 == self.full else self(1))
        return float(self(load)) * math.expm1(self._exponent * math.log1p(1 / load))

    def load_at(self, price: float) -> int:
        """The load at which a unit first adds no more than `price`, on that concave curve."""
        if self._table is not None:
            return min(self.full, int(self._falling_slopes.searchsorted(-price)))
        low, high = 0, self.full
        if self._exponent < 1 and price > 0 and self.full:
            # The step from t to t + 1 is the derivative somewhere between them.
            logarithm = math.log(self._exponent * self(1) / price) / (1 - self._exponent)
            guess = math.exp(min(logarithm, math.log(self.full)))
            low, high = max(0, int(guess * (1 - 1e-9)) - 1), min(high, int(guess * (1 + 1e-9)) + 1)
        return low + bisect_left(range(low, high), True, key=lambda load: self.slope(load) <= price)

    @cached_property
    def _falling_slopes(self) -> Floats:
        """The slopes of the least concave curve on or above the table, negated so that they rise and can be
        searched.
        """
        assert self._table is not None
        if self.concave:
            return -np.minimum.accumulate(np.diff(self._table))
        loads, values = np.arange(len(self._table)), self._table
        while len(loads) > 2:
            # A point on or below the line between its neighbours is no corner, and most go in a few passes.
            slopes = np.diff(values) / np.diff(loads)
            corners = np.concatenate([[True], slopes[:-1] > slopes[1:], [True]])
            loads, values = loads[corners], values[corners]
            if corners.mean() > 0.9:
                break
        runs: list[tuple[float, int]] = []
        for rise, length in zip(np.diff(values).tolist(), np.diff(loads).tolist(), strict=True):
            while runs and runs[-1][0] * length <= rise * runs[-1][1]:
                before = runs.pop()
                rise, length = rise + before[0], length + before[1]
            runs.append((rise, length))
        return -np.repeat([rise / length for rise, length in runs], [length for _, length in runs])
