"""Structure that settles a game before any LP. Each shortcut only offers evidence, which is then checked."""

from __future__ import annotations

import math

import numpy as np

from pspe.equilibrium import load_balancing, loads
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.graphs import start_on_graphs
from pspe.equilibrium.greedy import first_partition
from pspe.equilibrium.proportional import stable_unit_pay
from pspe.game import Influence, Synergy
from pspe.valuations.weighted.curve import Curve
from pspe.valuations.weighted.oracle import Scales


def start(evidence: Evidence) -> None:
    """Find a first partition and, with the method auto, whatever proof the game's class allows."""
    evidence.run.report("finding a first partition")
    market = evidence.market
    if evidence.method == "enumerate" or evidence.game.has_preferences:
        first_partition(evidence)
    elif load_balancing.weighted_curves(market):
        _weighted(evidence)
    elif all(isinstance(firm.valuation, Synergy | Influence) for firm in evidence.game.firms):
        start_on_graphs(evidence)
    else:
        first_partition(evidence)
    evidence.confirm()


def _weighted(evidence: Evidence) -> None:
    """Aim at the loads of the divisible problem. When they are met, its unit pay proves an equilibrium.

    That covers concave homogeneous games, and like firms with an almost balanced partition.
    """
    market = evidence.market
    scales, curves = load_balancing.weighted_curves(market) or (None, [])
    assert scales is not None
    auto, firms = evidence.method == "auto", len(market.firm_types)
    cells = load_balancing.table_cells(scales, firms) if auto else np.inf
    targets, pay = load_balancing.divide(curves, market.firm_types, scales.total)
    weights = scales.array.astype(np.float64)
    if cells > load_balancing.QUICK_CELLS:
        load_balancing.balance(evidence, scales, curves, targets)
        evidence.dual_point(pay * weights, "the unit pay of the divisible problem")
        if auto and not evidence.optimal:
            _aim_closer(evidence, scales, curves, pay, targets)
    if not evidence.optimal and cells < np.inf:
        evidence.offer_partition(load_balancing.by_table(evidence, scales, curves))
        evidence.offer_bound(evidence.welfare, "the dynamic program over team weights")
        evidence.dual_point(pay * weights)
    if auto and firms <= 2 and evidence.optimal and not evidence.confirm():
        # Two firms with concave values always have a proportional equilibrium.
        stable_unit_pay(evidence, weights)


def _aim_closer(
    evidence: Evidence, scales: Scales, curves: list[Curve], pay: float, targets: list[int]
) -> None:
    """Lower the bound to what the loads of real teams allow, and try harder to meet it."""
    if (best := loads.best_loads(evidence, scales, curves, pay)) is not None:
        targets = best
        bound = math.fsum(curves[i](load) for i, load in zip(evidence.market.firm_types, best, strict=True))
        evidence.offer_bound(bound, "a dynamic program over the weights that teams can have")
    if not evidence.optimal:
        load_balancing.fill(evidence, scales, targets)
