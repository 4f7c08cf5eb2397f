"""Tests a valuation against a brute force over all its teams.

Every team of a few workers is valued once. Each capability of the valuation, such as its demand, its
formulation or its rational values, must then agree with that table at seeded salaries. Users run this through
`check_valuation`, and the test suite runs it on every built-in family.
"""

from __future__ import annotations

import itertools
import json
import math
import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from pspe import tolerances
from pspe.analysis.witnesses import Box
from pspe.equilibrium.evidence import checked
from pspe.equilibrium.market import Market
from pspe.errors import InputError, TooLargeError
from pspe.exact.rational_market import ExactMarket
from pspe.formats import dumps, game_from_dict
from pspe.game import Firm, Game, Worker, families, interchangeable
from pspe.questions import solve
from pspe.run import Run
from pspe.valuations.capabilities import Forms, Likeness, Search
from pspe.valuations.granularity import common_granularity
from pspe.valuations.mip_oracle import DemandProgram
from pspe.valuations.oracle import Floats, Team, dense, sparse
from pspe.valuations.rationals import Irrational, scaled
from pspe.valuations.table import TableOracle, TeamIndex, team_count
from pspe.valuations.tiers import TieredDemand

MOST_TEAMS = 4096
"""Every team is valued, and a user's function may be slow."""

Faults = Iterator[str]


def check_valuation(
    valuation: object,
    workers: Iterable[Worker | str],
    solver: str = "highs",
    *,
    reference: Callable[[Counter[str]], float] | None = None,
    queries: int = 20,
) -> None:
    """Test that everything which a valuation offers agrees with its values, on every team of a few workers.

    Run it on a class of your own before you trust a verdict, since a `demand` that is not exact can give a
    wrong one.

    Parameters
    ----------
    valuation : object
        A built-in valuation, an object with ``value`` and ``demand``, or a function of a team.
    workers : iterable of Worker or str
        The workers to test on. They may make at most 4,096 different teams.
    solver : str, default "highs"
        The solver for the valuation's formulation, if it has one.
    reference : callable, optional
        A plain function of a team, given as a `collections.Counter`, with which the values must agree too.
    queries : int, default 20
        At how many seeded lists of salaries the demand is tested.

    Returns
    -------
    None
        It returns only if nothing is wrong.

    Raises
    ------
    InputError
        If anything disagrees. The message gives the first fault of each capability.
    TooLargeError
        If the workers make too many teams.

    Examples
    --------
    >>> valuation = pspe.UnitDemand({"ann": 5, "bo": 4})
    >>> pspe.check_valuation(valuation, ["ann", "bo"])
    >>> pspe.check_valuation(valuation, ["ann", "bo"], reference=lambda team: 5 * team["ann"] + 4 * team["bo"])
    Traceback (most recent call last):
    pspe.errors.InputError: valuation: value: the value is 5 for {'ann': 1, 'bo': 1}, not 9...
    """
    game = Game(workers, [Firm("firm", valuation)])
    if found := faults(game, checked(Run(solver)), reference, queries):
        raise InputError("; ".join(f"{name}: {fault}" for name, fault in found.items()), "valuation")


def faults(
    game: Game, run: Run, reference: Callable[[Counter[str]], float] | None, queries: int
) -> dict[str, str]:
    """The first fault of each capability of the game's only firm."""
    suite, found = _Suite(game, run, reference, queries), {}
    for name in (name for name in vars(_Suite) if name.startswith("check_")):
        try:
            fault = next(getattr(suite, name)(), None)
        except InputError as error:
            fault = error.cause
        if fault is not None:
            found[name.removeprefix("check_")] = fault
    return found


