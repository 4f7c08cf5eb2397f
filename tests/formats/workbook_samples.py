"""The tables in ``workbooks/``. Run this file to have LibreOffice save them again.

LibreOffice cannot write xlsb, so those copies are the xlsx ones as SheetJS saves them, told again which row is hidden.
"""

import csv
import datetime
import io
import subprocess
import tempfile
from pathlib import Path

import openpyxl
import xlsxwriter

FOLDER = Path(__file__).with_name("workbooks")
TABLES = {
    "Bids": "Bidder,Nord,Süd,Bid\nMüller,1,0,12.5\nMüller,0,1,1.234\n東京,1,1,1400\n",
    "Quotes": 'carrier,lanes,cost\nAcme,"north, south",120.5\nBolt,2 x north,70\nBolt,south,40\n',
    "Lanes": "lane,demand,penalty\nnorth,2,90\nsouth,1,\n",
    "Staff": "name,weight,count\nJosé,36.6,2\n101,2,1\n",
    "Values": "firm,José,101,budget\nnorth,12.5,,13\n7,0.5,1,4\n",
    "Follows": "from,to,probability\n1,2,0.5\n2,3,0.25\n3,#tag,1\n",
    "Pairs": "1,2,3\n2,3,0.5\n3,4,7\n4,1,2\n",
    "Nodes": "node,value\n1,10\n3,2.5\n",
    "Offers": "firm,José,101\nnorth,1.5,2\n7,,3\n",
    "Players": "player,position,rating,foreign\nann,GK,7,yes\nbo,DF/GK,6.5,no\ncy,DF,8,yes\n",
    "Clubs": "club,GK,DF,scale\nReds,1,1,1.5\nBlues,1,2,1\n",
    "Limits": "firm,foreign,max\n*,yes,1\nBlues,,2\n",
}
HEADER = ["bidder", "items", "bid"]
ODDITIES = {
    "error": [HEADER, ["Ada", "a", 5], ["Bo", "b", "=1/0"]],
    "date": [HEADER, ["Ada", "a", datetime.date(2024, 1, 2)]],
    "formulas": [
        HEADER,
        ["Ada", '="a"&"b"', "=0.1+0.2"],
        ["Bo", "c", "=1-1", '=""'],
        ["Total", None, "=SUM(C2:C3)"],
    ],
    "remarks": [[*HEADER, "notes"], ["Ada", "a", 5, "=NA()"]],
    "merged name": [HEADER, ["Ada", "a", 5], [None, "b", 4], ["Bo", "a", 3]],
    "merged price": [HEADER, ["Ada", "a", 5], ["Ada", "b"]],
    "merged tick": [["bidder", "a", "b", "bid"], ["Ada", "x", None, 5], ["Bo", None, "x", 3]],
    "tiers": [["bidder", "Lots", None, "bid"], [None, "a", "b"], ["Ada", 1, 0, 5], ["Bo", 1, 1, 3]],
    "hidden": [HEADER, ["Ada", "a", 5], ["Bo", "a", 6]],
}
MERGED = {
    "merged name": ["A2:A3"],
    "merged price": ["C2:C3"],
    "merged tick": ["B2:C2"],
    "tiers": ["A1:A2", "B1:C1", "D1:D2"],
}


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def typed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None


def tables():
    """Each table at C4, under a merged title."""
    sheets = {
        name: [
            ["Spring market"],
            [],
            [],
            *([None, None, *map(typed, row)] for row in csv.reader(io.StringIO(text))),
        ]
        for name, text in TABLES.items()
    }
    book = workbook(sheets)
    for sheet in book:
        sheet.merge_cells("A1:E2")
    book["Follows"]["E5"].number_format = "0%"
    book["Quotes"]["E5"].number_format = "#,##0 [$€-407]"
    return book


def oddities():
    book = workbook(ODDITIES)
    for name, ranges in MERGED.items():
        for cells in ranges:
            book[name].merge_cells(cells)
    book["hidden"].row_dimensions[3].hidden = True
    book["hidden"].column_dimensions["B"].hidden = True
    return book


def save_named(path):
    """A table under a defined name, and a formula that XlsxWriter leaves at 0, where LibreOffice leaves it too."""
    with xlsxwriter.Workbook(path) as book:
        sheets = {
            "two tables": [["lot", "supply"], ["a", 9], [], HEADER, ["Ada", "a", 5], ["Bo", "a", 3]],
            "stale": [HEADER, ["Ada", "a", 5], ["Bo", "a", "=C2+20"]],
        }
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
        book.define_name("Bids", "='two tables'!$A$4:$C$6")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for make in (tables, oddities):
            make().save(Path(scratch, f"{make.__name__}.xlsx"))
        save_named(Path(scratch, "named.xlsx"))
        for ending in ("xlsx", "xls", "ods"):
            profile = f"-env:UserInstallation={Path(scratch, 'profile').as_uri()}"
            options = ["--headless", "--convert-to", ending, "--outdir", FOLDER]
            subprocess.run(["soffice", profile, *options, *Path(scratch).glob("*.xlsx")], check=True)
