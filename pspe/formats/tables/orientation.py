"""Finding a grid's header and its column of names, and turning a grid that has a row a worker."""

from __future__ import annotations

from itertools import islice
from statistics import median_low

from pspe import limits
from pspe.errors import InputError
from pspe.formats.cells import Row
from pspe.formats.headings import (
    CLUB,
    FIRM,
    WORKER,
    has_role,
    heading,
)
from pspe.formats.notation import is_numeric
from pspe.formats.source import at_most
from pspe.formats.tables.names import Names
from pspe.formats.tables.roles import UNLISTED, Reading
from pspe.scalars import read_name
from pspe.validation import shown

_NAMING = f"{CLUB}|name|{WORKER}|lot"


def grid_header(rows: list[Row]) -> int:
    """The first row that is as wide as most, or one just below it that says what the rows are."""
    widths = [len(row.cells) for row in rows if len(row.cells) > 1]
    if not widths:
        raise InputError("needs a row a firm and a column a worker, with the workers' names in the header")
    usual = median_low(widths)
    full = list(islice((i for i, row in enumerate(rows) if len(row.cells) >= usual), 3))
    # A title that holds the delimiter can be as wide as the header.
    headers = (i for i in full if i == full[0] or not any(map(is_numeric, rows[i].cells)))
    return next((i for i in headers if any(has_role(cell, _NAMING) for cell in rows[i].cells)), full[0])


def with_a_row_a_firm(found: Reading, known: Names, reverse: bool | None) -> Reading:
    """The grid, turned if it has a row a worker. Its field ``name`` is the column of the firms' names."""
    at_most(len(found.table.rows) * len(found.table.header.cells), limits.FILE_ENTRIES, "cells")
    names, table = _take_names(found, known), found.table
    others = [i for i, label in enumerate(table.header.cells) if label and i not in found.meanings]
    found.refuse_bare_rows(i for i in others if not has_role(table.header.cells[i], "id"))
    if _has_a_row_a_worker(found, names, known, reverse):
        for row in table.rows:
            table.read(row, names, read_name)
        found = Reading(table.turned(names, others), found.source, found.kind)
        names = found.use(0, "name")
    at_most(len(found.table.rows), limits.FIRMS, "firms")
    found.table = found.table.with_numbers_in(set(range(len(found.table.header.cells))) - set(found.meanings))
    return found


def _take_names(found: Reading, known: Names) -> int:
    """The column that names the rows: the first, unless that holds numbers and another is headed as the names."""
    table, (corner, *labels) = found.table, found.table.header.cells
    headed = has_role(corner, _NAMING)
    if corner and not headed and all(is_numeric(label) and label not in known for label in labels if label):
        cause = "is not a header, which is 'firm' and then a name for each worker's column"
        raise InputError(cause, f"line {table.header.line}")
    column = 0
    if all(is_numeric(cell) or not cell for cell in table.cells(0)):
        named = [i for i in found.free(f"{_NAMING}|origin") if table.header.cells[i] not in known]
        numbered = [i for i in named if not i or has_role(table.header.cells[i], FIRM)]
        named = [i for i in named if not table.holds_numbers(i)] or numbered
        if corner and not named:
            cause = f"the first column, {shown(corner)}, holds numbers; if they name the firms, call it firm"
            raise InputError(cause, f"line {table.header.line}")
        column = named[0] if named else 0
        if column and not corner:
            found.use(0, UNLISTED)
    lanes = has_role(table.header.cell(column), "origin") and not any(
        map(table.holds_numbers, found.free("destination"))
    )
    joined = found.join_lane("name") if lanes else None
    return found.use(column, "name") if joined is None else joined


def _has_a_row_a_worker(found: Reading, names: int, known: Names, reverse: bool | None) -> bool:
    """Which way round a grid is. The listed workers tell best, then the side of the needs, then the corner.

    The corner comes last because people also write there what the columns are.
    """
    table, corner = found.table, found.label("name")
    across = [label for i, label in enumerate(table.header.cells) if i not in found.meanings]
    down = [*table.cells(names)]
    listed = [any(known.meant(label) in known for label in side) for side in (down, across)]
    if listed[0] != listed[1]:
        return listed[0]
    if reverse is not None and not has_role(corner, CLUB):
        role, named = "need" if reverse else "supply", {*known, *found.source.kept}
        totals = [
            any(has_role(label, role) for label in side if label not in named) for side in (down, across)
        ]
        if totals[0] != totals[1]:
            return totals[1]
    # A band may well be the one that hires.
    by_corner = has_role(corner, f"{WORKER}|lot") and not heading(corner).startswith("band")
    return by_corner or len([name for name in found.meanings.values() if name == "name"]) > 1
