"""The optimal partition of an auction in which bids overlap so much that the relaxation is weak."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from pspe.equilibrium.evidence import Column, Evidence
from pspe.packing import Bools, Packing, Tree
from pspe.valuations.oracle import Floats

MOST_BIDS, MOST_CELLS = 10_000, 2 * 10**7
"""The search multiplies dense matrices of bids by items, which past this cost more than a sparse LP."""


TANGLED = 0.55
"""With less of the relaxation in fractions (halves give 0.5), an integer solver's cuts may well do better."""

BRIEF_CELLS, BRIEF_NODES = 300_000, 3_000
"""In that case only a small auction is searched, and only briefly."""

TRIAL_DOUBLINGS, MOST_DOUBLINGS = 10, 34
"""Each doubling of the nodes lowers the bound about equally. After the trial, the pace must promise an end."""

TIED, TIED_BATCHES = 1e-4, 200
"""Approximate prices cannot settle a great many ties, so the last of the gap gets only this many batches
more than the rest took. A fixed number would abandon a long search just before its end."""


def search_bids(evidence: Evidence, done: Callable[[], bool]) -> None:
    """Branch on the bids, if all firms make bids for single workers and for as long as that goes well."""
    most_cells, most_nodes = (MOST_CELLS, math.inf) if _tangled(evidence) else (BRIEF_CELLS, BRIEF_NODES)
    if evidence.best is None or (listed := _listed(evidence, most_cells)) is None:
        return
    (columns, wants, prices), root = listed, evidence.best.bound
    packing = Packing(wants, np.array([evidence.value(column) for column in columns]), prices)
    shares = np.array([min(1.0, evidence.fractions.get(column, 0.0)) for column in columns])
    tree, welfare, patience = (
        Tree(packing, shares, evidence.welfare, evidence.step),
        evidence.welfare,
        TIED_BATCHES,
    )
    while True:
        if tree.best is not None and tree.value > welfare:
            welfare = tree.value
            evidence.offer_partition(evidence.market.place(columns[b] for b in np.flatnonzero(tree.best)))
        evidence.offer_bound(tree.bound + evidence.precision, "branch and bound over the bids")
        patience += -1 if tree.bound - tree.value - evidence.step < TIED * root else 1
        pace = (math.log2(1 + tree.bounding_nodes) - TRIAL_DOUBLINGS) / (MOST_DOUBLINGS - TRIAL_DOUBLINGS)
        slow = root - tree.bound < pace * (root - tree.value)
        if tree.finished or done() or slow or patience < 0 or tree.nodes > most_nodes:
            return
        evidence.report("branching on the bids")
        tree.advance()


def _tangled(evidence: Evidence) -> bool:
    parts = (weight * (1 - weight) * evidence.value(column) for column, weight in evidence.fractions.items())
    return sum(parts) >= TANGLED * evidence.fractional


def _listed(evidence: Evidence, most_cells: int) -> tuple[list[Column], Bools, Floats] | None:
    """Each bid of each firm, the workers and the firm that it uses up, and the relaxation's prices of those."""
    market, dual = evidence.market, evidence.best
    assert dual is not None
    lists = [oracle.shortlist() for oracle in market.oracles]
    if None in lists:
        return None
    # Net of reservation wages a bid may be worth nothing or less, and a packing takes positive values only.
    worthwhile = [
        [team for team in teams or () if evidence.value((i, team)) > 0] for i, teams in enumerate(lists)
    ]
    types, bids = len(market.counts), [worthwhile[i] for i in market.firm_types]
    size = sum(map(len, bids))
    if not 0 < size <= MOST_BIDS or size * (types + len(bids)) > most_cells:
        return None
    columns: list[Column] = []
    wants = np.zeros((size, types + len(bids)), bool)
    for c, (i, teams) in enumerate(zip(market.firm_types, bids, strict=True)):
        for team in teams:
            wants[len(columns), [types + c, *(j for j, _ in team)]] = True
            columns.append((i, team))
    if wants[:, :types][:, market.counts > 1].any():
        return None
    return columns, wants, np.concatenate([dual.salaries, dual.profits[market.firm_types]])