class _Suite:
    """Each ``check_`` method yields the faults of one capability."""

    def __init__(
        self, game: Game, run: Run, reference: Callable[[Counter[str]], float] | None, queries: int
    ) -> None:
        if team_count(np.array([worker.count for worker in game.workers])) > MOST_TEAMS:
            raise TooLargeError(f"make more than {MOST_TEAMS:,} teams; test on fewer", "workers")
        self.game, self.run, self.market = game, run, Market(game, run, range(len(game.workers)))
        self.oracle, self.counts = self.market.oracles[0], self.market.counts
        self.index = TeamIndex(self.counts)
        self.teams = [self.index.team(number) for number in range(self.index.size)]
        self.values = np.array(
            [reference(self.named(t)) if reference else self.oracle.value(t) for t in self.teams], float
        )
        size, rng = float(np.abs(self.values).max()) or 1.0, random.Random(0)
        self.noise = tolerances.STABLE * size
        # Zeros and ties are where demand queries go wrong.
        shares = (
            [rng.choice([0, 0.1, 0.1, 0.25, rng.random() / 2, 2]) for _ in self.counts]
            for _ in range(queries)
        )
        self.queries = [(pay, self.values - self.index.totals(pay)) for pay in size * np.array(list(shares))]
        self.margin = 0.237 * size

    def named(self, team: Team) -> Counter[str]:
        return Counter({self.game.workers[j].name: n for j, n in team})

    def differ(self, what: str, found: Any, right: Any) -> Faults:
        """Yield a fault for the first place at which the numbers differ by more than rounding."""
        for k in np.flatnonzero(~(np.abs(np.subtract(found, right)) <= self.noise))[:1]:
            team = f" for {dict(self.named(self.teams[k]))}" if np.size(right) == len(self.teams) else ""
            yield f"{what} is {np.ravel(found)[k]:.10g}{team}, not {np.ravel(right)[k]:.10g}"

    def unlisted(self, teams: Iterable[Team], profits: Floats, floor: float) -> Faults:
        """The teams above the floor that have no listed part which is worth as much."""
        listed = np.full(self.index.size, -np.inf)
        numbers = [self.index.number(team) for team in teams]
        listed[numbers] = self.values[numbers]
        missed = (profits > floor + self.noise) & (self.index.best_parts(listed) < self.values - self.noise)
        yield from (f"misses {dict(self.named(self.teams[k]))}" for k in np.flatnonzero(missed))

    def check_value(self) -> Faults:
        yield from self.differ("the value", [*map(self.oracle.value, self.teams)], self.values)
        if not self.game.has_preferences:
            yield from self.differ(
                "the value of the best part", self.index.best_parts(self.values), self.values
            )
        if (table := Forms.of(self.oracle).table()) is not None:
            yield from self.differ("the table's entry", table, self.values)
        if self.oracle.ceiling() < self.values.max() - self.noise:
            yield "a team is worth more than the ceiling"
        if step := common_granularity([self.oracle]):
            yield from self.differ(
                f"the nearest multiple of {step}", step * np.round(self.values / step), self.values
            )

    def check_demand(self) -> Faults:
        for pay, profits in self.queries:
            found = self.oracle.demand(pay, self.run)
            for profit in (profits[self.index.number(found.team)], found.bound):
                yield from self.differ(f"the profit at salaries {pay.tolist()}", profit, profits.max())
            if not {*found.others, *Search.of(self.oracle).suggest(pay, [found.team])} <= set(self.teams):
                yield "a team has people whom the game lacks"

    def check_lists(self) -> Faults:
        if (listed := Forms.of(self.oracle).shortlist()) is not None:
            yield from self.unlisted([(), *listed], self.values, -math.inf)
        for pay, profits in self.queries:
            floor = profits.max() - self.margin
            if (teams := Search.of(self.oracle).near(pay, floor, 10**6, self.run)) is not None:
                yield from self.unlisted(teams, profits, floor)

    def check_formulate(self) -> Faults:
        program = DemandProgram(self.oracle)
        with suppress(TooLargeError):  # It has no formulation.
            for pay, profits in self.queries:
                found = program.solve(pay, self.run)
                yield from self.differ("its best profit", found.bound if found else math.nan, profits.max())

    def check_tiers(self) -> Faults:
        """Demand must be right when the people of one type have different salaries."""
        if self.game.has_preferences:
            return
        types = np.repeat(np.arange(len(self.counts)), self.counts)
        rank = np.arange(len(types)) - types.searchsorted(types)
        demand = TieredDemand(self.oracle, self.run, "", "")
        for pay, _ in self.queries:
            each = pay[types] * (1 + rank) / 2
            best = max(
                v - each[rank < dense(t, len(pay))[types]].sum()
                for t, v in zip(self.teams, self.values, strict=True)
            )
            yield from self.differ(
                "the profit at unequal salaries",
                demand(types, np.ones_like(types), each, self.run).bound,
                best,
            )

    def check_traits(self) -> Faults:
        traits, oracle = self.oracle.traits, self.oracle
        if oracle.quotas and not traits.monotone:
            # Demand sees only the best part of a team, whether the limits allow the team or not.
            values = np.array([*map(oracle.value, self.teams)])
            oracle = TableOracle(self.counts, self.index.best_parts(values))
        box = Box(oracle, (), dict(enumerate(self.counts.tolist())), self.run)
        if (traits.submodular or traits.gross_substitutes) and box.complements():
            yield "it is not submodular"
        if traits.gross_substitutes and box.lone_best_split():
            yield "it is not gross substitutes"
        useful = dense(tuple(self.oracle.gross.useful().items()), len(self.counts))
        for team in self.teams:
            part = sparse(np.minimum(dense(team, len(useful)), useful))
            yield from self.differ("a team of its useful people", *map(self.oracle.gross.value, (part, team)))

    def check_likeness(self) -> Faults:
        """Workers that are merged into one type, or that pass the swap test, must really be interchangeable."""
        groups = interchangeable(self.game, self.game.workers, [None] * len(self.counts))
        test = None if self.game.has_preferences else Likeness.of(self.oracle).swap_test(lambda _: None)
        for a, b in itertools.combinations(range(len(self.counts)), 2):
            square = np.moveaxis(self.values.reshape(self.index.sizes, order="F"), (a, b), (0, 1))
            alike = np.abs(square[1:, :-1] - square[:-1, 1:]).max() <= self.noise
            merged, equal_alone = (
                any(a in g and b in g for g in groups),
                abs(square[1, 0].flat[0] - square[0, 1].flat[0]) <= self.noise,
            )
            if (merged and not alike) or (test and equal_alone and test(a, b) != alike):
                first, second = self.game.workers[a].name, self.game.workers[b].name
                yield f"{first!r} and {second!r} are {'' if alike else 'not '}alike"

    def check_rational(self) -> Faults:
        with suppress(Irrational):
            firm = ExactMarket(self.game, self.run, range(len(self.counts))).employers[0]
            allowed = np.array([*map(self.oracle.allows, self.teams)])
            values = [firm.value(team if ok else ()) for team, ok in zip(self.teams, allowed, strict=True)]
            yield from self.differ("the value", [*map(float, values)], self.values * allowed)
            if (step := firm.granularity) and any(value % step for value in values):
                yield f"a value is no multiple of {step}"
            for pay, profits in self.queries:
                exact, floor = scaled(map(Fraction, pay.tolist())), profits.max() - self.margin
                yield from self.differ(
                    "the best profit", profits[self.index.number(firm.demand(exact))], profits.max()
                )
                yield from self.unlisted(firm.near(exact, Fraction(floor)), profits, floor)

    def check_file(self) -> Faults:
        if families(self.game)[0].name:
            games = self.game, game_from_dict(json.loads(dumps(self.game)))
            if games[0] != games[1]:
                yield "saving and loading changes it"
            with suppress(Irrational):
                if (
                    len({ExactMarket(game, self.run, range(len(self.counts))).fingerprint for game in games})
                    > 1
                ):
                    yield "saving and loading changes its fingerprint"

    def check_shortcuts(self) -> Faults:
        """A market of such firms must get the same answer with the family's shortcut as with every team written out."""
        for copies in (2, 3) if self.oracle.shortcut else ():
            game = Game(self.game.workers, [replace(self.game.firms[0], count=copies)])
            found, right = (solve(game, self.run.solver, method=method) for method in ("auto", "enumerate"))
            for key in ("welfare", "relaxation", "payroll"):
                yield from self.differ(
                    f"the {key} of {copies} such firms", *(getattr(r, key) or 0 for r in (found, right))
                )
