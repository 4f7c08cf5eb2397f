"""One bidder's OR bids as a packing problem, and the queries on it at salaries in floating point.

Each query turns the bids' profits into integers and hands them to the exact searches of `winners`.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pspe.run import Run
from pspe.valuations.bids.winners import Effort, Needs, all_winners, best_accepted, best_winners, good_winners
from pspe.valuations.knapsack import lots
from pspe.valuations.oracle import Floats, Ints, Quota, Team, joined
from pspe.valuations.quotas import Tally
from pspe.valuations.rationals import TooMuchWork
from pspe.valuations.team_list import Members

TRIAL_STEPS = 3_000
"""The work for ruling one bid out. Failing only leaves the bid in a program."""

BITS = 60
"""Gains become integers of this many bits, which is finer than the doubles that they were."""


def exclusions(groups: Sequence[Iterable[Hashable]], first: int) -> tuple[list[Needs], int]:
    """Turn the bids' groups into rows of the packing problem, numbered from `first`.

    A label gets a row only if several bids have it. Returns the rows that each bid uses, and the number of
    rows.
    """
    times = Counter(label for own in groups for label in own)
    rows = dict(zip((label for label, n in times.items() if n > 1), itertools.count(first)))
    return [[(rows[label], 1) for label in own if label in rows] for own in groups], len(rows)


@dataclass(frozen=True)
class Bidding:
    """Bids for `teams`, any of which may win together as long as their `needs` fit in the `room`.

    The first rows are the worker types. The others are the bidder's own: its groups of bids, and its caps.
    """

    teams: Sequence[Team]
    values: Floats
    needs: Sequence[Needs]
    room: Sequence[int]
    #: The caps, which are the last rows.
    caps: Sequence[Quota] = ()
    #: How much less than its bids' total a team is worth.
    fee: float = 0.0

    @classmethod
    def of(cls, counts: Ints, bids: Sequence[tuple[Team, float, Iterable[Hashable]]]) -> Bidding:
        """The problem of these teams, values and groups."""
        own, rows = exclusions([groups for *_, groups in bids], len(counts))
        needs = [(*team, *more) for (team, *_), more in zip(bids, own, strict=True)]
        values = np.array([value for _, value, _ in bids], np.float64)
        return cls([team for team, *_ in bids], values, needs, counts.tolist() + [1] * rows)

    def capped(self, quotas: Sequence[Quota]) -> Bidding:
        """The same bids with a row for the maximum of each of these quotas."""
        tally = Tally(quotas, len(self.room))
        needs = [(*own, *tally(team)) for team, own in zip(self.teams, self.needs, strict=True)]
        return Bidding(self.teams, self.values, needs, [*self.room, *(q.high for q in quotas)], quotas)

    def less(self, costs: Floats) -> Bidding:
        """The same bids, each less ``costs[j]`` for every person of type j that it asks for."""
        return replace(self, values=self.profits(costs))

    def with_fee(self, fee: float) -> Bidding:
        """The same bids for a bidder that owes a fee if it wins anything.

        The fee becomes one more bid, for nobody, which excludes all the others. Every total is then too high
        by the fee.
        """
        rows = [(r, 1) for r in range(len(self.room), len(self.room) + len(self.teams))]
        needs = [*((*own, row) for own, row in zip(self.needs, rows, strict=True)), rows]
        return Bidding(
            [*self.teams, ()], np.append(self.values, fee), needs, [*self.room, *[1] * len(rows)], fee=fee
        )

    @cached_property
    def _members(self) -> Members:
        return Members(self.teams)

    def profits(self, pay: Floats) -> Floats:
        """Each bid's value less its payroll."""
        return self.values - self._members.payrolls(pay)

    def team(self, winners: Iterable[int]) -> Team:
        """All whom these bids ask for."""
        return joined([hire for b in winners for hire in self.teams[b]])

    def best(self, pay: Floats, people: Ints, effort: Effort, *, minima: bool = False) -> tuple[Team, float]:
        """A team of greatest profit among these people, and its value. May raise `TooMuchWork`.

        Whoever would pay to join is a bid of their own, which competes with the others for the room.
        So is whoever counts towards a minimum of the caps, if `minima` are to be met.
        """
        profits, bids, size = self.profits(pay), np.flatnonzero(self._members.within(people)), len(self.teams)
        bids = bids if minima else bids[profits[bids] > 0]
        gains, needs = dict(zip(bids.tolist(), profits[bids].tolist(), strict=True)), self.needs
        teams, wanted = self.teams, pay < 0
        floors = [quota for quota in self.caps if quota.low] if minima else []
        for quota in floors:
            wanted |= quota.amounts > 0
        if wanted.any():
            extras = [(lot,) for lot in lots(np.where(wanted, people, 0).tolist())]
            gains |= {size + k: -pay[j] * n for k, ((j, n),) in enumerate(extras)}
            teams, tally = [*teams, *extras], Tally(self.caps, len(self.room) - len(self.caps))
            needs = [*needs, *((*team, *tally(team)) for team in extras)]
        room = [*people.tolist(), *self.room[len(people) :]]
        winners: Sequence[int]
        if minima:
            most = sum(gain for gain in gains.values() if gain > 0)
            gains = {b: gain for b, gain in gains.items() if gain > -most}
            totals = [({b: quota.total(teams[b]) for b in gains}.__getitem__, quota.low) for quota in floors]

            def enough(won: tuple[int, ...]) -> bool:
                return all(sum(map(each, won)) >= low for each, low in totals)

            winners = best_accepted(_whole(gains)[0], needs, room, effort, enough)
        else:
            winners = best_winners(_whole(gains)[0], needs, room, effort)
        value = math.fsum([self.values[b] for b in winners if b < size])
        return joined([hire for b in winners for hire in teams[b]]), value

    def good(self, salaries: Floats) -> Team:
        """A profitable team, found greedily. Only one is returned, as more would slow LPR(G) by more than they save."""
        gains, _ = _whole(_above(self.profits(salaries), 0.0))
        return self.team(good_winners(gains, self.needs, self.room))

    def near(self, salaries: Floats, floor: float, effort: Effort) -> Iterator[tuple[int, ...]]:
        """Every set of bids that can win together with a profit of at least `floor`. May raise `TooMuchWork`."""
        profits = self.profits(salaries)
        spare = max(0.0, profits[profits > 0].sum() - floor)
        gains, least = _whole(_above(profits, math.nextafter(-2 * spare, -math.inf)), floor)
        return all_winners(gains, self.needs, self.room, least, effort)

    def contenders(self, salaries: Floats, best: float, slack: float, run: Run) -> list[int]:
        """The bids that may be in a set with a profit within `slack` of the `best`."""
        profits = self.profits(salaries)
        gains, floor = _whole(_above(profits, -slack), best + self.fee - slack)
        found: set[int] = set()
        room = list(self.room)
        for b in sorted(gains, key=gains.__getitem__):
            run.check()
            if b in found or self.values[b] <= 0 or any(n > room[r] for r, n in self.needs[b]):
                continue
            for r, n in self.needs[b]:
                room[r] -= n
            others = {other: gain for other, gain in gains.items() if gain > 0 and other != b}
            partners: tuple[int, ...] | None = ()
            with suppress(TooMuchWork):
                sets = all_winners(others, self.needs, room, floor - gains[b], Effort(TRIAL_STEPS))
                partners = next(sets, None)
            found.update(() if partners is None else (b, *partners))
            for r, n in self.needs[b]:
                room[r] += n
        return sorted(found)


def _above(gains: Floats, least: float) -> dict[int, float]:
    bids = np.flatnonzero(gains > least)
    return dict(zip(bids.tolist(), gains[bids].tolist(), strict=True))


def _whole(gains: dict[int, float], floor: float = 0.0) -> tuple[dict[int, int], int]:
    """The gains as integers, and a floor on their totals in the same unit that loses none to the rounding."""
    shift = BITS - math.frexp(max(abs(floor), *map(abs, gains.values()), 0.0))[1]
    whole = {b: int(math.ldexp(gain, shift)) for b, gain in gains.items()}
    return whole, int(math.ldexp(floor, shift)) - len(gains) - 1
