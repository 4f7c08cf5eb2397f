"""Tables with a row a limit."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from pspe import scalars, shapes
from pspe.errors import InputError, suggestion
from pspe.formats.linked import LinkedFiles
from pspe.formats.source import Source
from pspe.formats.tables.bundles import Bundles
from pspe.formats.tables.column_limits import ColumnLimit, by_column_values
from pspe.formats.tables.headings import CLUB, LEAST, LOT, MOST, REMARKS, WORKER
from pspe.formats.tables.rosters import WorkerTable, parts
from pspe.formats.tables.table import BLANKS, Table, find_header, heading, split_rows
from pspe.validation import shown
from pspe.valuations.quotas import Limit


def limiting_columns(given: Any, files: LinkedFiles) -> set[str]:
    """The headings in the workers' table that the `limits` of a table of firms may go by."""
    if isinstance(given, shapes.Link):
        with (source := files.source(given)).reading():
            table = _table(source)
            amounts = table.column({"amounts"})
        return {*table.header.cells, *(row.cell(amounts) for row in table.rows)} - {""}
    stated = [each for own in given.values() for each in own] if isinstance(given, dict) else given
    by_column = [each for each in stated if isinstance(each, ColumnLimit)]
    return {label for each in by_column for label in (*each.where, each.amounts) if label}


def _table(source: Source) -> Table:
    rows, delimiter = split_rows(source)
    if (start := find_header(rows, LEAST | MOST, CLUB | WORKER)) is None:
        raise InputError("needs a header with the column max or min, and any of firm, workers and amounts")
    return Table.below(start, rows, delimiter, source)


def parse_limits(
    source: Source, firms: Collection[str], workers: Collection[str], roster: WorkerTable | None
) -> dict[str, list[Limit]]:
    """Firm → its limits, with ``*`` for all, from a table with a row a limit.

    Its columns are min or max, and any of firm, workers, amounts, and the columns of the workers' table.
    """
    with source.reading():
        table = _table(source)
        least, most, amounts = map(table.column, (LEAST, MOST, {"amounts"}))
        firm, listed = table.preferred(CLUB - {"name"}, {"name"}), table.column(WORKER | LOT | {"players"})
        others = table.named_columns([least, most, firm, listed, amounts])
        where = {label: i for label, i in others.items() if heading(label) not in REMARKS}
        for label in where:
            if roster is None or roster.find(label) is None:
                raise InputError(
                    f"unknown column {label!r}; a limit has firm, workers, amounts, min, max, notes, and the "
                    "columns of the workers' table",
                    f"line {table.header.line}",
                )
        table, reader, found = (
            table.with_numbers_in([least, most]),
            Bundles(workers),
            dict[str, list[Limit]](),
        )
        for row in table.rows:
            bounds: dict[str, Any] = {
                key: table.amount(row, i)
                for key, i in (("min", least), ("max", most))
                if row.cell(i) not in BLANKS
            }
            words = {label: parts(row.cell(i)) for label, i in where.items() if row.cell(i) not in BLANKS}
            names = None if row.cell(listed) in (*BLANKS, "*") else [*table.read(row, listed, reader.read)]
            key = table.read(row, firm, scalars.read_name) if row.cell(firm) else "*"
            try:
                if key != "*" and key not in firms:
                    raise InputError(f"there is no firm {key!r}{suggestion(key, firms) or '; * is for all'}")
                for unknown in (each for each in names or () if each not in workers):
                    raise InputError(f"there is no worker {unknown!r}{suggestion(unknown, workers)}")
                if names and (words or row.cell(amounts)):
                    raise InputError(f"lists {shown(names)} and goes by a column too; choose one")
                if words or row.cell(amounts):
                    limit = by_column_values(ColumnLimit(words, row.cell(amounts) or None, **bounds), roster)
                elif bounds or names:
                    limit = Limit(workers=names, **bounds)
                else:
                    continue
            except InputError as error:
                raise error if error.file else type(error)(error.cause, f"line {row.line}") from None
            found.setdefault(key, []).append(limit)
        return found
