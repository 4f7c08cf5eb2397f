"""Proofs that no partition is worth more than a given welfare.

**Problem.** Where there is no equilibrium, no salaries prove the best partition optimal, so its rivals must be
ruled out by search. The same search shows that a tender has no award: every award would be a rival to the
welfare of paying for all bids at once.

**Method** (reduced-cost fixing). At any salaries, a partition is worth the bound that they give less a sum of losses,
none negative: each firm's shortfall from its best profit, and what is lost on the rows that are not used up exactly.
All welfares are multiples of one step, so a better partition is better by a step, and its losses are within a known
*slack*. So only the teams within the slack of their firm's best need to be looked at. Then there are three proofs:

- `Rivals.too_heavy`, for weighted firms: a dynamic program that divides the total weight freely;
- `Rivals.best`: a dynamic program over the sets of workers that are left;
- `Rivals.fault`, which follows a branch-and-bound tree that `proof_tree` has grown.

**Cost.** The first takes firms × total weight × points of a curve. The second is exponential, and gives up after
`SEARCH_STEPS`. The third takes one pass over the listed teams for each leaf.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pspe.exact.rational_market import Column, ExactMarket
from pspe.valuations.diagram import Diagram, Load
from pspe.valuations.oracle import Team
from pspe.valuations.rationals import Scaled, TooMuchWork, scaled

SEARCH_STEPS = 4_000_000
"""Pairs of a partial partition and a team that the exhaustive search tries."""

LOAD_CELLS = 2 * 10**8
"""Pairs of a total weight and a firm's share of it, over all firms."""


class Prices(NamedTuple):
    """A surplus for each worker type, and each firm type's greatest profit at those."""

    surpluses: Scaled
    profits: Sequence[Fraction]

    def bound(
        self, market: ExactMarket, supply: Sequence[Fraction] | None = None, firms: Fraction | int = 1
    ) -> Fraction:
        """What workers and firms get in all. No assignment, fractional or not, is worth more.

        That also holds for another `supply` on each row, with each firm `firms` times.
        """
        profits = sum(
            profit * copies for profit, copies in zip(self.profits, market.firm_counts, strict=True)
        )
        amounts: Sequence[Fraction | int] = supply or market.counts
        paid = sum(x * n for x, n in zip(self.surpluses.whole, amounts, strict=True))
        return Fraction(paid) / self.surpluses.per + firms * profits


class Split(NamedTuple):
    """A fork of a proof tree: the team is hired at most so many times, or else more often."""

    column: Column
    at_most: int


Limits = Mapping[Column, tuple[int, int]]
"""How often teams are hired, at least and at most, on a branch of the tree."""


