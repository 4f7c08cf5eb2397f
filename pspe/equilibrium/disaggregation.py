"""From types and numbers back to the names in the game."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pspe.equilibrium.evidence import Column, Evidence
from pspe.equilibrium.market import Market, Partition
from pspe.equilibrium.placement import FirmResult
from pspe.equilibrium.results import FractionalTeam
from pspe.equilibrium.tied_partitions import hiring_costs
from pspe.game import Game, families, outside_option
from pspe.game.places import without_places
from pspe.tolerances import difference
from pspe.valuations import Roster
from pspe.valuations.operating import cannot_operate
from pspe.valuations.oracle import Floats, Oracle, Team, moved, payroll
from pspe.valuations.quotas import broken

TRIMMED_TYPES = 300
"""Larger teams are reported as they were found: trimming takes a value query a member."""

CANNOT_OPERATE = "A firm cannot operate, and hires nobody, when no team meets all its limits. That is so for"


def trimmed(market: Market, partition: Partition, salaries: Floats | None) -> Partition:
    """The partition without the unpaid hires who add nothing."""
    hired = list(zip(market.firm_types, partition, strict=True))
    paid = 0 if salaries is None else salaries
    kept = {
        (i, team): team and _trimmed(market.oracles[i], team, (hiring_costs(market, i) == 0) & (paid == 0))
        for i, team in set(hired)
    }
    return [kept[column] for column in hired]


def _trimmed(oracle: Oracle, team: Team, unpaid: NDArray[np.bool_]) -> Team:
    value = oracle.value(team)

    def as_good(part: Team) -> bool:
        return oracle.allows(part) and oracle.value(part) == value

    if not value and all(unpaid[j] for j, _ in team):
        return ()
    for j, n in reversed(team) if len(team) <= TRIMMED_TYPES else ():
        if unpaid[j] and as_good(moved(team, j, -1)):
            low, high = 1, n
            while low < high:
                middle = (low + high + 1) // 2
                low, high = (middle, high) if as_good(moved(team, j, -middle)) else (low, middle - 1)
            team = moved(team, j, -low)
    return team


def firm_results(
    market: Market, partition: Partition, salaries: Floats | None, teams: list[dict[str, int]] | None = None
) -> tuple[FirmResult, ...]:
    """Each firm's team by name (`teams`, if they are known already), value and profit."""
    game, results, valuations = market.game, [], families(market.game)
    salaries = None if salaries is None else market.denoised(salaries)
    wages = None if salaries is None else market.named_salaries(salaries)
    unstaffed: dict[int, tuple[float, Any, Any, Any]] = {}  # Copies that hire nobody all fare alike.
    for (name, entry), i, team, hires in zip(
        game.copies, market.firm_types, partition, teams or market.named(partition), strict=True
    ):
        if not hires and entry in unstaffed:
            results.append(FirmResult(name, hires, *unstaffed[entry]))
            continue
        oracle = market.oracles[i]
        profit = None if salaries is None else difference(oracle.value(team), payroll(team, salaries))
        pay = None if wages is None else firm_pay(game, entry, hires, wages)
        positions = valuations[entry].positions(_people(game, hires))
        results.append(FirmResult(name, hires, oracle.gross.value(team), profit, pay, positions))
        if not hires:
            unstaffed[entry] = 0.0, profit, pay, positions
    return tuple(results)


def _people(game: Game, team: Mapping[str, int]) -> Mapping[str, int]:
    """The team without its place among the winners."""
    return {name: n for name, n in team.items() if name in without_places(game).index}


def firm_pay(
    game: Game, entry: int, team: Mapping[str, int], salaries: Mapping[str, float]
) -> dict[str, float] | None:
    """What a firm pays each member: the salary less the preference for it. None in a game without preferences."""
    if not game.has_preferences:
        return None
    firm = game.firms[entry].name
    return {
        key: difference(salaries[key], float(game.workers[game.index[key]].preferences.get(firm, 0)))
        for key in team
    }


def idle_workers(game: Game, firms: tuple[FirmResult, ...]) -> dict[str, int]:
    """Who is left without work."""
    left = Counter({worker.name: worker.count for worker in game.workers})
    for firm in firms:
        if firm.workers:
            left.subtract(firm.workers)
    return dict(+left)


