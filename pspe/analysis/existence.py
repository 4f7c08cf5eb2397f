"""Where a game stands in the paper's table of existence results, and what that guarantees."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from pspe.analysis.equivalence import Types, types_in
from pspe.analysis.firms import plain_market
from pspe.analysis.properties import Properties, properties_in
from pspe.analysis.weighted import almost_balanced, is_weighted
from pspe.equilibrium.evidence import run_for
from pspe.game import Game, vocabulary_of
from pspe.run import Callback
from pspe.vocabulary import LABOUR, Vocabulary

NO_GUARANTEE = "some games in this cell have no equilibrium"


@dataclass(frozen=True)
class Cell:
    """A game's place in the paper's table of existence results.

    Attributes
    ----------
    row : str or None
        The number of firms and whether they are alike, such as ``"two like firms"``. None for a lone firm.
    column : str or None
        The class of the valuations, such as ``"network, 2-sparse"``. None for a class that the table does not cover.
    guaranteed : bool
        Whether theory alone promises an equilibrium. A game without that promise may well have one.
    ground : str
        Why there is such a promise, or why not.
    """

    row: str | None
    column: str | None
    guaranteed: bool
    ground: str

    def sentence(self, words: Vocabulary = LABOUR) -> str:
        """Say where the game stands and what that guarantees."""
        place = "This game is outside the paper's existence table."
        if self.row and self.column:
            row = self.row.removesuffix(LABOUR.firms) + words.firms
            place = f"In the paper's existence table this is the cell ({row}; {self.column})."
        return f"{place} An equilibrium is {'' if self.guaranteed else 'not '}guaranteed: {self.ground}."


def existence_cell(
    game: Game, solver: str = "highs", time_limit: float | None = None, *, progress: Callback = None
) -> Cell:
    """Find the game's cell in the paper's table of existence results, without solving the game.

    Parameters
    ----------
    game : Game
        A labour market, or a sale without a limit on the winners.
    solver : str, default "highs"
        The LP and MIP solver. `available_solvers` lists them.
    time_limit : float, optional
        Seconds for the whole call. By default there is no limit.
    progress : callable, optional
        Called with a `Progress` whenever a step begins or advances.

    Returns
    -------
    Cell

    Raises
    ------
    InputError
        If the game is a tender or limits its winners.
    TimeoutError
        If the time limit passes first.

    Examples
    --------
    >>> cell = pspe.existence_cell(pspe.example("two-firms-unit-pay"))
    >>> cell.guaranteed
    True
    """
    run = run_for(game, solver, time_limit, progress)
    market = plain_market(game, run)
    types, valuations = types_in(market, run), properties_in(market, run)
    run.check()
    balanced = almost_balanced(game, solver, run.remaining, progress=progress) if is_weighted(game) else None
    return cell_of(game, types, valuations, balanced)


def cell_of(game: Game, types: Types, valuations: Sequence[Properties], balanced: bool | None) -> Cell:
    """The cell of a game of which these parts are known."""
    firms, like, words = len(game.copies), len(types.firms) == 1, vocabulary_of(game)
    row = f"{'two' if firms == 2 else 'three or more'} {'like' if like else 'unlike'} firms"
    column, guaranteed, ground = _column(game, types, valuations, balanced)
    if firms == 1:
        return Cell(
            None,
            column,
            True,
            f"a lone {words.firm} {words.choose('hires whom', 'takes what')} it likes at no premium",
        )
    if not guaranteed and all(entry.gross_substitutes for entry in valuations) and not _queues(game):
        guaranteed, ground = True, "every valuation is gross substitutes (Kelso and Crawford)"
    return Cell(row, column, guaranteed, ground)


def _queues(game: Game) -> bool:
    """Whether somebody would pay for a place at a firm that has limits.

    Such a firm's demand can break gross substitutes although its values do not.
    """
    limited = {firm.name for firm in game.firms if firm.limits}
    return any(
        firm in limited and liking > worker.reservation_wage
        for worker in game.workers
        for firm, liking in worker.preferences.items()
    )


def _column(
    game: Game, types: Types, valuations: Sequence[Properties], balanced: bool | None
) -> tuple[str | None, bool, str]:
    """The game's column in the table, whether its cell guarantees an equilibrium, and the ground for that."""
    two, like, words = len(game.copies) == 2, len(types.firms) == 1, vocabulary_of(game)
    not_concave = "the table assumes concave values"
    if game.has_preferences:
        return None, False, f"the table has no {words.reservation_wages}, {words.wage_floors} or preferences"
    if game.has_limits:
        return None, False, f"the table has no limits, and they can make {words.workers} complements"
    if len(types.workers) == 1:
        if all(entry.submodular for entry in valuations):
            return "homogeneous", True, f"the lowest uniform {words.salary} is one, and it is coalition-proof"
        return "homogeneous", False, not_concave
    if is_weighted(game):
        column = {True: "weighted, almost balanced", False: "weighted, not balanced", None: "weighted"}[
            balanced
        ]
        if not all(entry.concave for entry in valuations):
            return column, False, not_concave
        if two:
            ground = f"two {words.firms} with concave values have one with {words.salaries} in proportion to weight"
            return column, True, ground
        if like and balanced:
            return (
                column,
                True,
                f"an almost balanced {words.partition} is stable at the unit {words.pay} v(q + 1) − v(q)",
            )
        return column, False, "balance is undecided" if like and balanced is None else NO_GUARANTEE
    sparsities = [entry.sparsity for entry in valuations if entry.sparsity is not None]
    if len(sparsities) < len(valuations):
        return None, False, "the table covers homogeneous, weighted and network games only"
    if max(sparsities) > 2:
        return "network, not 2-sparse", False, NO_GUARANTEE
    if two and like:
        ground = f"a maximum cut is stable when each {words.worker} gets the mean of its value alone and last"
        return "network, 2-sparse", True, ground
    return "network, 2-sparse", False, NO_GUARANTEE
