"""A table with a row a bid. Its items are listed in one column, or have a column each."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

from pspe import limits
from pspe.errors import InputError
from pspe.formats.bid_book import BidBook
from pspe.formats.bundles import SEPARATOR, Bundles, check_places, check_spelling, unpunctuated
from pspe.formats.cells import Row
from pspe.formats.columns import how_to_say, listing, mattering, note_unused, refuse_unknown
from pspe.formats.empty_bids import Line
from pspe.formats.headings import (
    BID_IDS,
    BIDDER,
    BIDDER_IDS,
    BUNDLE,
    BUNDLE_IDS,
    COST,
    EMPLOYER,
    FIRM,
    FIRM_IDS,
    FIRM_TERMS,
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
from pspe.formats.notation import Notation, is_numeric
from pspe.formats.sheets import worker_columns
from pspe.formats.source import Source, at_most
from pspe.formats.tables import BLANKS, Table, find_header, head_rows, heading, split_rows
from pspe.formats.totals import without_summary_rows
from pspe.formats.unread import is_measure, is_particular, is_term
from pspe.scalars import lookalikes, narrow, read_name
from pspe.validation import shown, whole

_DIRECTIONS = (
    "--reverse if the lowest bids win, or --sale if the highest do (in Python or a game file's auction, "
    "reverse is true or false)"
)
_NO_BID = re.compile(r"(?i)no[ -]?(bid|quote|offer)|declined?")
_CURRENCY = {
    "currency",
    "ccy",
    "cur",
    "curr",
    "curr.",
    "currencycode",
    "priceunit",
    "ratebasis",
    "pricebasis",
}
_STANDING = {"valid", "active", "eligible", "compliant", "include", "withdrawn", "excluded", "disqualified"}
_VOID = re.compile(
    r"(?i)withdrawn|rejected|invalid|void|cancell?ed|disqualified|excluded|expired|superseded|non-?compliant"
)
# A price for each of something, other than a stretch of time or the bid itself.
_UNIT_PRICE = re.compile(
    r"(?i)\beach\b|(?:\bper\b|/)\s*+(?!(?:y|yr|year|a|annum|jahr|an|quarter|mo|month|wk|week|day|bid|bundle"
    r"|package|contract)\b)[^\W\d]"
)
_NUMBERED = re.compile(r"(\D*+)(\d{1,9})")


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
            items, bundles = _by_column(table, [bidder, price, group], workers, source)
        else:
            _refuse_unread(table, [bidder, price, group, listed], source)
            items, bundles = _by_list(table, listed, workers, source)
        _refuse_unit_prices(table, price, bundles)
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
            source.note(f"the cost of 0 on line {min(free)} offers the items free; delete it if it is no bid")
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
    words = {_tick_word(row.cell(column)) for row in table.rows}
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


def _refuse_unread(table: Table, used: list[int | None], source: Source) -> None:
    """Refuse the other columns beside a list of items, if they could change the answer."""
    unused = table.named_columns(used)
    for label, column in unused.items():
        if heading(label) in BID_IDS:
            _refuse_spread_bids(table, used[0], column)
        else:
            _refuse_unlike_bids(table, column, source)
    unknown = mattering({key: i for key, i in unused.items() if heading(key) not in BIDDER | BID_IDS}, table)
    has = "a bid has only a bidder, items, a price for them all and a group"
    if any(heading(label) in ROSTER["count"] for label in unknown):
        has += " (write a quantity as in '3 x north')"
    refuse_unknown(unknown, has, table, source)
    note_unused(unused, source)


def _refuse_unlike_bids(table: Table, column: int, source: Source) -> None:
    """Refuse a column of words by which some bids are in other money than the rest, or do not stand."""
    label = table.header.cell(column)
    rows = {row.cell(column).casefold(): row for row in reversed(table.rows)}
    if heading(label) in _CURRENCY and len(rows.keys() - {""}) > 1:
        row, advice = max(rows[word] for word in rows if word), "convert the prices to one"
    elif void := [row for word, row in rows.items() if _VOID.fullmatch(word)]:
        row, advice = min(void), "delete the bids that do not stand"
    elif heading(label).rstrip("?") in _STANDING and len(rows) > 1:
        row, advice = max(rows.values()), "delete the bids that do not stand"
    else:
        return
    otherwise = (
        "drop the column"
        if source.all_data
        else f"leave the column out with {how_to_say(source, {label: ''})}"
    )
    cause = f"has {shown(row.cell(column))} under {shown(label)}, but would count like any other bid"
    raise InputError(f"{cause}; {advice}, or {otherwise}", f"line {row.line}")


def _refuse_unit_prices(table: Table, price: int | None, bundles: list[dict[str, int]]) -> None:
    """Refuse a bid on several units if the prices are said to be for one."""
    label = f"{table.header.cell(price)} {table.units.cell(price) if table.units else ''}".strip()
    for row, bundle in zip(table.rows, bundles, strict=True) if _UNIT_PRICE.search(label) else ():
        if (units := sum(bundle.values())) > 1:
            cause = f"bids on {units:,} items, but {shown(label)} seems to be the price of one"
            raise InputError(
                f"{cause}; give each bid's total, under a heading without that unit", f"line {row.line}"
            )


def _refuse_spread_bids(table: Table, bidder: int | None, column: int) -> None:
    first: dict[tuple[str, str], Row] = {}
    for row in table.rows:
        if (
            row.cell(column)
            and (other := first.setdefault((row.cell(bidder), row.cell(column)), row)) is not row
        ):
            cause = f"the bid {shown(row.cell(column))} is also on line {other.line}"
            raise InputError(f"{cause}; a bid is one row, with all its items in one cell", f"line {row.line}")


def _by_list(
    table: Table, column: int, workers: Collection[str], source: Source
) -> tuple[list[str], list[dict[str, int]]]:
    """The items, and each row's bundle."""
    reader, lines = Bundles(workers), dict[str, int]()
    bundles = _limited(table.read(row, column, reader.read) for row in table.rows)
    for row, bundle in zip(table.rows, bundles, strict=True):
        for item in bundle:
            lines.setdefault(item, row.line)
    at_most(len(lines), limits.WORKER_ENTRIES, "items")
    if not workers:
        check_spelling(lines, source, strict=True)
        check_places(((row.line, row.cell(column)) for row in table.rows), source)
        if all(
            is_numeric(row.cell(column)) and len(own) < 2
            for row, own in zip(table.rows, bundles, strict=True)
        ):
            source.note(
                f"the numbers under {table.header.cell(column)!r} were taken to name items; "
                "write a quantity as in '3 x lot'"
            )
    return _in_order(lines), bundles


