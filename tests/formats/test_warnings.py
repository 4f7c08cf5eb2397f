"""A note that could change the meaning of the answer comes before it, in every form of report."""

import copy
import pickle

import openpyxl
import pytest

import pspe

FREE = "carrier,lanes,cost\nAsh,North,0\nElm,North,6\n"
WARNING = "the cost of 0 on line 2"


@pytest.mark.parametrize("command", ["solve", "exists", "partition", "relax", "ranges", "payments"])
def test_a_warning_leads_the_text_and_the_json(cli, write, command):
    path = write(FREE, "bids.csv")
    first, *rest = cli(command, path).out.splitlines()
    assert first.startswith("Warning: ") and WARNING in first
    assert not any(WARNING in line for line in rest)
    assert cli(command, path, "--json").json["notes"][0] == first


def test_a_warning_leads_the_page_and_the_workbook(cli, write, tmp_path):
    path = write(FREE, "bids.csv")
    for name in ("award.html", "award.xlsx"):
        assert cli("solve", path, "-o", tmp_path / name).status == 0
    page = (tmp_path / "award.html").read_text(encoding="utf-8")
    assert page.index(WARNING) < page.index('class="verdict"')
    assert WARNING in openpyxl.load_workbook(tmp_path / "award.xlsx")["Summary"]["A1"].value


def test_a_warning_still_leads_after_copying_and_pickling():
    game = pickle.loads(pickle.dumps(pspe.loads(FREE)))
    assert WARNING in game.notes[0]
    result = pspe.solve(game)
    for each in (result, copy.deepcopy(result), pickle.loads(pickle.dumps(result))):
        assert WARNING in str(each).splitlines()[0]
