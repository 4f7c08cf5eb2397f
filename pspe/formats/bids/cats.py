"""Bid files of the Combinatorial Auction Test Suite (CATS).

They name no bidders: bids exclude each other by sharing a dummy good. So a bidder is a connected
component of the bids under shared dummies. It is an XOR bidder if no two of its bids can both win, and
otherwise an OR bidder whose groups are the dummies.

The Spectrum Auction Test Suite (SATS) also writes this format, and says so in a comment. Its file for a single
bidder has no dummies, although the bids exclude each other.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import filterfalse, islice
from typing import Any

from pspe import limits
from pspe.errors import InputError, suggestion, within
from pspe.formats.bids.empty_bids import Line, net_of_empty_bid, net_of_empty_bids, note_empty_bids
from pspe.formats.headings import is_more_than_title
from pspe.formats.notation import Notation
from pspe.formats.source import Source, at_most
from pspe.game import Firm, Game
from pspe.scalars import read_number
from pspe.validation import Number, number, shown, whole

_HEADERS = ("goods", "bids", "dummy")
_HEADER = re.compile(rf"(?i)({'|'.join(_HEADERS)})[\s:=]++[-+]?\d")
_SATS = re.compile(r"(?i)%\s*+(file\s++generated\s++by\s++sats|the\s++sats\s++webpage)\b")
_COMMENTS = "%#"
_INTEGER = re.compile(r"-?\d{1,18}", re.ASCII)
_ZERO_FRACTION = re.compile(r"\.0++$")

# Proving that bids exclude each other without a common dummy takes time and memory in their square.
# Beyond this they are read as OR bids, which have the same values.
_LARGEST_TANGLE = 10_000


@dataclass(frozen=True)
class _Row:
    line: int
    price: str
    goods: list[int]
    dummies: list[int]


def is_cats(source: Source) -> bool:
    """Whether the text starts as a CATS file does, perhaps below a title."""
    return _first_header(source) is not None


def _first_header(source: Source) -> int | None:
    """The line of the first header, below at most three lines of title."""
    headers = (at for at, line in islice(_lines(source), 4) if _HEADER.match(line))
    return next(headers, None)


def _lines(source: Source) -> Iterator[tuple[int, str]]:
    """The lines that are not comments, without the quotes that a spreadsheet may add."""
    for at, line in source.lines(_COMMENTS):
        line = line.replace('"', " ").strip()
        if line and line[0] not in _COMMENTS:
            yield at, line


def parse_cats(source: Source, rules: Mapping[str, Any]) -> Game:
    """The game whose workers are the goods and whose firms are the bidders, in an auction of these `rules`."""
    with source.reading():
        at_most(source.text.count("#\n"), limits.BIDS, "bids")
        header, rows = _read_lines(source)
        _check_counts(source, header, rows)
        if not any(row.goods for row in rows):
            raise InputError("has no bids on any goods")
        notation = Notation(row.price for row in rows)
        prices = {row.line: _price(row, notation) for row in rows}
        if rules.get("reverse") and (
            empty := [row.line for row in rows if not row.goods and prices[row.line]]
        ):
            raise InputError("has a cost but no goods; list them, or delete it", f"line {empty[0]}")
        if _SATS.search(source.text) and len(rows) > 1 and not any(row.dummies for row in rows):
            source.note(
                "SATS leaves out the dummy goods only for a single bidder, so at most one of these bids wins"
            )
            rows = [replace(row, dummies=[-1]) for row in rows]
        bidders = _bidders([row for row in rows if row.goods or prices[row.line]])
        at_most(len(bidders), limits.FIRMS, "bidders")
        names = [str(good) for good in range(header["goods"])]
        firms, exclusive = [], [*map(_exclusive, bidders)]
        note_empty_bids([row.line for row in rows if not row.goods], source, exclusive=all(exclusive))
        for i, own in enumerate(bidders):
            shared = Counter(() if exclusive[i] else (dummy for row in own for dummy in row.dummies))
            bids = [
                Line(
                    row.line,
                    {names[good]: 1 for good in row.goods},
                    prices[row.line],
                    [str(dummy) for dummy in row.dummies if shared[dummy] > 1],
                )
                for row in own
            ]
            firms.append(Firm(f"bidder{i}", (net_of_empty_bid if exclusive[i] else net_of_empty_bids)(bids)))
        return Game(names, firms, notes=source.notes, auction=rules)


def _read_lines(source: Source) -> tuple[dict[str, int], list[_Row]]:
    header: dict[str, int] = {}
    rows: list[_Row] = []
    entries = 0
    start = _first_header(source) or 0
    for at, line in _lines(source):
        if at < start and not line.endswith("#"):
            if is_more_than_title(line.rsplit(maxsplit=1), 3) or re.fullmatch(
                r"[-\d.,]++(\s++[-\d.,]++){2,}", line
            ):
                cause = "stands above the header, but seems to be more than a title; put % before it if not"
                raise InputError(cause, f"line {at}")
            source.note(f"line {at} is above the header, and was skipped")
            continue
        line = line.partition("%")[0]
        entries += len(line.split(maxsplit=limits.FILE_ENTRIES))
        at_most(entries, limits.FILE_ENTRIES, "numbers")
        at_most(len(rows), limits.BIDS - 1, "bids")
        with within(f"line {at}"):
            if line[0].isalpha():
                _read_header(line, header)
            elif "goods" not in header:
                raise InputError("a line such as 'goods 10' must come before the bids")
            else:
                rows.append(_read_bid(at, line, header["goods"]))
    if "goods" not in header:
        raise InputError("has no line such as 'goods 10'")
    return header, rows


def _read_header(line: str, header: dict[str, int]) -> None:
    key, *rest = re.split(r"[\s:=]+", line.strip().lower(), maxsplit=1)
    if key not in _HEADERS:
        raise InputError(f"{shown(key)} is neither a bid nor a header{suggestion(key[:100], _HEADERS)}")
    if key in header:
        raise InputError(f"{key!r} is given twice; a file holds one auction")
    try:
        count = read_number("".join(rest))
        most = limits.WORKER_ENTRIES if key == "goods" else None
        header[key] = whole(count, "", least=int(key == "goods"), most=most)
    except InputError as error:
        raise type(error)(f"{key} {error.cause}") from None


def _read_bid(at: int, line: str, goods: int) -> _Row:
    body, end, rest = line.partition("#")
    fields = body.split()
    fields[2:] = [_ZERO_FRACTION.sub("", field) if "." in field else field for field in fields[2:]]
    # After the end mark may come a remark, but not another bid.
    if (
        not end
        or "#" in rest
        or rest.strip()[:1].isdigit()
        or len(fields) < 2
        or not _INTEGER.fullmatch(fields[0])
    ):
        raise InputError(f"a bid is one line, 'id price good ... #', not {shown(line)}")
    for field in filterfalse(_INTEGER.fullmatch, fields[2:]):
        raise InputError(f"a good is a whole number, not {shown(field)}")
    wanted = list(map(int, fields[2:]))
    if len(set(wanted)) < len(wanted):
        raise InputError(f"lists good {Counter(wanted).most_common(1)[0][0]} twice, but there is one of each")
    real = [good for good in wanted if 0 <= good < goods]
    return _Row(at, fields[1], real, [good for good in wanted if not 0 <= good < goods])


def _price(row: _Row, notation: Notation) -> Number:
    with within(f"line {row.line}, price"):
        return number(notation.read(row.price), "")


def _check_counts(source: Source, header: dict[str, int], rows: list[_Row]) -> None:
    if header.get("bids", len(rows)) != len(rows):
        source.note(f"the header says {header['bids']} bids, but the file has {len(rows)}")
    if "dummy" in header:
        end = header["goods"] + header["dummy"]
        if stray := next(((row.line, good) for row in rows for good in row.dummies if good >= end), None):
            if all(0 not in row.goods and max(row.dummies, default=0) <= end for row in rows):
                cause = f"good {end} is one past those declared and no bid has good 0"
                raise InputError(f"{cause}; count the goods from 0, or raise 'dummy'", f"line {stray[0]}")
            source.note(f"line {stray[0]}: good {stray[1]} is past those declared, and was read as a dummy")


def _bidders(rows: list[_Row]) -> list[list[_Row]]:
    """The bids that dummies link, directly or not, in order of first bid on any goods."""
    holders = defaultdict(list)
    for row in rows:
        for dummy in row.dummies:
            holders[dummy].append(row)
    placed: set[int] = set()
    bidders = []
    for first in (row for row in rows if row.goods):
        own, waiting = [], [first]
        while waiting:
            row = waiting.pop()
            if row.line not in placed:
                placed.add(row.line)
                own.append(row)
                waiting.extend(other for dummy in row.dummies for other in holders.pop(dummy, ()))
        if own:
            bidders.append(sorted(own, key=lambda row: row.line))
    return bidders


def _exclusive(rows: list[_Row]) -> bool:
    """Whether it is proved that no two of these bids can both win."""
    if len(rows) == 1 or set(rows[0].dummies).intersection(*(row.dummies for row in rows)):
        return True
    if len(rows) > _LARGEST_TANGLE:
        return False
    holders: defaultdict[int, int] = defaultdict(int)
    for i, row in enumerate(rows):
        for good in row.goods + row.dummies:
            holders[good] |= 1 << i
    for row in rows:
        compatible = (1 << len(rows)) - 1
        for good in row.goods + row.dummies:
            compatible &= ~holders[good]
        if compatible:
            return False
    return True
