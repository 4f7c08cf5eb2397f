"""What the user says about a table through ``range``, ``columns`` and ``rows``, and the advice on how to say it.

A role is declared by giving a row or a column another heading. That is done to the source itself, before any
reader sees it, so it works alike for every kind of table.
"""

from __future__ import annotations

import csv
import io
import json
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pspe import limits
from pspe.errors import InputError, suggestion
from pspe.formats.cells import Area, Row
from pspe.formats.headings import heading
from pspe.formats.notation import is_numeric
from pspe.formats.source import Source
from pspe.formats.tables.delimited import HEAD_ROWS, split_rows
from pspe.scalars import fold
from pspe.validation import shown

NAMED = 12
"""The most headings in one message: all of a usual table's, but not those of a matrix."""

KEEP = "keep"
"""In place of a new heading, this says that the old one is the name of a firm or a worker."""


def declared(source: Source, options: Mapping[str, Any]) -> Source:
    """The source as the `options` say that it should be read. A workbook was cut to its range when it was opened."""
    columns, labels = options.get("columns") or {}, options.get("rows") or {}
    cells = options.get("range") if source.rows is None else None
    if not (columns or labels or cells):
        return source
    with source.reading():
        area = Area.parse(cells) if cells else None
        if cells and not area:
            raise InputError(
                f"must be cells such as A10:D14, not {shown(cells)}; only a workbook has names", "range"
            )
        rows, delimiter = split_rows(source, limits.BID_CELLS, area)
        if not rows:
            raise InputError(f"has nothing in the range {shown(cells)}")
        kept, dropped = set[str](), list[str]()

        def renamed(label: str, meaning: str) -> str:
            if fold(meaning) == KEEP:
                kept.add(label)
                return label
            if not meaning:
                dropped.append(label)
            return meaning

        if columns:
            rows = _with_columns(rows, columns, renamed)
        for key, meaning in labels.items():
            rows = _with_row(rows, key, meaning, renamed)
        if dropped:
            source.note(f"left out as asked: {listing(dict.fromkeys(dropped))}")
        source = replace(source, kept=frozenset(kept))
        if source.rows is not None and source.place:
            return replace(source, text=Source.of_rows(rows, source.name, source.place).text, rows=rows)
        return replace(source, text=_csv(rows, delimiter))


def _with_columns(
    rows: list[Row], meanings: Mapping[str, str], renamed: Callable[[str, str], str]
) -> list[Row]:
    """The rows with new headings in the one that has most of the old. A column without a new one is emptied."""
    header = max(
        rows[:HEAD_ROWS],
        key=lambda row: (sum(bool(_find(row.cells, key)) for key in meanings), len(row.cells)),
    )
    new = dict[int, str]()
    for key, meaning in meanings.items():
        if not (found := _find(header.cells, key)):
            hint = suggestion(key, header.cells) or f"; it has {listing(header.cells)}"
            raise InputError(f"has no column {shown(key)}{hint}", f"line {header.line}")
        if any(map(is_numeric, header.cells)) and any(_is_header(row, header) for row in rows[:HEAD_ROWS]):
            raise InputError(
                f'{shown(key)} heads a row, not a column; use "rows" or --row', f"line {header.line}"
            )
        new |= {i: renamed(header.cells[i], meaning) for i in found}
    for i, label in new.items():
        changed = (row.line == header.line or (not label and row.line > header.line) for row in rows)
        rows = [row.with_cell(i, label) if change else row for row, change in zip(rows, changed, strict=True)]
    return [row for row in rows if row.cells]


def _is_header(row: Row, below: Row) -> bool:
    """Whether a row of words stands above a row that is no wider, which is then a row of data."""
    return (
        row.line < below.line and len(row.cells) >= len(below.cells) and not any(map(is_numeric, row.cells))
    )


def _with_row(rows: list[Row], key: str, meaning: str, renamed: Callable[[str, str], str]) -> list[Row]:
    """The rows with a new heading for each that has `key` in the first column where any has. An empty one drops it."""
    for column in range(min(NAMED, max((len(row.cells) for row in rows), default=0))):
        if found := _find([row.cell(column) for row in rows], key):
            new = {at: renamed(rows[at].cell(column), meaning) for at in found}
            return [
                row.with_cell(column, new[at]) if at in new else row
                for at, row in enumerate(rows)
                if new.get(at) != ""
            ]
    raise InputError(f"has no row {shown(key)}{suggestion(key, (row.cell(0) for row in rows))}")


def _find(cells: Sequence[str], key: str) -> list[int]:
    """The positions of the cells with this text; failing that, in another spelling or with a unit."""
    for form, wanted in ((str, key), (fold, fold(key)), (heading, fold(key))):
        if found := [i for i, cell in enumerate(cells) if cell and form(cell) == wanted]:
            return found
    return []


def _csv(rows: list[Row], delimiter: str) -> str:
    """Text that has each row on its own line again. It keeps the delimiter, which tells the decimal mark."""
    text, line = io.StringIO(), 1
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    for row in rows:
        text.write("\n" * (row.line - line))
        writer.writerow(row.cells)
        line = row.line + 1 + sum(cell.count("\n") for cell in row.cells)
    return text.getvalue()


def listing(labels: Iterable[str], most: int = NAMED) -> str:
    """The first few headings, for a message."""
    filled = [*filter(None, labels)]
    more = f" and {len(filled) - most:,} more" if len(filled) > most else ""
    return ", ".join(map(shown, filled[:most])) + more


def how_to_say(source: Source, meanings: Mapping[str, str], axis: str = "column") -> str:
    """What to give so that these columns, or these rows, get these headings. An empty one leaves it out."""
    written = json.dumps({label[:100]: new for label, new in meanings.items()}, ensure_ascii=False)
    return {
        "flag": " ".join(
            f"--{axis} {shlex.quote(f'{label[:100]}={new}')}" for label, new in meanings.items()
        ),
        "key": f'"{axis}s": {written} beside "file"',
        "argument": f"{axis}s={written}",
        "nothing": f"the table {'other headings' if any(meanings.values()) else f'without that {axis}'}",
    }[source.declared_by]


def how_to_crop(source: Source) -> str:
    """The end of a piece of advice, on naming the cells that hold the table. A frame needs none."""
    ways = {"flag": "--range A10:D14", "key": '"range": "A10:D14" beside "file"'}
    return (
        f", or name the table's cells as in {ways[source.declared_by]}" if source.declared_by in ways else ""
    )
