"""What the algorithms may ask of a valuation, over worker types numbered from 0.

An `Oracle` must give `value` and `demand`. Its other methods follow from those two. What an oracle may offer
besides, to make the algorithms quicker, is in `pspe.valuations.capabilities`.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pspe import tolerances
from pspe.run import Run

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

Team = tuple[tuple[int, int], ...]
"""Pairs (worker type, how many), in rising order of type and without zeros."""


SHORT = 32
"""Up to this many types, a loop in Python is quicker than the calls to numpy that would replace it."""


def sparse(counts: Iterable[int]) -> Team:
    """The team with ``counts[j]`` workers of type j."""
    if isinstance(counts, np.ndarray) and len(counts) > SHORT:
        types = np.flatnonzero(counts)
        return tuple(zip(types.tolist(), map(int, counts[types].tolist()), strict=True))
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


def joined(hires: Iterable[tuple[int, int]]) -> Team:
    """The team of all these hires, among which a type may come several times."""
    members: dict[int, int] = {}
    for j, n in hires:
        members[j] = members.get(j, 0) + n
    return tuple(sorted([member for member in members.items() if member[1]]))


def change(before: Team, after: Team) -> Team:
    """The hires that lead from one team to another; dismissals count as negative."""
    return joined([*after, *((j, -n) for j, n in before)])


def moved(team: Team, j: int, n: int) -> Team:
    """The team with n more workers of type j."""
    at = bisect_left(team, (j,))
    had = at < len(team) and team[at][0] == j
    n += team[at][1] if had else 0
    return team[:at] + (((j, n),) if n else ()) + team[at + had :]


def close(first: Any, second: Any) -> bool:
    """Whether values, or arrays of them, differ only by rounding."""
    return bool(np.allclose(first, second, rtol=tolerances.ROUNDING, atol=0))


class Traits(NamedTuple):
    """The properties that are proved by a valuation's form alone. False means "not proved", and not "fails"."""

    monotone: bool = True
    submodular: bool = False
    gross_substitutes: bool = False
    #: A concave curve of the total weight.
    concave: bool = False


class Quota(NamedTuple):
    """A limit on a firm: ``low <= amounts @ team <= high``, in whole numbers without a common factor.

    `high` is at most the total of all workers. The amounts are Python's integers where that total is past 2⁵³.
    """

    amounts: NDArray[Any]
    low: int
    high: int

    @property
    def heads(self) -> bool:
        """Whether it counts the people of a group, each as 1."""
        return bool(self.amounts.max() <= 1)

    def total(self, team: Team) -> int:
        """What the team counts for."""
        amounts = self.amounts
        return int(sum([amounts[j] * n for j, n in team]))


def meets(quotas: Sequence[Quota], team: Team) -> bool:
    """Whether the team meets every quota, or is empty."""
    if len(team) > SHORT:
        types, numbers = np.array(team).T
        return all(low <= amounts[types] @ numbers <= high for amounts, low, high in quotas)
    return not team or all(quota.low <= quota.total(team) <= quota.high for quota in quotas)


class Sampler(Protocol):
    """The randomness behind values that are means over `samples` seeded draws."""

    samples: int

    @property
    def requested(self) -> int:
        """The samples that the game asks for: more than `samples` if a time limit cut the drawing short."""

    def draws(
        self, teams: Sequence[Team], samples: int, run: Run, *, fresh: bool, enough: float = math.inf
    ) -> Floats:
        """The value of each team in each of so many draws, with a row for a draw and a column for a team.

        The draws are the game's own unless they are `fresh`. When time runs out, those made so far are
        returned if they number at least `enough`, and otherwise `OutOfTime` is raised.
        """

    def resampled(self, samples: int, run: Run) -> Oracle:
        """The same valuation on new draws, which are independent of the game's own and of the fresh ones."""


class Demand(NamedTuple):
    """The answer to a demand query: the best team found, and a proved upper bound on the profit of any team.

    The bound is the team's own profit unless time ran out. `others` are good teams that were met on the way.
    """

    team: Team
    bound: float
    others: Sequence[Team] = ()


class Speed(NamedTuple):
    """What an oracle's queries cost, by which the algorithms choose their steps. No answer depends on it."""

    #: Whether `demand` is dear enough that `Search.suggest` should be tried alone first.
    slow: bool = False
    #: Whether even `value` is dear, so that no step should try one team after another.
    slow_values: bool = False
    #: Whether each demand query is an integer program.
    programmed: bool = False
    #: Whether teams are so large that one person more changes welfare by about the tolerance.
    fine_grained: bool = False
    #: The seconds after which a search without a time limit is ended, where exact demand may be out of reach.
    patience: float | None = None


