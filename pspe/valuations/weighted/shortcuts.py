"""The shortcut for markets in which all firms go by the same weights.

A team's *load* is its total weight. The *divisible problem* is the market in which weight can be split at will. Its
optimum gives each firm a target load, and its *unit pay* is the price of one unit of weight.

The shortcut aims at those loads. When real teams meet them, the unit pay proves an equilibrium, which covers concave
homogeneous games and like firms with an almost balanced partition. Otherwise dynamic programs over the loads bound the
welfare, or find it.
"""

from __future__ import annotations

import math
from typing import cast

import numpy as np

from pspe.valuations.oracle import Floats
from pspe.valuations.shortcut import Evidence, GeneralSteps
from pspe.valuations.weighted import load_balancing, load_bound
from pspe.valuations.weighted.curve import Curve
from pspe.valuations.weighted.oracle import Scales, WeightedOracle

TEAM_CELLS = 2 * 10**7
"""The most firms times worker types, since the searches hold all teams in one array. That is 160 MB."""


def _shared_scales(evidence: Evidence) -> tuple[Scales | None, list[Curve]]:
    """The weights, if all firms go by the same and their teams fit in one array; and each firm type's curve."""
    oracles = cast(list[WeightedOracle], evidence.market.oracles)
    alike = all(scales.weights == oracles[0].scales.weights for scales in {each.scales for each in oracles})
    small = len(evidence.partition) * len(evidence.market.counts) <= TEAM_CELLS
    return oracles[0].scales if alike and small else None, [oracle.curve for oracle in oracles]


def guess_unit_pay(evidence: Evidence) -> Floats | None:
    """Offer teams near the loads of the divisible problem, and return its salaries."""
    scales, curves = _shared_scales(evidence)
    if scales is None:
        return None
    targets, pay = load_balancing.divide(curves, evidence.market.firm_types, scales.total)
    load_balancing.balance(evidence, scales, curves, targets)
    return pay * scales.array.astype(np.float64)


def aim_at_loads(evidence: Evidence, steps: GeneralSteps) -> None:
    """Offer a partition, and the bounds and salaries that the loads prove.

    A small game goes straight to the exact dynamic program. A larger one tries a local search first, and needs that
    program only if the search falls short of the bound.
    """
    market, firms, (scales, curves) = evidence.market, len(evidence.partition), _shared_scales(evidence)
    if scales is None:
        return steps.greedy(evidence)
    cells = load_balancing.table_cells(scales, firms)
    targets, pay = load_balancing.divide(curves, market.firm_types, scales.total)
    weights = scales.array.astype(np.float64)
    if cells > load_balancing.QUICK_CELLS:
        load_balancing.balance(evidence, scales, curves, targets)
        evidence.dual_point(pay * weights, "the unit pay of the divisible problem")
        if not evidence.optimal:
            _aim_closer(evidence, scales, curves, pay, targets)
    if not evidence.optimal and cells < np.inf:
        evidence.offer_partition(load_balancing.by_table(evidence, scales, curves))
        evidence.offer_bound(evidence.welfare, "the dynamic program over team weights")
        evidence.dual_point(pay * weights)
    if firms <= 2 and evidence.optimal and not evidence.confirm():
        # Two firms with concave values always have a proportional equilibrium.
        steps.unit_pay(evidence, weights)


def _aim_closer(
    evidence: Evidence, scales: Scales, curves: list[Curve], pay: float, targets: list[int]
) -> None:
    """Lower the bound to what the loads of real teams allow, and try harder to meet it."""
    if (best := load_bound.best_loads(evidence, scales, curves, pay)) is not None:
        targets = best
        bound = math.fsum(curves[i](load) for i, load in zip(evidence.market.firm_types, best, strict=True))
        evidence.offer_bound(bound, "a dynamic program over the weights that teams can have")
    if not evidence.optimal:
        load_balancing.fill(evidence, scales, targets)
