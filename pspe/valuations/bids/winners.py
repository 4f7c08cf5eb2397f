"""Which of one bidder's bids win: maximise Σ g_b · x_b subject to Σ a_rb · x_b ≤ c_r, with x binary and a ≥ 0.

Rows that cannot bind are dropped, and the bids fall into parts that share no row. Each part is searched depth
first, under the bounds of a surrogate knapsack and of a cover by cliques. All that decides is in integers:
floating point only picks the surrogate's multipliers, and any multipliers give a true bound.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pspe.run import Run
from pspe.valuations.rationals import TooMuchWork

Needs = Sequence[tuple[int, int]]
"""What a bid uses up, as pairs of a row and an amount."""

Room = Mapping[int, int] | Sequence[int]
"""The capacity of each row."""

Test = Callable[[tuple[int, ...]], bool]
"""Whether these bids may win."""

PRICED_FROM, PRICING_ROUNDS = 14, 24
"""With this many bids in a part, rounds of pricing its rows cost less than the nodes that they save."""

CHECK_EVERY = 20_000
"""Steps between looks at the clock: a few milliseconds."""


class Effort:
    """The steps that a search may still take. A step is one look at one bid."""

    def __init__(self, steps: float, run: Run | None = None) -> None:
        self.left, self._run, self._unchecked = steps, run, 0

    def spend(self, steps: int) -> None:
        """Raise `TooMuchWork` when none are left."""
        self.left -= steps
        self._unchecked += steps
        if self.left < 0:
            raise TooMuchWork
        if self._unchecked > CHECK_EVERY and self._run is not None:
            self._unchecked = 0
            self._run.check()


class _Candidate(NamedTuple):
    gain: int
    weight: int
    #: Its needs as the fields of one integer, and the name of a set of bids of which only one can win.
    packed: int
    clique: int
    bid: int


def best_winners(gains: Mapping[int, int], needs: Sequence[Needs], room: Room, effort: Effort) -> list[int]:
    """The bids, among the keys of `gains`, of a packing of greatest gain."""
    winners, parts = _split(_fitting((b for b in gains if gains[b] > 0), needs, room), needs, room)
    for part in parts:
        *_, best = _Search(part, gains, room).packings(0, effort, improving=True)
        winners += best
    return winners


def best_accepted(
    gains: Mapping[int, int], needs: Sequence[Needs], room: Room, effort: Effort, accepts: Test
) -> tuple[int, ...]:
    """The best packing that passes a test, or the empty one. A bid at a loss may be needed to pass it."""
    search = _Search(_binding(_fitting(gains, needs, room), needs, room), gains, room)
    return [(), *search.packings(1, effort, improving=True, accepts=accepts)][-1]


def good_winners(gains: Mapping[int, int], needs: Sequence[Needs], room: Room) -> list[int]:
    """A good packing without a guarantee: the first that the search would find."""
    winners, parts = _split(_fitting((b for b in gains if gains[b] > 0), needs, room), needs, room)
    for part in parts:
        winners += _Search(part, gains, room).greedy()
    return winners


def all_winners(
    gains: Mapping[int, int], needs: Sequence[Needs], room: Room, floor: int, effort: Effort
) -> Iterator[tuple[int, ...]]:
    """Every packing that gains at least `floor`. Gains may have any sign."""
    bids = _fitting(gains, needs, room)
    return _Search(_binding(bids, needs, room), gains, room).packings(floor, effort, improving=False)


def _fitting(bids: Iterable[int], needs: Sequence[Needs], room: Room) -> list[int]:
    return [b for b in bids if all(n <= room[r] for r, n in needs[b])]


def _binding(bids: Sequence[int], needs: Sequence[Needs], room: Room) -> dict[int, Needs]:
    """Each bid's needs in the rows that the bids together overfill."""
    load: dict[int, int] = {}
    for b in bids:
        for r, n in needs[b]:
            load[r] = load.get(r, 0) + n
    full = {r for r, n in load.items() if n > room[r]}
    return {b: [need for need in needs[b] if need[0] in full] for b in bids}


def _split(
    bids: Sequence[int], needs: Sequence[Needs], room: Room
) -> tuple[list[int], list[dict[int, Needs]]]:
    """The bids that nothing stands in the way of, and the connected parts of the rest."""
    binding = _binding(bids, needs, room)
    users: dict[int, list[int]] = {}
    for b, own in binding.items():
        for r, _ in own:
            users.setdefault(r, []).append(b)
    parts = []
    while users:
        part: dict[int, Needs] = {}
        waiting = users.popitem()[1]
        while waiting:
            if (b := waiting.pop()) not in part:
                part[b] = binding[b]
                for r, _ in part[b]:
                    waiting += users.pop(r, ())
        parts.append(part)
    return [b for b, own in binding.items() if not own], parts


