"""The cheapest award by pspe's own search, where one of each item is needed and the only rules are groups."""

from __future__ import annotations

import math
from collections.abc import Iterator

from pspe import tolerances
from pspe.packing import Problem, Row, after_relaxation
from pspe.run import Run
from pspe.tenders.awards import Found, award_from
from pspe.tenders.tender import Tender
from pspe.valuations.granularity import granularity


def search_awards(tender: Tender, known: Found, run: Run) -> Iterator[Found]:
    """Ever better awards and bounds, for as long as that goes well. `known` has the relaxation's bound."""
    if (listed := _listed(tender)) is None:
        return
    (bids, problem), best = listed, None
    grain, margin = granularity(problem.values), tolerances.CONVERGED * known.bound
    search = after_relaxation(problem, -known.cost, -known.bound, max(margin, grain - 100 * margin))
    while search is not None and run.remaining and not (search.finished or search.stalled):
        search.advance(run)
        if search.best is not best:
            best = search.best
            award = award_from((bids[b], 1) for b in sorted(best or ()) if b < len(bids))
            if fault := tender.fault(award):
                raise AssertionError(f"the search returned an award in which {fault}")
            yield Found(award, tender.cost(award), 0.0)
        bound = grain * math.ceil((-search.bound - margin) / grain) if grain else -search.bound
        yield Found(None, math.inf, -search.value if search.finished else min(bound, -search.value))


def _listed(tender: Tender) -> tuple[list[tuple[str, int]], Problem] | None:
    """Each bidder's bids, and their problem, in which one more bid for each reserve does without the item."""
    if tender.max_winners or any(need.quantity != 1 for need in tender.needs.values()):
        return None
    bids: list[tuple[str, int]] = []
    costs, rows, covers = [], [], {j: list[int]() for j in tender.needs}
    for name, bidder in tender.bidders.items():
        if bidder.limits or bidder.charge:
            return None
        rows += [Row([len(bids) + b for b in group]) for group in bidder.groups]
        for b, bid in enumerate(bidder.bids):
            if bid.times != 1 or any(n != 1 for _, n in bid.items):
                return None
            for j, _ in bid.items:
                covers[j].append(len(bids))
            bids.append((name, b))
            costs.append(bid.cost)
    for j, need in tender.needs.items():
        if need.reserve is not None:
            covers[j].append(len(costs))
            costs.append(need.reserve)
    rows += [Row(members, at_most=tender.exactly, at_least=True) for members in covers.values()]
    return bids, Problem([-cost for cost in costs], rows, range(len(costs)))
