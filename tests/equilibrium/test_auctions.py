"""Auctions: branching on the bids against trying every packing, and the public instances."""

import csv
import functools
import random

import numpy as np
import pytest

import pspe
from pspe.equilibrium import set_packing
from pspe.packing import Packing, Tree, problem, tree


def best_packing(masks, values):
    @functools.cache
    def best(first, used):
        if first == len(masks):
            return 0
        without = best(first + 1, used)
        return (
            without
            if masks[first] & used
            else max(without, values[first] + best(first + 1, used | masks[first]))
        )

    return best(0, 0)


def random_values(rng, sizes):
    """Real numbers of any magnitude, small whole numbers, or nothing but ties."""
    scale = rng.choice([1e-6, 1 / 3, 1e9])
    kinds = [lambda n: scale * n * rng.uniform(0.7, 1.3), lambda n: n + rng.randint(0, 2), lambda n: scale]
    return list(map(rng.choice(kinds), sizes))


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"BATCH": 2, "ROUNDED": 1},
        {"BATCH": 2, "OPEN_BYTES": 0},
        {"BATCH": 2, "ZIPPED_FROM": 0, "EARLY_NODES": 0},
        {"FREE_LOAD": 1e-3, "HELD_LOAD": 0.0},
    ],
    ids=["usual", "small batches", "depth first", "zipped", "steps that diverge"],
)
def test_the_tree_keeps_true_bounds_and_ends_at_the_optimum(settings, monkeypatch):
    for name, value in settings.items():
        monkeypatch.setattr(tree if hasattr(tree, name) else problem, name, value)
    branched = 0
    for seed in range(40):
        rng = random.Random(seed)
        bids = [rng.sample(range(11), rng.randint(1, 4)) for _ in range(rng.randint(1, 30))]
        values = np.array(random_values(rng, map(len, bids)), float)
        wants = np.array([[item in bid for item in range(11)] for bid in bids])
        truth = best_packing([sum(1 << item for item in bid) for bid in bids], values.tolist())
        prices = np.array([rng.choice([0, values.mean() * rng.random()]) for _ in range(11)])
        search = Tree(Packing(wants, values, prices), np.zeros(len(bids)), 0.0, 1e-11 * truth)
        while not search.finished:
            assert search.bound >= truth * (1 - 1e-12)
            search.advance()
        assert wants[search.best].sum(axis=0).max() == 1
        assert values[search.best].sum() == pytest.approx(truth, rel=1e-10)
        branched += search.nodes > 1
    assert branched > 20


def random_auction(seed):
    rng, items = random.Random(seed), [f"g{j}" for j in range(14)]
    teams = [rng.sample(items, rng.randint(2, 5)) for _ in range(rng.randint(14, 40))]
    bids, bidders = list(map(pspe.Bid, teams, random_values(rng, map(len, teams)))), rng.randint(4, 14)
    firms = [pspe.Firm(f"b{i}", pspe.Xor(bids[i::bidders]), rng.choice([1, 1, 1, 3])) for i in range(bidders)]
    return pspe.Game([*items, pspe.Worker("unwanted", count=3)], firms)


@pytest.mark.parametrize("gives_up", [False, True])
def test_whole_auctions_agree_with_the_integer_program(gives_up, monkeypatch):
    if gives_up:
        monkeypatch.setattr(set_packing, "TIED_BATCHES", -2)
    proofs = set()
    for seed in range(16):
        game = random_auction(seed)
        quick, plain = pspe.solve(game), pspe.solve(game, method="enumerate")
        assert (quick.status, quick.optimal) == (plain.status, True)
        assert quick.welfare == pytest.approx(plain.welfare, rel=1e-9)
        proofs.add(quick.proof.split(",")[0])
    assert gives_up or "branch and bound over the bids" in proofs


def test_a_search_earns_time_for_the_last_of_its_gap(monkeypatch):
    monkeypatch.setattr(tree, "BATCH", 1)
    monkeypatch.setattr(set_packing, "TIED_BATCHES", 0)
    monkeypatch.setattr(set_packing, "TIED", 0.02)
    endings, advance = [], Tree.advance

    def watched(self):
        close = self.bound - self.value < 0.01 * self.value
        advance(self)
        endings.append(close and self.finished)

    monkeypatch.setattr(Tree, "advance", watched)
    for seed in range(40):
        pspe.partition(random_auction(seed))
    assert any(endings)


@pytest.mark.parametrize("wage", [0.9, 1.1, 1.3])
def test_bids_below_the_reservation_wages_do_not_upset_the_branching(wage):
    proofs = set()
    for seed in range(8):
        rng, items = random.Random(seed), [f"g{j}" for j in range(12)]
        bids = [(rng.sample(items, 3), rng.choice([1, 2, rng.uniform(4, 5)])) for _ in range(60)]
        firms = [pspe.Firm(f"b{i}", pspe.Xor(bids[i::15])) for i in range(15)]
        game = pspe.Game([pspe.Worker(item, reservation_wage=wage) for item in items], firms)
        net = [(i % 15, team, value - 3 * wage) for i, (team, value) in enumerate(bids) if value > 3 * wage]
        masks = [sum(1 << items.index(item) for item in team) | 1 << 12 + i for i, team, _ in net]
        result = pspe.partition(game)
        truth = best_packing(masks, [value for *_, value in net])
        assert result.welfare == result.welfare_bound == pytest.approx(truth, rel=1e-9)
        proofs.add(result.proof)
    assert "branch and bound over the bids" in proofs


def test_long_lists_of_bids_are_generated_rather_than_written_out():
    rng, names = random.Random(0), [f"w{j}" for j in range(60)]
    values = [{name: rng.randint(1, 999) for name in names} for _ in names]
    game = pspe.Game(names, [pspe.Firm(f"f{i}", pspe.UnitDemand(each)) for i, each in enumerate(values)])
    quick, plain = pspe.solve(game), pspe.solve(game, method="enumerate")
    assert (quick.welfare, quick.payroll) == pytest.approx((plain.welfare, plain.payroll), rel=1e-9)
    assert quick.statistics.teams < plain.statistics.teams / 2


def test_public_auctions_get_their_published_verdicts_and_true_bounds(public_data):
    with (public_data / "auctions" / "expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        path = public_data / "auctions" / row["file"]
        quick = path.stat().st_size < 16_000
        result = (pspe.solve if quick else pspe.exists)(pspe.load(path))
        welfare = float(row["welfare"])
        assert result.status == row["status"], path.name
        assert result.welfare_bound >= welfare * (1 - 1e-7), path.name
        if quick:
            assert result.welfare == result.welfare_bound <= welfare * (1 + 1e-4), path.name
            assert result.relaxation == pytest.approx(float(row["relaxation"]), rel=1e-6), path.name
