"""A result as text for the terminal."""

from __future__ import annotations

import io
from typing import Any

from pspe.answer import Answer, Table, abridged, split_notes
from pspe.reports.safe import printable

MOST_ROWS = 100  # More would scroll the verdict far out of sight.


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
            console.print(_grid(table, rows))
            if hidden := len(table.rows) - len(rows):
                console.print(
                    Text(f"... and {hidden:,} more rows; --json or -o FILE.xlsx has them all.", style="dim")
                )
    if notes:
        console.print()
    for note in notes:
        console.print(Text(printable(f"Note: {note}"), style="dim"), soft_wrap=True)
    return "".join(line.rstrip() + "\n" for line in buffer.getvalue().splitlines())


def _grid(table: Table, rows: list[Any]) -> Any:
    from rich.table import Table as Grid
    from rich.text import Text

    grid = Grid(box=None, pad_edge=False, header_style="underline")
    for position, column in enumerate(table.columns):
        numeric = all(row[position] is None or isinstance(row[position], int | float) for row in rows)
        grid.add_column(
            Text(printable(column)), justify="right" if numeric else "left", no_wrap=numeric, overflow="fold"
        )
    for row in rows:
        grid.add_row(*(Text(printable(abridged(cell))) for cell in row))
    return grid
