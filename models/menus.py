"""Menus: what a firm can choose from, written as the variables and rows of a small linear program.

A menu has *lines*. A line is a bundle with a cost, which the firm may take up to so many times. The firm's *offer* is
how often it takes each line. It may always take nothing, at no cost. Any other offer must keep the menu's groups and
limits. Bids, prices a unit, positions with seats and a user's Pyomo block can all be written this way.

Money is counted as cost here, so a firm that buys has lines of negative cost. This module is plain data, which
`covering` and `menu_duals` turn into Pyomo models.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

Amounts = Sequence[tuple[int, float]]
"""Pairs of the position of a line and how often it is taken, in rising order and without zeros."""

LEEWAY = 1e-9
"""A row of real numbers holds if it is broken by less than this share of its terms. Whole numbers get no leeway."""

MANY_UNITS = 3
"""A line that can be taken this often is a quantity."""

WHOLE = 1e-9
"""A solver's value that is this close to a whole number is whole."""


class Origin(NamedTuple):
    """The bid or the row of a rate card that a line comes from: its position in its list, and the user's id."""

    kind: Literal["bid", "rate"]
    position: int
    id: str | None = None


class Line(NamedTuple):
    """A bundle and its cost. It may be taken up to `times` over, and only in whole numbers if it is `whole`."""

    items: Sequence[tuple[Any, float]]
    cost: float
    times: float = 1
    whole: bool = True
    #: What the line stands for: a bid or a rate, or the name of a position or of a variable.
    label: Origin | str | None = None
    #: What it uses of the market's own rows, which come after those of the goods.
    uses: Sequence[tuple[Any, float]] = ()

    @property
    def is_quantity(self) -> bool:
        """Whether the line is taken in whole units, and so often that how often is a quantity rather than a choice."""
        return self.whole and self.times >= MANY_UNITS


class Capacity(NamedTuple):
    """Bounds on the total size of the lines that a firm takes, if it takes any. `sizes` leaves out the zeros."""

    sizes: Mapping[int, float]
    low: float | None
    high: float | None

    def total(self, taken: Mapping[int, float]) -> float:
        """The total size when each line is taken so many times."""
        return sum(self.sizes.get(b, 0) * times for b, times in taken.items())

    def holds(self, taken: Mapping[int, float]) -> bool:
        """Whether the total is within the bounds when each line is taken so many times."""
        terms = [size * taken[b] for b, size in self.sizes.items() if b in taken]
        total = sum(terms)
        leeway = 0 if isinstance(total, int) else LEEWAY * max(1.0, *map(abs, terms))
        return (self.low is None or total >= self.low - leeway) and (
            self.high is None or total <= self.high + leeway
        )


class Need(NamedTuple):
    """A row over all firms: their offers must hold at least, exactly or at most this quantity.

    With a `reserve` they may hold less, and each unit that is lacking then costs so much.
    """

    quantity: float
    side: Literal["at-least", "exactly", "at-most"] = "at-least"
    reserve: float | None = None


