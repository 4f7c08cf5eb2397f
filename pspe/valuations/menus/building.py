"""A firm's valuation and its limits, written as a menu."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from pspe.errors import InputError, TooLargeError
from pspe.models.menus import Capacity, Line, Menu, Origin
from pspe.run import Run
from pspe.validation import Number, exact
from pspe.valuations.base import Family, Goods, Quotation
from pspe.valuations.capabilities import Formulation
from pspe.valuations.quotas import Limit, counted, enough_for_minima
from pspe.valuations.table import TeamIndex, team_count

LISTED_TEAMS = 2_000
"""The most teams of one valuation that get a line each."""


def menu_of(
    family: Family[Any], limits: Sequence[Limit], goods: Goods, run: Run, welcome: Iterable[int] = ()
) -> Menu:
    """The menu of a firm with this valuation and these limits.

    A firm that buys may hold goods that add nothing to its value. Its menu has lines for those only where they can
    matter: under a minimum, and for the `welcome` goods, such as workers who would pay to join it.
    """
    goods = goods._replace(reach=_reach(limits, goods))
    if (quotations := family.quotations()) is not None:
        menu = quoted(quotations, goods)
    elif (own := family.menu(goods, run)) is not None:
        menu = own
    elif not goods.bought:
        menu = _of_any(family, goods, run)
    else:
        raise InputError(
            "must be xor, or, rates, additive, unit-demand or a Pyomo block in a tender, where it says what the bidder "
            "would supply and for how much"
        )
    if not goods.bought:
        spare = range(len(goods.counts)) if any(limit.min for limit in limits) else welcome
        lines = [*menu.lines, *(goods.line(j, 0) for j in spare)]
        menu = replace(menu, lines=lines, limits=[*menu.limits, *_within_supply(lines, goods)])
    return _under(menu, limits, goods, run)


def _of_any(family: Family[Any], goods: Goods, run: Run) -> Menu:
    """The menu of any valuation in a sale with rules: a line for each team if those are few, or its compact model."""
    from pspe.valuations.menus.blocks import block_menu

    oracle = family.oracle(goods.roster, run)
    if team_count(oracle.counts) <= LISTED_TEAMS:
        index = TeamIndex(oracle.counts)
        values = [(team, oracle.value(team)) for team in map(index.team, range(1, index.size))]
        return Menu.one_of([Line(team, -value) for team, value in values if value])

    def fill(model: Any, hires: Mapping[str, Any]) -> Any:
        import pyomo.core as pyo

        model.block = pyo.Block()
        if (value := Formulation.of(oracle).formulate(model.block, list(hires.values()))) is None:
            raise TooLargeError(
                f"has over {LISTED_TEAMS:,} {run.words.teams} and no compact model, which rules need"
            )
        return value

    return block_menu(fill, goods, run)


def _reach(limits: Sequence[Limit], goods: Goods) -> list[float]:
    """How many of each item a price a unit stands for: the need, or what it takes to meet a minimum if that is more.

    More than that is never of use, since so many of the one item meet the need and every minimum that counts it.
    """
    reach = list(goods.counts)
    if goods.may_exceed:
        for item, enough in enough_for_minima(limits, goods.positions).items():
            j = goods.positions[item]
            reach[j] = max(reach[j], float(enough) if goods.divisible[j] else math.ceil(enough))
    return reach


def quoted(quotations: Sequence[Quotation], goods: Goods) -> Menu:
    """The menu of a list of bids. One that is a price a unit stands for up to the `reach` of its item."""
    lines: list[Line] = []
    groups: dict[str, list[int]] = {}
    for position, bid in enumerate(quotations):
        if not (items := sorted((goods.positions[item], n) for item, n in bid.items.items())):
            continue
        for label in bid.groups:
            groups.setdefault(label, []).append(len(lines))
        origin = Origin("bid", position, bid.id)
        if bid.repeats:
            lines.append(goods.line(items[0][0], bid.cost, origin)._replace(times=goods.reach[items[0][0]]))
        else:
            lines.append(Line(items, goods.cost(bid.cost), label=origin))
    return Menu(lines, [*dict.fromkeys(tuple(group) for group in groups.values() if len(group) > 1)])


def _holdings(lines: Sequence[Line]) -> dict[int, dict[int, float]]:
    """For each good, how much of it each line holds."""
    holdings: dict[int, dict[int, float]] = {}
    for b, line in enumerate(lines):
        for j, n in line.items:
            holdings.setdefault(j, {})[b] = n
    return holdings


def _within_supply(lines: Sequence[Line], goods: Goods) -> list[Capacity]:
    """The limits that keep a buyer from taking more of a good than there is."""
    return [
        Capacity(sizes, None, goods.counts[j])
        for j, sizes in _holdings(lines).items()
        if sum(size * lines[b].times for b, size in sizes.items()) > goods.counts[j]
    ]


def _under(menu: Menu, limits: Sequence[Limit], goods: Goods, run: Run) -> Menu:
    """The menu under the firm's limits, without the lines that they rule out and the limits that cannot bind."""
    if not limits:
        return menu
    lines, holdings, capacities = menu.lines, _holdings(menu.lines), []
    for limit in limits:
        run.check()
        each = counted(limit)
        amounts = (
            dict.fromkeys(holdings, 1) if each is None else {goods.positions[j]: a for j, a in each.items()}
        )
        capacities.append(_capacity(limit, amounts, holdings, lines))
    barred = {
        b
        for sizes, _, high in capacities
        for b, size in sizes.items()
        if lines[b].whole and high is not None and size > high
    }
    if menu.exclusive:
        for sizes, low, _ in capacities:
            barred |= {b for b in range(len(lines)) if sizes.get(b, 0) < low} if low else set()
        return menu.with_only([b for b in range(len(lines)) if b not in barred])
    kept = replace(menu, limits=[*menu.limits, *capacities]).with_only(
        [b for b in range(len(lines)) if b not in barred]
    )
    own, added = kept.limits[: len(menu.limits)], kept.limits[len(menu.limits) :]
    return replace(kept, limits=[*own, *filter(None, (_binding(limit, kept.lines) for limit in added))])


