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
from pspe.exact.gaps.candidates import CLASSES, Kind, SearchSpace, game_of
from pspe.exact.gaps.evaluation import GapEvaluator
from pspe.exact.gaps.hill_climbing import explore, shrink
from pspe.formats import game_to_dict
from pspe.game import Game
from pspe.run import Callback, Run
from pspe.validation import whole

MOST_WORKERS = 12
MOST_FIRMS = 8
"""The largest sizes that may be asked for, since a step takes up to firms × 3 ** workers operations."""

STEPS = 5_000
"""The default number of steps. At a small size it lets the climb restart a dozen times or more."""

CLIMBING_SHARE = 0.9
"""The share of a time limit for the steps, so that what they find can still be shrunk."""


@dataclass(frozen=True, kw_only=True)
class GapSearch(Answer):
    """What `search_gap` found: the game with the largest integrality gap, and the proof of that gap.

    Attributes
    ----------
    game : Game or None
        The best game, made as small as its gap allows. It is None if every game that was tried has an equilibrium.
    result : Result or None
        That game solved exactly, with its certificate.
    integrality_gap : Fraction or None
        The game's relaxation divided by its optimal welfare.
    steps : int
        How many steps were taken. A time limit may make them fewer than were asked for.
    command : str
        The command that repeats the search on any machine.
    timed_out : bool
        Whether the time limit cut the search or the shrinking short. The `notes` say which.
    complete : bool
        Whether a game was found and proved, and time did not run out.

    Examples
    --------
    >>> found = pspe.search_gap("weighted", firms=2, workers=3, steps=10)
    >>> found.game, found.complete
    (None, False)
    >>> found.command
    'pspe search weighted --firms 2 --workers 3 --seed 0 --steps 10'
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

    def _parts(self) -> list[Answer | None]:
        return [self.result]

    def _document(self) -> dict[str, Any]:
        return {
            "integrality_gap": self.result and self.result.integrality_gap,
            "steps": self.steps,
            "command": self.command,
            "game": self.game and game_to_dict(self.game),
            "result": self.result and self.result.to_dict(),
        }


def search_gap(
    kind: Kind,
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
    """Search for a small game that has no equilibrium, and as large an integrality gap as possible.

    This is a local search, so a larger gap may exist, and finding none proves nothing. The same arguments give the
    same game on every machine and with every solver.

    Parameters
    ----------
    kind : {"weighted", "synergy", "influence"}
        The class of the valuations. Weighted values are concave.
    firms : int
        The most firms in the game, from 2 to 8.
    workers : int
        The most workers, from 2 to 12. Each more makes a step about three times as slow.
    like : bool
        Whether all firms have the same valuation.
    seed : int
        Picks the random starts and changes.
    steps : int
        How many changes to try. A longer search begins with the steps of a shorter one.
    solver : str
        The solver that guides the exact proof of the game that is found. The search itself uses none.
    time_limit : float, optional
        Seconds after which the best game so far is taken. Its proof is not counted.
    progress : callable, optional
        Called with a `Progress` as the search goes on.

    Returns
    -------
    GapSearch
        The game, with its gap as a fraction and its exact result.

    Raises
    ------
    InputError
        If the kind or the solver is unknown, or a number is out of range.
    SolverError
        If the solver is not installed.

    Examples
    --------
    >>> found = pspe.search_gap("synergy", firms=3, workers=6, like=False, steps=100)
    >>> found.integrality_gap > 1, found.result.status
    (True, 'no-equilibrium')
    >>> pspe.check_exact(found.game, found.result).valid
    True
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
