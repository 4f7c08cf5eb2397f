"""A sheet of an xlsx, xlsm, xlsb, xls or ods workbook, as the rows that its CSV would have."""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
from bisect import bisect_left, bisect_right
from collections import Counter
from pathlib import Path
from typing import Any

from pspe import limits
from pspe.errors import InputError, TooLargeError, suggestion, within
from pspe.formats.cells import Area, Percent, Row, Typed, cell_name, trimmed
from pspe.formats.headings import TICKS
from pspe.formats.notation import is_numeric
from pspe.formats.source import Source, printable
from pspe.validation import shown

_SECONDS = 300
"""Far longer than the largest workbook takes on a busy machine: only a damaged one that loops gets here."""

_REMARKS = re.compile(r"(?i)(\w+ )?(note|comment|remark)s?")
_TOTAL = re.compile(r"(?i)\W*((sub|grand)[ -]?)?totals?\W*")
_RESAVE = "open it in Excel or LibreOffice, and save it as xlsx"
# LibreOffice trusts the 0 that some programs store for a formula, even when it is told to recalculate.
_RECALCULATE = (
    "force a full recalculation and then save the workbook. In Excel press Ctrl+Alt+F9, and in LibreOffice choose "
    "Data > Calculate > Recalculate Hard; opening and saving it is not enough"
)

_Rows = dict[int, Row]


def read_workbook(data: bytes, name: str, sheet: str | None, cells: str | None = None) -> Source:
    """The named sheet, or else the only visible one that holds anything.

    `cells` limits it to a range such as ``A10:D14`` or ``Bids!A10:D14``, or to one that the workbook has named.
    """
    with within(file=name):
        prefix, _, cells = (cells or "").rpartition("!")
        if prefix and sheet is not None and _unquoted(prefix).casefold() != sheet.casefold():
            raise InputError(
                f"is on the sheet {shown(_unquoted(prefix))}, but the sheet {shown(sheet)} was named", "range"
            )
        area = Area.parse(cells)
        found = _open(data, _unquoted(prefix) or sheet, "" if area else cells)
        if cells and not (area := area or Area.parse(found["range"])):
            raise InputError(
                f"{shown(cells)} stands for {shown(found['range'])}, which is not one block of cells", "range"
            )
    name = ", ".join(filter(None, [name, f"sheet {shown(found['name'])}"]))
    left = min(found["left"], found["box"][1]) if found["box"] else 0
    margin = [""] * (found["left"] - left)
    grid = [Row(at + 1, [*margin, *map(_text, values)], left) for at, values in found["rows"]]
    _mark_percentages({row.line: row for row in grid}, left, found["percentages"])
    rows = {row.line: row for row in (area.crop(grid) if area else grid)}

    def inside(key: str) -> list[Any]:
        """Those of the survey's entries that start in the range. Each begins with its row and its column."""
        return [entry for entry in found[key] if area is None or area.holds(entry[0] + 1, entry[1])]

    with within(file=name):
        _mark_flaws(rows, left, inside("flaws"))
        _unmerge(rows, left, inside("merged"))
        grid = [row for _, row in sorted(rows.items()) if trimmed(row.cells)]
        if area and not grid:
            raise InputError(f"has nothing in the range {shown(cells)}")
        source = Source.of_rows(grid, name, _row)
    if zeros := inside("zero_formulas") if not found["other_formulas"] else []:
        source.warn(
            f"every formula on this sheet gives 0, the first in cell {cell_name(zeros[0][0] + 1, zeros[0][1])}, so "
            f"they may never have been calculated; {_RECALCULATE}"
        )
    if found["others"]:
        source.note(f"the hidden sheets {shown(found['others'])} were not read")
    _note_hidden(source, left, found["hidden_rows"], found["hidden_columns"])
    return source


def _unquoted(sheet: str) -> str:
    """A sheet's name without the quotes that it has in a reference such as ``'Rate Card'!A1:D9``."""
    sheet = sheet.lstrip("=$")
    return sheet[1:-1].replace("''", "'") if len(sheet) > 1 and sheet[0] == sheet[-1] == "'" else sheet


