"""A header and the rows below it, with ways to read their cells. Every error names the line and the column."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from pspe.errors import InputError
from pspe.formats.cells import Row
from pspe.formats.headings import BIDDER, has_role, heading, is_no_bid, is_particular
from pspe.formats.notation import Notation, is_numeric
from pspe.scalars import read_name
from pspe.validation import Number, number, shown, whole

T = TypeVar("T")


@dataclass(frozen=True)
class Table:
    """A table whose cells are still text. Columns are counted from 0, and None stands for one that is absent."""

    header: Row
    rows: list[Row]
    delimiter: str
    #: The columns from which `notation` is judged, or None for all but the first.
    numeric: Collection[int | None] | None = None
    #: The row of units under the header, if there is one.
    units: Row | None = None
    #: Whether its columns are the rows of the file. See `turned`.
    is_turned: bool = False
    #: In a table that was made by turning another, this gives the place in the file of a row's cell.
    locate: Callable[[Row, int], str] | None = None

    @property
    def across(self) -> str:
        """What the user calls one of this table's columns."""
        return "row" if self.is_turned else "column"

    @property
    def down(self) -> str:
        """What the user calls one of this table's rows."""
        return "column" if self.is_turned else "row"

    def turned(self, names: int, columns: Iterable[int]) -> Table:
        """The transposed table, whose header is the column `names` and whose rows are these `columns`.

        Rules that are written for columns thus serve for rows too. The `line` of a new row is the column that
        it came from, so messages must use `where` and `place`, which still point into the file.
        """
        lines = [self.header, *self.rows]
        header, *rows = (Row(i, [line.cell(i) for line in lines]) for i in (names, *columns))
        return Table(
            header,
            rows,
            self.delimiter,
            is_turned=not self.is_turned,
            locate=lambda row, k: self.place(lines[k], row.line),
        )

    def place(self, row: Row, column: int) -> str:
        """Where a cell is in the file."""
        if self.locate:
            return self.locate(row, column)
        label = self.header.cell(column)
        return f"{row.place(column)}, column {shown(label) if label else column + 1}"

    def where(self, row: Row, column: int = 0) -> str:
        """Where a row is in the file. With the header and a `column`, where that column is."""
        return self.locate(row, column).partition(", column ")[0] if self.locate else f"line {row.line}"

    def cells(self, column: int | None) -> Iterator[str]:
        """The cells of a column, from top to bottom."""
        return (row.cell(column) for row in self.rows)

    def holds_numbers(self, column: int) -> bool:
        """Whether any cell of the column is a number."""
        return any(map(is_numeric, self.cells(column)))

    def with_numbers_in(self, columns: Iterable[int | None]) -> Table:
        """The table whose notation is judged from these columns first: a name such as 1.10 proves nothing."""
        return replace(self, numeric=set(columns))

    @cached_property
    def notation(self) -> Notation:
        """How the numbers are written."""
        columns = range(1, len(self.header.cells)) if self.numeric is None else self.numeric
        cells = (cell for row in self.rows for i, cell in enumerate(row.cells) if i in columns)
        return Notation(cells, self.delimiter, self._other_figures(columns))

    def _other_figures(self, known: Collection[int | None]) -> Iterator[str]:
        """The cells of the other columns that hold only numbers, and are no names, codes or lists of lots."""
        for i, label in enumerate(self.header.cells):
            names = not label or is_particular(label) or has_role(label, f"{BIDDER}|worker|bundle|group")
            if not (names or i in known) and all(is_no_bid(x) or is_numeric(x) for x in self.cells(i)):
                yield from self.cells(i)

    def column(self, labels: Collection[str], among: Iterable[int] | None = None) -> int | None:
        """The one column that has any of these folded headings, if there is one."""
        cells = self.header.cells
        found = [i for i in (range(len(cells)) if among is None else among) if heading(cells[i]) in labels]
        if len(found) > 1:
            cause = f"the {self.across}s {shown(cells[found[0]])} and {shown(cells[found[1]])} mean the same"
            raise InputError(cause, self.where(self.header, found[1]))
        return found[0] if found else None

    def named_columns(self, taken: Collection[int | None]) -> dict[str, int]:
        """Name → column, for the columns with a heading that are not `taken`."""
        columns: dict[str, int] = {}
        for i, label in enumerate(self.header.cells):
            if label and i not in taken:
                key = self.read(self.header, i, read_name)
                if columns.setdefault(key, i) != i:
                    raise InputError(f"has the {self.across} {key!r} twice", self.where(self.header, i))
        return columns

    def named_rows(self, column: int) -> dict[str, Row]:
        """Name → row, where no name may come twice."""
        rows: dict[str, Row] = {}
        for row in self.rows:
            key = self.read(row, column, read_name)
            if rows.setdefault(key, row) is not row:
                raise InputError(f"{key!r} is already on {self.where(rows[key])}", self.where(row))
        return rows

    def with_column(self, column: int, cells: Sequence[str]) -> Table:
        """The table with other cells in a column."""
        return replace(self, rows=[row.with_cell(column, x) for row, x in zip(self.rows, cells, strict=True)])

    def read(self, row: Row, column: int | None, read: Callable[[str], T]) -> T:
        """What `read` makes of a cell."""
        try:
            return read(row.cell(column))
        except InputError as error:
            raise type(error)(error.cause, self.place(row, column or 0)) from None

    def amount(self, row: Row, column: int | None, default: Number | None = None) -> Number:
        """The number in a cell, which is not negative. An empty cell needs a `default`."""
        if default is not None and not row.cell(column):
            return default
        return self.read(row, column, lambda text: number(self.notation.read(text), ""))

    def count(self, row: Row, column: int | None, most: int | None, least: int = 1) -> int:
        """The whole number in a cell, or 1 if it is empty."""
        return self.read(
            row, column, lambda text: whole(self.notation.read(text or "1"), "", least=least, most=most)
        )
