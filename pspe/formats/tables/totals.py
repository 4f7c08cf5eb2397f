"""The rows and columns of totals or averages that people leave in a spreadsheet.

A label alone proves nothing, since Total is also a firm and Sum a surname. So a row or column is a
summary when most of its numbers add up too. Either reading gets a note. A tie is refused, and so is
a worker called Total, which is rather a total that is out of date.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from pspe.errors import InputError
from pspe.formats.cells import Row
from pspe.formats.headings import BLANKS, is_no_bid
from pspe.formats.notation import is_numeric
from pspe.formats.source import Source
from pspe.formats.tables.table import Table
from pspe.validation import shown

_SURE = re.compile(r"(?i)\W*(sub|grand)[ -]?totals?\W*")
_TOTAL = re.compile(r"(?i)\W*totals?\W*")
_MEAN = re.compile(r"(?i)\W*(average|avg|mean)\b")
_AVERAGE = re.compile(r"(?i)\W*(average|avg)\W*")
_LABEL = re.compile(
    r"(?i)\b(sub|grand)?totals?\b|^\W*(totale|totaal|sum|suma|summe|somme|gesamt\w*|average|avg|mean)\b"
)
# Three digits after a mark may be thousands, and then nothing is known of the rounding.
_DECIMALS = re.compile(r"[.,](\d\d?)[^\d%]*$")
# How far off a summary may be, as a share, besides the rounding that its cell shows. People round averages more.
_SUM_TOLERANCE, _MEAN_TOLERANCE = 0.001, 0.02


class _Parts(NamedTuple):
    """The sum of some cells, and how many they are."""

    total: float
    cells: float


def without_summary_rows(
    table: Table,
    source: Source,
    *,
    counts: int | None = None,
    price: int | None = None,
    of_workers: bool = False,
    also: Sequence[Row] = (),
) -> Table:
    """The table without its totals, subtotals and averages.

    A total may weigh each row by the column `counts`. A number in the column `price` decides alone.
    The rows `also` were taken out of the table, but a total may still include them.
    """
    labels = [*map(_label, table.rows)]
    summaries = {label for label in {*labels} - source.kept if _LABEL.search(label)}
    labelled = [at for at, label in enumerate(labels) if label in summaries]
    if not labelled:
        return table
    suspects = set(labelled)
    body = [row for at, row in enumerate(table.rows) if at not in suspects]

    def sums(rows: Sequence[Row], column: int) -> list[_Parts]:
        """A column's sum over these rows, plain and weighted by the counts."""
        cells = [
            (x, row) for row in rows if (x := _number(table, row, column, no_bids=not of_workers)) is not None
        ]
        people = [(x, _number(table, row, counts) or 1) for x, row in cells]
        return [
            _parts(x for x, _ in cells),
            _Parts(math.fsum(x * n for x, n in people), sum(n for _, n in people)),
        ]

    overall = cache(lambda column: sums(body, column) + (sums([*body, *also], column) if also else []))
    skipped, kept = set(), []
    for before, at in zip([-1, *labelled], labelled, strict=False):
        row, group = table.rows[at], table.rows[before + 1 : at]
        label, place = _label(row), table.where(row)
        # One row alone is too easily matched by chance.
        fewest = 1 if _SURE.fullmatch(label) or (of_workers and _TOTAL.fullmatch(label)) else 2
        columns = range(len(row.cells)) if price is None or not row.cell(price) else [price]
        votes = [
            _fits(table, label, row, i, [*overall(i), *(sums(group, i) if len(group) >= fewest else ())])
            for i in (columns if len(body) >= fewest else ())
        ]
        if price is not None and True in votes:
            # A bid may equal the sum of the others by chance. Then its ticks are its own, and do not add up.
            ticks = [
                _fits(table, label, row, i, [*overall(i), *sums(group, i)]) for i in range(len(row.cells))
            ]
            if any(fits is False and row.cell(i) in ("0", "1") for i, fits in enumerate(ticks)):
                votes.append(False)
        if _is_summary(label, votes, table.down, place, of_workers):
            skipped.add(at)
        else:
            kept.append(row)
    if skipped:
        first = table.rows[min(skipped)]
        source.note(
            f"{len(skipped)} {table.down}(s) of totals or averages were skipped, the first {shown(_label(first))} "
            f"on {table.where(first)}"
        )
    if kept:
        tell = source.warn if any(_LABEL.fullmatch(_label(row)) for row in kept) else source.note
        tell(
            f"{len(kept)} {table.down}(s) named like a total were read as data, the first {shown(_label(kept[0]))} "
            f"on {table.where(kept[0])}; delete any that is one"
        )
    return replace(table, rows=[row for at, row in enumerate(table.rows) if at not in skipped])


