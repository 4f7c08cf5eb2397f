"""Types as the paper defines them: workers whom no firm tells apart, and firms with the same values.

`Market` merges only what is alike by its very form. Here the values themselves are compared.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np

from pspe import tolerances
from pspe.analysis.effort import Effort, Undecided
from pspe.analysis.firms import gross
from pspe.analysis.value_tables import all_values
from pspe.equilibrium.market import Market
from pspe.equilibrium.salary_lp import change
from pspe.game import Game
from pspe.run import Callback, Run
from pspe.valuations.additive import AdditiveOracle
from pspe.valuations.bids import BidOracle
from pspe.valuations.coverage.oracle import CoverageOracle
from pspe.valuations.knapsack import lots
from pspe.valuations.oracle import Floats, Oracle, Team
from pspe.valuations.table import TeamIndex
from pspe.valuations.weighted.oracle import WeightedOracle

Groups = list[list[int]]
Test = Callable[[int, int], bool]

COMPARED_LOADS = 10**6
"""Total weight up to which two curves are compared load by load."""


@dataclass(frozen=True)
class Types:
    """The names of each type, in file order.

    `checked` is false when some were kept apart only because the game is too large to compare them.
    """

    workers: tuple[tuple[str, ...], ...]
    firms: tuple[tuple[str, ...], ...]
    checked: bool


def find_types(game: Game, time_limit: float | None = None, *, progress: Callback = None) -> Types:
    """Which workers are interchangeable to every firm, and which firms value every team alike."""
    run = Run(time_limit=time_limit, progress=progress)
    return types_in(Market(game, run), run)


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
        return worker.reservation_wage, frozenset(item for item in worker.preferences.items() if item[1])

    groups, effort = _by_key(range(len(market.workers)), tastes), Effort(run)
    with suppress(TimeoutError):
        for oracle in market.oracles:
            if len(groups) < len(market.workers):
                groups = _split(groups, gross(oracle), effort)
        return _names(market, groups), True
    return _names(market, [[t] for t in range(len(market.workers))]), False


def firm_types(market: Market, run: Run) -> tuple[Groups, bool]:
    """The market's firm types, grouped where their values agree, and whether all could be compared."""
    oracles, effort, doubts = market.oracles, Effort(run), []
    table = cache(lambda i: all_values(oracles[i], run))

    def same(i: int, j: int) -> bool:
        effort.spend(len(market.counts))
        first, second = gross(oracles[i]), gross(oracles[j])
        if not np.array_equal(getattr(oracles[i], "costs", 0), getattr(oracles[j], "costs", 0)):
            return False
        if isinstance(first, BidOracle) and isinstance(second, BidOracle):
            pairs = (first, second), (second, first)
            return all(_worth(a, team, value) for a, b in pairs for team, value in b.bids.items())
        if (values := table(i)) is not None:
            return _close(values, table(j))
        if (alike := _same_form(first, second)) is None:
            singles = (((t, 1),) for t in range(len(market.counts)))
            doubts.append(all(_close([first.value(team)], [second.value(team)]) for team in singles))
        return bool(alike)

    candidates = _by_key(range(len(oracles)), lambda i: _rounded(market.ceilings[i]))
    with suppress(TimeoutError):
        return [part for group in candidates for part in _by_test(group, same)], not any(doubts)
    return [[i] for i in range(len(oracles))], False


def _same_form(first: Oracle, second: Oracle) -> bool | None:
    """Whether two valuations agree, as far as their form shows it."""
    if isinstance(first, WeightedOracle) and isinstance(second, WeightedOracle):
        if first.scales.weights != second.scales.weights or first.scales.total > COMPARED_LOADS:
            return None
        loads = np.arange(first.scales.total + 1)
        return _close(first.curve(loads), second.curve(loads)) or None
    if isinstance(first, AdditiveOracle) and isinstance(second, AdditiveOracle):
        return _close(np.minimum(first.values, first.budget), np.minimum(second.values, second.budget))
    if isinstance(first, CoverageOracle) and isinstance(second, CoverageOracle):
        one, other = _weights(first), _weights(second)
        return one.keys() == other.keys() and _close(list(one.values()), [other[key] for key in one])
    return None


