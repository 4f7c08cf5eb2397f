"""From the types and numbers of a `Market` back to the names in the game.

**Problem.** The engine merges like workers and like firms into types, but a result names everybody. A partition is
simply dealt out in file order, by `Market.named`. A fractional assignment is harder. Dealing out each of its teams in
that way would use the first worker of a type more often than that worker exists.

**Method.** `spread` gives each named worker a share of a team's hires in proportion to their count, and turns those
shares into whole teams by systematic rounding. The shares are laid end to end on a line and shifted by some u between 0
and 1. Each worker then gets as many hires as there are whole numbers in their stretch. Each outcome becomes a team,
whose weight is the length of the range of u that gives it.

**Why it is right.** Every such team has the same number of each type, and so the same value. On average over u, each
worker is used exactly by their share. So the named assignment is as feasible as the original, and worth as much.

**Cost.** A team becomes at most one more team than there are named workers in its types. The shares are fractions, so
the rounding itself is exact.

The module also builds each firm's part of a result, and the notes on how the game was understood.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pspe import tolerances
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.firm_result import FirmResult
from pspe.equilibrium.market import Column, Market, NamedTeam, Partition
from pspe.equilibrium.results import FractionalTeam
from pspe.equilibrium.tied_partitions import hiring_costs
from pspe.game import Game, families, has_menus, outside_option, vocabulary_of
from pspe.models.menus import LEEWAY, Origin
from pspe.tolerances import difference
from pspe.validation import Quantity
from pspe.valuations import Roster
from pspe.valuations.menus.oracle import Offer, tidy
from pspe.valuations.operating import cannot_operate
from pspe.valuations.oracle import Floats, Oracle, Team, moved, payroll
from pspe.valuations.quotas import broken

TRIMMED_TYPES = 300
"""Larger teams are reported as they were found: trimming takes a value query a member."""


def trimmed(market: Market, partition: Partition, salaries: Floats | None) -> Partition:
    """The partition without the unpaid hires who add nothing."""
    if market.by_menus:
        return partition
    hired = list(zip(market.firm_types, partition, strict=True))
    paid = 0 if salaries is None else salaries
    kept = {
        (i, team): team and _trimmed(market.oracles[i], team, (hiring_costs(market, i) == 0) & (paid == 0))
        for i, team in set(hired)
    }
    return [kept[column] for column in hired]


def _trimmed(oracle: Oracle, team: Team, unpaid: NDArray[np.bool_]) -> Team:
    """The team without as many `unpaid` people of each type as it can lose at no loss, which bisection finds."""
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
    market: Market, partition: Partition, salaries: Floats | None, teams: Sequence[NamedTeam] | None = None
) -> tuple[FirmResult, ...]:
    """Each firm's team by name (`teams`, if they are known already), with its value or cost and its profit."""
    game, results, valuations = market.game, [], families(market.game)
    salaries = None if salaries is None else market.denoised(salaries)
    wages = None if salaries is None else market.named_salaries(salaries)
    unstaffed: dict[int, FirmResult] = {}  # Copies that hire nobody all fare alike.
    for (name, entry), i, team, hires in zip(
        game.copies, market.firm_types, partition, teams or market.named(partition), strict=True
    ):
        if not hires and entry in unstaffed:
            results.append(replace(unstaffed[entry], name=name, workers=hires))
            continue
        oracle = market.oracles[i]
        pay = None if wages is None else firm_pay(game, entry, hires, wages)
        positions = valuations[entry].positions({} if market.by_menus else hires)
        firm = FirmResult(name, hires, market.sign * oracle.gross.value(team) + 0.0, None, pay, positions)
        firm = _with_lines(firm, market, i, team) if market.by_menus else firm
        results.append(
            firm
            if salaries is None
            else with_profit(firm, difference(oracle.value(team), payroll(team, salaries)))
        )
        if not hires:
            unstaffed[entry] = results[-1]
    return tuple(results)


def with_profit(firm: FirmResult, profit: float | None) -> FirmResult:
    """The firm with this profit and, in a tender, the payment that leaves it so much."""
    return replace(
        firm, profit=profit, payment=None if profit is None or firm.cost is None else firm.cost + profit
    )


