"""The checker accepts what is true, rejects every change, and needs no solver."""

import copy
import json
import random
import subprocess
import sys
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest
from brute import Brute
from random_games import random_game

from pspe.errors import InputError
from pspe.exact import check_exact, solve_exact
from pspe.exact.certificate import read_claims, worker_labels, written
from pspe.exact.derived_figures import figures
from pspe.exact.optimum import Prices, Rivals
from pspe.exact.rational_market import ExactMarket
from pspe.formats import game_from_dict, read_document
from pspe.formats.examples import example
from pspe.game import Auction, Firm, Game, Worker
from pspe.run import Run
from pspe.valuations import Additive, Bid, Homogeneous, Or, Rate, Rates, Weighted, Xor
from pspe.valuations.rationals import Irrational, divisor, scaled, text

SAVED = Path(__file__).with_name("format-1.json")
PROSE = {"summary", "notes", "proof", "ground", "reason", "version", "format"}

PAIRS = [Firm(a + b, Xor([([a, b], 4)])) for a, b in ("ab", "bc", "ca")]
CARRIERS = [
    Firm("wide", Xor([(["a", "b"], 9), (["b"], 8)])),
    Firm("north", Or([(["a"], 2), (["c"], 7)])),
    Firm("south", Additive({"b": 3, "a": 8})),
]

CASES = {
    "tender": (
        Game(["a", "b", Worker("c", reserve=4)], CARRIERS, auction=Auction(True, max_winners=1)),
        {"objective": "max-revenue"},
    ),
    "tender of rates": (
        Game(
            [Worker("a", count=5, baseline_rate=4, incumbent="tiers"), "b"],
            [
                Firm("tiers", Rates([Rate("a", 4, max=2), Rate("a", 3, min=3, max=4, id="T2")], fixed=1)),
                Firm("plain", Rates([Rate("a", 5), Rate("b", 7)], [Bid(["a", "b"], 9, id="P1")])),
                Firm("dear", Rates([Rate("a", 6), Rate("b", 8)])),
            ],
            auction=Auction(True),
        ),
        {},
    ),
    "tender without prices": (Game(list("abc"), PAIRS, auction=Auction(True)), {}),
    "tender without an award": (Game(list("abc"), PAIRS, auction=Auction(True, "exactly")), {}),
    "one winner": (Game(list("abc"), CARRIERS, auction=Auction(max_winners=1)), {"objective": "midpoint"}),
    "no equilibrium": (example("two-networks"), {}),
    "counts": (example("four-firms-gap"), {}),
    "lowest": (example("studios"), {}),
    "midpoint": (example("shared-arc"), {"objective": "midpoint"}),
    "proportional": (example("two-firms-unit-pay"), {"proportional": True}),
    "not proportional": (example("no-proportional"), {"proportional": True}),
    "preferences": (
        Game(
            [
                Worker("a", reservation_wage=1, preferences={"x": 0.5}),
                Worker("b", count=3, reservation_wage=2),
            ],
            [Firm("x", Homogeneous(values=[0, 7, 11])), Firm("y", Additive({"a": 6, "b": 1}))],
        ),
        {"objective": "min-revenue"},
    ),
}


@cache
def solved(case):
    game, options = CASES[case]
    return game, json.dumps(solve_exact(game, **options).to_dict())


def fresh(case):
    game, saved = solved(case)
    return game, json.loads(saved)


def places(value, path=()):
    """The path to every part of a document, prose aside."""
    if path:
        yield path
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            if key not in PROSE:
                yield from places(item, (*path, key))


def changed(document, path, change):
    result = holder = copy.deepcopy(document)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = change(holder[path[-1]])
    return result


def nudged(value):
    """The smallest change that comes to mind."""
    if isinstance(value, bool):
        return not value
    if isinstance(value, int):
        return value + 1
    if isinstance(value, float):
        return value * (1 + 2**-52) or 1e-300
    if isinstance(value, str):
        try:
            return str(Fraction(value) + Fraction(1, 10**30))
        except ValueError:
            return {"equilibrium": "no-equilibrium", "no-equilibrium": "equilibrium"}.get(value, value + "x")
    return value


