"""Rows of cells, in which CSV files, workbooks and data frames all reach the readers of tables."""

from __future__ import annotations

from typing import NamedTuple


class Typed(str):
    """The text of a cell that was stored as a number. Its point is decimal, whatever other cells suggest."""

    __slots__ = ()


class Row(NamedTuple):
    """Trimmed cells, without the empty ones at the end, and the line where they start.

    In a workbook, `left` is the column of the first cell, counted from 0.
    """

    line: int
    cells: list[str]
    left: int | None = None

    def cell(self, column: int | None) -> str:
        """The text in a column, which is empty if the row or the table lacks it."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    def place(self, column: int) -> str:
        """Where a cell is, as closely as the format can say."""
        return (
            f"line {self.line}" if self.left is None else f"cell {cell_name(self.line, self.left + column)}"
        )


def trimmed(cells: list[str]) -> list[str]:
    """The same list, without the empty cells at its end."""
    while cells and not cells[-1]:
        cells.pop()
    return cells


def cell_name(line: int, column: int) -> str:
    """A spreadsheet's name for a cell, such as ``C5``. The column is counted from 0."""
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{line}"
