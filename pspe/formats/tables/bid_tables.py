"""Tables with a row a bid.

A bid's items are listed in one column, have a column each, or are the one lane between an origin and a
destination. Its price is for all of them together.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from unicodedata import normalize

from pspe import limits
from pspe.errors import InputError
from pspe.formats.bids.bid_book import BidBook
from pspe.formats.bids.empty_bids import Line
from pspe.formats.cells import Row
from pspe.formats.headings import (
    BIDDER,
    BLANKS,
    PRICES,
    TICKS,
    has_role,
    heading,
    is_infinite,
    is_no_bid,
    is_per_unit,
    spelt,
)
from pspe.formats.notation import is_numeric
from pspe.formats.source import Source, at_most
from pspe.formats.tables.bid_items import holds_ticks, is_list, items_by_column, items_by_lane, items_by_list
from pspe.formats.tables.bundles import group_labels
from pspe.formats.tables.declarations import how_to_say, listing
from pspe.formats.tables.delimited import head_rows, split_rows
from pspe.formats.tables.finding import find_header, table_below
from pspe.formats.tables.names import Names
from pspe.formats.tables.outliers import VERY_FAR, out_of_scale
from pspe.formats.tables.roles import UNLISTED, Kind, Reading, counted
from pspe.formats.tables.terms import DIRECTIONS, bidders, sells
from pspe.formats.tables.totals import without_summary_rows
from pspe.validation import shown

_BIDS = Kind(
    "bid",
    {"price": tuple(PRICES.split("|"))},
    has="a bid has only a bidder, items, a price for them all and a group; a quantity is written as in '3 x north'. "
    "Rates a unit, with their volumes and tiers, need --language rates or the type rates",
    cell="1 if the bid includes the item, 0 if not, or a quantity",
)


def parse_bids(
    source: Source, counts: Mapping[str, int], workers: Names, language: str, reverse: bool | None
) -> BidBook | None:
    """The bids in a table, or None if it has no such header.

    `workers` are those that a game lists, if one names this table, and `counts` says how many there are of each.
    Unless `reverse` is given, the headings say whether the bids are costs.
    """
    with source.reading():
        if (reading := _find(source)) is None:
            return None
        _take_items(reading, workers)
        price, listed = reading["price"], reading["items"]
        summed = reading.table if listed is None else reading.table.with_numbers_in([price])
        reading.table = without_summary_rows(summed, source, price=price).with_numbers_in([price])
        _take_bidder(reading)
        _take_group(reading, workers, language)
        if ids := reading.free("bid id"):
            reading.use(ids[0], "id")
        table = reading.table
        if reading["items"] is not None:
            items, bundles = items_by_list(table, reading["items"] or 0, workers, source)
        elif reading["lane"] is not None:
            items, bundles = items_by_lane(table, reading["lane"] or 0, workers, source)
        else:
            items, bundles = items_by_column(reading, workers)
        _refuse_spread_bids(reading)
        reading.refuse_unlike_rows()
        found = f"{counted(len(table.rows), 'row')} of bids on {counted(len(items), 'item')} ({listing(items, 2)})"
        reading.finish(found, harmless=lambda label: has_role(label, f"{BIDDER}|bid id"))
        if reverse is None:
            reverse = _is_tender(reading)
        bids, totals = _bids(reading, bundles, language, reverse)
        if counts and totals and any(counts.get(item) not in (n, None) for item, n in totals.items()):
            raise InputError("states other counts than the game's list of workers; keep one of them")
        _check_unit(reading, bids, counts or totals, reverse)
        _single_out(reading, bids, reverse, bool(counts or totals))
        if (
            UNLISTED not in reading.meanings.values()
            and not (workers or totals)
            and all(n == 1 for own in bundles for n in own.values())
        ):
            source.note(
                f"one of each item that the bids name is taken to be {'needed' if reverse else 'for sale'}"
            )
        return BidBook(
            source,
            bids,
            items,
            reverse,
            not has_role(reading.label("bidder"), "employer|name"),
            counts=totals,
        )


def _bids(
    reading: Reading, bundles: list[dict[str, int]], language: str, reverse: bool
) -> tuple[dict[str, list[Line]], dict[str, int]]:
    """Each bidder's bids; and the need or the supply of each item, if a row without a price states it."""
    table, price, group = reading.table, reading["price"], reading["group"]
    bids, totals, declined = dict[str, list[Line]](), dict[str, int](), list[int]()
    for row, key, bundle in zip(table.rows, bidders(reading, reading["bidder"]), bundles, strict=True):
        cell = row.cell(price)
        if cell in BLANKS and not totals and has_role(key, "need|count" if reverse else "supply|stock|count"):
            totals = bundle
            reading.source.note(
                f"the row {key!r} on line {row.line} gives the {'need' if reverse else 'supply'}"
            )
        elif cell and (is_no_bid(cell) or (reverse and is_infinite(cell))):
            declined.append(row.line)
        else:
            groups = table.read(row, group, group_labels) if group is not None and language == "or" else ()
            bids.setdefault(key, []).append(
                Line(row.line, bundle, table.amount(row, price), groups, row.cell(reading["id"]) or None)
            )
    if not bids:
        raise InputError("has no row with a price")
    if declined:
        reading.source.note(
            f"{len(declined):,} row(s) decline to bid and were skipped, the first on line {declined[0]}"
        )
    return bids, totals