def _row(line: int) -> str:
    return f"row {line}"


def _open(data: bytes, sheet: str | None, defined: str) -> dict[str, Any]:
    """What `workbook_process` finds on this sheet, or on the one that has the range of the name `defined`."""
    program = Path(__file__).with_name("workbook_process.py")
    command = [
        sys.executable,
        "-P",
        program,
        json.dumps([sheet, defined, limits.FILE_BYTES, limits.BID_CELLS]),
    ]
    # The libraries are wherever this process finds them, but never in the folder of the user's data.
    path = os.pathsep.join(folder for folder in sys.path if folder and folder != os.getcwd())
    try:
        done = subprocess.run(
            [*map(str, command)],
            input=data,
            capture_output=True,
            timeout=_SECONDS,
            env=os.environ | {"PYTHONPATH": path},
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"is a workbook that was still not read after {_SECONDS} s; {_RESAVE}") from None
    except OSError as error:
        raise InputError(f"is a workbook, whose reader cannot be started: {error.strerror}") from None
    if done.returncode:
        raise InputError(f"is a workbook that is damaged, or too large for memory; {_RESAVE}")
    found = json.loads(done.stdout.splitlines()[-1])
    if "refusal" in found:
        raise _refusal(defined if found["refusal"][0] == "undefined" else sheet, *found["refusal"])
    return found


def _refusal(wanted: str | None, reason: str, *details: Any) -> InputError:
    """The error for the process's refusal to give the `wanted` sheet or range."""
    listed = ", ".join(map(shown, details[:20])) + ", …" * (len(details) > 20)
    if reason == "unzipped":
        size = f"{limits.FILE_BYTES / 2**20:g} MiB"
        return TooLargeError(f"is larger than {size} once unzipped, which is the limit")
    if reason == "spread":
        name, top, left, bottom, right = details
        return TooLargeError(
            f"spreads over {cell_name(top + 1, left)}:{cell_name(bottom + 1, right)}, which is more than the limit "
            f"of {limits.BID_CELLS:,} cells; delete any stray cell far from the table",
            f"sheet {shown(name)}",
        )
    if reason == "absent":
        hint = suggestion(wanted or "", details) or f"; its sheets are {listed}"
        return InputError(f"has no sheet {shown(wanted)}{hint}")
    if reason == "undefined":
        hint = suggestion(wanted or "", details) or (f"; its names are {listed}" if details else "")
        return InputError(
            f"{shown(wanted)} is neither cells such as A10:D14 nor a name in the workbook{hint}", "range"
        )
    causes = {
        "several": f'has data on the sheets {listed}; choose one with --sheet, or with "sheet" beside "file" in a '
        "game file (for offers, --offers-sheet; in Python, sheet=)",
        "empty": "is empty",
        "encrypted": "is protected by a password; save a copy without one",
        "archive": "is a zip archive but no workbook; unzip it",
        "dialect": f"is an xlsb workbook with cells of a kind that pspe cannot read; {_RESAVE}",
        "library": f"is a workbook, and its reader is not installed: {listed}",
        "damaged": f"is a damaged workbook, or none at all ({printable(''.join(details[:1]))}); {_RESAVE}",
    }
    return InputError(causes[reason])


def _text(value: str | float) -> str:
    """A cell as its CSV would have it."""
    if isinstance(value, str):
        return value.replace("\r\n", "\n").replace("\ufeff", "").strip()
    if isinstance(value, bool):
        return str(value).upper()
    # Spreadsheets keep 15 digits, and the rest is the noise of a formula: 0.1 + 0.2 is 0.3 there.
    return Typed(int(value) if value % 1 == 0 and abs(value) <= 2**53 else f"{value:.15g}")


def _put(row: Row, column: int, text: str) -> None:
    row.cells.extend([""] * (column + 1 - len(row.cells)))
    row.cells[column] = text


