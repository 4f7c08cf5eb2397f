"""Exact answers for tenders and under a limit on winners, held against the brute force."""

import json
import math
import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from brute_auctions import BruteSale, BruteTender, random_tender
from brute_rates import BruteAwards, random_rate_tender
from random_games import random_game

import pspe
from pspe import Additive, Auction, Bid, Firm, Game, Limit, Or, Worker, Xor
from pspe.exact import check_exact, optimum, solve_exact
from pspe.exact.guide import GuidedMarket
from pspe.formats import game_from_dict, read_document

OBJECTIVES = ("max-revenue", "min-revenue", "midpoint", "any")


def saved(result):
    return json.loads(json.dumps(result.to_dict()))


def confirm_tender(seed, **options):
    """Returns the status, and whether the certificate has a tree."""
    game, objective = random_tender(seed), OBJECTIVES[seed % 4]
    truth, result = BruteTender(game), solve_exact(game, objective=objective, **options)
    close = {"abs": 1e-6 * truth.unit}
    checked = check_exact(game, saved(result))
    assert not checked.reasons and list(checked.unchecked) == result.exact["unproved"], seed
    assert checked.valid == result.complete == (not result.unbounded), seed
    assert (result.status == "infeasible") == (truth.cost == math.inf), seed
    if result.status != "infeasible":
        teams, relaxation = truth.teams(result), truth.dual()
        assert [result.cost, truth.award_cost(teams)] == pytest.approx([truth.cost] * 2, **close), seed
        assert result.relaxation == pytest.approx(relaxation, **close), seed
        assert (result.status == "equilibrium") == (result.exact["cost"] == result.exact["relaxation"]), seed
        priced = result if result.salaries is not None else result.nearest
        gain = truth.gain(teams, priced.salaries, priced.entry_fee or 0)
        assert gain == pytest.approx(0 if priced is result else priced.epsilon, **close), seed
    if result.status == "equilibrium" and objective != "any" and not result.unbounded:
        low, high = truth.ends(truth.need)
        wanted = (
            low if objective == "max-revenue" else high if objective == "min-revenue" else (low + high) / 2
        )
        total = sum(result.salaries[item.name] * item.count for item in game.workers)
        assert total == pytest.approx(wanted, **close), seed
    return result.status, bool(result.exact["certificate"]["tree"])


def test_seeded_tenders_agree_with_brute_force():
    assert {confirm_tender(seed)[0] for seed in range(100)} == {"equilibrium", "no-equilibrium", "infeasible"}


def test_a_tree_proves_the_cheapest_award_or_that_there_is_none(monkeypatch, solver):
    monkeypatch.setattr(optimum, "SEARCH_STEPS", 0)
    found = {confirm_tender(seed, solver=solver) for seed in (1, 37, 86, 97, 104, 127, 128, 463)}
    assert found >= {("no-equilibrium", True), ("infeasible", True)}


@pytest.mark.parametrize("from_the_solver", [True, False])
def test_exact_pivots_reach_the_same_answers(monkeypatch, from_the_solver):
    monkeypatch.setattr(GuidedMarket, "confirmed", lambda *_: None)
    if not from_the_solver:
        monkeypatch.setattr(GuidedMarket, "crash", lambda *_: [])
    assert len({confirm_tender(seed)[0] for seed in range(100, 130)}) == 3


def test_sales_with_a_limit_on_winners_agree_with_brute_force():
    fees = verdicts = 0
    for seed in range(40):
        rules = Auction(max_winners=random.Random(seed).choice([1, 2, 2]))
        game = replace(random_game(seed, scale=1, preferences=seed % 3 == 0), auction=rules)
        result = solve_exact(game, objective=OBJECTIVES[seed % 4])
        if result.exact["certificate"] is None:
            assert "irrational" in result.exact["summary"][0]
            continue
        truth = BruteSale(game)
        assert result.complete and check_exact(game, saved(result)).valid, seed
        assert (result.welfare, result.relaxation) == pytest.approx((truth.welfare, truth.relaxation)), seed
        if result.salaries is not None:
            teams = [firm.workers for firm in result.firms]
            assert truth.gain(teams, result.salaries, result.entry_fee) < 1e-9, seed
            rough = pspe.solve(game, objective=result.objective)
            assert result.objective == "any" or result.payroll == pytest.approx(rough.payroll), seed
        fees, verdicts = fees + bool(result.entry_fee), verdicts + (result.salaries is None)
    assert fees > 3 and verdicts > 0