class Rivals:
    """The partitions that would beat `welfare`. If that is None, they are all the awards of a tender."""

    def __init__(self, market: ExactMarket, prices: Prices, welfare: Fraction | None) -> None:
        self.market, self.prices = market, prices
        #: The least that such a partition is worth, and the most that it can lose against the prices' bound.
        self.target = market.least_welfare if welfare is None else welfare + market.granularity
        self.slack = prices.bound(market) - self.target

    @cached_property
    def teams(self) -> list[dict[Team, Fraction]]:
        """For each firm type, the teams that a rival could use, with their values."""
        pairs = zip(self.market.employers, self.prices.profits, strict=True)
        return [employer.near(self.prices.surpluses, profit - self.slack) for employer, profit in pairs]

    def too_heavy(self) -> bool:
        """Whether there is no rival even if firms could divide the workers' total weight as they liked."""
        market, curves, scales = self.market, [], []
        for employer in market.employers:
            gross = employer.gross
            if employer.costs or not isinstance(gross, Diagram) or not isinstance(gross.steps, Load):
                return False
            curves.append(gross.ends)
            scales.append(gross.steps.weights)
        total = int(scales[0].total(tuple(enumerate(market.roster.counts.tolist()))) * scales[0].per)
        cells = total * sum(max(len(curves[i]), 32) for i in market.firm_types)
        if cells > LOAD_CELLS or scales.count(scales[0]) < len(scales):
            return False
        per = scaled([self.target, *(value for curve in curves for value in curve.values())]).per
        ceiling = per * sum(max(curves[i].values()) for i in market.firm_types)
        best = np.zeros(total + 1, np.int64 if ceiling < 2**62 else object)
        for i in market.firm_types:
            market.run.check()
            before = best.copy()
            for load, value in curves[i].items():
                best[load:] = np.maximum(best[load:], before[: total + 1 - load] + int(value * per))
        return bool(int(best[total]) < self.target * per)

    def best(self) -> list[Team] | None:
        """The best rival, or None if there is none.

        Each firm in turn is given a team. Of all the ways that leave the same workers, only the best is kept.
        """
        if self.slack < 0:
            return None
        market, (surpluses, profits) = self.market, self.prices
        # The workers left are fields of one integer. A field's top bit is borrowed when too many are hired.
        starts = list(itertools.accumulate((n.bit_length() + 1 for n in market.counts), initial=0))
        guards = sum(1 << start - 1 for start in starts[1:])
        # A tender may get more of an item than it needs, for nothing. That item's field is then cleared.
        fields = {1 << end - 1: (1 << end) - (1 << start) for start, end in itertools.pairwise(starts)}
        strict = sum(guard for guard, high in zip(fields, market.highs, strict=True) if high is None)
        per = math.lcm(surpluses.per, scaled([*profits, market.granularity]).per)
        options = [
            sorted(
                (
                    int((profit - value + surpluses.total(team)) * per),
                    int(value * per),
                    _packed(((j, min(n, market.counts[j] + 1)) for j, n in team), starts),
                    team,
                )
                for team, value in teams.items()
            )
            for teams, profit in zip(self.teams, profits, strict=True)
        ]
        slack, steps = math.floor(self.slack * per), SEARCH_STEPS // (1 + starts[-1] // 1024)
        ways: dict[int, tuple[int, int, Any]] = {
            guards + _packed(enumerate(market.counts), starts): (0, 0, ())
        }
        for i in market.firm_types:
            following: dict[int, tuple[int, int, Any]] = {}
            for left, (lost, worth, chosen) in ways.items():
                for loss, value, hires, team in options[i]:
                    steps -= 1
                    if lost + loss > slack:
                        break
                    if (rest := left - hires) & strict != strict:
                        continue
                    while borrowed := guards & ~rest:
                        rest = rest & ~fields[guard := borrowed & -borrowed] | guard
                    if rest not in following or following[rest][1] < worth + value:
                        following[rest] = lost + loss, worth + value, (team, chosen)
                        steps -= 4
                if steps < 0:
                    raise TooMuchWork
            market.run.check()
            ways = following
        # What is left over counts at the lower end of its salary, which is not 0 only in a tender.
        charged = [
            (starts[j], (1 << market.counts[j].bit_length()) - 1, low)
            for j, low in enumerate(market.lows)
            if low != 0
        ]
        least, chosen = self.target * per, ()
        for left, (_, worth, teams) in ways.items():
            market.run.check()
            unfilled = (
                [(n, low) for start, mask, low in charged if (n := left >> start & mask)]
                if worth >= least
                else []
            )
            if (
                all(low for _, low in unfilled)
                and (total := worth + per * sum(n * (low or 0) for n, low in unfilled)) >= least
            ):
                least, chosen = Fraction(total + 1), teams
        if not chosen:
            return None
        partition = []
        while chosen:
            team, chosen = chosen
            partition.append(team)
        return partition[::-1]

    @cached_property
    def _whole(self) -> tuple[list[dict[Team, int]], int]:
        per = scaled(value for teams in self.teams for value in teams.values()).per
        return [{team: int(value * per) for team, value in teams.items()} for teams in self.teams], per

    def fit(self, limits: Limits) -> bool:
        """Whether the teams that the limits insist on are all listed, and there are firms and workers for them."""
        workers, firms = list(self.market.counts), list(self.market.firm_counts)
        for (i, team), (least, most) in limits.items():
            if least > most or (least and team not in self.teams[i]):
                return False
            firms[i] -= least
            for j, n in team:
                workers[j] -= least * n
        return min(firms) >= 0 and all(
            n >= 0 or high is not None for n, high in zip(workers, self.market.highs, strict=True)
        )

    def excluded(self, limits: Limits, surpluses: Scaled) -> bool:
        """Whether these salaries are within their intervals, and show that no rival keeps within the limits."""
        self.market.run.check()
        if self.market.clipped(each := surpluses.fractions()) != each:
            return False
        if not self.fit(limits):
            return True
        values, per = self._whole
        pay = [amount * per for amount in surpluses.whole]
        bound = sum(amount * n for amount, n in zip(pay, self.market.counts, strict=True))
        for i, copies in enumerate(self.market.firm_counts):
            choices, free = [], copies
            for team, value in values[i].items():
                least, most = limits.get((i, team), (0, copies))
                profit = value * surpluses.per - sum([pay[j] * n for j, n in team])
                bound, free = bound + least * profit, free - least
                if profit > 0:
                    choices.append((profit, most - least))
            for profit, room in sorted(choices, reverse=True):
                bound, free = bound + min(room, free) * profit, free - min(room, free)
        return bound < self.target * per * surpluses.per

    def branches(self, limits: Limits, split: Split) -> list[Limits]:
        """The two sides of a fork, as a stack holds them: the side of ``at_most`` is on top."""
        least, most = limits.get(split.column, (0, self.market.firm_counts[split.column[0]]))
        sides = (max(least, split.at_most + 1), most), (least, min(most, split.at_most))
        return [{**limits, split.column: side} for side in sides]

    def fault(self, tree: Sequence[Split | Scaled]) -> str | None:
        """What is wrong with a tree in preorder, whose leaves are salaries; None when it excludes every rival."""
        words = self.market.words
        waiting: list[Limits] = [{}]
        for place, node in enumerate(tree):
            if not waiting:
                return f"node {place} is on no branch"
            if isinstance(node, Split):
                waiting += self.branches(waiting.pop(), node)
            elif not self.excluded(waiting.pop(), node):
                return f"the {words.salaries} of node {place} do not rule out a better {words.partition}"
        return "a branch has no leaf" if waiting else None


def _packed(team: Iterable[tuple[int, int]], starts: Sequence[int]) -> int:
    return sum(n << starts[j] for j, n in team)
