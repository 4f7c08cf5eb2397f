"""A file is what its ending says, or is refused before any work. Another library reads the workbooks back."""

import csv
import json
import os
from pathlib import Path

import openpyxl
import pytest

import pspe
from pspe.reports import workbook

TEXTS = ["=1+1", "007", "1e5", "https://example.org/a", "TRUE", "{=A1}", "<r>a&b</r>", "2024-01-02", "太郎"]


def sheets(path):
    return {sheet.title: [list(row) for row in sheet.values] for sheet in openpyxl.load_workbook(path)}


@pytest.mark.parametrize(
    "line",
    [
        *(
            f"{command} studios.json"
            for command in ("solve", "exists", "relax", "analyze", "report", "simulate")
        ),
        *(f"{command} freight-tender.json" for command in ("solve", "ranges", "payments", "report")),
        "stabilize four-firms-gap.json",
        "value studios.json senior",
        "whatif spectrum-sale.json --set workers.700MHz.count=5",
        "batch studios.json --jobs 1",
    ],
)
def test_each_ending_gets_its_form(line, cli, examples):
    command, game, *more = line.split()
    for ending in ("xlsx", "html", "json"):
        assert cli(command, examples / game, *more, "-o", f"out.{ending}").status == 0
    assert sheets("out.xlsx")["Summary"][0][0] in Path("out.html").read_text("utf-8").replace("&gt;", ">")
    assert Path("out.html").read_text("utf-8").startswith("<!DOCTYPE html>")
    assert json.loads(Path("out.json").read_text())["version"] == 1


@pytest.mark.parametrize(
    "line",
    [
        "solve absent -o x.xls",
        "solve absent -o x.png",
        "report absent -o x.pdf",
        "whatif absent --set a=1 -o x.ods",
        "batch absent -o x.parquet",
        "convert absent -o x.xlsx",
        "export absent -o x.csv",
        "export absent --format mps -o x.lp",
        "generate xor -o x.csv",
        "example studios -o x.xlsx",
        "example -o x.csv",
        "schema -o x.html",
        "solvers -o x.csv",
        "search weighted -o x.html",
    ],
)
def test_a_form_that_cannot_be_written_is_refused_first(line, cli):
    reply = cli(*line.split())
    assert (reply.status, os.listdir()) == (2, []) and "cannot be written as" in reply.err


def test_a_folder_is_not_named_like_a_file(cli):
    assert (cli("experiment", "D1", "-o", "x.xlsx").status, os.listdir()) == (2, [])


def test_json_is_printed_beside_a_file_of_another_form(cli, studios):
    assert cli("solve", studios, "--json", "-o", "x.xlsx").json["welfare"] == 700
    assert list(sheets("x.xlsx")) == ["Summary", "Firms", "Salaries", "Hires"]


def test_any_table_can_be_had_as_csv(cli, studios, examples):
    assert cli("solve", studios, "--table", "salaries", "-o", "pay.csv").status == 0
    rows = csv.DictReader(Path("pay.csv").read_text().splitlines())
    assert {row["worker"]: float(row["salary"]) for row in rows} == {
        "director": 65,
        "senior": 45,
        "junior": 20,
    }
    for title in ("Prices", "salaries"):
        assert cli("solve", examples / "freight-tender.json", "--table", title).out.startswith("item,price,")
    reply = cli("solve", studios, "--table", "wages", "-o", "x.csv")
    assert (
        reply.status == 2 and "The payroll is 240" in reply.err and "has firms, salaries, hires" in reply.err
    )
    assert cli("solve", studios, "--table", "salaries", "-o", "x.xlsx").status == 2
    assert os.listdir() == ["pay.csv"]


