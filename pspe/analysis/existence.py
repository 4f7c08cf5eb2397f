"""Where a game stands in the paper's table of existence results, and what that guarantees."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from pspe.analysis.equivalence import Types, types_in
from pspe.analysis.properties import Properties, properties_in
from pspe.analysis.weighted import almost_balanced, is_weighted
from pspe.equilibrium.market import Market
from pspe.game import Game
from pspe.run import Callback, Run

NO_GUARANTEE = "some games in this cell have no equilibrium"


@dataclass(frozen=True)
class Cell:
    """A row and a column of the table. Either is None for a game that the table does not cover.

    `guaranteed` says whether theory alone promises an equilibrium, and `ground` says why or why not.
    """

    row: str | None
    column: str | None
    guaranteed: bool
    ground: str

    def sentence(self) -> str:
        """The cell in words."""
        place = "This game is outside the paper's existence table."
        if self.row and self.column:
            place = f"In the paper's existence table this is the cell ({self.row}; {self.column})."
        return f"{place} An equilibrium is {'' if self.guaranteed else 'not '}guaranteed: {self.ground}."


def existence_cell(
    game: Game, solver: str = "highs", time_limit: float | None = None, *, progress: Callback = None
) -> Cell:
    """The cell of the paper's existence table that the game is in, and whether it promises an equilibrium."""
    run = Run(solver, time_limit, progress)
    market = Market(game, run)
    types, valuations = types_in(market, run), properties_in(market, run)
    run.check()
    balanced = almost_balanced(game, solver, run.remaining, progress=progress) if is_weighted(game) else None
    return cell_of(game, types, valuations, balanced)


def cell_of(game: Game, types: Types, valuations: Sequence[Properties], balanced: bool | None) -> Cell:
    """The cell of a game of which these parts are known."""
    firms, like = len(game.copies), len(types.firms) == 1
    row = f"{'two' if firms == 2 else 'three or more'} {'like' if like else 'unlike'} firms"
    column, guaranteed, ground = _column(game, types, valuations, balanced)
    if firms == 1:
        return Cell(None, column, True, "a lone firm hires whom it likes at no premium")
    if not guaranteed and all(entry.gross_substitutes for entry in valuations) and not _queues(game):
        guaranteed, ground = True, "every valuation is gross substitutes (Kelso and Crawford)"
    return Cell(row, column, guaranteed, ground)


def _queues(game: Game) -> bool:
    """Whether somebody would pay for a place at a firm with limits, which values alone do not show."""
    limited = {firm.name for firm in game.firms if firm.limits}
    return any(
        firm in limited and liking > worker.reservation_wage
        for worker in game.workers
        for firm, liking in worker.preferences.items()
    )


def _column(
    game: Game, types: Types, valuations: Sequence[Properties], balanced: bool | None
) -> tuple[str | None, bool, str]:
    two, like = len(game.copies) == 2, len(types.firms) == 1
    not_concave = "the table assumes concave values"
    if game.has_preferences:
        return None, False, "the table has no reservation wages, wage floors or preferences"
    if game.has_limits:
        return None, False, "the table has no limits, and they can make workers complements"
    if len(types.workers) == 1:
        if all(entry.submodular for entry in valuations):
            return "homogeneous", True, "the lowest uniform salary is one, and it is coalition-proof"
        return "homogeneous", False, not_concave
    if is_weighted(game):
        column = {True: "weighted, almost balanced", False: "weighted, not balanced", None: "weighted"}[
            balanced
        ]
        if not all(entry.concave for entry in valuations):
            return column, False, not_concave
        if two:
            return column, True, "two firms with concave values have one with pay in proportion to weight"
        if like and balanced:
            return column, True, "an almost balanced partition is stable at the unit pay v(q + 1) − v(q)"
        return column, False, "balance is undecided" if like and balanced is None else NO_GUARANTEE
    sparsities = [entry.sparsity for entry in valuations if entry.sparsity is not None]
    if len(sparsities) < len(valuations):
        return None, False, "the table covers homogeneous, weighted and network games only"
    if max(sparsities) > 2:
        return "network, not 2-sparse", False, NO_GUARANTEE
    if two and like:
        ground = "a maximum cut is stable when each worker gets the mean of their value alone and last"
        return "network, 2-sparse", True, ground
    return "network, 2-sparse", False, NO_GUARANTEE