def without_rebates(game):
    plain = [
        replace(f.valuation, rebates=()) if isinstance(f.valuation, pspe.Rates) else f.valuation
        for f in game.firms
    ]
    return replace(
        game, firms=[replace(firm, valuation=own) for firm, own in zip(game.firms, plain, strict=True)]
    )


def confirm_rates(seed):
    game = without_rebates(random_rate_tender(seed, rules=[0]))
    truth, result, rough = BruteAwards(game), solve_exact(game), pspe.solve(game)
    assert result.status == rough.status and result.complete and check_exact(game, saved(result)).valid, seed
    if truth.cost < math.inf:
        assert result.cost == truth.cost == truth.cost_of(result), seed
        assert result.relaxation == pytest.approx(rough.relaxation), seed
        spend = sum(line.cost for line in result.award) + sum(firm.fixed for firm in result.firms)
        assert spend == pytest.approx(sum(firm.cost for firm in result.firms)), seed
    return result.status


def test_rate_cards_agree_with_brute_force():
    assert {confirm_rates(seed) for seed in range(40)} >= {"equilibrium", "no-equilibrium"}


def test_the_award_keeps_the_ids_of_suppliers_that_differ_in_nothing_else():
    firms = [Firm(name, pspe.Rates([pspe.Rate("a", 2, max=1, id=name.upper())])) for name in "xy"]
    result = solve_exact(Game([Worker("a", count=2)], firms, auction=Auction(True)))
    assert [(line.firm, line.ids) for line in result.award] == [("x", ("X",)), ("y", ("Y",))]


def test_rules_rebates_and_long_tiers_are_never_ignored():
    def tender(card, *rules):
        firms = [Firm("f", card), Firm("g", Additive({"a": 3}))]
        return Game([Worker("a", count=4)], firms, auction=Auction(True, rules=rules))

    plain = pspe.Rates([pspe.Rate("a", 2)])
    certified = saved(solve_exact(tender(plain)))
    for game, cost, why in (
        (tender(plain, pspe.Rule(each="pair", max_share=0.5)), 10, "rules of its own"),
        (tender(replace(plain, rebates=[pspe.Rebate(8, 0.5)])), 4, "has rebates"),
        (tender(pspe.Rates([pspe.Rate("a", 2, max=5000, fixed=1)])), 9, "over 2,000 quantities"),
    ):
        result = pspe.solve(game, exact=True)
        assert (result.cost, result.exact["certificate"], result.complete) == (cost, None, False)
        assert why in result.exact["summary"][0] and why in check_exact(game, certified).unchecked[0]


def ring(tiny, cover="at-least"):
    """Three suppliers of the pairs of three items, and one of all who nearly matches their fractional 3."""
    pairs = [Firm(a + b, Xor([([a, b], 2)])) for a, b in ("ab", "bc", "ca")]
    whole = [] if tiny is None else [Firm("all", Xor([(list("abc"), 3 + tiny)]))]
    return Game(list("abc"), pairs + whole, auction=Auction(True, cover))


@pytest.mark.parametrize("cover", ["at-least", "exactly"])
def test_differences_that_floats_cannot_see_decide_the_verdict(cover, solver):
    tiny = Fraction(1, 10**40)
    for amount, status in ((tiny, "no-equilibrium"), (-tiny, "equilibrium")):
        result = pspe.solve(ring(amount, cover), solver, exact=True)
        assert type(result) is pspe.Result and (result.status, result.cost) == (status, 3)
        assert Fraction(result.exact["cost"]) == 3 + amount
        assert check_exact(ring(amount, cover), saved(result)).valid


def test_a_tender_that_only_split_bids_could_meet_has_no_award():
    result = pspe.solve(game := ring(None, "exactly"), exact=True)
    assert (result.status, result.cost, result.complete) == ("infeasible", None, True)
    assert check_exact(game, saved(result)).conclusion == "no award is possible"


def test_a_minimum_above_the_need_can_be_met():
    firms = [Firm("f", Additive({"a": 1}), limits=[Limit(min=100)]), Firm("g", Additive({"a": 5}))]
    game = Game([Worker("a", count=80)], firms, auction=Auction(True))
    result = pspe.solve(game, exact=True)
    assert (result.exact["cost"], result.excess, result.complete) == ("100", {"a": 20}, True)


def test_plants_with_start_up_costs_have_their_known_uplift():
    def plant(name, capacity, start, rate, count):
        return Firm(name, Xor([({"power": q}, start + rate * q) for q in range(1, capacity + 1)]), count)

    plants = [plant("smokestack", 16, 53, 3, 6), plant("high tech", 7, 30, 2, 5)]
    game = Game([Worker("power", count=61)], plants, auction=Auction(True, "exactly"))
    result = pspe.solve(game, exact=True)
    assert (result.exact["cost"], result.exact["relaxation"]) == ("388", "3073/8")
    assert result.exact["certificate"]["prices"] == {"power": "101/16"} and check_exact(game, result).valid


