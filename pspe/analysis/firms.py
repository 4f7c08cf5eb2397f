"""Preparing a game and its firms for the questions of this package."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable

from pspe.equilibrium.market import Market, require_game
from pspe.errors import InputError, suggestion
from pspe.game import Game, require_plain_sale, vocabulary_of
from pspe.run import Run


def plain_market(game: Game, run: Run, labels: Iterable[Hashable] | None = None) -> Market:
    """The market of a game, for the questions that have no meaning in a tender or under the rules of an auction."""
    require_plain_sale(require_game(game))
    return Market(game, run, labels)


def copy_finder(game: Game, place: str) -> Callable[[str], list[int]]:
    """Make a function from a firm's name to its positions in ``game.copies``.

    ``studio`` means all the copies of that firm, and ``studio#2`` just one. An unknown name is an error at `place`.
    """
    known: dict[str, list[int]] = {}
    for c, (_, entry) in enumerate(game.copies):
        known.setdefault(game.firms[entry].name, []).append(c)
    known |= {copy: [c] for c, (copy, _) in enumerate(game.copies)}

    def find(firm: str) -> list[int]:
        if firm not in known:
            raise InputError(
                f"there is no {vocabulary_of(game).firm} {firm!r}{suggestion(firm, known)}", place
            )
        return known[firm]

    return find
