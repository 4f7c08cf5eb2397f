"""The program that opens a workbook: its bytes on standard input, one sheet as JSON on standard output.

calamine gives the values. It aborts its process on some damaged files, and on a sheet whose far corner is
filled, so it runs apart from the user's. It also shows an error, or a formula that was never calculated, as
an empty cell. So each format has a short survey for what calamine leaves out.

The program imports nothing of pspe, to start in a few hundredths of a second.
"""

from __future__ import annotations

import datetime
import gc
import io
import json
import posixpath
import re
import struct
import sys
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any
from xml.etree import ElementTree

_MEMORY = 3 * 2**30
"""Address space, which holds the largest sheet that the limits allow."""

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_PICTURE = re.compile(r"(?i)(^|/)(media|pictures|thumbnails|embeddings)/")


class Refusal(Exception):
    """Its arguments are a word for the reason, which `workbooks` puts into a sentence, and details."""


@dataclass
class Survey:
    """What a sheet holds besides values. Rows and columns count from 0, and ranges include their ends."""

    #: Top, left, bottom and right of the cells that hold anything.
    box: list[int] = field(default_factory=list)
    #: Row, column, and the error, or else the formula that has no result.
    flaws: list[tuple[int, int, str]] = field(default_factory=list)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    hidden_rows: list[tuple[int, int]] = field(default_factory=list)
    hidden_columns: list[tuple[int, int]] = field(default_factory=list)
    #: The cells whose formula gives 0, and whether any formula gives something else.
    zero_formulas: list[tuple[int, int]] = field(default_factory=list)
    other_formulas: bool = False
    #: The ranges that are shown as percentages. Only xlsx and ods are surveyed for them.
    percentages: list[tuple[int, int, int, int]] = field(default_factory=list)
    #: The names that the workbook defines for ranges on this sheet → their cells, such as ``A1:C4``.
    names: dict[str, str] = field(default_factory=dict)

    def formula(self, row: int, column: int, is_zero: bool) -> None:
        """Record the stored result of a formula."""
        if is_zero:
            self.zero_formulas.append((row, column))
        self.other_formulas |= not is_zero

    def fill(self, row: int, column: int, flaw: str = "") -> None:
        """Record that a cell holds something, which may be a flaw."""
        top, left, bottom, right = self.box or (row, column, row, column)
        self.box = [min(top, row), min(left, column), max(bottom, row), max(right, column)]
        if flaw:
            self.flaws.append((row, column, flaw))

    def check_size(self, sheet: str, most: int) -> None:
        """Refuse a sheet for which calamine would reserve more than `most` cells."""
        if self.box and (self.box[2] - self.box[0] + 1) * (self.box[3] - self.box[1] + 1) > most:
            raise Refusal("spread", sheet, *self.box)


@cache
def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(key): value for key, value in element.items()}


def _elements(archive: zipfile.ZipFile, part: str) -> Iterator[tuple[str, ElementTree.Element]]:
    """Each element of a part with its tag, once it is closed."""
    return ((_local(each.tag), each) for _, each in ElementTree.iterparse(archive.open(part)))


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, _column(letters)


@cache
def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**i for i, letter in enumerate(reversed(letters.upper()))) - 1


def _parts(archive: zipfile.ZipFile, book: str) -> dict[str, str]:
    """The part that each of the workbook's relationships leads to."""
    folder, file = posixpath.split(book)
    names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    links = (each for _, each in _elements(archive, names[f"{folder}/_rels/{file}.rels".lower()]))
    paths = {each.get("Id", ""): posixpath.join("/", folder, each.get("Target", "")) for each in links}
    return {key: names.get(posixpath.normpath(path)[1:].lower(), "") for key, path in paths.items()}


