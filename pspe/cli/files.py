"""The commands that write files or describe the installation."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import Any

import click

from pspe.cli import options
from pspe.cli.job import Job, about
from pspe.cli.options import Section, command
from pspe.errors import InputError
from pspe.reports.safe import printable


@command(Section.FILES, "pspe example", "pspe example studios -o studios.json")
@click.argument("name", required=False)
@options.writing
def example(name: str | None, **settings: Any) -> None:
    """List the examples, or write out the one called NAME. A file that ends in .csv gets its table of bids."""
    from pspe.formats.examples import example_text, list_examples

    job = Job(**settings, forms=["json", "txt"] if name is None else ["json", "csv"])
    if name is not None:
        job.write(example_text(name, table=(job.output or name).lower().endswith(".csv")))
    elif job.wants_json:
        job.write_json(
            {"examples": [{"name": key, "description": text} for key, text in list_examples().items()]}
        )
    else:
        listed = list_examples()
        width = max(map(len, listed))
        job.write("".join(f"{key:{width}}  {text}\n" for key, text in listed.items()))


@command(Section.FILES, "pspe convert auction.txt -o auction.json", "pspe convert network.json --to synergy")
@options.game
@click.option(
    "--to",
    type=options.choice("game", "synergy", "influence", "symmetric"),
    default="game",
    show_default=True,
    help="The game as it is; with synergy graphs for 2-sparse networks; the reverse; or with two like firms.",
)
@options.writing
def convert(game_path: str, to: str, **settings: Any) -> None:
    """Write GAME as a game file, as it is or in an equivalent form."""
    from pspe import formats
    from pspe.analysis.conversion import to_influence, to_synergy
    from pspe.analysis.symmetry import symmetrize

    job = Job(game_path, **settings, forms=["json"])
    game = job.load(game_path)
    forms = {"synergy": to_synergy, "influence": to_influence, "symmetric": symmetrize}
    if to in forms:
        with about(game_path):
            game = forms[to](game)
    if job.output is None:
        job.write(formats.dumps(game))
    else:
        formats.save(game, job.output)
    job.remark(game.notes)


@command(Section.FILES, "pspe export studios.json --model lpr -o studios.lp")
@options.game
@click.option(
    "--model",
    type=options.choice("ilp", "lpr", "lp"),
    default="ilp",
    show_default=True,
    help="ILP(G), LPR(G) or LP(G,P).",
)
@click.option(
    "--format", "form", type=options.choice("lp", "mps"), help="By default, the ending of FILE, else lp."
)
@click.option(
    "--outcome", "outcome_path", metavar="OUTCOME", help="The teams for LP(G,P); by default optimal ones."
)
@options.objective
@options.solving
@options.writing
def export(
    game_path: str, model: str, form: str | None, outcome_path: str | None, objective: str, **settings: Any
) -> None:
    """Write one of the three models as an LP or MPS file.

    Comments at the top say what each variable and row stands for.
    The model has every team while there are few (always with --method enumerate). Otherwise
    ILP(G) is compact, and the two LPs have the teams that column generation needed.
    An MPS file for any solver but highs minimises minus the welfare, as GLPK and CBC cannot read a maximum.
    """
    from pspe.equilibrium import pyomo_models, solving
    from pspe.game import has_menus, vocabulary_of
    from pspe.reports.export import export_model

    job = Job(game_path, outcome_path or "", **settings, forms=[*([form] if form else ["lp", "mps"]), "json"])
    if outcome_path is not None and model != "lp":
        raise InputError("goes with --model lp only", "--outcome")
    game = job.load(game_path)
    if model != "lp":
        built = job.call(pyomo_models.ilp_model if model == "ilp" else pyomo_models.lpr_model, game)
        if not has_menus(game):
            built.surplus.fix(0)  # Only a side constraint calls for these, and a large auction has very many.
    elif outcome_path is not None:
        built = job.call(
            pyomo_models.lp_model,
            game,
            job.load_outcome(outcome_path, game, salaries=False),
            objective=objective,
        )
    else:
        best = job.call(solving.partition, game)
        if best.reason:
            raise InputError(f"there is no award to price: {best.reason}", "--model")
        if not best.teams_proved:
            words = vocabulary_of(game)
            raise TimeoutError(
                f"no {words.partition} was proved optimal; give the {words.teams} with --outcome"
            )
        built = job.call(pyomo_models.lp_model, game, best.outcome, objective=objective)
    form = form or ("mps" if job.form == "mps" else "lp")
    text = export_model(built, "mps" if form == "mps" else "lp", settings["solver"])
    document = {"model": model, "format": form, "text": text, "notes": list(game.notes)}
    if job.wants_json:
        job.write_json(document)
    else:
        job.write(text)
        job.remark(game.notes)
    if job.prints_json:
        Job(output=None).write_json(document)


@command(Section.FILES, "pspe schema -o game.schema.json")
@options.writing
def schema(**settings: Any) -> None:
    """Print the JSON Schema of game files, for editors."""
    from pspe.formats import game_schema

    Job(**settings, forms=["json"]).write(json.dumps(game_schema(), indent=2) + "\n")


@command(Section.FILES, "pspe solvers")
@options.writing
def solvers(**settings: Any) -> None:
    """Which solvers are usable, and how to get the others."""
    from pspe.solvers import available_solvers

    job, found = Job(**settings, forms=["json", "txt"]), available_solvers()
    if job.wants_json:
        job.write_json({"solvers": [asdict(entry) for entry in found]})
    else:
        lines = []
        for entry in found:
            state = (
                "usable" if entry.usable else f"not usable: {entry.reason}. Install it with: {entry.install}"
            )
            lines.append(f"{entry.name:6} {printable(', '.join(filter(None, [entry.version, state])))}\n")
        job.write("".join(lines))
