"""A tender as the covering models see it: the needs, and each bidder's bids, groups and limits.

A bidder's *offer* is a set of its bids that may win together. Bids are taken whole, so limits count all that the
winning bids supply, and an offer may hold more of an item than is needed.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from pspe import limits, tolerances
from pspe.errors import InputError, TooLargeError
from pspe.game import Game, families
from pspe.models.covering import Capacity, Need, Supplier, Supply, covering_model
from pspe.validation import exact
from pspe.valuations import Limit
from pspe.valuations.base import Quotation
from pspe.valuations.quotas import counted

Offer = tuple[tuple[int, int], ...]
"""Pairs of the position of a bid and how often it wins, in rising order."""

Award = Mapping[str, Offer]
"""The offer of each winner."""


@dataclass(frozen=True)
class Prices:
    """A price for each item, and the fee that each winner pays."""

    items: Mapping[str, float]
    fee: float = 0.0

    def of(self, bid: Supply) -> float:
        """What the bid's items are paid."""
        return math.fsum([self.items[j] * n for j, n in bid.items])

    def towards(self, other: Prices, share: float) -> Prices:
        """The point this share of the way to the other."""
        items = {j: price + share * (other.items[j] - price) for j, price in self.items.items()}
        return Prices(items, self.fee + share * (other.fee - self.fee))


@dataclass(frozen=True)
class Tender:
    """Each copy of a firm is a bidder. `places` has, for each of its bids, the position in the valuation."""

    needs: Mapping[str, Need]
    bidders: Mapping[Any, Supplier]
    exactly: bool = False
    max_winners: int | None = None
    places: Mapping[str, Sequence[int]] = field(default_factory=dict)

    def model(self, *, integer: bool = True) -> Any:
        """The covering model."""
        return covering_model(
            self.needs, self.bidders, exactly=self.exactly, max_winners=self.max_winners, integer=integer
        )

    def whole(self, bidder: str, offer: Offer) -> Supply:
        """The offer as one bid."""
        bids, items = self.bidders[bidder].bids, Counter[str]()
        for b, times in offer:
            items.update({j: n * times for j, n in bids[b].items})
        return Supply(tuple(items.items()), math.fsum([bids[b].cost * times for b, times in offer]))

    def excess(self, award: Award) -> dict[str, int]:
        """How many of each item the award supplies beyond the need; negative if it leaves some unfilled."""
        excess = {j: -need.quantity for j, need in self.needs.items()}
        for bidder, offer in award.items():
            for j, n in self.whole(bidder, offer).items:
                excess[j] += n
        return excess

    def cost(self, award: Award) -> float:
        """The winning bids, their bidders' charges, and the reserves of what is unfilled."""
        unfilled = [-n * (self.needs[j].reserve or 0.0) for j, n in self.excess(award).items() if n < 0]
        won = [self.whole(i, offer).cost + self.bidders[i].charge for i, offer in award.items()]
        return math.fsum(won + unfilled)

    def fault(self, award: Award) -> str | None:
        """The first rule that the award breaks, decided in integers."""
        for bidder, offer in award.items():
            if not allows(self.bidders[bidder], offer):
                return f"{bidder!r} wins bids that its groups or limits keep apart"
        for j, n in self.excess(award).items():
            need = self.needs[j]
            if (n < 0 and need.reserve is None) or (n > 0 and self.exactly):
                return f"{need.quantity + n} of {j!r} are supplied, but the need is {need.quantity}"
        if self.max_winners and len(award) > self.max_winners:
            return f"{len(award)} bidders win, but the limit is {self.max_winners}"
        return None

    @cached_property
    def intricate(self) -> list[str]:
        """The bidders with limits or overlapping groups, whose relaxed rows allow more than mixtures of offers."""
        return [i for i, bidder in self.bidders.items() if is_intricate(bidder)]

    def costless(self) -> Tender:
        """The tender with all costs and reserves at 0, whose prices are the rays of this one's."""
        needs = {j: need._replace(reserve=need.reserve and 0.0) for j, need in self.needs.items()}
        free = {
            id(b): b._replace(bids=[bid._replace(cost=0.0) for bid in b.bids]) for b in self.bidders.values()
        }
        return replace(self, needs=needs, bidders={i: free[id(bidder)] for i, bidder in self.bidders.items()})

    def elastic(self) -> Tender:
        """The tender whose cost is the number of units that must be supplied and are not."""
        needs = {j: Need(need.quantity, float(need.reserve is None)) for j, need in self.needs.items()}
        return replace(self.costless(), needs=needs)

    def among(self, offers: Mapping[str, Iterable[Offer]]) -> Tender:
        """The tender in which each of these bidders has the listed offers as bids that exclude each other."""
        listed = {i: one_of([self.whole(i, offer) for offer in own]) for i, own in offers.items()}
        return replace(self, bidders={**self.bidders, **listed})

    def tolerance(self, cost: float, prices: Prices | None = None) -> float:
        """The largest gain that counts as none. Large prices of both signs can cancel down to rounding level."""
        sizes = [abs(price) * self.needs[j].quantity for j, price in prices.items.items()] if prices else []
        return max(tolerances.STABLE * cost, tolerances.ROUNDING * sum(sizes))


