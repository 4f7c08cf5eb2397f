"""A bidder in a tender, in rational arithmetic: what a bundle costs it, and which bundles it likes best.

**Problem.** A supplier's *offer* is a set of its bids with at most one from each group, whose items together meet
the supplier's limits. A bundle costs as much as the cheapest offer of just those items. The market maximises, so
here a bundle's value is minus its cost, and the pay for an item is minus its price.

**Method.** Groups and maxima are the rows of a packing problem over the bids, which `winners` solves by branch and
bound in integers. A minimum is tested on each packing that is found. A price a unit becomes bids for 1, 2, 4, ...
units, of which every quantity is a sum. A rate with a minimum, a fixed charge or rival tiers becomes a bid for each
quantity, and those exclude each other.

**Cost.** Bids that share no group and no binding maximum take linear time. Otherwise the search may be exponential,
and raises `TooMuchWork` after `EXACT_STEPS`.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Container, Hashable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from pspe.answer import show
from pspe.errors import InputError
from pspe.game import Firm, Game
from pspe.run import Run
from pspe.validation import exact
from pspe.valuations.base import Family
from pspe.valuations.bids.or_family import Or, OrFamily
from pspe.valuations.bids.or_rational import EXACT_STEPS
from pspe.valuations.bids.winners import Effort, Needs, all_winners, best_accepted, best_winners
from pspe.valuations.diagram import NEAR_TEAMS
from pspe.valuations.knapsack import lots
from pspe.valuations.oracle import Team, joined
from pspe.valuations.quotas import counted, enough_for_minima
from pspe.valuations.rates import Rates, tiers_of
from pspe.valuations.rationals import Irrational, Scaled, TooMuchWork, divisor, scaled

TIER_BIDS = 2_000
"""The most quantities in all of one supplier's rates that have a minimum, a fixed charge or rival tiers."""


class Quote(NamedTuple):
    """A bid or a rate, which may be taken up to so many `times`. None stands for as often as is of any use.

    `position` is its place among the supplier's bids, and None for a rate. `id` is the user's name for it.
    """

    items: Team
    cost: Fraction
    groups: tuple[Hashable, ...]
    times: int | None
    position: int | None
    id: str | None


class Card(NamedTuple):
    """All that a supplier quotes, and the `charge` that it adds once if it supplies anything."""

    quotes: tuple[Quote, ...]
    charge: Fraction


def _reach(game: Game, firm: Firm) -> list[int]:
    """The most units of each item that a price a unit stands for, if it states no maximum.

    That is the need, or under the cover at-least enough for any minimum in the firm's limits.
    """
    exceeds = game.auction is not None and game.auction.cover != "exactly"
    enough = enough_for_minima(firm.limits if exceeds else (), game.index)
    return [math.ceil(max(item.count, enough.get(item.name, 0))) for item in game.workers]


def card_of(game: Game, firm: Firm, family: Family[Any]) -> Card:
    """A supplier's valuation as bids. Raises `Irrational` for one that exact search does not take."""
    rates = family.valuation if isinstance(family.valuation, Rates) else Rates()
    if (
        bids := OrFamily(Or(rates.bids)).quotations() if rates is family.valuation else family.quotations()
    ) is None:
        raise Irrational(
            f"{family.place} is no list of bids, so its costs come from a solver in floating point"
        )
    if any(rebate.share for rebate in rates.rebates):
        raise Irrational(f"{family.place} has rebates, which exact search does not take")
    quotes, room = [], TIER_BIDS
    for b, (named, cost, groups, repeats, label) in enumerate(bids):
        items = joined((game.index[item], n) for item, n in named.items())
        quotes.append(Quote(items, exact(cost), tuple(sorted(groups)), None if repeats else 1, b, label))
    reach = _reach(game, firm) if rates.rates else []
    for item, rows in tiers_of(rates).items():
        j = game.index[item]
        for row in (rates.rates[k] for k in rows):
            least = max(1, math.ceil(exact(row.min)))
            most = max(reach[j], least) if row.max is None else math.floor(exact(row.max))
            if len(rows) == least == 1 and not row.fixed:
                quotes.append(Quote(((j, 1),), exact(row.rate), (), most, None, row.id))
            elif (room := room - len(quantities := range(least, most + 1))) >= 0:
                quotes += [
                    Quote(((j, q),), exact(row.rate) * q + exact(row.fixed), (j,), 1, None, row.id)
                    for q in quantities
                ]
            else:
                raise Irrational(
                    f"the tiers, minima and fixed charges of {family.place} are for over {TIER_BIDS:,} quantities"
                )
    return Card(tuple(quotes), exact(rates.fixed))


class Lot(NamedTuple):
    """The card's `quote` with this number, taken some times. Its `cost` is in the supplier's own whole units."""

    quote: int
    items: Team
    cost: int


