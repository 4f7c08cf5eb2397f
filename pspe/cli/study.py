"""The commands that make, solve and search many games."""

from __future__ import annotations

import json
import os
import sys
from dataclasses import replace
from itertools import chain
from typing import Any

import click

from pspe.cli import options
from pspe.cli.job import Job, progress_display
from pspe.cli.options import Exit, Section, command
from pspe.errors import InputError
from pspe.reports.safe import printable

KINDS = (
    "weighted",
    "homogeneous",
    "additive",
    "unit-demand",
    "budget-additive",
    "xor",
    "synergy",
    "influence",
)


def _count(name: str, text: str, default: int | None = None) -> options.Decorator:
    return click.option(
        name, type=click.IntRange(min=1), default=default, show_default=True, metavar="N", help=text
    )


running = options.several(
    _count("--jobs", "Worker processes on this machine; by default one a core."),
    click.option("--scheduler", metavar="ADDRESS", help="Use this running Dask cluster instead."),
)


@command(
    Section.MANY,
    "pspe generate weighted --workers 10 --like -o game.json",
    "pspe generate xor --instances 100 --seed 7 -o games.jsonl",
)
@click.argument("kind", type=options.choice(*KINDS), metavar="KIND")
@_count("--workers", "Workers in a game.", 8)
@_count("--firms", "Firms in a game.", 3)
@click.option("--like/--unlike", help="One valuation for all firms, or (the default) one for each.")
@click.option("--concave/--non-concave", default=None, help="weighted, homogeneous: concave by default.")
@_count("--max-weight", "weighted: the greatest weight of a worker; by default 15.")
@_count("--bids", "xor: bids a firm; by default 5.")
@_count("--degree", "synergy, influence: links drawn from each node; by default 2.")
@options.seed
@_count("--instances", "Write this many games as JSON Lines, for pspe batch.")
@options.as_json
@click.option("-o", "--output", metavar="FILE", help="Write here instead of printing.")
def generate(kind: Any, instances: int | None, as_json: bool, output: str | None, **settings: Any) -> None:
    """Write random games; a seed gives the same ones everywhere.

    KIND is weighted, homogeneous, additive, unit-demand, budget-additive, xor, synergy or influence.
    """
    from pspe import study
    from pspe.formats import atomic_writer, dumps, game_to_dict

    job = Job(output=output, as_json=as_json, forms=["json", "jsonl"])
    first = study.generate(kind, **settings)
    if instances is None and job.form != "jsonl":
        job.write(dumps(first))
        return
    rest = (study.generate(kind, number=number, **settings) for number in range(2, (instances or 1) + 1))
    documents = map(game_to_dict, chain([first], rest))
    if job.wants_json and job.form != "jsonl":
        job.write_json({"games": list(documents)})
    elif job.output is None:
        for document in documents:
            job.write(json.dumps(document) + "\n")
    else:
        with atomic_writer(job.output) as stream:
            stream.writelines(json.dumps(document) + "\n" for document in documents)


def _check_workbook(source: str, output: str) -> None:
    """Workbooks are inputs too, and the games that name one are read only later, in other processes."""
    from pspe.reports.workbook import is_ours

    if os.path.isdir(source) and os.path.samefile(source, os.path.dirname(output) or "."):
        raise InputError("would be taken for one of the games; write it to another folder", file=output)
    if os.path.exists(output) and not is_ours(output):
        raise InputError("already exists, and holds no results of pspe; choose another name", file=output)


