"""CSV as spreadsheets save it: any usual delimiter, a title above the header, empty rows and columns."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import TypeVar

from pspe import limits
from pspe.errors import InputError
from pspe.formats.cells import Row, trimmed
from pspe.formats.notation import Notation, is_numeric
from pspe.formats.source import Source, at_most
from pspe.formats.tables.units import is_units
from pspe.formats.unread import is_more_than_title
from pspe.scalars import fold, read_name
from pspe.validation import Number, number, shown, whole

T = TypeVar("T")

# In order of preference: a comma also occurs inside numbers and titles, so it wins no tie.
_DELIMITERS = "\t;|,"
HEAD_ROWS = 30
"""Rows that show a file's layout: more than any title has, and few enough to try each delimiter on."""
_HEAD_CHARACTERS = 200_000
"""As much text as is tried, which holds the header of even a very wide table."""
BLANKS = ("", "-", "–")
_UNIT = re.compile(r"(?<=\S)\s?[(\[][^()\[\]]{1,30}[)\]]$|[:*]$")


def heading(cell: str) -> str:
    """What a cell means as a heading: folded, and without a unit as in ``Weight (kg)``."""
    return fold(_UNIT.sub("", cell))


def split_rows(source: Source, most: int | None = None) -> tuple[list[Row], str]:
    """The rows that hold anything, and their delimiter. `most` replaces the usual limit on cells."""
    if source.rows is not None:
        rows, delimiter = source.rows, "\t"
        at_most(sum(len(row.cells) for row in rows), most or limits.FILE_ENTRIES, "cells")
    else:
        text, delimiter = _delimited(source.text)
        at_most(text.count(delimiter) + text.count("\n"), most or limits.FILE_ENTRIES, "cells")
        rows = list(_rows(text, delimiter, strict=True))
    # A table that starts in column B has an empty cell in front of every row but the title.
    wide = [row for row in rows if len(row.cells) > 1] or rows
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in wide), default=0)
    return [_without_margin(row, margin) for row in rows] if margin else rows, delimiter


def _without_margin(row: Row, margin: int) -> Row:
    if len(row.cells) <= margin:
        return row
    return Row(row.line, row.cells[margin:], None if row.left is None else row.left + margin)


def head_rows(source: Source) -> list[Row]:
    """The first rows, among which is the header."""
    if source.rows is not None:
        return source.rows[:HEAD_ROWS]
    return list(islice(_rows(*_delimited(source.text), strict=True), HEAD_ROWS))


def _delimited(text: str) -> tuple[str, str]:
    if declared := re.match(r'(?i)"?sep=(.)"?[,;\t]*\n', text):
        text, delimiter = text[declared.end() - 1 :], declared[1]
        if delimiter not in _DELIMITERS:
            raise InputError(
                f"the delimiter must be a comma, semicolon, bar or tab, not {delimiter!r}", "line 1"
            )
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _rows_split(text[:_HEAD_CHARACTERS], candidate))
    return text, delimiter


def _rows_split(text: str, delimiter: str) -> int:
    try:
        return sum(len(row.cells) > 1 for row in islice(_rows(text, delimiter, strict=False), HEAD_ROWS))
    except InputError:
        return 0


