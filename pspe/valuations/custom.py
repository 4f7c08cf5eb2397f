"""Valuations that users write: a class with its own demand, or any function of a team.

A function is asked about every team. A subclass of a built-in valuation that has its own `value` or `demand`
is one of these too.
"""

from __future__ import annotations

import numbers
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

import numpy as np

from pspe import limits, tolerances
from pspe.errors import InputError, TooLargeError
from pspe.run import Run
from pspe.validation import exact, number
from pspe.valuations.base import Family, described, register
from pspe.valuations.capabilities import Forms, Formulation, Search
from pspe.valuations.diagram import RationalValues, Steps, WholeTeam
from pspe.valuations.oracle import Demand, Floats, Ints, Oracle, Speed, Team, Traits, near_by_demand, sparse
from pspe.valuations.rationals import TooMuchWork
from pspe.valuations.roster import Roster, TeamLike, as_team
from pspe.valuations.table import TableOracle, TeamIndex, small_enough, team_count

AUDITED_TEAMS = 256
"""In a game with no more teams than this, each answer of a user's `demand` is held against all of them."""


@runtime_checkable
class Valuation(Protocol):
    """The interface for a valuation of one's own. Any object with `value` and `demand` will do, without inheriting.

    Values must not fall as a team grows, and the empty team must be worth 0. `check_valuation` tests all of
    that.

    Two more methods are used when they are present. ``quick_demand(salaries)`` returns a good team without a
    guarantee. ``formulate(block, hires)`` adds a compact model to a Pyomo block and returns the value as a
    linear expression, where `hires` maps each worker's name to an integer variable.

    Examples
    --------
    >>> class Duet:
    ...     def value(self, team):
    ...         return 10 if team["ann"] and team["bo"] else 0
    ...
    ...     def demand(self, salaries):
    ...         return ["ann", "bo"] if salaries["ann"] + salaries["bo"] < 10 else []
    >>> pspe.solve(pspe.Game(["ann", "bo"], [pspe.Firm("stage", Duet())])).welfare
    10.0
    """

    def value(self, team: Counter[str]) -> float:
        """Say what a team is worth.

        Parameters
        ----------
        team : collections.Counter
            How many people of each name the team has. A name that is absent counts 0.

        Returns
        -------
        float
            A finite value of at least 0.
        """

    def demand(self, salaries: Mapping[str, float]) -> TeamLike:
        """Find a team with the greatest value less salaries. Verdicts rest on this being exact.

        Parameters
        ----------
        salaries : mapping
            The salary of one person of each name, which is never negative.

        Returns
        -------
        iterable of str, or mapping
            The team, as a list of names in which a name may repeat, or as a mapping from a name to a number.
        """


TeamFunction = Callable[[Counter[str]], float]
"""Any function of a team. Its demand is found by trying every team."""


@register
class CustomFamily(Family[Any]):
    """The family of everything that is not a registered class: users' own classes and functions."""

    describes = object

    @property
    def key(self) -> Hashable:
        return id(self.valuation)

    def _inherited(self) -> Family[Any] | None:
        """The built-in valuation whose values count, for a subclass that has only a `demand` of its own."""
        family = described(self.valuation, self.place)
        return None if hasattr(self.valuation, "value") or isinstance(family, CustomFamily) else family

    def check(self, roster: Roster) -> None:
        if inherited := self._inherited():
            inherited.check(roster)

    def marks(self) -> None:
        return None

    def fingerprint(self, roster: Roster, run: Run) -> list[Any]:
        return inherited.fingerprint(roster, run) if (inherited := self._inherited()) else ["function"]

    def oracle(self, roster: Roster, run: Run) -> Oracle:
        function = getattr(self.valuation, "value", self.valuation)
        if inherited := self._inherited():
            values = inherited.oracle(roster, run)
            function = lambda team: values.value(roster.team(team))  # noqa: E731
        named = _Named(function, roster, self.place)
        if hasattr(self.valuation, "demand"):
            return CustomOracle(roster.counts, self.valuation, named)
        if not small_enough(roster.counts):
            raise TooLargeError(
                f"a plain function is tried on every {roster.words.team}, and this game has more than "
                f"{limits.TABLE_TEAMS:,}; give it a class with value and demand methods",
                self.place,
            )
        return TableOracle(roster.counts, named.table(roster.counts, run))

    def rational(self, roster: Roster, run: Run) -> Steps | RationalValues:
        if inherited := self._inherited():
            return inherited.rational(roster, run)
        return _Function(getattr(self.valuation, "value", self.valuation), roster, self.place)

    def caveat(self, roster: Roster, run: Run) -> str | None:
        if inherited := self._inherited():
            return inherited.caveat(roster, run)
        return "A float from a Python function is taken as the decimal that it prints as, rounding included."


