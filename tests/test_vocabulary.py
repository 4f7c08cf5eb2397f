"""The reports of an auction speak of bidders, items and prices, and leave the user's names alone."""

import html
import io
import json
import pickle
import re
import zipfile
from dataclasses import replace
from functools import partial

import pyomo.environ as pyo
import pytest

import pspe
from pspe.cli.program import run
from pspe.reports.files import content
from pspe.reports.text import render

LABOUR = re.compile(
    r"(?i)\b(firms?|workers?|teams?|salar\w+|payroll|partitions?|hir(e|es|ed|ing)|idl\w+|wages?|employ\w+|job|people)\b"
)
SALE = 'bidder,items,bid\nAda,north,5\nAda,south,4\nBo,"north, south",8\nCy,south,4\n'
CYCLE = "bidder,items,bid\nAda,p+q,5\nBo,q+r,4\nCy,r+p,4\nCy,p,1\n"
TENDER = "bidder,items,cost\nAda,north,6\nBo,south,5\nCy,north+south,14\n"
TENDER_CYCLE = "bidder,items,cost\nAda,p+q,4\nBo,q+r,5\nCy,r+p,6\n"


def with_reserves(text, reserve):
    game = pspe.loads(text)
    spare = pspe.Worker("spare", count=2, reserve=reserve)
    return replace(game, workers=[*(replace(w, reserve=reserve) for w in game.workers), spare])


def of_bidders(valuations, items=("p", "q"), limits=(), **rules):
    firms = [pspe.Firm(f"B{i}", valuation, limits=limits) for i, valuation in enumerate(valuations)]
    return pspe.Game(items, firms, auction=pspe.Auction(**rules))


def plant(block, hires):
    block.on = pyo.Var(domain=pyo.Binary)
    block.capacity = pyo.Constraint(expr=hires["MW"] <= 3 * block.on)
    return block.on + 3 * hires["MW"]


MEGAWATTS = [pspe.Worker("MW", count=2.5, divisible=True, reserve=9)]
AUCTIONS = {
    "sale": with_reserves(SALE, None),
    "sale with reserves": with_reserves(SALE, 1),
    "sale without prices": with_reserves(CYCLE, None),
    "sale to one winner": pspe.loads(SALE, max_winners=1),
    "sale with limits": of_bidders(
        [pspe.BudgetAdditive({"p": 4, "q": 3}, 5), pspe.UnitDemand({"p": 2})], limits=[pspe.Limit(max=1)]
    ),
    "sale by weight": of_bidders([pspe.Homogeneous(exponent=0.5)] * 2, ["p", "q", "r"]),
    "sale of a graph": of_bidders([pspe.Synergy([("p", "q", 2), ("p", "p", 1)])] * 2),
    "sale of a divisible good": of_bidders([pspe.Additive({"MW": 12}), pspe.Additive({"MW": 10})], MEGAWATTS),
    "tender": with_reserves(TENDER, 9),
    "tender without prices": pspe.loads(TENDER_CYCLE),
    "tender to one winner": pspe.loads(TENDER, max_winners=1),
    "tender without an award": pspe.loads(TENDER_CYCLE, cover="exactly"),
    "tender from a rate card": pspe.example("rate-card"),
    "tender of a block": of_bidders(
        [pspe.Formulated(plant), pspe.Additive({"MW": 4})], MEGAWATTS, reverse=True
    ),
}


def questions(game, progress):
    """Every question about a game, each as a function without arguments."""
    solved, item, bidder = pspe.solve(game), game.workers[0].name, game.firms[0].name
    teams = [firm.workers for firm in solved.firms]
    everything = [{worker.name: worker.count for worker in game.workers}, *([{}] * (len(teams) - 1))]
    timed = "solve exists partition relax ranges payments stabilize simulate analyze report"
    for name in timed.split():
        yield partial(getattr(pspe, name), game, progress=progress)
        yield partial(getattr(pspe, name), game, time_limit=0)
    yield partial(pspe.solve, game, method="generate", objective="midpoint", progress=progress)
    yield partial(pspe.solve, game, proportional=True)
    yield partial(pspe.solve, game, exact=True, progress=progress)
    yield lambda: pspe.check_exact(game, pspe.solve(game, exact=True).to_dict(), progress=progress)
    yield partial(pspe.payments, game, rule="core", progress=progress)
    yield partial(pspe.team_value, game, list(game.index))
    yield partial(pspe.play, game, {bidder: dict.fromkeys(game.index, 2)}, progress=progress)
    yield partial(pspe.whatif, game, {f"firms.{bidder}.count": 2})
    yield partial(pspe.whatif, game, vary={f"workers.{item}.reserve": [2, -1]})
    yield partial(
        pspe.whatif,
        game,
        scenarios={"more": {f"firms.{bidder}.count": 2}, "bad": {f"workers.{item}.count": -1}},
    )
    for given in (teams, everything):
        yield partial(pspe.prices, game, pspe.Outcome(given))
        for price in (-1, 0, 4, 9):
            yield partial(pspe.check, game, pspe.Outcome(given, dict.fromkeys(game.index, price)))


