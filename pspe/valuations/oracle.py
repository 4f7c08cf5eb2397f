"""What the algorithms may ask of a valuation, over worker types numbered from 0.

Only `value` and `demand` are required. Every other capability has a default that is right, if slow or silent.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pspe import tolerances
from pspe.run import Run

if TYPE_CHECKING:
    from pspe.valuations.bids.bidding import Bidding

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

Team = tuple[tuple[int, int], ...]
"""Pairs (worker type, how many), in rising order of type and without zeros."""

SwapTest = Callable[[int, int], bool]
"""Whether workers of these two types can replace each other in any team."""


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


def change(before: Team, after: Team) -> Team:
    """The hires that lead from one team to another; dismissals count as negative."""
    difference = dict(after)
    for j, n in before:
        difference[j] = difference.get(j, 0) - n
    return tuple(sorted([item for item in difference.items() if item[1]]))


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
    """What follows from a valuation's very form. False means that it does not follow, not that it fails."""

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


class Seating(NamedTuple):
    """A team is worth its best seating, where a person of type j is worth ``values[j, p]`` in one of ``seats[p]``."""

    values: Floats
    seats: Sequence[int]


def meets(quotas: Sequence[Quota], team: Team) -> bool:
    """Whether the team meets every quota, or is empty."""
    return not team or all(quota.low <= quota.total(team) <= quota.high for quota in quotas)


class Exchange(NamedTuple):
    """The hires (negative for dismissals), built around the first, and what they add to value and profit."""

    pivot: tuple[int, int]
    change: Team
    value: float
    profit: float


class Sampler(Protocol):
    """The randomness behind values that are means over `samples` seeded draws."""

    samples: int

    @property
    def requested(self) -> int:
        """The samples that the game asks for: more than `samples` if a time limit cut the drawing short."""

    def draws(
        self, teams: Sequence[Team], samples: int, run: Run, *, fresh: bool, enough: float = math.inf
    ) -> Floats:
        """The value of each team (a column) in the game's own draws or in fresh ones; out of time, in `enough`."""

    def resampled(self, samples: int, run: Run) -> Oracle:
        """The valuation on draws that are independent of both those sets."""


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
    #: Whether even `value` is dear, so that no step should try one team after another.
    slow_values = False
    #: Whether each demand query is an integer program.
    programmed = False
    #: Whether teams are so large that one person more changes welfare by about the tolerance.
    fine_grained = False
    #: The seconds after which a search without a time limit is ended, where exact demand may be out of reach.
    patience: float | None = None
    traits = Traits()
    sampler: Sampler | None = None
    #: What a hire of each type costs beyond its salary; `gross` is the valuation without that.
    costs: Floats | float = 0.0
    #: The firm's limits: see `pspe.valuations.limited`.
    quotas: Sequence[Quota] = ()
    #: Steps for a market in which every firm names the same one: see `pspe.valuations.shortcut`.
    shortcuts: Sequence[Callable[[Any, Any], None]] = ()
    #: Whether they also hold under reservation wages and preferences, which they then read from `costs`.
    shortcuts_take_costs = False
    #: For the method generate: offers a partition, and returns salaries to try first. It proves nothing.
    warm_start: Callable[[Any], Floats | None] | None = None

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
        """`demand` at pay that may be negative."""
        if pay.min() >= 0:
            return self.demand(pay, run)
        found = self.demand(np.maximum(pay, 0), run)
        team, *others = (self.with_volunteers(team, pay) for team in (found.team, *found.others))
        return Demand(team, found.bound - float(np.minimum(pay, 0) @ self.counts), others)

    def with_volunteers(self, team: Team, pay: Floats) -> Team:
        """The team and everyone who would pay to join, if that is allowed: gross values never fall."""
        more = sparse(np.where(pay < 0, self.counts, dense(team, len(pay))))
        return more if self.allows(more) else team

    def traits_with_volunteers(self, volunteers: NDArray[np.bool_]) -> Traits:
        """The traits that are left when the marked types may pay to join, and so take up room under a limit."""
        return self.traits

    def limited(self, quotas: Sequence[Quota], run: Run) -> Oracle | None:
        """The valuation under these limits, if the family has a faster oracle than the general `LimitedOracle`."""
        return None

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

    def suggest(self, salaries: Floats, starts: Sequence[Team]) -> list[Team]:
        """A few good teams, found quickly and with no guarantee; `starts` were good a moment ago."""
        return []

    def exchanges(self, team: Team, salaries: Floats, least: float) -> Iterable[Exchange]:
        """Small changes to the team that earn more than `least`, where they are quick to find."""
        return ()

    def refined(self, types: Ints, sizes: Ints) -> Oracle | None:
        """The same valuation over finer types, the k-th being ``sizes[k]`` people of ``types[k]``, if that is easy."""
        return None

    def useful(self) -> Mapping[int, int]:
        """How many of each type can matter. One more adds nothing to any team."""
        if (listed := self.shortlist()) is None:
            return dict(enumerate(self.counts.tolist()))
        most: dict[int, int] = {}
        for team in listed:
            most.update({j: max(n, most.get(j, 0)) for j, n in team})
        return most

    def same_values(self, other: Oracle) -> bool | None:
        """Whether the two value every team alike, if their forms show it."""
        return None

    def swap_test(self, spend: Callable[[int], None]) -> SwapTest | None:
        """A test that needs no table of all teams. It reports its work to `spend`, which may raise."""
        return None

    def shortlist(self) -> list[Team] | None:
        """A short list that holds a demanded team at any salaries (the empty one aside), if there is one."""
        return None

    def bidding(self) -> Bidding | None:
        """The valuation as bids that may win together, if it is that and no hire is wanted outside a bid."""
        return None

    def seating(self) -> Seating | None:
        """The values before `quotas` and `costs` as positions with seats, if they have that form."""
        return None

    def table(self, *, large: bool = False) -> Floats | None:
        """The value of every team, in the order of `pspe.valuations.table.TeamIndex`, if that is cheap.

        With `large`, the caller will wait a second or so for it, and asks only once.
        """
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
                if self.allows(team) and self.profit(team, salaries) >= floor:
                    found.append(team)
                continue
            trial = salaries.copy()
            trial[:depth] = np.where(np.array(fixed) > 0, 0.0, unaffordable)
            if self.demand(trial, run).bound - payroll(team, salaries) >= floor:
                if self.counts[depth] > limit:
                    return None
                stack.extend((*fixed, n) for n in range(self.counts[depth] + 1))
        return None
