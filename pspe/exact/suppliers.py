"""A bidder in a tender, in rational arithmetic: what a bundle costs it, and which bundles it likes best.

**Problem.** A supplier's *offer* is a set of its bids with at most one from each group, whose items together meet
the supplier's limits. A bundle costs as much as the cheapest offer of just those items. The market maximises, so
here a bundle's value is minus its cost, and the pay for an item is minus its price.

**Method.** Groups and maxima are the rows of a packing problem over the bids, which `winners` solves by branch and
bound in integers. A minimum is tested on each packing that is found. A price a unit becomes bids for 1, 2, 4, ...
units, of which every quantity is a sum.

**Cost.** Bids that share no group and no binding maximum take linear time. Otherwise the search may be exponential,
and raises `TooMuchWork` after `EXACT_STEPS`.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from pspe.answer import show
from pspe.errors import InputError
from pspe.game import Firm, Game
from pspe.run import Run
from pspe.validation import exact
from pspe.valuations.base import Quotation
from pspe.valuations.bids.or_rational import EXACT_STEPS
from pspe.valuations.bids.winners import Effort, Needs, all_winners, best_accepted, best_winners
from pspe.valuations.diagram import NEAR_TEAMS
from pspe.valuations.knapsack import lots
from pspe.valuations.oracle import Team, joined
from pspe.valuations.quotas import counted
from pspe.valuations.rationals import Scaled, TooMuchWork, divisor, scaled


class Lot(NamedTuple):
    """The bid at this `position`, taken some number of times. Its `cost` is in the supplier's own whole units."""

    position: int
    items: Team
    cost: int


