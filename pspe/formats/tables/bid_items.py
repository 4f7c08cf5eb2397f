"""The items in each row of a table of bids, listed in one cell or with a column each."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

from pspe import limits
from pspe.errors import InputError
from pspe.formats.cells import Row
from pspe.formats.headings import (
    TICKS,
    has_role,
    heading,
    is_measure,
    is_no_bid,
    is_particular,
    is_term,
    plain,
)
from pspe.formats.notation import Notation, is_numeric
from pspe.formats.source import Source, at_most
from pspe.formats.tables.bundles import Bundles, check_places, check_spelling
from pspe.formats.tables.names import Names
from pspe.formats.tables.outliers import out_of_scale
from pspe.formats.tables.roles import Reading
from pspe.formats.tables.table import Table
from pspe.scalars import lookalikes, narrow, read_name
from pspe.validation import shown, whole

_NUMBERED = re.compile(r"(\D*+)(\d{1,9})")


def items_by_list(
    table: Table, column: int, workers: Names, source: Source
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


def items_by_lane(
    table: Table, column: int, workers: Names, source: Source
) -> tuple[list[str], list[dict[str, int]]]:
    """The items, and each row's bundle, where a row is for the one lane from its origin to its destination."""
    lanes, lines = [], dict[str, int]()
    for row in table.rows:
        if "→" not in row.cell(column):
            raise InputError("needs both an origin and a destination", f"line {row.line}")
        lanes.append(lane := workers.meant(table.read(row, column, read_name)))
        lines.setdefault(lane, row.line)
    if not workers:
        check_spelling(lines, source, strict=True)
    return list(lines), [{lane: 1} for lane in lanes]


def items_by_column(reading: Reading, workers: Names) -> tuple[list[str], list[dict[str, int]]]:
    """The items that have a column each, and each row's bundle."""
    table, source = reading.table, reading.source

    def is_figure(label: str, column: int) -> bool:
        """Whether a column is rather about the bid. One of ticks is an item, and so is a letter such as x."""
        about = is_term(label) or is_measure(label) or (len(label) > 1 and is_particular(label))
        about = about or has_role(label, "need|supply|max|min|spend|vacancies|cost|quote|measure")
        return is_list(label) or has_role(label, "weight|count") or (about and not holds_ticks(table, column))

    items = reading.workers(workers, "an item", is_figure)
    names, known = {i: item for item, i in items.items()}, {"": 0, "0": 0, "1": 1}

    def quantity(row: Row, column: int, cell: str) -> int:
        if cell not in known:
            known[cell] = table.read(row, column, _quantity)
        return known[cell]

    def bundle(row: Row) -> dict[str, int]:
        filled = [(i, cell) for i, cell in enumerate(row.cells) if cell and cell != "0" and i in names]
        return {names[i]: n for i, cell in filled if (n := quantity(row, i, cell))}

    bundles = _limited(map(bundle, table.rows))
    if not workers:
        if alike := lookalikes(items):
            check_spelling(dict.fromkeys(alike, table.header.line), source, strict=False)
        if several := {item: None for own in bundles for item, n in own.items() if n > 1}:
            doubts = out_of_scale((item, "", n) for own in bundles for item, n in own.items())
            reading.single_out(several, "an item", doubts, axis="column", by_words=True)
    return list(items), bundles


def is_list(label: str) -> bool:
    """Whether a heading can only be that of a list of items, and not the name of one."""
    return heading(label) in ("items", "goods", "workers", "bundle")


def holds_ticks(table: Table, column: int) -> bool:
    """Whether a column could be an item's. Cells such as x and y side by side are rather names."""
    words = {*map(_tick_word, {*table.cells(column)})}
    return words.issubset(TICKS) and not {"x", "y"} <= words


def _limited(bundles: Iterator[dict[str, int]]) -> list[dict[str, int]]:
    """The bundles as a list, unless they hold too many items in all."""
    kept, size = [], 0
    for bundle in bundles:
        kept.append(bundle)
        at_most(size := size + len(bundle), limits.FILE_ENTRIES, "items in all its bids")
    return kept


def _tick_word(cell: str) -> str:
    """The cell as `TICKS` would spell it."""
    word = plain(cell)
    return word[0] if word[1:2] in (".", ",") and word[2:] in ("0", "00") else word


def _quantity(cell: str) -> int:
    """How many of an item a bid has, from a tick or a number."""
    cell = narrow(cell)
    if (word := _tick_word(cell)) in TICKS or is_no_bid(cell):
        return int(TICKS.get(word, 0))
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
