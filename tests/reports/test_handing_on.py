"""What a colleague needs from a result: amounts that can be read, and the bids to accept."""

import numpy as np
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
    assert "The cost is 22,000,000" in str(report)
    assert "Winning bids" in report.to_html()
    for result in (report, report.result):
        pspe.save_result(result, path := tmp_path / "award.xlsx")
        rows = CalamineWorkbook.from_path(str(path)).get_sheet_by_name("Winning bids").to_python()
        assert rows[1:] == [["Alder", "a, b", 15e6], ["Alder", "c", 7e6]]


def test_a_matrix_in_place_of_a_game_is_sent_to_from_table():
    with pytest.raises(pspe.InputError, match="from_table"):
        pspe.solve(np.eye(2))
