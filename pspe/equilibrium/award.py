"""A tender's award, item by item, as its buyer hands it on.

Each winning bid or rate is split into a line for each of its items. The cost of a package is spread over them by
quantity. A supplier's rebate and its own fixed charge belong to no item, so they appear only in its totals.

The baseline is the need at the baseline rates. Where more is bought than is needed, each line counts only its part
of the need, so that a surplus never looks like a saving. An item without a baseline rate counts at what it now costs.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from pspe.answer import UNLESS_EMPTY, UNLESS_NONE, Table, money
from pspe.equilibrium.firm_result import FirmResult
from pspe.game import Game
from pspe.tolerances import ROWS, difference
from pspe.validation import Quantity

AWARD, TOTALS = "Award", "Totals by bidder"
"""The titles of the two tables."""

UNFILLED = "(unfilled)"
"""What stands in place of a bidder for the part of a need that is left to its reserve."""


class _Item(NamedTuple):
    need: float
    reserve: float | None
    incumbent: str | None
    baseline_rate: float | None
    columns: Mapping[str, Any]


class _Bidder(NamedTuple):
    """The name in the game, which all copies of a bidder share, and the user's own columns."""

    name: str
    columns: Mapping[str, Any]


@dataclass(frozen=True)
class Terms:
    """What an award needs to know of its tender. It is plain data, so a result can keep it without the game."""

    items: Mapping[str, _Item] = field(default_factory=dict)
    bidders: Mapping[str, _Bidder] = field(default_factory=dict)


def terms_of(game: Game) -> Terms:
    """The terms of a tender. Any other game has none."""

    def plain(value: Any) -> Any:
        return float(value) if isinstance(value, Fraction) else value

    def columns(attributes: Mapping[str, Any]) -> dict[str, Any]:
        return {key: plain(value) for key, value in attributes.items()}

    if not game.is_tender:
        return Terms()
    items = {
        w.name: _Item(
            plain(w.count), plain(w.reserve), w.incumbent, plain(w.baseline_rate), columns(w.attributes)
        )
        for w in game.workers
    }
    bidders = [_Bidder(firm.name, columns(firm.attributes)) for firm in game.firms]
    return Terms(items, {copy: bidders[entry] for copy, entry in game.copies})


@dataclass(frozen=True)
class AwardLine:
    """What one bidder supplies of one item.

    Attributes
    ----------
    firm, worker : str
        The bidder and the item.
    quantity, share : float
        How many units it supplies, and that as a share of the need.
    rate, cost : float
        The cost of a unit and of them all, before any rebate and the bidder's own fixed charge. The fixed charge of
        a rate is included, and a package's cost is spread over its items by quantity.
    excess : float
        This line's part of what is bought beyond the need.
    baseline, saving : float or None
        The needed units at the item's baseline rate, and that less the cost. Both are None without such a rate.
    incumbent : bool or None
        Whether this bidder is the item's incumbent. It is None if the item has none.
    ids : tuple of str
        The user's own ids of the winning bids and rates.
    """

    firm: str
    worker: str
    quantity: Quantity
    rate: float
    cost: float
    share: float
    excess: float = field(default=0, metadata=UNLESS_EMPTY)
    baseline: float | None = field(default=None, metadata=UNLESS_NONE)
    saving: float | None = field(default=None, metadata=UNLESS_NONE)
    incumbent: bool | None = field(default=None, metadata=UNLESS_NONE)
    ids: tuple[str, ...] = field(default=(), metadata=UNLESS_EMPTY)


def award_lines(firms: Sequence[FirmResult], terms: Terms) -> tuple[AwardLine, ...]:
    """The lines in the order of the items, and for each item with the largest quantity first."""
    supplied, lines = Counter[str](), []
    for firm in firms:
        supplied.update(firm.workers)
    for firm in firms:
        for name, (cost, ids) in _spread(firm).items():
            item, quantity = terms.items[name], firm.workers[name]
            surplus = supplied[name] > item.need * (1 + ROWS)
            needed = quantity * item.need / supplied[name] if surplus else quantity
            baseline = None if item.baseline_rate is None else needed * item.baseline_rate
            saving = None if baseline is None else difference(baseline, cost)
            stays = (
                None
                if item.incumbent is None
                else item.incumbent in (firm.name, terms.bidders[firm.name].name)
            )
            figures = quantity, cost / quantity, cost, quantity / item.need, quantity - needed
            lines.append(AwardLine(firm.name, name, *figures, baseline, saving, stays, ids))
    order = {name: position for position, name in enumerate(terms.items)}
    return tuple(sorted(lines, key=lambda line: (order[line.worker], -line.quantity)))


def _spread(firm: FirmResult) -> dict[str, tuple[float, tuple[str, ...]]]:
    """For each item of a supplier, its part of the cost of the winning bids, and the ids of those bids."""
    found = dict.fromkeys(firm.workers, (0.0, tuple[str, ...]()))
    for items, cost, label in firm._parts:
        # A bid may hold items that the tender does not buy, and they carry none of its cost.
        bought = {name: n for name, n in items.items() if name in found} or firm.workers
        units = sum(bought.values())
        for name, n in bought.items():
            before, ids = found[name]
            found[name] = before + cost * n / units, ids if label is None else (*ids, label)
    return found


