"""The commands that say how far salaries can move, and what to pay when there is no equilibrium."""

from __future__ import annotations

from typing import Any

import click

from pspe.cli import options
from pspe.cli.job import ask, question
from pspe.cli.options import Section, command


@command(Section.FIRST, "pspe ranges studios.json")
@question
@options.plot("the ranges or, for two workers, the region of equilibrium salaries")
def ranges(game_path: str, **settings: Any) -> int:
    """How low and how high each salary, price and profit can be."""
    from pspe import bargaining

    return ask(bargaining.ranges, game_path, charts=["region", "salaries"], **settings)


@command(Section.BARGAINING, "pspe stabilize four-firms-gap.json")
@question
def stabilize(game_path: str, **settings: Any) -> int:
    """Without an equilibrium: the most nearly stable salaries, and the least subsidy."""
    from pspe import bargaining

    return ask(bargaining.stabilize, game_path, **settings)


@command(Section.FIRST, "pspe payments auction.txt", "pspe payments spectrum-auction.json --rule core --json")
@options.game
@click.option(
    "--rule",
    type=options.choice("vcg", "core"),
    default="vcg",
    show_default=True,
    help="VCG, or the core payments of least revenue that are nearest to VCG.",
)
@options.solving
@options.reporting
def payments(game_path: str, **settings: Any) -> int:
    """What each winner pays or is paid, by the VCG or a core rule."""
    from pspe import bargaining

    return ask(bargaining.payments, game_path, **settings)


@command(Section.BARGAINING, "pspe simulate studios.json --step 1")
@options.game
@click.option(
    "--step",
    type=float,
    metavar="AMOUNT",
    help="What a rejected offer rises by.  [default: about 1% of the welfare a person]",
)
@click.option(
    "--max-rounds",
    type=click.IntRange(min=1),
    metavar="N",
    help="Past this many, report where the process stands and exit with 3.  "
    "[default: 100000, or fewer with over 5000 people]",
)
@options.solving
@options.reporting
@options.plot("the salaries round by round and, for two workers, over the region of equilibria")
def simulate(game_path: str, **settings: Any) -> int:
    """Kelso and Crawford's ascending auction: firms raise rejected offers until none is rejected."""
    from pspe import bargaining

    return ask(bargaining.simulate, game_path, charts=["path"], **settings)
