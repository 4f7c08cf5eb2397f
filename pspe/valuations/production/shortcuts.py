"""The shortcut for a large market with production firms, with or without limits, wages and firms of other families.

In large teams one person is little, so the marginal products of the continuous market are nearly stable salaries.
Its allocation is rounded to a partition and improved by exchanges, and the teams near demand start the relaxation.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from pspe import tolerances
from pspe.valuations.oracle import Floats, Ints, Team, sparse
from pspe.valuations.production.box_search import small_moves
from pspe.valuations.production.continuous_market import Allocation, Block, allocate, mixing, producing
from pspe.valuations.production.oracle import Producer
from pspe.valuations.shortcut import Evidence, GeneralSteps

VARIABLES = 3000
"""The most firm types times worker types. The Newton system is dense, and past this a step takes over a second."""

ROUNDS = 12
"""The rounds in which firms of other families get new teams to mix. The relaxation finds the rest."""

EXCHANGE_WORK = 10**8
"""Pairs of a firm and a move that the search for exchanges may compare: about a second's work."""

FIRST_EFFORT = 4000
"""Boxes for each firm's first demand query, whose bound is good long before it is exact."""


def round_continuous_market(evidence: Evidence, steps: GeneralSteps) -> None:
    """Offer the rounded allocation and the salaries of the continuous market."""
    market = evidence.market
    gross = enumerate(oracle.gross for oracle in market.oracles)
    producers = {i: firm for i, firm in gross if isinstance(firm, Producer) and firm.technology.concave}
    large = any(firm.speed.fine_grained for firm in producers.values())
    if not large or len(market.oracles) * len(market.counts) > VARIABLES:
        return steps.greedy(evidence)
    evidence.report("solving the continuous market")
    salaries = _Rounding(evidence, producers).salaries()
    try:
        for firm in producers.values():
            firm.effort = FIRST_EFFORT
        dual = evidence.dual_point(salaries, "the marginal products of the continuous market")
    finally:
        for firm in producers.values():
            firm.effort = math.inf
    evidence.add_to_pool(dual.teams)
    if not evidence.confirm():
        steps.relaxation(evidence)


