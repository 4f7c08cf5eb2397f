"""Tenders as users meet them: the reasons for no award, given outcomes, time limits, exports and pages."""

import json
import pickle
import re

import highspy
import numpy as np
import pytest

import pspe
from pspe import Auction, Bid, Firm, Game, InputError, Or, Outcome, Rate, Rates, Worker, Xor
from pspe.equilibrium import assembly, strategy
from pspe.equilibrium.solving import begin
from pspe.run import Run


def tender(workers, bidders, **rules):
    firms = [each if isinstance(each, Firm) else Firm(f"f{i}", each) for i, each in enumerate(bidders)]
    return Game(workers, firms, auction=Auction(True, **rules))


PAIRS = [Xor([(pair, 2)]) for pair in (["a", "b"], ["b", "c"], ["a", "c"])]
SINGLES = [(["a"], 1), (["b"], 1)]
CAPPED = Firm("capped", Or(SINGLES), limits=[{"max": 1}])


@pytest.mark.parametrize(
    ("game", "reason"),
    [
        (tender(["a", "b", "z"], [Or(SINGLES)]), "nobody offers z"),
        (tender([Worker("a", count=3), "b"], [Or(SINGLES)]), "only 1 of the 3 a needed are offered"),
        (
            tender(["a", "b"], [Xor(SINGLES)]),
            "only in bids that exclude each other; the fullest award still lacks",
        ),
        (tender(["a", "b"], [CAPPED]), "the bidders' limits rule out"),
        (
            tender(["a", "b", "c"], PAIRS, max_winners=1),
            "(max_winners) is 1, and to supply everything it takes 2",
        ),
        (tender(["a", "b", "c"], PAIRS, cover="exactly"), "with the cover at-least one would do"),
        (tender(["a", "b", "c"], PAIRS, cover="exactly", max_winners=1), "dropping one rule is not enough"),
    ],
)
def test_no_award_is_an_answer_with_its_reason(game, reason, cli):
    for command in ("solve", "exists", "partition", "ranges", "payments", "report"):
        reply = cli(command, "-", "--json", stdin=pspe.dumps(game).encode())
        assert (reply.status, reply.json["status"]) == (0, "infeasible")
        assert reason in reply.json["reason"]
    assert reason in pspe.report(game).to_html().replace("&#x27;", "'")


def test_the_relaxation_mixes_whole_offers():
    """The rows alone would allow one bid and a half under the cap, for 3.5 in all."""
    small = Firm("small", Or([(["a", "b"], 1), (["c", "d"], 1)]), limits=[{"max": 3}])
    game = tender([Worker(j, reserve=2) for j in "abcd"], [small])
    result = pspe.solve(game)
    assert (result.status, result.cost, result.relaxation) == ("equilibrium", 5, 5)
    assert [(rule.rule, rule.cost) for rule in result.rules] == [("reserves", None), ("limits", 3)]


def test_an_exact_cover_may_need_a_negative_price():
    game = tender(
        ["a", "b"],
        [Xor([(["a", "b"], 10)]), Xor([(["a"], 1)]), Firm("pair", Xor([(["a", "b"], 10)]))],
        cover="exactly",
    )
    assert pspe.ranges(game).salaries == {"a": (None, 1), "b": (9, None)}


def test_a_sole_supplier_has_no_highest_price_and_no_payment(cli):
    game = tender(["a", "b"], [Xor([(["a"], 5)]), Xor([(["b"], 2)]), Xor([(["b"], 3)])])

    def asked(*words):
        return cli(words[0], "-", *words[1:], stdin=pspe.dumps(game).encode())

    assert asked("ranges", "--json").json["salaries"] == {"a": [5, None], "b": [2, 3]}
    top = asked("solve", "--objective", "highest-prices", "--json").json
    assert (top["unbounded"], top["salaries"]) == (["a"], {"a": 5, "b": 3})
    paid = asked("payments", "--json")
    assert (paid.status, paid.json["payments"], paid.json["revenue"]) == (
        0,
        {"f0": None, "f1": 3, "f2": 0},
        None,
    )
    assert "No award exists without f0" in asked("payments", "--rule", "core").out
    with pytest.raises(InputError, match="no least value"):
        pspe.solve(game, objective={"a": -1})


