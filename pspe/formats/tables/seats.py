"""Who can fill which seat, in a league.

A worker may play several positions, as in ``DF/MF``, and a seat may be open to several in the same way. Fantasy
leagues also have seats such as FLEX and UTIL, whose meaning depends on the sport. The sport is told from the
positions that the workers have.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable

from pspe.formats.headings import plain
from pspe.formats.tables.rosters import parts

_FLEX = {"rb", "wr", "te"}
_PITCHERS = {"p", "sp", "rp"}
_OPEN = {"flex", "util", "utility", "ut", "any"}
"""Outside the sports that give them a meaning, these seats are open to everybody."""


def _groups(played: set[str]) -> dict[str, set[str]]:
    """The seats that are open to several positions in the sport which has these."""
    if played & {"qb", "wr", "te"}:
        superflex = dict.fromkeys(("superflex", "sflex", "op", "q/w/r/t"), _FLEX | {"qb"})
        return {"flex": _FLEX, "w/r/t": _FLEX, "w/r": {"wr", "rb"}, "w/t": {"wr", "te"}, **superflex}
    if played & {"pg", "sg"} and played & {"sf", "pf", "c"}:
        return {"g": {"pg", "sg"}, "f": {"sf", "pf"}, "util": played}
    if played & {"1b", "2b", "3b", "sp", "rp"} and played & {"c", "ss", "of", *_PITCHERS}:
        return {"util": played - _PITCHERS, "p": _PITCHERS, "ci": {"1b", "3b"}, "mi": {"2b", "ss"}}
    if played >= {"g", "d"} and played & {"c", "lw", "rw"}:
        return {"util": played - {"g"}, "f": {"c", "lw", "rw"}, "w": {"lw", "rw"}}
    return {}


class Positions:
    """The positions that stand in the workers' `cells`, and those to which each of the `seats` is open."""

    def __init__(self, cells: Iterable[str], seats: Collection[str] = ()) -> None:
        own, named = {plain(cell): cell for cell in cells}, {*map(plain, seats)}
        alone = own.keys() | named
        # D/ST is one position if it has seats of its own, and D and ST are no positions.
        self._whole = {key for key in own.keys() & named if not alone.issuperset(parts(key))}
        #: Each position that some worker has → its spelling there.
        self.played = {plain(word): word for cell in own.values() for word in self.split(cell)}
        self._groups = _groups({*self.played})

    def split(self, cell: str) -> list[str]:
        """The positions in a cell such as ``DF/MF``, or in a list as Python writes one."""
        return [cell] if plain(cell) in self._whole else parts(cell.strip("[]").replace("'", "")) or [cell]

    def is_guessed(self, seat: str) -> bool:
        """Whether a seat is taken to be open to all, since neither the sport nor any worker says more."""
        return plain(seat) in _OPEN and plain(seat) not in self.played and plain(seat) not in self._groups

    def open_to(self, seat: str) -> set[str]:
        """The positions that can fill a seat, folded by `plain`. Nobody need have them."""
        if self.is_guessed(seat):
            return {*self.played}
        words = {plain(seat)} if plain(seat) in self._groups else {*map(plain, self.split(seat))}
        return words.union(*(self._groups.get(word, ()) for word in words))

    def is_seat(self, label: str) -> bool:
        """Whether some worker could fill a seat of this name."""
        return any(word in self.played for word in self.open_to(label))
