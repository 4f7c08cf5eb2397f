"""A quick award and quick prices, so that a large tender has an answer at any time limit."""

from __future__ import annotations

import heapq
import math

from pspe.run import Run
from pspe.tenders.tender import Award, Prices, Tender, allows


def greedy_award(tender: Tender, run: Run) -> Award | None:
    """Take the bid that asks least for each unit still needed, again and again. None if that breaks a rule."""
    lacking = {j: need.quantity for j, need in tender.needs.items()}
    # A minimum is met by several bids together, so it is only checked at the end.
    capped = {
        i: bidder._replace(limits=[limit._replace(low=0) for limit in bidder.limits])
        for i, bidder in tender.bidders.items()
    }
    bids = [(i, b, bid) for i, bidder in capped.items() for b, bid in enumerate(bidder.bids)]
    queue = sorted((bid.cost / sum(n for _, n in bid.items), k) for k, (_, _, bid) in enumerate(bids))
    won: dict[str, dict[int, int]] = {}
    while queue and run.remaining:
        rate, k = heapq.heappop(queue)
        i, b, bid = bids[k]
        useful = [(j, min(n, lacking[j])) for j, n in bid.items if lacking[j] > 0]
        if not useful or (i not in won and len(won) == tender.max_winners):
            continue
        if (now := bid.cost / sum(n for _, n in useful)) > rate:
            heapq.heappush(queue, (now, k))
            continue
        saved = sum(n * (math.inf if (r := tender.needs[j].reserve) is None else r) for j, n in useful)
        offer = won.get(i, {}) | {b: won.get(i, {}).get(b, 0) + 1}
        excessive = tender.exactly and tuple(useful) != tuple(bid.items)
        if bid.cost < saved and not excessive and allows(capped[i], tuple(offer.items())):
            won[i] = offer
            lacking |= {j: lacking[j] - n for j, n in useful}
            heapq.heappush(queue, (now, k))
    award = {i: tuple(sorted(won[i].items())) for i in tender.bidders if i in won}
    return None if tender.fault(award) else award


def unit_costs(tender: Tender) -> Prices:
    """For each item, the least that a bid with it asks a unit. No bid makes a profit at these prices."""
    least = {j: math.inf if need.reserve is None else need.reserve for j, need in tender.needs.items()}
    for bidder in tender.bidders.values():
        for bid in bidder.bids:
            rate = bid.cost / sum(n for _, n in bid.items)
            for j, _ in bid.items:
                least[j] = min(least[j], rate)
    return Prices({j: price if price < math.inf else 0.0 for j, price in least.items()})
