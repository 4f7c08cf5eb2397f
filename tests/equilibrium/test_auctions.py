"""Auctions: branching on the bids against trying every packing, and the public instances."""

import csv
import functools
import random
import threading

import pytest

import pspe
from pspe.equilibrium import set_packing
from pspe.equilibrium.greedy import pack_fractions
from pspe.equilibrium.solving import begin
from pspe.equilibrium.stopped_auction import swap_bids, unit_prices
from pspe.packing import Search, selection
from pspe.packing.tree import Tree
from pspe.run import Run

BRANCHED = "branch and bound over the bids"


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


def random_auction(seed):
    rng, items = random.Random(seed), [f"g{j}" for j in range(14)]
    teams = [rng.sample(items, rng.randint(2, 5)) for _ in range(rng.randint(14, 40))]
    bids, bidders = list(map(pspe.Bid, teams, random_values(rng, map(len, teams)))), rng.randint(4, 14)
    firms = [pspe.Firm(f"b{i}", pspe.Xor(bids[i::bidders]), rng.choice([1, 1, 1, 3])) for i in range(bidders)]
    return pspe.Game([*items, pspe.Worker("unwanted", count=3)], firms)


@pytest.fixture(params=["plain cliques", "cliques", "tree"])
def search(request, monkeypatch):
    """One search for every auction, however small."""
    if request.param != "plain cliques":
        monkeypatch.setattr("pspe.kernels.compiling.START_UP_SECONDS", 0)
    monkeypatch.setattr(selection, "PLAIN_COMPATIBILITY", 1)
    monkeypatch.setattr(selection, "PLAIN_GAP", 0)
    monkeypatch.setattr(selection, "DENSE", 1 if request.param == "cliques" else -1)
    monkeypatch.setattr(selection, "DENSE_GAP", 0)


def test_whole_auctions_agree_with_the_integer_program(search):
    proofs = set()
    for seed in range(12):
        game = random_auction(seed)
        quick, plain = pspe.solve(game), pspe.solve(game, method="enumerate")
        assert (quick.status, quick.optimal) == (plain.status, True)
        assert quick.welfare == pytest.approx(plain.welfare, rel=1e-9)
        proofs.add(quick.proof.split(",")[0])
    assert BRANCHED in proofs


def test_the_solver_takes_over_from_a_search_that_gives_up(monkeypatch):
    monkeypatch.setattr(selection, "PLAIN_COMPATIBILITY", 1)
    monkeypatch.setattr(selection, "PLAIN_GAP", 0)
    monkeypatch.setattr(selection, "PLAIN_WORK", 20)
    for seed in range(6):
        game = random_auction(seed)
        result = pspe.partition(game)
        assert result.optimal and BRANCHED not in result.proof
        assert result.welfare == pytest.approx(pspe.partition(game, method="enumerate").welfare, rel=1e-9)


@pytest.mark.parametrize("search", ["tree"], indirect=True)
def test_only_a_short_time_limit_does_not_wait_for_the_compiler(search, monkeypatch):
    monkeypatch.setattr("pspe.kernels.threads.compiling", lambda: True)
    monkeypatch.setattr("pspe.kernels.threads.GRACE_SECONDS", 0)
    monkeypatch.setattr("pspe.packing.tree.COMPILING_SECONDS", 1000)
    game, compiled = random_auction(2), threading.Event()
    patient = pspe.partition(game, time_limit=2000)
    monkeypatch.setattr("pspe.packing.root.Root.begin", lambda _: compiled.wait() / 0)
    hurried = pspe.partition(game, time_limit=500)
    compiled.set()
    assert BRANCHED in patient.proof and BRANCHED not in hurried.proof
    assert hurried.optimal and hurried.welfare == pytest.approx(patient.welfare, rel=1e-9)


def test_greedy_fractions_refute_only_what_the_relaxation_does():
    refuted = 0
    for seed in range(12):
        truth = pspe.solve(game := random_auction(seed), method="enumerate")
        evidence = begin(game, Run())
        evidence.offer_bound(truth.welfare, "enumeration")
        pack_fractions(evidence)
        assert 0 < evidence.fractional <= truth.relaxation * (1 + 1e-9)
        assert evidence.verdict in (truth.status, "undecided")
        refuted += evidence.verdict == "no-equilibrium"
    assert refuted


def test_a_dense_auction_needs_no_relaxation(monkeypatch):
    games = [random_auction(seed) for seed in range(8)]
    truths = [pspe.partition(game, method="enumerate").welfare for game in games]
    monkeypatch.setattr(selection, "DENSE", 1)
    monkeypatch.setattr(selection, "DENSE_ENTRIES", 0)
    monkeypatch.setattr(set_packing, "DENSE_ENTRIES", 0)
    monkeypatch.setattr("pspe.equilibrium.strategy.solve_relaxation", lambda _: pytest.fail("it was solved"))
    for game, truth in zip(games, truths, strict=True):
        result = pspe.partition(game)
        assert result.welfare == result.welfare_bound == pytest.approx(truth, rel=1e-9)


