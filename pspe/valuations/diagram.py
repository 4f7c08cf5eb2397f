"""Values and demand in rational arithmetic, for ``--exact``. Pay may be negative here.

A family writes its value as `Steps`, which say what each hire does to a small state, such as the total weight
so far. That alone gives the value of one team. It also gives a decision `Diagram`, with a layer for each
decision to hire and a node for each state that can be reached. Every team is a path through it, so the best
team is a longest path, which one backward pass finds. The work is proportional to the number of states, and
`TooMuchWork` is raised when they are too many.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from pspe.run import Run
from pspe.valuations.knapsack import lots
from pspe.valuations.oracle import Team, joined
from pspe.valuations.rationals import Scaled, TooMuchWork, divisor, scaled

LAYER_STATES = 2**20
"""States in one layer of a diagram."""

NEAR_TEAMS = 70_000
"""Teams in one firm's list of those near its best."""


class RationalValues(Protocol):
    """What exact proofs ask of a valuation."""

    @property
    def granularity(self) -> Fraction:
        """A number of which every team's value is a whole multiple."""

    def value(self, team: Team) -> Fraction:
        """What the team is worth."""

    def best(self, pay: Scaled) -> Team:
        """A team of greatest value less pay."""

    def near(self, pay: Scaled, floor: Fraction, welcome: Sequence[int]) -> dict[Team, Fraction]:
        """The teams whose value less pay is at least `floor`, with their values.

        Only a hire of the `welcome` types adds to welfare by itself, so a team with another who adds no value
        may be left out.
        """


class Steps:
    """A valuation in which a team is worth ``unit`` × the gains of its hires, plus the `end` of its state."""

    start: Any = 0
    unit = Fraction(1)
    #: What a state costs to hold, against a small integer.
    bulk = 1
    #: Whether it does as well in any order, and forgets nothing.
    any_order = False

    def hire(self, state: Any, j: int, n: int) -> tuple[Any, int]:
        """The state after n more workers of type j join, and the gain."""
        raise NotImplementedError

    def end(self, state: Any) -> Fraction:
        """What the last state adds to the gains."""
        return Fraction(0)

    def order(self, types: int) -> Sequence[int]:
        """The order in which to decide on the types. Any order is right."""
        return range(types)

    def forget(self, states: list[Any], j: int) -> list[Any]:
        """The states without what cannot matter to the types that follow j in `order`."""
        return states

    def close(self, states: list[Any], j: int) -> list[Any]:
        """The states once all people of type j are decided on. None stands for teams that are forbidden."""
        return states

    def value(self, team: Team) -> Fraction:
        """What the team is worth."""
        state, gains = self.start, 0
        for j, n in team:
            state, gain = self.hire(state, j, n)
            gains += gain
        return self.unit * gains + self.end(state)


class Sum(Steps):
    """Additive values, which need no state."""

    any_order = True

    def __init__(self, values: Sequence[Fraction]) -> None:
        self.values, per = scaled(values)
        self.unit = Fraction(1, per)

    def hire(self, state: int, j: int, n: int) -> tuple[int, int]:
        return state, self.values[j] * n


class Load(Steps):
    """A curve of the total weight that is flat from `flat` on. The state is that total, in whole units."""

    any_order = True

    def __init__(
        self, weights: Sequence[Fraction], curve: Callable[[Fraction], Fraction], flat: Fraction | None
    ) -> None:
        self.weights, self.curve = scaled(weights), curve
        self.full: Any = math.inf if flat is None else math.ceil(flat * self.weights.per)

    def hire(self, state: int, j: int, n: int) -> tuple[int, int]:
        load = state + self.weights.whole[j] * n
        return load if load < self.full else self.full, 0

    def end(self, state: int) -> Fraction:
        return self.curve(Fraction(state, self.weights.per))


class WholeTeam(Steps):
    """Values of which nothing is assumed. The state is the team itself."""

    start, any_order = (), True

    def __init__(self, value: Callable[[Team], Fraction]) -> None:
        self._value = value

    def hire(self, state: Team, j: int, n: int) -> tuple[Team, int]:
        return joined((*state, (j, n))), 0

    def end(self, state: Team) -> Fraction:
        return self._value(state)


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

    def value(self, team: Team) -> Fraction:
        return self.steps.value(team)

    @cached_property
    def _built(self) -> tuple[list[_Layer], dict[Any, Fraction]] | None:
        """The layers and the last states, built from the first type to the last. None if the states are too
        many.
        """
        steps, room, layers = self.steps, self.room, []
        states = [steps.start]
        try:
            for j in steps.order(len(self.counts)):
                sizes = [n for _, n in lots([self.counts[j]])]
                for place, n in enumerate(sizes, 1):
                    self.run.check()
                    hired = [steps.hire(state, j, n) for state in states]
                    following = steps.forget([*states, *(state for state, _ in hired)], j)
                    following = steps.close(following, j) if place == len(sizes) else following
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
                ends[state] = Fraction(0) if state is None else steps.end(state)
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
    def granularity(self) -> Fraction:
        gains = math.gcd(*(math.gcd(*layer.gains) for layer in self._layers if layer.gains is not None))
        return divisor([self.steps.unit * gains, *self.ends.values()])

    def _ahead(self, pay: Scaled, floor: Fraction = Fraction(0)) -> tuple[list[Any], list[Any], int]:
        """The most that each state can still earn, and what each hire earns, over one denominator."""
        self.run.check()
        unit, ends = self.steps.unit, self._ends
        per = math.lcm(pay.per, ends.per, unit.denominator)
        best, earned = [np.array(ends.whole, object) * (per // ends.per)], []
        for layer in self._layers:
            cost = pay.whole[layer.j] * layer.n * (per // pay.per)
            earned.append(-cost if layer.gains is None else layer.gains * int(unit * per) - cost)
        if None in self.ends:  # A forbidden team ends below `floor`, and below every other team.
            reach = sum(np.abs(np.array(each, object, ndmin=1)).max() for each in [*earned, best[0]])
            best[0][list(self.ends).index(None)] = -2 * reach - abs(math.floor(floor * per)) - 1
        for layer, earns in zip(reversed(self._layers), reversed(earned), strict=True):
            best.append(np.maximum(best[-1][layer.skip], best[-1][layer.take] + earns))
        return best[::-1], earned, per

    def best(self, pay: Scaled) -> Team:
        best, _, _ = self._ahead(pay)
        state, hires = 0, []
        for depth, layer in enumerate(self._layers):
            if best[depth][state] == best[depth + 1][layer.skip[state]]:
                state = layer.skip[state]
            else:
                state = layer.take[state]
                hires.append((layer.j, layer.n))
        return joined(hires)

    def near(self, pay: Scaled, floor: Fraction, welcome: Sequence[int]) -> dict[Team, Fraction]:
        best, earned, per = self._ahead(pay, floor)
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
