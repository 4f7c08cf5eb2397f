"""The cheapest team of each total weight, which is the knapsack problem behind weighted and budget-additive demand.

A type with n people is split into lots of 1, 2, 4 and so on, so that it takes log n steps. `Knapsack` is the
classical dynamic program, with an entry for each whole weight, and costs the lots times the greatest weight.
`Frontier` is Nemhauser and Ullmann's method for weights that are too fine for that. It keeps only the teams
that no other team beats in both weight and cost, since a beaten team is never demanded.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from pspe.errors import TooLargeError
from pspe.run import Run
from pspe.valuations.oracle import Floats, Ints, Team, joined

RUNNERS_UP = 3
"""Teams returned beside the best. Each may spare a round of the LP, and many would bloat it."""

FRONTIER_POINTS = 2**21
FRONTIER_MEMORY = 10**8
"""Points in one frontier, and in all that are kept for tracing a team back: under a gigabyte."""


Lot = tuple[int, int]
"""A worker type and how many of it are taken together; negative when they are given back."""


def lots(counts: Sequence[int]) -> Iterator[Lot]:
    """Each count split into 1, 2, 4, ..., whose subsets give every number up to it."""
    for j, count in enumerate(counts):
        sign, left, size = (1 if count > 0 else -1), abs(count), 1
        while left:
            yield j, sign * min(size, left)
            left -= min(size, left)
            size *= 2


class Knapsack:
    """``cost[i]`` is the least that it costs to change the weight of `base` by exactly ``i - below``.

    Lots that give workers back must come first, so that no path leaves the window and returns.
    """

    def __init__(
        self,
        weights: Sequence[int],
        salaries: Floats,
        parts: Sequence[Lot],
        run: Run,
        above: int,
        below: int = 0,
        base: Team = (),
    ) -> None:
        size = below + above + 1
        self._base = base
        self._steps: list[tuple[Lot, int, bytes]] = []
        self.cost = np.full(size, np.inf)
        self.cost[below] = 0
        prices = salaries.tolist()
        for j, n in parts:
            shift = weights[j] * n
            if not 0 < abs(shift) < size:
                continue
            source, target = self.cost[: size - abs(shift)], self.cost[abs(shift) :]
            if shift < 0:
                source, target = target, source
            offer = source + prices[j] * n
            self._steps.append(((j, n), shift, (offer < target).tobytes()))
            np.minimum(target, offer, out=target)
            if size > 100_000:
                run.check()

    def team(self, position: int) -> Team:
        """A team whose cost is ``cost[position]``."""
        taken = []
        for lot, shift, better in reversed(self._steps):
            at = position - shift if shift > 0 else position
            if 0 <= at < len(better) and better[at]:
                taken.append(lot)
                position -= shift
        return joined([*self._base, *taken])


class Frontier:
    """The teams that no other beats in both weight and cost, in rising order of both.

    It serves where weights are too fine for a table. Weight past `enough` counts for nothing.
    """

    def __init__(
        self, weights: Sequence[float], salaries: Floats, parts: Sequence[Lot], enough: float, run: Run
    ) -> None:
        self.weight, self.cost = np.zeros(1), np.zeros(1)
        self._steps: list[tuple[Lot, int, NDArray[np.int32]]] = []
        stored = 0
        for j, n in parts:
            run.check()
            before = len(self.weight)
            weight = np.concatenate([self.weight, np.minimum(self.weight + weights[j] * n, enough)])
            cost = np.concatenate([self.cost, self.cost + salaries[j] * n])
            order = np.argsort(weight, kind="stable")
            cheapest_heavier = np.minimum.accumulate(cost[order][::-1])[::-1]
            order = order[cost[order] < np.append(cheapest_heavier[1:], np.inf)]
            order = order[np.append(True, np.diff(weight[order]) > 0)]
            self.weight, self.cost = weight[order], cost[order]
            self._steps.append(((j, n), before, order.astype(np.int32)))
            stored += len(order)
            if len(order) > FRONTIER_POINTS or stored > FRONTIER_MEMORY:
                raise TooLargeError(
                    "there are too many different totals for an exact answer; "
                    "round the weights (or budget-additive values) to fewer digits"
                )

    def team(self, position: int) -> Team:
        """The team at this point of the frontier."""
        taken = []
        for lot, before, origin in reversed(self._steps):
            hired, position = divmod(int(origin[position]), before)
            if hired:
                taken.append(lot)
        return joined(taken)


def best_positions(profits: Floats) -> list[int]:
    """The position of the greatest profit, followed by those of a few runners-up."""
    best = int(profits.argmax())
    # With fine weights most loads belong to no team, and so many ties would make the selection crawl.
    reached = np.flatnonzero(profits > -np.inf)
    if len(reached) > RUNNERS_UP + 1:
        reached = reached[np.argpartition(profits[reached], -RUNNERS_UP - 1)[-RUNNERS_UP - 1 :]]
    return [best, *(position for position in reached.tolist() if position != best)]


def set_bits(number: int) -> Ints:
    """The positions of the bits that are 1 in a long integer, which stands for a set of reachable totals."""
    packed = np.frombuffer(number.to_bytes(number.bit_length() // 8 + 1, "little"), np.uint8)
    return np.flatnonzero(np.unpackbits(packed, bitorder="little"))