def slips(game, blank):
    """Calls that are refused for most games. `blank` is an answer that has no pictures."""
    item, bidder, empty = game.workers[0].name, game.firms[0].name, [{}] * len(game.copies)
    yield lambda: replace(game, workers=["other"])
    yield lambda: replace(game, firms=[])
    for outcome in ([{}] * 9, [{"other": 1}, *empty[1:]], [{item: 99}, *empty[1:]]):
        yield partial(pspe.prices, game, pspe.Outcome(outcome))
    for salaries in (None, {}, {item: [1] * 7}):
        yield partial(pspe.check, game, pspe.Outcome([{item: 1}, *empty[1:]], salaries))
    for offers in ([[1]], {"other": {}}, {item: {bidder: 1}}, {bidder: 1}):
        yield partial(pspe.play, game, offers)
    yield partial(pspe.team_value, game, [item], "other")
    yield partial(pspe.solve, game, objective={"other": 1})
    for question in (pspe.symmetrize, pspe.heuristic_pay, pspe.unit_pay_interval, pspe.find_types):
        yield partial(question, game)
    for plot in (pspe.plot_teams, pspe.plot_split, pspe.plot_salaries, pspe.plot_graph, pspe.plot_witness):
        yield partial(plot, blank)


def labour_in(text):
    """The lines that speak of labour, apart from paths in a game and the list of commands."""
    text = re.sub(r"\b(workers|firms)[.[]\S+|exists, partition, relax", "", text)
    return [line for line in text.splitlines() if LABOUR.search(line)]


@pytest.mark.parametrize("name", AUCTIONS)
def test_nothing_about_an_auction_speaks_of_labour(name, monkeypatch):
    monkeypatch.setattr("pspe.reports.page.has_matplotlib", lambda: False)
    game, texts, answered = AUCTIONS[name], [], 0
    calls = [*questions(game, lambda event: texts.append(event.step)), *slips(game, pspe.exists(game))]
    for ask in calls:
        try:
            answer = ask()
        except pspe.InputError as error:
            texts.append(error.cause)
            continue
        if isinstance(answer, pspe.Answer):
            page = content(answer, "html").partition("<body")[2]
            texts += [render(answer), html.unescape(re.sub("<[^>]*>", "\n", page))]
            assert zipfile.is_zipfile(io.BytesIO(content(answer, "xlsx")))
            assert json.loads(content(answer, "json"))["complete"] == answer.complete
            answered += 1
    assert answered >= 28
    assert sorted(set(labour_in("\n".join(texts)))) == []


@pytest.mark.parametrize("name", [name for name in AUCTIONS if "without an award" not in name])
def test_the_legend_of_an_auctions_model_has_its_words(name):
    game = AUCTIONS[name]
    for model in (pspe.ilp_model(game), pspe.lpr_model(game), pspe.lp_model(game, pspe.partition(game))):
        lines = [line for line in pspe.export_model(model).splitlines() if line.startswith("\\")]
        meanings = [line.partition(": ")[2] for line in lines if ": " in line]
        assert meanings and labour_in("\n".join(meanings)) == []


def test_a_legend_tells_a_buyers_value_from_a_suppliers_cost():
    sale, tender = (
        pspe.ilp_model(AUCTIONS[name]) for name in ("sale of a divisible good", "tender of a block")
    )
    assert "B0 wins MW, worth 3" in pspe.export_model(sale)
    assert "B0 supplies MW, at a cost of 3" in pspe.export_model(tender)
    assert "B0 uses a variable of its own block, at a cost of 1" in pspe.export_model(tender)


def test_a_sale_says_how_its_bids_combine_in_every_answer():
    for ask in questions(AUCTIONS["sale without prices"], None):
        assert "exclude each other" in str(ask())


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


def test_a_report_without_prices_has_the_payments():
    report = pspe.report(pspe.loads(CYCLE.replace("p+q,5", "p+q,7")))
    assert report.summary()[0] == "Winners: Ada pays 5 for p, q."
    assert report.to_dict()["payments"]["payments"]["Ada"] == 5
    costs = "bidder,items,cost\nAda,p+q,4\nBo,q+r,5\nCy,r+p,6\n"
    tender = pspe.report(pspe.loads(costs))
    assert tender.summary()[0] == "The award costs 9 as bid, the least possible."
    assert [row["paid"] for row in tender.records("payments")] == [6, 6]


def test_a_market_says_what_its_salaries_and_budgets_are_not():
    game = pspe.example("studios")
    assert re.search("competitive.*monopsony.*pspe play", str(pspe.solve(game)))
    assert "no merger" in str(pspe.whatif(game, {"firms.indie.count": 1}))
    capped = pspe.Game(["a"], [pspe.Firm("club", pspe.BudgetAdditive({"a": 5}, 3))])
    assert "no salary cap" in str(pspe.solve(capped))


def test_a_sweep_keeps_columns_that_are_named_like_terms():
    game = pspe.loads("bidder,items,bid\nfirm,salary,5\npayroll,salary,3\n")
    printed = render(pspe.whatif(game, vary={"firms.firm.count": [1, 2]}))
    assert re.search(r"Prices\nfirms.firm.count +salary\n", printed)
    assert re.search(r"Profits\nfirms.firm.count +firm +payroll\n", printed)


def test_a_tenders_report_has_its_bids_and_its_indispensable_winners():
    report = pspe.report(pspe.loads("bidder,items,cost\nAda,p,4\nAda,q,5\nBo,p+q,12\n", language="or"))
    assert repr(report) == "<Report: equilibrium, cost 9>"
    assert [table.title for table in report.tables()][-1] == "Winning bids"
    needed = pspe.report(pspe.loads(TENDER_CYCLE + "Di,s,1\n"))
    assert "No award exists without Di" in str(needed)
    assert [table.title for table in needed.tables()] == ["Payments", "Nearest prices"]
