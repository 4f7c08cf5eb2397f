"""Types as the paper defines them: workers whom no firm tells apart, and firms with the same values.

`Market` merges only what is alike by its very form. Here the values themselves are compared, by partition
refinement. All workers with the same outside options start in one group. Each firm then splits the groups, first by
what a worker is worth alone, and then by whether swapping two workers changes the value of any team. Being
interchangeable is transitive, so a worker need only be compared with the first member of a group.

The work is counted by `Effort`. When it runs out, the market's own types are reported and marked as not checked.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np

from pspe.analysis.effort import Effort, Undecided
from pspe.analysis.firms import plain_market
from pspe.analysis.value_tables import all_values
from pspe.equilibrium.evidence import run_for
from pspe.equilibrium.market import Market
from pspe.game import Game, least_salary, outside_option
from pspe.run import Callback, Run
from pspe.valuations.capabilities import Forms, Likeness, SwapTest
from pspe.valuations.oracle import Oracle, close
from pspe.valuations.table import TeamIndex

Groups = list[list[int]]


@dataclass(frozen=True)
class Types:
    """The workers and the firms of a game, grouped into types.

    Attributes
    ----------
    workers : tuple of tuple of str
        The names of each type of worker, in the game's order.
    firms : tuple of tuple of str
        The names of each type of firm, in the game's order.
    checked : bool
        False if some were kept apart only because the game is too large to compare them.
    """

    workers: tuple[tuple[str, ...], ...]
    firms: tuple[tuple[str, ...], ...]
    checked: bool


def find_types(game: Game, time_limit: float | None = None, *, progress: Callback = None) -> Types:
    """Find which workers are interchangeable to every firm, and which firms value every team alike.

    Parameters
    ----------
    game : Game
        A labour market, or a sale without a limit on the winners.
    time_limit : float, optional
        Seconds for the whole call. By default there is no limit. Those not compared in time are kept apart.
    progress : callable, optional
        Called with a `Progress` whenever a step begins or advances.

    Returns
    -------
    Types

    Raises
    ------
    InputError
        If the game is a tender or limits its winners.

    Examples
    --------
    >>> firm = pspe.Firm("diner", pspe.Additive({"ann": 5, "bo": 5, "cy": 3}))
    >>> pspe.find_types(pspe.Game(["ann", "bo", "cy"], [firm])).workers
    (('ann', 'bo'), ('cy',))
    """
    run = run_for(game, "highs", time_limit, progress)
    return types_in(plain_market(game, run), run)


def types_in(market: Market, run: Run) -> Types:
    """`find_types` for a market that is already built."""
    game, (workers, told) = market.game, worker_types(market, run)
    groups, compared = firm_types(market, run)
    kind = {i: number for number, group in enumerate(groups) for i in group}
    entries = {entry: kind[i] for (_, entry), i in zip(game.copies, market.firm_types, strict=True)}
    firms = _by_key(entries, entries.__getitem__)
    return Types(
        workers,
        tuple(tuple(game.firms[entry].name for entry in group) for group in firms),
        checked=told and compared,
    )


def worker_types(market: Market, run: Run) -> tuple[tuple[tuple[str, ...], ...], bool]:
    """The names of each type of worker, and whether all could be compared."""

    def tastes(t: int) -> Hashable:
        worker = market.workers[t]
        return (
            outside_option(worker),
            least_salary(worker),
            frozenset(item for item in worker.preferences.items() if item[1]),
        )

    groups, effort = _by_key(range(len(market.workers)), tastes), Effort(run)
    with suppress(TimeoutError):
        for oracle in market.oracles:
            if len(groups) < len(market.workers):
                groups = _split(groups, oracle if oracle.quotas else oracle.gross, effort)
        return _names(market, groups), True
    return _names(market, [[t] for t in range(len(market.workers))]), False


def firm_types(market: Market, run: Run) -> tuple[Groups, bool]:
    """The market's firm types, grouped where their values agree, and whether all could be compared."""
    oracles, effort, doubts = market.oracles, Effort(run), []
    table = cache(lambda i: all_values(oracles[i], run))

    def same(i: int, j: int) -> bool:
        effort.spend(len(market.counts))
        first, second = oracles[i].gross, oracles[j].gross
        if not np.array_equal(oracles[i].costs, oracles[j].costs):
            return False
        if (alike := Likeness.of(first).same_values(second)) is not None:
            return alike
        if (values := table(i)) is not None:
            return close(values, table(j))
        singles = (((t, 1),) for t in range(len(market.counts)))
        doubts.append(all(close(first.value(team), second.value(team)) for team in singles))
        return False

    # Under limits a ceiling is only a bound.
    candidates = _by_key(
        range(len(oracles)), lambda i: market.game.has_limits or _rounded(market.ceilings[i])
    )
    with suppress(TimeoutError):
        return [part for group in candidates for part in _by_test(group, same)], not any(doubts)
    return [[i] for i in range(len(oracles))], False


def _split(groups: Groups, oracle: Oracle, effort: Effort) -> Groups:
    """Divide the groups into the workers whom this valuation treats alike."""
    test, result = Likeness.of(oracle).swap_test(effort.spend) or _swap_in_table(oracle, effort), []

    def alone(j: int) -> Hashable:
        effort.spend(1)
        return _rounded(oracle.value(((j, 1),)))

    # A bidder cannot tell apart those in none of its bids, and in a large auction they are nearly all.
    listed = Forms.of(oracle).shortlist()
    named = None if listed is None else {j for team in listed for j, _ in team}
    for group in groups:
        if len(group) == 1 or (named is not None and named.isdisjoint(group)):
            result.append(group)
            continue
        for part in _by_key(group, alone):
            result += _by_test(part, test)
    return result


def _swap_in_table(oracle: Oracle, effort: Effort) -> SwapTest:
    """Test whether two workers can be swapped by looking at every team, for a valuation without a test of its own."""
    table = cache(lambda: all_values(oracle, effort.run))

    def test(a: int, b: int) -> bool:
        if (values := table()) is None:
            raise Undecided("there are too many teams to compare")
        sizes = TeamIndex(oracle.counts).sizes
        square = np.moveaxis(values.reshape(sizes, order="F"), (a, b), (0, 1))
        return close(square[1:, :-1], square[:-1, 1:])

    return test


def _rounded(value: float) -> str:
    return f"{value:.9g}"


def _by_key(items: Iterable[int], key: Callable[[int], Hashable]) -> Groups:
    groups: dict[Hashable, list[int]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def _by_test(items: list[int], same: SwapTest) -> Groups:
    groups: Groups = []
    for item in items:
        if (home := next((group for group in groups if same(group[0], item)), None)) is None:
            groups.append([item])
        else:
            home.append(item)
    return groups


def _names(market: Market, groups: Groups) -> tuple[tuple[str, ...], ...]:
    positions = sorted(sorted(j for t in group for j in market.members[t]) for group in groups)
    return tuple(tuple(market.game.workers[j].name for j in group) for group in positions)
