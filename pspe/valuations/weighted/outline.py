"""A long curve as a few straight lines on or above it, which meet it at the loads that matter.

An integer program over the outline bounds the welfare. Each load that its solution uses is then
pinned to the curve, until a solution uses pinned loads only, and so is optimal.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from pspe.valuations.weighted.curve import Curve

FIRST_PINS = 8
"""Even pieces to begin with: few, since later ones go where the solutions land."""


class Piece(NamedTuple):
    """From load `first` to `last`, the line that starts at `value` is nowhere below the curve."""

    first: int
    last: int
    value: float
    slope: float


class Outline:
    """The pinned loads of one curve."""

    def __init__(self, curve: Curve) -> None:
        self.curve = curve
        self.pins = {curve.full * k // FIRST_PINS for k in range(FIRST_PINS + 1)}

    def pin(self, load: int) -> bool:
        """Meet the curve at this load from now on. False if that is no news."""
        known = len(self.pins)
        self.pins.add(min(load, self.curve.full))
        return len(self.pins) > known

    def tangents(self) -> list[tuple[float, float]]:
        """For a concave curve, the intercept and slope of a line through each pin and the next load."""
        slopes = {load: self.curve.slope(load) for load in sorted(self.pins)}
        return [(float(self.curve(load)) - slope * load, slope) for load, slope in slopes.items()]

    def pieces(self) -> list[Piece]:
        """For a table or a convex curve, a piece from each pin up to the next."""
        ends = itertools.pairwise([*sorted(self.pins), self.curve.full + 1])
        return [piece for first, after in ends for piece in self._between(first, after - 1)]

    def _between(self, first: int, last: int) -> list[Piece]:
        value = float(self.curve(first))
        if first == last or not self.curve.tabled:
            return [Piece(first, last, value, (float(self.curve(last)) - value) / max(1, last - first))]
        # A table may rise above its chord, so the pin gets a piece of its own. The rest ends on the curve,
        # since a heavier team may also claim it, and is as steep as stays above the curve.
        values = self.curve(np.arange(first + 1, last + 1))
        steps = len(values) - 1
        slope = float(((values[-1] - values[:-1]) / np.arange(steps, 0, -1)).min()) if steps else 0.0
        return [
            Piece(first, first, value, 0.0),
            Piece(first + 1, last, float(values[-1]) - slope * steps, slope),
        ]
