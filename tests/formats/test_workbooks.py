"""Workbooks read like their CSV, and what a sheet can hold besides values is read right or refused."""

import io
import json
import random
import runpy
import zipfile
from functools import cache
from pathlib import Path

import jsonschema
import pandas as pd
import pytest

import pspe
from pspe import InputError, TooLargeError, limits
from pspe.formats.tables import workbooks

SAMPLES = runpy.run_path(str(Path(__file__).with_name("workbook_samples.py")))
FOLDER, TABLES, HEADER, workbook = (SAMPLES[key] for key in ("FOLDER", "TABLES", "HEADER", "workbook"))
ENDINGS = ["xlsx", "xls", "ods", "xlsb"]
BIDS = [HEADER, ["Ada", "a", 5], ["Bo", "a", 3]]


def games(link):
    """A game for each kind of table, where `link` names one."""
    influence = {"type": "influence", **link("Follows"), "node_values": link("Nodes")}
    league = {"type": "assignment", "names": link("Clubs"), "limits": link("Limits")}
    return [
        {"firms": {**link("Bids"), "type": "xor"}},
        {"workers": link("Lanes"), "firms": {**link("Quotes"), "type": "or"}},
        {"workers": link("Staff"), "firms": {**link("Values"), "type": "budget-additive"}},
        {"workers": ["1", "2"], "firms": [{"name": "f", "valuation": influence}]},
        {"firms": [{"name": "f", "valuation": {"type": "synergy", **link("Pairs")}}]},
        {"firms": {**link("Players"), **league}},
    ]


def saved(book):
    book.save(content := io.BytesIO())
    return content.getvalue()


