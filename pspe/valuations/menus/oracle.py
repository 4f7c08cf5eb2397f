"""The oracle of a firm with a menu.

Its teams are `Offer`s, which carry their cost and the lines that they are made of. So an offer that a search has found
needs no second search for its value, and the same bundle at two costs is two offers.

Demand first takes the profitable lines from the best down, each as often as the menu allows. That is optimal if no
limit got in the way, and also if the rows are nested, since the offers then form a matroid. Otherwise demand is a
program on the chosen solver, which is built once and solved again for each set of salaries.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pspe.models.menus import LEEWAY, Amounts, Menu
from pspe.run import Run
from pspe.solvers import SolverError
from pspe.valuations.capabilities import Forms, Search
from pspe.valuations.menus.programs import DemandProgram, cheapest_lines
from pspe.valuations.oracle import Demand, Floats, Oracle, Speed, Team

DIGITS = 14
"""The significant digits that are kept of a real amount. The rest are a solver's rounding."""

MOVES = 100
"""The most offers that are suggested at once."""


class Offer(tuple[tuple[int, Any], ...]):
    """A team, with the `amounts` of the lines that make it up and their `cost`."""

    amounts: Amounts
    cost: float

    @classmethod
    def of(cls, members: Mapping[int, float], amounts: Amounts, cost: float) -> Offer:
        """The offer that holds so much of each row of the market."""
        offer = cls(sorted(members.items()))
        offer.amounts, offer.cost = amounts, cost
        return offer

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Offer) and self.cost == other.cost and super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__


def tidy(amount: float, size: float = 0.0) -> float:
    """A real amount without the rounding of figures of its own or of this `size`, and as an integer if it is whole."""
    if isinstance(amount, int):
        return amount
    largest = max(abs(amount), size)
    rounded = round(amount, DIGITS - math.ceil(math.log10(largest))) if 0 < largest < math.inf else amount
    return int(rounded) if rounded.is_integer() else rounded


