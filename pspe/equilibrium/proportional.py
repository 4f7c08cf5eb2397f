"""Salaries in proportion to weight: the interval of unit pay that keeps a partition stable."""

from __future__ import annotations

import numpy as np

from pspe.equilibrium.evidence import Evidence
from pspe.valuations.oracle import Floats, payroll


def unit_pay_range(evidence: Evidence, weights: Floats) -> tuple[float, float] | None:
    """The lowest and highest stable pay for a unit of weight, or None when none is stable."""
    market = evidence.market
    lowest = stable_unit_pay(evidence, weights)
    if lowest is None:
        return None
    if weights @ market.idle(evidence.partition) > 0 or not weights.any():
        return lowest, lowest
    hired = zip(market.firm_types, evidence.partition, strict=True)
    break_even = min(
        evidence.value((i, team)) / load for i, team in hired if (load := payroll(team, weights))
    )
    highest = stable_unit_pay(evidence, weights, break_even, rising=False)
    return lowest, lowest if highest is None else max(lowest, highest)


def stable_unit_pay(
    evidence: Evidence, weights: Floats, pay: float = 0.0, *, rising: bool = True
) -> float | None:
    """The first stable unit pay from `pay` upwards or downwards; None when there is none that way.

    A firm that prefers a heavier team sets a floor, and one that prefers a lighter team a ceiling.
    Each step goes straight to the furthest such limit that the demand oracles reveal.
    """
    market = evidence.market
    hired = set(zip(market.firm_types, evidence.partition, strict=True))
    while True:
        dual = evidence.dual_point(pay * weights, "salaries in proportion to weight")
        wishes: dict[int, list[tuple[float, float]]] = {}
        for i, team in dual.teams:
            wishes.setdefault(i, []).append((evidence.value((i, team)), payroll(team, weights)))
        limits = [pay]
        for i, team in hired:
            for value, load in wishes[i]:
                more_value, more_load = value - evidence.value((i, team)), load - payroll(team, weights)
                if (
                    more_value - pay * more_load > min(evidence.precision / 100, evidence.least_gain)
                    and more_load * (1 if rising else -1) > 0
                ):
                    limits.append(more_value / more_load)
        following = float(np.max(limits) if rising else np.min(limits))
        if following == pay or following < 0:
            if not evidence.stabilises(dual):
                evidence.run.check()
                return None
            evidence.stable = dual.salaries
            return pay
        pay = following
