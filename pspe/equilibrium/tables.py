"""The tables of the results.

Programs read tables by their titles and columns through ``records``. A labour market and a sale share one set of
those, and a tender has its own, so each table here has two layouts.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pspe.answer import Table
from pspe.equilibrium.firm_result import FirmResult
from pspe.equilibrium.placement import Allocation
from pspe.vocabulary import Vocabulary


def firms_table(result: Allocation, *, priced: bool, title: str = "", paid: str = "payroll") -> Table:
    """Each firm's team and value and, if `priced`, what it pays and keeps. A tender lists only its winners."""
    width = 5 if priced else 3
    tender = result._words.is_tender
    rows = [
        (f.name, f.workers, f.value, None if f.profit is None else f._paid, f.profit)[:width]
        for f in (result.winners if tender else result.firms)
    ]
    if tender:
        return Table(title or "Winners", ("bidder", "items", "cost", "paid", "profit")[:width], rows)
    return Table(title or "Firms", ("firm", "team", "value", paid, "profit")[:width], rows)


def positions_tables(firms: Iterable[FirmResult]) -> list[Table]:
    """Who sits where, if any firm has positions."""
    rows: list[tuple[str, str, Mapping[str, int]]] = []
    for firm in firms:
        if firm.positions is not None and firm.workers:
            rows += [(firm.name, *each) for each in firm.positions.items()]
            seated = sum(map(Counter, firm.positions.values()), Counter[str]())
            if reserve := {name: n for name, n in (Counter(firm.workers) - seated).items() if round(n, 9)}:
                rows.append((firm.name, "(in reserve)", reserve))
    return [Table("Positions", ("firm", "position", "people"), rows)] if rows else []


def hires_table(result: Allocation, salaries: Mapping[str, float] | None) -> Table:
    """A row for each hire. In a tender these are the bids to accept, which the table of winners has only in sum."""
    if result._words.is_tender:
        bids = [(firm.name, *part) for firm in result.firms for part in firm._parts]
        width = 4 if any(label is not None for *_, label in bids) else 3
        return Table(
            "Winning bids", ("bidder", "items", "cost", "bid")[:width], [bid[:width] for bid in bids]
        )
    rows = [
        (firm.name, name, count, (firm.pay or salaries or {}).get(name))
        for firm in result.firms
        for name, count in firm.workers.items()
    ]
    return Table("Hires", ("firm", "worker", "count", "pay"), rows)


def salaries_table(result: Allocation, salaries: Mapping[str, float], *, nearest: bool) -> Table:
    """Each salary, with the firms that have that worker and how many are left over."""
    holders: dict[str, dict[str, int]] = {name: {} for name in salaries}
    for firm in result.firms:
        for name, count in firm.workers.items():
            holders[name][firm.name] = count
    left = result.idle or result.unfilled
    rows = [(name, pay, holders[name], left.get(name, 0)) for name, pay in salaries.items()]
    if not result._words.is_tender:
        return Table(
            "Nearest salaries" if nearest else "Salaries", ("worker", "salary", "hired by", "idle"), rows
        )
    columns = ("item", "price", "supplied by", "unfilled")[: 4 if left else 3]
    return Table("Nearest prices" if nearest else "Prices", columns, [row[: len(columns)] for row in rows])


def fractions_table(rows: Sequence[Sequence[Any]], words: Vocabulary) -> Table:
    """A fractional assignment, from rows of a firm, a team, its value and its weight."""
    if words.is_tender:
        return Table("Fractional award", ("bidder", "items", "cost", "share"), rows)
    return Table("Fractional assignment", ("firm", "team", "value", "weight"), rows)


def dual_tables(
    salaries: Mapping[str, float], profits: Mapping[str, float], words: Vocabulary
) -> list[Table]:
    """The salaries and the profits of a dual solution. A tender leaves out the bidders who make nothing."""
    if words.is_tender:
        return [
            Table("Prices", ("item", "price"), list(salaries.items())),
            Table("Profits", ("bidder", "profit"), [row for row in profits.items() if row[1]]),
        ]
    return [
        Table("Salaries", ("worker", "salary"), list(salaries.items())),
        Table("Profits", ("firm", "profit"), list(profits.items())),
    ]
