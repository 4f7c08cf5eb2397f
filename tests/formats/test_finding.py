"""A table is found among footnotes, cells beside it and other tables, by itself or through a range."""

import io
import json
import runpy
from pathlib import Path

import pytest
import xlsxwriter
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table

import pspe
from pspe import InputError

SAMPLES = runpy.run_path(str(Path(__file__).with_name("workbook_samples.py")))
BIDS = "bidder,items,bid\nAda,a,5\nBo,a,3\n"
LANES = [["lane", "need"], ["North", 2], ["South", 1]]
QUOTES = [["carrier", "lanes", "cost"], ["Ash", "2 x North", 5], ["Elm", "South", 7]]


def saved(book):
    book.save(content := io.BytesIO())
    return content.getvalue()


def is_warned(game):
    return game.notes[0].startswith("Warning: ")


@pytest.mark.parametrize(
    ("ending", "warned"),
    [
        ("\n,Bids as of May\n", False),
        ("\nAll bids were opened in public.\nThe clerk\n", False),
        ("Source: our survey\n", False),
        ("* late, but accepted\n", False),
        ("\nNote:,the reserve price is 4\n", True),
    ],
)
def test_a_footnote_is_skipped_and_one_with_a_term_is_singled_out(ending, warned):
    game = pspe.loads(BIDS + ending)
    assert (game, is_warned(game)) == (pspe.loads(BIDS), warned)
    assert "taken for a footnote" in game.notes[0]


def test_a_last_name_without_figures_is_no_footnote(samples, write):
    for text in ("name,office\nAda,Rome\n\nMary Ann de Lee\n", "name\nAda\n\nMary Ann de Lee\n"):
        assert [*samples["roster"].read(write(text)).index] == ["Ada", "Mary Ann de Lee"]
    with pytest.raises(InputError, match="line 4: 'Bo' has no numbers"):
        samples["roster"].read(write("name,weight\nAda,1\n\nBo\n"))


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        ("bidder,items,bid\nAda,a,5,,Budget,100\nBo,a,3\n", True),
        ("bidder,items,bid,,Reserve,4\nAda,a,5\nBo,a,3\n", True),
        ("bidder,items,bid\nAda,a,5\nBo,a,3,,ring back\n,,,,and write\n", False),
        (",,bidder,items,bid\nchecked,,Ada,a,5\n,,Bo,a,3\n", False),
    ],
)
def test_cells_beside_the_table_are_skipped_and_figures_there_are_singled_out(text, warned):
    game = pspe.loads(text)
    assert (game, is_warned(game)) == (pspe.loads(BIDS), warned)
    assert "cells beside the table were not read" in game.notes[0]


def test_an_empty_column_inside_a_table_is_only_a_spacer():
    assert pspe.loads("bidder,,items,,bid\nAda,,a,,5\nBo,,a,,3\n") == pspe.loads(BIDS)


@pytest.mark.parametrize(
    "text", [BIDS + "\nlot,supply,reserve\na,2,1\n", "bidder,items,bid,,lot,supply\nAda,a,5,,a,2\n"]
)
def test_a_second_table_is_refused_with_advice_on_the_range(text):
    with pytest.raises(InputError, match=r"--range A10:D14|mean the same"):
        pspe.loads(text)
    assert pspe.solve(pspe.loads(text, range="A1:C2")).welfare == 5


def test_each_table_of_a_sheet_has_its_range(write, tmp_path, cli):
    rows = [*LANES, [], ["Quotes"], *([None, *row] for row in QUOTES), [], ["=1/0"]]
    book = SAMPLES["workbook"]({"Notes": [["Spring"]], "Our tender": rows})
    book.defined_names["Quotes"] = DefinedName("Quotes", attr_text="'Our tender'!$B$6:$D$8")
    book["Our tender"].add_table(Table(displayName="Lanes", ref="A1:B3"))
    path = write(saved(book), "book.xlsx")
    for lanes, quotes in (
        ({"sheet": "Our tender", "range": "a1:b3"}, {"range": "'Our tender'!$B$6:$D$8"}),
        ({"range": "Lanes"}, {"range": "quotes"}),
    ):
        document = {
            "workers": {"file": "book.xlsx", **lanes},
            "firms": {"file": "book.xlsx", "type": "or", **quotes},
        }
        game = pspe.load(write(json.dumps(document), "game.json"))
        assert (pspe.partition(game).cost, [w.count for w in game.workers]) == (12, [2, 1])
        pspe.save(game, tmp_path / "saved.json")
        assert pspe.load(tmp_path / "saved.json") == game
    assert cli("partition", path, "--sheet", "Our tender", "--range", "6:8", "--json").json["cost"] == 12
    for cells, message in [
        ("Quote", "range: 'Quote' is neither cells .* did you mean 'Quotes'"),
        ("Notes!H1:K9", "has nothing in the range"),
        ("'Our tender'!B6:C8", "needs the columns bidder and bid"),
    ]:
        with pytest.raises(InputError, match=message):
            pspe.load(path, range=cells)


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_a_defined_name_is_found_as_libreoffice_saves_it(ending):
    assert pspe.load(SAMPLES["FOLDER"] / f"named.{ending}", range="Bids") == pspe.loads(BIDS)


def test_a_range_serves_networks_and_offers_too(valued, write, tmp_path):
    game = valued("synergy", "from,to,weight,,x\na,b,2,,1\nb,c,3,,2\n\nsum,,5\n", range="A1:C3")
    pspe.save(game, tmp_path / "saved.json")
    assert pspe.solve(pspe.load(tmp_path / "saved.json")).welfare == 5
    assert pspe.load_offers(write("x,y\nfirm,a\nf,2\ng,9\n"), range="A2:B3") == {"f": {"a": 2}}
    with pytest.raises(InputError, match="range: must be cells such as A10:D14"):
        pspe.loads(BIDS, range="Bids")


def test_formulas_without_results_get_advice_on_a_hard_recalculation():
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate([["bidder", "items", "bid"], ["Ada", "a", 5], ["Bo", "a", "=C2+20"]]):
            sheet.write_row(at, 0, row)
    with pytest.raises(InputError, match=r"cell C3: .* never calculated.*Recalculate Hard"):
        pspe.loads(content.getvalue())


@pytest.mark.parametrize("ending", ["xlsx", "ods"])
def test_a_sheet_whose_formulas_are_all_zero_is_singled_out(ending):
    path = SAMPLES["FOLDER"] / f"named.{ending}"
    assert (
        "every formula on this sheet gives 0, the first in cell C3" in pspe.load(path, sheet="stale").notes[0]
    )
    assert not is_warned(pspe.load(SAMPLES["FOLDER"] / f"oddities.{ending}", sheet="formulas"))
