"""The small changes of team that a weighted firm likes best: one worker for one or two, or two for one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from pspe.valuations.oracle import Exchange, Floats, Ints, Team, dense
from pspe.valuations.weighted.curve import Curve

MOST_TYPES = 500
"""The work grows with the square of the number of types."""


def best_exchanges(
    weights: Ints, counts: Ints, curve: Curve, team: Team, salaries: Floats, least: float
) -> Iterator[Exchange]:
    """For each single hire or dismissal, the best way to make up for it, if that earns more than `least`."""
    have = dense(team, len(salaries))
    load = int(weights @ have)
    for sign, pivots, partners in ((1, counts - have, have), (-1, have, counts - have)):
        singles = np.flatnonzero(pivots)
        first, second, weight, cost = _groups(partners, weights, -sign * salaries)
        if not len(singles) or not len(first):
            continue
        values = curve(load + sign * (weights[singles, None] - weight)) - curve(load)
        profits = values - sign * salaries[singles, None] - cost
        best = profits.argmax(axis=1)
        for row in np.flatnonzero(profits.max(axis=1) > least).tolist():
            column, j = best[row], int(singles[row])
            change = Counter({j: sign})
            for partner in (int(first[column]), int(second[column])):
                change[partner] -= sign
            members = tuple(sorted((t, n) for t, n in change.items() if n and t >= 0))
            yield Exchange((j, sign), members, float(values[row, column]), float(profits[row, column]))


def _groups(available: Ints, weights: Ints, costs: Floats) -> tuple[Ints, Ints, Ints, Floats]:
    """The cheapest one or two workers of each total weight. A second of -1 is nobody."""
    types = np.flatnonzero(available)
    first, second = (types[side] for side in np.triu_indices(len(types)))
    possible = (first != second) | (available[first] > 1)
    first, second = np.append(types, first[possible]), np.append(np.full(len(types), -1), second[possible])
    weight, cost = (each[first] + np.append(each, 0)[second] for each in (weights, costs))
    order = np.lexsort((cost, weight))
    order = order[np.diff(weight[order], prepend=-1) > 0]
    return first[order], second[order], weight[order], cost[order]
