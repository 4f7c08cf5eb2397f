"""Rate cards: the prices a unit that suppliers quote in a tender.

A card is a grid, which `grids` reads, or has a row a rate. Such a row may have a least and a most quantity, which
give price tiers, and a fixed charge. It may also repeat the terms of its item, such as the volume.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

from pspe import limits
from pspe.errors import InputError, suggestion
from pspe.formats.cells import Row
from pspe.formats.headings import CLUB, PRICES, WORKER, has_role, heading, is_per_distance, is_per_unit, spelt
from pspe.formats.source import Source, at_most
from pspe.formats.tables.bundles import SEPARATOR, check_spelling
from pspe.formats.tables.declarations import how_to_say, listing
from pspe.formats.tables.delimited import head_rows
from pspe.formats.tables.finding import find_header
from pspe.formats.tables.grids import Grid
from pspe.formats.tables.names import Names
from pspe.formats.tables.orientation import grid_header
from pspe.formats.tables.outliers import SAMPLE, out_of_scale
from pspe.formats.tables.roles import Kind, Reading, counted, is_text, read_table
from pspe.formats.tables.terms import bidders, holds_bid, sells, with_terms
from pspe.formats.tables.totals import without_summary_rows
from pspe.game import Firm, Worker
from pspe.scalars import read_name
from pspe.validation import shown
from pspe.valuations import Rate, Rates

_ITEMS = f"{WORKER}|lot|product|bundle id"
_RATES = f"unit price|{PRICES}"
_CARD = Kind(
    "rate",
    {
        "bidder": ("supplier", "firm", "club", "supplier id|firm id", "name"),
        "rate": ("unit price", "quote", "price", "cost"),
        "min": ("min|tier start",),
        "max": ("max|tier end",),
        "fixed": ("fixed cost",),
        "id": ("bid id", "quote id"),
        "need": ("need", "volume|count"),
        "baseline_rate": ("baseline_rate",),
        "incumbent": ("incumbent",),
        "reserve": ("reserve",),
    },
    has="a rate has only a bidder, an item, min qty, max qty, a fixed cost and a bid id, and its item's volume, "
    "baseline rate, incumbent and reserve",
)
_ITEM_TERMS = {
    "need": "count",
    "baseline_rate": "baseline_rate",
    "incumbent": "incumbent",
    "reserve": "reserve",
}
_LIST = re.compile(rf"{SEPARATOR.pattern}|^\d+\s*[xX×*]\s|\s[x×]\s*\d+$")


def _header(rows: list[Row]) -> int | None:
    """The position of the header of a card with a row a rate: it has a bidder, an item and a price."""
    start = find_header(rows, spelt(_RATES), spelt(f"{CLUB}|{_ITEMS}"))
    needed = f"{CLUB}|name", f"{_ITEMS}|destination"
    found = start is not None and all(any(has_role(x, roles) for x in rows[start].cells) for roles in needed)
    return start if found else None


def says_rates(source: Source, reverse: bool | None, *, has_volumes: bool | None = None) -> bool:
    """Whether a table that might be one of whole bids is a rate card, by its first rows.

    It must be a tender with one item to a row, and a heading must say that the prices are for one unit. For items
    of which one unit each is needed, whole bids mean much the same, and a table that can be read so still is.
    `has_volumes` says whether more are needed, if the game states the needs.
    """
    with source.reading():
        rows = head_rows(source)
    if reverse is False or (start := _header(rows)) is None:
        return False
    labels, body = rows[start].cells, rows[start + 1 :]
    prices = [label for label in labels if has_role(label, _RATES)]
    if not (reverse or any(has_role(x, "cost") or sells(x) or "cost" in heading(x) for x in labels)):
        return False
    items = [i for i, label in enumerate(labels) if has_role(label, _ITEMS)]
    lists = any(_lists_several(row.cell(i)) for row in body for i in items)
    if lists or any(has_role(label, "group") for label in labels):
        return False
    quantities = any(has_role(label, "need|volume|min|max|tier start|tier end") for label in labels)
    if any(has_role(x, "unit price") or (quantities and heading(x).endswith("rate")) for x in prices):
        return True
    firm = next(i for i, label in enumerate(labels) if has_role(label, f"{CLUB}|name"))
    repeats = len({row.cell(firm) for row in body}) < len(body)
    return any(map(is_per_unit, prices)) and (quantities or (repeats if has_volumes is None else has_volumes))


def _lists_several(cell: str) -> bool:
    """Whether a cell has several items or a quantity. The commas in ``Reno, NV - Waco, TX`` part no items."""
    return bool(_LIST.search(re.sub(r", (?=[A-Z]{2}\b)", " ", cell)))


def parse_rate_card(
    source: Source, listed: Sequence[Worker], known: Names
) -> tuple[list[Firm], list[Worker]]:
    """The suppliers on a rate card, and the items.

    `listed` are the items that the game lists, if any. `known` has their names, and those of any that are not needed.
    """
    with source.reading():
        head = head_rows(source)
        for row in (row for row in head if sum(map(bool, row.cells)) == 1 and is_per_distance(row.cells[-1])):
            source.warn(
                f"the text on line {row.line} speaks of rates for a distance, but each was read as for a whole unit"
            )
        if _header(head) is None:
            found = read_table(source, Grid.KIND, grid_header)
            if all(any(is_text(found.table, i) for i in found.free(roles)) for roles in ("supplier", _ITEMS)):
                said = how_to_say(source, {"Your heading": "rate"})
                cause = f"has a row a supplier and item, but no column rate; to say which it is, give {said}"
                raise InputError(cause, f"line {found.table.header.line}")
            return Grid(found, known, True, "rates").market(listed)
        reading = read_table(source, _CARD, _header)
        reading.take(
            "item", "worker id|bundle id", fits=lambda i: any(x in known for x in reading.table.cells(i))
        )
        if _take_item(reading) is None:
            raise InputError(
                "needs a column lane or item, or an origin and a destination",
                f"line {reading.table.header.line}",
            )
        numbers = [
            reading[name] for name in ("rate", "min", "max", "fixed", "need", "baseline_rate", "reserve")
        ]
        reading.table = without_summary_rows(
            reading.table.with_numbers_in(numbers), source, price=reading["rate"]
        )
        at_most(len(reading.table.rows), limits.BIDS, "rates")
        reading.refuse_unlike_rows()
        by_item = _rows_by_item(reading, known)
        workers = _items(reading, by_item, listed)
        firms = _suppliers(reading, by_item, {worker.name for worker in workers})
        suppliers, items = counted(len(firms), "supplier"), counted(len(by_item), "item")
        summary = f"{counted(len(reading.table.rows), 'rate')} a unit, from {suppliers} on {items}"
        reading.finish(summary, harmless=lambda label: has_role(label, f"{CLUB}|{_ITEMS}|measure|miles"))
        if not (known or reading["need"] is not None):
            source.warn(
                "no volumes are stated, so one unit of each item is bought; add them, or a table of the items"
            )
        return firms, workers


def check_incumbents(firms: Sequence[Firm], workers: Sequence[Worker], source: Source) -> None:
    """Point out the incumbents who are not on the card. One may have made no bid, or be spelt differently there."""
    names = {name for firm in firms for name in (firm.name, *firm.copy_names)}
    incumbents = dict.fromkeys(worker.incumbent for worker in workers)
    if absent := [key for key in incumbents if key and key not in names]:
        others = names - incumbents.keys()
        hint = next(filter(None, (suggestion(key, others) for key in absent[:SAMPLE])), "")
        tell = source.warn if hint else source.note
        tell(
            f"has no bids from the incumbent(s) {listing(absent)}, so their items count as changing hands{hint}"
        )


def _take_item(reading: Reading) -> int | None:
    """The column of the items. Of an id and a name side by side, the first serves."""
    if reading["item"] is None and (found := reading.free(_ITEMS)):
        return reading.use(found[0], "item")
    return reading.join_lane("item") if reading["item"] is None else reading["item"]


def _rows_by_item(reading: Reading, known: Names) -> dict[str, list[Row]]:
    """Each item's rows. If the game lists the items, a rate for any other is refused."""
    table, column = reading.table, reading["item"] or 0
    names: dict[str, str] = {}
    by_item: dict[str, list[Row]] = {}
    for row in table.rows:
        if (cell := row.cell(column)) not in names:
            names[cell] = item = known.meant(table.read(row, column, read_name))
            if known and item not in known:
                raise InputError(
                    f"there is no item {item!r}{suggestion(item, known)}", table.place(row, column)
                )
        by_item.setdefault(names[cell], []).append(row)
    if not known:
        check_spelling({item: rows[0].line for item, rows in by_item.items()}, reading.source, strict=True)
    return by_item


