"""What tables of prices share: which cells hold a bid, who bids, which way the auction runs, and a firm's size."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from pspe import limits
from pspe.errors import InputError
from pspe.formats.cells import Row, is_percentage
from pspe.formats.headings import (
    has_role,
    heading,
    is_infinite,
    is_no_bid,
)
from pspe.formats.source import Source
from pspe.formats.tables.bundles import unpunctuated
from pspe.formats.tables.roles import Reading
from pspe.formats.tables.table import Table
from pspe.game import Worker
from pspe.scalars import lookalikes, read_name
from pspe.validation import Number, exact, number, shown
from pspe.valuations import Limit

Values = dict[str, dict[str, Number]]
"""Firm → worker → a value or a cost."""

NOT_NEEDED = "the items with a need or supply of 0 were left out"
IN_PARTS = "the items whose volume is no whole number are divisible, so any amount of them may be awarded"

DIRECTIONS = (
    "--reverse if the lowest bids win, or --sale if the highest do (in Python or a game file's auction, "
    "reverse is true or false)"
)


def size_limits(table: Table, row: Row, least: int | None, most: int | None) -> list[Limit]:
    """The limit on the size of a firm's team, from the cells for its minimum and its maximum, if it has either."""
    low, high = (table.amount(row, i) if holds_bid(row.cell(i), True) else None for i in (least, most))
    if low is not None and high is not None and low > high:
        raise InputError(f"the minimum {low} is above the maximum {high}", table.where(row))
    return [] if low is None and high is None else [Limit(min=low, max=high)]


def sells(label: str) -> bool:
    """Whether a heading is one that a tender would have, and a sale would not."""
    return has_role(label, "supplier|supplier id") or heading(label).startswith(("lane", "route"))


def holds_bid(cell: str, reverse: bool | None) -> bool:
    """Whether a cell holds a bid. An infinite cost is none, and neither is a value of minus infinity."""
    if not cell or cell[-1].isdigit():
        return bool(cell)
    worthless = is_infinite(cell) if reverse else cell[:1] in "-−" and is_infinite(cell[1:])
    return not (worthless or is_no_bid(cell))


def warn_of_free_bids(values: Values, source: Source, reverse: bool | None) -> None:
    """In a tender a cost of 0 wins, though people also write it where they do not bid."""
    if reverse and (free := [(key, j) for key, own in values.items() for j, cost in own.items() if not cost]):
        (key, item), more = free[0], f" (there are {len(free):,} such costs)" * (len(free) > 1)
        source.warn(f"the cost of 0 from {key!r} offers {item!r} free{more}; empty the cell if it is no bid")


def bidders(reading: Reading, column: int | None) -> list[str]:
    """Each row's bidder. One bidder read as two could win twice, and two read as one could not both win."""
    table = reading.table
    first = {row.cell(column): row for row in reversed(table.rows)}
    names = {
        cell: table.read(row, column, read_name)
        for cell, row in sorted(first.items(), key=lambda x: x[1].line)
    }
    keys = [names[cell] for cell in table.cells(column)]
    id_column = next((i for role in ("firm id", "supplier id") for i in reading.free(role)), None)
    ids: dict[str, str] = {}
    for row, key in () if id_column is None else zip(table.rows, keys, strict=True):
        if (own := row.cell(id_column)) and ids.setdefault(key, own) != own:
            cause = f"{key!r} has the ids {shown(ids[key])} and {shown(own)}; give each bidder its own name"
            raise InputError(cause, f"line {row.line}")
    # Only as short as A and a are such names likely to be meant.
    if alike := lookalikes((key for key in dict.fromkeys(keys) if len(key) > 2), unpunctuated):
        cause = f"the bidders {alike[0]!r} and {alike[1]!r} may be one; spell them alike, or rename one"
        raise InputError(cause, f"line {table.rows[keys.index(alike[1])].line}")
    return keys


def with_terms(
    worker: Worker, table: Table, cells: Mapping[str, tuple[Row, int]], source: Source, *, divisible: bool
) -> list[Worker]:
    """The worker with the terms in these cells, which go by the keys of a `Worker`; or nobody, for a count of 0.

    A term that contradicts the worker's own is refused. If items may be `divisible`, a fractional count makes one so.
    """
    stated: dict[str, Any] = {}
    for key, (row, column) in cells.items():
        if key == "count":
            stated[key] = read_count(table, row, column, divisible=divisible or worker.divisible, least=0)
        else:
            stated[key] = (
                table.read(row, column, read_name) if key == "incumbent" else table.amount(row, column)
            )
        if (own := getattr(worker, key)) not in (stated[key], getattr(Worker, key)):
            cause = f"is {stated[key]}, but the game's list of workers says {own}; keep one of them"
            raise InputError(cause, table.place(row, column))
    if stated.get("count") == 0:
        source.note(NOT_NEEDED)
        return []
    if stated.get("count", 0) % 1 and not worker.divisible:
        stated["divisible"] = True
        source.note(IN_PARTS)
    return [replace(worker, **stated) if stated else worker]


def read_count(table: Table, row: Row, column: int | None, *, divisible: bool, least: int = 1) -> Any:
    """How many there are of an item, which is 1 for an empty cell. Only a `divisible` one may have a fraction."""
    if divisible and (amount := table.amount(row, column, 1)) % 1:
        return amount
    return table.count(row, column, limits.WORKER_COUNT, least)


def share_reader(reading: Reading, name: str) -> Callable[[Row], Number]:
    """A function that gives a row's share from 0 to 1, in the column of this field.

    Under a heading with a percent sign, plain numbers are percentages if any is above 1. If none is, they may as
    well be shares that lost their format on the way. They are read so, with a warning.
    """
    table, column, label = reading.table, reading[name], reading.label(name)

    def is_bare(row: Row) -> bool:
        return row.cell(column)[-1:].isdigit() and not is_percentage(row.cell(column))

    bare = [table.amount(row, column) for row in table.rows if is_bare(row)]
    headed = "%" in label or "percent" in label.lower()
    percent = headed and max(bare, default=0) > 1
    if headed and any(bare) and not percent:
        reading.source.warn(
            f"{max(bare)} under {shown(label)} was read as {float(max(bare)):.2%}; to be sure, put % in the cells"
        )

    def share(row: Row) -> Number:
        value = table.amount(row, column)
        if percent and is_bare(row):
            value = number(exact(value) / 100, "")
        if value > 1:
            raise InputError(
                f"must be from 0 to 1, not {value}; write 5% or 0.05", table.place(row, column or 0)
            )
        return value

    return share
