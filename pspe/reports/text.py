"""A result as text for the terminal."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import Any

from pspe.answer import Answer, Table, abridged, split_notes
from pspe.reports.labels import counted
from pspe.reports.safe import printable

MOST_ROWS = 100  # More would scroll the verdict far out of sight.
LEAST_WIDTH = 10  # A column of text that is wrapped narrower than this cannot be read.
LEAST_COLUMNS = 6  # These are shown however narrow the terminal is, as they hold the answer itself.


def render(answer: Answer, width: int = 100, *, styled: bool = False) -> str:
    """The warnings, the summary, the tables and the notes. Long tables are cut, with a line that says so."""
    from rich.console import Console
    from rich.text import Text

    buffer = io.StringIO()
    console = Console(file=buffer, width=width, force_terminal=styled, highlight=False, force_jupyter=False)
    warnings, notes = split_notes(answer.notes)
    for warning in warnings:
        console.print(Text(printable(warning), style="yellow"), soft_wrap=True, end="\n\n")
    for position, line in enumerate(answer.summary()):
        console.print(Text(printable(line), style="" if position else "bold"), soft_wrap=True)
    for table in answer._printed_tables():
        if table.rows:
            console.print()
            console.print(Text(printable(table.title), style="bold"))
            rows = table.first_rows(MOST_ROWS)
            columns = table.columns[: _fitting(table, rows, width)]
            console.print(_grid(columns, rows))
            cut = {"row": len(table.rows) - len(rows), "column": len(table.columns) - len(columns)}
            if more := " and ".join(counted(n, f"more {what}") for what, n in cut.items() if n):
                console.print(Text(f"... and {more}; --json or -o FILE.xlsx has them all.", style="dim"))
    if notes:
        console.print()
    for note in notes:
        console.print(Text(printable(f"Note: {note}"), style="dim"), soft_wrap=True)
    return "".join(line.rstrip() + "\n" for line in buffer.getvalue().splitlines())


def _is_numeric(rows: list[Any], position: int) -> bool:
    return all(row[position] is None or isinstance(row[position], int | float) for row in rows)


def _fitting(table: Table, rows: list[Any], width: int) -> int:
    """How many columns can be read in this width. Numbers cannot be wrapped, and text only so far."""
    used = -2
    for position, column in enumerate(table.columns):
        widest = max(len(column), *(len(abridged(row[position])) for row in rows))
        used += 2 + (widest if _is_numeric(rows, position) else min(widest, LEAST_WIDTH))
        if used > width and position >= LEAST_COLUMNS:
            return position
    return len(table.columns)


def _grid(columns: Sequence[str], rows: list[Any]) -> Any:
    from rich.table import Table as Grid
    from rich.text import Text

    grid = Grid(box=None, pad_edge=False, header_style="underline")
    for position, column in enumerate(columns):
        numeric = _is_numeric(rows, position)
        grid.add_column(
            Text(printable(column)), justify="right" if numeric else "left", no_wrap=numeric, overflow="fold"
        )
    for row in rows:
        grid.add_row(*(Text(printable(abridged(cell))) for cell in row[: len(columns)]))
    return grid
