"""Quick partitions, which are good enough to start from and are often optimal.

**Problem.** The exact steps need a good partition to start from, and a run that is stopped needs one to report.

**Method.** These are greedy packing heuristics. They go through a list of teams, and take each that still fits. The
list is either the bids, by their value over the square root of their size, or the teams of the fractional assignment,
by their weight. The workers who are left then go to the firms that gain most from them. `draft` instead lets the firms
pick in turn, and `pack_fractions` packs the bids into several copies of the market to get a fractional assignment.

**Why it is right.** Nothing here claims to be optimal. The evidence checks and values whatever is offered, and keeps it
only if it is the best so far.

**Cost.** Packing takes one sort of the list. Handing out the rest is limited by `VALUE_QUERIES` and `DEMAND_QUERIES`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.market import Column, Partition
from pspe.run import OutOfTime
from pspe.valuations.capabilities import Forms
from pspe.valuations.oracle import moved, sparse
from pspe.valuations.quotas import maxima_only, places_left

VALUE_QUERIES = 200_000
DEMAND_QUERIES = 20
"""What one greedy partition may ask: about a second, so that it stays cheaper than the LPs that follow."""

COPIES = (2, 4, 8, 16)
"""Into how many shares a greedy fractional assignment cuts each worker. Fewer make a shorter witness."""

DISCOUNT = 0.9
"""A firm left without a team is quoted this share of the salaries, so that what it barely wants counts too."""


def first_partition(evidence: Evidence) -> None:
    """Offer two partitions: the firm with the highest ceiling hiring alone, and a greedy packing of the bids."""
    market = evidence.market
    keenest = int(market.ceilings.argmax())
    teams = Forms.of(market.oracles[keenest]).shortlist() or [sparse(market.counts)]
    best = max(filter(market.oracles[keenest].allows, teams), key=market.oracles[keenest].value, default=())
    evidence.offer_partition(market.place([(keenest, best)]))
    _pack(evidence, _bids_in_order(evidence, 0.5))


def round_fractions(evidence: Evidence) -> None:
    """Offer the teams of the fractional assignment: their whole parts, then the largest remainders."""
    wholes = [(column, int(weight + 1e-6)) for column, weight in evidence.fractions.items()]
    remainders = sorted(evidence.fractions, key=lambda column: -((evidence.fractions[column] + 1e-6) % 1))
    _pack(evidence, [*wholes, *((column, 1) for column in remainders)])


def pack_fractions(evidence: Evidence) -> None:
    """Offer fractional assignments of bids, in ever smaller shares, until one beats every partition."""
    bids = _bids_in_order(evidence, 1.0)
    for copies in evidence.timed(COPIES):
        if evidence.verdict == "undecided":
            hired = Counter(_fitting(evidence, bids, copies)[0])
            evidence.offer_fractions({column: times / copies for column, times in hired.items()})


def _bids_in_order(evidence: Evidence, power: float) -> list[tuple[Column, int]]:
    """Each bid with the number of firms that make it, in falling order of its value over this power of its size."""
    market = evidence.market
    bids = [
        (-oracle.value(team) / sum(n for _, n in team) ** power, i, team)
        for i, oracle in enumerate(market.oracles)
        for team in Forms.of(oracle).shortlist() or ()
    ]
    return [((i, team), int(market.firm_counts[i])) for _, i, team in sorted(bids)]


def _fitting(
    evidence: Evidence, wishes: Iterable[tuple[Column, int]], copies: int = 1
) -> tuple[list[Column], list[int]]:
    """Take each team in turn, as often as is wished and as it still fits into so many copies of the market.

    Returns the teams that were taken, and how many workers of each type are left.
    """
    workers, firms = (
        (copies * evidence.market.counts).tolist(),
        (copies * evidence.market.firm_counts).tolist(),
    )
    hired: list[Column] = []
    for (i, team), wish in wishes:
        if times := min(wish, firms[i], *(workers[j] // n for j, n in team)):
            hired += [(i, team)] * times
            firms[i] -= times
            for j, n in team:
                workers[j] -= n * times
    return hired, workers


def _pack(evidence: Evidence, wishes: Iterable[tuple[Column, int]]) -> None:
    """Take the teams that fit, then hand out the workers who are left."""
    hired, workers = _fitting(evidence, wishes)
    partition = evidence.market.place(hired)
    evidence.offer_partition(partition)
    if evidence.optimal:
        return
    evidence.offer_partition(_hand_out(evidence, list(partition), list(workers)))
    if not evidence.optimal and _refill(evidence, partition := list(partition), workers):
        evidence.offer_partition(_hand_out(evidence, partition, workers))


def _refill(evidence: Evidence, partition: Partition, left: list[int]) -> bool:
    """Let firms without a team choose among the idle, as a large team seldom fits whole. True if any hired."""
    market, before = evidence.market, list(left)
    # Without salaries to quote, only firms with a minimum are asked: no single hire gets them started.
    asked = [
        Forms.of(oracle).shortlist() is None
        and not oracle.speed.slow
        and not (evidence.best is None and maxima_only(oracle.quotas))
        for oracle in market.oracles
    ]
    empty = [(c, i) for c, i in enumerate(market.firm_types) if asked[i] and not partition[c]]
    _pick_in_turn(evidence, partition, left, empty[:DEMAND_QUERIES])
    return left != before


def draft(evidence: Evidence) -> None:
    """Offer the teams that the firms pick one after another, as far as time allows."""
    market = evidence.market
    partition: Partition = [()] * len(market.firm_types)
    with suppress(OutOfTime):
        _pick_in_turn(
            evidence, partition, market.counts.tolist(), evidence.timed(enumerate(market.firm_types))
        )
    evidence.offer_partition(partition)


def _pick_in_turn(
    evidence: Evidence, partition: Partition, left: list[int], firms: Iterable[tuple[int, int]]
) -> None:
    """Let each of these firms take its best team among the workers `left`. This changes `partition` and `left`.

    A type that is used up is quoted a salary that the firm cannot afford.
    """
    market = evidence.market
    for c, i in firms:
        if not any(left):
            break
        quoted = 0.0 if evidence.best is None else DISCOUNT * evidence.best.salaries
        wanted = market.oracles[i].demand(
            np.where(np.array(left) > 0, quoted, 2 * market.ceilings[i]), evidence.run
        )
        fitting = tuple((j, min(n, left[j])) for j, n in wanted.team if left[j])
        partition[c] = market.oracles[i].allowed_part(fitting)
        for j, n in partition[c]:
            left[j] -= n


def _hand_out(evidence: Evidence, partition: Partition, left: list[int]) -> Partition:
    """Give the idle, a few at a time, to the firm that gains most from them."""
    market = evidence.market
    if len(partition) > VALUE_QUERIES // 10:  # So many firms would use up the queries on a handful of hires.
        return partition
    firms = enumerate(market.oracles[i] for i in market.firm_types)
    takers = {
        c: o
        for c, o in firms
        if not o.speed.slow_values and Forms.of(o).shortlist() is None and not Forms.of(o).bidding()
    }
    values = {c: oracle.value(partition[c]) for c, oracle in takers.items()}
    queries = 0
    for j in reversed(range(len(left))):
        lot = max(1, left[j] // (2 * len(partition)))
        while takers and left[j] and (queries := queries + len(takers)) <= VALUE_QUERIES:
            if evidence.run.remaining == 0:
                return partition
            n = min(lot, left[j])
            gains = [
                ((oracle.value(after) - values[c]) * (n / taken), -c, taken)
                for c, oracle in takers.items()
                if (taken := places_left(oracle.quotas, partition[c], j, n))
                and oracle.allows(after := moved(partition[c], j, taken))
            ]
            gain, c, taken = max(gains, default=(-1.0, 0, 0))
            if gain < 0:
                break
            partition[-c] = moved(partition[-c], j, taken)
            values[-c] += gain * (taken / n)
            left[j] -= taken
    return partition
