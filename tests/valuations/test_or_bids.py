"""OR bids agree with the brute force: alone and beside XOR bids and other families, with and without limits."""

import itertools
import random
from collections import Counter

import pytest
from brute import Brute
from random_games import random_game, with_limits

import pspe
from pspe import Bid, Firm, Game, Or, Worker, Xor
from pspe.conformance import faults
from pspe.equilibrium import subset_search
from pspe.run import Run
from pspe.valuations.bids import bidding, or_oracle, winners

METHODS = ["auto", "generate", "enumerate"]


def auction(seed):
    """Overlapping bids, so that many have no equilibrium. Every other one has limits, and some have reserves."""
    rng = random.Random(seed)
    reserves = [0, 1, 2.5] if rng.random() < 0.3 else [0]
    workers = [
        Worker(f"w{j}", 1, rng.choice([1, 1, 2]), rng.choice(reserves)) for j in range(rng.randint(3, 5))
    ]
    people, firms = [worker.name for worker in workers for _ in range(worker.count)], []
    for i in range(rng.randint(2, 3)):
        sizes = [rng.choice([1, 2, 2, 2, 3]) for _ in range(rng.randint(2, 5))]
        bids = [
            (rng.sample(people, n), rng.randint(3, 5) * n * n, rng.sample("ab", rng.choice([0, 0, 1, 2])))
            for n in sizes
        ]
        firms.append(Firm(f"f{i}", (Xor if i and rng.random() < 0.3 else Or)(bids), rng.choice([1, 1, 2])))
    return with_limits(Game(workers, firms), seed) if seed % 2 else Game(workers, firms)


@pytest.fixture
def no_tables(monkeypatch):
    """Small games would otherwise be settled from tables of all teams."""
    monkeypatch.setattr(subset_search, "WORK", 0)


@pytest.mark.parametrize("method", METHODS)
def test_auctions_on_every_solver(solver, method, no_tables):
    verdicts = set()
    for seed in range(20) if solver == "highs" else range(6):
        Brute(game := auction(seed)).verify(result := pspe.solve(game, solver, method=method))
        verdicts.add(result.status)
    assert verdicts == {"equilibrium", "no-equilibrium"}


def test_beside_other_families():
    for seed in range(30):
        kinds = ["or", "or", "xor", "budget-additive", "weighted"]
        game = random_game(seed, kinds, preferences=seed % 3 == 0, limits=seed % 2 == 0)
        Brute(game).verify(pspe.solve(game))


def test_a_solver_takes_over_from_the_search(monkeypatch, no_tables):
    monkeypatch.setattr(or_oracle, "SEARCH_STEPS", 0)
    monkeypatch.setattr(bidding, "TRIAL_STEPS", 0)
    for seed in range(6):
        Brute(game := auction(seed)).verify(pspe.solve(game))


def test_every_capability_under_limits():
    for seed in range(12):
        truth = Brute(game := random_game(seed, ["or"], most_firms=1, preferences=seed % 2, limits=True))
        assert faults(game, Run(), lambda team, t=truth: t.value(t.firms[0], team), 3) == {}, seed


def test_the_search_finds_the_best_packing_and_lists_all_good_ones(monkeypatch):
    monkeypatch.setattr(winners, "PRICED_FROM", 6)
    for seed in range(60):
        rng = random.Random(seed)
        room = [rng.choice([0, 1, 1, 3, 10**20]) for _ in range(5)]
        needs = [[(r, rng.randint(1, room[r] or 1)) for r in rng.sample(range(5), 2)] for _ in range(9)]
        gains = {b: rng.randint(-3, 9) * 10 ** (seed % 2 * 400) + rng.randint(0, 1) for b in range(9)}
        sets = (own for size in range(10) for own in itertools.combinations(gains, size))
        loads = ((own, sum((Counter(dict(needs[b])) for b in own), Counter())) for own in sets)
        totals = {
            own: sum(map(gains.get, own)) for own, load in loads if all(load[r] <= room[r] for r in load)
        }
        best = winners.best_winners(gains, needs, room, winners.Effort(10**6))
        assert totals[tuple(sorted(best))] == max(totals.values())
        floor = rng.choice(list(totals.values()))
        found = winners.all_winners(gains, needs, room, floor, winners.Effort(10**6))
        assert sorted(tuple(sorted(own)) for own in found) == sorted(k for k in totals if totals[k] >= floor)


def test_the_relaxation_is_over_teams_and_not_over_bids():
    """Half of each bid would be worth 3, but the bidder can win only one of them."""
    triangle = Or([(list(pair), 2) for pair in ("ab", "bc", "ac")])
    result = pspe.solve(Game(list("abc"), [Firm("one", triangle)]))
    assert (result.status, result.welfare, result.relaxation) == ("equilibrium", 2, 2)
    result = pspe.solve(Game(list("abc"), [Firm("two", triangle, 2)]))
    assert (result.status, result.welfare, result.relaxation) == ("no-equilibrium", 2, pytest.approx(3))


def test_exact_answers_are_proved_and_pass_their_check():
    for seed in range(14):
        truth = Brute(game := auction(seed))
        truth.verify(result := pspe.solve(game, exact=True))
        assert result.exact["certificate"] and pspe.check_exact(game, result).valid, seed


def test_a_bidder_pays_as_one():
    """As two bidders, its bids would pay 3 each."""
    game = Game(
        list("ab"), [Firm("both", Or([(["a"], 5), (["b"], 5)])), Firm("rival", Xor([(["a", "b"], 8)]))]
    )
    for rule in ("vcg", "core"):
        assert pspe.payments(game, rule).payments == pytest.approx({"both": 8, "rival": 0})


def test_people_of_one_name_with_different_salaries():
    game = Game([Worker("a", count=3)], [Firm("f", Or([(["a"], 5), (["a"], 4), (["a"], 2)]))])
    for pay, gain in (([1, 3, 3], 0), ([1, 4.5, 6], 0.5), ([1, 1, 1.5], 0.5)):
        outcome = pspe.Outcome([{"a": 2}], {"a": pay})
        assert pspe.check(game, outcome).epsilon == gain
    game = Game(game.workers, [*game.firms, Firm("g", Or([(["a"], 4.5)]))])
    for pay, status in (([3, 3, 3], True), ([3, 3, 1], False), ([3, 3, 2.5], False)):
        outcome = {"firms": [{"workers": {"a": 2}}, {"workers": ["a"]}], "salaries": {"a": pay}}
        assert pspe.check_exact(game, outcome).valid == status


def test_groups_are_saved_and_change_nothing_among_xor_bids():
    bids = [Bid(["a"], 3, groups=["x", 7]), Bid(["b"], 2, groups=["x"])]
    game = Game(list("ab"), [Firm("f", Or(bids)), Firm("g", Xor(bids))])
    assert pspe.game_from_dict(pspe.game_to_dict(game)) == game
    assert Or(bids) != Xor(bids)
    plain, grouped = (Game(list("ab"), [Firm("g", Xor(own))]) for own in ([(["a"], 3), (["b"], 2)], bids))
    assert pspe.solve(plain, exact=True).exact == pspe.solve(grouped, exact=True).exact
    with pytest.raises(pspe.InputError, match="groups: must be a list of labels"):
        Bid(["a"], 1, groups="north")


def test_a_bid_on_nothing_is_refused_with_what_to_do():
    with pytest.raises(
        pspe.InputError, match=r"bids\[0\].workers: .*subtract 4 from the bidder's other bids"
    ):
        Or([([], 4)])
