"""Tables with a row a limit on the teams of one firm, or of all."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from pspe import scalars
from pspe.errors import InputError, suggestion
from pspe.formats.headings import BLANKS, CLUB, WORKER, has_role
from pspe.formats.source import Source
from pspe.formats.tables.bundles import Bundles
from pspe.formats.tables.column_limits import ColumnLimit, by_column_values
from pspe.formats.tables.names import Names
from pspe.formats.tables.roles import Kind, read_table
from pspe.formats.tables.rosters import WorkerTable, parts
from pspe.validation import shown
from pspe.valuations.quotas import Limit

_LIMITS = Kind(
    "limit",
    {
        "min": ("min",),
        "max": ("max",),
        "amounts": ("amounts",),
        "firm": (CLUB, "name"),
        "workers": (f"{WORKER}|lot|players",),
    },
    marks="min|max",
    needs="needs a header with the column max or min, and any of firm, workers and amounts",
    has="a limit has firm, workers, amounts, min, max, notes, and the columns of the workers' table",
)


def limiting_columns(given: Any) -> set[str]:
    """The headings in the workers' table that limits may go by. These are a table's source, a list or a mapping."""
    if isinstance(given, Source):
        with given.reading():
            reading = read_table(given, _LIMITS)
        return {*reading.table.header.cells, *reading.table.cells(reading["amounts"])} - {""}
    stated = [each for own in given.values() for each in own] if isinstance(given, dict) else given
    by_column = [each for each in stated if isinstance(each, ColumnLimit)]
    return {label for each in by_column for label in (*each.where, each.amounts) if label}


def parse_limits(
    source: Source, firms: Collection[str], workers: Names, roster: WorkerTable | None
) -> dict[str, list[Limit]]:
    """Firm → its limits, with ``*`` for all, from a table with a row a limit.

    Its columns are min or max, and any of firm, workers, amounts, and the columns of the workers' table.
    """
    with source.reading():
        reading = read_table(source, _LIMITS)
        least, most, amounts, firm, listed = (reading[name] for name in _LIMITS.fields)
        where = {label: i for label, i in reading.others().items() if not has_role(label, "remark")}
        for label, column in where.items():
            if roster is None or roster.find(label) is None:
                raise reading.refusal(label, column, f"unknown column {label!r}")
            reading.use(column)
        reading.finish()
        table, reader = reading.table.with_numbers_in([least, most]), Bundles(workers)
        found: dict[str, list[Limit]] = {}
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