def _split(groups: Groups, oracle: Oracle, effort: Effort) -> Groups:
    """Divide the groups into the workers whom this valuation treats alike."""
    test, result = _swap_test(oracle, effort), []

    def alone(j: int) -> Hashable:
        effort.spend(1)
        value = oracle.value(((j, 1),))
        return value if test is None else _rounded(value)

    # A bidder cannot tell apart those in none of its bids, and in a large auction they are nearly all.
    listed = oracle.shortlist()
    named = None if listed is None else {j for team in listed for j, _ in team}
    for group in groups:
        if len(group) == 1 or (named is not None and named.isdisjoint(group)):
            result.append(group)
            continue
        for part in _by_key(group, alone):
            result += [part] if test is None else _by_test(part, test)
    return result


def _swap_test(oracle: Oracle, effort: Effort) -> Test | None:
    """Whether one worker can replace another in any team. None where equal values alone imply it."""
    if isinstance(oracle, AdditiveOracle):
        return None
    if isinstance(oracle, WeightedOracle):
        return None if oracle.curve.concave else lambda a, b: _swap_weights(oracle, a, b, effort)
    if isinstance(oracle, BidOracle):
        return _swap_in_bids(oracle, effort)
    if isinstance(oracle, CoverageOracle):
        return _swap_in_sets(oracle, effort)
    table = cache(lambda: all_values(oracle, effort.run))

    def test(a: int, b: int) -> bool:
        if (values := table()) is None:
            raise Undecided("there are too many teams to compare")
        sizes = TeamIndex(oracle.counts).sizes
        square = np.moveaxis(values.reshape(sizes, order="F"), (a, b), (0, 1))
        return _close(square[1:, :-1], square[:-1, 1:])

    return test


def _swap_weights(oracle: WeightedOracle, a: int, b: int, effort: Effort) -> bool:
    weights, full = oracle.scales.weights, oracle.curve.full
    if weights[a] == weights[b]:
        return True
    effort.spend(len(weights) * (1 + full // 1000))
    others, reachable = oracle.counts.copy(), np.arange(full + 1) == 0
    others[[a, b]] -= 1
    for j, n in lots(others.tolist()):
        if 0 < (shift := weights[j] * n) <= full:
            reachable[shift:] |= reachable[:-shift]
    loads = np.flatnonzero(reachable)
    return _close(oracle.curve(loads + weights[a]), oracle.curve(loads + weights[b]))


def _swap_in_bids(oracle: BidOracle, effort: Effort) -> Test:
    bids_of: dict[int, list[Team]] = {}
    for team in oracle.bids:
        for j, _ in team:
            bids_of.setdefault(j, []).append(team)

    def replaces(b: int, a: int) -> bool:
        for team in bids_of.get(a, ()):
            effort.spend(len(team))
            if dict(team).get(b, 0) < oracle.counts[b] and not _worth(
                oracle, change(((a, 1), (b, -1)), team), oracle.bids[team]
            ):
                return False
        return True

    return lambda a, b: replaces(a, b) and replaces(b, a)


def _swap_in_sets(oracle: CoverageOracle, effort: Effort) -> Test:
    """A coverage has only one set of weights, so swapping two like workers must leave it as it is."""
    coverage = oracle.coverage
    effort.spend(len(coverage.weights))
    weights, noise = _weights(oracle), tolerances.ROUNDING * float(coverage.weights.sum())
    sets_of: dict[int, list[frozenset[int]]] = {}
    for members in weights:
        for j in members:
            sets_of.setdefault(j, []).append(members)

    def replaces(b: int, a: int) -> bool:
        for members in sets_of.get(a, ()):
            effort.spend(len(members))
            if b not in members and abs(weights.get(members ^ {a, b}, 0.0) - weights[members]) > noise:
                return False
        return True

    return lambda a, b: replaces(a, b) and replaces(b, a)


def _weights(oracle: CoverageOracle) -> dict[frozenset[int], float]:
    coverage = oracle.coverage
    return dict(zip(map(frozenset, coverage.members()), coverage.weights.tolist(), strict=True))


def _worth(oracle: BidOracle, team: Team, value: float) -> bool:
    # In a full table of bids the look-up spares a pass over all of them.
    return oracle.bids.get(team, 0.0) >= value or oracle.value(team) >= value


def _close(first: Floats | list[float], second: Floats | list[float] | None) -> bool:
    return second is not None and bool(np.allclose(first, second, rtol=tolerances.ROUNDING, atol=0))


def _rounded(value: float) -> str:
    return f"{value:.9g}"


def _by_key(items: Iterable[int], key: Callable[[int], Hashable]) -> Groups:
    groups: dict[Hashable, list[int]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def _by_test(items: list[int], same: Test) -> Groups:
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