class Shortcut(NamedTuple):
    """A family's own first step for a whole market. `pspe.valuations.shortcut` says when it is taken.

    A family sets it on its oracles. For a weighted game, `start` is `pspe.valuations.weighted.shortcuts.aim_at_loads`.
    """

    #: Takes the evidence and the general steps, and offers a partition and whatever proof it can find.
    start: Callable[[Any, Any], None]
    #: For the method generate: offers a partition, and returns salaries to try first. It proves nothing.
    warm_start: Callable[[Any], Floats | None] | None = None
    #: Whether it also holds under reservation wages and preferences, which it then reads from `Oracle.costs`.
    takes_costs: bool = False


class Oracle(ABC):
    """One valuation over worker types, where ``counts[j]`` people have type j.

    Salaries are never negative, except for a `MenuOracle`, which takes either sign.
    """

    traits = Traits()
    speed = Speed()
    #: What a hire of each type costs beyond its salary; `gross` is the valuation without that.
    costs: Floats | float = 0.0
    #: The firm's limits: see `pspe.valuations.limited`.
    quotas: Sequence[Quota] = ()
    #: The source of the values, if they are estimated by sampling.
    sampler: Sampler | None = None
    shortcut: Shortcut | None = None

    def __init__(self, counts: Ints) -> None:
        self.counts = counts

    @abstractmethod
    def value(self, team: Team) -> float:
        """What the team is worth."""

    @abstractmethod
    def demand(self, salaries: Floats, run: Run) -> Demand:
        """A team of greatest profit. Out of time, it returns a looser bound or raises `OutOfTime`."""

    @property
    def gross(self) -> Oracle:
        """The firm's own values, without reservation wages and preferences."""
        return self

    def signed_demand(self, pay: Floats, run: Run) -> Demand:
        """`demand` at pay that may be negative, as when a worker likes the firm more than the salary is worth.

        Values never fall as a team grows, so whoever would pay to join is hired. The rest is a demand query
        in which those people are free. An oracle with limits must override this, as such people take up room.
        """
        if pay.min() >= 0:
            return self.demand(pay, run)
        found = self.demand(np.maximum(pay, 0), run)
        team, *others = (with_volunteers(self, team, pay) for team in (found.team, *found.others))
        return Demand(team, found.bound - float(np.minimum(pay, 0) @ self.counts), others)

    def allows(self, team: Team) -> bool:
        """Whether the firm may hire this team: it meets every limit, or is empty."""
        return not self.quotas or meets(self.quotas, team)

    def allowed_part(self, team: Team, pay: Floats | None = None) -> Team:
        """The team if it is allowed, or else its allowed part of greatest value (less `pay`)."""
        return team

    def profit(self, team: Team, salaries: Floats) -> float:
        """The team's value less its payroll."""
        return self.value(team) - payroll(team, salaries)

    def ceiling(self) -> float:
        """A value that no team exceeds."""
        return self.value(sparse(self.counts))

    def answer(self, team: Team, salaries: Floats) -> Demand:
        """The reply to a demand query for a team that is known to be best."""
        return Demand(team, self.profit(team, salaries))

    def useful(self) -> Mapping[int, int]:
        """How many people of each type can matter: one more adds nothing to any team."""
        return dict(enumerate(self.counts.tolist()))


def with_volunteers(oracle: Oracle, team: Team, pay: Floats) -> Team:
    """The team together with everyone who would pay to join, if that is allowed. Gross values never fall."""
    more = sparse(np.where(pay < 0, oracle.counts, dense(team, len(pay))))
    return more if oracle.allows(more) else team


def near_by_demand(oracle: Oracle, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
    """`Search.near` for any oracle, by a branch and bound of at most `limit` nodes.

    It fixes the hires of one type at a time. A demand query bounds the rest, with the types taken so far
    free of charge and those passed over unaffordable.
    """
    unaffordable = 2 * oracle.ceiling() or 1.0
    found: list[Team] = []
    stack: list[tuple[int, ...]] = [()]
    for _ in range(limit):
        if not stack:
            return found
        run.check()
        fixed = stack.pop()
        depth, team = len(fixed), sparse(fixed)
        if depth == len(salaries):
            if oracle.allows(team) and oracle.profit(team, salaries) >= floor:
                found.append(team)
            continue
        trial = salaries.copy()
        trial[:depth] = np.where(np.array(fixed) > 0, 0.0, unaffordable)
        if oracle.demand(trial, run).bound - payroll(team, salaries) >= floor:
            if oracle.counts[depth] > limit:
                return None
            stack.extend((*fixed, n) for n in range(oracle.counts[depth] + 1))
    return None