@dataclass(frozen=True, eq=False)
class Menu:
    """The lines of one firm. It takes at most one line of each group, and keeps all its `limits`.

    Taking anything at all costs `charge`, and uses the amounts in `entry` of the market's own rows. `rebates` are
    pairs of a threshold and a share, both in rising order. The last one that the lines' cost reaches comes off it.
    """

    lines: Sequence[Line]
    groups: Sequence[Sequence[int]] = ()
    limits: Sequence[Capacity] = ()
    charge: float = 0.0
    entry: Sequence[tuple[Any, float]] = ()
    rebates: Sequence[tuple[float, float]] = ()

    @classmethod
    def one_of(cls, lines: Sequence[Line]) -> Menu:
        """The menu from which at most one of these lines is taken."""
        return cls(lines, [range(len(lines))] if len(lines) > 1 else ())

    @cached_property
    def exclusive(self) -> bool:
        """Whether every offer is a single line, taken once."""
        once = all(line.times == 1 and line.whole for line in self.lines)
        single = len(self.lines) <= 1 or any(len(group) == len(self.lines) for group in self.groups)
        return once and single and not (self.limits or self.rebates)

    @cached_property
    def rows(self) -> list[Capacity]:
        """The groups, each as a limit of one, and then the limits."""
        return [*(Capacity(dict.fromkeys(group, 1), None, 1) for group in self.groups), *self.limits]

    @cached_property
    def ungrouped(self) -> list[int]:
        """The lines that exclude no other."""
        grouped = {b for group in self.groups for b in group}
        return [b for b in range(len(self.lines)) if b not in grouped]

    @cached_property
    def nesting(self) -> list[tuple[int, ...]] | None:
        """For each line, the rows that it is in from the widest inwards, if the rows are nested. Otherwise None.

        Rows are nested, or laminar, if each counts its lines as 1, and any two are disjoint or one holds the other.
        """
        paths: list[tuple[int, ...]] = [()] * len(self.lines)
        for r, row in sorted(enumerate(self.rows), key=lambda pair: -len(pair[1].sizes)):
            if any(size != 1 for size in row.sizes.values()) or len({paths[b] for b in row.sizes}) > 1:
                return None
            for b in row.sizes:
                paths[b] = (*paths[b], r)
        return paths

    @cached_property
    def linear(self) -> bool:
        """Whether every solution of the relaxed rows is a mixture of offers, so that demand is a linear program.

        That is so if no line needs to be whole. It is also so if the rows are nested, have whole bounds and hold only
        whole lines, since such rows are totally unimodular.
        """
        if self.rebates or not any(line.whole for line in self.lines):
            return not self.rebates
        bounds = (bound for row in self.rows for bound in (row.low, row.high) if bound is not None)
        return (
            self.nesting is not None
            and not any(bound % 1 for bound in bounds)
            and all(self.lines[b].whole for row in self.rows for b in row.sizes)
        )

    @cached_property
    def most_spend(self) -> float:
        """A bound on what the lines of any offer cost. It takes the dearest lines first, until some limit is full."""
        totals = [math.fsum(line.cost * line.times for line in self.lines)]
        for sizes, _, room in self.limits:
            if room is not None and min(sizes.values(), default=0) > 0:
                spend = [line.cost * line.times for b, line in enumerate(self.lines) if b not in sizes]
                for b in sorted(sizes, key=lambda b: -self.lines[b].cost / sizes[b]):
                    times = max(0, min(self.lines[b].times, room / sizes[b]))
                    spend.append(self.lines[b].cost * times)
                    room -= sizes[b] * times
                totals.append(math.fsum(spend) * (1 + LEEWAY))
        return min(totals)

    def splits(self, values: Sequence[float | None]) -> bool:
        """Whether a solver's values for the lines take part of one that must be whole."""
        pairs = zip(self.lines, values, strict=True)
        return any(line.whole and x and abs(x - round(x)) > WHOLE for line, x in pairs)

    def allows(self, amounts: Amounts) -> bool:
        """Whether the firm may take the lines so many times."""
        taken = dict(amounts)
        within = all(0 < times <= self.lines[b].times for b, times in amounts)
        return not amounts or (within and all(row.holds(taken) for row in self.rows))

    def cost(self, amounts: Amounts) -> float:
        """What these lines cost after any rebate, without the charge."""
        spend = math.fsum([self.lines[b].cost * times for b, times in amounts])
        reached = [share for threshold, share in self.rebates if spend >= threshold * (1 - LEEWAY)]
        return spend - spend * reached[-1] if reached else spend

    def with_only(self, kept: Sequence[int]) -> Menu:
        """The menu with the lines at these positions alone."""
        if len(kept) == len(self.lines):
            return self
        place = {b: at for at, b in enumerate(kept)}
        groups = ([place[b] for b in group if b in place] for group in self.groups)
        limits = [
            limit._replace(sizes={place[b]: size for b, size in limit.sizes.items() if b in place})
            for limit in self.limits
        ]
        lines = [self.lines[b] for b in kept]
        return replace(self, lines=lines, groups=[group for group in groups if len(group) > 1], limits=limits)

    def with_costs(self, costs: Sequence[float]) -> Menu:
        """The menu with these costs for its lines."""
        lines = [line._replace(cost=cost) for line, cost in zip(self.lines, costs, strict=True)]
        return replace(self, lines=lines)
