"""ILP(G) by pspe's own searches in `pspe.packing`, for auctions in which every row takes one bid.

**Problem.** In a sale that is weighted set packing, where any two bids that share a scarce item conflict. In a tender
that needs one of each item, it is set covering or set partitioning.

**Method.** This module only translates. It writes the bids as a `Problem`, and one loop drives the branch and bound
that `pspe.packing` selects for it, handing on each better choice and each tighter bound. A large and dense sale is
searched before its relaxation is solved, and any other auction after it.

**Why it is right.** A market is translated only if the `Problem` has exactly its choices. A row that could hold two
bids but not all of them, a fee or a supplier's limit leaves it to the integer programs. The evidence checks each
partition, while the bound rests on the search.

**Cost.** Translating takes about one pass over the bids. The search is exponential at worst. One that makes too little
headway *stalls*, and the integer programs go on from its best partition.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pspe.equilibrium.awards.program import own_menus
from pspe.equilibrium.bid_program import BidProgram, Entry, only_bids
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.greedy import pack_fractions
from pspe.equilibrium.market import Market, Partition
from pspe.equilibrium.stopped_auction import unit_prices
from pspe.packing import DENSE_ENTRIES, MOST_BIDS, Problem, Row, Search, after_relaxation, before_relaxation
from pspe.valuations.capabilities import Forms

DENSE_SHARE = 0.6
"""The share of a time limit for a search that comes before the relaxation, whose bound a stopped run should have."""


class Listed(NamedTuple):
    """A market's bids as a problem, and the way back from a choice of them to a partition."""

    problem: Problem
    partition: Callable[[Sequence[int]], Partition]


def search_dense(evidence: Evidence) -> None:
    """Try to do without the relaxation of a large auction in which few bids can win together."""
    if evidence.best is not None or evidence.optimal or not only_bids(evidence):
        return
    teams = (team for oracle in evidence.market.oracles for team in Forms.of(oracle).shortlist() or ())
    if sum(len(team) + 1 for team in teams) >= DENSE_ENTRIES:
        with evidence.for_a_while(DENSE_SHARE):
            _search(evidence, _packing(BidProgram(evidence)), before_relaxation)
        if not (evidence.done or evidence.optimal):
            evidence.dual_point(unit_prices(evidence))
        if not evidence.done:
            pack_fractions(evidence)


def search_bids(evidence: Evidence) -> None:
    """Branch on the bids, if all firms bid and for as long as that goes well. The relaxation must be known."""
    if only_bids(evidence) and not evidence.stalled:
        evidence.stalled = _search(evidence, _packing(BidProgram(evidence)), after_relaxation)


def search_covers(evidence: Evidence) -> None:
    """Branch on the bids of a tender, for as long as that goes well. The relaxed program must be solved."""
    if evidence.shares and (listed := _covering(evidence.market)) is not None:
        _search(evidence, listed, after_relaxation)


def _search(
    evidence: Evidence, listed: Listed | None, select: Callable[[Problem, float, float, float], Search | None]
) -> bool:
    """Run the search that `select` picks for the problem. True if there is none, or if it gives up."""
    if (
        listed is None
        or (search := select(listed.problem, evidence.welfare, evidence.upper, evidence.step)) is None
    ):
        return True
    best = None
    while not (search.finished or search.stalled or evidence.done):
        evidence.report("branching on the bids")
        search.advance(evidence.run)
        if search.best is not best:
            best = search.best
            evidence.offer_partition(listed.partition(best or []))
        evidence.offer_bound(
            max(search.bound, search.value) + evidence.precision, "branch and bound over the bids"
        )
    return search.stalled


def _covering(market: Market) -> Listed | None:
    """Write the bids of a tender as set covering, or return None if it has quantities or any rule but groups of bids.

    An item with a reserve gets one more bid at that cost, which stands for leaving it unfilled.
    """
    if market.sign > 0 or (market.counts != 1).any() or market.rules:
        return None
    bids: list[tuple[int, int]] = []
    values, rows, covers = [], [], [list[int]() for _ in market.counts]
    for c, menu in own_menus(market).items():
        if menu.limits or menu.charge or menu.rebates:
            return None
        rows += [Row([len(bids) + b for b in group]) for group in menu.groups]
        for b, line in enumerate(menu.lines):
            if line.times != 1 or not line.whole or line.cost < 0 or {n for _, n in line.items} != {1}:
                return None
            for j, _ in line.items:
                covers[j].append(len(bids))
            bids.append((c, b))
            values.append(-line.cost)
    for j, floor in enumerate(market.floors.tolist()):
        if floor > -math.inf:
            covers[j].append(len(values))
            values.append(floor)
        rows.append(Row(covers[j], at_most=bool(market.caps[j]), at_least=True))

    def partition(won: Sequence[int]) -> Partition:
        taken: dict[int, list[tuple[int, float]]] = {}
        for c, b in (bids[k] for k in sorted(won) if k < len(bids)):
            taken.setdefault(c, []).append((b, 1))
        types = market.firm_types
        return market.place((types[c], market.menu_oracle(types[c]).offer(own)) for c, own in taken.items())

    return Listed(Problem(values, rows, range(len(values))), partition)


def _packing(program: BidProgram) -> Listed | None:
    """Write the bids of a sale as set packing, in which each bid wins at most once.

    Returns None unless every row that can bind takes just one bid.
    """
    room, bids = program.room, Counter(entry.firm for entry in program.entries)
    if program.fees or len(program.entries) > MOST_BIDS:
        return None
    entries: list[Entry] = []
    groups: list[int] = []
    users: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for entry in program.entries:
        exclusive, needs = entry.copy is None, entry.needs
        # Like XOR bidders are told apart, unless they are enough for all their bids and none can win twice.
        enough = exclusive and bids[entry.firm] <= entry.times and any(2 * n > room[r] for r, n in entry.team)
        if len(entries) + (copies := 1 if enough else entry.times) > MOST_BIDS:
            return None
        for copy in range(copies):
            for r, n in entry.team if exclusive else needs:
                users.setdefault((r, -1), []).append((len(entries), n))
            if exclusive and not enough:
                users.setdefault((needs[-1][0], copy), []).append((len(entries), 1))
                groups.append(users[needs[-1][0], copy][0][0])
            else:
                groups.append(len(entries))
            entries.append(entry)
    rows = []
    for (r, copy), uses in users.items():
        members, amounts = zip(*uses, strict=True)
        if sum(amounts) > (capacity := room[r] if copy < 0 else 1):
            if sum(sorted(amounts)[:2]) <= capacity:
                return None
            rows.append(Row(members))
    problem = Problem([entry.value for entry in entries], rows, groups)
    return Listed(problem, lambda won: program.partition((entries[b], 1) for b in won))