def test_prices_without_an_end_are_kept_low_and_not_called_proved():
    firms = [Firm("sole", Or([Bid(["a"], 4), Bid(["b"], 1)])), Firm("rival", Xor([(["b"], 3)]))]
    result = pspe.solve(
        Game(["a", "b"], firms, auction=Auction(True)), objective="highest-prices", exact=True
    )
    assert (result.exact["salaries"], result.unbounded, result.complete) == (
        {"a": "4", "b": "3"},
        ("a",),
        False,
    )
    assert result.exact["unproved"] == [
        "the price of a has no upper end (a certificate has no proof of that)"
    ]


def test_blocks_and_divisible_goods_get_no_certificate_and_say_why():
    block = Firm("block", pspe.Formulated(lambda block, hires: 3 * hires["a"]))
    for game, why in (
        (Game(["a"], [block], auction=Auction(True)), "is no list of bids"),
        (
            Game(
                [Worker("a", count=1.5, divisible=True)],
                [Firm("f", Additive({"a": 2}))],
                auction=Auction(True),
            ),
            "'a' is divisible",
        ),
    ):
        result = pspe.solve(game, exact=True)
        assert (result.cost, result.exact["certificate"], result.complete) == (3, None, False)
        assert why in result.exact["summary"][0]
        outcome = {key: value for key, value in saved(result).items() if key != "exact"}
        assert why in check_exact(game, outcome).unchecked[0]


LANES = Game(
    ["a", Worker("b", reserve=5), Worker("c", reserve=1)],
    [Firm("both", Xor([(["a", "b"], 7)])), Firm("one", Or([Bid(["a"], 4), Bid(["c"], 3)]), 2)],
    auction=Auction(True, max_winners=2),
)


@pytest.mark.parametrize(
    ("teams", "prices", "fee", "reason"),
    [
        ([["a", "b"], [], []], ("10/3", "11/3", 1), None, None),
        ([["a", "b"], [], []], (5, 2, 1), None, "'one#1' gains 1 by supplying a instead"),
        ([["a", "b"], [], []], (3, 3, 1), None, "'both' gains 1 by supplying nothing instead"),
        ([["a", "b"], [], []], (1, 6, 1), None, "the price of 'b' is 6, above 5"),
        ([["a", "b"], [], []], (4, 3, 0), None, "'c' is unfilled at a price other than 1"),
        ([["a", "b"], [], []], (4, 4, 1), 1, "there is room for another winner"),
        ([["a", "b"], ["a"], []], (4, 3, 1), None, "'a' is in excess at a price other than 0"),
        ([[], [], []], (4, 5, 1), None, "falls short of the need for 'a', by 1"),
        ([["a"], [], []], (4, 5, 1), None, "no bids of 'both' that may win together supply just a"),
        ([["a", "b"], ["a"], ["c"]], (0, 5, 1), None, "goes beyond the limit on winners, by 1"),
    ],
)
def test_a_plain_outcome_of_a_tender_is_checked(teams, prices, fee, reason):
    outcome = {
        "firms": [{"workers": team} for team in teams],
        "salaries": dict(zip("abc", prices, strict=True)),
    }
    checked = check_exact(LANES, outcome | {"entry_fee": fee})
    assert checked.valid if reason is None else reason in checked.reasons[0]


def test_a_certificate_is_tied_to_the_rules_and_to_bids_of_nothing():
    document = saved(solve_exact(LANES))
    free = Firm("both", Xor([(["a", "b"], 7), (["c"], 0)]))
    for other in (
        replace(LANES, auction=Auction(True, "exactly", 2)),
        replace(LANES, auction=Auction(True, max_winners=3)),
        replace(LANES, workers=[Worker("a", reserve=0), *LANES.workers[1:]]),
        replace(LANES, firms=[free, LANES.firms[1]]),
    ):
        assert "another game" in check_exact(other, document).reasons[0]


def test_saved_certificates_of_auctions_are_still_accepted():
    entries = read_document(Path(__file__).with_name("format-1-auctions.json"))["cases"]
    assert {entry["result"]["status"] for entry in entries} == {"equilibrium", "no-equilibrium", "infeasible"}
    assert all(check_exact(game_from_dict(entry["game"]), entry["result"]).valid for entry in entries)
