"""The commands that solve a market, or one of its three programs."""

from __future__ import annotations

from typing import Any

from pspe.cli import options
from pspe.cli.job import Job, ask, question
from pspe.cli.options import Section, command


@command(
    Section.FIRST,
    "pspe solve studios.json",
    "pspe solve studios.json -o studios.xlsx",
    "pspe solve studios.json --table salaries -o salaries.csv",
    "pspe solve spectrum-auction.json --time-limit 10 --json",
)
@options.game
@options.objective
@options.proportional
@options.exact
@options.solving
@options.reporting
@options.plot("the salaries, or why there are none; for a tender with baseline rates, the savings")
def solve(game_path: str, exact: bool, **settings: Any) -> int:
    """Who hires whom or wins what, and at what salaries or prices."""
    settings["charts"] = "spend", "salaries", "witness", "teams"
    from pspe import questions

    return ask(questions.solve, game_path, exact=exact, **settings)


@command(Section.SOLVING, "pspe exists four-firms-gap.json")
@question
def exists(game_path: str, **settings: Any) -> int:
    """Whether there is an equilibrium, by the quickest proof."""
    from pspe.equilibrium import solving

    return ask(solving.exists, game_path, **settings)


@command(Section.SOLVING, "pspe partition studios.json -o teams.json")
@question
def partition(game_path: str, **settings: Any) -> int:
    """The best teams, without salaries: ILP(G)."""
    from pspe.equilibrium import solving

    return ask(solving.partition, game_path, **settings)


@command(Section.SOLVING, "pspe relax four-firms-gap.json")
@question
def relax(game_path: str, **settings: Any) -> int:
    """The best fractional teams and their dual prices: LPR(G)."""
    from pspe.equilibrium import solving

    return ask(solving.relax, game_path, **settings)


@command(
    Section.SOLVING,
    "pspe partition studios.json -o teams.json",
    "pspe prices studios.json teams.json --objective highest-salaries",
)
@options.game
@options.outcome
@options.objective
@options.solving
@options.reporting
def prices(game_path: str, outcome_path: str, **settings: Any) -> int:
    """Salaries that make the teams in OUTCOME stable: LP(G,P)."""
    from pspe.equilibrium import solving

    job = Job(game_path, outcome_path, **settings)
    game = job.load(game_path)
    return job.report(job.call(solving.prices, game, job.load_outcome(outcome_path, game, salaries=False)))