def _multipliers(part: Mapping[int, Needs], gains: Mapping[int, int], room: Room) -> dict[int, int]:
    """A rough price for each row, by which the rows are added up into one knapsack.

    Any prices give a true bound. They are improved by raising those of the rows that a smoothed demand
    overfills.
    """
    loads: dict[int, float] = {}
    wanted = [b for b in part if gains[b] > 0 and part[b]]
    for b in wanted:
        for r, n in part[b]:
            loads[r] = loads.get(r, 0.0) + n / room[r]
    prices = [max(load - 1, 0.01) for load in loads.values()]
    if len(wanted) >= PRICED_FROM:
        at, top = {r: k for k, r in enumerate(loads)}, max(gains[b] for b in wanted)
        entries = [(k, at[r], n / room[r]) for k, b in enumerate(wanted) for r, n in part[b]]
        bid, row, share = map(np.array, zip(*entries, strict=True))
        worth = np.array([gains[b] / top for b in wanted]) + 1e-12
        price = np.array(prices)
        price *= worth.sum() / (price[row] @ share)
        for sharpness in range(2, 2 + PRICING_ROUNDS):
            dear = np.minimum(np.bincount(bid, price[row] * share) / worth, 1e3)
            load = np.bincount(row, share / (1 + dear**sharpness)[bid])
            price *= np.clip(load, 0.1, 10) ** (1.5 / sharpness)
        prices = price.tolist()
    scale, most = 2**20 / max(prices, default=1.0), max((room[r] for r in loads), default=1)
    return {r: (1 + int(price * scale)) * most // room[r] for r, price in zip(loads, prices, strict=True)}


class _Search:
    """The depth-first search of one connected part of the bids.

    The room left in all rows is packed into one integer, with a field for each row and a guard bit on top of
    it. One subtraction then tests a bid in every row, because a row that is overfilled borrows its guard bit.
    """

    def __init__(self, part: Mapping[int, Needs], gains: Mapping[int, int], room: Room) -> None:
        rivals: dict[int, int] = {}
        for own in part.values():
            for r, n in own:
                rivals[r] = rivals.get(r, 0) + (2 * n > room[r])
        ends = list(itertools.accumulate((room[r].bit_length() + 1 for r in rivals), initial=0))
        start, prices = dict(zip(rivals, ends, strict=False)), _multipliers(part, gains, room)
        self.guards = sum(1 << end - 1 for end in ends[1:])
        self.room = self.guards + sum(room[r] << start[r] for r in rivals)
        self.capacity = sum(price * room[r] for r, price in prices.items())
        candidates = []
        for b, own in part.items():
            weight = packed = most = 0
            clique = ~b
            for r, n in own:
                weight += prices.get(r, 0) * n
                packed += n << start[r]
                if 2 * n > room[r] and rivals[r] > most:
                    most, clique = rivals[r], r
            candidates.append(_Candidate(gains[b], weight, packed, clique, b))
        # Unequal ratios differ by at least 1 / fine, so this order is exact, as the knapsack bound needs.
        fine = max((each.weight for each in candidates), default=0) ** 2
        self.candidates = sorted(
            candidates,
            key=lambda c: (
                (1, -c.gain) if c.gain <= 0 else (0, -(c.gain * fine // c.weight) if c.weight else -math.inf)
            ),
        )

    def greedy(self) -> list[int]:
        """Each bid in turn, if it fits."""
        left, winners = self.room, []
        for each in self.candidates:
            if (left - each.packed) & self.guards == self.guards:
                left -= each.packed
                winners.append(each.bid)
        return winners

    def packings(
        self, floor: int, effort: Effort, *, improving: bool, accepts: Test = bool
    ) -> Iterator[tuple[int, ...]]:
        """The packings that gain at least `floor` or, if `improving`, ever better ones up to the best."""
        guards = self.guards
        if floor <= 0:
            yield ()
        stack: list[tuple[list[_Candidate], int, int, int, tuple[int, ...]]] = [
            (self.candidates, self.room, self.capacity, 0, ())
        ]
        while stack:
            free, left, capacity, total, won = stack.pop()
            effort.spend(len(free) + 4)
            if not free or not _may_gain(free, capacity, floor - total):
                continue
            (gain, weight, packed, _, bid), *rest = free
            stack.append((rest, left, capacity, total, won))
            left, total, won = left - packed, total + gain, (*won, bid)
            if total >= floor and accepts(won):
                yield won
                floor = total + 1 if improving else floor
            if rest := [each for each in rest if (left - each[2]) & guards == guards]:
                stack.append((rest, left, capacity - weight, total, won))


def _may_gain(free: Sequence[_Candidate], capacity: int, wanted: int) -> bool:
    """Whether the bounds let some of these bids, at least one, add up to `wanted`."""
    if free[0].gain <= 0:
        return free[0].gain >= wanted
    bound = 0
    for gain, weight, _, _, _ in free:
        if gain <= 0 or bound >= wanted:
            break
        if weight > capacity:
            bound += gain * capacity // weight
            break
        bound, capacity = bound + gain, capacity - weight
    if bound < wanted:
        return False
    bound = 0
    best: dict[int, int] = {}
    for gain, _, _, clique, _ in free:
        if (more := gain - best.get(clique, 0)) > 0:
            best[clique] = gain
            if (bound := bound + more) >= wanted:
                return True
    return bound >= wanted