def _items(reading: Reading, by_item: dict[str, list[Row]], listed: Sequence[Worker]) -> list[Worker]:
    """The items, with the terms that their rows repeat. All the rows of an item that state one must agree."""
    table, workers = reading.table, []
    columns = {key: i for name, key in _ITEM_TERMS.items() if (i := reading[name]) is not None}
    for worker in listed or map(Worker, by_item):
        cells = {}
        for key, i in columns.items():
            stating = {
                row.cell(i): row for row in by_item.get(worker.name, ()) if holds_bid(row.cell(i), True)
            }
            if (
                len(
                    {
                        table.read(row, i, str if key == "incumbent" else table.notation.read)
                        for row in stating.values()
                    }
                )
                > 1
            ):
                first, other, *_ = stating.values()
                cause = f"is {other.cell(i)}, but line {first.line} has {first.cell(i)} for {worker.name!r}"
                if key == "count":
                    said = how_to_say(reading.source, {table.header.cells[i]: "max qty"})
                    cause += f". If this is the most that a supplier offers, give {said}"
                raise InputError(cause, table.place(other, i))
            if stating:
                cells[key] = next(iter(stating.values())), i
        workers += with_terms(worker, table, cells, reading.source, divisible=True)
    return workers


def _suppliers(reading: Reading, by_item: dict[str, list[Row]], needed: set[str]) -> list[Firm]:
    """The suppliers in the order of the card, each with its rates for the items that are needed."""
    table, price = reading.table, reading["rate"]
    items = {row.line: item for item, rows in by_item.items() if item in needed for row in rows}
    terms = {key: i for key in ("min", "max", "fixed") if (i := reading[key]) is not None}
    cards: dict[str, dict[int, Rate]] = {}
    for row, key in zip(table.rows, bidders(reading, reading["bidder"]), strict=True):
        card = cards.setdefault(key, {})
        if row.line in items and holds_bid(row.cell(price), True):
            given: dict[str, Any] = {
                k: table.amount(row, i) for k, i in terms.items() if holds_bid(row.cell(i), True)
            }
            rate = table.amount(row, price)
            try:
                card[row.line] = Rate(items[row.line], rate, id=row.cell(reading["id"]) or None, **given)
            except InputError as error:
                raise type(error)(error.cause, table.place(row, reading[error.place] or 0)) from None
    at_most(len(cards), limits.FIRMS, "suppliers")
    _single_out(reading, cards)
    return [Firm(key, _rates(card)) for key, card in cards.items()]


