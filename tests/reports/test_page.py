"""The page says what the result says, and `pspe report` delivers it."""

import html
import re
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import pytest

import pspe
from pspe import Additive, Firm, Game, Influence, InputError, TooLargeError, Weighted, Worker, Xor
from pspe.bargaining import Ranges
from pspe.reports import market_report
from pspe.reports.market_report import Report, report


def words(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page.partition("<body")[2])).split())


def sections(page):
    return re.findall(r'<section id="(\w+)"', page)


@pytest.fixture(scope="module")
def studios():
    return report(pspe.example("studios"))


def test_an_equilibrium_has_its_verdict_teams_split_and_ranges(studios):
    page = studios.to_html()
    assert sections(page) == ["teams", "split", "salaries", "tables"]
    for phrase in ("There is an equilibrium", "major director senior 340", "all firms 460 240 700"):
        assert phrase in words(page)
    assert "director 65 – 145" in words(page)


def test_without_an_equilibrium_the_page_argues_from_the_witness():
    page = report(pspe.example("four-firms-gap")).to_html()
    assert sections(page) == ["witness", "teams", "tables"]
    assert "is worth more than 23." in words(page)
    terms = re.search(r"worth 23.5 in all \(time × value: (.*?)\)", words(page))[1]
    assert sum(float(a) * float(b) for a, b in re.findall(r"(\S+) × (\S+)", terms)) == pytest.approx(23.5)


@pytest.mark.parametrize("gap", [Fraction(1, 10**7), Fraction(1, 10**12), Fraction(1, 10**20)])
def test_the_two_sides_of_the_argument_differ_however_small_the_gap(gap):
    pairs = [Firm(pair, Xor([(list(pair), 2)])) for pair in ("ab", "bc", "ac")]
    game = Game(list("abc"), [*pairs, Firm("abc", Xor([(list("abc"), 3 - gap)]))])
    text = words(report(game, exact=True).to_html())
    real, shared = re.search(r"is worth more than (\S+)\. .*? are worth (\S+) in all", text).groups()
    assert Fraction(shared) - Fraction(real) == gap


def test_an_unproved_optimum_is_argued_from_its_bound():
    game = pspe.example("four-firms-gap")
    text = words(Report(game, replace(pspe.solve(game), welfare=22.0, welfare_bound=23.25)).to_html())
    assert "is worth more than 23.25." in text
    assert "neither reached nor ruled out" in text and "not proved optimal" in text


def test_no_proportional_salaries_is_not_presented_as_no_equilibrium_at_all():
    page = report(pspe.example("no-proportional"), proportional=True).to_html()
    assert "With other salaries there is one" in words(page)
    assert sections(page) == ["teams", "tables"]


def test_sampling_caveats_and_notes_are_on_the_page():
    valuation = Influence([("a", "x"), ("b", "x")], probability=0.5, samples=50)
    game = Game(list("ab"), [Firm("brand", valuation, 2)], notes=["Line 3 was skipped."])
    text = words(report(game).to_html())
    assert "Sampling This is the answer for the sampled game (50 cascades)" in text
    assert text.count("Line 3 was skipped.") == 1


@pytest.mark.parametrize(("time_limit", "least", "most"), [(None, 10, 10), (1000, 500, 750)])
def test_ranges_get_bounded_time_and_a_note_when_it_is_too_little(monkeypatch, time_limit, least, most):
    given = []
    monkeypatch.setattr(
        market_report.bargaining,
        "ranges",
        lambda *args, **_: given.append(args[3]) or Ranges(status="undecided"),
    )
    answer = report(pspe.example("studios"), time_limit=time_limit)
    assert least <= given[0] <= most
    assert answer.complete and answer.ranges is None
    assert "ranges are left out" in words(answer.to_html())
    assert "Salary ranges" not in words(answer.to_html())


def test_an_unproved_range_is_not_drawn_as_if_it_were_whole(monkeypatch, studios):
    partial = replace(studios.ranges, unproved_salaries=("director",))
    monkeypatch.setattr(market_report.bargaining, "ranges", lambda *_, **__: partial)
    text = words(report(studios.game).to_html())
    assert "director not proved senior 45 – 90" in text
    assert "leave out the ranges of 1 worker, not proved" in text
    partial = replace(studios.ranges, unproved_totals=("payroll",))
    assert report(studios.game).notes[-1].startswith("The ranges of the totals were not proved")