class Supplier:
    """`RationalValues` for a firm of a tender that has these bids."""

    def __init__(self, game: Game, firm: Firm, bids: Sequence[Quotation], run: Run) -> None:
        self._game, self._name, self._bids, self._run = game, firm.name, bids, run
        self._items = [joined((game.index[item], n) for item, n in bid.items.items()) for bid in bids]
        self._costs, self.per = scaled(exact(bid.cost) for bid in bids)
        self.granularity = divisor(self._costs) / self.per
        #: The rows of the packing problem are the items, the groups and then the maxima. This is the room in each.
        self._room = [0] * len(game.workers)
        self._groups = {label: 0 for bid in bids for label in bid.groups}
        self._groups = {label: len(self._room) + k for k, label in enumerate(self._groups)}
        self._room += [1] * len(self._groups)
        #: For each limit: what a unit of each item counts, the least total, and the row of the maximum if it has one.
        self._limits: list[tuple[dict[int, int], int, int | None]] = []
        #: The most units that a price a unit stands for: the need, or under the cover at-least enough for any minimum.
        self._reach = {j: game.workers[j].count for items in self._items for j, _ in items}
        for limit in firm.limits:
            each = counted(limit)
            whole, per = scaled(
                1 if each is None else exact(each.get(game.workers[j].name, 0)) for j in self._reach
            )
            amounts = {j: amount for j, amount in zip(self._reach, whole, strict=True) if amount}
            least = math.ceil(exact(limit.min or 0) * per)
            self._limits.append((amounts, least, None if limit.max is None else len(self._room)))
            self._room.append(math.floor(exact(limit.max or 0) * per))
            if game.auction and game.auction.cover != "exactly":
                self._reach |= {j: max(self._reach[j], -(-least // amount)) for j, amount in amounts.items()}
        self._lots = [
            self._lot(b, times)
            for b, items in enumerate(self._items)
            if items
            for _, times in lots([self._reach[items[0][0]] if bids[b].repeats else 1])
        ]
        self._needs = [*map(self._rows_of, self._lots)]
        #: No offer costs more than this.
        self.dearest = Fraction(sum(lot.cost for lot in self._lots), self.per)
        self._values: dict[Team, Fraction] = {(): Fraction(0)}

    def _lot(self, position: int, times: int) -> Lot:
        items = tuple((j, n * times) for j, n in self._items[position])
        return Lot(position, items, self._costs[position] * times)

    def _rows_of(self, lot: Lot) -> Needs:
        groups = {self._groups[label]: 1 for label in self._bids[lot.position].groups}
        sizes = ((row, _total(amounts, lot.items)) for amounts, _, row in self._limits)
        return [*groups.items(), *((row, size) for row, size in sizes if size and row is not None)]

    def _bundle(self, won: Iterable[int]) -> Team:
        return joined(item for b in won for item in self._lots[b].items)

    def _enough(self, bundle: Team) -> bool:
        """Whether the bundle meets every minimum. Supplying nothing is always allowed."""
        return not bundle or all(_total(amounts, bundle) >= least for amounts, least, _ in self._limits)

    def offer(self, bundle: Team, among: Container[int] | None = None) -> list[Lot]:
        """The cheapest offer of just this bundle, from the bids at the positions `among` if those are given.

        It is the best packing into the bundle when each unit earns more than all bids together cost.
        """
        wanted, holders = dict(bundle), Counter(j for items in self._items for j, _ in items)
        # An item that only one price a unit offers needs no search over its lots.
        direct = {
            b: self._lot(b, min(wanted[j], self._reach[j]))
            for b, items in enumerate(self._items)
            for j, _ in items
            if self._bids[b].repeats and holders[j] == 1 and j in wanted
        }
        usable = [*direct.values(), *(lot for lot in self._lots if lot.position not in direct)]
        usable = [
            lot for lot in usable if lot.items[0][0] in wanted and (among is None or lot.position in among)
        ]
        reward, room = 1 + sum(lot.cost for lot in usable), self._room.copy()
        for j, n in bundle:
            room[j] = n
        gains = {b: reward * sum(n for _, n in lot.items) - lot.cost for b, lot in enumerate(usable)}
        needs = [[*lot.items, *self._rows_of(lot)] for lot in usable]
        won = sorted(usable[b] for b in best_winners(gains, needs, room, Effort(EXACT_STEPS, self._run)))
        if joined(item for lot in won for item in lot.items) != bundle or not self._enough(bundle):
            items = show({self._game.workers[j].name: n for j, n in bundle})
            raise InputError(f"no bids of {self._name!r} that may win together supply just {items}")
        return won

    def value(self, team: Team) -> Fraction:
        """Minus the cost of the bundle. Raises `InputError` if no offer supplies just that."""
        if team not in self._values:
            self._values[team] = Fraction(-sum(lot.cost for lot in self.offer(team)), self.per)
        return self._values[team]

    def _gains(self, pay: Scaled) -> dict[int, int]:
        """What each lot earns, in units of one over both denominators."""
        return {
            b: -cost * pay.per - self.per * sum([pay.whole[j] * n for j, n in items])
            for b, (_, items, cost) in enumerate(self._lots)
        }

    def best(self, pay: Scaled) -> Team:
        """A bundle of greatest profit. The minima are left aside at first, since they are often met anyway."""
        problem = self._gains(pay), self._needs, self._room, Effort(EXACT_STEPS, self._run)
        if self._enough(bundle := self._bundle(best_winners(*problem))):
            return bundle
        return self._bundle(best_accepted(*problem, lambda won: self._enough(self._bundle(won))))

    def near(self, pay: Scaled, floor: Fraction, welcome: Sequence[int]) -> dict[Team, Fraction]:
        """Every bundle that earns at least `floor`, with its value."""
        costs: dict[Team, int] = {}
        least, effort = math.ceil(floor * pay.per * self.per), Effort(EXACT_STEPS, self._run)
        for tried, won in enumerate(all_winners(self._gains(pay), self._needs, self._room, least, effort)):
            if tried > NEAR_TEAMS:
                raise TooMuchWork
            if self._enough(bundle := self._bundle(won)):
                cost = sum(self._lots[b].cost for b in won)
                costs[bundle] = min(cost, costs.get(bundle, cost))
        values = {bundle: Fraction(-cost, self.per) for bundle, cost in costs.items()}
        self._values |= values
        return values


def _total(amounts: dict[int, int], bundle: Team) -> int:
    return sum([amounts.get(j, 0) * n for j, n in bundle])
