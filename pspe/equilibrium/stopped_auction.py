"""The best of a stopped auction: a local search over its bids, and prices where no relaxation gave any."""

from __future__ import annotations

import math
from collections import Counter
from functools import reduce
from itertools import compress
from operator import not_, or_

import numpy as np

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
    prices = [0.0] * len(program.evidence.market.counts)
    for entry in program.evidence.timed(program.entries):
        each = entry.value / max(1, sum(n for _, n in entry.team))
        for j, _ in entry.team:
            prices[j] = max(prices[j], each)
    return np.array(prices)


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
        """Let each firm win the best bids that its team can staff."""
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
        """Let this bid win once more in place of the last users of each row that lacks room, if that ends in a gain."""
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
        self.times[b] += times
        for r, n in self.entries[b].needs:
            self.left[r] -= n * times
            (self.users[r].add if self.times[b] else self.users[r].discard)(b)
        return b, times
