"""The optimal partition of an auction by pspe's own searches, where any two bids that share a scarce item conflict."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from pspe.equilibrium.bid_program import BidProgram, Entry, only_bids
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.greedy import pack_fractions
from pspe.equilibrium.stopped_auction import unit_prices
from pspe.packing import DENSE_ENTRIES, MOST_BIDS, Problem, Row, Search, after_relaxation, before_relaxation
from pspe.valuations.capabilities import Forms

DENSE_SHARE = 0.6
"""The share of a time limit for a search that comes before the relaxation, whose bound a stopped run should have."""


def search_dense(evidence: Evidence, done: Callable[[], bool]) -> None:
    """Try to do without the relaxation of a large auction in which few bids can win together."""
    if evidence.best is not None or evidence.optimal or not only_bids(evidence):
        return
    teams = (team for oracle in evidence.market.oracles for team in Forms.of(oracle).shortlist() or ())
    if sum(len(team) + 1 for team in teams) >= DENSE_ENTRIES:
        with evidence.for_a_while(DENSE_SHARE):
            _search(evidence, done, before_relaxation)
        if not (done() or evidence.optimal):
            evidence.dual_point(unit_prices(evidence))
        if not done():
            pack_fractions(evidence)


def search_bids(evidence: Evidence, done: Callable[[], bool]) -> None:
    """Branch on the bids, if all firms bid and for as long as that goes well. The relaxation must be known."""
    if only_bids(evidence) and not evidence.stalled:
        evidence.stalled = _search(evidence, done, after_relaxation)


def _search(
    evidence: Evidence,
    done: Callable[[], bool],
    select: Callable[[Problem, float, float, float], Search | None],
) -> bool:
    """True if no search applies or it gives up."""
    if (listed := _listed(program := BidProgram(evidence))) is None:
        return True
    (entries, problem), best = listed, None
    if (search := select(problem, evidence.welfare, evidence.upper, evidence.step)) is None:
        return True
    while not (search.finished or search.stalled or done()):
        evidence.report("branching on the bids")
        search.advance(evidence.run)
        if search.best is not best:
            best = search.best
            evidence.offer_partition(program.partition((entries[b], 1) for b in best or ()))
        evidence.offer_bound(
            max(search.bound, search.value) + evidence.precision, "branch and bound over the bids"
        )
    return search.stalled


def _listed(program: BidProgram) -> tuple[list[Entry], Problem] | None:
    """The bids, each to be won at most once, and their problem. None unless every row that can bind takes one bid."""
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
    return entries, Problem([entry.value for entry in entries], rows, groups)
