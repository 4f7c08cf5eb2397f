"""Rows of huge whole numbers, written digit by digit so that a solver's tolerances cannot hide a unit.

This is long addition with carries. Write each entry as a = high · BASE + low, and the limit b alike. Integers x
meet ``a @ x <= b`` exactly if some integer carry meets both

    low @ x − BASE · carry <= b_low    and    high @ x + carry <= b_high.

For BASE times the second row plus the first is the original row, and the least carry that meets the first row also
meets the second. The second row is split again until its entries are small. Each digit costs one more row and
one more integer variable, and the relaxation is no weaker than before.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from .checks import DELICATE_MIP, row_steps
from .matrix import Matrix

BASE = 1024
"""The base of the digits. It is a hundredth of what makes a row delicate, and three digits reach a billion."""


def in_digits(matrix: Matrix) -> Matrix:
    """The same integer program, with carries as further variables after its own."""
    lower, upper = matrix.lower.tolist(), matrix.upper.tolist()
    rows: list[tuple[dict[int, float], float, float]] = []
    for i, step in enumerate(row_steps(matrix).tolist()):
        span, floor, cap = slice(*matrix.starts[i : i + 2]), matrix.row_lower[i], matrix.row_upper[i]
        row = dict(zip(matrix.columns[span].tolist(), matrix.entries[span].tolist(), strict=True))
        if not step or max(map(abs, row.values())) <= DELICATE_MIP * step:
            rows.append((row, floor, cap))
            continue
        for sign, limit in (1, cap), (-1, floor):
            if math.isinf(limit):
                continue
            high, most = {j: sign * entry / step for j, entry in row.items()}, sign * limit // step
            while max(map(abs, high.values())) > BASE:
                low = {j: digit for j, entry in high.items() if (digit := math.fmod(entry, BASE))}
                ends = [sorted((digit * lower[j], digit * upper[j])) for j, digit in low.items()]
                rows.append((low | {len(lower): -BASE}, -math.inf, most % BASE))
                high = {j: rest for j, entry in high.items() if (rest := float(int(entry / BASE)))}
                high, most = high | {len(lower): 1.0}, most // BASE
                lower.append(np.floor(sum(end[0] for end in ends) / BASE) - 1)
                upper.append(np.ceil(sum(end[1] for end in ends) / BASE))
            rows.append((high, -math.inf, most))
    terms, floors, caps = zip(*rows, strict=True) if rows else ((), (), ())
    carries = 0, len(lower) - len(matrix.cost)
    return Matrix(
        np.pad(matrix.cost, carries),
        np.array(lower),
        np.array(upper),
        np.pad(matrix.integer, carries, constant_values=True),
        np.array(floors),
        np.array(caps),
        np.cumsum([0, *map(len, terms)]).astype(np.int32),
        np.fromiter(itertools.chain(*terms), np.int32),
        np.fromiter(itertools.chain(*map(dict.values, terms)), np.float64),
    )