def _capacity(
    limit: Limit,
    amounts: Mapping[int, Number],
    holdings: Mapping[int, Mapping[int, float]],
    lines: Sequence[Line],
) -> Capacity:
    """A limit as a row over the lines. Over whole lines it is in whole numbers, so that it is decided exactly."""
    sizes: dict[int, Any] = {}
    for j, amount in amounts.items():
        amount = amount if isinstance(amount, int) else exact(amount)
        for b, n in holdings.get(j, {}).items() if amount else ():
            sizes[b] = sizes.get(b, 0) + amount * n
    low, high = (None if bound is None else exact(bound) for bound in (limit.min or None, limit.max))
    if not all(lines[b].whole for b in sizes):
        least, most = (None if bound is None else float(bound) for bound in (low, high))
        return Capacity({b: float(size) for b, size in sizes.items()}, least, most)
    per = math.lcm(*(size.denominator for size in sizes.values()))
    factor = math.gcd(*(int(size * per) for size in sizes.values())) or 1
    unit = Fraction(factor, per)
    return Capacity(
        {b: int(size * per) // factor for b, size in sizes.items()},
        None if low is None else math.ceil(low / unit),
        None if high is None else math.floor(high / unit),
    )


def _binding(limit: Capacity, lines: Sequence[Line]) -> Capacity | None:
    """The limit without a maximum that all lines together keep, or a minimum that any one line meets."""
    sizes, low, high = limit
    if high is not None and high >= sum(size * lines[b].times for b, size in sizes.items()):
        high = None
    if low is not None and all(line.whole and sizes.get(b, 0) >= low for b, line in enumerate(lines)):
        low = None
    return None if low is None and high is None else Capacity(sizes, low, high)
