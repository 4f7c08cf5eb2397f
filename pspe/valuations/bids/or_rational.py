"""OR bids in rational arithmetic, for ``--exact``.

All profits are brought over one denominator. The searches of `winners` decide in integers, so they are then
exact as they stand. No solver can take over here, and a query that needs too much work raises `TooMuchWork`.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction

from pspe.run import Run
from pspe.validation import exact
from pspe.valuations.bids.bid import Bid
from pspe.valuations.bids.bidding import exclusions
from pspe.valuations.bids.winners import Effort, Needs, all_winners, best_winners
from pspe.valuations.diagram import NEAR_TEAMS
from pspe.valuations.knapsack import lots
from pspe.valuations.oracle import Quota, Team, joined, meets
from pspe.valuations.quotas import Tally
from pspe.valuations.rationals import Scaled, TooMuchWork, divisor, scaled
from pspe.valuations.roster import Roster

EXACT_STEPS = 3 * 10**7
"""The work for one query, some seconds. No solver can take over here."""


class RationalOr:
    """People of one name may be several types with different pay. A bid asks for the name's first type.

    `caps` are quotas without a minimum. With those, each name must be one type.
    """

    def __init__(self, roster: Roster, bids: Sequence[Bid], run: Run, caps: Sequence[Quota] = ()) -> None:
        self.counts: list[int] = roster.counts.tolist()
        names = {worker for bid in bids for worker in bid.workers}
        #: For the first type of each name in a bid, all its types.
        self.tiers = {roster.places[name][0][0]: {t for t, _ in roster.places[name]} for name in names}
        self.teams = [joined((roster.places[w][0][0], n) for w, n in bid.workers.items()) for bid in bids]
        own, self._groups = exclusions([bid.groups for bid in bids], len(self.counts))
        self.caps, self._tally = caps, Tally(caps, len(self.counts) + self._groups)
        self.needs = [(*self._needs(team), *rows) for team, rows in zip(self.teams, own, strict=True)]
        self.values, self.run = scaled(exact(bid.value) for bid in bids), run
        self.granularity = divisor(self.values.fractions())

    def _needs(self, team: Team) -> Needs:
        return *team, *self._tally(team)

    def _room(self, people: Sequence[int]) -> list[int]:
        room = [*people, *[1] * self._groups, *(quota.high for quota in self.caps)]
        for first, types in self.tiers.items():
            room[first] = sum(people[t] for t in types)
        return room

    def _profits(self, pay: Sequence[int], per: int) -> dict[int, int]:
        """The profit of each bid, in units of 1 / (per × the values' denominator)."""
        bills = (sum(pay[j] * n for j, n in team) * self.values.per for team in self.teams)
        return {b: self.values.whole[b] * per - bill for b, bill in enumerate(bills)}

    def value(self, team: Team) -> Fraction:
        """What the team is worth."""
        people = [0] * len(self.counts)
        for j, n in team:
            people[j] = n
        gains = dict(enumerate(self.values.whole))
        winners = best_winners(gains, self.needs, self._room(people), Effort(EXACT_STEPS))
        return Fraction(sum(gains[b] for b in winners), self.values.per)

    def best(self, pay: Scaled) -> Team:
        """The best bids, joined by everyone whose pay is negative.

        Under a cap, lots of those compete with the bids for its room. Where a name has several types, its bids
        pay nothing, and lots of each type bid their pay to stay unhired.
        """
        hires, plain = [0] * len(self.counts), list(pay.whole)
        #: Each further bid: its needs, a type, and how many more of that type are hired if it wins.
        extras: list[tuple[Needs, int, int]] = []
        for j in (j for j, amount in enumerate(pay.whole) if amount < 0):
            if any(quota.amounts[j] for quota in self.caps):
                extras += [(self._needs(((j, n),)), j, n) for _, n in lots([self.counts[j]])]
            else:
                hires[j], plain[j] = self.counts[j], 0
        for first, types in self.tiers.items():
            for t in types if len(types) > 1 else ():
                extras += [(((first, n),), t, -n) for _, n in lots([self.counts[t]]) if pay.whole[t] > 0]
                hires[t], plain[t] = self.counts[t], 0
        gains, size = self._profits(plain, pay.per), len(self.teams)
        gains |= {b: -pay.whole[j] * n * self.values.per for b, (_, j, n) in enumerate(extras, size)}
        needs = [*self.needs, *(own for own, _, _ in extras)]
        winners = best_winners(gains, needs, self._room(self.counts), Effort(EXACT_STEPS, self.run))
        for j, n in joined(hire for b in winners if b < size for hire in self.teams[b]):
            hires[j] = hires[j] or n
        for _, j, n in (extras[b - size] for b in winners if b >= size):
            hires[j] += n
        return joined(enumerate(hires))

    def near(self, pay: Scaled, floor: Fraction, welcome: Sequence[int]) -> dict[Team, Fraction]:
        """The sets of bids that earn at least `floor`, each also with any more of the `welcome` types."""
        if any(len(types) > 1 for types in self.tiers.values()):
            raise TooMuchWork
        # A set earns the most with everyone who would pay to join.
        gifts = -pay.total(tuple((j, n) for j, n in enumerate(self.counts) if pay.whole[j] < 0))
        gains = self._profits([max(0, amount) for amount in pay.whole], pay.per)
        least = math.ceil((floor - gifts) * pay.per * self.values.per)
        found: dict[Team, None] = {}
        effort = Effort(EXACT_STEPS, self.run)
        for winners in all_winners(gains, self.needs, self._room(self.counts), least, effort):
            value = Fraction(sum(self.values.whole[b] for b in winners), self.values.per)
            needed = dict(joined(hire for b in winners for hire in self.teams[b]))
            ranges = [range(needed.get(j, 0), self.counts[j] + 1) for j in welcome]
            effort.spend(math.prod(map(len, ranges)) * EXACT_STEPS // (8 * NEAR_TEAMS))
            for numbers in itertools.product(*ranges):
                team = joined((needed | dict(zip(welcome, numbers, strict=True))).items())
                if value - pay.total(team) >= floor and meets(self.caps, team):
                    found[team] = None
            if len(found) > NEAR_TEAMS:
                raise TooMuchWork
        # A team may hold better bids than those that it was made of.
        return {team: self.value(team) for team in found}