@pytest.mark.parametrize("case", CASES)
def test_a_change_to_any_number_name_or_status_is_rejected(case):
    game, document = fresh(case)
    assert check_exact(game, document).valid
    forgeries = [(path, changed(document, path, nudged)) for path in places(document)]
    forgeries = [(path, forgery) for path, forgery in forgeries if forgery != document]
    if document["status"] == "infeasible":  # Any bounds on the profits will do for that proof.
        forgeries = [(path, forgery) for path, forgery in forgeries if "profits" not in path]
    assert len(forgeries) > (15 if document["status"] == "infeasible" else 25)
    assert [path for path, forgery in forgeries if not check_exact(game, forgery).reasons] == []


@pytest.mark.parametrize("case", ["no equilibrium", "midpoint", "tender", "tender without prices"])
@pytest.mark.parametrize("junk", [None, [[]], {"x": {}}, "1/0", -1, 10**400, "9" * 400])
def test_a_malformed_part_is_refused_without_a_traceback(case, junk):
    game, document = fresh(case)
    accepted = []
    for path in places(document):
        forgery = changed(document, path, lambda _: junk)
        try:
            if forgery != document and check_exact(game, forgery).valid:
                accepted.append(path)
        except InputError:
            continue
    # Without its exact part a result is a plain outcome, and sampling errors are no claim of the certificate.
    assert set(accepted) <= {("exact",), ("sampling",), ("rules",)}


def forged(case, **changes):
    """A document in which every figure agrees with the changed claims, so that only the mathematics is wrong."""
    return forged_from(*fresh(case), **changes)


def forged_from(game, document, **changes):
    document = copy.deepcopy(document)
    claims = replace(read_claims(game, document), **changes)
    market = ExactMarket(game, Run(), worker_labels(game, None, claims.proportional))
    floats, fractions = figures(market, claims)
    document |= written(floats, float) | {"objective": claims.objective, "guarantees": []}
    document["restriction"] = "proportional" if claims.proportional else None
    for firm, entry in zip(document["firms"] if game.is_tender else (), market.firm_types, strict=False):
        employer = market.employers[entry]
        firm["bids"] = [
            lot.quote for lot in employer.gross.offer(employer.people(market.team(firm["workers"])))
        ]
    document.pop("award", None)
    document["optimal"] = claims.relaxation is not None
    document["exact"] |= written(fractions, text) | {"certificate": claims.certificate(market.fingerprint)}
    return check_exact(game, document)


def test_consistent_forgeries_are_rejected_by_the_mathematics():
    assert forged("counts").valid and forged("lowest").valid
    game, document = fresh("counts")
    true = read_claims(game, document)
    assert "are worth more: 23" in forged("counts", teams=[*true.teams[:3], {}]).reasons[0]
    assert "is worth 47/2, not 24" in forged("counts", relaxation=Fraction(24)).reasons[0]
    doubled = [share._replace(weight=2 * share.weight) for share in true.witness]
    assert (
        "more than the game allows" in forged("counts", witness=doubled, relaxation=Fraction(47)).reasons[0]
    )
    free = dict.fromkeys(true.prices, Fraction(0))
    assert "can earn 6" in forged("counts", prices=free, profits={"firm": Fraction(47, 8)}).reasons[0]
    priced = {
        "witness": None,
        "prices": None,
        "profits": None,
        "relaxation": Fraction(23),
        "objective": "any",
    }
    assert "gains" in forged("counts", salaries=true.prices, **priced).reasons[0]
    assert "exactly when" in forged("counts", witness=None, relaxation=Fraction(23)).reasons[0]


def test_consistent_forgeries_of_a_tender_are_rejected_by_the_mathematics():
    assert all(forged(case).valid for case in CASES if "tender" in case and "rates" not in case)
    pair = [{"a": 1, "b": 1}, {"b": 1, "c": 1}, {"a": 1, "c": 1}]
    assert "are an award that costs 8" in forged("tender without prices", teams=pair).reasons[0]
    none = {"teams": [{}] * 3, "relaxation": None, "witness": None}
    assert "are an award that costs" in forged("tender without prices", **none).reasons[0]
    game, document = fresh("tender without prices")
    true = read_claims(game, document)
    short = {"witness": true.witness[:2], "relaxation": Fraction(-4)}
    assert "falls short of the need" in forged("tender without prices", **short).reasons[0]
    dear = dict.fromkeys("abc", Fraction(100))
    assert "can earn 196" in forged("tender without an award", prices=dear).reasons[0]
    game, _ = fresh("tender")
    higher = {name: x + (name in ("a", "")) for name, x in read_claims(*fresh("tender")).salaries.items()}
    assert forged("tender", salaries=higher, objective="any", bounds=[]).valid
    assert "no other equilibrium does better" in forged("tender", salaries=higher).reasons[0]


