"""The best of a stopped auction: a local search over its bids, and prices where no relaxation gave any."""

from __future__ import annotations

from collections import Counter

import numpy as np

from pspe.equilibrium.bid_program import BidProgram, Entry
from pspe.equilibrium.evidence import Evidence
from pspe.valuations.oracle import Floats


def swap_bids(evidence: Evidence) -> None:
    """Let losing bids replace the winners in their way, while one is worth more than those and time lasts."""
    program = BidProgram(evidence)
    entries = sorted(program.entries, key=lambda entry: -entry.value)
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
    prices = [0.0] * len(evidence.market.counts)
    for entry in evidence.timed(BidProgram(evidence).entries):
        each = entry.value / max(1, sum(n for _, n in entry.team))
        for j, _ in entry.team:
            prices[j] = max(prices[j], each)
    return np.array(prices)


class _Winners:
    """How often each bid wins, and for each row the room that is left and the bids that use the rest."""

    def __init__(self, program: BidProgram, entries: list[Entry]) -> None:
        self.entries, self.left, self.times = entries, list(program.room), Counter[int]()
        self.users: list[set[int]] = [set() for _ in self.left]

    def staff(self, evidence: Evidence) -> None:
        """Let each firm win the best bids that its team can staff."""
        bids: dict[tuple[int, int | None], list[int]] = {}
        for b, entry in enumerate(self.entries):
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
        """Let this bid win once more, in place of the least valuable users of each row that lacks room."""
        entry, ousted = self.entries[b], []
        gain = entry.value if self.times[b] < entry.times else 0.0
        for r, n in entry.needs:
            while gain > least_gain and self.left[r] < n:
                if not self.users[r]:
                    gain = 0.0
                elif (gain := gain - self.entries[other := max(self.users[r])].value) > least_gain:
                    ousted.append(other)
                    self._add(other, -1)
        for other in [b] if gain > least_gain else ousted:
            self._add(other, 1)
        return gain > least_gain

    def _add(self, b: int, times: int) -> None:
        self.times[b] += times
        for r, n in self.entries[b].needs:
            self.left[r] -= n * times
            (self.users[r].add if self.times[b] else self.users[r].discard)(b)
