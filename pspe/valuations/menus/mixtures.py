"""From the shares of the lines in a relaxed solution to a mixture of whole offers, by systematic rounding.

Lay the shares of the whole lines end to end, in an order in which the lines of each row are neighbours, which nested
rows allow. Shift a ruler with a mark at every integer by some u from 0 to 1, and take each line as often as it has
marks. The total of any run of neighbours is then its share rounded up or down, so every row with whole bounds holds.
Over all u, each line is taken just as often as its share says. Only as many offers come up as there are split lines.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

from pspe.valuations.menus.oracle import MenuOracle
from pspe.valuations.oracle import Team

NOISE = 1e-11
"""A share this close to a whole number is whole, and an offer with no more weight is a solver's rounding."""


def mixture(oracle: MenuOracle, shares: Sequence[float], presence: float) -> Iterator[tuple[Team, float]]:
    """Offers whose weights add up to at most `presence`, and that take the lines as in `shares`.

    If the menu is not linear, some roundings break its rows. Those are left out, and the rest fall short of the shares.
    """
    menu = oracle.menu
    if menu.exclusive:
        yield from ((oracle.offer([(b, 1)]), share) for b, share in enumerate(shares) if share > NOISE)
        return
    if presence <= NOISE:
        return
    values = [share / presence for share in shares]
    split = [b for b, x in enumerate(values) if menu.lines[b].whole and abs(x - round(x)) > NOISE]
    split.sort(key=menu.nesting.__getitem__ if menu.nesting else None)
    marks = [0.0, *itertools.accumulate(values[b] for b in split)]
    shifts = sorted({0.0, 1.0, *(-mark % 1 for mark in marks)})
    for low, high in itertools.pairwise(shifts):
        if high - low > NOISE:
            rounded, shift = list(values), (low + high) / 2
            for b, (start, end) in zip(split, itertools.pairwise(marks), strict=True):
                rounded[b] = math.floor(end + shift) - math.floor(start + shift)
            if menu.allows(amounts := oracle.amounts_in(rounded)):
                yield oracle.offer(amounts), presence * (high - low)
