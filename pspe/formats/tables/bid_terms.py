"""Refusing a table of bids whose other columns, or the unit of its prices, could change the answer."""

from __future__ import annotations

import re

from pspe.errors import InputError
from pspe.formats.cells import Row
from pspe.formats.source import Source
from pspe.formats.tables.columns import how_to_say, mattering, note_unused, refuse_unknown
from pspe.formats.tables.headings import (
    BID_IDS,
    BIDDER,
    ROSTER,
)
from pspe.formats.tables.table import Table, heading
from pspe.validation import shown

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


def refuse_unread(table: Table, used: list[int | None], source: Source) -> None:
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


def refuse_unit_prices(table: Table, price: int | None, bundles: list[dict[str, int]]) -> None:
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