class MenuOracle(Oracle, Forms, Search):
    """A firm whose value for an offer is minus its cost and the menu's charge. Salaries may have either sign."""

    speed = Speed(slow_values=True)

    def __init__(self, counts: Any, menu: Menu, run: Run) -> None:
        super().__init__(counts)
        self.menu, self._run = menu, run
        self._costs = np.array([line.cost for line in menu.lines], np.float64)
        cells = [(b, j, n) for b, line in enumerate(menu.lines) for j, n in (*line.items, *line.uses)]
        lines, goods, self._quantities = np.array(cells, np.float64).reshape(-1, 3).T
        self._lines, self._goods = lines.astype(np.int64), goods.astype(np.int64)
        self._program = DemandProgram(menu)

    def with_charge(self, charge: float) -> MenuOracle:
        """The same firm if taking anything at all cost it so much more."""
        charged = copy.copy(self)
        charged.menu = replace(self.menu, charge=self.menu.charge + charge)
        return charged

    def costless(self) -> MenuOracle:
        """The firm with the same offers, all at no cost."""
        menu = replace(self.menu.with_costs([0.0] * len(self.menu.lines)), charge=0.0, rebates=())
        return MenuOracle(self.counts, menu, self._run)

    def offer(self, amounts: Amounts) -> Team:
        """The offer that takes the lines so many times. If they hold nothing, it is the empty team."""
        members: dict[int, float] = {}
        for b, times in amounts:
            for j, n in self.menu.lines[b].items:
                members[j] = members.get(j, 0) + n * times
        return self._offer_of({j: tidy(n) for j, n in members.items() if n}, amounts)

    def _offer_of(self, goods: Mapping[int, float], amounts: Amounts) -> Team:
        """The offer that holds these goods, and uses what these lines use of the market's own rows."""
        uses: dict[int, float] = {}
        for b, times in amounts:
            for r, n in self.menu.lines[b].uses:
                uses[r] = uses.get(r, 0) + n * times
        if not (goods or uses):
            return ()
        return Offer.of({**goods, **uses, **dict(self.menu.entry)}, amounts, self.menu.cost(amounts))

    def amounts_in(self, values: Sequence[float | None]) -> Amounts:
        """The amounts that a solver's values for the lines stand for."""
        amounts = []
        for b, (line, value) in enumerate(zip(self.menu.lines, values, strict=True)):
            if value and value > (0.5 if line.whole else LEEWAY * min(line.times, 1)):
                amounts.append((b, min(line.times, round(value) if line.whole else tidy(value))))
        return amounts

    def solved_offer(self, values: Sequence[float | None]) -> Team:
        """The offer at a solver's values for the lines, once it is checked against the menu."""
        return self.offer(self._checked(self.amounts_in(values)))

    def _checked(self, amounts: Amounts) -> Amounts:
        if not self.menu.allows(amounts):
            raise SolverError(f"{self._run.solver} returned an offer that breaks its own groups or limits")
        return amounts

    def value(self, team: Team) -> float:
        if not team:
            return 0.0
        assert isinstance(team, Offer), "a menu values only its own offers; see cheapest_offer"
        return 0.0 - team.cost - self.menu.charge

    def ceiling(self) -> float:
        return max(0.0, self._best_total - self.menu.charge)

    @cached_property
    def _best_total(self) -> float:
        """The most that the lines of an offer are worth before salaries. For bids in a tender that is 0."""
        amounts, doubt = self._best_lines(-self._costs, self._run)
        return doubt - self.menu.cost(amounts)

    def amounts(self) -> Floats | None:
        whole = not self.menu.rebates and all(line.whole for line in self.menu.lines)
        return np.append(self._costs, self.menu.charge) if whole else None

    def shortlist(self) -> list[Team] | None:
        return self._single_offers if self.menu.exclusive else None

    @cached_property
    def _single_offers(self) -> list[Team]:
        return [self.offer([(b, 1)]) for b in range(len(self.menu.lines))]

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        teams = self.shortlist()
        return None if teams is None else [t for t in [(), *teams] if self.profit(t, salaries) >= floor]

    def suggest(self, salaries: Floats, starts: Sequence[Team]) -> list[Team]:
        """The better offers that differ from the first start by one line more, one line less, or one for another.

        They are the rows that pin down each price, and demand alone would take a round of generation for each few.
        """
        if not starts or self.menu.exclusive or self.menu.linear:
            return []
        taken = dict(starts[0].amounts) if isinstance(starts[0], Offer) else {}
        spend = math.fsum(self._costs[b] * times for b, times in taken.items())
        rebate = 1 - self.menu.cost(list(taken.items())) / spend if spend else 0.0
        margins = (self.margins(salaries) + rebate * self._costs).tolist()
        more = [b for b, line in enumerate(self.menu.lines) if taken.get(b, 0) + 1 <= line.times]
        less = [b for b, times in taken.items() if times >= 1]
        best, worst = (
            max(more, key=margins.__getitem__, default=-1),
            min(less, key=margins.__getitem__, default=-1),
        )
        margins.append(0.0)  # The position -1 stands for no line.
        moves = {(b, out) for b in more for out in (-1, worst)} | {
            (b, out) for b in (-1, best) for out in less
        }
        offers = []
        for b, out in sorted(moves, key=lambda move: margins[move[1]] - margins[move[0]])[:MOVES]:
            moved = taken | {b: taken.get(b, 0) + 1}
            moved[out] = moved.get(out, 0) - 1
            amounts = sorted((at, times) for at, times in moved.items() if at >= 0 and times)
            if margins[b] > margins[out] and self.menu.allows(amounts):
                offers.append(self.offer(amounts))
        return offers

    def signed_demand(self, pay: Floats, run: Run) -> Demand:
        return self.demand(pay, run)

    def demand(self, salaries: Floats, run: Run) -> Demand:
        amounts, doubt = self._best_lines(self.margins(salaries), run)
        profit = self.profit(team := self.offer(amounts), salaries)
        return Demand(team if profit > 0 else (), max(0.0, profit + doubt))

    def margins(self, salaries: Floats) -> Floats:
        """What the firm makes on each line, taken once."""
        paid = np.bincount(self._lines, salaries[self._goods] * self._quantities, len(self._costs))
        return -self._costs - paid

    def _best_lines(self, margins: Floats, run: Run) -> tuple[Amounts, float]:
        """The amounts of the greatest total margin, and how much more may be possible if time ran out."""
        if (amounts := self._greedy_lines(margins)) is not None:
            return amounts, 0.0
        values, doubt = self._program.best(margins, run)
        return self._checked(self.amounts_in(values)), doubt

    def _greedy_lines(self, margins: Floats) -> Amounts | None:
        """The profitable lines from the best down, or None where that is not sure to be the best offer."""
        menu, profitable = self.menu, np.flatnonzero(margins > 0)
        if menu.rebates:
            return None if (margins + menu.rebates[-1][1] * self._costs > 0).any() else []
        if not len(profitable):
            return []
        if menu.exclusive:
            return [(int(margins.argmax()), 1)]
        room = [math.inf if row.high is None else row.high for row in menu.rows]
        taken, matroid = {}, menu.linear and menu.nesting is not None
        disjoint = sum(map(len, menu.groups)) + len(menu.ungrouped) == len(menu.lines)
        for b in profitable[np.argsort(-margins[profitable], kind="stable")].tolist():
            line, rows = menu.lines[b], self._rows_of[b]
            if disjoint and any(r < len(menu.groups) and not room[r] for r, _ in rows):
                continue  # A better line of its group is taken.
            times = min([line.times, *(room[r] / size for r, size in rows)])
            if times == math.inf or (times < line.times and not matroid):
                return None
            if times > 0:
                taken[b] = tidy(times)
                for r, size in rows:
                    room[r] -= size * times
        return amounts if menu.allows(amounts := sorted(taken.items())) else None

    @cached_property
    def _rows_of(self) -> list[list[tuple[int, float]]]:
        """For each line, the rows whose room it uses up, with its size in each."""
        rows: list[list[tuple[int, float]]] = [[] for _ in self.menu.lines]
        for r, row in enumerate(self.menu.rows):
            for b, size in row.sizes.items():
                rows[b] += [(r, size)] if size > 0 else []
        return rows

    def cheapest_offer(self, members: Mapping[int, float], run: Run, *, spare: bool = False) -> Team | None:
        """The cheapest offer of exactly these goods, or None if the menu has none.

        With `spare`, as for a firm that buys, the offer may hold goods that none of its lines use.
        """
        if not members:
            return ()
        if self.menu.exclusive and not spare:
            lines = enumerate(self.menu.lines)
            matches = [(line.cost, b) for b, line in lines if dict(line.items) == members]
            return self.offer([(min(matches)[1], 1)]) if matches else None
        if (values := cheapest_lines(self.menu, members, run, spare=spare)) is None:
            return None
        return self._offer_of(members, self._checked(self.amounts_in(values)))
