"""Finding a table among the rows of a file or a sheet.

People put a title above a table, units under its header, footnotes below it and sums beside it. These are cut
away, each with a note. What might be data is refused instead, and ``range`` can then say where the table is.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection
from itertools import groupby, pairwise

from pspe.errors import InputError
from pspe.formats.cells import Area, Row
from pspe.formats.headings import (
    BIDDER,
    BLANKS,
    TICKS,
    WORKER,
    has_role,
    heading,
    is_more_than_title,
    is_no_bid,
    is_particular,
    is_term,
)
from pspe.formats.notation import is_numeric
from pspe.formats.source import Source
from pspe.formats.tables.declarations import how_to_crop
from pspe.formats.tables.delimited import HEAD_ROWS, without_margin
from pspe.formats.tables.table import Table
from pspe.scalars import fold
from pspe.validation import shown

_FOOTNOTE = re.compile(r"(?i)[*†‡※]|(sources?|notes?|n\.?b\.?|remarks?|key|legend|updated)\s?:|as (of|at) ")

# What stands in a row of units over a column of names.
_NO_UNIT = re.compile(
    r"(?i)[-–—]*|[(\[].*[)\]]|(units?|einheit(en)?|unités?|unidad(es)?|text|string|单位|単位):?"
)
_CURRENCY = re.compile(r"(?i)[$€£¥₹₪]|(?<![a-jln-z])(usd|eur(os?)?|gbp|jpy|chf|cny|inr|cad|aud|dollars?)\b")
_SCALE = re.compile(r"(?i)(?<![a-z])(k|m|mn|mio|bn|tsd|thousands?|millions?|billions?|cents?)(?![a-z])|000")
_SIGNS = {"$": "usd", "€": "eur", "£": "gbp", "¥": "jpy", "₹": "inr", "dol": "usd"}
_LONGEST_UNIT = 30


def find_header(rows: list[Row], labels: Collection[str], others: Collection[str] = ()) -> int | None:
    """The position of the row near the top that has one of these headings, if any.

    A title may hold the very word that is looked for. So of the first few such rows, the header is
    the one with the most known headings, `others` included.
    """
    heads = [set(map(heading, row.cells)) for row in rows[:HEAD_ROWS]]
    found = [i for i, words in enumerate(heads) if not words.isdisjoint(labels)][:3]
    known = {*labels, *others}
    return max(found, key=lambda i: (len(heads[i] & known), len(rows[i].cells) > 1), default=None)


def table_below(start: int, rows: list[Row], delimiter: str, source: Source) -> Table:
    """The table whose header is ``rows[start]``."""
    if not source.all_data:
        start, rows = _without_side_cells(start, rows, source)
    header, body = rows[start], rows[start + 1 :]
    _skip_title(rows[:start], header, source)
    units = body.pop(0) if _is_units(header, body[:HEAD_ROWS]) else None
    if units:
        source.note(f"line {units.line} was taken for the units of the columns, and skipped")
    if not body:
        raise InputError("has a header but no rows", f"line {header.line}")
    if not source.all_data:
        body = _without_footnotes(body, source)
        _refuse_second_table(body, source)
    unnamed = [i for i, label in enumerate(header.cells) if i and not label]
    for row in body:
        if len(row.cells) > len(header.cells) or any(row.cell(i) for i in unnamed):
            stray = next(i for i, cell in enumerate(row.cells) if i and cell and not header.cell(i))
            quotes = f"put quotes round any cell that holds {delimiter!r}"
            advice = quotes if source.rows is None else f"give its column one{how_to_crop(source)}"
            raise InputError(f"has a cell under no heading; {advice}", row.place(stray))
    return Table(header, body, delimiter, units=units)


def _skip_title(above: list[Row], header: Row, source: Source) -> None:
    """Pass over the rows above the header, unless one is a row of data or a term such as ``Reserve: 8``."""
    for row in above:
        if is_more_than_title(row.cells, len(header.cells)):
            cause = f"stands above the header on line {header.line}, but seems to be more than a title"
            advice = f"move it into the table, or delete it{how_to_crop(source)}"
            raise InputError(f"{cause}; {advice}", f"line {row.line}")
    if sum(any(map(is_numeric, row.cells[1:])) and not is_particular(row.cells[0]) for row in above) > 1:
        advice = f"delete them if they do not matter{how_to_crop(source)}"
        source.warn(f"the figures above the header on line {header.line} were not read; {advice}")
    elif above:
        source.note(f"the header is on line {header.line}, and the text above it was skipped")


def _without_side_cells(start: int, rows: list[Row], source: Source) -> tuple[int, list[Row]]:
    """The header's position and the rows, without the cells that an empty column parts from the table.

    An empty column may also be a mere spacer. So the columns beyond it still belong to the table if each has
    a heading and something stands under them.
    """
    header, body = rows[start], rows[start + 1 :]
    if all(header.cells[1:]) and all(len(row.cells) <= len(header.cells) for row in body):
        return start, rows
    # A row of one cell may be a footnote, which can stand in any column.
    body = [row for row in body if sum(map(bool, row.cells)) > 1]
    filled = Counter(i for row in body for i, cell in enumerate(row.cells) if cell)
    used = sorted({*filled, *(i for i, label in enumerate(header.cells) if label)})
    blocks = [[i for _, i in run] for _, run in groupby(enumerate(used), lambda pair: pair[1] - pair[0])]
    main = max(blocks, key=lambda block: sum(filled[i] for i in block if header.cell(i)))

    def belongs(block: list[int]) -> bool:
        headed = all(header.cell(i) or (i == 0 and filled[0] == len(body)) for i in block)
        return block is main or (headed and any(filled[i] for i in block))

    inside = [i for block in blocks if belongs(block) for i in block]
    if not body or (inside[0], inside[-1]) == (used[0], used[-1]):
        return start, rows
    shift = header.left or 0
    area = Area(1, shift + inside[0], rows[-1].line, shift + inside[-1])
    outside = [
        (row, i)
        for row in rows[start:]
        for i, cell in enumerate(row.cells)
        if cell and not inside[0] <= i <= inside[-1]
    ]
    row, column = outside[0]
    remark = (
        f"the cells beside the table were not read, the first {shown(row.cell(column))} on line {row.line}"
    )
    if any(is_numeric(row.cell(i)) or is_term(row.cell(i)) for row, i in outside):
        source.warn(f"{remark}; delete them if they do not matter{how_to_crop(source)}")
    else:
        source.note(remark)
    kept = without_margin(area.crop(rows))
    return next(at for at, row in enumerate(kept) if row.line == header.line), kept


def _without_footnotes(body: list[Row], source: Source) -> list[Row]:
    """The rows without the text that ends a table of numbers.

    A last row without numbers may also be a worker whose figures are missing. So a footnote must start like
    one, as ``Source:`` does, or else stand alone below an empty row and not look like a name.
    """
    end = len(body)
    while end and (_FOOTNOTE.match(_text(body[end - 1])) or _is_lone_text(body[end - 1])):
        end -= 1
    # Some programs leave an empty line after every row, and then a gap says nothing.
    spaced = end > 1 and all(below.line > above.line + 1 for above, below in pairwise(body[:end]))
    for at in range(max(end, 1), len(body)):
        row, text = body[at], _text(body[at])
        apart = row.line > body[at - 1].line + 1 and not spaced
        prose = len(text.split()) > 3 or text[-1] in ".:。" or not row.cells[0] or _has_year(text)
        marked = _FOOTNOTE.match(text) and not any(map(is_numeric, row.cells))
        if (marked or (apart and prose)) and any(map(is_numeric, body[at - 1].cells + body[0].cells)):
            terms = [words for words in map(_text, body[at:]) if is_term(words.partition(":")[2] or words)]
            tell = source.warn if terms else source.note
            tell(f"the text from line {row.line} on was taken for a footnote: {shown([*terms, text][0])}")
            return body[:at]
    return body


def _text(row: Row) -> str:
    return " ".join(filter(None, row.cells))


def _has_year(text: str) -> bool:
    return bool(re.search(r" (19|20)\d\d\b", text))


def _is_lone_text(row: Row) -> bool:
    return not any(row.cells[:-1]) and not is_numeric(row.cells[-1])


def _refuse_second_table(body: list[Row], source: Source) -> None:
    """Refuse a row that is the header of another table: it starts with a heading, and has words over numbers."""
    numeric = [i for i, cell in enumerate(body[0].cells) if is_numeric(cell)]
    for row in body[1:] if numeric else ():
        if (
            not row.cells[-1][-1].isdigit()
            and has_role(row.cells[0], f"{BIDDER}|{WORKER}|club|lot|person|position")
            and not any(map(is_numeric, row.cells))
            and not all(is_no_bid(row.cell(i)) for i in numeric)
        ):
            cause = f"seems to start another table; put that elsewhere{how_to_crop(source)}"
            raise InputError(cause, f"line {row.line}")


def _is_units(header: Row, body: list[Row]) -> bool:
    """Whether the first row names nobody, and has words over the columns of numbers."""
    if len(body) < 2 or any(is_numeric(cell) or len(cell) > _LONGEST_UNIT for cell in body[0].cells):
        return False
    first, *rest = body
    numeric = {i for row in rest for i, cell in enumerate(row.cells) if is_numeric(cell)}
    for i, cell in enumerate(first.cells):
        # The first column may hold numbers and still name the rows.
        over_names = not i or i not in numeric
        if over_names and not _NO_UNIT.fullmatch(cell) and fold(cell) != fold(header.cell(i)):
            return False
    units = [cell for i, cell in enumerate(first.cells) if i and i in numeric and cell.lower() not in TICKS]
    money = {_money(unit): unit for unit in units if _CURRENCY.search(unit)}
    if len(money) > 1:
        one, other, *_ = map(shown, money.values())
        raise InputError(f"has amounts in {one} and in {other}; convert them to one", f"line {first.line}")
    return bool(units) or all(cell in BLANKS for cell in first.cells)


def _money(unit: str) -> tuple[str, ...]:
    """The currency of a unit, and its scale, such as thousands."""
    currency = next(_CURRENCY.finditer(unit))[0].lower()[:3]
    scales = (found[0].lower() for found in _SCALE.finditer(_CURRENCY.sub(" ", unit).partition("/")[0]))
    return _SIGNS.get(currency, currency), *scales
