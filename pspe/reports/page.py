"""A result as one web page, which needs no script and fetches nothing."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element, tostring

from pspe.answer import Answer, split_notes, words_of
from pspe.equilibrium.award import AWARD, TOTALS
from pspe.equilibrium.placement import welfare_terms
from pspe.equilibrium.results import Result
from pspe.game import Game, game_of, has_menus
from pspe.reports.figures import DOTS, has_matplotlib
from pspe.reports.gallery import charts_of
from pspe.reports.labels import apart, brief, counted
from pspe.reports.marks import Chart
from pspe.reports.markup import panel_element, table_element, tag
from pspe.reports.style import STYLE
from pspe.reports.sweep_chart import plot_sweep
from pspe.reports.witness import argument
from pspe.study.comparison import WhatIf
from pspe.vocabulary import Vocabulary

POLICY = "default-src 'none'; style-src 'unsafe-inline'"
"""A second line of defence: the browser itself refuses scripts and requests."""

LEADING = "Scenarios", TOTALS, AWARD
"""The tables that go above the charts."""

LONGEST_TITLE = 120
"""A longer description is a paragraph, not a heading."""


def page(answer: Answer) -> str:
    """The page for any answer: its sentences, the winners of an auction, its charts and its tables."""
    game, words, charts = game_of(answer), words_of(answer), charts_of(answer)
    solved = next((part for part in answer._parts() if isinstance(part, Result)), None)
    sampling = solved and solved.sampling
    caveats = sampling.sentences(words, priced=solved.salaries is not None) if solved and sampling else []
    lead, *rest = (line for line in answer.summary() if line not in caveats)
    blank = solved is not None and not charts and not solved.complete
    winners = answer._winners_table()
    tables = [t for t in answer._printed_tables() if t.rows and not (winners and t.title == winners.title)]
    leading = [table for table in tables if table.title in LEADING]
    tables = [table for table in tables if table.title not in LEADING]
    warnings, notes = split_notes(answer.notes)
    main = tag(
        "main",
        _aside("Check first", warnings),
        tag("div.verdict", tag("p.lead", lead), *(tag("p", line) for line in rest)),
        tag("div.winners", table_element(winners, opened=True)) if winners else None,
        _aside("Sampling", caveats),
        tag("dl", *_key_figures(solved, words)) if solved and charts else None,
        tag("p", f"There is nothing to draw, because the search ended before it found any {words.teams}.")
        if blank
        else None,
        tag("section", *(table_element(t, opened=t.title != AWARD) for t in leading), id="leading")
        if leading
        else None,
        None if leading else _aside("Notes", notes),
        _sweep(answer),
        *(_section(name, chart, solved, words) for name, chart in charts.items()),
        # An award is read by people who did not prepare its input, so the notes on that input come late.
        _aside("Notes", notes) if leading else None,
        tag(
            "section",
            tag("h2", "Tables"),
            *(table_element(t, opened=not charts) for t in tables),
            id="tables",
        )
        if tables and not blank
        else None,
    )
    # A buyer pays the bids, so a proved award is good news whether or not item prices support it.
    awarded = (
        words.is_tender and solved is not None and solved.status == "no-equilibrium" and solved.teams_proved
    )
    status = "equilibrium" if awarded and leading else answer.to_dict().get("status")
    return _document(game, words, status, main, _footer(words, solved))


def _sweep(answer: Answer) -> Element | None:
    """The figure of `whatif`, inside the page, where matplotlib is installed."""
    if not (type(answer) is WhatIf and len(answer.scenarios) > 1 and has_matplotlib()):
        return None
    plot_sweep(answer).savefig(picture := io.BytesIO(), format="png", dpi=DOTS)
    source = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
    return tag("section", tag("img", src=source, alt="The figures of the tables below, scenario by scenario"))


def _size(game: Game, words: Vocabulary) -> str:
    firms, units = counted(len(game.copies), words.firm), sum(worker.count for worker in game.workers)
    workers = counted(len(game.workers) if has_menus(game) else int(units), words.worker)
    return f"A {words.market} {words.choose('of', 'with')} {firms} and {workers}"


def _document(
    game: Game | None, words: Vocabulary, status: str | None, main: Element, footer: Element
) -> str:
    description = " ".join(game.description.split()) if game else ""
    untitled = words.choose("Market report", "Auction report", "Tender report")
    title = description if 0 < len(description) <= LONGEST_TITLE else untitled
    style = Element("style")
    style.text = STYLE
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag(
            "meta",
            http_equiv="Content-Security-Policy",
            content=POLICY + "; img-src data:" * (main.find("section/img") is not None),
        ),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        style,
    )
    header = tag(
        "header",
        tag("h1", tag("bdi", title)),
        tag("p", description) if len(description) > LONGEST_TITLE else None,
        tag("p", _size(game, words)) if game else None,
    )
    body = tag(f"body.{status}" if status else "body", header, main, footer)
    return f"<!DOCTYPE html>\n{tostring(tag('html', head, body, lang='en'), 'unicode', method='html')}\n"


def _aside(title: str, lines: Sequence[str]) -> Element | None:
    return tag("aside", tag("h2", title), *(tag("p", line) for line in lines)) if lines else None


def _key_figures(result: Result, words: Vocabulary) -> Iterator[Element]:
    hired = sum(sum(firm.workers.values()) for firm in result.firms) - sum(result.excess.values())
    left = result.unfilled if words.is_tender else result.idle
    total, bound = (
        (result.welfare, result.welfare_bound) if result.cost is None else (result.cost, result.cost_bound)
    )
    best, found, beyond = (
        ("Cost", "Least cost found", "Lower bound")
        if words.is_tender
        else ("Welfare", "Best welfare found", "Upper bound")
    )
    figures = {best if result.teams_proved else found: brief(total, 6)}
    if not words.is_tender and welfare_terms(result.firms, total, 0.0, words):
        # Profit and payroll add up to this, and not to the welfare.
        value = {"Total value": brief(sum(firm.value for firm in result.firms), 6)}
        figures = value if result.teams_proved else value | figures
    if (saving := result.saving) is not None:
        figures |= {"Baseline": brief(total + saving, 6), "Saving": brief(saving, 6)}
    if result.payroll is not None and not words.is_tender:
        figures["Profit"] = brief(sum(firm.profit or 0.0 for firm in result.firms), 6)
        figures[words.payroll.capitalize()] = brief(result.payroll, 6)
    if bound is not None and not result.teams_proved:
        figures[found], figures[beyond] = apart(total, bound)
    if result.witness and result.integrality_gap is not None and saving is None:
        gap = result.integrality_gap
        figures["Integrality gap"] = apart(gap, 1.0)[0] if gap > 1 else "just over 1"
    for name, ends in (("Welfare", result.welfare_range), ("Employment", result.employment_range)):
        if ends and ends[0] != ends[1]:
            figures[f"{words.heading(name)} among ties"] = " to ".join(apart(*ends))
    figures[f"{words.firms.capitalize()} that {words.hire}"] = _part(len(result.winners), len(result.firms))
    figures[words.choose("Workers hired", "Items sold", "Units supplied")] = _part(
        hired, hired + sum(left.values())
    )
    return (tag("div", tag("dt", name), tag("dd", text)) for name, text in figures.items())


def _part(some: float, whole: float) -> str:
    return f"all {brief(whole, 6)}" if some == whole > 2 else f"{brief(some, 6)} of {brief(whole, 6)}"


def _section(name: str, chart: Chart, result: Result | None, words: Vocabulary) -> Element:
    steps = (
        tag("ol", *(tag("li", step) for step in argument(result, words)))
        if result and name == "witness"
        else None
    )
    return tag(
        "section",
        tag("h2", chart.title),
        steps,
        *map(panel_element, chart.panels),
        id=words.heading(name),
    )


def _footer(words: Vocabulary, result: Result | None) -> Element:
    if words.is_tender:
        terms = "Prices support an award when no bidder would gain by supplying anything else."
    else:
        terms = (
            f"An equilibrium is a set of {words.teams} and {words.salaries} at which no {words.firm} would gain "
            f"by {words.hiring} another {words.team}. Welfare is the total value of the {words.teams}, less any "
            f"{words.reservation_wages}."
        )
    run = result and result.statistics
    how = f" with the solver {run.solver} and the method {run.method}" if run else ""
    return tag("footer", f"{terms} Made by pspe{how}.")
