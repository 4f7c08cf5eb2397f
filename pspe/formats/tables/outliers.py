"""Finding the rows or columns of a table that are far out of scale with the rest.

A row of needs whose heading pspe does not know looks like one more bidder, and a column of capacities like one
more item. Mostly their size gives them away.

Each line (a row, or a column) gets one size: the mean logarithm of its numbers, each taken relative to the mean
of the line that crosses it there. So a bidder who only bids on dear items does not look dear. The sizes are
sorted, and the few lines beyond a wide gap at either end are out of scale. A gap is wide if it is at least
`FAR`, and also wider than the spread of the other lines, since a table of bolts and engines has no one scale.
Two or three lines beyond it need a gap that is so many times as wide.

This takes one pass over the numbers. It only ever leads to a warning, and never changes what is read.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable
from statistics import fmean

from pspe.validation import Number

FAR = 4
"""The least factor between a line that is out of scale and the nearest other."""

VERY_FAR = 50
"""A factor that is enough however spread the others are. A line of one number needs this much."""

SAMPLE = 50
"""The numbers of a line that are looked at."""

_MOST = 3
"""More lines than this beyond a gap are a second sort of item or bidder, and no strays."""


def out_of_scale(cells: Iterable[tuple[str, Hashable, Number]], least: float = FAR) -> dict[str, str]:
    """The name of each line that is out of scale → the reason, in words.

    Each of the `cells` is the name of a line, that of the line which crosses it, and the number there.
    """
    lines: dict[str, list[tuple[Hashable, float]]] = defaultdict(list)
    crossing: dict[Hashable, list[float]] = defaultdict(list)
    for line, other, value in cells:
        if value > 0 and len(lines[line]) < SAMPLE:
            lines[line].append((other, math.log(value)))
            crossing[other].append(math.log(value))
    means = {other: fmean(logs) for other, logs in crossing.items() if len(logs) > 1}
    relative = {line: [x - means[other] for other, x in own if other in means] for line, own in lines.items()}
    sizes = {line: fmean(own) for line, own in relative.items() if own}
    found = {}
    for sign, word in ((1, "smaller"), (-1, "larger")):
        order = sorted(sizes, key=lambda line: sign * sizes[line])
        logs = [sign * sizes[line] for line in order]
        for k in range(1, min(_MOST, len(order) // 2, len(order) - 2) + 1):
            gap, spread = logs[k] - logs[k - 1], logs[-1] - logs[k]
            for line in order[:k]:
                needed = max(math.log(least), spread) + math.log(k) if len(relative[line]) > 1 else math.inf
                if gap >= min(needed, math.log(VERY_FAR)):
                    found[line] = f"its numbers are about {math.exp(gap):,.0f} times {word} than the others'"
    return found