def test_text_stays_text_and_numbers_stay_numbers():
    values = {name: j + 0.5 for j, name in enumerate(TEXTS)}
    pspe.save_result(pspe.solve(pspe.Game(TEXTS, [pspe.Firm("-1", pspe.Additive(values), 2)])), "x.xlsx")
    rows = list(openpyxl.load_workbook("x.xlsx")["Salaries"].iter_rows(min_row=2, max_col=2))
    assert {name.value: salary.value for name, salary in rows} == values
    assert {(name.data_type, name.hyperlink, salary.data_type) for name, salary in rows} == {("s", None, "n")}


def test_what_excel_cannot_hold_is_carried_over_or_counted(monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 21)
    monkeypatch.setattr(workbook, "CELL_LENGTH", 100)
    names = [f"w{j}" for j in range(50)]
    pspe.save_result(pspe.solve(pspe.Game(names, [pspe.Firm("f", pspe.Homogeneous(exponent=0.5))])), "x.xlsx")
    found = sheets("x.xlsx")
    assert [
        row[0] for title in ("Salaries", "Salaries (2)", "Salaries (3)") for row in found[title][1:]
    ] == names
    assert found["Firms"][1][1].endswith("w19 and 30 more")


@pytest.mark.parametrize(
    ("example", "row"),
    [
        ("spectrum-sale", ["Nova", "2 × 700MHz", 260, 170, 90]),
        ("freight-tender", ["Damson", "Hull-York", 560, 560, 0]),
    ],
)
def test_an_auction_s_workbook_opens_on_its_winners(example, row):
    pspe.save_result(pspe.solve(pspe.example(example)), "x.xlsx")
    title, rows = next(iter(sheets("x.xlsx").items()))
    assert title == "Winners" and row in rows


def test_python_refuses_what_the_command_line_does():
    result = pspe.solve(game := pspe.example("studios"))
    for call in (
        lambda: pspe.save_result(result, "x.pdf"),
        lambda: pspe.save_result(game, "x.json"),
        lambda: pspe.save_result(result, "x.xlsx", table="salaries"),
        lambda: pspe.save(game, "x.xlsx"),
        lambda: pspe.batch([game], output="x.xlsx", jobs=1),
    ):
        with pytest.raises(pspe.InputError):
            call()
    assert os.listdir() == []


def test_a_batch_in_json_is_one_document_that_resumes_from_any_cut_and_from_json_lines(cli):
    cli("generate", "additive", "--workers", 2, "--instances", 3, "-o", "games.jsonl")

    def resumed(name):
        return cli("batch", "games.jsonl", "--jobs", 1, "--json", "-o", name).json["resumed"]

    assert resumed("rows.json") == resumed("rows.jsonl") == 0
    whole, lines = Path("rows.json").read_bytes(), Path("rows.jsonl").read_bytes()
    assert json.loads(whole)["rows"] == [json.loads(line) for line in lines.splitlines()]
    second = whole.index(b",\n") + 2
    starts = {
        lines: 3,
        lines[:-9]: 2,
        whole: 3,
        whole[:-2]: 3,
        whole[:5]: 0,
        whole[:second]: 1,
        whole[: second + 9]: 1,
    }
    for start, kept in starts.items():
        Path("rows.json").write_bytes(start)
        assert (resumed("rows.json"), Path("rows.json").read_bytes()) == (kept, whole)


def test_an_interrupted_batch_leaves_a_whole_document():
    def stop(tally):
        if tally.done == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pspe.batch([pspe.example("studios"), pspe.example("cartel")], output="x.json", jobs=1, progress=stop)
    assert len(json.loads(Path("x.json").read_text())["rows"]) == 1


def test_a_batch_replaces_its_own_workbook_and_no_other(cli, studios):
    openpyxl.Workbook().save("bids.xlsx")
    before = Path("bids.xlsx").read_bytes()
    runs = [(studios, "out.xlsx"), (studios, "out.xlsx"), (studios, "bids.xlsx"), (".", "new.xlsx")]
    assert [cli("batch", source, "--jobs", 1, "-o", name).status for source, name in runs] == [0, 0, 2, 2]
    assert Path("bids.xlsx").read_bytes() == before and sheets("out.xlsx")["Games"][1][2] == 700
