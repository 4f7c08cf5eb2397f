"""The command that draws a market."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from pspe.cli import options
from pspe.cli.job import Job
from pspe.cli.options import Exit, Section, command
from pspe.errors import InputError
from pspe.reports.safe import printable


@command(Section.JUDGING, "pspe report studios.json -o market_report.html")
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
    ending = Path(job.output or "").suffix.lower()
    if ending in (".pdf", ".png", ".svg", ".jpg", ".jpeg"):
        raise InputError("the report is a web page; give a name that ends in .html", file=job.output or "")
    answer = job.call(market_report.report, job.load(game_path))
    if ending == ".csv" or (job.wants_json and ending not in (".html", ".htm")):
        return job.report(answer)
    if job.output is None:
        # Character references read the same whatever the terminal's encoding is.
        job.write(answer.to_html().encode("ascii", "xmlcharrefreplace").decode())
    else:
        job.write(answer.to_html())
        terminal = Job(output=None)
        if job.wants_json:
            terminal.write_json(answer.to_dict())
        else:
            terminal.write(f"{answer.summary()[0]}\nThe page is in {printable(job.output)}.\n")
    return Exit.of(answer)