def _in_order(items: Collection[str]) -> list[str]:
    """By their numbers if all are named like L1 and L20, and else as they came."""
    keys = {item: (found[1], int(found[2])) for item in items if (found := _NUMBERED.fullmatch(item))}
    return sorted(keys, key=keys.__getitem__) if len(keys) == len(items) else list(items)


def _by_column(
    table: Table, taken: list[int | None], workers: Collection[str], source: Source
) -> tuple[list[str], list[dict[str, int]]]:
    """The items that have a column each, and each row's bundle."""
    for item in table.named_columns(taken):
        if item not in workers and heading(item) in NOT_ITEMS:
            cause = (
                f"a table of bids lists its items or has a column for each, and {item!r} seems not to be one"
            )
            raise InputError(f"{cause}; rename it if it is", f"line {table.header.line}")
    items = worker_columns(table, taken, workers, source)
    names, known = {i: item for item, i in items.items()}, {"": 0, "0": 0, "1": 1}

    def quantity(row: Row, column: int, cell: str) -> int:
        if cell not in known:
            known[cell] = table.read(row, column, _quantity)
        if known[cell] > 1 and not workers and _is_no_item(names[column]):
            raise InputError(
                f"{shown(cell)} would be read as a quantity of the item {names[column]!r}; delete the column, or "
                'list the "workers" in a game file if it is one',
                f"line {row.line}",
            )
        return known[cell]

    def bundle(row: Row) -> dict[str, int]:
        filled = [(i, cell) for i, cell in enumerate(row.cells) if cell and cell != "0" and i in names]
        return {names[i]: n for i, cell in filled if (n := quantity(row, i, cell))}

    if not workers and (alike := lookalikes(items)):
        check_spelling(dict.fromkeys(alike, table.header.line), source, strict=False)
    return list(items), _limited(map(bundle, table.rows))


def _is_no_item(label: str) -> bool:
    """Whether a column of numbers is rather about the bid. A single letter, such as x, is an item."""
    about = is_term(label) or is_measure(label) or (len(label) > 1 and is_particular(label))
    return about or heading(label) in FIRM_TERMS | COST | OTHER_PRICE


def _limited(bundles: Iterator[dict[str, int]]) -> list[dict[str, int]]:
    kept, size = [], 0
    for bundle in bundles:
        kept.append(bundle)
        at_most(size := size + len(bundle), limits.FILE_ENTRIES, "items in all its bids")
    return kept


def _tick_word(cell: str) -> str:
    word = narrow(cell).lower()
    return word[0] if word[1:2] in (".", ",") and word[2:] in ("0", "00") else word


def _quantity(cell: str) -> int:
    cell = narrow(cell)
    if (word := _tick_word(cell)) in TICKS:
        return int(TICKS[word])
    if not is_numeric(cell) or not cell[0].isdigit() or not cell[-1].isdigit():
        raise InputError(
            f"must be 1 if the bid includes the item, 0 if not, or a quantity, but is {shown(cell)}. "
            "To name a bid's items instead, put them all in one column headed items"
        )
    if cell[-4:] in (".000", ",000") and cell[:-4].isdigit():
        raise InputError(f"{shown(cell)} is ambiguous; write {cell[:-4]} or {cell[:-4]}000")
    return whole(
        Notation([cell], ";" if "," in cell else "").read(cell), "", least=0, most=limits.WORKER_COUNT
    )
