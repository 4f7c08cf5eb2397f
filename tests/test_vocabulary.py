"""The reports of an auction speak of bidders, items and prices, and leave the user's names alone."""

import html
import json
import pickle
import re
from dataclasses import replace

import pytest

import pspe
from pspe.cli.program import run
from pspe.reports.text import render

LABOUR = re.compile(
    r"(?i)\b(firms?|workers?|teams?|salar\w+|payroll|hir(e|es|ed|ing)|idl\w+|wages?|employ\w+|job|people)\b"
)
SALE = 'bidder,items,bid\nAda,north,5\nAda,south,4\nBo,"north, south",8\nCy,south,4\n'
CYCLE = "bidder,items,bid\nAda,p+q,5\nBo,q+r,4\nCy,r+p,4\nCy,p,1\n"


def answers(game):
    solved = pspe.solve(game, exact=True)
    teams = [firm.workers for firm in solved.firms]
    yield solved
    yield pspe.check_exact(game, solved.to_dict())
    yield pspe.prices(game, solved)
    yield pspe.payments(game, rule="core")
    yield pspe.team_value(game, [game.workers[0].name])
    for price in (-1, 0, 4, 9):
        yield pspe.check(game, pspe.Outcome(teams, dict.fromkeys(game.index, price)))
    for question in [
        "solve",
        "exists",
        "partition",
        "relax",
        "ranges",
        "stabilize",
        "simulate",
        "analyze",
        "report",
    ]:
        yield getattr(pspe, question)(game)
    yield pspe.solve(game, time_limit=0)


@pytest.mark.parametrize(("text", "reserve"), [(SALE, None), (SALE, 1), (CYCLE, None)])
def test_no_report_of_a_sale_speaks_of_labour(text, reserve):
    game = pspe.loads(text)
    game = replace(game, workers=[*(replace(w, reserve=reserve) for w in game.workers), "spare"])
    for answer in answers(game):
        page = answer.to_html().partition("<body")[2] if hasattr(answer, "to_html") else answer._repr_html_()
        for report in (render(answer), html.unescape(re.sub("<[^>]*>", " ", page))):
            assert [line for line in report.splitlines() if LABOUR.search(line)] == []
            assert "exclude each other" in report
        assert "_vocabulary" not in json.dumps(answer.to_dict())


def test_a_sale_leads_with_its_winners_and_keeps_its_keys():
    game = pspe.loads(SALE)
    sale, market = pspe.solve(game), pspe.solve(replace(game, auction=None))
    assert sale.summary()[:2] == [
        "Winners: Ada pays 4 for north; Cy pays 4 for south.",
        "There is an equilibrium. The revenue is 8 and the bidders keep 1.",
    ]
    assert "The payroll is 8" in market.summary()[0]
    assert sale.records() == market.records()
    assert sale.records("Prices") == sale.records("Salaries") == market.records("Salaries")
    assert sale.to_dict() | (worded := {"notes": [], "guarantees": []}) == market.to_dict() | worded
    assert str(pickle.loads(pickle.dumps(sale))) == str(sale)
    assert pspe.payments(game).summary()[0] == "Winners: Ada pays 4 for north; Cy pays 3 for south."
    assert pspe.solve(pspe.loads(CYCLE)).summary()[0] == "Winners: Ada bid 5 for p, q."
    assert "may win together (OR)" in str(pspe.exists(pspe.loads(SALE, language="or")))


def test_names_are_never_rewritten():
    game = pspe.loads("bidder,items,bid\nTeam Sky,worker + Salary 2,5\nfirm,worker,3\n", name="team bids.csv")
    unpaid = pspe.Outcome([{}, {}], dict.fromkeys(game.index, 0))
    assert "Team Sky gains 5 by taking worker, Salary 2 instead" in str(pspe.check(game, unpaid))
    assert re.search(r"\nbidder +bundle.*\nTeam Sky .*\nfirm +nothing", render(pspe.solve(game)))
    for report in (render(pspe.solve(game)), pspe.report(game).to_html()):
        assert all(name in report for name in ("Team Sky", "Salary 2", "firm", "team bids.csv"))
        assert not re.search("Bundle Sky|Price 2|bundle bids", report)


