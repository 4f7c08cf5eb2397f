"""Limits on a firm's hires, for any block of `compact`.

    low_q · operates ≤ Σ_j a_qj · hires_j ≤ high_q · operates   for each limit q
    hires_j ≤ n_j · operates                                    for each worker type j

The binary `operates` lets the firm hire nobody instead. It is the constant 1 unless some minimum is positive.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pyomo.core as pyo

from .terms import Members, linear

LARGEST_TOTAL = 10**6
"""Rows with larger totals are scaled down to this, where a solver's absolute tolerance is still above rounding."""

Row = tuple[Members, int, int]
"""A limit in whole numbers: each counted type with its amount, the least total and the greatest."""


def limit_hires(block: Any, hires: Sequence[Any], counts: Sequence[int], rows: Sequence[Row]) -> None:
    """Add the rows above."""
    block.quotas = pyo.ConstraintList()
    minima = any(low for _, low, _ in rows)
    if minima:
        block.operates = pyo.Var(domain=pyo.Binary)
        for hire, count in zip(hires, counts, strict=True):
            block.quotas.add(linear([(1, hire), (-count, block.operates)]) <= 0)
    for amounts, low, high in rows:
        unit = max(1, max(low, high) / LARGEST_TOTAL)
        # Whoever is over the maximum alone is ruled out as well by a smaller coefficient.
        total = [(min(amount, 2 * max(low, high) + 1) / unit, hires[j]) for j, amount in amounts]
        if low:
            block.quotas.add(linear([*total, (-low / unit, block.operates)]) >= 0)
        if total and minima:
            block.quotas.add(linear([*total, (-high / unit, block.operates)]) <= 0)
        elif total:
            block.quotas.add(linear(total) <= high / unit)


def rule_out(
    block: Any, hires: Sequence[Any], counts: Sequence[int], over: Sequence[Members], under: Sequence[Members]
) -> None:
    """Forbid teams that a solver's tolerance let through, and all that break the same limit by more.

    Of each team in `over`, some listed type must have fewer. Of each in `under`, some must have more.
    """
    teams = [*over, *under]
    block.differs = pyo.Var([(t, j) for t, team in enumerate(teams) for j, _ in team], domain=pyo.Binary)
    for t, team in enumerate(teams):
        some = linear((1, block.differs[t, j]) for j, _ in team)
        block.quotas.add(some >= (1 if t < len(over) else block.operates))
        for j, n in team:
            if t < len(over):
                block.quotas.add(hires[j] + (counts[j] - n + 1) * block.differs[t, j] <= counts[j])
            else:
                block.quotas.add(hires[j] >= (n + 1) * block.differs[t, j])
