"""Run a suite and print its table."""

from __future__ import annotations

import json
import math
import re
import statistics
import tempfile
from collections.abc import Sequence
from pathlib import Path

import click

from benchmarks import families, markets, suites, tenders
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
    "--suite",
    type=click.Choice(["paper", "families", "markets", "tenders"]),
    default="paper",
    show_default=True,
)
@click.option(
    "--earlier",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    help="A checkout of an earlier pspe, as the baseline of some rows on families.",
)
@click.option("--only", default="", metavar="PATTERN", help="Run the rows whose name matches.")
@click.option("--growth", is_flag=True, help="Run ten times the usual sizes instead.")
@click.option(
    "--patience", type=float, default=300, show_default=True, help="The most seconds for any one run."
)
@click.option("--baselines/--no-baselines", default=True, help="Whether to run the other tools.")
def main(
    data: Path | None,
    suite: str,
    earlier: Path | None,
    only: str,
    growth: bool,
    patience: float,
    baselines: bool,
) -> None:
    """Time pspe and the baselines on the same games, one run at a time. Stops if their answers disagree."""
    click.echo(HEADER)
    paper = suites.growth if growth else suites.targets
    rows = {"paper": paper(data), "markets": markets.rows(data, growth=growth), "tenders": tenders.rows(data)}
    for row in families.rows(data, earlier) if suite == "families" else rows[suite]:
        if re.search(only, row.work):
            rivals = [row.baseline] if row.baseline else row.peers
            click.echo(_line(row, rivals if baselines else (), patience))


def _line(row: suites.Row, rivals: Sequence[suites.Baseline], patience: float) -> str:
    ours, theirs, names = [], [], {}
    with tempfile.TemporaryDirectory() as folder:
        for instance in row.instances:
            path = instance.game if isinstance(instance.game, Path) else Path(folder, "game.json")
            if path is not instance.game:
                path.write_text(json.dumps(instance.game))
            ours.append(measure(row.ours, path, min(row.limit, patience)))
            others = [] if instance.optimum is None else [Finding(instance.optimum, instance.optimum, True)]
            runs = {r.name: measure(r.contender, path, min(r.limit or row.limit, patience)) for r in rivals}
            others += [run.finding for run in runs.values()]
            if runs:
                name, best = min(runs.items(), key=lambda item: _rank(item[1]))
                theirs.append(best)
                names[name] = None
            if any(map(ours[-1].finding.contradicts, others)):
                raise click.ClickException(f"{row.work}: pspe found {ours[-1].finding}, against {others}")
    rival = [", ".join(names), *_cost(theirs), _ratio(ours, theirs)] if rivals else [""] * 4
    return f"| {' | '.join([row.work, str(len(ours)), *_cost(ours), *rival])} |"


def _rank(run: Measurement) -> tuple[bool, float]:
    """The finished by their time, and then the others by their gap."""
    return (False, run.seconds) if run.finding.finished else (True, run.finding.gap)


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
