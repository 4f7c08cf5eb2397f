"""Exact demand: a team of greatest profit, and all teams near it. Pay may be negative here."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pspe.exact.rationals import Scaled, TooMuchWork, divisor, scaled
from pspe.exact.values import Steps
from pspe.run import Run
from pspe.valuations.knapsack import lots
from pspe.valuations.oracle import Team

LAYER_STATES = 2**20
"""States in one layer of a diagram."""

NEAR_TEAMS = 70_000
"""Teams in one firm's list of those near its best."""


def _team(hires: Iterable[tuple[int, int]]) -> Team:
    members: Counter[int] = Counter()
    for j, n in hires:
        members[j] += n
    return tuple(sorted((+members).items()))


class _Layer(NamedTuple):
    """A choice whether to hire n more of type j: for each state, the next one either way, and the gain."""

    j: int
    n: int
    skip: Any
    take: Any
    gains: Any


class Diagram:
    """Every team as a path through layers of states, so that demand is a longest path.

    A type with many people has layers for 1, 2, 4, ... of them. At most `room` states are built.
    """

    def __init__(self, steps: Steps, counts: Sequence[int], room: int, run: Run) -> None:
        self.steps, self.counts, self.room, self.run = steps, counts, room, run
        self.value = steps.value

    @cached_property
    def _built(self) -> tuple[list[_Layer], dict[Any, Fraction]] | None:
        steps, room, layers = self.steps, self.room, []
        states = [steps.start]
        try:
            for j in steps.order(len(self.counts)):
                for _, n in lots([self.counts[j]]):
                    self.run.check()
                    hired = [steps.hire(state, j, n) for state in states]
                    following = steps.forget([*states, *(state for state, _ in hired)], j)
                    index: dict[Any, int] = {}
                    arcs = np.array([index.setdefault(state, len(index)) for state in following], np.int32)
                    gains = [gain for _, gain in hired]
                    skip, take = arcs.reshape(2, -1)
                    layers.append(_Layer(j, n, skip, take, np.array(gains, object) if any(gains) else None))
                    states, room = list(index), room - len(index) * steps.bulk
                    if room < 0 or len(states) * steps.bulk > LAYER_STATES:
                        return None
            ends = {}
            for state in states:
                self.run.check()
                ends[state] = steps.end(state)
        except TooMuchWork:
            return None
        return layers, ends

    @property
    def _layers(self) -> list[_Layer]:
        if self._built is None:
            raise TooMuchWork
        return self._built[0]

    @property
    def ends(self) -> dict[Any, Fraction]:
        """The last states that some team reaches, each with what it adds."""
        if self._built is None:
            raise TooMuchWork
        return self._built[1]

    @cached_property
    def _ends(self) -> Scaled:
        return scaled(self.ends.values())

    @cached_property
    def grain(self) -> Fraction:
        """A number of which every team's value is a whole multiple."""
        gains = math.gcd(*(math.gcd(*layer.gains) for layer in self._layers if layer.gains is not None))
        return divisor([self.steps.unit * gains, *self.ends.values()])

    def _ahead(self, pay: Scaled) -> tuple[list[Any], list[Any], int]:
        """The most that each state can still earn, and what each hire earns, over one denominator."""
        self.run.check()
        unit, ends = self.steps.unit, self._ends
        per = math.lcm(pay.per, ends.per, unit.denominator)
        best, earned = [np.array(ends.whole, object) * (per // ends.per)], []
        for layer in reversed(self._layers):
            cost = pay.whole[layer.j] * layer.n * (per // pay.per)
            earned.append(-cost if layer.gains is None else layer.gains * int(unit * per) - cost)
            best.append(np.maximum(best[-1][layer.skip], best[-1][layer.take] + earned[-1]))
        return best[::-1], earned[::-1], per

    def best(self, pay: Scaled) -> Team:
        """A team of greatest value less pay."""
        best, _, _ = self._ahead(pay)
        state, hires = 0, []
        for depth, layer in enumerate(self._layers):
            if best[depth][state] == best[depth + 1][layer.skip[state]]:
                state = layer.skip[state]
            else:
                state = layer.take[state]
                hires.append((layer.j, layer.n))
        return _team(hires)

    def near(self, pay: Scaled, floor: Fraction, welcome: Sequence[int]) -> dict[Team, Fraction]:
        """Every team whose value less pay is at least `floor`, with its value."""
        best, earned, per = self._ahead(pay)
        least = math.ceil(floor * per)
        paths: dict[Team, tuple[int, int]] = {(): (0, 0)}
        for (j, n, skip, take, gains), ahead, earns in zip(self._layers, best[1:], earned, strict=True):
            self.run.check()
            following = {}
            for team, (state, profit) in paths.items():
                if profit + ahead[skip[state]] >= least:
                    following[team] = skip[state], profit
                profit += earns if gains is None else earns[state]
                if profit + ahead[take[state]] >= least:
                    more = (
                        (*team[:-1], (j, team[-1][1] + n)) if team and team[-1][0] == j else (*team, (j, n))
                    )
                    following[more] = take[state], profit
            if len(paths := following) > NEAR_TEAMS:
                raise TooMuchWork
        return {
            tuple(sorted(team)): Fraction(profit + best[-1][state], per) + pay.total(team)
            for team, (state, profit) in paths.items()
        }


class Bids:
    """The best bid that a team contains."""

    def __init__(self, bids: Iterable[tuple[Team, Fraction]], counts: Sequence[int]) -> None:
        self.counts = counts
        self.bids: dict[Team, Fraction] = {}
        for team, value in sorted([*bids, ((), Fraction(0))], key=lambda bid: -bid[1]):
            self.bids.setdefault(team, value)
        self.grain = divisor(self.bids.values())

    def value(self, team: Team) -> Fraction:
        """What the team is worth. The bids are in falling order of value, and one of them is empty."""
        have = dict(team)
        within = (bid for bid in self.bids if all(have.get(j, 0) >= n for j, n in bid))
        return self.bids[next(within)]

    def best(self, pay: Scaled) -> Team:
        """The best bid, joined by everyone whose pay is negative."""
        volunteers = {j: self.counts[j] for j, amount in enumerate(pay.whole) if amount < 0}
        bid = max(
            self.bids, key=lambda b: self.bids[b] - pay.total(tuple(m for m in b if m[0] not in volunteers))
        )
        return _team((dict(bid) | volunteers).items())

    def near(self, pay: Scaled, floor: Fraction, welcome: Sequence[int]) -> dict[Team, Fraction]:
        """The bids that earn at least `floor`, each also with any more of the `welcome` types.

        Those are the types who add to welfare just by being hired. No other worker is worth adding to a bid.
        """
        if welcome and len(self.bids) * math.prod(self.counts[j] + 1 for j in welcome) > NEAR_TEAMS:
            raise TooMuchWork
        found: dict[Team, Fraction] = {}
        for bid, value in self.bids.items():
            needs = dict(bid)
            for numbers in itertools.product(*(range(needs.get(j, 0), self.counts[j] + 1) for j in welcome)):
                team = _team((needs | dict(zip(welcome, numbers, strict=True))).items())
                if value - pay.total(team) >= floor:
                    found.setdefault(team, value)  # The highest bid that leads to a team comes first.
        return found
