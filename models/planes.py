"""A concave value as the least of some planes, for the blocks of `compact`.

    value = level
    subject to  level ≤ intercept_k + Σ_j slope_kj · hires_j   for each plane k   (under)
                0 ≤ level ≤ top

Maximising lifts `level` to the lowest plane. Tangent planes of a concave function never lie below it, so this is an
outer approximation, which is exact where a plane touches. It takes one row for each plane, and no integer variable.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pyomo.core as pyo

from .terms import linear
from .values import RESOLUTION


def under_planes(
    block: Any, hires: Sequence[Any], planes: Sequence[tuple[float, Sequence[float]]], top: float
) -> Any:
    """Add the rows for these pairs of an intercept and slopes to the block, and return the value."""
    unit = (top or 1.0) / RESOLUTION
    block.level = pyo.Var(bounds=(0, top / unit))
    block.under = pyo.ConstraintList()
    for intercept, slopes in planes:
        rise = linear((slope / unit, hire) for slope, hire in zip(slopes, hires, strict=True) if slope)
        block.under.add(block.level - rise <= intercept / unit)
    return unit * block.level
