"""Values and demand of a production function.

While the teams are few, all are valued in a table. Otherwise the function must be concave, and demand is a
convex integer program that `BoxSearch` solves. Successive queries come at similar salaries, so a
`Neighbourhood` of an earlier answer often settles the next one without a search.

A concave function lies below each of its tangent planes. So its compact model is an outline of such planes,
and a plane is added at each team that a solution uses, until the solution's value is true. That is outer
approximation.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from pspe.run import Run
from pspe.validation import exact
from pspe.valuations.capabilities import Forms, Formulation, Likeness, Search, Variants
from pspe.valuations.limited import LimitedOracle
from pspe.valuations.oracle import Demand, Floats, Ints, Oracle, Quota, Speed, Team, Traits, dense, sparse
from pspe.valuations.production.box_search import BoxSearch, Profit, small_moves
from pspe.valuations.production.description import Nest, Production, counted
from pspe.valuations.production.neighbourhood import Neighbourhood, radius
from pspe.valuations.production.technology import Technology
from pspe.valuations.table import TableOracle, TeamIndex, small_enough, team_count

TABLED = 2**17
"""Up to this many teams, a table is built in the time of a few searches."""

CHUNK = 2**14
"""Teams that are valued at once, so that the levels of a deep tree stay in the cache."""

WRITTEN, OUTLINED = 20_000, 500
"""Up to the first number of teams, a solver can hold a model with a variable for each team. Up to the
second, that model is quicker than an outline.
"""

BOXES_A_TEAM = 20
"""Listing gives up after this many boxes for each team that it may list, as the teams are then spread too thinly."""

SEARCHED_TYPES = 100
"""Under limits every type is a variable of the search. With more, an integer solver does better."""

REMEMBERED = 4096
"""Values that are kept: the steps of a solve ask for the same teams again and again."""

NEIGHBOURHOODS = 4
"""How many neighbourhoods each firm keeps, at 0.6 MB each. Ranges go back and forth between a few salaries."""


class ProductionOracle(Oracle, Forms, Search, Formulation, Likeness, Variants):
    """The oracle of a production function. ``types[name]`` are the worker types that make up a worker's head count."""

    def __init__(self, valuation: Production, types: Mapping[str, Sequence[int]], counts: Ints) -> None:
        super().__init__(counts)
        self.valuation, self.types = valuation, types
        #: The types that matter, which are the columns of `technology`.
        self.used = np.array(sorted(j for own in types.values() for j in own))
        self.room, self._column = counts[self.used], {j: k for k, j in enumerate(self.used.tolist())}
        columns = {name: [self._column[j] for j in own] for name, own in types.items()}
        self.technology = Technology(valuation, columns, self.room)
        self._value = lru_cache(REMEMBERED)(self._work_out)
        self.speed = Speed(fine_grained=team_count(self.room) > TABLED)
        self.searched = self.speed.fine_grained and self.technology.concave
        self.traits = self._traits()
        #: The boxes that a demand query may search before it settles for a bound.
        self.effort = math.inf
        self._pins: dict[tuple[int, ...], None] = {}
        self._last: Ints | None = None
        self._around = deque[Neighbourhood](maxlen=NEIGHBOURHOODS)

    def _traits(self) -> Traits:
        v, concave = self.valuation, self.technology.concave
        if len(self.types) == 1:
            return Traits(True, concave, concave, concave and len(self.counts) == 1)
        if v.form != "ces" or any(each.form for each in v.inputs):
            return Traits()
        # A sum of concave functions of one head count each, raised to returns / ρ.
        rho, returns = 1 - 1 / exact(v.elasticity or 1), exact(v.returns)
        return Traits(submodular=returns <= rho, gross_substitutes=returns == rho)

    def heads(self, team: Team) -> Ints:
        """The team in the columns of `technology`."""
        return dense(tuple((self._column[j], n) for j, n in team if j in self._column), len(self.used))

    def team(self, heads: Ints) -> Team:
        """The reverse of `heads`."""
        return tuple((j, n) for j, n in zip(self._column, heads.tolist(), strict=True) if n)

    def _widened(self, team: Team) -> Team:
        return self.team(dense(team, len(self.used)))

    def _work_out(self, team: Team) -> float:
        # Logarithms leave an error in the last digits, which would turn a value of 12 into 11.999999999999998.
        value = float(self.technology.values(self.heads(team)[None])[0])
        return short if math.isclose(short := float(f"{value:.10g}"), value, rel_tol=1e-14) else value

    def value(self, team: Team) -> float:
        return self._value(team)

    def _values(self, counts: Ints, columns: Any) -> Floats:
        index = TeamIndex(counts)
        strides, sizes = np.array(index.strides)[columns], np.array(index.sizes)[columns]
        chunks = np.array_split(np.arange(index.size), index.size // CHUNK + 1)
        return np.concatenate([self.technology.values(each[:, None] // strides % sizes) for each in chunks])

    @cached_property
    def _tabled(self) -> TableOracle:
        """The table of all teams of the types in `used`."""
        return TableOracle(self.room, self._values(self.room, slice(None)))

    @cached_property
    def _table(self) -> Floats:
        if len(self.used) == len(self.counts):
            return self._tabled.values
        return self._values(self.counts, self.used)

    def table(self, *, large: bool = False) -> Floats | None:
        return self._table if small_enough(self.counts) else None

    def profit_program(self, pay: Floats) -> Profit:
        """The profit over the types in `used`."""
        return Profit(self.technology, pay[self.used], (), self.room)

    def demand(self, salaries: Floats, run: Run) -> Demand:
        if not self.searched:
            return self.answer(self._widened(self._tabled.demand(salaries[self.used], run).team), salaries)
        answers = (around.best(salaries[self.used]) for around in self._around)
        teams, left = next((found for found in answers if found is not None), None), -math.inf
        if teams is None:
            search = BoxSearch(profit := self.profit_program(salaries), self.room, run)
            left, teams = search.explore(self.effort), search.teams
            # Salaries start from the continuous market's, and converge: answers that are close will stay so.
            step = 0 if self._last is None else abs(teams[0] - self._last).max()
            if 2 * step < radius(len(self.used)):
                self._around.appendleft(Neighbourhood(profit, self.room, teams[0], search.noise, run))
        self._last = teams[0]
        best, *others = map(self.team, teams)
        return Demand(best, max(left, self.profit(best, salaries)), others)

    def suggest(self, salaries: Floats, starts: Sequence[Team]) -> list[Team]:
        if self.searched:
            return []
        return [*map(self._widened, self._tabled.suggest(salaries[self.used], ()))]

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        if not self.searched:
            found = self._tabled.near(salaries[self.used], floor, limit, run)
            return None if found is None else [*map(self._widened, found)]
        listed = _listed(self.profit_program(salaries), self.room, floor, limit, run)
        return None if listed is None else [*map(self.team, listed)]

    def refined(self, types: Ints, sizes: Ints) -> Oracle | None:
        finer = {name: np.flatnonzero(np.isin(types, own)).tolist() for name, own in self.types.items()}
        oracle = ProductionOracle(self.valuation, finer, sizes)
        return oracle if self.searched and len(oracle.used) <= SEARCHED_TYPES else None

    def limited(self, quotas: Sequence[Quota], run: Run) -> Oracle | None:
        large = team_count(self.counts) > TABLED and len(self.counts) <= SEARCHED_TYPES
        return LimitedProduction(self, quotas, run) if large and self.technology.concave else None

    def useful(self) -> dict[int, int]:
        return dict(self.team(self.room))

    def same_values(self, other: Oracle) -> bool | None:
        return True if isinstance(other, ProductionOracle) and other.valuation == self.valuation else None

    def formulate(self, block: Any, hires: Sequence[Any]) -> Any | None:
        from pspe.models.values import best_bid

        if (planes := self._linear_planes()) is not None:
            return self._under(block, hires, planes)
        if team_count(self.room) > WRITTEN:
            return None
        index, values = self._tabled.index, self._tabled.values
        teams = (index.team(number) for number in np.flatnonzero(_needs_all(index, values)).tolist())
        bids = [(team, self.value(team)) for team in map(self._widened, teams)]
        return best_bid(block, hires, bids or [(self.team(self.room), 0.0)])

    @cached_property
    def _outlined(self) -> bool:
        return self.technology.concave and team_count(self.room) > OUTLINED and self._linear_planes() is None

    def outline(self, block: Any, hires: Sequence[Any]) -> Any | None:
        if not self._outlined:
            return self.formulate(block, hires)
        halves = [np.ceil(self.room / 2**k) for k in range(int(self.room.max()).bit_length())]
        return self._under(block, hires, self._tangents(np.array([*halves, *self._pins])))

    def pin(self, team: Team) -> bool:
        heads = self.heads(team)
        if not self._outlined or tuple(heads.tolist()) in self._pins:
            return False
        # Its neighbours too, or the next model would only move on to one of them.
        moves = small_moves(len(heads))
        around = np.clip(heads + moves[abs(moves).sum(axis=1) <= 1], 0, self.room)
        self._pins.update(dict.fromkeys(map(tuple, around.tolist())))
        return True

    def _tangents(self, teams: Floats) -> list[tuple[float, Floats]]:
        """An intercept and slopes for each team. No slope need exceed the ceiling, as head counts are whole."""
        technology, top = self.technology, self.ceiling()
        at = technology.expand(teams.astype(float))
        absent = (teams @ technology.members.T == 0) @ technology.members > 0
        intercepts = np.maximum(at.objective - (at.gradient * teams).sum(axis=1), 0)
        return list(
            zip(intercepts.tolist(), np.where(absent, top, np.minimum(at.gradient, top)), strict=True)
        )

    def _linear_planes(self) -> list[tuple[float, Floats]] | None:
        """The planes whose least is the value, for leontief over head counts and fixed inputs with constant returns."""
        if self.valuation.returns != 1 or not _leontief(self.valuation):
            return None
        planes = []
        for each, need in _needs(self.valuation, 1 / float(self.valuation.scale)):
            slopes = np.isin(self.used, self.types[each.worker]) / need if each.worker else 0.0 * self.used
            planes.append((float(each.fixed or 0) / need, np.minimum(slopes, self.ceiling())))
        return planes

    def _under(self, block: Any, hires: Sequence[Any], planes: Sequence[tuple[float, Floats]]) -> Any:
        from pspe.models.planes import under_planes

        listed = [(intercept, slopes.tolist()) for intercept, slopes in planes]
        return under_planes(block, [hires[j] for j in self._column], listed, self.ceiling())


def _leontief(nest: Nest) -> bool:
    return nest.form == "leontief" and all(_leontief(each) for each in counted(nest) if each.form)


def _needs(nest: Nest, output: float) -> Iterator[tuple[Any, float]]:
    """How much of each worker and fixed input it takes to make `output` in nests that are all leontief."""
    for each in counted(nest):
        need = output * float(each.share)
        yield from _needs(each, need) if each.form else [(each, need)]


def _needs_all(index: TeamIndex, values: Floats) -> Any:
    """Which teams are worth something, and less without any one member."""
    needed = values > 0
    for stride, size in zip(index.strides, index.sizes, strict=True):
        layers = values.reshape(-1, size, stride)
        needed.reshape(-1, size, stride)[:, 1:] &= layers[:, 1:] > layers[:, :-1]
    return needed


def _listed(profit: Profit, room: Ints, floor: float, limit: int, run: Run) -> Ints | None:
    search = BoxSearch(profit, room, run, floor, limit)
    left = search.explore(BOXES_A_TEAM * max(limit, 1000))
    run.check()
    return None if left > -np.inf or len(search.teams) > limit else search.teams


class LimitedProduction(LimitedOracle):
    """A concave production function whose firm's limits are rows of the search. Every type is a column."""

    def __init__(self, unlimited: ProductionOracle, quotas: Sequence[Quota], run: Run) -> None:
        super().__init__(unlimited, quotas, run)
        self.technology = Technology(unlimited.valuation, unlimited.types, self.counts)
        self.used, self.room, self.effort = np.arange(len(self.counts)), self.most, math.inf
        self.shortcut, self.speed = unlimited.shortcut, Speed(fine_grained=True)

    def profit_program(self, pay: Floats) -> Profit:
        """The profit under the limits."""
        return Profit(self.technology, pay, self.quotas, self.room)

    def best_allowed(self, pay: Floats, room: Ints, run: Run) -> Demand:
        search = BoxSearch(Profit(self.technology, pay, self.quotas, room), room, run)
        left = search.explore(self.effort)
        best, *others = map(sparse, search.teams)
        return Demand(best, max(left, self.profit(best, pay)), others)

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        listed = _listed(self.profit_program(salaries), self.room, floor, limit, run)
        return None if listed is None else [*map(sparse, listed)]


Producer = ProductionOracle | LimitedProduction
"""What the continuous market takes as a smooth program."""