def _survey_xlsx(archive: zipfile.ZipFile, book: str, wanted: str | None) -> dict[str, Survey]:
    """Sheet → its survey, for an xlsx or xlsm archive whose main part is `book`.

    If one sheet is `wanted`, the cells of the others are not looked at. A game may name a large workbook often.
    """
    parts = _parts(archive, book)
    entries = [(tag, _attributes(each), each.text or "") for tag, each in _elements(archive, book)]
    # XlsxWriter stores 0 as the result of every formula, and asks for them to be calculated on opening.
    stale = any(tag == "calcPr" and given.get("fullCalcOnLoad") in ("1", "true") for tag, given, _ in entries)
    sheets = {given["name"]: parts.get(given.get("id", "")) for tag, given, _ in entries if tag == "sheet"}
    percent = _percent_styles(archive, parts.values())
    surveys = {
        name: _xlsx_sheet(archive, part, stale, percent)
        if wanted is None or _alike(name, wanted)
        else Survey()
        for name, part in sheets.items()
        if part
    }
    for given, text in ((given, text) for tag, given, text in entries if tag == "definedName"):
        _define(surveys, given.get("name", ""), *text.rpartition("!")[::2])
    for name, survey in surveys.items():
        # A range that was formatted as a table has a name too. A sheet without links has no list of parts.
        with suppress(KeyError):
            for part in _parts(archive, sheets[name] or "").values():
                if "/tables/" in part:
                    table = ElementTree.parse(archive.open(part)).getroot()
                    survey.names[table.get("displayName", "")] = table.get("ref", "")
    return surveys


def _percent_styles(archive: zipfile.ZipFile, parts: Iterable[str]) -> set[str]:
    """The numbers of the cell styles that show a percentage. A percent sign in quotes or escaped is mere text."""
    formats, styles = {"9": "0%", "10": "0.00%"}, []
    for part in (part for part in parts if part.endswith("styles.xml")):
        for tag, element in _elements(archive, part):
            if tag == "numFmts":
                formats |= {each.get("numFmtId", ""): each.get("formatCode", "") for each in element}
            elif tag == "cellXfs":
                styles = [each.get("numFmtId", "") for each in element]
    return {str(k) for k, key in enumerate(styles) if "%" in _LITERAL.sub("", formats.get(key, ""))}


def _alike(name: str, wanted: str) -> bool:
    return name.strip().casefold() == wanted.strip().casefold()


def _define(surveys: dict[str, Survey], name: str, sheet: str, cells: str) -> None:
    """Record a defined name with its sheet, which may be in quotes. One that is no range of cells is passed over."""
    sheet = sheet.lstrip("$")
    if survey := surveys.get(sheet[1:-1].replace("''", "'") if sheet.startswith("'") else sheet):
        survey.names[name] = cells


def _xlsx_sheet(archive: zipfile.ZipFile, part: str, stale: bool, percent: set[str]) -> Survey:
    """The survey of one sheet. `percent` are the styles that show a percentage.

    If the workbook is `stale`, a formula's stored 0 is no result.
    """
    survey, row = Survey(), -1
    for tag, element in _elements(archive, part):
        if tag not in ("row", "col", "mergeCell"):
            continue
        hidden = element.get("hidden") in ("1", "true")
        if tag == "row":
            row, column = int(element.get("r", row + 2)) - 1, -1
            survey.hidden_rows += [(row, row)] * hidden
            for cell in _telling_cells(element, percent):
                row, column = _position(at) if (at := cell.get("r")) else (row, column + 1)
                if inside := {_local(child.tag): child.text or "" for child in cell}:
                    kind, value = cell.get("t"), inside.get("v", "")
                    empty_text = kind == "str" and "v" in inside
                    missing = not (value or empty_text or "is" in inside) or (stale and value == "0")
                    if "f" in inside and missing:
                        survey.fill(row, column, "=" + inside["f"][:40])
                    elif value or "is" in inside:
                        if cell.get("s") in percent:
                            survey.percentages.append((row, column, row, column))
                        if "f" in inside:
                            survey.formula(row, column, value in ("0", "0.0"))
                        survey.fill(row, column, "#" + value.lstrip("#")[:40] if kind == "e" else "")
            element.clear()
        elif tag == "col" and hidden:
            survey.hidden_columns.append((int(element.attrib["min"]) - 1, int(element.attrib["max"]) - 1))
        elif tag == "mergeCell":
            corners = element.attrib["ref"].replace("$", "").split(":")
            survey.merged.append((*_position(corners[0]), *_position(corners[-1])))
    return survey


