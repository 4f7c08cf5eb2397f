"""A better partition by moving and swapping workers, for any firms whose values are quick to ask.

**Problem.** A search that ran out of time leaves a partition that small changes can often improve. An exact search also
prunes more when it starts from a better one.

**Method.** This is simulated annealing. A trial moves some people of one type from one team to another, and may move
people of another type back. The idle count as one more team. A gain is always accepted, and a loss with a chance that
falls to 0 as the trials go by. The seed is fixed, so a run without a time limit repeats exactly.

**Why it is right.** A team that breaks its firm's limits is never accepted, and the evidence checks the best partition
that was met. The search proves no bound, but `marginal_salaries` guesses salaries from which the evidence can get one.

**Cost.** A trial takes two value queries. There are at most `SWEEPS` trials for each pair of worker types, and for each
pair of a type and a firm.
"""

from __future__ import annotations

import math
import random

import numpy as np

from pspe.equilibrium.evidence import Evidence
from pspe.valuations.oracle import Floats, Team, moved

HEAT = 0.05
"""The loss that is often accepted at first, as a share of the welfare that one hire brings. It falls to 0."""

SWEEPS = 20
"""Trials for each pair of worker types, and of a type and a firm, past which more seldom help."""

CLOCK = 16
"""Trials between two looks at the clock."""


def anneal(evidence: Evidence, trials: float = math.inf) -> None:
    """Offer the best partition that simulated annealing meets in so many trials, or in the time that is left."""
    market, run, rng = evidence.market, evidence.run, random.Random(0)
    firms = [c for c, i in enumerate(market.firm_types) if not market.oracles[i].speed.slow_values]
    oracles = [market.oracles[market.firm_types[c]] for c in firms]
    # The idle are one more team, which is worth nothing.
    idle = tuple((j, n) for j, n in enumerate(market.idle(evidence.partition)) if n)
    teams = [*(evidence.partition[c] for c in firms), idle]
    values = [*(oracle.value(team) for oracle, team in zip(oracles, teams, strict=False)), 0.0]
    types, seconds = len(market.counts), run.remaining
    trials = int(min(trials, SWEEPS * types * (types + len(firms)))) if firms else 0
    hottest = HEAT * evidence.welfare / max(1, sum(n for team in evidence.partition for _, n in team))
    heat, gained, most, best = hottest, 0.0, evidence.precision, None

    def worth(c: int, team: Team) -> float:
        return 0.0 if c == len(firms) else oracles[c].value(team) if oracles[c].allows(team) else -math.inf

    for trial in range(trials):
        if not trial % CLOCK:
            if not (left := run.remaining) or evidence.welfare + most >= evidence.upper:
                break
            # Where time allows only a fraction of the trials, there is none to win back a loss.
            hurried = seconds < math.inf and 1 - left / seconds > 2 * trial / trials
            heat = 0.0 if hurried else hottest * (1 - trial / trials) ** 2
        a, b = rng.sample(range(len(teams)), 2)
        if not teams[a]:
            continue
        j, n = rng.choice(teams[a])
        n = 1 << rng.randrange(n.bit_length())
        first, second = moved(teams[a], j, -n), moved(teams[b], j, n)
        if teams[b] and rng.random() < 0.6:
            k, back = rng.choice(teams[b])
            first, second = moved(first, k, min(n, back)), moved(second, k, -min(n, back))
        after = worth(a, first), worth(b, second)
        if (gain := sum(after) - values[a] - values[b]) >= heat * math.log(1 - rng.random()):
            teams[a], teams[b], (values[a], values[b]) = first, second, after
            if (gained := gained + gain) > most:
                most, best = gained, teams[:-1]
    if best is not None:
        changed = dict(zip(firms, best, strict=True))
        evidence.offer_partition([changed.get(c, team) for c, team in enumerate(evidence.partition)])


def marginal_salaries(evidence: Evidence) -> Floats:
    """Guess salaries for the evidence's partition from the workers' marginal values.

    Each lies halfway between the most that one more hire adds to any team and the least that a dismissal costs any
    team. A type with idle people gets 0.
    """
    market = evidence.market
    offers, losses = np.zeros(len(market.counts)), np.full(len(market.counts), np.inf)
    for i, team in dict.fromkeys(zip(market.firm_types, evidence.partition, strict=True)):
        oracle, have = market.oracles[i], dict(team)
        value = oracle.value(team)
        for j, count in evidence.timed(enumerate(market.counts.tolist())):
            if have.get(j, 0) < count:
                offers[j] = max(offers[j], oracle.value(moved(team, j, 1)) - value)
            if j in have:
                losses[j] = min(losses[j], value - oracle.value(moved(team, j, -1)))
    return np.where(np.array(market.idle(evidence.partition)) > 0, 0.0, np.maximum(offers + losses, 0) / 2)
