"""What a colleague needs from a result: amounts that can be read, and the bids to accept."""

import numpy as np
import openpyxl
import pytest
from python_calamine import CalamineWorkbook

import pspe
from pspe.answer import show

BIDS = "carrier,lanes,cost\nAlder,a + b,15000000\nAlder,c,7000000\nAlder,a,9000000\nBirch,b + c,14000000\n"


def test_large_amounts_are_grouped_and_never_cut_to_an_exponent():
    amounts = 3400.0, 64994.645551, 150500000, -12345678901.0, 1e20
    assert [*map(show, amounts)] == ["3400", "64,994.64555", "150,500,000", "-12,345,678,901", "1e+20"]


def test_an_award_lists_the_bids_to_accept(tmp_path):
    report = pspe.report(pspe.loads(BIDS, language="or"))
    assert "The award costs 22,000,000" in str(report)
    assert "Winning bids" in report.to_html()
    for result in (report, report.result):
        pspe.save_result(result, path := tmp_path / "award.xlsx")
        rows = CalamineWorkbook.from_path(str(path)).get_sheet_by_name("Winning bids").to_python()
        assert rows[1:] == [["Alder", "a, b", 15e6], ["Alder", "c", 7e6]]


def test_a_matrix_in_place_of_a_game_is_sent_to_from_table():
    with pytest.raises(pspe.InputError, match="from_table"):
        pspe.solve(np.eye(2))


def test_a_workbook_has_room_for_a_long_team_and_one_format_a_column(tmp_path):
    squad = dict.fromkeys((f"player number {k}" for k in range(23)), 1000.5)
    firms = [pspe.Firm("city", pspe.Additive(squad)), pspe.Firm("town", pspe.Additive({"ann": 28000 / 3}))]
    pspe.save_result(pspe.solve(pspe.Game([*squad, "ann"], firms)), path := tmp_path / "squads.xlsx")
    sheet = openpyxl.load_workbook(path)["Firms"]
    lines = len(sheet["B2"].value) / sheet.column_dimensions["B"].width
    assert sheet.row_dimensions[2].height >= 15 * lines > 90
    assert sheet.row_dimensions[3].height is None
    assert [sheet[cell].number_format for cell in ("C2", "C3")] == ["#,##0.00"] * 2
    assert sheet["C3"].value == pytest.approx(28000 / 3, rel=1e-14)


def test_a_sweep_has_whole_amounts_on_its_axes_and_no_empty_panel():
    ring = "carrier,lanes,cost\nx,a + b,2000000\ny,b + c,2000000\nz,a + c,2000000\n"
    figure = pspe.plot_sweep(pspe.whatif(pspe.loads(ring), vary={"auction.max_winners": [2, 3]}))
    figure.draw_without_rendering()
    panels = [axes for axes in figure.axes if axes.get_visible()]
    assert [axes.get_title("left") for axes in panels] == ["Cost", "Supply", "Price"]
    assert "4000000" in [label.get_text() for label in panels[0].get_yticklabels()]


def test_an_awards_workbook_shows_cents_and_percentages(tmp_path):
    card = "carrier,lane,volume,max qty,rate\nAsh,a,4,3,410.5\nElm,a,4,,420\n"
    pspe.save_result(pspe.partition(pspe.loads(card)), path := tmp_path / "award.xlsx")
    cells = {top.value: cell for top, cell, _ in openpyxl.load_workbook(path)["Award"].columns}
    shown = [(cells[key].value, cells[key].number_format) for key in ("quantity", "share", "rate")]
    assert shown == [(3, "General"), (0.75, "0.0%"), (410.5, "#,##0.00")]


def test_the_page_of_a_proved_award_raises_no_alarm_about_item_prices():
    card = "carrier,lane,volume,min qty,baseline rate,rate\nAsh,a,4,10,6,3\nElm,a,4,,6,5\n"
    result = pspe.solve(pspe.loads(card))
    page = pspe.Report(pspe.loads(card), result).to_html()
    assert (result.status, result.cost) == ("no-equilibrium", 20)
    assert '<body class="equilibrium">' in page and "Integrality gap" not in page
    assert page.index("Cost and saving by bidder") < page.index("<h2>Notes")
