"""Long tables of values or costs, with a row for each pair of a firm and a worker. A figure is for one unit."""

from __future__ import annotations

from pspe import limits
from pspe.errors import InputError, suggestion
from pspe.formats.cells import Row
from pspe.formats.headings import (
    CLUB,
    PRICES,
    WORKER,
    has_role,
)
from pspe.formats.source import Source, at_most
from pspe.formats.tables.bundles import check_spelling
from pspe.formats.tables.names import Names
from pspe.formats.tables.outliers import out_of_scale
from pspe.formats.tables.roles import Kind, Reading, counted, is_text
from pspe.formats.tables.table import Table
from pspe.formats.tables.terms import DIRECTIONS, Values, bidders, holds_bid, sells, warn_of_free_bids
from pspe.formats.tables.totals import without_summary_rows
from pspe.scalars import read_name

_PAIR_PRICES = f"{PRICES}|unit price|salary"
_PAIRS = Kind(
    "pair",
    {
        "bidder": ("firm", "supplier", "club", "firm id|supplier id", "name"),
        "item": ("worker", "worker id", "lot", "product"),
        "rate": tuple(_PAIR_PRICES.split("|")),
    },
    has="a row has only a firm, a worker or item, and the value or cost of one",
)


def has_pairs(table: Table, known: Names) -> bool:
    """Whether a table has a column of firms, one of workers and one of values.

    In a grid, workers may be called Team or Rate. So the columns of names must hold words, unless the table has
    only these three columns.
    """
    labels = {i: label for i, label in enumerate(table.header.cells) if label not in known}
    short = len(table.header.cells) == 3

    def naming(roles: str) -> list[int]:
        return [i for i, label in labels.items() if has_role(label, roles) and (short or is_text(table, i))]

    firms, workers = naming(f"{CLUB}|name"), naming(f"{WORKER}|lot|product|destination")
    if short and workers == [1]:
        firms = [0] if has_role(labels[1], WORKER) or is_text(table, 1) else []
    return bool(firms and workers) and any(has_role(label, _PAIR_PRICES) for label in labels.values())


def read_pairs(
    table: Table, source: Source, kind: str, known: Names, reverse: bool | None
) -> tuple[Values, list[str]]:
    """Firm → worker → value from a table with a row a pair, and the workers that it names."""
    reading = Reading(table, source, _PAIRS)
    firm = reading.use(0, "bidder") if reading["bidder"] is None else reading["bidder"]
    worker = reading.join_lane("item") if reading["item"] is None else reading["item"]
    price, place = reading["rate"], f"line {table.header.line}"
    if worker is None or kind == "budget-additive":
        raise InputError("has a row a pair, but needs a row a firm and a column a worker; pivot it", place)
    selling = any(map(sells, table.header.cells)) or not has_role(reading.label("rate"), "price|salary")
    if reverse is None and selling:
        raise InputError(f"could be a sale or a tender; pass {DIRECTIONS}", place)
    reading.table = table = without_summary_rows(reading.table.with_numbers_in([price]), source, price=price)
    values, seen, lines = Values(), dict[tuple[str, str], Row](), dict[str, int]()
    for row, key in zip(table.rows, bidders(reading, firm), strict=True):
        item = known.meant(table.read(row, worker, read_name))
        if known and item not in known:
            raise InputError(f"there is no worker {item!r}{suggestion(item, known)}", table.where(row))
        if (first := seen.setdefault((key, item), row)) is not row:
            raise InputError(f"{key!r} and {item!r} are already on line {first.line}", table.where(row))
        lines.setdefault(item, row.line)
        own = values.setdefault(key, {})
        if holds_bid(row.cell(price), reverse):
            own[item] = table.amount(row, price)
    at_most(len(values), limits.FIRMS, "firms")
    if not known:
        check_spelling(lines, source, strict=True)
    reading.refuse_unlike_rows()
    doubts = out_of_scale((key, j, x) for key, own in values.items() for j, x in own.items())
    reading.single_out(values, "a firm" if reverse is None else "a bidder", doubts)
    warn_of_free_bids(values, source, reverse)
    reading.finish(f"{counted(len(seen), 'row')}, each with the figure for one unit")
    return values, list(lines)
