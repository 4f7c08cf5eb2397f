"""The items in each row of a table of bids, listed in one cell or with a column each."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

from pspe import limits
from pspe.errors import InputError
from pspe.formats.cells import Row
from pspe.formats.notation import Notation, is_numeric
from pspe.formats.source import Source, at_most
from pspe.formats.tables.bundles import Bundles, check_places, check_spelling
from pspe.formats.tables.headings import (
    COST,
    FIRM_TERMS,
    NOT_ITEMS,
    OTHER_PRICE,
    TICKS,
)
from pspe.formats.tables.sheets import worker_columns
from pspe.formats.tables.table import Table, heading
from pspe.formats.unread import is_measure, is_particular, is_term
from pspe.scalars import lookalikes, narrow
from pspe.validation import shown, whole

_NUMBERED = re.compile(r"(\D*+)(\d{1,9})")


def items_by_list(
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


def items_by_column(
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


def tick_word(cell: str) -> str:
    """The cell as `TICKS` would spell it."""
    word = narrow(cell).lower()
    return word[0] if word[1:2] in (".", ",") and word[2:] in ("0", "00") else word


def _quantity(cell: str) -> int:
    cell = narrow(cell)
    if (word := tick_word(cell)) in TICKS:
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
