"""OR bids: a team is worth the best total of bids that it can staff at once, so demand is set packing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from pspe.run import Run
from pspe.valuations.base import Quotation, register
from pspe.valuations.bids.bid import Bid, Bids, BidsFamily
from pspe.valuations.bids.bidding import Bidding
from pspe.valuations.bids.or_oracle import OrOracle
from pspe.valuations.bids.or_rational import RationalOr
from pspe.valuations.diagram import RationalValues
from pspe.valuations.oracle import Oracle, Quota
from pspe.valuations.quotas import maxima_only
from pspe.valuations.rationals import texts
from pspe.valuations.roster import Roster


class Or(Bids):
    """A valuation given by bids that may win together: a team is worth the best total of bids that it can
    staff at once.

    Each bid counts at most once, and no person serves two bids. Of the bids that share a label in their
    `groups`, at most one counts.

    Parameters
    ----------
    bids : iterable of Bid or of tuples
        Each is a `Bid`, or a tuple of a team, a value and, if it has any, a list of groups.

    Raises
    ------
    InputError
        If a bid is malformed.

    Examples
    --------
    >>> bids = [(["ann"], 3, ["day"]), (["bo"], 4, ["day"]), (["cy"], 2)]
    >>> pspe.partition(pspe.Game(["ann", "bo", "cy"], [pspe.Firm("diner", pspe.Or(bids))])).welfare
    6.0
    """


@register
class OrFamily(BidsFamily):
    describes, name, about = Or, "or", "The best total of bids that the team can staff at once."
    combining = "may win together (OR): only those in one group exclude each other"

    def fingerprint(self, roster: Roster, run: Run) -> list[Any]:
        bids = self.valuation.bids
        return ["or", sorted((sorted(b.workers.items()), *texts(b.value), sorted(b.groups)) for b in bids)]

    def quotations(self) -> list[Quotation]:
        return [Quotation(bid.workers, bid.value, bid.groups, id=bid.id) for bid in self.valuation.bids]

    def _positive(self) -> list[Bid]:
        return [bid for bid in self.valuation.bids if bid.value]

    def oracle(self, roster: Roster, run: Run) -> Oracle:
        roster.make_room(1, run)
        bids = [(roster.team(bid.workers), float(bid.value), bid.groups) for bid in self._positive()]
        return OrOracle(roster.counts, Bidding.of(roster.counts, bids), run)

    def rational(self, roster: Roster, run: Run) -> RationalValues:
        return RationalOr(roster, self._positive(), run)

    def rational_limited(self, roster: Roster, quotas: Sequence[Quota], run: Run) -> RationalValues | None:
        plain = maxima_only(quotas) and all(len(types) == 1 for types in roster.places.values())
        return RationalOr(roster, self._positive(), run, quotas) if plain else None