def test_a_lesser_partition_is_rejected_when_a_worker_would_pay_to_join_a_bidder():
    pairs = [Firm(a + b, Xor([([a, b], 4)])) for a, b in ("ab", "bc", "ca")]
    keen = Worker("d", preferences={"fan": 3, "other": 1})
    game = Game([*"abc", keen], [*pairs, Firm("fan", Xor([(["d"], 2)])), Firm("other", Xor([(["d"], 3)]))])
    document = solve_exact(game).to_dict()
    assert (document["exact"]["welfare"], check_exact(game, document).valid) == ("9", True)
    lesser = forged_from(game, document, teams=[{"a": 1, "b": 1}, {}, {}, {}, {"d": 1}])
    assert "are worth more: 9" in lesser.reasons[0]


def test_a_claim_about_proportional_salaries_is_rejected_when_there_are_reservation_wages():
    # Salaries of 2 and 4 are stable and in proportion, but what they add to the wages never is.
    workers = [Worker("a", 1, reservation_wage=1), Worker("b", 2)]
    game = Game(workers, [Firm("firm", Additive({"a": 2, "b": 4}), 2)])
    document = solve_exact(game).to_dict()
    prices = read_claims(game, document).salaries
    absent = {"salaries": None, "prices": prices, "profits": {"firm": Fraction(0)}, "bounds": []}
    assert "reservation_wage" in forged_from(game, document, proportional=True, **absent).reasons[0]


@pytest.mark.parametrize("seeds", [range(start, start + 100) for start in (0, 300)])
def test_from_any_prices_the_best_partition_is_found_and_no_proof_rules_it_out(seeds):
    compared = 0
    for seed in seeds:
        game, rng = random_game(seed, preferences=seed % 2 == 0, most_firms=3), random.Random(seed)
        market = ExactMarket(game, Run(), worker_labels(game, None, False))
        pay = scaled(Fraction(rng.randint(0, 8), 2) for _ in market.counts)
        with suppress(Irrational):
            wishes = [(i, market.demand(i, pay)) for i in range(len(market.employers))]
            prices = Prices(pay, [market.value(wish) - pay.total(wish[1]) for wish in wishes])
            partition = Rivals(market, prices, Fraction(0)).best() or [()] * len(game.copies)
            best = market.welfare(partition)
            assert float(best) == pytest.approx(Brute(game).welfare, rel=1e-12), seed
            compared += 1
            if best:
                rivals = Rivals(market, prices, best - divisor(e.granularity for e in market.employers))
                hired = Counter(zip(market.firm_types, partition, strict=True))
                limits = {column: (rng.randint(0, n), n) for column, n in hired.items()}
                assert rivals.slack >= 0 and not rivals.too_heavy() and not rivals.excluded(limits, pay), seed
    assert compared > 80


def test_stable_salaries_that_miss_the_objective_are_rejected():
    game, _ = fresh("lowest")
    highest = read_claims(game, solve_exact(game, objective="min-revenue").to_dict()).salaries
    assert forged("lowest", salaries=highest, objective="any", bounds=[]).valid
    assert "no other equilibrium does better" in forged("lowest", salaries=highest).reasons[0]
    assert forged("lowest", objective="min-revenue").reasons
    assert "unit pay should be 17/2" in forged("proportional", objective="min-revenue").reasons[0]


def test_a_guarantee_that_does_not_follow_is_rejected():
    game, document = fresh("lowest")
    document["guarantees"].append({"property": "coalition-proof", "ground": ""})
    assert "guarantees" in check_exact(game, document).reasons[0]
    concave = Game([Worker("w", count=5)], [Firm("firm", Homogeneous(values=[0, 5, 9, 12]), 2)])
    result = solve_exact(concave)
    assert len(result.guarantees) == 2 and check_exact(concave, result).valid


