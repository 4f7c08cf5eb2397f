"""Better winners and some prices for an auction whose exact search was stopped by the time limit.

**Problem.** In the little time that is left, the answer needs the best winners that can be had, and prices that bound
the welfare even if the relaxation was never solved.

**Method.** `swap_bids` is hill climbing over the bids. A move lets one losing bid win, ousts the winners in its way,
and fills the room that they leave greedily, with the bids that are cheapest for their value first. It is undone unless
the total value rises. `unit_prices` spreads each bid's value evenly over its units, and gives each item the most that
any bid offers for it.

**Why it is right.** Every move keeps all rows of the `BidProgram`, and the evidence checks the outcome. At the unit
prices each bid costs at least its value, so the worth of all items at those prices bounds the welfare.

**Cost.** A pass tries each bid once, and finds the bids that may fill a gap through a bit set for each row. Passes go
on until one gains nothing or time is up. The prices take one pass over the bids.
"""

from __future__ import annotations

import math
from collections import Counter
from functools import reduce
from itertools import compress
from operator import not_, or_

from pspe.equilibrium.bid_program import BidProgram, Entry
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.nearest import best_salaries
from pspe.valuations.oracle import Floats


def swap_bids(evidence: Evidence) -> None:
    """Let a losing bid oust the winners in its way and others fill the gaps, while that gains and time lasts."""
    program = BidProgram(evidence)
    prices = (best_salaries(evidence) if evidence.relaxed else _unit_prices(program)).tolist()
    entries = sorted(program.entries, key=lambda e: sum(n * prices[j] for j, n in e.team) / e.value)
    winners = _Winners(program, entries)
    winners.staff(evidence)
    improved = True
    while improved:
        improved = False
        for b in range(len(entries)):
            improved |= bool(evidence.run.remaining) and winners.swap_in(b, evidence.precision)
    evidence.offer_partition(program.partition((entries[b], times) for b, times in winners.times.items()))


def unit_prices(evidence: Evidence) -> Floats:
    """For each item, the most that a bid with it offers a unit. No bid makes a profit at these prices."""
    return _unit_prices(BidProgram(evidence))


def _unit_prices(program: BidProgram) -> Floats:
    bids = ((entry.team, entry.value) for entry in program.evidence.timed(program.entries))
    return program.evidence.market.salaries_without_profit(bids)


class _Winners:
    """How often each bid wins, and for each row the room that is left and the bids that use the rest."""

    def __init__(self, program: BidProgram, entries: list[Entry]) -> None:
        self.entries, self.left, self.times = entries, list(program.room), Counter[int]()
        self.users: list[set[int]] = [set() for _ in self.left]
        #: For each row, a bit for each bid that needs it.
        self.wanting = [0] * len(self.left)
        for b, entry in program.evidence.timed(enumerate(entries)):
            for r, _ in entry.needs:
                self.wanting[r] |= 1 << b

    def staff(self, evidence: Evidence) -> None:
        """Start from the evidence's partition: each firm wins the best of its bids that its team can staff."""
        bids: dict[tuple[int, int | None], list[int]] = {}
        for b, entry in sorted(enumerate(self.entries), key=lambda pair: -pair[1].value):
            bids.setdefault((entry.firm, entry.copy), []).append(b)
        copies = Counter[int]()
        for i, team in zip(evidence.market.firm_types, evidence.partition, strict=True):
            spare = Counter(dict(team))
            for b in bids.get((i, copies[i]), bids.get((i, None), ())) if team else ():
                entry = self.entries[b]
                if all(n <= spare[j] for j, n in entry.team) and all(
                    n <= self.left[r] for r, n in entry.needs
                ):
                    spare.subtract(dict(entry.team))
                    self._add(b, 1)
                    if entry.copy is None:
                        break
            copies[i] += 1

    def swap_in(self, b: int, least_gain: float) -> bool:
        """Let bid b win once more, and return whether the change was kept.

        Where a row lacks room, its winners that come last in the order of the bids are ousted. Other bids then fill
        what is free. All of it is undone unless the gain is above `least_gain`.
        """
        if self.times[b] == self.entries[b].times:
            return False
        changes = []
        for r, n in self.entries[b].needs:
            while self.left[r] < n:
                changes.append(self._add(max(self.users[r]), -1))
        changes.append(self._add(b, 1))
        free = ~reduce(or_, compress(self.wanting, map(not_, self.left)), -1 << len(self.entries))
        while free:
            entry = self.entries[other := (free & -free).bit_length() - 1]
            if self.times[other] < entry.times and all(n <= self.left[r] for r, n in entry.needs):
                changes.append(self._add(other, 1))
                free &= ~reduce(or_, (self.wanting[r] for r, _ in entry.needs if not self.left[r]), 0)
            free &= ~(1 << other)
        if math.fsum(self.entries[other].value * times for other, times in changes) > least_gain:
            return True
        for other, times in changes:
            self._add(other, -times)
        return False

    def _add(self, b: int, times: int) -> tuple[int, int]:
        """Let bid b win `times` more often, which may be negative. Returns the change, so that it can be undone."""
        self.times[b] += times
        for r, n in self.entries[b].needs:
            self.left[r] -= n * times
            (self.users[r].add if self.times[b] else self.users[r].discard)(b)
        return b, times