class Supplier:
    """`RationalValues` for a firm of a tender that has this card."""

    def __init__(self, game: Game, firm: Firm, card: Card, run: Run) -> None:
        self._game, self._name, self._run = game, firm.name, run
        self.quotes, self.charge = quotes, _ = card
        self._costs, self.per = scaled(quote.cost for quote in quotes)
        self.granularity = divisor([self.charge, *(quote.cost for quote in quotes)])
        self._holders = Counter(j for quote in quotes for j, _ in quote.items)
        #: The rows of the packing problem are the items, the groups and then the maxima. This is the room in each.
        self._room = [0] * len(game.workers)
        labels = dict.fromkeys(label for quote in quotes for label in quote.groups)
        self._groups = {label: row for row, label in enumerate(labels, len(self._room))}
        self._room += [1] * len(self._groups)
        #: For each limit: what a unit of each item counts, the least total, and the row of the maximum if it has one.
        self._limits: list[tuple[dict[int, int], int, int | None]] = []
        for limit in firm.limits:
            each = counted(limit)
            whole, per = scaled(
                1 if each is None else exact(each.get(game.workers[j].name, 0)) for j in self._holders
            )
            amounts = {j: amount for j, amount in zip(self._holders, whole, strict=True) if amount}
            least = math.ceil(exact(limit.min or 0) * per)
            self._limits.append((amounts, least, None if limit.max is None else len(self._room)))
            self._room.append(math.floor(exact(limit.max or 0) * per))
        reach = _reach(game, firm) if any(quote.times is None for quote in quotes) else []
        self._times = [reach[quote.items[0][0]] if quote.times is None else quote.times for quote in quotes]
        self._lots = [self._lot(b, n) for b, n in lots(self._times) if quotes[b].items]
        self._needs = [*map(self._rows_of, self._lots)]
        #: No offer costs more than this.
        self.dearest = Fraction(sum(lot.cost for lot in self._lots), self.per) + self.charge
        self._values: dict[Team, Fraction] = {(): Fraction(0)}

    def _lot(self, b: int, times: int) -> Lot:
        return Lot(b, tuple((j, n * times) for j, n in self.quotes[b].items), self._costs[b] * times)

    def _rows_of(self, lot: Lot) -> Needs:
        groups = {self._groups[label]: 1 for label in self.quotes[lot.quote].groups}
        sizes = ((row, _total(amounts, lot.items)) for amounts, _, row in self._limits)
        return [*groups.items(), *((row, size) for row, size in sizes if size and row is not None)]

    def _bundle(self, won: Iterable[int]) -> Team:
        return joined(item for b in won for item in self._lots[b].items)

    def _enough(self, bundle: Team) -> bool:
        """Whether the bundle meets every minimum. Supplying nothing is always allowed."""
        return not bundle or all(_total(amounts, bundle) >= least for amounts, least, _ in self._limits)

    def offer(self, bundle: Team, among: Container[int | None] | None = None) -> list[Lot]:
        """The cheapest offer of just this bundle, with a lot for each quote in it.

        It is the best packing into the bundle when each unit earns more than all bids together cost. If the positions
        of some bids are given, it is `among` those and the rates, and has as many of them as a tie allows.
        """
        wanted = dict(bundle)
        usable: list[Lot] = []
        for b, (items, _, _, _, position, _) in enumerate(self.quotes):
            if (
                items
                and all(j in wanted for j, _ in items)
                and (among is None or position is None or position in among)
            ):
                most = min(self._times[b], *(wanted[j] // n for j, n in items))
                # What no other quote offers needs no search over its lots.
                sole = most and self._holders[items[0][0]] == 1
                usable += [self._lot(b, n) for _, n in ([(b, most)] if sole else lots([most]))]
        reward, room = 1 + sum(lot.cost for lot in usable), self._room.copy()
        for j, n in bundle:
            room[j] = n
        gains = {
            b: (reward * sum(n for _, n in items) - cost) * (len(usable) + 1)
            + (self.quotes[quote].position in (among or ()))
            for b, (quote, items, cost) in enumerate(usable)
        }
        needs = [
            [*lot.items, *((self._groups[label], 1) for label in {*self.quotes[lot.quote].groups})]
            for lot in usable
        ]
        times: Counter[int] = Counter()
        for quote, items, _ in (
            usable[b] for b in best_winners(gains, needs, room, Effort(EXACT_STEPS, self._run))
        ):
            times[quote] += items[0][1] // self.quotes[quote].items[0][1]
        won = [self._lot(b, n) for b, n in sorted(times.items())]
        too_much = any(
            row is not None and _total(amounts, bundle) > room[row] for amounts, _, row in self._limits
        )
        if (
            joined(item for lot in won for item in lot.items) != bundle
            or too_much
            or not self._enough(bundle)
        ):
            items_by_name = show({self._game.workers[j].name: n for j, n in bundle})
            raise InputError(f"no bids of {self._name!r} that may win together supply just {items_by_name}")
        return won

    def worth(self, won: Sequence[Lot]) -> Fraction:
        """Minus the cost of an offer."""
        return Fraction(-sum(lot.cost for lot in won), self.per) - self.charge * bool(won)

    def value(self, team: Team) -> Fraction:
        """Minus the cost of the bundle. Raises `InputError` if no offer supplies just that."""
        if team not in self._values:
            self._values[team] = self.worth(self.offer(team))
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
        won: Sequence[int] = best_winners(*problem)
        if not self._enough(self._bundle(won)):
            won = best_accepted(*problem, lambda won: self._enough(self._bundle(won)))
        # The most profitable offer is the cheapest of its bundle.
        value = self._values[bundle := self._bundle(won)] = self.worth([self._lots[b] for b in won])
        return bundle if value > pay.total(bundle) else ()

    def near(self, pay: Scaled, floor: Fraction, welcome: Sequence[int]) -> dict[Team, Fraction]:
        """Every bundle that earns at least `floor`, with its value. The empty one may be missing."""
        values: dict[Team, Fraction] = {}
        least, effort = math.ceil((floor + self.charge) * pay.per * self.per), Effort(EXACT_STEPS, self._run)
        for tried, won in enumerate(all_winners(self._gains(pay), self._needs, self._room, least, effort)):
            if tried > NEAR_TEAMS:
                raise TooMuchWork
            if self._enough(bundle := self._bundle(won)):
                value = self.worth([self._lots[b] for b in won])
                values[bundle] = max(value, values.get(bundle, value))
        self._values |= values
        return values


def _total(amounts: dict[int, int], bundle: Team) -> int:
    return sum([amounts.get(j, 0) * n for j, n in bundle])
