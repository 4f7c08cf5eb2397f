"""Lau and Goh's auctions: the numbers of items and of bids, then a line a bidder with its price and its items."""

from __future__ import annotations

import re
from collections import Counter
from itertools import islice

from pspe import limits
from pspe.errors import InputError, within
from pspe.formats.bids.bid_book import BidBook
from pspe.formats.bids.empty_bids import Line
from pspe.formats.notation import Notation, is_numeric
from pspe.formats.source import Source, at_most
from pspe.validation import number, shown

_COUNTS = re.compile(r"(\d{1,9})\s++(\d{1,9})", re.ASCII)
_ITEM = re.compile(r"\d{1,9}", re.ASCII)
_COMMENTS = "#%"

SAMPLE = 200
"""Lines that tell these files from edge lists, which also start with two counts."""


def is_lau_goh(source: Source) -> bool:
    """Whether the text has this form, and could not be an edge list."""
    lines = source.lines(_COMMENTS)
    if not (counts := _COUNTS.fullmatch(next(lines, (0, ""))[1])):
        return False
    rows = [line.split() for _, line in islice(lines, SAMPLE)]
    if not rows or not all(is_numeric(row[0]) for row in rows) or not all(map(_ITEM.fullmatch, rows[0][1:])):
        return False
    widths = {len(row) for row in rows}
    # An edge has two nodes, and perhaps a weight and a time.
    if (
        max(widths) > 4
        or (max(widths) == 4 and len(widths) > 1)
        or not all(_ITEM.fullmatch(row[0]) for row in rows)
    ):
        return max(widths) > 1
    nodes, edges = map(int, counts.groups())
    fits = all(_ITEM.fullmatch(item) and 0 < int(item) <= nodes for row in rows for item in row[1:])
    return fits and any(int(row[0]) > nodes for row in rows) and len(rows) + sum(1 for _ in lines) == edges


def parse_lau_goh(source: Source, reverse: bool) -> BidBook:
    """The bids. Items are counted from 1, and the lines are trusted over the counts."""
    with source.reading():
        (_, header), *lines = source.lines(_COMMENTS)
        at_most(len(lines), limits.FIRMS, "bidders")
        notation = Notation(line.split(maxsplit=1)[0] for _, line in lines)
        bids, names, entries = {}, dict[str, str](), 0
        for i, (at, line) in enumerate(lines):
            price, *fields = line.split(maxsplit=limits.FILE_ENTRIES)
            at_most(entries := entries + len(fields), limits.FILE_ENTRIES, "numbers")
            with within(f"line {at}"):
                bundle = dict.fromkeys([names.get(f) or names.setdefault(f, _item(f)) for f in fields], 1)
                if not fields:
                    raise InputError("has a price but no items")
                if len(bundle) < len(fields):
                    twice = Counter(map(int, fields)).most_common(1)[0][0]
                    raise InputError(f"lists item {twice} twice, but there is one of each")
            with within(f"line {at}, price"):
                bids[f"bidder{i}"] = [Line(at, bundle, number(notation.read(price), ""))]
        items, declared = map(int, header.split())
        last = max(map(int, names.values()))
        if items == len(lines) and last <= declared:
            items, declared = declared, items
        if declared != len(lines) or last > items:
            source.note(
                f"the first line says {items} items and {declared} bids, but the file has {len(lines)} bids "
                f"on items up to {last}"
            )
        at_most(max(items, last), limits.WORKER_ENTRIES, "items")
        return BidBook(source, bids, [str(j + 1) for j in range(max(items, last))], reverse)


def _item(field: str) -> str:
    if not _ITEM.fullmatch(field) or not int(field):
        raise InputError(f"an item is a whole number, counted from 1, not {shown(field)}")
    return str(int(field))