def _by_path(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    found: dict[str, str] = {}
    for entry in given:
        path, sign, value = (part.strip() for part in entry.rpartition("="))
        if not (path and sign and value):
            raise click.BadParameter(f"{entry!r} must be {option.metavar}, such as firms.indie.count=2")
        if path in found:
            raise click.BadParameter(
                f"has {path} twice; to try several values, give them to --vary with commas"
            )
        found[path] = value
    return found


@command(
    Section.FIRST,
    "pspe whatif studios.json --set firms.indie.count=3",
    "pspe whatif studios.json --vary workers.junior.wage_floor=0:60:10 -o sweep.csv",
)
@options.game
@click.option(
    "--set",
    "fixed",
    multiple=True,
    callback=_by_path,
    metavar="PATH=VALUE",
    help="Change this in every scenario.",
)
@click.option(
    "--vary",
    multiple=True,
    callback=_by_path,
    metavar="PATH=VALUES",
    help="A list with commas, or start:stop:step. Several give every combination.",
)
@click.option(
    "--scenarios",
    "scenarios_path",
    metavar="FILE",
    help="Named scenarios: JSON of name to path to value, or a table of scenario, path and value.",
)
@click.option(
    "--scenarios-sheet", metavar="NAME", help="The sheet to read, if that FILE is a workbook with several."
)
@click.option(
    "--ranges/--no-ranges",
    default=None,
    help="Compare the ranges of salaries and profits.  [default: yes, but not for named scenarios]",
)
@options.plot("the scenarios")
@options.objective
@options.solver
@options.method
@click.option("--time-limit", type=float, metavar="SECONDS", help="For each scenario.")
@running
@options.reporting
def whatif(
    game_path: str,
    fixed: dict[str, str],
    scenarios_path: str | None,
    scenarios_sheet: str | None,
    plot: str | None,
    as_json: bool,
    output: str | None,
    **settings: Any,
) -> int:
    """What changes do to welfare, employment, profits and salaries.

    A PATH follows the game file, with names in place of positions and * for all, as in
    workers.cook.wage_floor or firms.*.valuation.scale. A count of 0 removes a firm or worker.
    auction.rules.NAME.max changes or adds a rule, and auction.rules.NAME=null drops one.
    """
    from pspe import study
    from pspe.reports.figures import save_figure
    from pspe.reports.sweep_chart import plot_sweep
    from pspe.study.award_comparison import AwardComparison
    from pspe.study.changes import read_value
    from pspe.study.scenario_files import load_scenarios

    job = Job(game_path, scenarios_path or "", output=output, as_json=as_json, plot=plot, **settings)
    if scenarios_path is not None:
        job.settings["scenarios"] = load_scenarios(scenarios_path, scenarios_sheet, job.rules.get("encoding"))
    elif scenarios_sheet is not None:
        raise InputError("goes with --scenarios", "--scenarios-sheet")
    game, values = job.load(game_path), {path: read_value(text) for path, text in fixed.items()}
    with progress_display(bar=True) as progress:
        answer = study.whatif(game, values, progress=progress, **job.settings)
    status = job.report(answer)
    if isinstance(answer, AwardComparison):
        job.draw(answer, ["scenarios"])
    elif plot is not None:
        save_figure(plot_sweep(answer), plot)
    return status


@command(
    Section.MANY,
    "pspe batch games.jsonl -o results.jsonl",
    "pspe batch auctions/ --time-limit 10 -o results.csv",
)
@click.argument("source")
@options.reading
@options.auction
@options.objective
@click.option("--proportional", is_flag=True, help="As for pspe solve.")
@click.option("--exact", is_flag=True, help="As for pspe solve.")
@options.solver
@options.method
@click.option("--time-limit", type=float, metavar="SECONDS", help="For each game.")
@running
@options.as_json
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Write a row a game here. Run again to resume a .jsonl, .json or .csv; an .xlsx or .html is written "
    "at the end.",
)
def batch(source: str, as_json: bool, output: str | None, **settings: Any) -> int:
    """Solve every game in a folder, a JSON Lines file or a JSON array.

    SOURCE may be - for standard input. A game that fails gets a row with its error, and the exit
    status is then 3. With -o - the rows are printed instead of the summary.
    """
    from pspe import study
    from pspe.formats.endings import promised
    from pspe.study.rows import FORMS

    if output and promised(output) not in (None, *FORMS):
        job = Job(source, output=output, as_json=as_json)
        if job.form == "xlsx":
            _check_workbook(source, output)
        with progress_display(bar=True) as progress:
            answer = study.batch(source, progress=progress, **settings)
        status = job.report(answer)
        if not as_json:
            click.echo("\n".join([*answer.summary(), f"The rows are in {printable(output)}."]))
        return status
    printed = output in ("-", "/dev/stdout")
    if printed and as_json:
        output, printed = None, False
    with progress_display(bar=True, shown=not (printed and sys.stdout.isatty())) as progress:
        answer = study.batch(source, output=output, progress=progress, **settings)
    if printed:
        return Exit.of(answer)
    return Job(output=None, as_json=as_json).report(answer)


@command(
    Section.MANY, "pspe experiment all -o study", "pspe experiment D1 --instances 200 --non-concave --json"
)
@click.argument("dataset", type=options.choice("D1", "D2", "D3", "all"), metavar="D1|D2|D3|all")
@_count("--instances", "Games in each dataset; by default the paper's 3,000, 3,000 and 200.")
@options.seed
@_count("--firms", "Like firms in a game.", 3)
@click.option("--concave/--non-concave", default=True, help="D1, D2: concave values, or the variant.")
@options.solver
@running
@options.as_json
@click.option(
    "-o", "--output", metavar="FOLDER", help="Write the rows, summary and figures here. Run again to resume."
)
def experiment(dataset: Any, as_json: bool, output: str | None, **settings: Any) -> int:
    """Run the paper's study of random weighted games.

    D1 has 2 to 4 types of worker, D2 any weights, and D3 the workers of D1 with values w^α.
    """
    from pspe import study
    from pspe.reports.study_charts import save_figures

    output = None if output == "-" else output
    with progress_display(bar=True) as progress:
        answer = study.experiment(dataset, output=output, progress=progress, **settings)
    if output is not None:
        answer = replace(answer, notes=(*answer.notes, *save_figures(answer, output)))
    elif not as_json:
        answer = replace(
            answer, notes=(*answer.notes, "-o FOLDER saves the rows, the summary and the figures.")
        )
    return Job(output=None, as_json=as_json).report(answer)


@command(Section.MANY, "pspe search synergy --firms 2 --workers 4 --unlike --seed 1 -o found.json")
@click.argument(
    "kind", metavar="weighted|synergy|influence", type=options.choice("weighted", "synergy", "influence")
)
@click.option("--firms", type=int, default=3, show_default=True, help="At most this many firms, from 2 to 8.")
@click.option(
    "--workers", type=int, default=6, show_default=True, help="At most this many workers, from 2 to 12."
)
@click.option(
    "--like/--unlike", default=True, help="One valuation for all firms (the default), or one for each."
)
@options.seed
@click.option("--steps", type=int, default=5_000, show_default=True, help="How many games to try.")
@options.solver
@options.time_limit
@options.as_json
@click.option(
    "-o", "--output", metavar="FILE", help="Save the game that is found here. The report is still printed."
)
def search(kind: str, output: str | None, as_json: bool, **settings: Any) -> int:
    """Look for a small game with no equilibrium and the largest gap."""
    from pspe.exact import search_gap
    from pspe.formats import dumps

    saving, job = Job(output=output, forms=["json"]), Job(output=None, as_json=as_json, **settings)
    if output == "-" and as_json:
        raise click.UsageError("-o - and --json would both print; the JSON document holds the game")
    found = job.call(search_gap, kind)
    if output is not None and found.game is not None:
        saving.write(dumps(found.game))
    if output != "-":
        return job.report(found)
    click.echo(str(found), err=True)
    return Exit.of(found)
