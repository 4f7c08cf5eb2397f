"""XOR bids: a team is worth the best bid that it contains.

Salaries are never negative, so nothing is gained by hiring anyone beyond a bid. Demand is therefore one pass
over the bids, in time proportional to their total size.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from pspe.run import Run
from pspe.validation import Number, exact
from pspe.valuations.base import Quotation, register
from pspe.valuations.bids.bid import Bids, BidsFamily
from pspe.valuations.capabilities import Forms, Formulation, Likeness, Search, Seating, SwapTest
from pspe.valuations.diagram import NEAR_TEAMS, RationalValues
from pspe.valuations.oracle import Demand, Floats, Ints, Oracle, Team, Traits, change, joined
from pspe.valuations.rationals import Scaled, TooMuchWork, divisor, texts
from pspe.valuations.roster import Roster
from pspe.valuations.table import TeamIndex, small_enough
from pspe.valuations.team_list import Members


class Xor(Bids):
    """A valuation given by bids that exclude each other: a team is worth the best bid that it contains.

    Any table of values can be written in this way, with a bid for each team.

    Parameters
    ----------
    bids : iterable of Bid or of pairs
        Each is a `Bid`, or a pair of a team and a value. A bid's groups change nothing here.

    Raises
    ------
    InputError
        If a bid is malformed.

    Examples
    --------
    One firm wants both workers or nobody, and the other wants either one. No salaries satisfy them both.

    >>> both = pspe.Firm("both", pspe.Xor([(["ann", "bo"], 3)]))
    >>> either = pspe.Firm("either", pspe.Xor([(["ann"], 2), (["bo"], 2)]))
    >>> pspe.solve(pspe.Game(["ann", "bo"], [both, either])).status
    'no-equilibrium'
    """


@register
class XorFamily(BidsFamily):
    describes, name, about = Xor, "xor", "The best bid that the team contains."
    combining = "were taken to exclude each other (XOR): at most one wins"

    def fingerprint(self, roster: Roster, run: Run) -> list[Any]:
        return ["xor", sorted((sorted(b.workers.items()), *texts(b.value)) for b in self.valuation.bids)]

    def quotations(self) -> list[Quotation]:
        return [Quotation(bid.workers, bid.value, ("all",), id=bid.id) for bid in self.valuation.bids]

    def _bids(self, roster: Roster) -> list[tuple[Team, Number]]:
        return [(roster.team(bid.workers), bid.value) for bid in self.valuation.bids]

    def oracle(self, roster: Roster, run: Run) -> Oracle:
        return BidOracle(roster.counts, self._bids(roster))

    def rational(self, roster: Roster, run: Run) -> RationalValues:
        return RationalBids(roster.counts.tolist(), self._bids(roster))


class BidOracle(Oracle, Forms, Search, Formulation, Likeness):
    """The best bid that a team contains."""

    def __init__(self, counts: Ints, bids: Iterable[tuple[Team, Number]]) -> None:
        super().__init__(counts)
        self.bids: dict[Team, float] = {}
        for team, value in sorted(bids, key=lambda bid: -bid[1]):
            if value > 0:
                self.bids.setdefault(team, float(value))
        self._teams = list(self.bids)
        self._values = np.array(list(self.bids.values()), np.float64)
        self._members = Members(self._teams)
        singles = all(len(team) == 1 == team[0][1] for team in self._teams)
        self.traits = Traits(submodular=singles, gross_substitutes=singles)
        # A bid can lie within a team only if the team has the bid's first worker.
        self._by_first: dict[int, list[Team]] = {}
        for team in self._teams:
            self._by_first.setdefault(team[0][0], []).append(team)

    def value(self, team: Team) -> float:
        best, have = self.bids.get(team, 0.0), dict(team)
        for first in have.keys() & self._by_first.keys():
            for bid in self._by_first[first]:
                if self.bids[bid] <= best:
                    break
                if all(have.get(j, 0) >= n for j, n in bid):
                    best = self.bids[bid]
        return best

    def ceiling(self) -> float:
        return float(self._values.max(initial=0))

    def demand(self, salaries: Floats, run: Run) -> Demand:
        profits = self._values - self._members.payrolls(salaries)
        if not len(profits) or profits[best := int(profits.argmax())] <= 0:
            return Demand((), 0.0)
        return self.answer(self._teams[best], salaries)

    def shortlist(self) -> list[Team]:
        return self._teams

    def useful(self) -> Mapping[int, int]:
        most: dict[int, int] = {}
        for team in self.shortlist():
            most.update({j: max(n, most.get(j, 0)) for j, n in team})
        return most

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team]:
        return [team for team in [(), *self.shortlist()] if self.profit(team, salaries) >= floor]

    def _worth(self, team: Team, value: float) -> bool:
        # In a full table of bids the look-up spares a pass over all of them.
        return self.bids.get(team, 0.0) >= value or self.value(team) >= value

    def same_values(self, other: Oracle) -> bool | None:
        if not isinstance(other, BidOracle):
            return None
        return all(a._worth(*bid) for a, b in ((self, other), (other, self)) for bid in b.bids.items())

    def swap_test(self, spend: Callable[[int], None]) -> SwapTest:
        bids_of: dict[int, list[Team]] = {}
        for team in self.bids:
            for j, _ in team:
                bids_of.setdefault(j, []).append(team)

        def replaces(b: int, a: int) -> bool:
            for team in bids_of.get(a, ()):
                spend(len(team))
                room = dict(team).get(b, 0) < self.counts[b]
                if room and not self._worth(change(((a, 1), (b, -1)), team), self.bids[team]):
                    return False
            return True

        return lambda a, b: replaces(a, b) and replaces(b, a)

    def seating(self) -> Seating | None:
        if not self.traits.gross_substitutes:
            return None
        values = np.zeros((len(self.counts), 1))
        values[[team[0][0] for team in self._teams], 0] = self._values
        return Seating(values, [1])

    def amounts(self) -> Floats:
        return self._values

    def table(self, *, large: bool = False) -> Floats | None:
        if not small_enough(self.counts, large=large):
            return None
        index = TeamIndex(self.counts)
        values = np.zeros(index.size)
        values[[index.number(team) for team in self._teams]] = self._values
        return index.best_parts(values)

    def formulate(self, block: Any, hires: Sequence[Any]) -> Any:
        from pspe.models.values import best_bid

        return best_bid(block, hires, list(self.bids.items()))


class RationalBids:
    """XOR bids in rational arithmetic, for ``--exact``."""

    def __init__(self, counts: Sequence[int], bids: Iterable[tuple[Team, Number]]) -> None:
        self.counts = counts
        self.bids: dict[Team, Fraction] = {}
        for team, value in sorted(
            [*((team, exact(v)) for team, v in bids), ((), Fraction(0))], key=lambda bid: -bid[1]
        ):
            self.bids.setdefault(team, value)
        self.granularity = divisor(self.bids.values())

    def value(self, team: Team) -> Fraction:
        """What the team is worth. The bids are in falling order of value, and one of them is empty."""
        have = dict(team)
        within = (bid for bid in self.bids if all(have.get(j, 0) >= n for j, n in bid))
        return self.bids[next(within)]

    def best(self, pay: Scaled) -> Team:
        """The best bid, joined by everyone whose pay is negative."""
        volunteers = {j: self.counts[j] for j, amount in enumerate(pay.whole) if amount < 0}
        bid = max(
            self.bids, key=lambda b: self.bids[b] - pay.total(tuple(m for m in b if m[0] not in volunteers))
        )
        return joined((dict(bid) | volunteers).items())

    def near(self, pay: Scaled, floor: Fraction, welcome: Sequence[int]) -> dict[Team, Fraction]:
        """The bids that earn at least `floor`, each also with any more of the `welcome` types.

        Those are the types who add to welfare just by being hired. No other worker is worth adding to a bid.
        """
        if welcome and len(self.bids) * math.prod(self.counts[j] + 1 for j in welcome) > NEAR_TEAMS:
            raise TooMuchWork
        found: dict[Team, Fraction] = {}
        for bid, value in self.bids.items():
            needs = dict(bid)
            for numbers in itertools.product(*(range(needs.get(j, 0), self.counts[j] + 1) for j in welcome)):
                team = joined((needs | dict(zip(welcome, numbers, strict=True))).items())
                if value - pay.total(team) >= floor:
                    found.setdefault(team, value)  # The highest bid that leads to a team comes first.
        return found