def mixed_auction(seed):
    """OR and XOR bidders, some of them alike, and an item of which there are several."""
    rng, items = random.Random(seed), [f"g{j}" for j in range(9)]

    def bid():
        team = dict.fromkeys(rng.sample(items, rng.randint(2, 3)), 1)
        return pspe.Bid(
            team | ({"lot": rng.randint(1 + seed % 2, 3)} if rng.random() < 0.3 else {}), rng.randint(9, 15)
        )

    kinds = [rng.choice([pspe.Xor, pspe.Or]) for _ in range(6)]
    firms = [
        pspe.Firm(f"b{i}", kind([bid() for _ in range(rng.randint(1, 4))]), rng.choice([1, 1, 2]))
        for i, kind in enumerate(kinds)
    ]
    return pspe.Game([*items, pspe.Worker("lot", count=3)], firms)


def test_or_bids_copies_and_quantities_are_searched_only_as_they_are(search):
    proofs = set()
    for seed in range(20):
        game = mixed_auction(seed)
        result = pspe.partition(game)
        assert result.welfare == result.welfare_bound == pspe.partition(game, method="generate").welfare
        proofs.add(result.proof.split(",")[0])
    assert BRANCHED in proofs


def test_swaps_leave_no_bid_that_is_worth_more_than_the_winners_in_its_way():
    for seed in range(12):
        evidence = begin(game := random_auction(seed), Run())
        evidence.offer_partition(evidence.market.place([(0, evidence.market.oracles[0].shortlist()[-1])]))
        swap_bids(evidence)
        market, first = evidence.market, evidence.welfare
        held = list(zip(market.firm_types, evidence.partition, strict=True))
        for i, oracle in enumerate(market.oracles):
            for team in oracle.shortlist() if market.firm_counts[i] == 1 else ():
                ousted = [(k, own) for k, own in held if k == i or dict(own).keys() & dict(team).keys()]
                assert oracle.value(team) <= sum(map(evidence.value, ousted)) * (1 + 1e-9)
        assert 0 < first <= pspe.partition(game).welfare * (1 + 1e-9)
        swap_bids(mixed := begin(mixed_auction(seed), Run()))
        assert mixed.welfare > 0


def test_a_swap_counts_the_bids_that_fill_its_gaps():
    bids = [(["a", "b"], 10), (["a"], 6), (["b"], 6)]
    game = pspe.Game(["a", "b"], [pspe.Firm(f"f{i}", pspe.Xor([bid])) for i, bid in enumerate(bids)])
    evidence = begin(game, Run())
    evidence.offer_partition([((0, 1), (1, 1)), (), ()])
    assert evidence.welfare == 10
    swap_bids(evidence)
    assert evidence.welfare == 12


def test_unit_prices_leave_no_profit():
    evidence = begin(pspe.Game(["a", "b"], [pspe.Firm("f", pspe.Xor([(["a", "b"], 6), (["a"], 4)]))]), Run())
    dual = evidence.dual_point(unit_prices(evidence))
    assert (sorted(dual.salaries), dual.bound) == ([3, 4], 7)


def test_a_search_that_is_stopped_keeps_the_relaxation_and_its_best_bids(monkeypatch):
    def one_round(self, run):
        advance(self, run)
        run.deadline = 0

    advance, game = Tree.advance, random_auction(2)
    truth = pspe.solve(game, method="enumerate")
    monkeypatch.setattr("pspe.kernels.compiling.START_UP_SECONDS", 0)
    monkeypatch.setattr(selection, "DENSE", -1)
    monkeypatch.setattr(Tree, "advance", one_round)
    monkeypatch.setattr("pspe.packing.root.Root.cut", lambda *_: False)
    result = pspe.partition(game, time_limit=600)
    assert not result.optimal
    assert 0.9 * truth.welfare <= result.welfare <= truth.welfare * (1 + 1e-9)
    assert truth.welfare <= result.welfare_bound <= truth.relaxation * (1 + 1e-9)


@pytest.mark.parametrize("cover", ["at-least", "exactly"])
def test_tenders_get_the_award_of_the_integer_program(cover, monkeypatch):
    searched = []
    for seed in range(15):
        rng, items = random.Random(seed), [f"g{j}" for j in range(10)]
        teams = [rng.sample(items, rng.randint(1, 4)) for _ in range(40)]
        bids = list(map(pspe.Bid, teams, random_values(rng, map(len, teams))))
        firms = [pspe.Firm(f"b{i}", rng.choice([pspe.Xor, pspe.Or])(bids[i::8])) for i in range(8)]
        needs = [pspe.Worker(item, reserve=rng.choice([None, None, bids[0].value])) for item in items]
        game = pspe.Game(needs, firms, auction=pspe.Auction(reverse=True, cover=cover))
        plain = pspe.partition(game)
        with monkeypatch.context() as patch:
            patch.setattr("pspe.kernels.compiling.START_UP_SECONDS", 0)
            patch.setattr(
                "pspe.equilibrium.awards.program._load", lambda *_: pytest.fail("the search gave up")
            )
            patch.setattr(Tree, "offer", lambda *both: searched.append(Search.offer(*both)))
            quick = pspe.partition(game)
        assert quick.status == plain.status == "optimal"
        assert quick.cost == pytest.approx(plain.cost, rel=1e-9)
    assert searched


@pytest.mark.parametrize("wage", [0.9, 1.1, 1.3])
def test_bids_below_the_reservation_wages_do_not_upset_the_branching(wage, search):
    proofs = set()
    for seed in range(4):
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
    assert BRANCHED in proofs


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