def _telling_cells(row: ElementTree.Element, percent: set[str]) -> list[ElementTree.Element]:
    """The cells of a row that a survey needs.

    If all hold plain values and name their places, the ends and those in a `percent` style are enough.
    """
    cells = [*row]
    plain = all(
        len(c) == 1 and c[0].text and c[0].tag[-1] == "v" and c.get("t") != "e" and c.get("r") for c in cells
    )
    if not plain or len(cells) <= 2:
        return cells
    return [cells[0], *(cell for cell in cells[1:-1] if cell.get("s") in percent), cells[-1]]


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """The type and content of each record of an xlsb part. Type and size have seven bits to a byte."""
    at = 0
    while at < len(data):
        head = [0, 0]
        for i in (0, 1):
            for shift in range(0, 28, 7):
                head[i] |= (data[at] & 127) << shift
                at += 1
                if data[at - 1] < 128:
                    break
        yield head[0], data[at : at + head[1]]
        at += head[1]


def _survey_xlsb(archive: zipfile.ZipFile, book: str) -> dict[str, Survey]:
    """Sheet → its survey, for an xlsb archive. Its defined names are not read."""
    parts, surveys = _parts(archive, book), {}
    for kind, body in _records(archive.read(book)):
        if kind == 156:  # BrtBundleSh
            end = 12 + 2 * int.from_bytes(body[8:12], "little")
            if part := parts.get(body[12:end].decode("utf-16-le")):
                surveys[body[end + 4 :].decode("utf-16-le")] = _xlsb_sheet(archive.read(part))
    return surveys


def _xlsb_sheet(data: bytes) -> Survey:
    """The survey of one sheet, from its records."""
    survey, row, column = Survey(), 0, -1
    for kind, body in _records(data):
        first = int.from_bytes(body[:4], "little")
        if kind == 0:  # BrtRowHdr
            row, column = first, -1
            survey.hidden_rows += [(row, row)] * bool(body[11] & 16)
        elif kind <= 18:  # A cell. From 12 on it is short, and follows the last without naming its column.
            column, value = (first, body[8:]) if kind < 12 else (column + 1, body[4:])
            if 8 <= kind <= 11:  # A formula, whose result is a number if the kind is 9.
                survey.formula(row, column, kind == 9 and not any(value[:8]))
            if kind not in (1, 12):
                survey.fill(row, column, _ERRORS.get(value[0], "#ERROR") if kind in (3, 11, 14) else "")
        elif kind == 62:  # BrtCellRString, which calamine passes over
            raise Refusal("dialect")
        elif kind == 60 and body[16] & 1:  # BrtColInfo
            survey.hidden_columns.append(struct.unpack_from("<II", body))
        elif kind == 176:  # BrtMergeCell
            top, bottom, left, right = struct.unpack("<4I", body)
            survey.merged.append((top, left, bottom, right))
    return survey


def _survey_ods(archive: zipfile.ZipFile) -> dict[str, Survey]:
    """Sheet → its survey, for an OpenDocument archive, which keeps all its sheets in one part."""
    surveys, survey, row, columns, ranges = {}, Survey(), 0, 0, []
    for tag, element in _elements(archive, "content.xml"):
        if tag in ("named-range", "database-range"):
            ranges.append(_attributes(element))
        if tag not in ("table", "table-row", "table-column"):
            continue
        given = _attributes(element)
        hidden = given.get("visibility", "visible") != "visible"
        if tag == "table":
            surveys[given.get("name", "")], survey, row, columns = survey, Survey(), 0, 0
        elif tag == "table-column":
            first, columns = columns, columns + int(given.get("number-columns-repeated", 1))
            survey.hidden_columns += [(first, columns - 1)] * hidden
        else:
            first, row = row, row + int(given.get("number-rows-repeated", 1))
            survey.hidden_rows += [(first, row - 1)] * hidden
            _ods_row(element, first, row - 1, survey)
        element.clear()
    for given in ranges:
        address = given.get("cell-range-address") or given.get("target-range-address", "")
        if found := re.fullmatch(r"(.*?)\.(\$?\w+\$?\d*):.*\.([$\w]+)", address):
            _define(surveys, given.get("name", ""), found[1], f"{found[2]}:{found[3]}")
    return surveys