def one_of(bids: Sequence[Supply]) -> Supplier:
    """The bidder who wins one of these bids at most."""
    return Supplier(bids, [range(len(bids))] if len(bids) > 1 else ())


def with_only(bidder: Supplier, kept: Sequence[int]) -> Supplier:
    """The bidder with the bids at these positions alone."""
    place = {b: at for at, b in enumerate(kept)}
    groups = ([place[b] for b in group if b in place] for group in bidder.groups)
    limits = [limit._replace(sizes=[limit.sizes[b] for b in kept]) for limit in bidder.limits]
    return Supplier([bidder.bids[b] for b in kept], [group for group in groups if len(group) > 1], limits)


def is_intricate(bidder: Supplier) -> bool:
    """Whether the bidder has limits, or a bid in two groups."""
    grouped = [b for group in bidder.groups for b in group]
    return bool(bidder.limits) or len(grouped) > len(set(grouped))


def allows(bidder: Supplier, offer: Offer) -> bool:
    """Whether these bids may win together."""
    won = dict(offer)
    if any(not 0 < times <= bidder.bids[b].times for b, times in offer):
        return False
    if any(sum(won.get(b, 0) for b in group) > 1 for group in bidder.groups):
        return False
    totals = ((limit, sum(limit.sizes[b] * times for b, times in offer)) for limit in bidder.limits)
    return not offer or all(_within(limit, total) for limit, total in totals)


def _within(limit: Capacity, total: int) -> bool:
    return limit.low <= total and (limit.high is None or total <= limit.high)


def tender_of(game: Game) -> Tender:
    """The game's tender. A valuation that is no list of bids is refused."""
    needs = {w.name: Need(w.count, None if w.reserve is None else float(w.reserve)) for w in game.workers}
    bidders, places, size = {}, {}, 0
    for firm, family in zip(game.firms, families(game), strict=True):
        if (quotations := family.quotations()) is None:
            cause = "must be xor, or, additive or unit-demand in a tender, where it lists what the bidder would supply"
            raise InputError(f"{cause} and for how much", family.place)
        if (size := size + firm.count * len(quotations)) > limits.BIDS:
            raise TooLargeError(f"there are more than {limits.BIDS:,} bids, copies included", "firms")
        bidder, kept = _bidder(quotations, firm.limits, needs)
        for name in firm.copy_names:
            bidders[name], places[name] = bidder, kept
    return Tender(
        needs, bidders, bool(game.auction and game.auction.cover == "exactly"), game.max_winners, places
    )


def _bidder(
    quotations: Sequence[Quotation], rules: Sequence[Limit], needs: Mapping[str, Need]
) -> tuple[Supplier, list[int]]:
    """The bidder without the bids that could never win or the limits that never bind, and the bids' positions."""
    capacities = [_capacity(limit, quotations) for limit in rules]
    kept = [
        b
        for b, bid in enumerate(quotations)
        if bid.items and all(each.high is None or each.sizes[b] <= each.high for each in capacities)
    ]
    bids, groups = [], dict[Any, list[int]]()
    for at, bid in enumerate(quotations[b] for b in kept):
        times = min(needs[j].quantity for j in bid.items) if bid.repeats else 1
        bids.append(Supply(tuple(bid.items.items()), float(bid.cost), times))
        for label in bid.groups:
            groups.setdefault(label, []).append(at)
    bidder = Supplier(bids, [*dict.fromkeys(tuple(group) for group in groups.values() if len(group) > 1)])
    capacities = [each._replace(sizes=[each.sizes[b] for b in kept]) for each in capacities]
    if bidder.exclusive:
        allowed = [at for at in range(len(bids)) if all(_within(c, c.sizes[at]) for c in capacities)]
        return one_of([bids[at] for at in allowed]), [kept[at] for at in allowed]
    binding = []
    for sizes, low, high in capacities:
        most = sum(size * bid.times for size, bid in zip(sizes, bids, strict=True))
        limit = Capacity(
            sizes, low if low > min(sizes) else 0, None if high is None or high >= most else high
        )
        binding += [limit] if limit.low or limit.high is not None else []
    return bidder._replace(limits=binding), kept


def _capacity(limit: Limit, quotations: Sequence[Quotation]) -> Capacity:
    """The limit over the bids, in whole numbers without a common factor."""
    each = counted(limit)
    amounts = None if each is None else {j: a if isinstance(a, int) else exact(a) for j, a in each.items()}
    sizes = [
        sum(n * (1 if amounts is None else amounts.get(j, 0)) for j, n in bid.items.items())
        for bid in quotations
    ]
    per = math.lcm(*(size.denominator for size in sizes))
    whole = [int(size * per) for size in sizes]
    factor = math.gcd(*whole) or 1
    unit = Fraction(factor, per)
    high = None if limit.max is None else math.floor(exact(limit.max) / unit)
    return Capacity([size // factor for size in whole], math.ceil(exact(limit.min or 0) / unit), high)
