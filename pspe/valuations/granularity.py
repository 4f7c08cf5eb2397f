"""Finds a step of which all values are multiples, such as 1 or 0.01.

Every partition is then worth a multiple of that step too. So an upper bound on welfare can be rounded down to
one, which often proves a partition optimal long before the bound reaches it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from pspe.valuations.capabilities import Forms
from pspe.valuations.oracle import Floats, Oracle

DIGITS = 9
"""Finer steps than this, beside the largest value, are below the tolerance anyway."""


def common_granularity(oracles: Iterable[Oracle], others: Iterable[float] = ()) -> float:
    """The largest decimal of which every value and each of the `others` is a multiple, or 0 if there is none."""
    parts = [np.fromiter(others, np.float64)]
    for oracle in oracles:
        if (amounts := Forms.of(oracle).amounts()) is None:
            return 0.0
        parts.append(amounts)
    return granularity(np.concatenate(parts))


def granularity(amounts: Floats) -> float:
    """The largest decimal of which all these amounts are multiples, rounding aside. It is 0 when there is none."""
    amounts = np.abs(amounts)
    if not amounts.any():
        return 0.0
    unit = 10.0 ** (math.floor(math.log10(amounts.max())) - DIGITS)
    if not _whole(amounts[:: len(amounts) // 16 + 1] / unit) or not _whole(amounts / unit):
        return 0.0
    return unit * int(np.gcd.reduce(np.round(amounts / unit).astype(np.int64)))


def _whole(numbers: Floats) -> bool:
    return bool((np.abs(numbers - np.round(numbers)) <= 4 * np.spacing(numbers)).all())