def test_a_certificate_for_another_game_is_rejected():
    game, document = fresh("counts")
    assert (
        check_exact(example("near-tie"), document)
        .reasons[0]
        .startswith("the certificate is for another game")
    )
    assert check_exact(example("studios"), document).reasons
    assert check_exact(Game(game.workers, game.firms, "Only the description differs"), document).valid


def test_a_newer_format_is_refused_by_name():
    game, document = fresh("counts")
    document["exact"]["certificate"]["format"] = 2
    with pytest.raises(InputError, match=r"exact\.certificate\.format: is 2"):
        check_exact(game, document)


def test_certificates_saved_in_format_1_are_still_accepted():
    entries = read_document(SAVED)["cases"]
    assert any(entry["result"]["exact"]["certificate"]["tree"] for entry in entries)
    assert all(check_exact(game_from_dict(entry["game"]), entry["result"]).valid for entry in entries)


def test_checking_imports_no_solver():
    script = (
        "import sys, pspe.exact, pspe.formats as f\n"
        "for case in f.read_document(sys.argv[1])['cases']:\n"
        "    assert pspe.exact.check_exact(f.game_from_dict(case['game']), case['result']).valid\n"
        "print(sorted({'pyomo', 'highspy'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, SAVED], text=True) == "[]\n"


THIRDS = Game(
    [Worker("w", count=4)], [Firm("firm", Homogeneous(values=[0, 1, Fraction(4, 3), Fraction(5, 3)]), 2)]
)


def outcome(salaries, *teams):
    return {"firms": [{"workers": team} for team in teams], "salaries": salaries}


def test_a_plain_outcome_is_checked_with_no_tolerance():
    assert check_exact(THIRDS, outcome({"w": "1/3"}, {"w": 2}, {"w": 2})).valid
    rounded = check_exact(THIRDS, outcome({"w": 0.3333333333333333}, {"w": 2}, {"w": 2}))
    assert rounded.reasons == ("'firm#1' gains 1/30000000000000000 by hiring 3 × w instead",)
    assert rounded.complete and rounded.to_dict()["valid"] is False


@pytest.mark.parametrize(
    ("salaries", "hires", "reason"),
    [
        ({"w": "1/3"}, 1, "idle at a salary above 0"),
        ({"w": -1}, 2, "below 0"),
        ({"w": 2}, 2, "hiring nobody"),
    ],
)
def test_a_plain_outcome_is_rejected_with_the_cause(salaries, hires, reason):
    assert reason in check_exact(THIRDS, outcome(salaries, {"w": 2}, {"w": hires})).reasons[0]


def test_people_of_one_name_may_be_paid_differently():
    game = Game(
        [Worker("w", count=2)], [Firm("pair", Xor([(["w", "w"], 9)])), Firm("one", Xor([(["w"], 3)]))]
    )
    assert check_exact(game, outcome({"w": [5, 3]}, {"w": 2}, {})).valid
    assert "'one' gains 1 " in check_exact(game, outcome({"w": [6, 2]}, {"w": 2}, {})).reasons[0]


def test_an_outcome_of_an_irrational_game_is_not_called_proved():
    game = Game([Worker("w", count=2)], [Firm("firm", Weighted(exponent=0.5), 2)])
    checked = check_exact(game, outcome({"w": 0.5}, {"w": 1}, {"w": 1}))
    assert not (checked.valid or checked.complete) and "irrational" in checked.unchecked[0]


@pytest.mark.parametrize("document", [[], {}, outcome(None, {}, {}), outcome({}, {}), {"exact": 3}])
def test_a_document_that_claims_nothing_is_bad_input(document):
    with pytest.raises(InputError):
        check_exact(THIRDS, document)


def test_a_result_whose_null_figures_were_stripped_is_still_checked():
    game = example("four-firms-gap")
    document = solve_exact(game).to_dict()
    document["exact"] = {key: value for key, value in document["exact"].items() if value is not None}
    document = {key: value for key, value in document.items() if value is not None}
    assert "Valid: there is no equilibrium" in str(check_exact(game, document))
