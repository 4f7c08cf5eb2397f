"""A concave value as the least of some planes, for the blocks of `compact`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pyomo.core as pyo

from .terms import linear
from .values import RESOLUTION


def under_planes(
    block: Any, hires: Sequence[Any], planes: Sequence[tuple[float, Sequence[float]]], top: float
) -> Any:
    """value ≤ intercept + Σ_j slope_j · hires_j for each plane, and value ≤ top."""
    unit = (top or 1.0) / RESOLUTION
    block.level = pyo.Var(bounds=(0, top / unit))
    block.under = pyo.ConstraintList()
    for intercept, slopes in planes:
        rise = linear((slope / unit, hire) for slope, hire in zip(slopes, hires, strict=True) if slope)
        block.under.add(block.level - rise <= intercept / unit)
    return unit * block.level
