"""What the algorithms may ask of a valuation, over worker types numbered from 0."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pspe.run import Run

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

Team = tuple[tuple[int, int], ...]
"""Pairs (worker type, how many), in rising order of type and without zeros."""


def sparse(counts: Iterable[int]) -> Team:
    """The team with ``counts[j]`` workers of type j."""
    listed = counts.tolist() if isinstance(counts, np.ndarray) else counts
    return tuple((j, int(n)) for j, n in enumerate(listed) if n)


def dense(team: Team, types: int) -> Ints:
    """How many of each type the team has."""
    counts = np.zeros(types, np.int64)
    for j, n in team:
        counts[j] = n
    return counts


def payroll(team: Team, salaries: Floats) -> float:
    """What the team costs."""
    return math.fsum([salaries[j] * n for j, n in team])


class Demand(NamedTuple):
    """The best team found, and a proved upper bound on the profit of any team.

    The bound is the team's own profit unless time ran out. `others` are good teams met on the way.
    """

    team: Team
    bound: float
    others: Sequence[Team] = ()


class Oracle(ABC):
    """One valuation. Salaries are never negative, and ``counts[j]`` people have type j."""

    #: Whether `demand` is dear enough that `suggest` should be tried alone first.
    slow = False

    def __init__(self, counts: Ints) -> None:
        self.counts = counts

    @abstractmethod
    def value(self, team: Team) -> float:
        """What the team is worth."""

    @abstractmethod
    def demand(self, salaries: Floats, run: Run) -> Demand:
        """A team of greatest profit. Out of time, it returns a looser bound or raises `OutOfTime`."""

    def profit(self, team: Team, salaries: Floats) -> float:
        """The team's value less its payroll."""
        return self.value(team) - payroll(team, salaries)

    def ceiling(self) -> float:
        """A value that no team exceeds."""
        return self.value(sparse(self.counts))

    def answer(self, team: Team, salaries: Floats) -> Demand:
        """The reply to a demand query for a team that is known to be best."""
        return Demand(team, self.profit(team, salaries))

    def suggest(self, salaries: Floats, starts: Sequence[Team]) -> list[Team]:
        """A few good teams, found quickly and with no guarantee; `starts` were good a moment ago."""
        return []

    def shortlist(self) -> list[Team] | None:
        """A short list that holds a demanded team at any salaries (the empty one aside), if there is one."""
        return None

    def table(self) -> Floats | None:
        """The value of every team, in the order of `pspe.valuations.table.TeamIndex`, if that is cheap."""
        return None

    def tabulate(self, run: Run) -> bool:
        """Give `table` its values where that is dear but possible, and return whether that was done just now."""
        return False

    def amounts(self) -> Floats | None:
        """Numbers such that each value is a sum of whole multiples of them, if a few such are known."""
        return None

    def formulate(self, block: Any, hires: Sequence[Any]) -> Any | None:
        """Add a compact model to a Pyomo block and return the value of `hires` as a linear expression.

        The expression may fall short of the value, as long as maximising it reaches the value.
        None means that the class has no such model.
        """
        return None

    def outline(self, block: Any, hires: Sequence[Any]) -> Any | None:
        """Like `formulate`, but the expression may exceed the value of teams that were not given to `pin`."""
        return self.formulate(block, hires)

    def pin(self, team: Team) -> bool:
        """Make later outlines exact for this team. False if they already are."""
        return False

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        """Every team with a profit of at least `floor`, or None when there are more than `limit`.

        A team may be left out when a listed part of it is worth as much. This general version
        fixes one type at a time and bounds the rest by a demand query in which the types taken
        so far are free and those passed over are unaffordable.
        """
        if (listed := self.shortlist()) is not None:
            return [team for team in [(), *listed] if self.profit(team, salaries) >= floor]
        unaffordable = 2 * self.ceiling() or 1.0
        found: list[Team] = []
        stack: list[tuple[int, ...]] = [()]
        for _ in range(limit):
            if not stack:
                return found
            run.check()
            fixed = stack.pop()
            depth, team = len(fixed), sparse(fixed)
            if depth == len(salaries):
                if self.profit(team, salaries) >= floor:
                    found.append(team)
                continue
            trial = salaries.copy()
            trial[:depth] = np.where(np.array(fixed) > 0, 0.0, unaffordable)
            if self.demand(trial, run).bound - payroll(team, salaries) >= floor:
                if self.counts[depth] > limit:
                    return None
                stack.extend((*fixed, n) for n in range(self.counts[depth] + 1))
        return None
