"""A table with a row a bid. Its items are listed in one column, or have a column each."""

from __future__ import annotations

import re
from collections.abc import Collection

from pspe import limits
from pspe.errors import InputError
from pspe.formats.bids.bid_book import BidBook
from pspe.formats.bids.empty_bids import Line
from pspe.formats.cells import Row
from pspe.formats.notation import is_numeric
from pspe.formats.source import Source, at_most
from pspe.formats.tables.bid_items import items_by_column, items_by_list, tick_word
from pspe.formats.tables.bid_terms import refuse_unit_prices, refuse_unread
from pspe.formats.tables.bundles import SEPARATOR, unpunctuated
from pspe.formats.tables.columns import how_to_say, listing
from pspe.formats.tables.headings import (
    BIDDER,
    BIDDER_IDS,
    BUNDLE,
    BUNDLE_IDS,
    COST,
    EMPLOYER,
    FIRM,
    FIRM_IDS,
    GROUPS,
    IDS,
    NOT_ITEMS,
    OTHER_PRICE,
    PRICE,
    REMARKS,
    ROSTER,
    SUPPLIER,
    SUPPLY,
    TICKS,
)
from pspe.formats.tables.table import BLANKS, Table, find_header, head_rows, heading, split_rows
from pspe.formats.tables.totals import without_summary_rows
from pspe.scalars import lookalikes, read_name
from pspe.validation import shown

_DIRECTIONS = (
    "--reverse if the lowest bids win, or --sale if the highest do (in Python or a game file's auction, "
    "reverse is true or false)"
)
_NO_BID = re.compile(r"(?i)no[ -]?(bid|quote|offer)|declined?")


def parse_bids(
    source: Source, workers: Collection[str] = (), language: str = "xor", reverse: bool | None = None
) -> BidBook | None:
    """The bids in a table; None if it has no such header.

    `workers` are those that a game lists, if one names this table. Unless `reverse` is given, the headings
    say whether the bids are costs.
    """
    with source.reading():
        if (table := _table(source)) is None:
            return None
        price = table.preferred(PRICE, COST, OTHER_PRICE)
        listed = _list_column(table, workers)
        table = without_summary_rows(
            table if listed is None else table.with_numbers_in([price]), source, price=price
        )
        table = table.with_numbers_in([price])
        bidder = _bidder_column(table, listed, source)
        group = _group_column(table, workers, language, listed, source)
        if listed is None:
            items, bundles = items_by_column(table, [bidder, price, group], workers, source)
        else:
            refuse_unread(table, [bidder, price, group, listed], source)
            items, bundles = items_by_list(table, listed, workers, source)
        refuse_unit_prices(table, price, bundles)
        bids: dict[str, list[Line]] = {}
        declined = []
        for row, key, bundle in zip(table.rows, _bidders(table, bidder), bundles, strict=True):
            if _NO_BID.fullmatch(row.cell(price)):
                declined.append(row.line)
                continue
            groups = table.read(row, group, _labels) if group is not None and language == "or" else ()
            bids.setdefault(key, []).append(Line(row.line, bundle, table.amount(row, price), groups))
        if not bids:
            raise InputError("has no row with a price")
        if declined:
            source.note(
                f"{len(declined):,} row(s) decline to bid and were skipped, the first on line {declined[0]}"
            )
        if reverse is None:
            reverse = _is_tender(table, bidder, price, listed, source)
        if reverse and (
            free := [bid.line for own in bids.values() for bid in own if bid.items and not bid.value]
        ):
            source.warn(f"the cost of 0 on line {min(free)} offers the items free; delete it if it is no bid")
        if listed is not None and not workers and all(n == 1 for bundle in bundles for n in bundle.values()):
            source.note(
                f"one of each item that the bids name is taken to be {'needed' if reverse else 'for sale'}"
            )
        return BidBook(source, bids, items, reverse, heading(table.header.cell(bidder)) not in EMPLOYER)


def no_bids(source: Source) -> str:
    """What a table lacks to be one of bids, with the headings that it has."""
    with source.reading():
        header = max(head_rows(source), key=lambda row: len(row.cells), default=Row(1, []))
    cause = (
        "needs the columns bidder and bid (or cost, in a tender), and a column items or one for each item. "
        f"It has {listing(header.cells)}"
    )
    said = how_to_say(source, {"Your heading": "bid"})
    return cause if source.all_data else f"{cause}; say which is which, as in {said}"


def has_bids(source: Source) -> bool:
    """Whether the text has the header of a table of bids."""
    return bool(_headings(source))


def has_costs(source: Source) -> bool:
    """Whether it has, and the prices are headed as costs."""
    labels = _headings(source)
    return labels.isdisjoint(PRICE) and not labels.isdisjoint(COST)


def _headings(source: Source) -> set[str]:
    with source.reading():
        rows = head_rows(source) if _speaks_of_prices(source) else []
    start = _header(rows)
    return set() if start is None else set(map(heading, rows[start].cells))


def _speaks_of_prices(source: Source) -> bool:
    """Splitting a large file of another kind would only delay its refusal."""
    lower = source.text.lower()
    return any(label in lower for label in PRICE | COST | OTHER_PRICE)


def _header(rows: list[Row]) -> int | None:
    start = find_header(rows, PRICE | COST | OTHER_PRICE, BIDDER | BUNDLE)
    if start is None or len(rows[start].cells) < 3:
        return None
    labels = set(map(heading, rows[start].cells))
    # Networks and rosters have costs too.
    others = {"from", "source", *ROSTER["weight"], *ROSTER["count"], *SUPPLY}
    return None if labels.isdisjoint(PRICE | BIDDER - {"name"}) and labels & others else start


