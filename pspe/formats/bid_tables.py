"""A table with a row a bid."""

from __future__ import annotations

import re
from collections.abc import Collection

from pspe import limits
from pspe.errors import InputError, within
from pspe.formats.empty_bids import Line, net_of_empty_bid, net_of_empty_bids, note_empty_bids
from pspe.formats.headings import (
    FIRM,
    FIRM_IDS,
    GROUPS,
    IDS,
    NOT_ITEMS,
    PRICE,
    REMARKS,
    TICKS,
)
from pspe.formats.notation import is_numeric
from pspe.formats.sheets import check_size, preferred_column, worker_columns
from pspe.formats.source import Source
from pspe.formats.tables import BLANKS, Table, find_header, heading, split_rows
from pspe.formats.totals import without_summary_rows
from pspe.game import Firm, Game
from pspe.scalars import lookalikes, read_name
from pspe.validation import shown


def parse_bids(source: Source, workers: Collection[str] = (), language: str = "xor") -> Game | None:
    """The auction in a table with a row a bid and a 0/1 column an item; None if it has no such header.

    `workers` are those that a game lists, if one names this table. In the `language` ``or``, a bidder's rows may
    win together unless they share a label in the column ``group``.
    """
    # Splitting a large file of another kind would only delay its refusal.
    lower = source.text.lower()
    if not any(label in lower for label in PRICE):
        return None
    with within(file=source.name):
        rows, delimiter = split_rows(source)
        start = find_header(rows, PRICE, FIRM)
        if start is None or len(rows[start].cells) < 3:
            return None
        table = Table.below(start, rows, delimiter, source)
        check_size(table, "bids", limits.BIDS)
        price = table.column(PRICE)
        table = without_summary_rows(table, source, price=price)
        bidder = _bidder_column(table, source)
        for item in table.named_columns([bidder, price]):
            if item not in workers and heading(item) in NOT_ITEMS:
                cause = f"a table of bids has a 0/1 column for each item, and {item!r} seems not to be one"
                raise InputError(f"{cause}; rename it if it is", f"line {table.header.line}")
        group = _group_column(table, workers) if language == "or" else None
        items = worker_columns(table, [bidder, price, group], workers, source)
        table = table.with_numbers_in([price])
        bids: dict[str, list[Line]] = {}
        ids: dict[str, str] = {}
        empty, id_column = [], table.column(FIRM_IDS)
        for row in table.rows:
            key, value = table.read(row, bidder, read_name), table.amount(row, price)
            if id_column != bidder and (own := row.cell(id_column)) and ids.setdefault(key, own) != own:
                cause = (
                    f"{key!r} has the ids {shown(ids[key])} and {shown(own)}; give each bidder its own name"
                )
                raise InputError(cause, f"line {row.line}")
            team = [item for item, i in items.items() if table.read(row, i, _ticked)]
            bids.setdefault(key, []).append(
                Line(row.line, team, value, table.read(row, group, _labels) if group is not None else ())
            )
            if not team:
                empty.append(row.line)
        note_empty_bids(empty, source, exclusive=language == "xor")
        # One bidder read as two could win twice. Only as short as A and a are such names likely to be meant.
        if alike := lookalikes(key for key in bids if len(key) > 2):
            line = next(row.line for row in table.rows if read_name(row.cell(bidder)) == alike[1])
            cause = f"the bidders {alike[0]!r} and {alike[1]!r} may be one; spell them alike, or rename one"
            raise InputError(cause, f"line {line}")
        valuation = net_of_empty_bid if language == "xor" else net_of_empty_bids
        firms = [Firm(key, valuation(own)) for key, own in bids.items()]
        return Game(list(items), firms, notes=source.notes)


def _group_column(table: Table, workers: Collection[str]) -> int | None:
    column = table.column(GROUPS)
    if (label := table.header.cell(column)) in workers:
        cause = f"{label!r} is both a worker and the column of the bids' groups; rename the worker"
        raise InputError(cause, f"line {table.header.line}")
    return column


def _labels(cell: str) -> list[str]:
    labels = (label.strip() for label in re.split(r"[,;|+]", cell))
    return [read_name(label) for label in labels if label not in BLANKS]


def _bidder_column(table: Table, source: Source) -> int:
    column = preferred_column(table, FIRM - FIRM_IDS, FIRM_IDS)
    if column is not None:
        return column
    first = {row.cell(0).lower() for row in table.rows}
    if first.issubset(TICKS) or any(map(is_numeric, first)) or heading(table.header.cell(0)) in IDS | REMARKS:
        raise InputError("a table of bids needs a column named bidder", f"line {table.header.line}")
    source.note("the first column was taken to name the bidders")
    return 0


def _ticked(cell: str) -> bool:
    word = cell.lower()
    if word[1:2] in (".", ",") and word[2:] in ("0", "00"):
        word = word[0]
    if word not in TICKS:
        raise InputError(f"must be 1 if the bid includes the item, and 0 if not, but is {shown(cell)}")
    return TICKS[word]