@pytest.mark.parametrize(
    ("teams", "prices", "complaint"),
    [
        ([["a"], ["b"], []], {"a": 4, "b": 2}, "f0 gains 1 by supplying nothing"),
        ([["a"], ["b"], []], {"a": 5, "b": 4}, "f2 gains 1 by supplying b"),
        ([["a"], ["b"], []], {"a": 10, "b": 2}, "the price of a is above its reserve"),
        ([["a"], ["b"], ["b"]], {"a": 5, "b": 3}, "b is in excess"),
        ([[], ["b"], []], {"a": 5, "b": 2}, "a is left unfilled"),
        ([["a"], [], []], {"a": 5, "b": 2}, "0 of 'b' are supplied"),
        ([["a", "b"], [], []], {"a": 5, "b": 2}, "no bids of 'f0'"),
    ],
)
def test_check_says_what_is_wrong(teams, prices, complaint):
    game = tender([Worker("a", reserve=9), "b"], [Xor([(["a"], 5)]), Xor([(["b"], 2)]), Xor([(["b"], 3)])])
    verdict = pspe.check(game, Outcome(teams, prices))
    assert (verdict.status, complaint in str(verdict)) == ("not-equilibrium", True)


@pytest.mark.parametrize("name", ["freight-tender", "spectrum-sale"])
def test_a_stored_result_is_checked_with_its_entry_fee(name, cli, examples, tmp_path):
    game, stored = (examples / f"{name}.json", "--max-winners", 2), tmp_path / "result.json"
    result = cli("solve", *game, "--json").json
    for fee, status in ((result["entry_fee"], 0), (None, 0), (result["entry_fee"] / 2, 1)):
        stored.write_text(json.dumps(result | {"entry_fee": fee}))
        assert cli("check", *game, stored).status == status
    assert "2 bidders win, but the limit is 1" in cli("check", *game[:2], 1, stored).out


@pytest.mark.parametrize(("model", "optimum"), [("ilp", 3400), ("lpr", 3400), ("lp", 3880)])
def test_exported_models_have_the_same_optimum(model, optimum, cli, examples, tmp_path):
    path = tmp_path / "model.lp"
    assert not cli(
        "export", examples / "freight-tender.json", "--max-winners", 2, "--model", model, "-o", path
    ).status
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum)


def test_without_time_nothing_is_claimed():
    game = pspe.example("freight-tender")
    for question in (pspe.solve, pspe.exists, pspe.partition, pspe.relax, pspe.ranges, pspe.payments):
        answer = question(game, time_limit=0)
        assert (answer.status, answer.complete, bool(str(answer))) == ("undecided", False, True)
        assert json.loads(json.dumps(answer.to_dict(), allow_nan=False)).get("cost") is None


def test_a_dive_gives_an_award_that_keeps_the_rules():
    from benchmarks.tenders import freight

    game = pspe.game_from_dict(freight(1, 12, 4, 60, ruled=True).game)
    least = pspe.partition(game).cost
    strategy.start(evidence := begin(game, Run()))
    assert not evidence.has_partition
    strategy.dive(evidence)
    dived = assembly.partition_result(evidence)
    assert dived.cost_bound < least <= dived.cost < 1.5 * least
    assert len(dived.winners) <= 2 and not dived.unfilled


def test_reports_use_the_words_of_a_tender(cli, examples):
    for command in ("solve", "partition", "relax", "ranges", "payments", "report"):
        text = cli(command, examples / "freight-tender.json").out.partition("<body")
        assert not [word for word in ("worker", "salar", "firm", "welfare") if word in (text[2] or text[0])]
        assert "may win together" in "".join(text)


def test_a_batch_and_other_processes_take_tenders():
    games = [tender(["a", "b", "c"], PAIRS), tender(["a", "b", "c"], PAIRS, cover="exactly")]
    found = pspe.batch(games, jobs=1)
    assert [(row["status"], row["welfare"]) for row in found.rows] == [
        ("no-equilibrium", -4),
        ("infeasible", None),
    ]
    assert (found.complete, found.counts["infeasible"]) == (True, 1)
    assert pickle.loads(pickle.dumps(pspe.solve)) is pspe.solve