def _single_out(reading: Reading, bids: Mapping[str, list[Line]], reverse: bool, has_counts: bool) -> None:
    """Warn of a cost of 0, and of a bidder who may be none."""
    if reverse and (
        free := [bid.line for own in bids.values() for bid in own if bid.items and not bid.value]
    ):
        reading.source.warn(
            f"the cost of 0 on line {min(free)} offers the items free; delete it if it is no bid"
        )
    prices = ((key, frozenset(bid.items.items()), bid.value) for key, own in bids.items() for bid in own)
    doubts = out_of_scale(prices)
    if not has_counts:
        # The largest quantity would become the supply.
        lines = [(key, bid.items) for key, own in bids.items() for bid in own]
        if any(n > 1 for _, bundle in lines for n in bundle.values()):
            doubts |= out_of_scale(
                ((key, *entry) for key, bundle in lines for entry in bundle.items()), VERY_FAR
            )
    reading.single_out(bids, "a bidder", doubts)


def _check_unit(
    reading: Reading, bids: Mapping[str, list[Line]], needs: Mapping[str, int], reverse: bool
) -> None:
    """Refuse prices that are said to be for one unit, where they would be read as those of whole bids.

    That is so if a bid has several units, or if a tender needs more than its rows offer, at one unit each.
    """
    table, price = reading.table, reading["price"]
    label = f"{reading.label('price')} {table.units.cell(price) if table.units else ''}".strip()
    per_unit, lines = is_per_unit(label), [bid for own in bids.values() for bid in own]
    if several := [(bid.line, units) for bid in lines if (units := sum(bid.items.values())) > 1]:
        if per_unit:
            cause = f"bids on {min(several)[1]:,} items, but {shown(label)} seems to be the price of one"
            advice = "give each bid's total, under a heading without that unit"
            raise InputError(f"{cause}; {advice}", f"line {min(several)[0]}")
        return
    offered = Counter(item for bid in lines for item in bid.items)
    short = [item for item, n in offered.items() if needs.get(item, 1) > n]
    if reverse and (large := short or [item for item in offered if per_unit and needs.get(item, 1) > 1]):
        doubt = (
            f"{shown(label)} may be a rate for any number of units, but a row is read as one bid for one unit, and "
            f"{needs[large[0]]:,} of {large[0]!r} are needed. For rates, give this table the type rates"
        )
        if short and per_unit:
            raise InputError(doubt, f"line {table.header.line}")
        reading.source.warn(doubt)


def _refuse_spread_bids(reading: Reading) -> None:
    """Refuse a list of items in which one bid's id is on several rows: each would be read as a bid of its own."""
    for column in (
        [reading["id"], *reading.free("bid id")] if UNLISTED not in reading.meanings.values() else ()
    ):
        first: dict[tuple[str, str], Row] = {}
        for row in reading.table.rows:
            key = row.cell(reading["bidder"]), row.cell(column)
            if row.cell(column) and (other := first.setdefault(key, row)) is not row:
                cause = f"the bid {shown(row.cell(column))} is also on line {other.line}"
                raise InputError(
                    f"{cause}; a bid is one row, with all its items in one cell", f"line {row.line}"
                )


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
    """Whether the text has the header of a table of bids, with prices that are headed as costs."""
    labels = _headings(source)
    return labels.isdisjoint(spelt("price")) and not labels.isdisjoint(spelt("cost"))


def _headings(source: Source) -> set[str]:
    """The folded headings of a table of bids. There are none if the source is something else."""
    with source.reading():
        rows = head_rows(source) if speaks_of_prices(source) else []
    start = _header(rows)
    return set() if start is None else set(map(heading, rows[start].cells))


def speaks_of_prices(source: Source) -> bool:
    """Whether the word for a price occurs at all. Splitting a large file of another kind would delay its refusal."""
    lower = normalize("NFKC", source.text).lower()
    return any(
        word in lower
        for word in ("bid", "value", "valuation", "price", "amount", "offer", "cost", "quote", "rate")
    )


