"""Quick partitions, good enough to start from and often optimal."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from pspe.equilibrium.evidence import Column, Evidence
from pspe.equilibrium.market import Partition
from pspe.valuations.oracle import moved, sparse
from pspe.valuations.quotas import maxima_only, places_left

VALUE_QUERIES = 200_000
DEMAND_QUERIES = 20
"""What one greedy partition may ask: about a second, so that it stays cheaper than the LPs that follow."""


DISCOUNT = 0.9
"""A firm left without a team is quoted this share of the salaries, so that what it barely wants counts too."""


def first_partition(evidence: Evidence) -> None:
    """Offer the best team of any one firm, and then the bids in order of value for their size."""
    market = evidence.market
    keenest = int(market.ceilings.argmax())
    teams = market.oracles[keenest].shortlist() or [sparse(market.counts)]
    best = max(filter(market.oracles[keenest].allows, teams), key=market.oracles[keenest].value, default=())
    evidence.offer_partition(market.place([(keenest, best)]))
    bids = [
        (-oracle.value(team) / math.sqrt(sum(n for _, n in team)), i, team)
        for i, oracle in enumerate(market.oracles)
        for team in oracle.shortlist() or ()
    ]
    _pack(evidence, (((i, team), int(market.firm_counts[i])) for _, i, team in sorted(bids)))


def round_fractions(evidence: Evidence) -> None:
    """Offer the teams of the fractional assignment: their whole parts, then the largest remainders."""
    wholes = [(column, int(weight + 1e-6)) for column, weight in evidence.fractions.items()]
    remainders = sorted(evidence.fractions, key=lambda column: -((evidence.fractions[column] + 1e-6) % 1))
    _pack(evidence, [*wholes, *((column, 1) for column in remainders)])


def _pack(evidence: Evidence, wishes: Iterable[tuple[Column, int]]) -> None:
    """Take each team as often as is wished and still fits, then hand out the workers who are left."""
    workers, firms = evidence.market.counts.tolist(), evidence.market.firm_counts.tolist()
    hired: list[Column] = []
    for (i, team), wish in wishes:
        if times := min(wish, firms[i], *(workers[j] // n for j, n in team)):
            hired += [(i, team)] * times
            firms[i] -= times
            for j, n in team:
                workers[j] -= n * times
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
        oracle.shortlist() is None
        and not oracle.slow
        and not (evidence.best is None and maxima_only(oracle.quotas))
        for oracle in market.oracles
    ]
    empty = [(c, i) for c, i in enumerate(market.firm_types) if asked[i] and not partition[c]]
    for c, i in empty[:DEMAND_QUERIES]:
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
    return left != before


def _hand_out(evidence: Evidence, partition: Partition, left: list[int]) -> Partition:
    """Give the idle, a few at a time, to the firm that gains most from them."""
    market = evidence.market
    firms = enumerate(market.oracles[i] for i in market.firm_types)
    takers = {c: o for c, o in firms if o.shortlist() is None and not (o.slow_values or o.bidding())}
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
