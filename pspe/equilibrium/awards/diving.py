"""A good award for a large tender, by diving: solve the relaxation, round the largest shares up, and repeat.

To keep its programs small, the dive has only the firms that get the most work in the first relaxation, as many as may
win. Of their lines it has those that the relaxation uses, and for each item a few more with the least reduced cost.
Where lines are quantities, rounding one up would only split the next, so they are all rounded at the end.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pspe import limits
from pspe.equilibrium.awards.program import (
    LINE_SECONDS,
    loose_values,
    offer_values,
    own_menus,
    quantities,
    whole_values,
)
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.market import Market
from pspe.models.menus import WHOLE, Menu
from pspe.solvers import Session, Status

LIKELY = 16
"""Lines kept for each unit of an item: enough for a choice late in the dive, and few enough for quick LPs."""

STEP, BOLD_STEP = 0.02, 0.5
"""The share of the split lines that are rounded up at once. Fewer give a cheaper award, and take more LPs.

The bold step is taken where quantities can make up for a bundle that was a poor choice.
"""


def dive(evidence: Evidence) -> None:
    """Offer the award at which the dive ends, if it reaches one."""
    market, kept = evidence.market, _likely_lines(evidence)
    few: dict[int, Menu] = {
        c: replace(market.menus[market.firm_types[c]].with_only(own), entry=()) for c, own in kept.items()
    }
    _offer(evidence, kept, _rounded(evidence, few))
    lines = sum(map(len, kept.values()))
    if quantities(market) and LINE_SECONDS * lines < evidence.run.remaining < math.inf:
        # The solver can choose the bundles and rebates of these few firms long before it could those of all.
        _offer(evidence, kept, loose_values(evidence, few, warm=False)[1])


def _offer(
    evidence: Evidence, kept: Mapping[int, list[int]], found: Mapping[int, list[float]] | None
) -> None:
    """Offer the award with these values for the lines that were kept, if it keeps every rule."""
    if found is None:
        return
    market = evidence.market
    values = {c: [0.0] * len(market.menus[market.firm_types[c]].lines) for c in kept}
    for c, own in kept.items():
        for b, share in zip(own, found[c], strict=True):
            values[c][b] = share
    offer_values(evidence, values)


def _likely_lines(evidence: Evidence) -> dict[int, list[int]]:
    """For each firm in the dive, the positions of its lines that are kept."""
    market, shares = evidence.market, evidence.shares
    salaries = evidence.best.salaries if evidence.guess is None and evidence.best else evidence.guess
    assert salaries is not None
    menus = own_menus(market)
    work = dict.fromkeys(menus, 0.0)
    for (c, b), share in shares.items():
        work[c] += share * abs(menus[c].lines[b].cost)
    firms = _winners(market, menus, sorted(menus, key=lambda c: -work[c]))
    ranked = sorted(
        ((c, b) not in shares, -margin, c, b)
        for c in firms
        for b, margin in enumerate(market.menu_oracle(market.firm_types[c]).margins(salaries).tolist())
    )
    wanted, kept = (LIKELY * market.counts).tolist(), dict[int, list[int]]()
    for unused, _, c, b in ranked:
        line = menus[c].lines[b]
        if not (unused and line.items) or any(wanted[j] > 0 for j, _ in line.items):
            kept.setdefault(c, []).append(b)
            for j, n in line.items:
                wanted[j] -= n * line.times
    return {c: sorted(kept[c]) for c in sorted(kept)}


def _winners(market: Market, menus: Mapping[int, Menu], ranked: list[int]) -> list[int]:
    """Choose as many of the ranked firms as may win.

    The choice starts with the first ones. While their bids together fall short of the needs, one of them is swapped
    for a firm that makes the shortfall smaller.
    """
    most = market.game.max_winners
    if not most or most >= len(ranked) or len(ranked) * market.goods > limits.TYPE_CELLS:
        return ranked[:most]
    offered = np.zeros((len(ranked), market.goods))
    for at, c in enumerate(ranked):
        for line in menus[c].lines:
            for j, n in line.items:
                offered[at, j] = max(offered[at, j], n * min(line.times, market.counts[j]))
    needs = np.where(market.floors == -math.inf, market.counts, 0)[: market.goods]
    chosen, swapped = list(range(most)), True
    while swapped and (unmet := np.maximum(needs - offered[chosen].sum(axis=0), 0).sum()):
        swapped = False
        for out in reversed(chosen):
            lacking = needs - offered[chosen].sum(axis=0) + offered[out]
            left = np.maximum(lacking[lacking > 0] - offered[:, lacking > 0], 0).sum(axis=1)
            left[chosen] = math.inf
            if swapped := left.min() < unmet:
                chosen = sorted({*chosen, int(left.argmin())} - {out})
                break
    return [ranked[at] for at in chosen]


def _rounded(evidence: Evidence, menus: Mapping[int, Menu]) -> dict[int, list[float]] | None:
    """Dive to whole values for the lines, or return None if the dive fails.

    Each step rounds some split lines up. If the LP then has no solution, half of the step is undone. If the step was
    a single line, that line is rounded down instead.
    """
    from pspe.models.covering import covering_model

    model, run = covering_model(evidence.market.needs, menus, integer=False), evidence.run
    lines = (line for menu in menus.values() for line in menu.lines)
    wholes = [
        *(
            win
            for win, line in zip(model.win.values(), lines, strict=True)
            if line.whole and not line.is_quantity
        ),
        *model.wins.values(),
    ]
    share = BOLD_STEP if quantities(evidence.market) else STEP
    session, step = Session(model, run.solver, rescale=True), list[tuple[Any, float, int]]()
    while (status := session.solve(run.remaining).status) is Status.OPTIMAL or (
        status is Status.INFEASIBLE and step
    ):
        if status is Status.OPTIMAL:
            if not (split := [win for win in wholes if abs(win.value - round(win.value)) > WHOLE]):
                return whole_values(evidence, model, menus)
            split.sort(key=lambda win: -(win.value % 1))
            step = [(win, win.lb, math.ceil(win.value)) for win in split[: math.ceil(share * len(split))]]
            for win, _, whole in step:
                win.setlb(whole)
        else:
            step, undone = step[: len(step) // 2], step[len(step) // 2 :]
            for win, before, whole in undone:
                win.setlb(before)
                win.setub(win.ub if step else whole - 1)
        session.update_bounds()
    return None