class _Named:
    """Calls a user's function with names, and checks what comes back."""

    def __init__(self, function: TeamFunction, roster: Roster, place: str) -> None:
        self.function, self.names, self.place = function, roster.names, place
        if empty := self.value(()):
            raise InputError(f"the empty {roster.words.team} must be worth 0, not {empty}", place)

    def members(self, team: Team) -> Counter[str]:
        return Counter({self.names[j]: n for j, n in team})

    def value(self, team: Team) -> float:
        value = self.function(self.members(team))
        if (
            not isinstance(value, numbers.Real | Decimal | np.bool_)
            or not 0 <= value <= limits.LARGEST_NUMBER
        ):
            cause = f"the value of {dict(self.members(team))} must be a finite number of at least 0, not {value!r}"
            raise InputError(cause, self.place)
        return float(value)

    def table(self, counts: Ints, run: Run) -> Floats:
        index = TeamIndex(counts)
        values = np.empty(index.size)
        for k in range(index.size):
            run.check()
            values[k] = self.value(index.team(k))
        for k in np.flatnonzero(index.best_parts(values) > values + tolerances.ROUNDING * values.max())[:1]:
            team = dict(self.members(index.team(int(k))))
            raise InputError(
                f"values must not fall as a {run.words.team} grows, but {team} is worth less than a part of it",
                self.place,
            )
        return values


class CustomOracle(Oracle, Forms, Search, Formulation):
    """A user's own class, whose `demand` is trusted as far as it cannot be checked."""

    traits = Traits(monotone=False)

    def __init__(self, counts: Ints, valuation: Any, named: _Named) -> None:
        super().__init__(counts)
        self._valuation, self._named = valuation, named
        self._index = {name: j for j, name in enumerate(named.names)}
        #: Every team's value, against which each demand is held.
        self._audit: TableOracle | None = None
        self.speed = Speed(slow=hasattr(valuation, "quick_demand"))

    def value(self, team: Team) -> float:
        return self._named.value(team)

    def _ask(self, method: str, salaries: Floats) -> Team:
        reply: TeamLike = getattr(self._valuation, method)(
            dict(zip(self._index, salaries.tolist(), strict=True))
        )
        place = f"{self._named.place}.{method}"
        members = as_team(reply, place)
        for name, count in members.items():
            if name not in self._index or count > self.counts[self._index[name]]:
                raise InputError(f"returned {count} of {name!r}, which the game does not have", place)
        return tuple(sorted((self._index[name], count) for name, count in members.items()))

    def demand(self, salaries: Floats, run: Run) -> Demand:
        if team_count(self.counts) <= AUDITED_TEAMS:
            self.tabulate(run)
        found = self.answer(self._ask("demand", salaries), salaries)
        rival = self._audit.demand(salaries, run) if self._audit else Demand((), 0.0)
        if rival.bound > found.bound + tolerances.STABLE * self._whole:
            teams = [dict(self._named.members(demand.team)) for demand in (found, rival)]
            cause = f"is not exact: it returned {teams[0]}, but {teams[1]} earns {rival.bound - found.bound:g} more"
            raise InputError(cause, f"{self._named.place}.demand")
        return rival if rival.bound > found.bound else found

    @cached_property
    def _whole(self) -> float:
        return self.value(sparse(self.counts))

    def suggest(self, salaries: Floats, starts: Sequence[Team]) -> list[Team]:
        return [self._ask("quick_demand", salaries)] if self.speed.slow else []

    def tabulate(self, run: Run) -> bool:
        if self._audit is not None or not small_enough(self.counts):
            return False
        self._audit = TableOracle(self.counts, self._named.table(self.counts, run))
        return True

    def table(self, *, large: bool = False) -> Floats | None:
        return self._audit.values if self._audit else None

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        if self._audit:
            return self._audit.near(salaries, floor, limit, run)
        return near_by_demand(self, salaries, floor, limit, run)

    def formulate(self, block: Any, hires: Sequence[Any]) -> Any | None:
        if not hasattr(self._valuation, "formulate"):
            return None
        return self._valuation.formulate(block, dict(zip(self._index, hires, strict=True)))


class _Function(WholeTeam):
    """A user's function in rational arithmetic. It is asked about every team, so the teams must be few."""

    any_order = False

    def __init__(self, function: Callable[[Counter[str]], Any], roster: Roster, place: str) -> None:
        self.function, self.names, self.counts, self.place = function, roster.names, roster.counts, place

    def order(self, types: int) -> Sequence[int]:
        if not small_enough(self.counts):
            raise TooMuchWork
        return range(types)

    def end(self, state: Team) -> Fraction:
        team: Counter[str] = Counter()
        for j, n in state:
            team[self.names[j]] += n
        value = self.function(team)
        # A test such as ``"ada" in team`` is a fair value, though a game's own numbers may not be booleans.
        value = int(value) if isinstance(value, bool | np.bool_) else value
        return exact(number(value, f"{self.place}.value"))