class _Rounding:
    """Offers partitions from continuous markets. `producers` are the firm types with a concave production function."""

    def __init__(self, evidence: Evidence, producers: Mapping[int, Producer]) -> None:
        self.evidence, self.market, self.producers = evidence, evidence.market, producers
        oracles, types = self.market.oracles, len(self.market.counts)
        self.costs = [oracle.costs + np.zeros(types) for oracle in oracles]
        #: The teams that each firm type of another family may mix.
        self.teams: dict[int, list[Team]] = {i: [()] for i in range(len(oracles)) if i not in producers}

    def _block(self, i: int) -> Block:
        firms = len(self.market.firm_types)
        if i in self.producers:
            return producing(self.producers[i], self.costs[i], firms)
        return mixing(self.market.oracles[i], self.teams[i], firms)

    def _allocate(self, copies: Ints) -> Allocation:
        market, evidence = self.market, self.evidence
        for _ in range(ROUNDS):
            found = allocate([*map(self._block, range(len(copies)))], copies, market.counts, evidence.run)
            pay, settled = found.salaries, True
            for i, teams in self.teams.items() if found.feasible else ():
                oracle = market.oracles[i]
                team = oracle.demand(pay, evidence.run).team
                best = max(oracle.profit(known, pay) for known in teams)
                if oracle.profit(team, pay) > best + tolerances.CONVERGED * abs(copies @ found.values):
                    teams.append(team)
                    settled = False
            if settled:
                break
        return found

    def salaries(self) -> Floats:
        """Offer a partition, and return the salaries that go with it."""
        market = self.market
        copies = market.firm_counts
        found = self._allocate(copies)
        # A firm with a minimum may be better closed, which is not convex. Close those that lose most on their payroll,
        # as many as leaves no open firm at a loss, or one fewer.
        payrolls = found.heads @ found.salaries
        margins = (found.values - payrolls) / np.where(payrolls > 0, payrolls, 1)
        forced = [i for i, firm in self.producers.items() if any(quota.low for quota in firm.quotas)]
        queue = np.repeat(order := sorted(forced, key=margins.__getitem__), copies[order]).astype(np.int64)
        tried: list[tuple[bool, float, Allocation, Ints]] = []
        closed, too_few, enough = 0, 0, min(len(queue), len(market.firm_types) - 1) + 1
        while True:
            tried.append((found.feasible, float(copies @ found.values), found, copies))
            if found.feasible and (found.values >= found.heads @ found.salaries)[forced].all():
                enough = closed
            else:
                too_few = closed
            if enough - too_few <= 1:
                break
            closed = (too_few + enough) // 2
            copies = market.firm_counts - np.bincount(queue[:closed], minlength=len(copies))
            found = self._allocate(copies)
        *_, found, copies = max(tried, key=lambda each: each[:2])
        self._offer(found, copies)
        self.evidence.add_to_pool((i, team) for i, teams in self.teams.items() for team in teams)
        return found.salaries

    def _offer(self, found: Allocation, copies: Ints) -> None:
        market, left = self.market, copies.tolist()
        heads = np.zeros((len(market.firm_types), len(market.counts)))
        for c, i in enumerate(market.firm_types):
            heads[c], left[i] = found.heads[i] * (left[i] > 0), left[i] - 1
        # Rounding the running totals keeps every total, and moves each head count by less than one.
        totals = np.minimum(np.rint(heads.cumsum(axis=0)), market.counts).astype(np.int64)
        self.evidence.offer_partition([*map(sparse, self._exchange(np.diff(totals, axis=0, prepend=0)))])

    def _gains(self, i: int, team: Ints, moves: Ints) -> Floats:
        """What each move adds to the team's value. Coming closer to the firm's limits outweighs any value."""
        oracle, around, still = self.market.oracles[i], team + moves, len(moves) // 2
        possible = ((around >= 0) & (around <= self.market.counts)).all(axis=1)
        gains, missed = np.full(len(moves), -np.inf), np.zeros(len(moves))
        if firm := self.producers.get(i):
            profit, heads = firm.profit_program(self.costs[i]), around[possible][:, firm.used]
            gains[possible] = profit.technology.values(heads) - around[possible] @ self.costs[i]
            missed[possible] = profit.unmet(heads)
        elif oracle.speed.slow_values:
            gains[still] = 0
        else:
            gains[possible] = [oracle.value(sparse(each)) for each in around[possible]]
        return gains - gains[still] - 2 * self.evidence.upper * (missed - missed[still])

    def _exchange(self, teams: Ints) -> Ints:
        """Make the best small move between two firms, or between a firm and the idle, while one gains."""
        market = self.market
        used = np.unique(np.concatenate([firm.used for firm in self.producers.values()]))
        if (work := len(teams) * 2 * len(used) ** 2) * len(market.counts) > EXCHANGE_WORK or len(
            teams
        ) > VARIABLES:
            return teams
        moves = np.zeros((len(small_moves(len(used))), len(market.counts)), np.int64)
        moves[:, used] = small_moves(len(used))
        teams = np.vstack([teams, market.counts - teams.sum(axis=0)])

        def gains(c: int) -> Floats:
            if c < len(market.firm_types):
                return self._gains(market.firm_types[c], teams[c], moves)
            return np.where((teams[c] + moves < 0).any(axis=1), -np.inf, 0)

        table = np.array([gains(c) for c in range(len(teams))])
        least, every = tolerances.ROUNDING * self.evidence.upper / len(teams), np.arange(len(moves))
        for _ in range(min(EXCHANGE_WORK // work, 20 * len(teams) * len(used))):
            takers = table.argmax(axis=0)
            undone = table[:, ::-1].copy()
            undone[takers, every] = -np.inf
            givers = undone.argmax(axis=0)
            both = table[takers, every] + undone[givers, every]
            if both[k := both.argmax()] <= least or not self.evidence.run.remaining:
                break
            for c, sign in ((takers[k], 1), (givers[k], -1)):
                teams[c] += sign * moves[k]
                table[c] = gains(c)
        return teams[:-1]
