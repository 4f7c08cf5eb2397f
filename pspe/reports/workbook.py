"""A result as an Excel workbook: a sheet for each table, and one for the sentences."""

from __future__ import annotations

import io
import math
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any, NamedTuple

from pspe.answer import GROUPED_FROM, Answer, Table, abridged, show, split_notes, words_of
from pspe.reports.labels import text_width
from pspe.reports.marks import PALE
from pspe.reports.safe import printable

SHEET_ROWS, CELL_LENGTH, TITLE_LENGTH, ROW_POINTS = 1_048_576, 32_767, 31, 409
"""Excel's own limits. A longer table goes on in another sheet."""

WIDEST, PROSE_WIDTH, MARGIN = 60, 95, 4
"""Column widths, in digits: two long teams, or one paragraph, fill a screen. The margin holds the indent."""

DIGITS_AN_EM, LINE_POINTS = 1.8, 16
"""Generous measures of text, since the reader's fonts are not known."""

CENTS_FROM = 100
"""A column with fractions is shown to the cent if it has a number this large. The cells keep all their digits."""

SHARES = "share", "share of cost"
"""The headings of the columns that are shown as percentages."""

MAKER = "Results of pspe"

MEASURED_ROWS = 200
"""The rows from which a column takes its width, since measuring is slower than writing."""


def workbook(answer: Answer) -> bytes:
    """The file. It opens on an auction's table of winners if that is printed first, and otherwise on the summary."""
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"comments": MAKER})
        sheets, titled = _Sheets(book), {table.title: table for table in answer._printed_tables()}
        for table in answer._unprinted_tables():
            titled.setdefault((own := table.printed(words_of(answer))).title, own)
        tables = [table for table in titled.values() if table.rows]
        if winners := answer._winners_table():
            sheets.table(winners)
            tables = [table for table in tables if table.title != winners.title]
        sheets.summary(answer)
        for table in tables:
            sheets.table(table)
    return file.getvalue()


def is_ours(path: str) -> bool:
    """Whether the file is a workbook of results, and so holds nobody's data."""
    with suppress(OSError, KeyError, zipfile.BadZipFile), zipfile.ZipFile(path) as book:
        return MAKER.encode() in book.open("docProps/core.xml").read(10_000)
    return False


class _Column(NamedTuple):
    """A column's width, and the styles of its cells."""

    width: float
    texts: Any
    numbers: Any


class _Sheets:
    def __init__(self, book: Any) -> None:
        self.book = book
        # The prefix keeps 007 or =1+1 as text even after someone edits the cell.
        text = {"quote_prefix": True, "valign": "top", "text_wrap": True, "indent": 1}
        sides = [text | {"align": side} for side in ("left", "right")]
        #: For a column of text, and for one with numbers. The indent keeps 85 apart from 2 × Nova.
        self.texts = [book.add_format(style) for style in sides]
        self.heads = [book.add_format(style | {"bold": True, "bg_color": PALE}) for style in sides]
        figure = {"valign": "top", "align": "right", "indent": 1}
        self.number = book.add_format(figure)
        #: Without a format of their own, LibreOffice shows true and false as 1 and 0.
        self.truth = book.add_format({"valign": "top", "align": "center", "num_format": '"yes";"yes";"no"'})
        #: For a column of large numbers with fractions, and for one without.
        self.large = [book.add_format(figure | {"num_format": form}) for form in ("#,##0.00", "#,##0")]
        self.share = book.add_format(figure | {"num_format": "0.0%"})
        self.lead = book.add_format(sides[0] | {"bold": True})

    def summary(self, answer: Answer) -> None:
        sheet = self._add("Summary")
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, PROSE_WIDTH)
        warnings, notes = split_notes(answer.notes)
        for row, line in enumerate(
            [*warnings, *answer.summary(), None, *(f"Note: {note}" for note in notes)]
        ):
            style = self.texts[0] if row > len(warnings) else self.lead
            self._row(sheet, row, [line], [_Column(PROSE_WIDTH, style, self.number)])

    def table(self, table: Table) -> None:
        for start in range(0, len(table.rows), SHEET_ROWS - 1):
            sheet, rows = self._add(table.title), table.rows[start : start + SHEET_ROWS - 1]
            columns = []
            for k, heading in enumerate(table.columns):
                cells = [row[k] for row in rows[:MEASURED_ROWS]]
                numbers = [float(row[k]) for row in rows if _is_number(row[k])]
                widest = max(text_width(abridged(cell)) for cell in [heading, *cells])
                width, style = min(WIDEST, DIGITS_AN_EM * widest + MARGIN), self.number
                whole = all(round(x, 2).is_integer() for x in numbers)
                if heading in SHARES:
                    style = self.share
                elif any(abs(x) >= (GROUPED_FROM if whole else CENTS_FROM) for x in numbers):
                    style = self.large[whole]
                    width += len(".00")
                columns.append(_Column(width, self.texts[bool(numbers)], style))
                sheet.set_column(k, k, width)
                _write_text(sheet, 0, k, _fitted(heading), self.heads[bool(numbers)])
            for at, row in enumerate(rows, 1):
                self._row(sheet, at, row, columns)
            sheet.freeze_panes(1, 0)
            sheet.repeat_rows(0)

    def _add(self, title: str) -> Any:
        taken = {sheet.name.lower() for sheet in self.book.worksheets()}
        sheet = self.book.add_worksheet(next(name for name in _names(title) if name.lower() not in taken))
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def _row(self, sheet: Any, row: int, cells: Sequence[Any], columns: Sequence[_Column]) -> None:
        """Write a row as high as its text, since LibreOffice would print one that wraps over the next."""
        lines = 1
        for k, (cell, column) in enumerate(zip(cells, columns, strict=True)):
            if isinstance(cell, bool):
                sheet.write_boolean(row, k, cell, self.truth)
            elif _is_number(cell):
                fits = column.numbers is self.share or cell == 0 or 1 <= abs(cell) < 1e15
                style = column.numbers if fits else self.number
                sheet.write_number(row, k, float(cell) + 0.0, style)
            elif cell is not None:
                _write_text(sheet, row, k, text := _fitted(cell), column.texts)
                lines = max(lines, _lines(text, column.width))
        if lines > 1:
            sheet.set_row(row, min(ROW_POINTS, LINE_POINTS * lines))


def _lines(text: str, width: float) -> int:
    """The lines that text takes in a column. What is plainly short, or past the highest row, is not measured."""
    if len(text.encode()) <= width - MARGIN:
        return 1
    seen = text[: ROW_POINTS // LINE_POINTS * PROSE_WIDTH]
    return math.ceil(DIGITS_AN_EM * text_width(seen) / (width - MARGIN / 2))


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup, and write it unescaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, Real) and not isinstance(cell, bool) and math.isfinite(cell)


def _fitted(cell: Any) -> str:
    """The text of a cell. A team too large for one says how many it leaves out."""
    text, most = printable(show(cell)), len(cell) if isinstance(cell, Mapping) else 0
    # Excel counts an emoji as two.
    while len(text.encode("utf-16-le")) > 2 * CELL_LENGTH:
        most = most * 3 // 4
        text = printable(abridged(cell, most)) if most else text[: CELL_LENGTH // 2 - 1] + "…"
    return text


def _names(title: str) -> Iterator[str]:
    plain = re.sub(r"[][:*?/\\']", " ", title).strip()
    endings: Sequence[str] = ["", *(f" ({n})" for n in range(2, 1000))]
    return (_whole_words(plain, TITLE_LENGTH - len(ending)) + ending for ending in endings)


def _whole_words(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most + 1].rsplit(" ", 1)[0][:most]
