"""The shortcut for markets of concave production functions, with or without limits, wages and preferences.

If people were divisible, the best allocation would be one concave program, whose multipliers are the marginal
products. In large teams one person is little, so those are nearly stable salaries. The allocation is rounded to a
partition and improved by exchanges between pairs of firms, and the teams near demand start the relaxation.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from pspe import tolerances
from pspe.valuations.oracle import Floats, Ints, sparse
from pspe.valuations.production.box_search import Profit, small_moves
from pspe.valuations.production.interior_point import maximise
from pspe.valuations.production.oracle import LimitedProduction, ProductionOracle
from pspe.valuations.production.technology import Expansion
from pspe.valuations.shortcut import Evidence, GeneralSteps

Producer = ProductionOracle | LimitedProduction

STEPS = 100
"""Newton steps for the market. Some 20 do, unless an elasticity is extreme."""

VARIABLES = 3000
"""The Newton system is dense, and past this size a step takes over a second."""

EXCHANGE_WORK = 10**8
"""Pairs of a firm and a move that the search for exchanges may compare: about a second's work."""

FIRST_EFFORT = 4000
"""Boxes for each firm's first demand query, whose bound is good long before it is exact."""


def round_continuous_market(evidence: Evidence, steps: GeneralSteps) -> None:
    """Offer the rounded allocation and the salaries of the continuous market."""
    market = evidence.market
    firms, types = cast(list[Producer], [oracle.gross for oracle in market.oracles]), len(market.counts)
    if not any(firm.fine_grained for firm in firms):
        return steps.greedy(evidence)
    profits = [
        firm.profit_program(o.costs + np.zeros(types)) for firm, o in zip(firms, market.oracles, strict=True)
    ]
    if sum(len(profit.costs) for profit in profits) > VARIABLES:
        return steps.greedy(evidence)
    evidence.report("solving the continuous market")
    heads, salaries = _ContinuousMarket(evidence, firms, profits).solve()
    # Rounding the running totals keeps every total, and moves each head count by less than one.
    totals = np.minimum(np.rint(heads[market.firm_types].cumsum(axis=0)), market.counts).astype(np.int64)
    teams = _exchange(evidence, firms, profits, np.diff(totals, axis=0, prepend=0))
    evidence.offer_partition([*map(sparse, teams)])
    try:
        for firm in firms:
            firm.effort = FIRST_EFFORT
        dual = evidence.dual_point(salaries, "the marginal products of the continuous market")
    finally:
        for firm in firms:
            firm.effort = math.inf
    evidence.add_to_pool(dual.teams)
    if not evidence.confirm():
        steps.relaxation(evidence)