def test_a_valuation_that_is_no_list_of_bids_is_refused():
    with pytest.raises(InputError, match=r"firms\[1\].valuation: must be xor, or"):
        pspe.solve(tender(["a"], [Xor([Bid(["a"], 1)]), pspe.Weighted(cap=1)]))


@pytest.mark.parametrize(
    ("name", "cover", "cost", "relaxation"),
    [("scp41", "at-least", 429, 429), ("sppnw41", "exactly", 11307, 10972.5)],
)
def test_public_tenders(name, cover, cost, relaxation, public_data):
    result = pspe.solve(pspe.load(public_data / "tenders" / f"{name}.csv", cover=cover))
    assert (result.cost, result.relaxation) == (cost, pytest.approx(relaxation))


@pytest.mark.parametrize(
    ("name", "cost"), [("cap41", 1_040_444.375), ("cap71", 932_615.75), ("cap131", 793_439.562)]
)
def test_public_warehouses_have_their_published_optima(name, cost, public_data):
    """The capacitated warehouse location problems of J. E. Beasley's OR-Library, whose optima have three decimals.

    A file has the numbers of suppliers and items, and each supplier's capacity and fixed cost. Then it has each item's
    need, which may be split, and what each supplier asks for the whole of it.
    """
    m, n, *numbers = (public_data / "warehouses" / f"{name}.txt").read_text().split()
    suppliers = np.array(numbers[: 2 * int(m)], float).reshape(int(m), 2)
    items = np.array(numbers[2 * int(m) :], float).reshape(int(n), 1 + int(m))
    workers = [Worker(f"item {j}", count=need, divisible=True) for j, need in enumerate(items[:, 0].tolist())]
    firms = []
    for i, (capacity, fixed) in enumerate(suppliers.tolist()):
        rates = [
            Rate(w.name, whole / w.count) for w, whole in zip(workers, items[:, 1 + i].tolist(), strict=True)
        ]
        firms.append(Firm(f"warehouse {i}", Rates(rates, fixed=fixed), limits=[{"max": capacity}]))
    result = pspe.partition(tender(workers, firms))
    assert result.optimal and result.cost == pytest.approx(cost, abs=1e-3)


def test_a_supplier_may_have_a_great_many_copies():
    supplier = Firm("f", pspe.Additive({"a": 3, "b": 2}), count=100_000, limits=[{"max": 5}])
    result = pspe.solve(tender([Worker(j, count=1000) for j in "ab"], [supplier], max_winners=500))
    assert (result.status, result.complete, result.cost) == ("equilibrium", True, 5000)
    assert 400 <= len(result.winners) <= 500


def pairs_at(price, *others, **rules):
    """Two of the three pairs are needed, but half of each would do."""
    bids = [(pair, price) for pair in ("ab", "bc", "ac")] + list(others)
    items = sorted({item for items, _ in bids for item in items})
    return pspe.solve(tender(items, [Xor([(list(items), cost)]) for items, cost in bids], **rules))


def test_amounts_in_sentences_are_rounded_like_the_cost():
    text = " ".join(str(pairs_at(1_000_000 / 3)).split())
    assert "costs 666,666.67 as bid" in text and "the best award would cost 500,000." in text
    assert "At the nearest prices" in text and not re.search(r",\d{3}\.\d{3}", text)
    assert "the best award would cost 0.002 less." in " ".join(str(pairs_at(0.004, ("d", 100_000))).split())
    (note,) = assembly.fee_notes(tender(["a"], [Xor(SINGLES[:1])]), (118_389.1363, None))
    assert "an entry fee of 118,389.14 to no end" in note


def test_the_witness_of_a_tender_is_a_table_and_no_chart():
    result = pairs_at(2)
    with pytest.raises(InputError, match="witness is not drawn; it is the table 'Fractional award'"):
        pspe.plot_witness(result)
    assert [row["share"] for row in result.records("Fractional award")] == pytest.approx([0.5] * 3)


def test_prices_that_dwarf_the_cost_have_their_ranges():
    bidders = [Or([(["a", "b"], 6), (["a", "b"], 4)]), Xor([(["a", "b"], 8)]), Xor([(["a", "b"], 9)])]
    found = pspe.ranges(tender([Worker(j, reserve=1e9) for j in "ab"], bidders, cover="exactly"))
    assert found.salaries == dict.fromkeys("ab", (4 - 1e9, 1e9))
