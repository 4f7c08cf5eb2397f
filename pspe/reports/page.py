"""A solved market as one web page, which needs no script and fetches nothing."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element, tostring

from pspe.answer import Answer
from pspe.equilibrium.results import Result
from pspe.game import Game
from pspe.reports.charts import hiring
from pspe.reports.labels import apart, brief, counted
from pspe.reports.marks import Chart
from pspe.reports.markup import panel_element, table_element, tag
from pspe.reports.style import STYLE
from pspe.reports.witness import argument

POLICY = "default-src 'none'; style-src 'unsafe-inline'"
"""A second line of defence: the browser itself refuses scripts and requests."""

NOTHING_TO_DRAW = "There is nothing to draw, because the search ended before it found any teams."

LONGEST_TITLE = 120
"""A longer description is a paragraph, not a heading."""


def page(game: Game, result: Result, charts: dict[str, Chart], answer: Answer) -> str:
    """The page for this result, with the charts by name, and the tables and notes of `answer`."""
    people = sum(worker.count for worker in game.workers)
    words = answer._vocabulary
    size = words.plain(f"A market of {counted(len(game.copies), 'firm')} and {counted(people, 'worker')}")
    caveats = result.sampling.sentences(priced=result.salaries is not None) if result.sampling else []
    caveats = [*map(words, caveats)]
    lead, *rest = (line for line in result.summary() if line not in caveats)
    tables = [table_element(table) for table in answer._printed_tables() if table.rows]
    main = tag(
        "main",
        tag("div.verdict", tag("p.lead", lead), *(tag("p", line) for line in rest)),
        _aside("Sampling", caveats),
        _aside("Notes", answer.notes),
        tag("dl", *_key_figures(result, people)) if charts else tag("p", words.plain(NOTHING_TO_DRAW)),
        *(_section(name, chart, result) for name, chart in charts.items()),
        tag("section", tag("h2", "Tables"), *tables, id="tables") if charts else None,
    )
    return _document(game, words.plain("Market report"), size, result.status, main, _footer(result))


def tender_page(game: Game, status: str, answer: Answer) -> str:
    """The page for a tender: its sentences, notes and tables."""
    lead, *rest = answer.summary()
    main = tag(
        "main",
        tag("div.verdict", tag("p.lead", lead), *(tag("p", line) for line in rest)),
        _aside("Notes", answer.notes),
        *(
            tag("section", tag("h2", table.title), table_element(table))
            for table in answer.tables()
            if table.rows
        ),
    )
    size = f"A tender of {counted(len(game.workers), 'item')} among {counted(len(game.copies), 'bidder')}"
    footer = tag(
        "footer",
        "Prices support an award when no bidder would gain by supplying anything else. Made by pspe.",
    )
    return _document(game, "Tender report", size, status, main, footer)


def _document(game: Game, untitled: str, size: str, status: str, main: Element, footer: Element) -> str:
    description = " ".join(game.description.split())
    title = description if 0 < len(description) <= LONGEST_TITLE else untitled
    style = Element("style")
    style.text = STYLE
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        style,
    )
    header = tag(
        "header",
        tag("h1", tag("bdi", title)),
        tag("p", description) if len(description) > LONGEST_TITLE else None,
        tag("p", size),
    )
    body = tag(f"body.{status}", header, main, footer)
    return f"<!DOCTYPE html>\n{tostring(tag('html', head, body, lang='en'), 'unicode', method='html')}\n"


def _aside(title: str, lines: Sequence[str]) -> Element | None:
    return tag("aside", tag("h2", title), *(tag("p", line) for line in lines)) if lines else None


def _key_figures(result: Result, people: int) -> Iterator[Element]:
    figures = {"Welfare" if result.optimal else "Best welfare found": brief(result.welfare, 6)}
    if result.payroll is not None:
        figures["Profit"] = brief(sum(firm.profit or 0.0 for firm in result.firms), 6)
        figures["Payroll"] = brief(result.payroll, 6)
    if result.welfare_bound is not None and not result.optimal:
        figures["Best welfare found"], figures["Upper bound"] = apart(result.welfare, result.welfare_bound)
    if result.witness and result.integrality_gap is not None:
        gap = result.integrality_gap
        figures["Integrality gap"] = apart(gap, 1.0)[0] if gap > 1 else "just over 1"
    figures["Firms that hire"] = _part(len(hiring(result)), len(result.firms))
    figures["Workers hired"] = _part(people - sum(result.idle.values()), people)
    return (
        tag("div", tag("dt", result._vocabulary.plain(name)), tag("dd", text))
        for name, text in figures.items()
    )


def _part(some: int, whole: int) -> str:
    return f"all {whole:,}" if some == whole > 2 else f"{some:,} of {whole:,}"


def _section(name: str, chart: Chart, result: Result) -> Element:
    steps = (
        tag("ol", *(tag("li", result._vocabulary.plain(step)) for step in argument(result)))
        if name == "witness"
        else None
    )
    return tag("section", tag("h2", chart.title), steps, *map(panel_element, chart.panels), id=name)


def _footer(result: Result) -> Element:
    run = result.statistics
    return tag(
        "footer",
        result._vocabulary.plain(
            "An equilibrium is a set of teams and salaries at which no firm would gain by hiring another team. "
            "Welfare is the total value of the teams. Made by pspe"
        ),
        f" with the solver {run.solver} and the method {run.method}." if run else ".",
    )
