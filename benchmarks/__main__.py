"""Run a suite and print its table."""

from __future__ import annotations

import json
import math
import re
import statistics
import tempfile
from pathlib import Path

import click

from benchmarks import markets, suites, tenders
from benchmarks.findings import Finding
from benchmarks.measure import Measurement, measure

HEADER = "| Work | Games | pspe | MB | Baseline | Its time | MB | Ratio |\n" + "| --- " * 8 + "|"


@click.command()
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    help="The folder of public instances. Without it their rows are left out.",
)
@click.option(
    "--suite", type=click.Choice(["paper", "markets", "tenders"]), default="paper", show_default=True
)
@click.option("--only", default="", metavar="PATTERN", help="Run the rows whose name matches.")
@click.option("--growth", is_flag=True, help="Run ten times the usual sizes instead.")
@click.option(
    "--patience", type=float, default=300, show_default=True, help="The most seconds for any one run."
)
@click.option("--baselines/--no-baselines", default=True, help="Whether to run the other tools.")
def main(data: Path | None, suite: str, only: str, growth: bool, patience: float, baselines: bool) -> None:
    """Time pspe and the baselines on the same games, one run at a time. Stops if their answers disagree."""
    click.echo(HEADER)
    paper = suites.growth if growth else suites.targets
    rows = {"paper": paper(data), "markets": markets.rows(data, growth=growth), "tenders": tenders.rows(data)}
    for row in rows[suite]:
        if re.search(only, row.work):
            click.echo(_line(row, row.baseline if baselines else None, patience))


def _line(row: suites.Row, baseline: suites.Baseline | None, patience: float) -> str:
    ours, theirs = [], []
    with tempfile.TemporaryDirectory() as folder:
        for instance in row.instances:
            path = instance.game if isinstance(instance.game, Path) else Path(folder, "game.json")
            if path is not instance.game:
                path.write_text(json.dumps(instance.game))
            ours.append(measure(row.ours, path, min(row.limit, patience)))
            others = [] if instance.optimum is None else [Finding(instance.optimum, instance.optimum, True)]
            if baseline is not None:
                theirs.append(measure(baseline.contender, path, min(baseline.limit or row.limit, patience)))
                others.append(theirs[-1].finding)
            if any(map(ours[-1].finding.contradicts, others)):
                raise click.ClickException(f"{row.work}: pspe found {ours[-1].finding}, against {others}")
    rival = [baseline.name, *_cost(theirs), _ratio(ours, theirs)] if baseline else [""] * 4
    return f"| {' | '.join([row.work, str(len(ours)), *_cost(ours), *rival])} |"


def _cost(runs: list[Measurement]) -> tuple[str, str]:
    """The median time, the longest, and how far the unfinished got; and the peak memory."""
    times = [run.seconds for run in runs]
    text = _duration(statistics.median(times)) + (f" (most {_duration(max(times))})" if len(runs) > 1 else "")
    if gaps := [run.finding.gap for run in runs if not run.finding.finished]:
        some = f"{len(gaps)} " if len(runs) > 1 else ""
        text += f", {some}{_shortfall(max(gaps))}"
    return text, f"{max(run.megabytes for run in runs):.0f}"


def _shortfall(gap: float) -> str:
    if gap == math.inf:
        return "with no answer"
    return f"open by {float(f'{100 * gap:.2g}'):g}%" if gap else "with the optimum only"


def _duration(seconds: float) -> str:
    if seconds < 0.1:
        return f"{1000 * seconds:.0f} ms"
    return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"


def _ratio(ours: list[Measurement], theirs: list[Measurement]) -> str:
    """Of the total times. It is a lower bound when the baseline ran out of time."""
    if not all(run.finding.finished for run in ours):
        return "–"
    ratio = sum(run.seconds for run in theirs) / sum(run.seconds for run in ours)
    figure = f"{ratio:.2g}×" if ratio < 10 else f"{float(f'{ratio:.2g}'):,.0f}×"
    return figure if all(run.finding.finished for run in theirs) else f"over {figure}"


if __name__ == "__main__":
    main()
