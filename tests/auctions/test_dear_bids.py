"""A prohibitive bid or reserve must not blur the choice among nearly tied bids."""

import functools
import math
import random
from dataclasses import replace

import pytest
from brute_auctions import BruteTender, random_tender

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


def with_penalty(game, kind):
    """The tender with a penalty of 10¹² that every award pays, in one of four ways."""
    items, firms = list(game.workers), list(game.firms)
    if kind == "a sole bid":
        items.append(pspe.Worker("z"))
        firms.append(pspe.Firm("sole", pspe.Xor([(["z"], 10**12)])))
    elif kind == "one of two":
        items += [pspe.Worker(j, reserve=10**12) for j in "yz"]
        firms.append(pspe.Firm("either", pspe.Xor([(["y"], 0), (["z"], 0)])))
    else:
        items.append(pspe.Worker("z", count=1 + (kind == "too few"), reserve=10**12))
        firms += [pspe.Firm("few", pspe.Xor([(["z"], 0)]))] * (kind == "too few")
    return replace(game, workers=items, firms=firms)


@functools.cache
def tenders_of_whole_costs():
    """Small tenders with their brute force: five that have an equilibrium, and five that have none."""
    found = {True: [], False: []}
    for seed in range(700):
        if not (game := random_tender(seed)).max_winners:
            truth = BruteTender(game)
            if truth.cost < math.inf and 0.05 < truth.unit < 1 and not truth.cost % 1:
                found[truth.cost - truth.dual() < 1e-6].append((game, truth))
    assert min(map(len, found.values())) >= 5
    return [(*each, priced) for priced, own in found.items() for each in own[:5]]


@pytest.mark.parametrize("kind", ["no bid", "too few", "one of two", "a sole bid"])
def test_a_penalty_that_every_award_pays_changes_nothing_else(kind, solver):
    for game, truth, priced in tenders_of_whole_costs()[:: 1 if solver == "highs" else 3]:
        result = pspe.solve(with_penalty(game, kind), solver)
        assert (result.status, result.complete) == ("equilibrium" if priced else "no-equilibrium", True)
        assert (result.cost - 10**12, result.relaxation - 10**12) == (
            truth.cost,
            pytest.approx(truth.dual(), abs=1e-2),
        )


def test_a_supplier_may_exceed_the_need_to_reach_its_minimum():
    firms = [
        pspe.Firm("f", pspe.Additive({"a": 1}), limits=[{"min": 100}]),
        pspe.Firm("g", pspe.Additive({"a": 5})),
    ]
    game = pspe.Game([pspe.Worker("a", count=80)], firms, auction={"reverse": True})
    award = pspe.partition(game)
    assert (award.cost, award.excess) == (100, {"a": 20})
    assert pspe.partition(replace(game, auction={"reverse": True, "cover": "exactly"})).cost == 400