def _ods_row(element: ElementTree.Element, top: int, bottom: int, survey: Survey) -> None:
    """Add a row to the survey. One element stands for all the like rows from `top` to `bottom`."""
    end = 0
    for cell in element:
        given = _attributes(cell)
        left, end = end, end + int(given.get("number-columns-repeated", 1))
        kinds = {value for key, value in cell.items() if _local(key) == "value-type"}
        texts = ["".join(child.itertext()) for child in cell if _local(child.tag) == "p"]
        if "formula" in given and not texts and not any(key.endswith("value") for key in given):
            survey.fill(top, left, "=" + given["formula"].partition("=")[2][:40])
        elif "error" in kinds or (any(texts) and "formula" in given and given.get("string-value") == ""):
            survey.fill(top, left, "#" + "".join(texts).lstrip("#")[:40])
        elif kinds:
            if "formula" in given:
                survey.formula(top, left, given.get("value") == "0")
            survey.fill(top, left)
            survey.fill(bottom, end - 1)
            if "percentage" in kinds:
                survey.percentages.append((top, left, bottom, end - 1))
        height, width = (int(given.get(f"number-{side}-spanned", 1)) for side in ("rows", "columns"))
        if height * width > 1:
            survey.merged.append((top, left, top + height - 1, left + width - 1))


