"""A game's firms, as the questions put to them need them."""

from __future__ import annotations

from collections.abc import Callable

from pspe.errors import InputError, suggestion
from pspe.game import Game


def copy_finder(game: Game, place: str) -> Callable[[str], list[int]]:
    """A function from a name to positions in ``game.copies``: ``studio`` is all its copies, ``studio#2`` one."""
    known: dict[str, list[int]] = {}
    for c, (_, entry) in enumerate(game.copies):
        known.setdefault(game.firms[entry].name, []).append(c)
    known |= {copy: [c] for c, (copy, _) in enumerate(game.copies)}

    def find(firm: str) -> list[int]:
        if firm not in known:
            raise InputError(f"there is no firm {firm!r}{suggestion(firm, known)}", place)
        return known[firm]

    return find