class _ContinuousMarket:
    """The welfare as a smooth program: a block for each firm type, and a row for the supply of each worker type."""

    def __init__(self, evidence: Evidence, firms: Sequence[Producer], profits: Sequence[Profit]) -> None:
        self.evidence, self.firms, self.profits = evidence, firms, profits
        self.counts, self.copies = evidence.market.counts, evidence.market.firm_counts
        self.columns = _slices([len(profit.costs) for profit in profits])
        self.rows = _slices([len(self.counts), *(profit.row_count for profit in profits)])
        self.hiring = np.zeros((len(self.counts), self.columns[-1].stop))
        for firm, columns, copies in zip(firms, self.columns, self.copies, strict=True):
            self.hiring[firm.used, columns.start + np.arange(len(firm.used))] = copies

    def __call__(self, points: Floats, multipliers: Floats) -> Expansion:
        (supply, *own), width = self.rows, points.shape[1]
        welfare, rows, gradient = np.zeros(1), [self.counts - points @ self.hiring.T], []
        jacobian, hessian = np.zeros((1, self.rows[-1].stop, width)), np.zeros((1, width, width))
        jacobian[0, supply] = -self.hiring
        for profit, columns, block, copies in zip(self.profits, self.columns, own, self.copies, strict=True):
            at = profit(points[:, columns], multipliers[:, block])
            welfare += copies * at.objective
            rows.append(copies * at.rows)
            gradient.append(copies * at.gradient)
            jacobian[:, block, columns], hessian[:, columns, columns] = (
                copies * at.jacobian,
                copies * at.hessian,
            )
        slopes = np.hstack(gradient) - multipliers[:, supply] @ self.hiring
        return Expansion(welfare, np.hstack(rows), jacobian, slopes, hessian)

    def solve(self) -> tuple[Floats, Floats]:
        """The head counts of each firm type, and the salaries."""
        firm_count = int(self.copies.sum())
        evens = [firm.room / (firm_count + 1) for firm in self.firms]
        money = self.copies @ [
            p.technology.values(even[None])[0] for p, even in zip(self.profits, evens, strict=True)
        ]
        money = float(money) or self.evidence.upper
        starts = [p.start(even, money / firm_count) for p, even in zip(self.profits, evens, strict=True)]
        points, multipliers = map(np.hstack, zip(*starts, strict=True))
        multipliers = np.hstack([money / len(self.counts) / self.counts[None], multipliers])
        # Room for one more keeps the bounds from taking a part of the salary that belongs to the supply row.
        roomy = [
            np.where(firm.room == self.counts[firm.used], firm.room + 1, firm.room) for firm in self.firms
        ]
        boxes = [p.box(0 * room[None], room[None]) for p, room in zip(self.profits, roomy, strict=True)]
        low, high = map(np.hstack, zip(*boxes, strict=True))
        noise = tolerances.ROUNDING * money
        found = maximise(
            self, (low, high), (points, multipliers), np.array([money]), None, noise, STEPS, self.evidence.run
        )
        heads = np.zeros((len(self.firms), len(self.counts)))
        for i, (firm, columns) in enumerate(zip(self.firms, self.columns, strict=True)):
            heads[i, firm.used] = found.points[0, columns][: len(firm.used)]
        idle = self.counts - self.copies @ heads > 0.5
        return heads, np.where(idle, 0.0, found.multipliers[0, self.rows[0]])


def _slices(sizes: Sequence[int]) -> list[slice]:
    return [slice(end - size, end) for size, end in zip(sizes, np.cumsum(sizes).tolist(), strict=True)]


def _exchange(evidence: Evidence, firms: Sequence[Producer], profits: Sequence[Profit], teams: Ints) -> Ints:
    """Make the best small move between two firms, or a firm and the idle, while one gains. Limits come first."""
    market = evidence.market
    used = np.unique(np.concatenate([firm.used for firm in firms]))
    if (work := len(teams) * 2 * len(used) ** 2) * len(market.counts) > EXCHANGE_WORK:
        return teams
    moves = np.zeros((len(small_moves(len(used))), len(market.counts)), np.int64)
    moves[:, used] = small_moves(len(used))
    teams, fine = np.vstack([teams, market.counts - teams.sum(axis=0)]), 2 * evidence.upper

    def gains(c: int) -> Floats:
        around, worth = teams[c] + moves, np.zeros(len(moves))
        if c < len(market.firm_types):
            firm, profit = firms[market.firm_types[c]], profits[market.firm_types[c]]
            heads = np.maximum(around[:, firm.used], 0)
            costs = market.oracles[market.firm_types[c]].costs
            worth = profit.technology.values(heads) - (around * costs).sum(axis=1)
            missed = profit.unmet(heads)
            worth = worth - worth[len(moves) // 2] - fine * (missed - missed[len(moves) // 2])
        return np.where((around < 0).any(axis=1), -np.inf, worth)

    table = np.array([gains(c) for c in range(len(teams))])
    least, every = tolerances.ROUNDING * evidence.upper, np.arange(len(moves))
    for _ in range(min(EXCHANGE_WORK // work, 100 * len(teams))):
        takers = table.argmax(axis=0)
        undone = table[:, ::-1].copy()
        undone[takers, every] = -np.inf
        givers = undone.argmax(axis=0)
        both = table[takers, every] + undone[givers, every]
        if both[k := both.argmax()] <= least or not evidence.run.remaining:
            break
        for c, sign in ((takers[k], 1), (givers[k], -1)):
            teams[c] += sign * moves[k]
            table[c] = gains(c)
    return teams[:-1]
