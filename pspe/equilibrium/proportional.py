"""Salaries in proportion to weight: the interval of unit pay that keeps a partition stable.

**Problem.** Every worker is paid the same *unit pay* for each unit of weight. For which unit pay does no firm want to
leave its team? With one type of worker and a weight of 1, that is all of LP(G,P).

**Method.** A heavier team is tempting below some pay, and a lighter one above some pay. So the stable pays are an
interval. Its lower end is found by Newton's method for fractional programs, also called Dinkelbach's. It asks for
demand at the present pay, and jumps to the pay at which the heavier teams that came up stop being tempting. The upper
end is found in the same way, downwards from the pay at which some firm just breaks even.

**Why it is right.** Every pay that a jump passes over is unstable, as the team that caused the jump shows. So the pay
at which the jumps stop is either the end of the interval, or there is no stable pay. Exact demand at that pay tells
which.

**Cost.** Each jump takes one demand query for each firm type, and no solver is needed for the interval itself. No team
causes two jumps for the same firm, so the method ends.
"""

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
