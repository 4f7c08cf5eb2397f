"""A seeded local search for small games with no equilibrium and a large integrality gap."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from pspe.answer import Answer, Table
from pspe.equilibrium.evidence import checked
from pspe.equilibrium.results import Result
from pspe.errors import one_of
from pspe.exact.certification import solve_exact
from pspe.exact.gaps.candidates import CLASSES, SearchSpace, game_of
from pspe.exact.gaps.evaluation import GapEvaluator
from pspe.exact.gaps.hill_climbing import explore, shrink
from pspe.formats import game_to_dict
from pspe.game import Game
from pspe.run import Callback, Run
from pspe.validation import whole

MOST_WORKERS = 12
MOST_FIRMS = 8
"""A step takes up to firms × 3 ** workers operations."""

STEPS = 5_000
"""By default: a first look at a small size, in which a climb can restart a dozen times or more."""

CLIMBING_SHARE = 0.9
"""The share of a time limit for the steps, so that what they find can still be shrunk."""


@dataclass(frozen=True, kw_only=True)
class GapSearch(Answer):
    """The best game of a search and its exact `result`, both None when every game had an equilibrium.

    `command` repeats the search, with the `steps` that were really taken.
    """

    game: Game | None
    result: Result | None
    steps: int
    command: str
    notes: tuple[str, ...] = ()
    timed_out: bool = False

    @property
    def integrality_gap(self) -> Fraction | None:
        """The exact gap of the game."""
        return Fraction(self.result.exact["integrality_gap"]) if self.result and self.result.exact else None

    @property
    def complete(self) -> bool:
        return self.result is not None and self.result.complete and not self.timed_out

    def summary(self) -> list[str]:
        if self.game is None or self.result is None or self.result.exact is None:
            return [
                f"Every game in {self.steps:,} steps had an equilibrium, which does not prove that all do.",
                "Try more steps, another seed, more workers or more firms.",
            ]
        people, part = sum(worker.count for worker in self.game.workers), self.result.exact
        return [
            f"The largest gap in {self.steps:,} steps is {self.integrality_gap} ({self.result.integrality_gap:.6g}), "
            f"in a game of {len(self.game.copies)} firms and {people} workers.",
            f"It has no equilibrium: the welfare is {part['welfare']} and the relaxation is {part['relaxation']}.",
            "-o FILE saves the game, and --json gives it with its certificate.",
        ]

    def tables(self) -> list[Table]:
        return self.result.tables() if self.result else []

    def _document(self) -> dict[str, Any]:
        return {
            "integrality_gap": self.result and self.result.integrality_gap,
            "steps": self.steps,
            "command": self.command,
            "game": self.game and game_to_dict(self.game),
            "result": self.result and self.result.to_dict(),
        }


def search_gap(
    kind: str,
    *,
    firms: int = 3,
    workers: int = 6,
    like: bool = True,
    seed: int = 0,
    steps: int = STEPS,
    solver: str = "highs",
    time_limit: float | None = None,
    progress: Callback = None,
) -> GapSearch:
    """Search the weighted (concave), synergy or influence games of at most this size for the largest gap.

    The same arguments give the same game. `solver` serves only its certificate, which is made
    even when `time_limit` has passed.
    """
    run = checked(Run(solver, time_limit, progress))
    one_of(kind, CLASSES, "kind")
    firms = whole(firms, "firms", least=2, most=MOST_FIRMS)
    workers = whole(workers, "workers", least=2, most=MOST_WORKERS)
    seed, steps = whole(seed, "seed", least=0), whole(steps, "steps")
    best, taken = explore(SearchSpace(kind, firms, workers, not like), seed, steps, run.share(CLIMBING_SHARE))
    flags = f"--firms {firms} --workers {workers}{'' if like else ' --unlike'} --seed {seed} --steps {taken}"
    command, game, result = f"pspe search {kind} {flags}", None, None
    notes = [f"The time limit passed after {taken:,} of {steps:,} steps."] if taken < steps else []
    if best is not None:
        best, shrunk = shrink(best, run)
        notes += [] if shrunk else ["There was no time to shrink the game fully, as its command will."]
        who = f"{best.firms} {'like' if like else 'unlike'} firms, {kind} values"
        game = game_of(best, f"{who} and a gap of {GapEvaluator().measure(best)[0]}, found by: {command}")
        result = solve_exact(game, solver, progress=progress)
    return GapSearch(
        game=game, result=result, steps=taken, command=command, notes=tuple(notes), timed_out=bool(notes)
    )
