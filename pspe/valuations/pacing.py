"""The shortcut for a large market of budget-additive firms, by Lagrangian relaxation of the budgets.

Give each firm a pace between 0 and 1, and pay each worker the highest of the firms' values times their paces.
Since min(sum, budget) ≤ pace × sum + (1 − pace) × budget, no partition is worth more than those salaries plus
the firms' (1 − pace) × budget. That holds for any paces, and subgradient steps look for those with the least
bound.

A partition falls short of the bound by at least the amounts by which its hires' paced values fall short of
their salaries. So a partition near the bound has few hires to choose from, and the integer program over those
is small.
"""

from __future__ import annotations

from typing import Any, cast

import numpy as np

from pspe import tolerances
from pspe.valuations.oracle import Floats, Ints, sparse
from pspe.valuations.shortcut import Evidence, GeneralSteps

FEWEST_TYPES, MOST_CHOICES = 25, 5
"""With fewer worker types the relaxation is quick. With more firms a worker to choose from, its bound is needed."""

CELLS = 10**6
"""The most firm types times worker types. Each step on the paces visits them all."""

STEPS, FIRST_STEP, LAST_STEP = 300, 0.1, 2e-4
"""Subgradient steps on the paces, and their lengths. Any paces give a true bound, so close ones will do."""

FIRST_SLACK = 0.1
"""The first shortfall that a hire may have, as a share of the mean salary: mostly more than the gap."""


def _paces(values: Floats, budgets: Floats, counts: Ints) -> Floats:
    paces, workers = np.ones(len(budgets)), np.arange(len(counts))
    best, lowest = paces, np.inf
    for step in np.geomspace(FIRST_STEP, LAST_STEP, STEPS).tolist():
        takers = (values * paces[:, None]).argmax(axis=0)
        loads = np.bincount(takers, values[takers, workers] * counts, len(budgets))
        if (bound := float(paces @ loads + (1 - paces) @ budgets)) < lowest:
            best, lowest = paces, bound
        slopes = np.where((paces == 1) & (loads < budgets), 0, loads - budgets)
        if not slopes.any():
            break
        paces = np.clip(paces - step * slopes / np.abs(slopes).max(), 0, 1)
    return best


def pace_budgets(evidence: Evidence, steps: GeneralSteps) -> None:
    """Offer the salaries of the divisible problem, and the best partition among the hires that come close to them."""
    market = evidence.market
    if len(market.counts) < FEWEST_TYPES or len(market.counts) * len(market.oracles) > CELLS:
        return steps.greedy(evidence)
    oracles, copies = cast(list[Any], market.oracles), market.firm_counts
    values = np.array([np.minimum(oracle.values, oracle.budget) for oracle in oracles])
    budgets = copies * np.array([oracle.ceiling() for oracle in oracles])
    paces = _paces(values, budgets, market.counts)
    salaries = (offers := values * paces[:, None]).max(axis=0)
    bound = float(salaries @ market.counts + (1 - paces) @ budgets) * (1 + tolerances.ROUNDING)
    takers = offers.argmax(axis=0)
    evidence.offer_partition(
        market.place((i, sparse(market.counts * (takers == i))) for i in set(takers.tolist()))
    )
    if copies.max() > 1:
        steps.greedy(evidence)
    evidence.dual_point(salaries)
    slack = FIRST_SLACK * float(salaries.mean())
    with evidence.for_a_while(0.6):
        for last in (False, True):
            gap = bound - evidence.welfare
            slack = gap if last else min(slack, gap)
            hires = salaries - offers <= slack + evidence.tolerance
            if (copies @ hires).mean() > MOST_CHOICES:
                return steps.greedy(evidence)
            steps.compact(evidence, hires, bound - slack)
