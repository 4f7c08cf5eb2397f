"""The best loads for weighted firms when any load that some team has may go to any firm.

This relaxes only the need for the teams to be disjoint, so it is a closer bound than the divisible
problem wherever a curve is not concave or a load cannot be made. At the divisible problem's unit pay
each load falls short of the firm's best profit by some loss, and only loads whose loss is within
the gap can be part of a better partition. That keeps the dynamic program over their sum small.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pspe import tolerances
from pspe.valuations.knapsack import set_bits
from pspe.valuations.oracle import Floats, Ints
from pspe.valuations.shortcut import Evidence
from pspe.valuations.weighted.curve import Curve
from pspe.valuations.weighted.oracle import Scales

VALUED_LOADS = 2 * 10**7
"""Loads times firm types that are valued at once: 160 MB."""

WORK, STEP_WORK = 10**9, 3_000
"""The array entries that the program may visit, and how many a step of Python is worth."""

STORED = 5 * 10**7
"""Entries kept for tracing the best loads back: 400 MB."""


def best_loads(evidence: Evidence, scales: Scales, curves: Sequence[Curve], pay: float) -> list[int] | None:
    """A load for each firm; together they make the total and are worth most. None when too much work."""
    if scales.total * len(curves) > VALUED_LOADS:
        return None
    loads = _team_loads(scales)
    profits = [curve(loads) - pay * loads for curve in curves]
    bound = pay * scales.total + np.dot([profit.max() for profit in profits], evidence.market.firm_counts)
    gap = bound - evidence.welfare + tolerances.CONVERGED * bound
    options = []
    for profit in profits:
        within = np.flatnonzero(profit >= profit.max() - gap)
        options.append((loads[within], profit.max() - profit[within]))
    return _least_loss([options[i] for i in evidence.market.firm_types], scales.total, gap, evidence)


def _team_loads(scales: Scales) -> Ints:
    """Every load that some team has."""
    reached = 1
    for j, n in scales.lots:
        reached |= reached << scales.weights[j] * n
    return set_bits(reached)


def _least_loss(
    options: Sequence[tuple[Ints, Floats]], total: int, gap: float, evidence: Evidence
) -> list[int] | None:
    """One option for each firm. A table holds the least loss of each sum so far, from its `start` on."""
    least, most = (sum(int(loads[end]) for loads, _ in options) for end in (0, -1))
    tables, work, stored = [(0, np.zeros(1))], 0, 0
    for loads, losses in options:
        evidence.run.check()
        start, before = tables[-1]
        work += len(loads) * (len(before) + STEP_WORK)
        if work > WORK or (stored := stored + len(before)) > STORED:
            return None
        table = np.full(len(before) + loads[-1] - loads[0], np.inf)
        for shift, loss in zip((loads - loads[0]).tolist(), losses.tolist(), strict=True):
            part = table[shift : shift + len(before)]
            np.minimum(part, before + loss, out=part)
        least, most = least - int(loads[0]), most - int(loads[-1])
        sums = start + loads[0] + np.arange(len(table))
        alive = np.flatnonzero((table <= gap) & (sums + least <= total) & (total <= sums + most))
        if not len(alive):
            return None
        tables.append((int(sums[alive[0]]), table[alive[0] : alive[-1] + 1].copy()))
    chosen = []
    for (loads, losses), (start, before) in zip(options[::-1], tables[-2::-1], strict=True):
        earlier = total - loads - start
        inside = np.flatnonzero((earlier >= 0) & (earlier < len(before)))
        chosen.append(int(loads[inside[(before[earlier[inside]] + losses[inside]).argmin()]]))
        total -= chosen[-1]
    return chosen[::-1]