def _rows(text: str, delimiter: str, *, strict: bool) -> Iterator[Row]:
    # Strict reading catches a quote that is never closed, but also minds spaces after a closing one.
    text = re.sub(rf'" ++(?=[{delimiter}\n]|\Z)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for raw in reader:
            if cells := trimmed([cell.strip() for cell in raw]):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        cause = "has a cell that is too long" if "limit" in str(error) else "is not valid CSV"
        raise InputError(f"{cause}; check its quotes", f"line {line}") from None


def find_header(rows: list[Row], labels: Collection[str], others: Collection[str] = ()) -> int | None:
    """The position of the row near the top that has one of these headings, if any.

    A title may hold the very word that is looked for. So of the first few such rows, the header is
    the one with the most known headings, `others` included.
    """
    heads = [set(map(heading, row.cells)) for row in rows[:HEAD_ROWS]]
    found = [i for i, words in enumerate(heads) if not words.isdisjoint(labels)][:3]
    known = {*labels, *others}
    return max(found, key=lambda i: (len(heads[i] & known), len(rows[i].cells) > 1), default=None)


@dataclass(frozen=True)
class Table:
    """A header and the rows below it, whose errors name the line and the column."""

    header: Row
    rows: list[Row]
    delimiter: str
    numeric: Collection[int | None] | None = None
    #: The row of units under the header, if there is one.
    units: Row | None = None
    all_data: bool = False

    @classmethod
    def below(cls, start: int, rows: list[Row], delimiter: str, source: Source) -> Table:
        """The table whose header is ``rows[start]``."""
        header, body = rows[start], rows[start + 1 :]
        for row in rows[:start]:
            if is_more_than_title(row.cells, len(header.cells)):
                cause = f"stands above the header on line {header.line}, but seems to be more than a title"
                raise InputError(f"{cause}; move it into the table, or delete it", f"line {row.line}")
        if start:
            source.note(f"the header is on line {header.line}, and the text above it was skipped")
        units = body.pop(0) if is_units(header, body[:HEAD_ROWS]) else None
        if units:
            source.note(f"line {units.line} was taken for the units of the columns, and skipped")
        if not body:
            raise InputError("has a header but no rows", f"line {header.line}")
        unnamed = [i for i, label in enumerate(header.cells) if i and not label]
        for row in body:
            if len(row.cells) > len(header.cells) or any(row.cell(i) for i in unnamed):
                stray = next(i for i, cell in enumerate(row.cells) if i and cell and not header.cell(i))
                quotes = f"put quotes round any cell that holds {delimiter!r}"
                advice = (
                    quotes
                    if source.rows is None
                    else "a sheet holds one table, with a heading on each column"
                )
                raise InputError(f"has a cell under no heading; {advice}", row.place(stray))
        return cls(header, body, delimiter, units=units, all_data=source.all_data)

    def with_numbers_in(self, columns: Iterable[int | None]) -> Table:
        """The table whose notation is judged from these columns alone: a name such as 1.10 proves nothing."""
        return replace(self, numeric=set(columns))

    @cached_property
    def notation(self) -> Notation:
        """How the numbers are written, judged from the `numeric` columns or else from all but the first."""
        columns = range(1, len(self.header.cells)) if self.numeric is None else self.numeric
        cells = (cell for row in self.rows for i, cell in enumerate(row.cells) if i in columns)
        return Notation(cells, self.delimiter)

    def holds_numbers(self, column: int) -> bool:
        """Whether any cell of the column is a number."""
        return any(is_numeric(row.cell(column)) for row in self.rows)

    def column(self, labels: Collection[str]) -> int | None:
        """The column that has one of these folded labels, if any."""
        found = [i for i, cell in enumerate(self.header.cells) if heading(cell) in labels]
        if len(found) > 1:
            first, second = (shown(self.header.cells[i]) for i in found[:2])
            raise InputError(f"the columns {first} and {second} mean the same", f"line {self.header.line}")
        return found[0] if found else None

    def preferred(self, *choices: set[str]) -> int | None:
        """The column with a heading from the first of these sets that any has."""
        return next((column for column in map(self.column, choices) if column is not None), None)

    def named_columns(self, taken: Collection[int | None]) -> dict[str, int]:
        """Name → column, for the columns with a heading that are not `taken`."""
        columns: dict[str, int] = {}
        for i, label in enumerate(self.header.cells):
            if label and i not in taken:
                key = self.read(self.header, i, read_name)
                if columns.setdefault(key, i) != i:
                    raise InputError(f"has the column {key!r} twice", f"line {self.header.line}")
        return columns

    def named_rows(self, column: int) -> dict[str, Row]:
        """Name → row, where no name may come twice."""
        rows: dict[str, Row] = {}
        for row in self.rows:
            key = self.read(row, column, read_name)
            if rows.setdefault(key, row) is not row:
                raise InputError(f"{key!r} is already on line {rows[key].line}", f"line {row.line}")
        return rows

    def read(self, row: Row, column: int | None, read: Callable[[str], T]) -> T:
        """`read` applied to a cell."""
        try:
            return read(row.cell(column))
        except InputError as error:
            label = self.header.cell(column)
            place = f"{row.place(column or 0)}, column {shown(label) if label else (column or 0) + 1}"
            raise type(error)(error.cause, place) from None

    def amount(self, row: Row, column: int | None, default: Number | None = None) -> Number:
        """The number in a cell, which is not negative. An empty cell needs a `default`."""
        if default is not None and not row.cell(column):
            return default
        return self.read(row, column, lambda text: number(self.notation.read(text), ""))

    def count(self, row: Row, column: int | None, most: int) -> int:
        """The whole number in a cell, or 1 if it is empty."""
        return self.read(row, column, lambda text: whole(self.notation.read(text or "1"), "", most=most))

    def refuse_bare_rows(self, columns: Iterable[int | None]) -> None:
        """Refuse a row with nothing in any of these columns: it may as well be a footnote."""
        present = {column for column in columns if column is not None}
        for row in () if self.all_data else self.rows:
            if present and not any(cell for i, cell in enumerate(row.cells) if i in present):
                cause = f"{shown(row.cells[-1])} has no numbers; give it one, or delete the line"
                raise InputError(cause, f"line {row.line}")
