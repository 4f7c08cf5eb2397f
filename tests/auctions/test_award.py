"""A tender's award adds up to its cost and its saving, and its scenarios are the games that they describe."""

import json
import pickle
import random
from dataclasses import asdict, replace

import pytest
from python_calamine import CalamineWorkbook

import pspe
from pspe import Auction, Bid, Firm, Game, InputError, Rate, Rates, Rebate, Rule, Worker
from pspe.reports.files import content
from pspe.reports.text import render

TENDER = Game(
    [
        Worker(
            "North", count=10, incumbent="Elm", baseline_rate=7, attributes={"Region": "W", "Rate": "high"}
        ),
        Worker("South", count=4, incumbent="Elm", baseline_rate=9, attributes={"Team": "two"}),
        Worker("East", count=2, reserve=5),
    ],
    [
        Firm(
            "Ash",
            Rates([Rate("North", 5, max=8, id="A1")], rebates=[Rebate(40, 0.1)]),
            attributes={"Type": "Asset"},
        ),
        Firm(
            "Elm",
            Rates(bids=[Bid({"North": 2, "South": 5}, 42, id="P1")], fixed=3),
            attributes={"Type": "Broker"},
        ),
    ],
    auction=Auction(reverse=True),
)
CARD = pspe.example("rate-card")


@pytest.mark.parametrize("ask", [pspe.solve, pspe.partition, pspe.payments, pspe.stabilize])
def test_an_award_has_a_line_for_each_bidder_and_item(ask):
    result = ask(TENDER)
    assert [
        (x.firm, x.worker, x.quantity, x.rate, x.cost, x.saving, x.incumbent, x.ids) for x in result.award
    ] == [
        ("Ash", "North", 8, 5, 40, 16, False, ("A1",)),
        ("Elm", "North", 2, 6, 12, 2, True, ("P1",)),
        ("Elm", "South", 5, 6, 30, 6, True, ("P1",)),
    ]
    # The bids, less the rebate, plus the fixed charge and the reserves; East has no baseline and saves nothing.
    assert (result.cost, result.saving) == (82 - 4 + 3 + 10, 70 + 36 + 10 - 91)
    document = result.to_dict()
    assert document["saving"] == 25 and document["award"][2]["excess"] == 1
    assert {"firm", "worker", "quantity", "rate", "cost"} <= document["award"][0].keys()


def test_the_report_leads_with_the_spend_and_ends_with_prices():
    result = pspe.solve(TENDER)
    assert result.summary()[:5] == [
        "The award costs 91 as bid, the least possible. That saves 25 (21.6%) on the baseline of 116. "
        "No saving is counted for East, for want of a baseline rate.",
        "The winners are Ash, Elm.",
        "The cost is net of 4 in rebates and includes 3 in the bidders' fixed charges.",
        "The cost includes the reserves of what is left unfilled: 2 × East.",
        "It buys more than is needed: South.",
    ]
    for text in (render(result, 200), content(pspe.report(TENDER), "html").partition("<body")[2]):
        assert text.index("Totals by bidder") < text.index("Award") < text.rindex("rices")
    assert result.records() == result.records("winners")


def test_the_tables_have_numbers_and_the_users_own_columns(tmp_path):
    result = pspe.solve(TENDER)
    first, *_, unfilled = result.records("award")
    assert first | {"Team": None} == {
        "item": "North",
        "bidder": "Ash",
        "quantity": 8,
        "share": 0.8,
        "rate": 5,
        "spend": 40,
        "baseline_rate": 7,
        "baseline": 56,
        "saving": 16,
        "incumbent": "Elm",
        "stays_with_incumbent": False,
        "beyond_the_need": None,
        "bid": "A1",
        "Region": "W",
        "Rate_of_item": "high",
        "Team": None,
        "Type": "Asset",
    }
    assert (unfilled["bidder"], unfilled["quantity"], unfilled["spend"]) == ("(unfilled)", 2, 10)
    totals = [
        [row[key] for key in ("bidder", "spend", "rebate", "fixed", "cost")]
        for row in result.records("totals by bidder")
    ]
    assert totals == [["Elm", 42, None, 3, 45], ["Ash", 40, 4, None, 36]]
    assert [row["bid"] for row in result.records("winning bids")] == ["A1", "P1"]
    for answer in (result, pspe.report(TENDER)):
        pspe.save_result(answer, tmp_path / "award.xlsx")
        book = CalamineWorkbook.from_path(tmp_path / "award.xlsx")
        assert book.sheet_names[:3] == ["Summary", "Totals by bidder", "Award"]
        header, row, *_ = book.get_sheet_by_name("Award").to_python()
        assert "Team" in header and row[:6] == ["North", "Ash", 8, 0.8, 5, 40]