def _table(source: Source) -> Table | None:
    if not _speaks_of_prices(source):
        return None
    rows, delimiter = split_rows(source, limits.BID_CELLS)
    if (start := _header(rows)) is None:
        return None
    table = Table.below(start, rows, delimiter, source)
    at_most(len(table.rows), limits.BIDS, "bids")
    at_most(len(table.header.cells), limits.WORKER_ENTRIES, "columns")
    at_most(len(table.rows) * len(table.header.cells), limits.BID_CELLS, "cells")
    return table


def _is_tender(table: Table, bidder: int, price: int | None, listed: int | None, source: Source) -> bool:
    """Whether the bids are costs, by the headings. Where these disagree, the user is asked or told."""
    who, what = table.header.cell(bidder), table.header.cell(price)
    if heading(what) in COST:
        source.note(f"the column {what!r} makes this a tender, which the lowest bids win")
        return True
    selling = heading(who) in SUPPLIER or "quote" in heading(what) or heading(what).endswith("rate")
    selling |= heading(table.header.cell(listed)).startswith(("lane", "route"))
    doubt = f"a table with the columns {who!r} and {what!r} could be a sale or a tender"
    # Stored tables with a column an item must still open as the sales that they were.
    if selling and (listed is not None or heading(what) not in PRICE):
        raise InputError(
            f"{doubt}; head the column 'cost', or pass {_DIRECTIONS}", f"line {table.header.line}"
        )
    if selling:
        source.note(f"line {table.header.line}: {doubt}. It was read as a sale; pass {_DIRECTIONS}")
    return False


def _bidder_column(table: Table, listed: int | None, source: Source) -> int:
    for labels in (FIRM - FIRM_IDS, SUPPLIER - BIDDER_IDS, FIRM_IDS, BIDDER_IDS):
        column = table.column(labels)
        if column is not None:
            # An item may be called Carrier.
            item = column and listed is None and heading(table.header.cell(column)) in SUPPLIER
            if not (item and _holds_ticks(table, column)):
                return column
    first = {row.cell(0).lower() for row in table.rows}
    unfit = listed == 0 or heading(table.header.cell(0)) in IDS | REMARKS
    if unfit or first.issubset(TICKS) or any(map(is_numeric, first)):
        raise InputError("a table of bids needs a column named bidder", f"line {table.header.line}")
    source.note("the first column was taken to name the bidders")
    return 0


def _bidders(table: Table, column: int) -> list[str]:
    """Each row's bidder. One bidder read as two could win twice."""
    keys = [table.read(row, column, read_name) for row in table.rows]
    id_column = table.preferred(FIRM_IDS, BIDDER_IDS)
    ids: dict[str, str] = {}
    for row, key in zip(table.rows, keys, strict=True):
        if id_column != column and (own := row.cell(id_column)) and ids.setdefault(key, own) != own:
            cause = f"{key!r} has the ids {shown(ids[key])} and {shown(own)}; give each bidder its own name"
            raise InputError(cause, f"line {row.line}")
    # Only as short as A and a are such names likely to be meant.
    if alike := lookalikes((key for key in dict.fromkeys(keys) if len(key) > 2), unpunctuated):
        cause = f"the bidders {alike[0]!r} and {alike[1]!r} may be one; spell them alike, or rename one"
        raise InputError(cause, f"line {table.rows[keys.index(alike[1])].line}")
    return keys


def _holds_ticks(table: Table, column: int) -> bool:
    """Whether the column could be an item's. Cells such as x and y side by side are rather names."""
    words = {tick_word(row.cell(column)) for row in table.rows}
    return words.issubset(TICKS) and not {"x", "y"} <= words


def _list_column(table: Table, workers: Collection[str]) -> int | None:
    """The column that lists each bid's items, if there is one. An item may be called Lot too."""

    def lists(column: int, label: str) -> bool:
        if heading(label) not in BUNDLE | BUNDLE_IDS or label in workers:
            return False
        no_zeros = heading(label) in NOT_ITEMS and all(row.cell(column) != "0" for row in table.rows)
        return no_zeros or not _holds_ticks(table, column)

    found = [heading(label) for i, label in enumerate(table.header.cells) if lists(i, label)]
    # An id and a name side by side say the same.
    return table.preferred(BUNDLE.intersection(found), set(found[:1]))


def _group_column(
    table: Table, workers: Collection[str], language: str, listed: int | None, source: Source
) -> int | None:
    if (
        column := table.column(GROUPS)
        if language == "or" or listed is not None
        else _xor_groups(table, workers)
    ) is None:
        return None
    label = table.header.cell(column)
    if label in workers:
        cause = f"{label!r} is both a worker and the column of the bids' groups; rename the worker"
        raise InputError(cause, f"line {table.header.line}")
    if language == "xor":
        source.note(
            f"the column {label!r} changes nothing, since all of a bidder's rows exclude each other; with "
            "--language or, only those in one group do"
        )
    return column


def _xor_groups(table: Table, workers: Collection[str]) -> int | None:
    """Among XOR bids with a column an item, a column Group that holds ticks is an item."""
    named = (
        i for i, label in enumerate(table.header.cells) if heading(label) in GROUPS and label not in workers
    )
    return next((i for i in named if not _holds_ticks(table, i)), None)


def _labels(cell: str) -> list[str]:
    labels = (label.strip() for label in SEPARATOR.split(cell)[::2])
    return [read_name(label) for label in labels if label not in BLANKS]
