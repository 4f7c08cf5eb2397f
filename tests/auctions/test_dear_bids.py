"""A prohibitive bid or reserve must not blur the choice among nearly tied bids."""

import random

import pytest

import pspe


@pytest.mark.parametrize("dear", ["bid", "reserve"])
@pytest.mark.parametrize("seed", range(6))
def test_a_prohibitive_cost_leaves_the_award_cheapest(seed, dear):
    rng, items = random.Random(seed), [f"i{j}" for j in range(12)]
    lots = [rng.sample(range(12), rng.randint(2, 4)) for _ in range(150)]
    costs = [10**6 * len(lot) + rng.randint(0, 9) for lot in lots]
    masks, least = [sum(1 << j for j in lot) for lot in lots], [0]
    for needed in range(1, 1 << 12):
        first = needed & -needed
        least.append(min(c + least[needed & ~m] for m, c in zip(masks, costs, strict=True) if m & first))
    bids = [{"workers": [items[j] for j in lot], "value": c} for lot, c in zip(lots, costs, strict=True)]
    workers = [{"name": name} for name in items]
    if dear == "bid":
        bids.append({"workers": items[:3], "value": 5 * 10**12})
    else:
        workers[0]["reserve"] = 5 * 10**12
    firms = [{"name": f"f{i}", "valuation": {"type": "xor", "bids": [bid]}} for i, bid in enumerate(bids)]
    game = pspe.game_from_dict({"workers": workers, "firms": firms, "auction": {"reverse": True}})
    result = pspe.partition(game).to_dict()
    assert (result["cost"], result["optimal"]) == (least[-1], True)