def summary_columns(
    table: Table,
    columns: Mapping[str, int],
    named: Collection[str],
    source: Source,
    also: Collection[int] = (),
) -> list[str]:
    """The names of the columns that total or average the others. Those `named` as workers never do.

    A total may include the columns `also`, which have other roles.
    """
    suspects = {key: i for key, i in columns.items() if key not in named and _LABEL.search(key)}
    if not suspects:
        return []
    others = [i for key, i in columns.items() if key not in suspects]
    spans = [others, [*others, *also]] if also else [others]
    sums = [[_parts(_number(table, row, i) for i in span) for span in spans] for row in table.rows]
    found = []
    for key, i in suspects.items():
        votes = [_fits(table, key, row, i, parts) for row, parts in zip(table.rows, sums, strict=True)]
        if _is_summary(key, votes, table.across, table.where(table.header, i), True):
            found.append(key)
        else:
            source.note(f"the {table.across} {shown(key)} was read as a worker; delete it if it holds totals")
    return found


def _label(row: Row) -> str:
    """The first words in a row."""
    return next((cell for cell in row.cells if cell and not is_numeric(cell)), "")


def _number(table: Table, row: Row, column: int | None, *, no_bids: bool = True) -> float | None:
    """A cell's number, or None if it is blank or, where there may be `no_bids`, says so.

    Any other cell is NaN, and gets its error when it is read in earnest.
    """
    if row.cell(column) in BLANKS or (no_bids and is_no_bid(row.cell(column))):
        return None
    with suppress(InputError):
        return float(table.notation.read(row.cell(column)))
    return math.nan


def _parts(numbers: Iterable[float | None]) -> _Parts:
    present = [x for x in numbers if x is not None]
    return _Parts(math.fsum(present), len(present))


def _fits(table: Table, label: str, row: Row, column: int, readings: Sequence[_Parts]) -> bool | None:
    """Whether a cell is a formula, or sums up any of these readings. None if it tells nothing."""
    if row.cell(column).startswith("="):
        return True
    number = _number(table, row, column)
    if number is None or math.isnan(number + readings[0].total) or not (number or readings[0].total):
        return None
    # A spreadsheet rounds each cell, and the result, for display.
    decimals = _DECIMALS.search(row.cell(column))
    rounding = 0.5 * 10.0 ** -len(decimals[1]) if decimals else 0.0
    if _MEAN.match(label):
        rounding = rounding or (0.5 if _AVERAGE.fullmatch(label) and number % 1 == 0 else 0.0)
        means = (total / cells for total, cells in readings if cells)
        return any(abs(mean - number) <= abs(mean) * _MEAN_TOLERANCE + rounding for mean in means)
    slack = rounding * (readings[0].cells + 1)
    return any(
        abs(total - number) <= abs(total) * _SUM_TOLERANCE + slack for total, cells in readings if cells
    )


def _is_summary(label: str, votes: list[bool | None], what: str, place: str, is_worker: bool) -> bool:
    """Whether most of the `votes` say that a row or column adds up. If it can be neither, it is refused."""
    fitting, others = votes.count(True), votes.count(False)
    sure = _SURE.fullmatch(label) or (is_worker and _TOTAL.fullmatch(label))
    if fitting <= others and (sure or 0 < fitting == others):
        raise InputError(
            f"{shown(label)} looks like a total, but does not add up; delete the {what}, or rename it", place
        )
    return fitting > others
