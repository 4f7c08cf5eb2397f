"""Bringing a model in anyone's units to the size that solvers' absolute tolerances are made for.

All costs are divided by one unit, and all limits of an LP by another. That changes no optimal basis, and the answer
is multiplied back. Both units are powers of two, so nothing is rounded.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .matrix import Floats, Matrix

LP_SIZE, MIP_SIZE = 1e3, 1e5
"""The size to which the largest numbers of an LP and of an integer program are brought.

Integer solvers ignore gains below about 1e-6, which is then 1e-11 of the largest cost.
"""

OUTLIER = 1e6
"""A cost this many times the median is taken for a penalty, and does not set the scale."""


def unit_for(number: float, size: float) -> float:
    """A power of two, so that scaling is exact, in which a positive number is about `size`."""
    return 2.0 ** round(math.log2(number / size))


def rescaled(matrix: Matrix) -> tuple[Matrix, float, float]:
    """The same problem in other units, with the unit of its costs and that of its variables."""
    if matrix.is_mip:
        reach = np.where(np.isfinite(matrix.upper), np.clip(matrix.upper, 1, OUTLIER), 1)
        money = _unit(matrix.cost * reach, MIP_SIZE)
        return replace(matrix, cost=matrix.cost / money), money, 1.0
    money, size = _unit(matrix.cost, LP_SIZE), _variable_unit(matrix)
    limits = {key: getattr(matrix, key) / size for key in ("lower", "upper", "row_lower", "row_upper")}
    return replace(matrix, cost=matrix.cost / money, **limits), money, size


def _variable_unit(matrix: Matrix) -> float:
    """Choose the unit of an LP's variables.

    An LP whose limits are all small is magnified. One is shrunk only as far as its limits force a solution to be large.
    """
    floors, caps = np.append(matrix.lower, matrix.row_lower), np.append(matrix.upper, matrix.row_upper)
    limits = np.abs(np.append(floors, caps))
    forced = max(floors.max(initial=0), -caps.min(initial=0))
    largest = min(limits[np.isfinite(limits)].max(initial=0), max(forced, LP_SIZE))
    return unit_for(largest, LP_SIZE) if largest else 1.0


def _unit(numbers: Floats, size: float) -> float:
    """The unit in which the largest of the numbers, outliers aside, is about `size`."""
    sizes = np.abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    if not len(sizes):
        return 1.0
    return unit_for(min(sizes.max(), OUTLIER * np.median(sizes)), size)