def test_a_plain_tender_keeps_its_table_of_winners_and_gains_the_sheet(tmp_path):
    result = pspe.solve(pspe.example("freight-tender"))
    assert "\nWinners\n" in render(result) and "\nAward\n" not in render(result)
    assert result.saving is None and "saving" not in result.to_dict()
    pspe.save_result(result, tmp_path / "award.xlsx")
    assert "Award" in CalamineWorkbook.from_path(tmp_path / "award.xlsx").sheet_names
    assert pspe.solve(pspe.example("studios")).award == ()


def test_a_wide_table_loses_its_last_columns_and_says_so():
    text = render(pspe.partition(TENDER), 70)
    assert "\nNorth  Ash " in text and "more columns; --json or -o FILE.xlsx has them all" in text


def test_an_award_needs_no_game():
    result = pspe.whatif(TENDER, scenarios={"dearer": {"workers.East.reserve": 6}}).scenarios[0].result
    assert pickle.loads(pickle.dumps(result)).records("award") == result.records("award")
    assert json.loads(json.dumps(asdict(result)))["cost"] == 93


@pytest.mark.parametrize("seed", range(20))
def test_the_lines_add_up_to_the_cost_and_the_saving(seed):
    rng = random.Random(seed)
    items = [
        Worker(j, count=rng.randint(1, 6), baseline_rate=rng.randint(3, 9), reserve=rng.randint(5, 12))
        for j in "abc"
    ]

    def card():
        rates = [
            Rate(j, rng.randint(3, 9), rng.randint(0, 4), 5, rng.randint(0, 3)) for j in rng.sample("abc", 2)
        ]
        package = Bid({j: rng.randint(1, 4) for j in rng.sample("abc", 2)}, rng.randint(8, 30))
        return Rates(rates, [package], [Rebate(rng.randint(10, 40), 0.1)], rng.randint(0, 4))

    result = pspe.partition(
        Game(items, [Firm(f"f{i}", card(), 1 + i) for i in range(2)], auction={"reverse": True})
    )
    for firm in result.winners:
        lines = [line for line in result.award if line.firm == firm.name]
        assert {line.worker: line.quantity for line in lines} == firm.workers
        assert sum(line.cost for line in lines) - firm.rebate + firm.fixed == pytest.approx(firm.cost)
    assert result.saving == pytest.approx(sum(w.count * w.baseline_rate for w in items) - result.cost)
    aside = sum(firm.rebate - firm.fixed for firm in result.winners)
    assert sum(row["saving"] for row in result.records("award")) + aside == pytest.approx(
        result.saving, abs=1e-3
    )


def with_rules(*rules, without=None, **others):
    firms = [firm for firm in CARD.firms if firm.name != without]
    return replace(CARD, firms=firms, auction=Auction(reverse=True, rules=rules, **others))


(SPLIT,) = CARD.auction.rules
CAPPED = Rule(firms=["Aspen", "Cedar"], max=100)
SCENARIOS = {
    "as it is": ({}, CARD),
    "cheapest": ({"auction.rules": None}, with_rules()),
    "dropped": ({"auction.rules.two sources": None}, with_rules()),
    "three": ({"auction.max_winners": 3}, with_rules(SPLIT, max_winners=3)),
    "without Aspen": ({"firms.Aspen.count": 0}, with_rules(SPLIT, without="Aspen")),
    "halves": ({"auction.rules.0.max_share": 0.5}, with_rules(replace(SPLIT, max_share=0.5))),
    "by keys": (
        {"auction.rules.cap.firms": "Aspen, Cedar", "auction.rules.cap.max": 100},
        with_rules(SPLIT, CAPPED),
    ),
    "whole, less one": (
        {"auction.rules.cap": CAPPED, "firms.Aspen.count": 0},
        with_rules(SPLIT, Rule(firms=["Cedar"], max=100), without="Aspen"),
    ),
    "nobody left": (
        {"auction.rules.cap": {"firms": ["Aspen"], "max": 1}, "firms.Aspen.count": 0},
        with_rules(SPLIT, without="Aspen"),
    ),
    "by attribute": (
        {
            "auction.rules.coast.workers.Region": "Coast",
            "auction.rules.coast.firms": "incumbent",
            "auction.rules.coast.min": 250,
        },
        with_rules(SPLIT, Rule(workers={"Region": "Coast"}, firms="incumbent", min=250)),
    ),
    "one": ({"auction.max_winners": 1}, with_rules(SPLIT, max_winners=1)),
}


