"""The commands that solve a market, or one of its three programs."""

from __future__ import annotations

from typing import Any

from pspe.cli import options
from pspe.cli.job import Job
from pspe.cli.options import Section, command


@command(
    Section.SOLVING, "pspe solve studios.json", "pspe solve spectrum-auction.json --time-limit 10 --json"
)
@options.game
@options.objective
@options.proportional
@options.exact
@options.solving
@options.reporting
def solve(game_path: str, exact: bool, **settings: Any) -> int:
    """Everything: the verdict, who hires whom, the salaries and the gap."""
    job = Job(game_path, **settings)
    if exact:
        from pspe.exact import solve_exact

        return job.report(job.call(solve_exact, job.load(game_path)))
    from pspe.equilibrium import solving

    return job.report(job.call(solving.solve, job.load(game_path)))


@command(Section.SOLVING, "pspe exists four-firms-gap.json")
@options.game
@options.solving
@options.reporting
def exists(game_path: str, **settings: Any) -> int:
    """Whether there is an equilibrium, by the quickest proof."""
    from pspe.equilibrium import solving

    job = Job(game_path, **settings)
    return job.report(job.call(solving.exists, job.load(game_path)))


@command(Section.SOLVING, "pspe partition studios.json -o teams.json")
@options.game
@options.solving
@options.reporting
def partition(game_path: str, **settings: Any) -> int:
    """ILP(G): the teams of greatest welfare."""
    from pspe.equilibrium import solving

    job = Job(game_path, **settings)
    return job.report(job.call(solving.partition, job.load(game_path)))


@command(Section.SOLVING, "pspe relax four-firms-gap.json")
@options.game
@options.solving
@options.reporting
def relax(game_path: str, **settings: Any) -> int:
    """LPR(G): its value, fractional teams and dual prices."""
    from pspe.equilibrium import solving

    job = Job(game_path, **settings)
    return job.report(job.call(solving.relax, job.load(game_path)))


@command(
    Section.SOLVING,
    "pspe partition studios.json -o teams.json",
    "pspe prices studios.json teams.json --objective min-revenue",
)
@options.game
@options.outcome
@options.objective
@options.solving
@options.reporting
def prices(game_path: str, outcome_path: str, **settings: Any) -> int:
    """LP(G,P): salaries that make the teams in OUTCOME stable."""
    from pspe.equilibrium import solving

    job = Job(game_path, outcome_path, **settings)
    game = job.load(game_path)
    return job.report(job.call(solving.prices, game, job.load_outcome(outcome_path, game, salaries=False)))
