"""CSV as spreadsheets save it, split into rows of cells at whichever usual delimiter it has."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from pspe import limits
from pspe.errors import InputError
from pspe.formats.cells import Area, Row, trimmed
from pspe.formats.source import Source, at_most

# In order of preference: a comma also occurs inside numbers and titles, so it wins no tie.
_DELIMITERS = "\t;|,"
HEAD_ROWS = 30
"""Rows that show a file's layout: more than any title has, and few enough to try each delimiter on."""
_HEAD_CHARACTERS = 200_000
"""As much text as is tried, which holds the header of even a very wide table."""


def split_rows(source: Source, most: int | None = None, area: Area | None = None) -> tuple[list[Row], str]:
    """The rows that hold anything, and their delimiter.

    `most` replaces the usual limit on cells. With an `area`, the cells outside it are left out.
    """
    if source.rows is not None:
        rows, delimiter = source.rows, "\t"
        at_most(sum(len(row.cells) for row in rows), most or limits.FILE_ENTRIES, "cells")
    else:
        text, delimiter = _delimited(source.text)
        at_most(text.count(delimiter) + text.count("\n"), most or limits.FILE_ENTRIES, "cells")
        rows = list(_rows(text, delimiter, strict=True))
    return without_margin(area.crop(rows) if area else rows), delimiter


def without_margin(rows: list[Row]) -> list[Row]:
    """The rows without the empty columns in front of a table that does not start in column A."""
    # A title may stand further left than the table, so rows of one cell have no say.
    wide = [row for row in rows if len(row.cells) > 1] or rows
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in wide), default=0)
    return [_shifted(row, margin) for row in rows] if margin else rows


def _shifted(row: Row, margin: int) -> Row:
    if len(row.cells) <= margin:
        return row
    return Row(row.line, row.cells[margin:], None if row.left is None else row.left + margin)


def head_rows(source: Source) -> list[Row]:
    """The first rows, among which is the header."""
    if source.rows is not None:
        return source.rows[:HEAD_ROWS]
    return list(islice(_rows(*_delimited(source.text), strict=True), HEAD_ROWS))


def _delimited(text: str) -> tuple[str, str]:
    """The text without Excel's line ``sep=;``, and the delimiter that it declares or that splits the most rows."""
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
    """How many of the first rows this delimiter splits into several cells."""
    try:
        return sum(len(row.cells) > 1 for row in islice(_rows(text, delimiter, strict=False), HEAD_ROWS))
    except InputError:
        return 0


def _rows(text: str, delimiter: str, *, strict: bool) -> Iterator[Row]:
    """The rows that hold anything, each with the line on which it starts."""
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
