"""The user's own headings: what ``columns`` says that they mean, and the advice to say so where one is unknown."""

from __future__ import annotations

import csv
import io
import json
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from pspe import limits
from pspe.errors import InputError, suggestion
from pspe.formats.cells import Row, trimmed
from pspe.formats.source import Source
from pspe.formats.tables.table import HEAD_ROWS, Table, heading, split_rows
from pspe.formats.unread import could_matter
from pspe.scalars import fold
from pspe.validation import shown

NAMED = 12
"""Headings in one message: all of a usual table's, but not those of a matrix."""


def with_columns(source: Source, columns: Mapping[str, str]) -> Source:
    """The source as if its header had the new headings. A column whose new heading is empty is blanked."""
    if not columns:
        return source
    with source.reading():
        rows, delimiter = split_rows(source, limits.BID_CELLS)
        top = rows[:HEAD_ROWS]
        header = max(top, key=lambda row: (sum(bool(_find(row, key)) for key in columns), len(row.cells)))
        new = dict[int, str]()
        for key, meaning in columns.items():
            if not (found := _find(header, key)):
                hint = suggestion(key, header.cells) or f"; it has {listing(header.cells)}"
                raise InputError(f"has no column {shown(key)}{hint}", f"line {header.line}")
            new |= dict.fromkeys(found, meaning)
        if dropped := {i for i, meaning in new.items() if not meaning}:
            source.note(f"left out as asked: {listing(header.cell(i) for i in sorted(dropped))}")

        def changed(row: Row) -> Row:
            if row is header:
                return row._replace(cells=trimmed([new.get(i, cell) for i, cell in enumerate(row.cells)]))
            if row.line < header.line or not dropped:
                return row
            return row._replace(cells=trimmed(["" if i in dropped else x for i, x in enumerate(row.cells)]))

        rows = [row for row in map(changed, rows) if row.cells]
        if source.rows is not None and source.place:
            return replace(source, text=Source.of_rows(rows, source.name, source.place).text, rows=rows)
        return replace(source, text=_csv(rows, delimiter))


def _find(row: Row, key: str) -> list[int]:
    """The columns so headed; failing that, in another spelling or with a unit."""
    for form, wanted in ((str, key), (fold, fold(key)), (heading, fold(key))):
        if found := [i for i, cell in enumerate(row.cells) if cell and form(cell) == wanted]:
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


def listing(labels: Iterable[str]) -> str:
    """The first few headings, for a message."""
    filled = [*filter(None, labels)]
    more = f" and {len(filled) - NAMED:,} more" if len(filled) > NAMED else ""
    return ", ".join(map(shown, filled[:NAMED])) + more


def how_to_say(source: Source, meanings: Mapping[str, str]) -> str:
    """What to type so that these columns of a file get these headings."""
    if source.linked:
        return f'"columns": {json.dumps(meanings, ensure_ascii=False)} beside "file"'
    return " ".join(f"--column {shlex.quote(f'{label}={meaning}')}" for label, meaning in meanings.items())


def refuse_unknown(labels: Sequence[str], has: str, table: Table, source: Source, hint: str = "") -> None:
    """Refuse these columns all at once, if there are any. `has` says which ones the table can have."""
    if not labels:
        return
    first, *others = labels
    also = f" (as could {listing(others)})" if others else ""
    if source.all_data:
        advice = "Rename it to one of those, or drop it"
    else:
        said = how_to_say(source, {label[:100]: "" for label in labels[:NAMED]})
        advice = f"To leave it out, call it '{first} note' or give {said}; a heading in place of the blank renames it"
    cause = f"unknown column {first!r}{hint or '.'} It could change the answer{also}, and {has}. {advice}"
    raise InputError(cause, f"line {table.header.line}")


def mattering(columns: Mapping[str, int], table: Table) -> list[str]:
    """The headings of those columns that could change the answer."""
    return [label for label, i in columns.items() if could_matter(label, (row.cell(i) for row in table.rows))]


def note_unused(labels: Iterable[str], source: Source) -> None:
    """Say which columns were skipped, if any."""
    if names := listing(labels):
        source.note(f"columns not used: {names}")
