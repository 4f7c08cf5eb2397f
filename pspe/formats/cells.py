"""Rows of cells, in which CSV files, workbooks and data frames all reach the readers of tables."""

from __future__ import annotations

import re
import sys
from typing import NamedTuple

_AREA = re.compile(r"([A-Z]{0,3})(\d{0,9}):([A-Z]{0,3})(\d{0,9})", re.ASCII)


class Typed(str):
    """The text of a cell that was stored as a number. Its point is decimal, whatever other cells suggest."""

    __slots__ = ()


class Percent(Typed):
    """A stored number that its sheet shows as a percentage. The text is still the number, such as 0.08 for 8%."""

    __slots__ = ()


def is_percentage(cell: str) -> bool:
    """Whether the user sees a percent sign in this cell."""
    return isinstance(cell, Percent) or cell.endswith("%")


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

    def with_cell(self, column: int, text: str) -> Row:
        """A copy of the row with another text in this column."""
        cells = [*self.cells, *[""] * (column + 1 - len(self.cells))]
        cells[column] = text
        return self._replace(cells=trimmed(cells))

    def place(self, column: int) -> str:
        """Where a cell is, as closely as the format can say."""
        return (
            f"line {self.line}" if self.left is None else f"cell {cell_name(self.line, self.left + column)}"
        )


class Area(NamedTuple):
    """A rectangle of cells, with its ends. Lines are counted from 1 and columns from 0, as in a `Row`."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def parse(cls, text: str) -> Area | None:
        """The cells that are written as ``A10:D14``, ``$A$10:$D$14``, ``A:D`` or ``10:14``; None for other text."""
        found = _AREA.fullmatch(re.sub(r"[$\s]", "", text).upper())
        if not found or not (found[1] or found[2]) or not (found[3] or found[4]):
            return None
        top, bottom = sorted([int(found[2] or 1), int(found[4] or sys.maxsize)])
        left, right = sorted([_column(found[1] or "A"), _column(found[3] or "ZZZZ")])
        return cls(top, left, bottom, right)

    def holds(self, line: int, column: int) -> bool:
        """Whether this cell is inside."""
        return self.top <= line <= self.bottom and self.left <= column <= self.right

    def crop(self, rows: list[Row]) -> list[Row]:
        """The rows with only the cells that are inside, each still in its own column."""
        kept = (
            [cell if self.holds(row.line, i) else "" for i, cell in enumerate(row.cells, row.left or 0)]
            for row in rows
        )
        return [row._replace(cells=cells) for row, cells in zip(rows, kept, strict=True) if trimmed(cells)]


def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**i for i, letter in enumerate(reversed(letters))) - 1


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
