"""Demand for a value that is a curve of the team's total weight, which is called its load.

Of all teams with one load, only the cheapest can be demanded. So demand is a knapsack problem, followed by a
pass over the loads. The plain table costs the greatest load times the number of lots, and all firms share it.
Three cases avoid a long table:

- With a convex curve, a best team takes whole types in order of their cost for a unit of weight.
- With a concave curve, a best team is close to the greedy one, so only a window of loads around it is
  searched.
- With few workers and fine weights, only the undominated teams are listed.
"""

from __future__ import annotations

import itertools
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from pspe import limits, tolerances
from pspe.run import Run
from pspe.valuations.capabilities import Exchange, Forms, Formulation, Likeness, Search, SwapTest, Variants
from pspe.valuations.exchanges import best_exchanges
from pspe.valuations.knapsack import Frontier, Knapsack, best_positions, lots
from pspe.valuations.oracle import Demand, Floats, Ints, Oracle, Team, Traits, close, sparse
from pspe.valuations.table import TeamIndex, near_by_table, small_enough
from pspe.valuations.weighted.curve import Curve
from pspe.valuations.weighted.outline import Outline

MODEL_CORNERS, PLAIN_CORNERS = 20_000, 100
"""The most loads in an exact model, and in one that is quicker to solve than a series of outlines."""

SHORT_TABLE = 2_000
"""Up to this load a knapsack pass costs less than working out how much of it is needed."""

LONGEST_TABLE = 2 * 10**7
"""Entries of one array over loads: 160 MB."""

COMPARED_LOADS = 10**6
"""Total weight up to which comparing two curves load by load is instant."""


class Scales:
    """The workers' weights in whole units, and the knapsack pass that all firms on them share."""

    def __init__(self, weights: Sequence[int], counts: Ints) -> None:
        self.weights = list(weights)
        self.array = np.array(weights, np.int64)
        self.counts = counts
        self.total = int(self.array @ counts)
        self.heaviest = max(weights)
        self.lots = list(lots(np.where(self.array > 0, counts, 0).tolist()))
        self._last: tuple[bytes, Knapsack] | None = None

    def load(self, team: Team) -> int:
        """The team's total weight."""
        return sum([self.weights[j] * n for j, n in team])

    def fits(self, length: int) -> bool:
        """Whether a knapsack table of this length is worth building."""
        listed = 2 ** min(len(self.lots), 62)
        within = length <= LONGEST_TABLE and length * len(self.lots) <= limits.KNAPSACK_CELLS
        return within and length <= max(SHORT_TABLE, 4 * listed)

    def knapsack(self, salaries: Floats, top: int, run: Run) -> Knapsack:
        """The cheapest team of each load up to at least `top`."""
        key = salaries.tobytes()
        if self._last is not None and self._last[0] == key:
            if len(self._last[1].cost) > top:
                return self._last[1]
            # Another firm wants more still, so leave room for the next.
            top = min(self.total, 2 * top) if self.fits(2 * top) else top
        self._last = key, Knapsack(self.weights, salaries, self.lots, run, above=top)
        return self._last[1]

    def by_unit_cost(self, salaries: Floats) -> tuple[Ints, Ints, Floats]:
        """The types of positive weight from cheapest a unit to dearest, with running load and cost."""
        useful = np.flatnonzero(self.array)
        order = useful[np.argsort(salaries[useful] / self.array[useful], kind="stable")]
        loads = np.concatenate([[0], np.cumsum((self.array * self.counts)[order])])
        return order, loads, np.concatenate([[0], np.cumsum((salaries * self.counts)[order])])