def spread(
    market: Market, weights: Mapping[Column, Any]
) -> Iterator[tuple[int, int, dict[str, int], Team, Any]]:
    """A fractional assignment by name: firm entry, firm type, named team, team and weight.

    A team over merged types becomes several, which use each named worker and each firm of the
    file in proportion to their counts, so the result is as feasible as the original.
    """
    game = market.game
    entries: dict[int, Counter[int]] = {}
    for (_, entry), i in zip(game.copies, market.firm_types, strict=True):
        entries.setdefault(i, Counter())[entry] += 1
    for (i, team), weight in weights.items():
        for named, share in _apportion(market, team):
            for entry, copies in entries[i].items():
                yield entry, i, named, team, weight * (share * Fraction(copies, entries[i].total()))


def _apportion(market: Market, team: Team) -> Iterator[tuple[dict[str, int], Fraction]]:
    """Systematic rounding: every way to round the named workers' fair shares, with its probability."""
    workers = market.game.workers
    shares: list[tuple[int, tuple[Fraction, Fraction]]] = []
    for t, n in team:
        people = itertools.accumulate((workers[j].count for j in market.members[t]), initial=0)
        marks = [Fraction(n * before, int(market.counts[t])) for before in people]
        shares += zip(market.members[t], itertools.pairwise(marks), strict=True)
    # Shift all marks by u, from 0 up to 1. A worker's number changes only when one of their marks passes a whole.
    hires = {j: math.floor(end) - math.floor(start) for j, (start, end) in shares}
    steps: dict[Fraction, list[tuple[int, int]]] = {Fraction(1): []}
    for j, ends in shares:
        for mark, step in zip(ends, (-1, 1), strict=True):
            if mark.denominator > 1:
                steps.setdefault(-mark % 1, []).append((j, step))
    for low, high in itertools.pairwise([Fraction(0), *sorted(steps)]):
        yield {workers[j].name: hires[j] for j in sorted(filter(hires.get, hires))}, high - low
        for j, step in steps[high]:
            hires[j] += step


def fractional_teams(evidence: Evidence) -> tuple[FractionalTeam, ...]:
    """The best fractional assignment, in the order of the firms."""
    market = evidence.market
    if evidence.fractional <= evidence.welfare:
        # The assignment is the partition itself, which needs no spreading.
        hired = zip(
            market.game.copies,
            market.named(evidence.partition),
            evidence.partition,
            market.firm_types,
            strict=True,
        )
        rows = [(entry, i, named, team, 1.0) for (_, entry), named, team, i in hired if team]
    else:
        rows = list(spread(market, evidence.fractions))
    return tuple(
        FractionalTeam(market.game.firms[entry].name, named, evidence.value((i, team)), float(weight))
        for entry, i, named, team, weight in sorted(rows, key=lambda row: row[0])
    )


def notes_on(game: Game, seconds: float = math.inf) -> tuple[str, ...]:
    """What a reader should know about how the game was understood."""
    game = without_places(game)
    roster, remarks = Roster(game.workers), dict[str, dict[str, None]]()
    for firm, family in zip(game.firms, families(game), strict=True):
        for opening, item in family.remarks(firm.name, roster):
            remarks.setdefault(opening, {})[item] = None
    for name in cannot_operate(
        {firm.name: firm.limits for firm in game.firms if firm.limits}, roster, seconds
    ):
        remarks.setdefault(CANNOT_OPERATE, {})[name] = None
    notes = [*game.notes, *(f"{opening}: {_some(list(items))}." for opening, items in remarks.items())]
    if any(worker.wage_floor for worker in game.workers):
        notes.append(
            "Firms hire as if each wage floor were a cost, and the values of fractional teams and of the "
            "relaxation alone are net of it. Welfare is not, since the workers receive it."
        )
    if any(any(worker.preferences.values()) for worker in game.workers):
        notes.append(
            "A salary is what the job is worth to the worker: a firm pays it less the worker's preference "
            "for that firm. Welfare is net of reservation wages and includes preferences."
        )
    elif any(map(outside_option, game.workers)):
        notes.append(
            "Welfare is net of the reservation wages of the hired, as are the values of fractional teams. "
            "Salaries and the payroll include them."
        )
    return tuple(notes)


def breaches(game: Game, teams: Sequence[Mapping[str, int]]) -> list[dict[str, Any]]:
    """Each limit that the team of a firm breaks: its position, the team's total, and the bound that it is past."""
    return [
        {"firm": name, "limit": k, "total": float(total), "side": side, "bound": float(bound)}
        for (name, entry), team in zip(game.copies, teams, strict=True)
        for k, total, side, bound in broken(game.firms[entry].limits, _people(game, team))
    ]


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
