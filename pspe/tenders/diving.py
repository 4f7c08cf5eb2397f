"""A first award for a large tender, by diving: solve the relaxation, round the largest shares up, and repeat."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pspe import tolerances
from pspe.run import Run
from pspe.solvers import Session, Status
from pspe.tenders.awards import award_in
from pspe.tenders.tender import Award, Prices, Tender, with_only

LIKELY = 16
"""Bids kept for each unit of an item: enough for a choice late in the dive, and few enough for quick LPs."""

STEP = 0.02
"""The share of the split bids that are rounded up at once. Fewer give a cheaper award, and take more LPs."""


def dive(tender: Tender, shares: Mapping[tuple[str, int], float], prices: Prices, run: Run) -> Award | None:
    """A good award, or None, given the relaxation's `shares` of the bids and its prices.

    The dive has the bidders who get the most work, as many as may win, and of their bids the best for each item.
    """
    work = dict.fromkeys(tender.bidders, 0.0)
    for (bidder, b), share in shares.items():
        work[bidder] += share * tender.bidders[bidder].bids[b].cost
    names = sorted(tender.bidders, key=lambda bidder: -work[bidder])[: tender.max_winners]
    ranked = sorted(
        ((i, b) not in shares, bid.cost - prices.of(bid), i, b)
        for i in names
        for b, bid in enumerate(tender.bidders[i].bids)
    )
    wanted, kept = {j: LIKELY * need.quantity for j, need in tender.needs.items()}, dict[str, list[int]]()
    for unused, _, i, b in ranked:
        items = tender.bidders[i].bids[b].items
        if not unused or any(wanted[j] > 0 for j, _ in items):
            kept.setdefault(i, []).append(b)
            wanted.update({j: wanted[j] - n for j, n in items})
    kept = {i: sorted(kept[i]) for i in tender.bidders if i in kept}
    few = {i: with_only(tender.bidders[i], own) for i, own in kept.items()}
    if (award := _rounded(replace(tender, bidders=few, max_winners=None), run)) is None:
        return None
    return {i: tuple((kept[i][at], times) for at, times in offer) for i, offer in award.items()}


def _rounded(tender: Tender, run: Run) -> Award | None:
    """If a step leaves no solution, half of it is tried; a single bid that does so is rounded down."""
    model = tender.model(integer=False)
    session, step = Session(model, run.solver, rescale=True), list[tuple[Any, float, int]]()
    while (status := session.solve(run.remaining).status) is Status.OPTIMAL or (
        status is Status.INFEASIBLE and step
    ):
        if status is Status.OPTIMAL:
            split = [
                win for win in model.win.values() if abs(win.value - round(win.value)) > tolerances.STABLE
            ]
            if not split:
                return None if tender.fault(award := award_in(model)) else award
            split.sort(key=lambda win: -(win.value % 1))
            step = [(win, win.lb, math.ceil(win.value)) for win in split[: math.ceil(STEP * len(split))]]
            for win, _, whole in step:
                win.setlb(whole)
        else:
            step, undone = step[: len(step) // 2], step[len(step) // 2 :]
            for win, before, whole in undone:
                win.setlb(before)
                win.setub(win.ub if step else whole - 1)
        session.update_bounds()
    return None