class WeightedOracle(Oracle, Forms, Search, Formulation, Likeness, Variants):
    """A curve over the total weight; demand is a knapsack problem."""

    def __init__(self, scales: Scales, curve: Curve) -> None:
        super().__init__(scales.counts)
        self.scales = scales
        self.curve = curve
        #: No team need be heavier: past this, one member adds nothing.
        self._top = min(scales.total, curve.full + max(scales.heaviest - 1, 0))

    @cached_property
    def traits(self) -> Traits:  # type: ignore[override]
        curve = self.curve
        paid = {min(weight, curve.full) for weight in self.scales.weights} - {0}
        linear = curve(curve.total) >= curve(1) * curve.total * (1 - tolerances.ROUNDING)
        substitutes = curve.concave and bool(len(paid) <= 1 or linear)
        return Traits(submodular=curve.concave, gross_substitutes=substitutes, concave=curve.concave)

    def value(self, team: Team) -> float:
        return float(self.curve(self.scales.load(team)))

    def ceiling(self) -> float:
        return float(self.curve(self.scales.total))

    def demand(self, salaries: Floats, run: Run) -> Demand:
        if self.curve.convex and self._top > SHORT_TABLE:
            return self._whole_types(salaries)
        options, profits = self._options(salaries, run)
        best, *others = best_positions(profits)
        found = self.answer(options.team(best), salaries)
        return found._replace(others=[options.team(position) for position in others])

    def _whole_types(self, salaries: Floats) -> Demand:
        """With rising returns, a best team takes everyone who costs less a unit than the last unit adds."""
        order, loads, costs = self.scales.by_unit_cost(salaries)
        best, *others = (
            tuple(sorted((j, int(self.counts[j])) for j in order[:end].tolist()))
            for end in best_positions(self.curve(loads) - costs)
        )
        return self.answer(best, salaries)._replace(others=others)

    def _options(self, salaries: Floats, run: Run) -> tuple[Knapsack | Frontier, Floats]:
        """Candidate teams that include a best one, and their profits up to a constant."""
        scales, top = self.scales, self._top
        if self.curve.concave and top > SHORT_TABLE:
            # Some best team is within one worker's weight of the greedy team, and differs from it
            # in fewer than 2 × heaviest workers: a longer exchange has a part of net weight 0 to undo.
            greedy = self._greedy(salaries)
            load, reach = int(greedy @ scales.array), 2 * scales.heaviest
            top, below = min(top, load + scales.heaviest), scales.heaviest * (scales.heaviest + 1)
            if 4 * below < top and scales.fits(2 * below):
                back, more = np.minimum(greedy, reach), np.minimum(self.counts - greedy, reach)
                parts = [*lots((-back).tolist()), *lots(more.tolist())]
                window = Knapsack(
                    scales.weights, salaries, parts, run, scales.heaviest, below, sparse(greedy)
                )
                return window, self.curve(np.arange(load - below, load + scales.heaviest + 1)) - window.cost
        if scales.fits(top):
            table = scales.knapsack(salaries, top, run)
            return table, self.curve(np.arange(top + 1)) - table.cost[: top + 1]
        frontier = Frontier(scales.weights, salaries, scales.lots, min(top, self.curve.full), run)
        profits = self.curve(frontier.weight.astype(np.int64)) - frontier.cost
        return frontier, profits

    def _greedy(self, salaries: Floats) -> Ints:
        """Hire the cheapest weight first, for as long as each worker adds more than their salary."""
        order, loads, _ = self.scales.by_unit_cost(salaries)
        weights = self.scales.array[order]
        last_pays = self.curve(loads[1:]) - self.curve(loads[1:] - weights) > salaries[order]
        stop = len(order) if last_pays.all() else int(last_pays.argmin())
        team = np.zeros(len(salaries), np.int64)
        team[order[:stop]] = self.counts[order[:stop]]
        if stop < len(order):
            j, weight = order[stop], int(weights[stop])
            before = range(loads[stop], loads[stop + 1] - weight, weight)
            team[j] = bisect_left(
                before, True, key=lambda t: self.curve(t + weight) - self.curve(t) <= salaries[j]
            )
        return team

    def exchanges(self, team: Team, salaries: Floats, least: float) -> Iterable[Exchange]:
        return best_exchanges(self.scales.array, self.counts, self.curve, team, salaries, least)

    def refined(self, types: Ints, sizes: Ints) -> Oracle:
        return WeightedOracle(Scales(self.scales.array[types].tolist(), sizes), self.curve)

    def useful(self) -> dict[int, int]:
        pairs = enumerate(zip(self.scales.weights, self.counts.tolist(), strict=True))
        return {j: min(count, -(-self.curve.full // weight)) for j, (weight, count) in pairs if weight}

    def same_values(self, other: Oracle) -> bool | None:
        alike = isinstance(other, WeightedOracle) and self.scales.weights == other.scales.weights
        if not alike or self.scales.total > COMPARED_LOADS:
            return None
        loads = np.arange(self.scales.total + 1)
        # Curves that differ may do so only at loads that no team has.
        return close(self.curve(loads), other.curve(loads)) or None  # type: ignore[attr-defined]

    def swap_test(self, spend: Callable[[int], None]) -> SwapTest:
        return partial(self._swappable, spend)

    def _swappable(self, spend: Callable[[int], None], a: int, b: int) -> bool:
        weights, full = self.scales.weights, self.curve.full
        if weights[a] == weights[b] or self.curve.concave:
            return self.value(((a, 1),)) == self.value(((b, 1),))
        spend(len(weights) * (1 + full // 1000))
        others, reachable = self.counts.copy(), np.arange(full + 1) == 0
        others[[a, b]] -= 1
        for j, n in lots(others.tolist()):
            if 0 < (shift := weights[j] * n) <= full:
                reachable[shift:] |= reachable[:-shift]
        loads = np.flatnonzero(reachable)
        return close(self.curve(loads + weights[a]), self.curve(loads + weights[b]))

    def amounts(self) -> Floats | None:
        corners = self.curve.corners(LONGEST_TABLE if self.curve.tabled else 1)
        return None if corners is None else self.curve(np.array([min(1, self.scales.total), *corners]))

    def table(self, *, large: bool = False) -> Floats | None:
        if not small_enough(self.counts, large=large):
            return None
        loads = TeamIndex(self.counts).totals(self.scales.array, np.int64)
        if self.scales.total < len(loads):
            return self.curve(np.arange(self.scales.total + 1))[loads]
        return self.curve(loads)

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        order, loads, costs = self.scales.by_unit_cost(salaries)
        if not self.scales.fits(8 * self._top):
            return near_by_table(self, salaries, floor, limit, run)
        # No team costs less than divisible workers would, which rules out most loads.
        values = self.curve(np.arange(self._top + 1))
        margin = 1e-12 * (values[-1] + abs(floor))
        possible = np.flatnonzero(values - np.interp(np.arange(len(values)), loads, costs) >= floor - margin)
        if not len(possible):
            return []
        types = sorted(order.tolist(), key=lambda j: -self.scales.weights[j])
        prospects = self._prospects(values[: possible[-1] + 1], types, salaries)
        return self._branches(types, prospects, salaries, floor, limit, run)

    def _prospects(self, values: Floats, types: list[int], salaries: Floats) -> list[Floats]:
        """For each position in `types` and load so far, the most that can be made of the later types."""
        prospects = [values]
        for j in reversed(types[1:]):
            best = prospects[-1].copy()
            for _, n in lots([int(self.counts[j])]):
                if (shift := self.scales.weights[j] * n) < len(best):
                    np.maximum(best[:-shift], best[shift:] - salaries[j] * n, out=best[:-shift])
            prospects.append(best)
        return prospects[::-1]

    def _branches(
        self, types: list[int], prospects: list[Floats], salaries: Floats, floor: float, limit: int, run: Run
    ) -> list[Team] | None:
        """Extend all partial teams by one type at a time, keeping those that can still reach the floor."""
        load, cost, choices = np.zeros(1, np.int64), np.zeros(1), []
        for j, best in zip(types, prospects, strict=False):
            run.check()
            weight = self.scales.weights[j]
            numbers = np.arange(min(int(self.counts[j]), (len(best) - 1) // weight) + 1)
            if len(load) * len(numbers) > LONGEST_TABLE:
                return None
            loads, costs = load[:, None] + weight * numbers, cost[:, None] + salaries[j] * numbers
            # Types come heaviest first, so a team whose last hire adds nothing has a listed part as good.
            useful = (loads < len(best)) & ((numbers == 0) | (loads - weight < self.curve.full))
            parent, taken = np.nonzero(useful & (best.take(loads, mode="clip") - costs >= floor))
            if len(parent) > limit:
                return None
            load, cost = loads[parent, taken], costs[parent, taken]
            choices.append((j, parent, taken))
        members: list[list[tuple[int, int]]] = [[] for _ in load]
        position = np.arange(len(load))
        for j, parent, taken in reversed(choices):
            hired = taken[position]
            for row in np.flatnonzero(hired).tolist():
                members[row].append((j, int(hired[row])))
            position = parent[position]
        return [tuple(sorted(team)) for team in members]

    @cached_property
    def _outline(self) -> Outline | None:
        from pspe.models.values import WHOLE_LOADS

        long = self.curve.corners(PLAIN_CORNERS) is None and self.scales.total <= WHOLE_LOADS
        return Outline(self.curve) if long else None

    def outline(self, block: Any, hires: Sequence[Any]) -> Any | None:
        from pspe.models.values import concave_of_load, pieces_of_load

        if self._outline is None:
            return self.formulate(block, hires)
        if self.curve.concave:
            return concave_of_load(
                block, hires, self.scales.weights, self._outline.tangents(), self.ceiling()
            )
        return pieces_of_load(block, hires, self.scales.weights, self._outline.pieces())

    def pin(self, team: Team) -> bool:
        return self._outline is not None and self._outline.pin(self.scales.load(team))

    def formulate(self, block: Any, hires: Sequence[Any]) -> Any | None:
        from pspe.models.values import concave_of_load, steps_of_load

        corners = self.curve.corners(MODEL_CORNERS)
        if corners is None:
            return None
        points = [(load, float(self.curve(load))) for load in corners]
        if not self.curve.concave:
            steps = [after for before, after in itertools.pairwise(points) if after[1] > before[1]]
            return steps_of_load(block, hires, self.scales.weights, steps)
        slopes = {(v1 - v0) / (t1 - t0): (t0, v0) for (t0, v0), (t1, v1) in itertools.pairwise(points)}
        lines = [(value - slope * load, slope) for slope, (load, value) in slopes.items()]
        return concave_of_load(block, hires, self.scales.weights, lines, points[-1][1])