def _with_lines(firm: FirmResult, market: Market, i: int, team: Team) -> FirmResult:
    """What the lines of an offer stand for: the winning bids of a supplier, or who sits in which position."""
    menu, taken = market.menu_oracle(i).menu, dict[Origin | str | None, tuple[Counter[str], float]]()
    for b, times in team.amounts if isinstance(team, Offer) else ():
        line = menu.lines[b]
        items, cost = taken.get(line.label, (Counter(), 0.0))
        items.update({market.workers[j].name: n * times for j, n in line.items})
        taken[line.label] = items, cost + line.cost * times
    parts = {label: ({j: tidy(n) for j, n in items.items()}, cost) for label, (items, cost) in taken.items()}
    if market.game.is_tender:
        bids = {label: (*part, label.id) for label, part in parts.items() if isinstance(label, Origin)}
        own = tuple(bids.values()) if bids or not team else ((firm.workers, firm.value, None),)
        spend = math.fsum(cost for _, cost, _ in own)
        return replace(
            firm,
            cost=firm.value,
            bids=tuple(label.position for label in bids if label.kind == "bid"),
            rebate=difference(spend, team.cost) if menu.rebates and isinstance(team, Offer) else 0.0,
            fixed=menu.charge if team else 0.0,
            _parts=own,
        )
    if firm.positions is None:
        return firm
    positions: dict[str, dict[str, Quantity]] = {position: {} for position in firm.positions}
    for label, (seated, _) in parts.items():
        if isinstance(label, str):
            positions.setdefault(label, {}).update(seated)
    return replace(firm, positions=positions)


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


def left_over(game: Game, teams: Iterable[NamedTeam]) -> dict[str, dict[str, Quantity]]:
    """The fields ``idle``, ``unfilled`` and ``excess`` of a result with these teams."""
    left = {worker.name: worker.count for worker in game.workers}
    for team in teams:
        for name, n in team.items():
            left[name] -= n
    for worker in (worker for worker in game.workers if worker.divisible):
        rest = left[worker.name]
        left[worker.name] = tidy(rest, worker.count) if abs(rest) > tolerances.ROWS * worker.count else 0
    lacking = {name: n for name, n in left.items() if n > 0}
    if not game.is_tender:
        return {"idle": lacking}
    return {"idle": {}, "unfilled": lacking, "excess": {name: -n for name, n in left.items() if n < 0}}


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
    if market.by_menus:
        yield market.named([team])[0], Fraction(1)
        return
    for t, n in (member for member in team if member[0] < market.goods):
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
        FractionalTeam(
            market.game.firms[entry].name, named, market.sign * evidence.value((i, team)) + 0.0, float(weight)
        )
        for entry, i, named, team, weight in sorted(rows, key=lambda row: row[0])
    )


def notes_on(game: Game, seconds: float = math.inf) -> tuple[str, ...]:
    """What a reader should know about how the game was understood."""
    if game.is_tender:
        return game.notes
    words = vocabulary_of(game)
    roster, remarks = Roster(game.workers, words=words), dict[str, dict[str, None]]()
    for firm, family in zip(game.firms, families(game), strict=True):
        for opening, item in family.remarks(firm.name, roster):
            remarks.setdefault(opening, {})[item] = None
    stuck = words.choose(
        "A firm cannot operate, and hires nobody,", "A bidder cannot take part, and wins nothing,"
    )
    limited = {firm.name: firm.limits for firm in game.firms if firm.limits}
    for name in () if has_menus(game) else cannot_operate(limited, roster, seconds):
        remarks.setdefault(f"{stuck} when no {words.team} meets all its limits. That is so for", {})[name] = (
            None
        )
    notes = [*game.notes, *(f"{opening}: {_some(list(items))}." for opening, items in remarks.items())]
    if any(worker.wage_floor for worker in game.workers):
        notes.append(
            f"{words.firms.capitalize()} {words.choose('hire', 'choose')} as if each {words.wage_floor} were a cost, "
            f"and the values of fractional {words.teams} and of the relaxation alone are net of it. "
            f"Welfare is not, since the {words.choose('workers receive', 'seller receives')} it."
        )
    if any(any(worker.preferences.values()) for worker in game.workers):
        notes.append(
            words.choose(
                "A salary is what the job is worth to the worker: a firm pays it less the worker's preference "
                "for that firm. Welfare is net of reservation wages and includes preferences.",
                "No item sells below its reserve. Welfare is net of the reserves of what is sold, and includes any "
                "preferences among bidders, which come off the price.",
            )
        )
    elif any(map(outside_option, game.workers)):
        notes.append(
            words.choose(
                "Welfare is net of the reservation wages of the hired, as are the values of fractional teams. "
                "Salaries and the payroll include them.",
                "No item sells below its reserve. Prices and the revenue include the reserves, and welfare and the "
                "values of fractional bundles are net of them.",
            )
        )
    return tuple(notes)


def breaches(game: Game, teams: Sequence[NamedTeam]) -> list[dict[str, Any]]:
    """Describe each limit that a firm's team breaks, by its position, the team's total and the bound that is passed."""
    return [
        {"firm": name, "limit": k, "total": float(total), "side": side, "bound": float(bound)}
        for (name, entry), team in zip(game.copies, teams, strict=True)
        for k, total, side, bound in broken(game.firms[entry].limits, team)
        # A total of real amounts is a float, and may be past its bound by rounding alone.
        if not (isinstance(total, float) and math.isclose(total, bound, rel_tol=LEEWAY))
    ]


def _some(names: list[str]) -> str:
    """The first five names, and how many more there are."""
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