def baseline_of(lines: Iterable[AwardLine], unfilled: Mapping[str, Quantity], terms: Terms) -> float | None:
    """The whole need at the baseline rates, or None if no item has one."""
    rated = [
        item.need * item.baseline_rate for item in terms.items.values() if item.baseline_rate is not None
    ]
    others = [line.cost for line in lines if line.baseline is None]
    left = ((terms.items[name], n) for name, n in unfilled.items())
    others += [n * (item.reserve or 0) for item, n in left if item.baseline_rate is None]
    return math.fsum([*rated, *others]) if rated else None


def is_detailed(lines: Iterable[AwardLine], firms: Iterable[FirmResult], terms: Terms) -> bool:
    """Whether the lines say more than a list of each winner's items would."""
    return (
        any(line.quantity != 1 or line.ids for line in lines)
        or any(firm.rebate or firm.fixed for firm in firms)
        or any(
            item.incumbent or item.baseline_rate is not None or item.columns for item in terms.items.values()
        )
    )


def award_table(lines: Sequence[AwardLine], unfilled: Mapping[str, Quantity], terms: Terms) -> Table:
    """A row for each line, and then one for each need that is left unfilled, at its reserve."""
    rows = []
    for line in [*lines, *(_unfilled(name, n, terms.items[name]) for name, n in unfilled.items())]:
        item, bidder = terms.items[line.worker], terms.bidders.get(line.firm)
        row = {
            "item": line.worker,
            "bidder": line.firm,
            "quantity": line.quantity,
            "share": round(line.share, 4),
            "rate": money(line.rate),
            "spend": money(line.cost),
            "baseline rate": item.baseline_rate,
            "baseline": money(line.baseline),
            "saving": money(line.saving),
            "incumbent": item.incumbent,
            "stays with incumbent": line.incumbent,
            "beyond the need": money(line.excess) or None,
            "bid": ", ".join(line.ids) or None,
        }
        rows.append((row, item.columns, bidder.columns if bidder else {}))
    return _table(AWARD, ("item", "bidder", "quantity", "share", "rate", "spend"), rows)


def _unfilled(name: str, quantity: Quantity, item: _Item) -> AwardLine:
    rate = item.reserve or 0
    baseline = None if item.baseline_rate is None else quantity * item.baseline_rate
    saving = None if baseline is None else difference(baseline, quantity * rate)
    return AwardLine(
        UNFILLED, name, quantity, rate, quantity * rate, quantity / item.need, 0, baseline, saving
    )


def totals_table(lines: Sequence[AwardLine], firms: Sequence[FirmResult], terms: Terms) -> Table:
    """A row for each winner, the largest first. Its cost is its spend, less its rebate and plus its fixed charge."""
    own: dict[str, list[AwardLine]] = {}
    for line in lines:
        own.setdefault(line.firm, []).append(line)
    whole, rows = math.fsum(firm.value for firm in firms), []
    rated = any(line.baseline is not None for line in lines)
    for firm in sorted((firm for firm in firms if firm.name in own), key=lambda firm: -firm.value):
        baseline = math.fsum(line.cost if line.baseline is None else line.baseline for line in own[firm.name])
        row = {
            "bidder": firm.name,
            "items": len(firm.workers),
            "quantity": money(sum(firm.workers.values())),
            "spend": money(math.fsum(line.cost for line in own[firm.name])),
            "rebate": money(firm.rebate) or None,
            "fixed": money(firm.fixed) or None,
            "cost": money(firm.value),
            "share of cost": round(firm.value / whole, 4) if whole else None,
            "baseline": money(baseline) if rated else None,
            "saving": money(difference(baseline, firm.value)) if rated else None,
        }
        rows.append((row, dict[str, Any](), terms.bidders[firm.name].columns))
    return _table(TOTALS, ("bidder", "items", "quantity", "spend", "cost"), rows)


def _table(
    title: str,
    always: Sequence[str],
    rows: Sequence[tuple[dict[str, Any], Mapping[str, Any], Mapping[str, Any]]],
) -> Table:
    """Join each row's own cells with the user's columns of its item and its bidder. Empty columns are left out.

    A user's heading that is already taken, in any letter case, says whose it is.
    """
    columns: dict[str, tuple[int, str]] = {}
    for side, whose in enumerate(("", "item", "bidder")):
        keys = dict.fromkeys(key for row in rows for key in row[side]) or dict.fromkeys(
            () if side else always
        )
        for key in keys:
            if (not side and key in always) or any(row[side].get(key) is not None for row in rows):
                taken = key.casefold() in map(str.casefold, columns)
                columns[f"{key} of {whose}" if taken else key] = side, key
    cells = [[row[side].get(key) for side, key in columns.values()] for row in rows]
    return Table(title, list(columns), cells, verbatim=True)
