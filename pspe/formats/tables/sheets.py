"""Tables with a row a firm and a column a worker.

Columns are found by their headings, in the spellings of `headings`. Any other is a worker, unless it holds
ids, remarks or totals.
"""

from __future__ import annotations

from collections.abc import Collection
from itertools import islice
from statistics import median_low

from pspe import limits
from pspe.errors import InputError, suggestion, within
from pspe.formats.cells import Row
from pspe.formats.notation import is_numeric
from pspe.formats.source import Source, at_most
from pspe.formats.tables.columns import note_unused
from pspe.formats.tables.headings import (
    FIRM,
    FIRM_TERMS,
    IDS,
    LOT,
    PRICE,
    REMARKS,
    ROSTER,
    TICKS,
    WORKER,
    spellings,
)
from pspe.formats.tables.table import BLANKS, Table, heading, split_rows
from pspe.formats.tables.totals import summary_columns, without_summary_rows
from pspe.game import Firm
from pspe.validation import Number, shown
from pspe.valuations import Additive, BudgetAdditive, UnitDemand


def worker_columns(
    table: Table, taken: list[int | None], workers: Collection[str], source: Source
) -> dict[str, int]:
    """Name → column for the columns that are not `taken`, without those of remarks, ids and totals."""
    columns = table.named_columns(taken)
    others = {key: i for key, i in columns.items() if key not in workers}
    aside = [key for key, i in others.items() if heading(key) in IDS or _holds_remarks(table, i)]
    for key in aside:
        del columns[key]
    aside += summary_columns(table, columns, workers, source)
    note_unused(aside, source)
    for key in others:
        if workers and key not in aside:
            raise InputError(
                f"there is no worker {key!r}{suggestion(key, workers)}", f"line {table.header.line}"
            )
    return {key: i for key, i in columns.items() if key not in aside}


def _holds_remarks(table: Table, column: int) -> bool:
    """Whether the heading and the cells both say so, since Date may also be an item."""
    cells = (row.cell(column).lower() for row in table.rows)
    return heading(table.header.cell(column)) in REMARKS and not any(
        is_numeric(cell) or TICKS.get(cell) for cell in cells
    )


def parse_values(source: Source, kind: str, workers: Collection[str]) -> tuple[list[Firm], list[str]]:
    """The firms in a firm × worker table, and the workers that it names.

    `workers` are those that the game lists, if it lists any.
    """
    with source.reading():
        table, names = _matrix(source, workers)
        budget, count = table.column({"budget"}), table.column({"count"})
        with within(f"line {table.header.line}"):
            if (budget is None) == (kind == "budget-additive"):
                raise InputError("a budget column goes with the type budget-additive, and only with it")
            for key in (table.header.cell(budget), table.header.cell(count)):
                if key in workers:
                    raise InputError(
                        f"{key!r} is both a worker and a column about the firms; rename the worker"
                    )
        columns = worker_columns(table, [names, budget, count], workers, source)
        for key in columns:
            if not workers and heading(key) in FIRM_TERMS:
                cause = f"the column {key!r} seems to be a limit or a price, but would be read as a worker"
                advice = 'delete it, or list the "workers" in the game if it is one'
                raise InputError(f"{cause}; {advice}", f"line {table.header.line}")
        table = table.with_numbers_in([*columns.values(), budget, count])
        table.refuse_bare_rows([*columns.values(), budget, count])
        firms = []
        for key, row in table.named_rows(names).items():
            if any(heading(key) in labels for labels in ROSTER.values()):
                cause = f"{key!r} seems to describe the workers, but would be read as a firm"
                raise InputError(f"{cause}; move it to a roster, or rename it", f"line {row.line}")
            values = {worker: table.amount(row, i) for worker, i in _filled(row, columns)}
            valuation: object
            if budget is not None:
                valuation = BudgetAdditive(values, table.amount(row, budget))
            else:
                valuation = Additive(values) if kind == "additive" else UnitDemand(values)
            firms.append(Firm(key, valuation, table.count(row, count, limits.FIRMS)))
        return firms, list(columns)


def parse_offers(source: Source) -> dict[str, dict[str, Number]]:
    """Firm → worker → salary, from a firm × worker table. An empty cell is no offer."""
    with source.reading():
        table, names = _matrix(source, ())
        columns = worker_columns(table, [names], (), source)
        table = table.with_numbers_in(columns.values())
        return {
            firm: {worker: table.read(row, i, table.notation.read) for worker, i in _filled(row, columns)}
            for firm, row in table.named_rows(names).items()
        }


def _filled(row: Row, columns: dict[str, int]) -> list[tuple[str, int]]:
    return [(key, i) for key, i in columns.items() if row.cell(i) not in BLANKS]


def _matrix(source: Source, workers: Collection[str]) -> tuple[Table, int]:
    """The table with a row a firm and a column a worker, and the column of the firms' names."""
    rows, delimiter = split_rows(source)
    widths = [len(row.cells) for row in rows if len(row.cells) > 1]
    if not widths:
        raise InputError("needs a row a firm and a column a worker, with the workers' names in the header")
    usual = median_low(widths)
    full = list(islice((i for i, row in enumerate(rows) if len(row.cells) >= usual), 3))
    # A title that holds the delimiter can be as wide as the header.
    headers = (i for i in full if i == full[0] or not any(map(is_numeric, rows[i].cells)))
    start = next((i for i in headers if not FIRM.isdisjoint(map(heading, rows[i].cells))), full[0])
    corner, *labels = rows[start].cells
    with within(f"line {rows[start].line}"):
        # A band may well be the one that hires.
        if heading(corner) in WORKER | LOT - spellings("band"):
            raise InputError("has a row a worker or item, but needs a row a firm or bidder; transpose it")
        if len(labels) == 2 and heading(labels[0]) in WORKER and heading(labels[1]) in PRICE | {"salary"}:
            raise InputError("has a row a pair, but needs a row a firm and a column a worker; pivot it")
        numbers = all(is_numeric(label) and label not in workers for label in labels if label)
        if corner and heading(corner) not in FIRM and numbers:
            raise InputError("is not a header, which is 'firm' and then a name for each worker's column")
    table = Table.below(start, rows, delimiter, source)
    at_most(len(table.rows), limits.FIRMS, "firms")
    at_most(len(table.header.cells), limits.WORKER_ENTRIES, "columns")
    at_most(len(table.rows) * len(table.header.cells), limits.FILE_ENTRIES, "cells")
    table = without_summary_rows(table, source)
    named = [
        i for i, label in enumerate(table.header.cells) if heading(label) in FIRM and label not in workers
    ]
    names = next((i for i in named if not table.holds_numbers(i)), named[0] if named else 0)
    if not all(is_numeric(row.cell(0)) or not row.cell(0) for row in table.rows):
        names = 0
    elif corner and not named:
        cause = f"the first column, {shown(corner)}, holds numbers; if they name the firms, call it firm"
        raise InputError(cause, f"line {table.header.line}")
    return table.with_numbers_in(set(range(len(labels) + 1)) - {names}), names
