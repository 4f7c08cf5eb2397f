"""Seeded auctions of OR bids, in which every bidder has a cap.

Values are not rounded: with whole ones, a relaxation that is no whole number would settle the verdict by itself.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from typing import Any

from benchmarks.instances import Instance


def items(seed: int, bids: int = 1000, bidders: int = 20, goods: int = 100) -> Instance:
    """Bids for one to four single items, with a premium for size. A bidder may win twice its share of them."""
    rng = random.Random(seed)
    worth = {f"item{j}": rng.uniform(10, 100) for j in range(goods)}
    caps = [{"max": 2 * goods // bidders}]
    return _auction(rng, worth, dict.fromkeys(worth, 1), bids, bidders, most=1, caps=caps)


def blocks(seed: int, bids: int = 1000, bidders: int = 20, bands: int = 12) -> Instance:
    """Bids for a few blocks in each of one to four bands. A bidder may win twice its share of the megahertz."""
    rng = random.Random(seed)
    width = {f"band{j}": rng.choice([5, 10, 20]) for j in range(bands)}
    counts = {band: rng.randint(10, 30) for band in width}
    worth = {band: megahertz * rng.uniform(2, 6) for band, megahertz in width.items()}
    caps = [{"amounts": width, "max": 2 * sum(width[band] * counts[band] for band in width) // bidders}]
    return _auction(rng, worth, counts, bids, bidders, most=3, caps=caps)


def _auction(
    rng: random.Random,
    worth: dict[str, float],
    counts: dict[str, int],
    bids: int,
    bidders: int,
    *,
    most: int,
    caps: list[dict[str, Any]],
) -> Instance:
    firms, names = [], list(worth)
    for i in range(bidders):
        own = []
        for _ in range(bids // bidders):
            team = {name: rng.randint(1, most) for name in rng.sample(names, rng.randint(1, 4))}
            value = sum(worth[name] * n for name, n in team.items()) * rng.uniform(0.7, 1.3)
            groups = [f"plan{rng.randrange(bids // bidders // 10 + 1)}"] if rng.random() < 0.3 else []
            own.append({"workers": team, "value": value * len(team) ** 0.1, "groups": groups})
        firms.append({"name": f"bidder{i}", "valuation": {"type": "or", "bids": own}, "limits": caps})
    return Instance({"workers": [{"name": name, "count": counts[name]} for name in names], "firms": firms})


def usual() -> Iterator[tuple[str, list[Instance]]]:
    """What is solved, and its games."""
    yield "1,000 OR bids from 20 capped bidders, 100 items", [items(seed) for seed in range(3)]
    yield "1,000 OR bids from 20 capped bidders, blocks in 12 bands", [blocks(seed) for seed in range(3)]


def tenfold() -> Iterator[tuple[str, list[Instance]]]:
    """Ten times the bids, from the same bidders or from ten times as many."""
    for bidders, goods in ((20, 100), (200, 1000)):
        yield (
            f"10,000 OR bids from {bidders} capped bidders, {goods:,} items",
            [items(0, 10_000, bidders, goods)],
        )
    for bidders, bands in ((20, 12), (200, 120)):
        work = f"10,000 OR bids from {bidders} capped bidders, blocks in {bands} bands"
        yield work, [blocks(0, 10_000, bidders, bands)]