def _survey_xls(data: bytes) -> dict[str, Survey]:
    """Sheet → its survey, for the old binary format. xlrd does not tell which cells are formulas."""
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise Refusal("encrypted")
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=sys.stderr)
    surveys = {}
    for sheet in book.sheets():
        survey = surveys[sheet.name] = Survey(
            merged=[(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells],
            hidden_rows=[(i, i) for i, info in sheet.rowinfo_map.items() if info.hidden],
            hidden_columns=[(i, i) for i, info in sheet.colinfo_map.items() if info.hidden],
        )
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    survey.fill(row, column, _ERRORS.get(sheet.cell_value(row, column), "#ERROR"))
                elif kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    survey.fill(row, column)
    for defined in book.name_obj_list:
        with suppress(xlrd.XLRDError):
            sheet, top, bottom, left, right = defined.area2d(clipped=False)
            cells = f"{xlrd.cellname(top, left)}:{xlrd.cellname(bottom - 1, right - 1)}"
            surveys[sheet.name].names[defined.name] = cells
    return surveys


def _survey(data: bytes, wanted: str | None, most_bytes: int) -> tuple[dict[str, Survey], bool]:
    """Each sheet's survey, and whether calamine loads all sheets of this format at once."""
    if not data.startswith(b"PK"):
        return _survey_xls(data), True
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = [part for part in archive.infolist() if not _PICTURE.search(part.filename)]
    if sum(part.file_size for part in parts) > most_bytes:
        raise Refusal("unzipped")
    for part in parts:
        # This stops at the declared size and compares the checksum, so the size is true.
        with archive.open(part) as stream:
            while stream.read(2**20):
                pass
    names = {name.lower(): name for name in archive.namelist()}
    if "xl/workbook.xml" in names:
        return _survey_xlsx(archive, names["xl/workbook.xml"], wanted), False
    if "xl/workbook.bin" in names:
        return _survey_xlsb(archive, names["xl/workbook.bin"]), False
    if "meta-inf/manifest.xml" in names and b"encryption-data" in archive.read(
        names["meta-inf/manifest.xml"]
    ):
        raise Refusal("encrypted")
    if "mimetype" in names and b"spreadsheet" in archive.read(names["mimetype"]):
        return _survey_ods(archive), True
    raise Refusal("archive")


def _defined(name: str, wanted: str | None, surveys: dict[str, Survey]) -> tuple[str, str]:
    """The sheet and the cells of a defined name, in any letter case. Each sheet may define it for itself."""
    sheets = surveys if wanted is None else [_chosen(wanted, surveys, set())]
    ranges = [(key, sheet, cells) for sheet in sheets for key, cells in surveys[sheet].names.items()]
    found = [(sheet, cells) for key, sheet, cells in ranges if key.casefold() == name.casefold()]
    if not found:
        raise Refusal("undefined", *(key for key, _, _ in ranges if not key.startswith("_")))
    if len(found) > 1:
        raise Refusal("several", *(sheet for sheet, _ in found))
    return found[0]


def _chosen(wanted: str | None, surveys: dict[str, Survey], visible: set[str]) -> str:
    """The name of the `wanted` sheet, or else of the only one that holds anything."""
    if wanted is not None:
        alike = [name for name in surveys if _alike(name, wanted)]
        if wanted not in surveys and len(alike) != 1:
            raise Refusal("absent", *surveys)
        return wanted if wanted in surveys else alike[0]
    filled = [name for name, survey in surveys.items() if survey.box]
    filled = [name for name in filled if name in visible] or filled
    if len(filled) != 1:
        raise Refusal("several" if filled else "empty", *filled)
    return filled[0]


def _plain(value: object) -> str:
    """A date or a time, which JSON lacks."""
    return value.isoformat(" ") if isinstance(value, datetime.datetime) else str(value)


def read_sheet(
    data: bytes, wanted: str | None, defined: str, most_bytes: int, most_cells: int
) -> dict[str, Any]:
    """The sheet's name, survey and rows, and the hidden sheets that were passed over for it.

    With a `defined` name, this is the sheet that has its range, and the range is given too.
    """
    import python_calamine as calamine

    surveys, at_once = _survey(data, wanted, most_bytes)
    for name in surveys if at_once else ():
        surveys[name].check_size(name, most_cells)
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    visible = {
        each.name for each in book.sheets_metadata if each.visible == calamine.SheetVisibleEnum.Visible
    }
    wanted, area = _defined(defined, wanted, surveys) if defined else (wanted, "")
    name = _chosen(wanted, surveys, visible)
    surveys[name].check_size(name, most_cells)
    sheet = book.get_sheet_by_name(name)
    top, left = sheet.start or (0, 0)
    rows, size = [], 0
    for row, cells in enumerate(sheet.to_python(), top):
        if cells.count("") < len(cells):
            while cells[-1] == "":
                cells.pop()
            rows.append((row, cells))
            # One long text can be shared by all the cells.
            if (size := size + sum(len(cell) for cell in cells if isinstance(cell, str))) > most_bytes:
                raise Refusal("unzipped")
    others = [other for other, survey in surveys.items() if survey.box and other != name and wanted is None]
    return {"name": name, "range": area, "left": left, "rows": rows, "others": others, **vars(surveys[name])}


def main() -> None:
    """Read the workbook on standard input, with the arguments of `read_sheet` as JSON in the first of its own."""
    # The process is short-lived, and searching a million cells for cycles would take a third of its time.
    gc.disable()
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    try:
        reply = read_sheet(sys.stdin.buffer.read(), *json.loads(sys.argv[1]))
    except Refusal as refusal:
        reply = {"refusal": refusal.args}
    except ImportError as error:
        reply = {"refusal": ["library", str(error)]}
    except Exception as error:  # Damage raises many kinds, in four parsers.
        locked = re.search("(?i)encrypted|password", str(error))
        reply = {"refusal": ["encrypted"] if locked else ["damaged", str(error)[:200]]}
    sys.stdout.write(json.dumps(reply, default=_plain))


if __name__ == "__main__":
    main()