def _mark_percentages(rows: _Rows, left: int, ranges: list[tuple[int, int, int, int]]) -> None:
    """Make a `Percent` of each number in these ranges, so that 70% is not taken for an amount of 0.7."""
    for top, first, bottom, last in ranges:
        for row in filter(None, map(rows.get, range(top + 1, bottom + 2))):
            span = slice(first - left, last - left + 1)
            row.cells[span] = [Percent(x) if isinstance(x, Typed) else x for x in row.cells[span]]


def _mark_flaws(rows: _Rows, left: int, flaws: list[tuple[int, int, str]]) -> None:
    """Refuse errors and formulas without a result, unless they are among remarks or in a row of totals."""
    remarks: dict[int, int] = {}
    for row in rows.values() if flaws else ():
        # A heading has others beside it, and stands above every number.
        if any(isinstance(cell, Typed) for cell in row.cells) and sum(map(bool, row.cells)) > 2:
            break
        if sum(map(bool, row.cells)) > 2:
            remarks = {i: row.line for i, cell in enumerate(row.cells) if _REMARKS.fullmatch(cell)}
    for at, column, flaw in flaws:
        row = rows.setdefault(at + 1, Row(at + 1, [], left))
        total = flaw.startswith("=") and _TOTAL.fullmatch(next(filter(None, row.cells), ""))
        if not total and remarks.get(column - left, row.line) >= row.line:
            cause = (
                f"holds the error {printable(flaw)}; correct it, or clear the cell"
                if flaw.startswith("#")
                else f"holds a formula that was never calculated; {_RECALCULATE}"
            )
            raise InputError(cause, row.place(column - left))
        _put(row, column - left, flaw)


def _unmerge(rows: _Rows, left: int, merged: list[tuple[int, int, int, int]]) -> None:
    """A text that is merged down holds for each of its rows. A number over several cells has no one meaning."""
    lines = sorted(rows)
    spans = []
    for top, first, bottom, last in merged:
        own = [rows[line] for line in lines[bisect_left(lines, top + 1) : bisect_right(lines, bottom + 1)]]
        text = own[0].cell(first - left) if own and own[0].line == top + 1 and first >= left else ""
        # LibreOffice keeps what a merge covers.
        for row in own:
            for i in range(max(0, first - left), min(last - left + 1, len(row.cells))):
                row.cells[i] = text if row is own[0] and i == first - left else ""
        if text:
            name = f"cells {cell_name(top + 1, first)}:{cell_name(bottom + 1, last)}"
            spans.append((own, first - left, last - left, text, name))
    used = Counter(i for row in rows.values() for i, cell in enumerate(row.cells) if cell) if spans else {}
    wide = {name for _, first, last, _, name in spans if any(first < i <= last for i in used)}
    groups = {own[0].line for own, *_, name in spans if name in wide}
    for (head, *rest), first, _, text, name in spans:
        below = [row for row in rest if any(row.cells)]
        beside = sum(map(bool, head.cells)) > 1
        # In front of its row, a number is an id.
        down = below and is_numeric(text) and any(head.cells[:first])
        if down or (name in wide and beside and (is_numeric(text) or TICKS.get(text.lower()))):
            cause = f"are merged, so {shown(text)} could be for each or for all together; unmerge them"
            raise InputError(cause, name)
        for row in below:
            _put(row, first, text)
        if below and head.line in groups and not any(map(is_numeric, head.cells)):
            # A header in two tiers: the upper one only groups the columns, and is left as a title.
            head.cells[first] = ""


def _note_hidden(source: Source, left: int, rows: list[list[int]], columns: list[list[int]]) -> None:
    """Say which of the cells that were read are in these ranges of hidden rows and columns."""
    grid = source.rows or []
    lines = [row.line - 1 for row in grid]
    used = sorted({left + i for row in grid for i, cell in enumerate(row.cells) if cell}) if columns else []
    for what, filled, ranges in (("row", lines, rows), ("column", used, columns)):
        hidden = [i for a, b in ranges for i in filled[bisect_left(filled, a) : bisect_right(filled, b)]]
        if hidden:
            first = min(hidden) + 1 if what == "row" else cell_name(1, min(hidden))[:-1]
            source.note(f"{len(hidden)} hidden {what}(s) were read like the rest, the first {what} {first}")