def edited(content, part, old, new):
    with zipfile.ZipFile(result := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as out:
        archive = zipfile.ZipFile(io.BytesIO(content))
        assert old in archive.read(part)
        for name in archive.namelist():
            out.writestr(name, archive.read(name).replace(old, new) if name == part else archive.read(name))
    return result.getvalue()


def bids(game):
    return [(firm.name, *bid.workers, bid.value) for firm in game.firms for bid in firm.valuation.bids]


@pytest.fixture
def remembered(monkeypatch):
    """Saving a game reads its network again."""
    monkeypatch.setattr(workbooks, "_open", cache(workbooks._open))


@pytest.mark.parametrize("ending", ENDINGS)
def test_every_kind_of_table_reads_like_its_csv(ending, tmp_path, remembered):
    path = FOLDER / f"tables.{ending}"
    for name, text in TABLES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    plain, sheets = games(lambda name: {"file": name}), games(lambda name: {"file": str(path), "sheet": name})
    for as_csv, as_sheets in zip(plain, sheets, strict=True):
        game = pspe.game_from_dict(as_sheets)
        assert game == pspe.game_from_dict(as_csv, tmp_path)
        pspe.save(game, tmp_path / "saved.json")
        assert pspe.load(tmp_path / "saved.json") == game
    assert pspe.load_offers(path, sheet="offers") == pspe.load_offers(tmp_path / "Offers")


def test_the_schema_knows_sheets_and_encodings():
    validator = jsonschema.Draft202012Validator(pspe.game_schema())
    for document in games(lambda name: {"file": "book.xlsx", "sheet": name, "encoding": "gbk"}):
        validator.validate(document)


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize(
    ("sheet", "expected"),
    [
        ("error", "sheet 'error': cell C3: holds the error #DIV/0!"),
        ("date", "cell C2, column 'bid': must be a number, not '2024-01-02'"),
        ("merged price", "cells C2:C3: are merged"),
        ("merged tick", "cells B2:C2: are merged"),
        ("formulas", [("Ada", "ab", 0.3), ("Bo", "c", 0)]),
        ("remarks", [("Ada", "a", 5)]),
        ("merged name", [("Ada", "a", 5), ("Ada", "b", 4), ("Bo", "a", 3)]),
        ("tiers", [("Ada", "a", 5), ("Bo", "a", "b", 3)]),
        ("hidden", [("Ada", "a", 5), ("Bo", "a", 6)]),
    ],
)
def test_odd_cells_are_read_or_refused_by_name(ending, sheet, expected):
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            pspe.load(FOLDER / f"oddities.{ending}", sheet=sheet)
        return
    game = pspe.load(FOLDER / f"oddities.{ending}", sheet=sheet)
    assert bids(game) == expected
    hidden = [
        note.rpartition("the first ")[2]
        for note in game.notes
        if "hidden row" in note or "hidden col" in note
    ]
    assert hidden == (["row 3", "column B"] if sheet == "hidden" else [])


def test_a_formula_that_was_never_calculated_is_no_empty_cell_and_no_zero():
    content = saved(workbook({"s": [*BIDS, ["Cy", "a", "=C2*2"]]}))
    for each in (content, edited(content, "xl/worksheets/sheet1.xml", b"<v />", b"<v>0</v>")):
        with pytest.raises(InputError, match="cell C4: holds a formula that was never calculated"):
            pspe.loads(each)
    assert len(pspe.loads(saved(workbook({"s": [*BIDS, ["Total", None, "=SUM(C2:C3)"]]}))).firms) == 2


def test_a_stored_number_keeps_its_point_beside_text_with_a_decimal_comma():
    rows = [HEADER, ["Ada", "a", 1.234], ["Bo", "a", "0,5"], ["Cy", "a", "1.234"]]
    assert [bid[-1] for bid in bids(pspe.loads(saved(workbook({"s": rows}))))] == [1.234, 0.5, 1234]


def test_sheets_as_pandas_writes_them():
    frame = pd.DataFrame({"bidder": ["x", "x", 7, 7], "items": [*"abab"], "bid": [1, 2, 3, 4]})
    for table in (frame, frame.set_index(["bidder", "items"])):
        table.to_excel(content := io.BytesIO(), engine="openpyxl")
        assert bids(pspe.loads(content.getvalue())) == [
            ("x", "a", 1),
            ("x", "b", 2),
            ("7", "a", 3),
            ("7", "b", 4),
        ]


def test_a_share_under_a_percent_sign_is_not_divided_again(valued):
    for number in (25, 0.25):
        content = saved(workbook({"s": [["from", "to", "probability (%)"], ["a", "b", number]]}))
        if number > 1:
            assert valued("influence", content, ["a"]).firms[0].valuation.network.values.tolist() == [0.25]
        else:
            with pytest.raises(InputError, match=r"row 1: .* may be shares or percentages"):
                valued("influence", content, ["a"])


def test_a_sheet_is_never_guessed(cli, write):
    book = workbook({"Empty": [], "Spring": BIDS, "Autumn": BIDS[:2]})
    path = write(saved(book), "bids.xlsx")
    assert "sheets 'Spring', 'Autumn'; choose one with --sheet" in cli("solve", path).err
    assert "did you mean 'Autumn'" in cli("solve", path, "--sheet", "Autum").err
    assert len(cli("solve", path, "--sheet", "autumn", "--json").json["firms"]) == 1
    game = write(json.dumps({"firms": {"file": "bids.xlsx", "type": "xor"}}), "game.json")
    assert len(pspe.load(game, sheet="Spring").firms) == 2
    book["Spring"].sheet_state = "hidden"
    assert "the hidden sheets ['Spring'] were not read" in pspe.loads(saved(book)).notes[0]


def test_a_sheet_goes_only_with_a_workbook(write, valued):
    with pytest.raises(InputError, match="sheet: is for a workbook"):
        pspe.load(write(TABLES["Bids"]), sheet="Bids")
    with pytest.raises(InputError, match="sheet: is for a workbook"):
        valued("synergy", "a b", sheet="Pairs")
    with pytest.raises(InputError, match="sheet: goes only with file"):
        valued("synergy", edges=[["a", "b"]], sheet="Pairs")


def test_batch_takes_workbooks_and_sees_a_change_in_one_that_a_game_names(write, tmp_path):
    write(saved(workbook({"s": BIDS})), "alone.xlsx")
    write(json.dumps({"firms": {"file": "named.xlsx", "sheet": "b", "type": "xor"}}), "game.json")
    for bid in (7, 9):
        write(saved(workbook({"a": BIDS, "b": [HEADER, ["Cy", "a", bid]]})), "named.xlsx")
        output = tmp_path / "out" / f"{bid}.jsonl"
        output.parent.mkdir(exist_ok=True)
        rows = pspe.batch(tmp_path, jobs=1, output=output).rows
        assert [row["welfare"] for row in rows] == [5, bid]


def test_broken_locked_and_oversized_workbooks_are_refused(monkeypatch):
    content, ods = saved(workbook({"s": BIDS})), (FOLDER / "tables.ods").read_bytes()
    far = workbook({"s": BIDS})
    far["s"]["XFD1048576"] = 1
    repeated = b'<table:table-row table:number-rows-repeated="999999999" '
    for broken, message in [
        (content[:-200], "is a damaged workbook"),
        ((FOLDER / "tables.xls").read_bytes()[:3000], "is a damaged workbook"),
        (edited(content, "xl/worksheets/sheet1.xml", b"</sheetData>", b""), "is a damaged workbook"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "protected by a password"),
        (edited(ods, "META-INF/manifest.xml", b"<manifest:file-entry", b"<encryption-data"), "by a password"),
        (edited(ods, "mimetype", b"spreadsheet", b"text"), "is a zip archive but no workbook"),
        (saved(workbook({"s": []})), "is empty"),
        (saved(far), "sheet 's': spreads over A1:XFD1048576"),
        (edited(ods, "content.xml", b"<table:table-row ", repeated), "damaged|spreads over"),
    ]:
        with pytest.raises(InputError, match=f"^x: .*({message})"):
            pspe.loads(broken, name="x")
    declared = edited(content, "xl/worksheets/sheet1.xml", b'ref="A1:C3"', b'ref="A1:XFD1048576"')
    assert pspe.loads(declared) == pspe.loads(content)
    monkeypatch.setattr(limits, "FILE_BYTES", 100_000)
    with pytest.raises(TooLargeError, match="once unzipped"):
        pspe.loads(edited(content, "xl/styles.xml", b"<fonts", b" " * 100_000 + b"<fonts"))


def test_damage_never_ends_the_users_process():
    content, rng, refused = (FOLDER / "oddities.xls").read_bytes(), random.Random(1), 0
    for _ in range(6):
        damaged = bytearray(content)
        for at in rng.sample(range(4, len(content)), 60):
            damaged[at] = 255
        try:
            pspe.loads(bytes(damaged), sheet="hidden")
        except InputError:
            refused += 1
    assert refused
