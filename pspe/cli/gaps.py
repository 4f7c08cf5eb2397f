"""The command that searches for games without an equilibrium."""

from __future__ import annotations

from typing import Any

import click

from pspe.cli import options
from pspe.cli.job import Job
from pspe.cli.options import Exit, Section, command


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

    saving, job = Job(output=output), Job(output=None, as_json=as_json, **settings)
    if output == "-" and as_json:
        raise click.UsageError("-o - and --json would both print; the JSON document holds the game")
    found = job.call(search_gap, kind)
    if output is not None and found.game is not None:
        saving.write(dumps(found.game))
    if output != "-":
        return job.report(found)
    click.echo(str(found), err=True)
    return Exit.of(found)