def _header(rows: list[Row]) -> int | None:
    """The position of the header of a table of bids: a row of three or more cells, one of which is a price."""
    start = find_header(rows, spelt(PRICES), spelt(f"{BIDDER}|bundle"))
    if start is None or len(rows[start].cells) < 3:
        return None
    labels = set(map(heading, rows[start].cells))
    # Networks and rosters have costs too.
    others = {"from", "source", *spelt("weight|count|need|supply")}
    return None if labels.isdisjoint(spelt(f"price|{BIDDER}") - {"name"}) and labels & others else start


def _find(source: Source) -> Reading | None:
    """The table of bids, if there is one. It may have more cells than others, as most are empty."""
    if not speaks_of_prices(source):
        return None
    rows, delimiter = split_rows(source, limits.BID_CELLS)
    if (start := _header(rows)) is None:
        return None
    table = table_below(start, rows, delimiter, source)
    at_most(len(table.rows), limits.BIDS, "bids")
    at_most(len(table.rows) * len(table.header.cells), limits.BID_CELLS, "cells")
    return Reading(table, source, _BIDS)


def _is_tender(reading: Reading) -> bool:
    """Whether the bids are costs, by the headings. Where these disagree, the user is asked or told."""
    who, what, place = reading.label("bidder"), reading.label("price"), f"line {reading.table.header.line}"
    if has_role(what, "cost"):
        reading.source.note(f"the column {what!r} makes this a tender, which the lowest bids win")
        return True
    listed = reading["items"] is not None or reading["lane"] is not None
    quoted = "quote" in heading(what) or heading(what).endswith("rate")
    selling = quoted or sells(who) or sells(reading.label("items")) or reading["lane"] is not None
    doubt = f"a table with the columns {who!r} and {what!r} could be a sale or a tender"
    # Stored tables with a column an item must still open as the sales that they were.
    if selling and (listed or not has_role(what, "price")):
        raise InputError(f"{doubt}; head the column 'cost', or pass {DIRECTIONS}", place)
    if selling:
        reading.source.warn(f"{place}: {doubt}. It was read as a sale; pass {DIRECTIONS}")
    return False


def _take_items(reading: Reading, workers: Names) -> None:
    """Find the column that lists each bid's items, or its origin and destination. An item may be called Lot too."""
    table, labels = reading.table, reading.table.header.cells

    def lists(column: int) -> bool:
        no_zeros = is_list(labels[column]) and "0" not in table.cells(column)
        return labels[column] not in workers and (no_zeros or not holds_ticks(table, column))

    # An id and a name side by side say the same.
    if reading.take("items", "bundle", fits=lists) is None and (
        ids := [*filter(lists, reading.free("bundle id"))]
    ):
        reading.use(ids[0], "items")

    def places(column: int) -> bool:
        """Whether a column holds places, which may be postcodes, and not the quantities of an item."""
        return lists(column) and not all(
            len(cell) < 4 and is_numeric(cell) for cell in table.cells(column) if cell
        )

    if reading["items"] is None and all(
        any(map(places, reading.free(end))) for end in ("origin", "destination")
    ):
        reading.join_lane("lane")


def _take_bidder(reading: Reading) -> None:
    """Find the column of the bidders' names. Failing any such heading, a first column of words serves."""
    table, wide = reading.table, reading["items"] is None and reading["lane"] is None

    def names(column: int) -> bool:
        # An item may be called Carrier.
        supplier = has_role(table.header.cells[column], "supplier|supplier id")
        return not (column and wide and supplier and holds_ticks(table, column))

    if reading.take("bidder", "firm|name", "supplier", "firm id", "supplier id", fits=names) is None:
        first = {cell.lower() for cell in table.cells(0)}
        unfit = 0 in reading.meanings or has_role(table.header.cell(0), "id|remark")
        if unfit or first.issubset(TICKS) or any(map(is_numeric, first)):
            raise InputError("a table of bids needs a column named bidder", f"line {table.header.line}")
        reading.use(0, "bidder")


def _take_group(reading: Reading, workers: Names, language: str) -> None:
    """Find the column of the bids' groups. Among XOR bids with a column an item, a Group of ticks is an item."""
    table, sure = reading.table, language == "or" or reading["items"] is not None
    reading.take(
        "group",
        "group",
        fits=lambda i: sure or not (table.header.cells[i] in workers or holds_ticks(table, i)),
    )
    if (label := reading.label("group")) and label in workers:
        cause = f"{label!r} is both a worker and the column of the bids' groups; rename the worker"
        raise InputError(cause, f"line {table.header.line}")
    if label and language == "xor":
        reading.source.note(
            f"the column {label!r} changes nothing, since all of a bidder's rows exclude each other; with "
            "--language or, only those in one group do"
        )
