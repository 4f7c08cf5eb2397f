"""The exact interval of unit pay at which a partition is stable, when salaries are in proportion to weight.

A firm's gain from deviating is a convex, piecewise linear function of the unit pay, so the stable values are an
interval. Each end is found by Newton's method (Dinkelbach's): ask every firm for its best team, and move the pay just
far enough that none of those teams is wanted. No step passes a stable value, and no team comes up twice. Each step
costs one exact demand query for each firm type, and few steps are needed.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from pspe.exact.rational_market import ExactMarket
from pspe.validation import exact
from pspe.valuations.oracle import Team
from pspe.valuations.rationals import Scaled, scaled


def best_unit_pay(
    market: ExactMarket, partition: Sequence[Team], ends: Sequence[Sequence[Fraction]]
) -> Fraction | None:
    """The stable pay for a unit of weight that the objective asks for, or None if none is stable.

    `ends` are the objective's `Claims.costs`. With two of them it asks for the midpoint, and with none for any pay.
    """
    costs, midpoint = ends[0] if ends else [Fraction(0)] * len(market.counts), len(ends) == 2
    weights = scaled(exact(worker.weight) for worker in market.workers)
    lowest = _first_stable(market, partition, weights, Fraction(0), 1)
    if lowest is None:
        return None
    loads = [weights.total(team) for team in partition]
    if sum(loads) < weights.total(tuple(enumerate(market.counts))) or not any(loads):
        return None if lowest else lowest  # The idle are unpaid.
    unit_cost = sum(c * w * n for c, w, n in zip(costs, weights.whole, market.counts, strict=True))
    if unit_cost >= 0 and not midpoint:
        return lowest
    hired = zip(market.firm_types, partition, loads, strict=True)
    break_even = min(market.value((i, team)) / load for i, team, load in hired if load)
    highest = _first_stable(market, partition, weights, break_even, -1) or lowest
    return (lowest + highest) / 2 if midpoint else highest


def _first_stable(
    market: ExactMarket, partition: Sequence[Team], weights: Scaled, pay: Fraction, direction: int
) -> Fraction | None:
    """Move the pay one way, each time just far enough that a firm stops wanting its best other team."""
    hired = dict.fromkeys(zip(market.firm_types, partition, strict=True))
    while True:
        salaries = scaled(pay * weight for weight in weights.fractions())
        wishes = [market.demand(i, salaries) for i in range(len(market.employers))]
        limits = []
        for i, team in hired:
            more_value = market.value((i, wishes[i])) - market.value((i, team))
            more_load = weights.total(wishes[i]) - weights.total(team)
            if more_value > pay * more_load:
                if more_load * direction <= 0:
                    return None
                limits.append(more_value / more_load)
        if not limits:
            return pay
        pay = max(limits) if direction > 0 else min(limits)
