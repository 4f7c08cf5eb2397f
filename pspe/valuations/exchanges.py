"""Small changes of team for a value that is a curve of the total weight: one worker for one or two, or two for one.

Row generation finds only one violated team with each demand query, and these changes give it many more at
once. Among the partners of equal total weight only the cheapest matters, so the work is about the square of
the number of types. Nothing is proved by them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from pspe.valuations.capabilities import Exchange
from pspe.valuations.oracle import Floats, Ints, Team, dense

MOST_TYPES = 2_000
"""The work grows with the square of the number of types."""

SECONDS = 200
"""The most types that are tried as the second of two workers. So many already make nearly every total weight."""


def best_exchanges(
    weights: Ints, counts: Ints, curve: Callable[[Any], Any], team: Team, salaries: Floats, least: float
) -> Iterator[Exchange]:
    """For each single hire or dismissal, the best way to make up for it, if that earns more than `least`."""
    if len(salaries) > MOST_TYPES:
        return
    have = dense(team, len(salaries))
    load = int(weights @ have)
    for sign, pivots, partners in ((1, counts - have, have), (-1, have, counts - have)):
        singles = np.flatnonzero(pivots)
        first, second, weight, cost = _groups(partners, weights, -sign * salaries)
        if not len(singles) or not len(first):
            continue
        changes = weights[singles, None] - weight
        low, high = weights[singles].min() - weight[-1], weights[singles].max() - weight[0]
        if high - low < changes.size:
            # Each load is valued once, though some in the range belong to no team.
            loads = np.maximum(load + sign * np.arange(low, high + 1), 0)
            values = (curve(loads) - curve(load))[changes - low]
        else:
            values = curve(load + sign * changes) - curve(load)
        best = (values - cost).argmax(axis=1)
        values = values[np.arange(len(best)), best]
        profits = values - cost[best] - sign * salaries[singles]
        found = (
            each[profits > least].tolist() for each in (singles, first[best], second[best], values, profits)
        )
        for j, a, b, value, profit in zip(*found, strict=True):
            change = {j: sign}
            for partner in (a, b):
                change[partner] = change.get(partner, 0) - sign
            members = tuple(sorted([(t, n) for t, n in change.items() if n and t >= 0]))
            yield Exchange((j, sign), members, value, profit)


def _groups(available: Ints, weights: Ints, costs: Floats) -> tuple[Ints, Ints, Ints, Floats]:
    """The cheapest one or two workers of each total weight. A second of -1 is nobody."""
    types = np.flatnonzero(available)
    step = len(types) // SECONDS + 1
    seconds = types[::step]
    weight, cost = (np.append(each[seconds], 0) + each[types, None] for each in (weights, costs))
    alone = np.flatnonzero(available[seconds] == 1)
    cost[alone * step, alone] = np.inf
    weight, cost = weight.ravel(), cost.ravel()
    places = weight if weight.max(initial=0) < 4 * len(weight) else np.unique(weight, return_inverse=True)[1]
    cheapest, best = np.full(places.max(initial=0) + 1, np.inf), np.full(places.max(initial=0) + 1, -1)
    np.minimum.at(cheapest, places, cost)
    ties = np.flatnonzero(cost == cheapest[places])
    best[places[ties]] = ties
    best = best[cheapest < np.inf]
    first, second = np.divmod(best, len(seconds) + 1)
    return types[first], np.append(seconds, -1)[second], weight[best], cost[best]