def _rates(card: dict[int, Rate]) -> Rates:
    """A supplier's valuation from line → rate. An error about its tiers is put in terms of those lines."""
    try:
        return Rates(card.values())
    except InputError as error:
        lines = [*card]
        cause, place = (
            re.sub(r"rates\[(\d+)\]", lambda found: f"(line {lines[int(found[1])]})", text)
            for text in (error.cause, error.place)
        )
        raise type(error)(cause.replace("but (line", "but the other (line"), place.strip("()")) from None


def _single_out(reading: Reading, cards: dict[str, dict[int, Rate]]) -> None:
    """Warn of a rate of 0, of a supplier who may be none, and of a term that may be the supplier's and not a row's."""
    source = reading.source
    if free := [line for card in cards.values() for line, row in card.items() if not (row.rate or row.fixed)]:
        source.warn(f"the rate of 0 on line {min(free)} offers the item free; empty the cell if it is no bid")
    rates = (
        (key, row.worker, row.rate) for key, card in cards.items() for row in islice(card.values(), SAMPLE)
    )
    reading.single_out(cards, "a supplier", out_of_scale(rates))
    several = [card.values() for card in cards.values() if len({row.worker for row in card.values()}) > 1]
    for key in ("max", "fixed") if several else ():
        label = reading.label(key)
        if has_role(label, "capacity|fixed cost") and all(
            len({getattr(row, key) for row in card}) == 1 for card in several
        ):
            source.warn(
                f"{shown(label)} was read for each row apart, though each supplier has the same on all its rows. If it "
                'holds for a supplier as a whole, move it to a table of the suppliers, under "names"'
            )
