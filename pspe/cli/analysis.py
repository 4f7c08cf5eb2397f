"""The commands that judge an outcome, or describe or draw a game."""

from __future__ import annotations

from typing import Any

import click

from pspe.cli import options
from pspe.cli.job import Job, about, ask
from pspe.cli.options import Exit, Section, command
from pspe.reports.safe import printable


@command(Section.JUDGING, "pspe solve studios.json -o result.json", "pspe check studios.json result.json")
@options.game
@options.outcome
@click.option("--exact", is_flag=True, help="Verify in rational arithmetic, with no tolerance.")
@options.solver
@options.time_limit
@options.threads
@options.reporting
def check(game_path: str, outcome_path: str, exact: bool, **settings: Any) -> int:
    """Whether OUTCOME is an equilibrium; if not, who deviates.

    The exit status is 0 for yes, 1 for no and 3 for undecided.
    """
    job = Job(game_path, outcome_path, **settings)
    game = job.load(game_path)
    if exact:
        from pspe.exact import check_exact
        from pspe.formats import read_document

        document = read_document(outcome_path)
        del job.settings["solver"]
        with about(outcome_path):
            proof = job.call(check_exact, game, document)
        status = job.report(proof)
        return Exit.CHECK_FAILED if proof.reasons else status
    from pspe.analysis import checking

    outcome = job.load_outcome(outcome_path, game)
    with about(outcome_path):
        checking.require_salaries(outcome, game)
    answer = job.call(checking.check, game, outcome)
    return job.report(answer) or (Exit.ANSWERED if answer.equilibrium else Exit.CHECK_FAILED)


@command(Section.JUDGING, "pspe analyze studios.json")
@options.game
@options.solver
@options.time_limit
@options.threads
@options.reporting
def analyze(game_path: str, **settings: Any) -> int:
    """Types, properties, what theory guarantees, unit pay and revenue."""
    from pspe.analysis import overview

    return ask(overview.analyze, game_path, **settings)


@command(Section.JUDGING, "pspe value studios.json director senior senior --firm major")
@options.game
@click.argument("workers", metavar="WORKER...", nargs=-1)
@click.option("--firm", metavar="NAME", help="Only this firm; by default, all.")
@options.time_limit
@options.threads
@options.reporting
def value(game_path: str, workers: tuple[str, ...], **settings: Any) -> int:
    """What a team is worth to each firm.

    Repeat a name for several people of that type.
    """
    from pspe.analysis.valuing import team_value

    return ask(team_value, game_path, workers, **settings)


@command(Section.JUDGING, "pspe play studios.json offers.csv")
@options.game
@click.argument("offers_path", metavar="OFFERS")
@click.option(
    "--offers-sheet", metavar="NAME", help="The sheet to read, if OFFERS is a workbook with several."
)
@click.option(
    "--ties",
    "ties_path",
    metavar="OUTCOME",
    help="Break ties as in these teams. By default a tie goes to the first firm.",
)
@options.time_limit
@options.threads
@options.reporting
def play(
    game_path: str, offers_path: str, offers_sheet: str | None, ties_path: str | None, **settings: Any
) -> int:
    """The workers' choices among OFFERS, and each firm's best response.

    OFFERS is a table with a row a firm and a column a worker, or JSON with the key offers:
    firm to worker to pay, or a matrix.
    """
    from pspe.analysis import playing
    from pspe.analysis.offers import read_offers
    from pspe.formats import load_offers

    job = Job(game_path, offers_path, ties_path or "", **settings)
    game = job.load(game_path)
    offers = load_offers(offers_path, sheet=offers_sheet, encoding=job.rules.get("encoding"))
    with about(offers_path):
        read_offers(game, offers)
    ties = None if ties_path is None else job.load_outcome(ties_path, game, salaries=False)
    return job.report(job.call(playing.play, game, offers, ties=ties))


@command(Section.FIRST, "pspe report studios.json -o market_report.html")
@options.game
@options.objective
@options.proportional
@options.exact
@options.solving
@options.reporting
def report(game_path: str, **settings: Any) -> int:
    """One web page with the verdict and pictures of the market.

    With --json and -o market_report.html, the page is written and the JSON document is printed.
    """
    from pspe.reports import market_report

    job = Job(game_path, **settings)
    answer = job.call(market_report.report, job.load(game_path))
    if job.wants_json or job.form not in ("html", None) or (job.output or "").lower().endswith(".txt"):
        return job.report(answer)
    if job.output is None:
        # Character references read the same whatever the terminal's encoding is.
        job.write(answer.to_html().encode("ascii", "xmlcharrefreplace").decode())
        return Exit.of(answer)
    job.form = "html"
    job.report(answer)
    if not job.prints_json:
        click.echo(f"{printable(answer.summary()[0])}\nThe page is in {printable(job.output)}.")
    return Exit.of(answer)