@pytest.mark.parametrize("error", [TooLargeError, pspe.SolverError])
def test_a_size_limit_or_solver_failure_in_the_ranges_costs_only_the_ranges(monkeypatch, error):
    def refuse(*_, **__):
        raise error("too many teams")

    monkeypatch.setattr(market_report.bargaining, "ranges", refuse)
    assert "left out: too many teams" in words(report(pspe.example("studios")).to_html())


def test_a_long_table_is_cut_with_its_winners_kept():
    game = Game(["lot"], [Firm("loser", Additive({}), 3000), Firm("winner", Additive({"lot": 5}))])
    text = words(Report(game, pspe.solve(game)).to_html())
    assert "Firms 2,000 of 3,001 rows firm team value payroll profit winner lot 5" in text
    assert "Not shown: 3,000 firms with no team" in text


def test_a_result_of_another_game_is_refused(studios):
    with pytest.raises(InputError, match="result: has other workers or firms"):
        Report(Game([Worker("w")], [Firm("f", Weighted(cap=1))]), studios.result)
    with pytest.raises(InputError, match="result: must be what solve returns, not Existence"):
        Report(studios.game, pspe.exists(studios.game))


def test_a_notebook_gets_the_whole_page_in_a_frame_and_records_have_the_ranges(studios):
    assert html.unescape(re.search(r'srcdoc="([^"]*)"', studios._repr_html_())[1]) == studios.to_html()
    assert studios.records("salary ranges")[0] == {"worker": "director", "lowest": 65, "highest": 145}


def test_the_command_writes_the_page_that_the_function_saves(cli, examples, studios, tmp_path):
    reply = cli("report", examples / "studios.json", "-o", tmp_path / "market.html")
    studios.save(tmp_path / "saved.html")
    assert reply.status == 0 and reply.out.startswith("There is an equilibrium")
    assert (tmp_path / "market.html").read_bytes() == (tmp_path / "saved.html").read_bytes()


def test_without_a_file_the_page_is_printed_in_ascii(cli, examples, studios):
    out = cli("report", examples / "studios.json").out
    assert out.isascii() and words(out) == words(studios.to_html())


def test_json_is_that_of_solve_with_the_ranges_and_never_lands_in_the_page(cli, examples, tmp_path):
    arguments = examples / "studios.json", "--objective", "min-revenue", "--json"
    document = cli("report", *arguments, "-o", tmp_path / "market.html").json
    assert document == cli("report", *arguments).json
    assert document.pop("ranges")["salaries"]["junior"] == pytest.approx([20, 45])
    assert document == cli("solve", *arguments).json
    assert "best for the workers" in (tmp_path / "market.html").read_text("utf-8")


def test_out_of_time_gives_an_honest_page_and_status_3(cli, examples, tmp_path):
    reply = cli("report", examples / "four-firms-gap.json", "--time-limit", 0, "-o", tmp_path / "m.html")
    page = (tmp_path / "m.html").read_text("utf-8")
    assert reply.status == 3
    assert "Undecided" in words(page) and "time limit passed" in words(page)
    assert not {"witness", "split", "salaries"} & set(sections(page))


def test_a_picture_name_is_refused_and_its_file_kept(cli, examples, tmp_path):
    (tmp_path / "market.pdf").write_text("old")
    reply = cli("report", examples / "studios.json", "-o", tmp_path / "market.pdf")
    assert reply.status == 2 and ".html" in reply.err
    assert (tmp_path / "market.pdf").read_text() == "old"


def test_the_page_needs_no_extra_and_figures_say_which_they_need():
    script = """
import sys
sys.modules.update(matplotlib=None, scipy=None, jinja2=None, pandas=None)
import pspe
from pspe.reports import figures
from pspe.reports import market_report
answer = market_report.report(pspe.example("influence-figure"))
print(answer.to_html().count('class="graph"'))
figures.plot_graph(answer)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert done.stdout.strip() == "1"
    assert "pip install matplotlib" in done.stderr.splitlines()[-1]