def test_a_path_is_never_rewritten():
    changed = str(pspe.whatif(pspe.loads(SALE), set={"workers.north.count": 2}))
    assert "workers.north.count" in changed
    assert not LABOUR.search(changed.replace("workers.north.count", ""))


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("end", "known", "payroll"), [("lowest", "max-revenue", 8), ("highest", "min-revenue", 9)]
)
def test_the_objectives_have_names_for_sellers(end, known, payroll, exact):
    for name in (f"{end}-prices", f"{end}-salaries"):
        result = pspe.solve(pspe.loads(SALE), objective=name, exact=exact)
        assert (result.objective, result.payroll, result.complete) == (known, pytest.approx(payroll), True)


def test_the_command_line_takes_the_direction_and_prints_a_sale(tmp_path, capsys):
    (path := tmp_path / "bids.csv").write_text(SALE.replace("bidder", "vendor"))
    assert run(["solve", str(path)]) == 2
    assert run(["solve", str(path), "--sale", "--language", "or", "--objective", "highest-prices"]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith("Winners: Ada pays")
    assert re.search(r"bidder +bundle +value +pays +profit\n.*\n(.*\n)?Bo +nothing", printed)


def test_every_question_leads_with_the_winners_that_it_has():
    sale, tender = pspe.loads(SALE), pspe.loads("bidder,items,cost\nAda,north,6\nBo,south,5\nCy,south,8\n")

    def leads(game):
        answers = pspe.exists(game), pspe.ranges(game), pspe.check(game, pspe.solve(game)), pspe.relax(game)
        assert not any("_won" in answer.to_dict() for answer in answers)
        return [answer.summary()[0] for answer in answers]

    *proved, dual = leads(sale)
    assert proved == [
        "Winners: Ada bid 5 for north; Cy bid 4 for south.",
        "Winners: Ada pays 4 to 5 for north; Cy pays 3.5 to 4 for south.",
        "Winners as given: Ada pays 4 for north; Cy pays 4 for south.",
    ]
    assert dual.startswith("Winners: Ada pays")
    *proved, dual = leads(tender)
    assert proved == [
        "The winners are Ada, Bo. The cost is 11.",
        "The winners are Ada (paid 6 or more), Bo (paid from 5 to 8).",
        "The winners are Ada (paid 6), Bo (paid 5), as given.",
    ]
    assert dual.startswith("The winners are Ada (paid")
    assert pspe.relax(pspe.loads(CYCLE)).summary()[0].startswith("The relaxation is worth 6.5")


def test_errors_and_progress_speak_of_items_but_keep_the_names_of_commands():
    game, steps = pspe.loads(CYCLE), []
    for question in (pspe.solve, pspe.ranges, pspe.payments):
        question(game, method="generate", progress=lambda event: steps.append(event.step))
    assert "finding a first allocation" in steps and not any(map(LABOUR.search, steps))
    with pytest.raises(pspe.InputError, match="there is no item 'team'"):
        pspe.team_value(game, ["team"])
    with pytest.raises(pspe.InputError, match="there is no item 'r'"):
        replace(game, workers=["p", "q"])
    with pytest.raises(pspe.InputError, match="exists, partition, relax"):
        pspe.simulate(pspe.example("freight-tender"))


def test_reserves_are_accounted_for_wherever_revenue_meets_welfare():
    game = pspe.example("spectrum-sale")
    assert "That welfare is the bundles' value of 935, less 630 in reserves." in pspe.solve(game).summary()
    assert "The revenue is 655, of the 935 that" in str(pspe.payments(game))
    assert "pspe payments" in str(pspe.solve(game))


def test_a_report_without_prices_leads_with_the_payments():
    report = pspe.report(pspe.loads(CYCLE.replace("p+q,5", "p+q,7")))
    assert report.summary()[0] == "Winners: Ada pays 5 for p, q."
    assert report.to_dict()["payments"]["payments"]["Ada"] == 5
    costs = "bidder,items,cost\nAda,p+q,4\nBo,q+r,5\nCy,r+p,6\n"
    assert "Ada (paid 6), Bo (paid 6)" in pspe.report(pspe.loads(costs)).summary()[0]


def test_a_market_says_what_its_salaries_and_budgets_are_not():
    game = pspe.example("studios")
    assert re.search("competitive.*monopsony.*pspe play", str(pspe.solve(game)))
    assert "no merger" in str(pspe.whatif(game, {"firms.indie.count": 1}))
    capped = pspe.Game(["a"], [pspe.Firm("club", pspe.BudgetAdditive({"a": 5}, 3))])
    assert "no salary cap" in str(pspe.solve(capped))
