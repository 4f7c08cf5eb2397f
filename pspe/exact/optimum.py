"""Proofs that no partition is worth more than a given welfare.

At any salaries, a partition is worth the bound that they give less a sum of losses, none negative:
each firm's shortfall from its best profit, and the salaries of the idle. All values are multiples
of one step, so a better partition is better by a step, and its losses are within a known slack.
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
from pspe.valuations.rationals import Scaled, TooMuchWork, divisor, scaled

SEARCH_STEPS = 4_000_000
"""Pairs of a partial partition and a team that the exhaustive search tries."""

LOAD_CELLS = 2 * 10**8
"""Pairs of a total weight and a firm's share of it, over all firms."""


class Prices(NamedTuple):
    """A surplus for each worker type, and each firm type's greatest profit at those."""

    surpluses: Scaled
    profits: Sequence[Fraction]

    def bound(self, market: ExactMarket) -> Fraction:
        """What workers and firms get in all. No assignment, fractional or not, is worth more."""
        profits = sum(
            profit * copies for profit, copies in zip(self.profits, market.firm_counts, strict=True)
        )
        return self.surpluses.total(tuple(enumerate(market.counts))) + profits


class Split(NamedTuple):
    """A fork of a proof tree: the team is hired at most so many times, or else more often."""

    column: Column
    at_most: int


Limits = Mapping[Column, tuple[int, int]]
"""How often teams are hired, at least and at most, on a branch of the tree."""


class Rivals:
    """The partitions that would beat `welfare`."""

    def __init__(self, market: ExactMarket, prices: Prices, welfare: Fraction) -> None:
        self.market, self.prices = market, prices
        #: The least that such a partition is worth, and the most that it can lose against the prices' bound.
        self.target = welfare + (divisor(employer.granularity for employer in market.employers) or 1)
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
        total = int(scales[0].total(tuple(enumerate(market.counts))) * scales[0].per)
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
        """The best rival, or None. Gives each firm a team in turn, and keeps one way to each set of workers left."""
        if self.slack < 0:
            return None
        market, (surpluses, profits) = self.market, self.prices
        # The workers left are fields of one integer. A field's top bit is borrowed when too many are hired.
        starts = list(itertools.accumulate((n.bit_length() + 1 for n in market.counts), initial=0))
        guards = sum(1 << start - 1 for start in starts[1:])
        per = math.lcm(
            surpluses.per, scaled([*profits, *(v for teams in self.teams for v in teams.values())]).per
        )
        options = [
            sorted(
                (
                    int((profit - value + surpluses.total(team)) * per),
                    int(value * per),
                    _packed(team, starts),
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
                    rest = left - hires
                    if rest & guards == guards and (
                        rest not in following or following[rest][1] < worth + value
                    ):
                        following[rest] = lost + loss, worth + value, (team, chosen)
                        steps -= 4
                if steps < 0:
                    raise TooMuchWork
            market.run.check()
            ways = following
        _, worth, chosen = max(ways.values(), key=lambda way: way[1], default=(0, 0, ()))
        if not chosen or worth < self.target * per:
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
        return min(*workers, *firms) >= 0

    def excluded(self, limits: Limits, surpluses: Scaled) -> bool:
        """Whether these salaries, none negative, show that no rival keeps within the limits."""
        self.market.run.check()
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
        waiting: list[Limits] = [{}]
        for place, node in enumerate(tree):
            if not waiting:
                return f"node {place} is on no branch"
            if isinstance(node, Split):
                waiting += self.branches(waiting.pop(), node)
            elif min(node.whole) < 0 or not self.excluded(waiting.pop(), node):
                return f"the salaries of node {place} do not rule out a better partition"
        return "a branch has no leaf" if waiting else None


def _packed(team: Iterable[tuple[int, int]], starts: Sequence[int]) -> int:
    return sum(n << starts[j] for j, n in team)