def test_each_named_scenario_is_the_tender_that_it_describes():
    answer = pspe.whatif(CARD, scenarios={name: changes for name, (changes, _) in SCENARIOS.items()})
    assert answer.complete and all(each.ranges is None for each in answer.scenarios)
    base, *rows = answer.records()
    for row, (name, (_, game)) in zip(rows, SCENARIOS.items(), strict=True):
        alone = pspe.partition(game)
        assert (row["scenario"], row["spend"], row["saving"]) == (name, alone.cost, alone.saving)
    assert [base[key] for key in ("winners", "leave_incumbent", "other_winners")] == [4, 1, 0]
    assert [rows[4][key] for key in ("winners", "leave_incumbent", "other_winners")] == [3, 0, 3]
    moved = [row["item"] for row in answer.records("other winners") if row["scenario"] == "without Aspen"]
    assert moved == ["Leeds-Hull", "Leeds-York", "York-Hull"]
    assert "In 'one', no award is possible" in str(answer)
    assert answer.notes[-1] == "These rules are new, and hold besides the game's own: cap, coast."
    assert [each["name"] for each in json.loads(content(answer, "json"))["scenarios"]] == list(SCENARIOS)
    assert content(pickle.loads(pickle.dumps(answer)), "html") == content(answer, "html")


def test_a_minimum_that_nobody_is_left_to_meet_fails_its_scenario_alone():
    plans = {"gone": {"firms.Aspen.count": 0}, "fine": {"firms.Cedar.count": 0}}
    answer = pspe.whatif(with_rules(Rule(name="promise", firms=["Aspen"], min=5)), scenarios=plans)
    assert "the rule 'promise' has a minimum for bidders who are all gone" in str(answer)
    assert [each.status for each in answer.scenarios] == ["error", "optimal"] and not answer.complete


def test_ranges_are_found_only_if_asked():
    assert (
        pspe.whatif(CARD, scenarios={"cheapest": {"auction.rules": None}}, ranges=True)
        .scenarios[0]
        .ranges.complete
    )
    plans = {"one indie": {"firms.indie.count": 1}, "none": {"firms.indie.count": 0}}
    answer = pspe.whatif(pspe.example("studios"), scenarios=plans)
    assert [(row["scenario"], row["welfare"]) for row in answer.records("scenarios")[1:]] == [
        ("one indie", 570),
        ("none", 390),
    ]
    assert answer.records()[-1]["scenario_name"] == "none"
    assert answer.scenarios[0].ranges is None and "those of one equilibrium each" in answer.notes[-1]
    labels = pspe.plot_sweep(answer).axes[2].get_xticklabels()
    assert [label.get_text() for label in labels] == list(plans)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "s.json",
            '{"as it is": {}, "halves": {"auction.rules.two sources.max_share": 0.5, "firms.Aspen.count": 0}}',
        ),
        (
            "s.csv",
            "Scenario;Path;Value;Notes\nas it is;;;\nhalves;auction.rules.0.max_share;0,5;x\n;firms.Aspen.count;0;\n",
        ),
        (
            "s.csv",
            'scenario,path,value\nas it is\nhalves,auction.rules,"[{""each"": ""pair"", ""max_share"": 0.5}]"\n'
            "halves,firms.Aspen.count,0\n",
        ),
    ],
)
def test_the_command_reads_scenarios_and_draws_them(name, text, cli, tmp_path):
    (path := tmp_path / name).write_text(text)
    pspe.save(CARD, tmp_path / "card.json")
    status, out, _ = cli(
        "whatif", tmp_path / "card.json", "--scenarios", path, "--json", "--plot", tmp_path / "s.svg"
    )
    expected = [CARD, with_rules(replace(SPLIT, max_share=0.5), without="Aspen")]
    assert status == 0 and "Saving on the baseline rates" in (tmp_path / "s.svg").read_text()
    assert [each["result"]["cost"] for each in json.loads(out)["scenarios"]] == [
        pspe.partition(g).cost for g in expected
    ]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("scenario,path\na,b", "needs a header with the columns scenario, path and value"),
        ("scenario,path,value,factor\na,auction.max_winners,2,3", "has the column 'factor'"),
        ("scenario,path,value\n,auction.max_winners,2", "line 2.*needs the name of its scenario"),
        ("scenario,path,value\na,auction.max_winners,", "line 2.*is empty; write null"),
        ("scenario,path,value\na,auction.max_winners,2\na,auction.max_winners,3", "line 3.*twice"),
        ("scenario,path,value\na,firms.Aspn.count,0", "scenario 'a'.*did you mean firms.Aspen.count"),
        (
            "scenario,path,value\na,auction.rules.two source,null",
            "no rule 'two source' to drop; did you mean",
        ),
        ("scenario,path,value\na,auction.rules.two sources.mx,3", "go on to one of name, firms"),
        ("scenario,path,value\na,auction.rules.two sources.max_share,70", "must be from 0 to 1"),
    ],
)
def test_bad_scenarios_are_refused_with_the_place_and_the_cause(rows, message, tmp_path):
    (path := tmp_path / "s.csv").write_text(rows + "\n")
    with pytest.raises(InputError, match=message):
        pspe.whatif(CARD, scenarios=path)
