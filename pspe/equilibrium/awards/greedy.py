"""A quick award and quick prices, so that a large tender has an answer at any time limit.

The award is that of the greedy algorithm for set cover: take the line that asks least for each unit that is still
needed, again and again. A line's rate can only rise as needs are met, so it is worked out anew only when it is first
in the queue.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict

from pspe.equilibrium.awards.program import own_menus
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.market import Market
from pspe.models.menus import LEEWAY
from pspe.valuations.oracle import Floats


def greedy_award(evidence: Evidence) -> None:
    """Offer the greedy award, if it keeps every rule."""
    market, lacking = evidence.market, evidence.market.counts.tolist()
    queue = sorted(
        (line.cost / sum(n for _, n in line.items), c, b)
        for c, menu in own_menus(market).items()
        for b, line in enumerate(menu.lines)
        if any(n for _, n in line.items)
    )
    won: dict[int, dict[int, float]] = {}
    used = defaultdict[tuple[int, int], float](float)  # For each firm and each row of its menu.
    while queue and evidence.run.remaining:
        rate, c, b = heapq.heappop(queue)
        menu = market.menus[market.firm_types[c]]
        line, own = menu.lines[b], won.get(c, {})
        useful = [(j, min(n, lacking[j])) for j, n in line.items if lacking[j] > 0]
        if not useful or (not own and len(won) == market.game.max_winners):
            continue
        if (now := line.cost / sum(n for _, n in useful)) > rate and line.whole:
            heapq.heappush(queue, (now, c, b))
            continue
        # A line of one unit is taken as often as it is of use and there is room, since its rate stays the same.
        # Minima are met by several lines together, so they are only checked at the end.
        rows = [(r, row.sizes[b], row.high) for r, row in enumerate(menu.rows) if b in row.sizes]
        room = [(high - used[c, r]) / size for r, size, high in rows if high is not None and size > 0]
        most = min([line.times - own.get(b, 0), *room])
        times = min(most, *(lacking[j] / n for j, n in line.items if lacking[j] > 0))
        times = max(1, math.floor(times)) if line.whole else times
        excessive = any(n * times > lacking[j] and market.caps[j] for j, n in line.items)
        saves = line.cost < -sum(n * market.floors[j] for j, n in useful) or not line.whole
        if 0 < times <= most * (1 + LEEWAY) and saves and not excessive:
            won.setdefault(c, own)[b] = own.get(b, 0) + times
            for r, size, _ in rows:
                used[c, r] += size * times
            for j, n in line.items:
                lacking[j] = max(0, lacking[j] - n * times)
            heapq.heappush(queue, (now, c, b))
    taken = [(market.firm_types[c], sorted(won[c].items())) for c in sorted(won)]
    if all(market.menus[i].allows(amounts) for i, amounts in taken):
        partition = market.place((i, market.menu_oracle(i).offer(amounts)) for i, amounts in taken)
        if not market.fault(partition):
            evidence.offer_partition(partition)


def best_rates(market: Market) -> Floats:
    """For each good, the best rate a unit that any line with it gives. No line makes a profit at these salaries."""
    # A little more than the greatest rebate comes off, so that rounding leaves no margin either.
    paid = [1 - menu.rebates[-1][1] - LEEWAY if menu.rebates else 1 for menu in market.menus]
    menus = zip(market.menus, paid, strict=True)
    return market.salaries_without_profit(
        (line.items, -line.cost * share) for menu, share in menus for line in menu.lines
    )
