"""Exit statuses, the JSON documents, standard input and output files."""

import csv
import json
import os
from pathlib import Path

import pytest

SOLVING = ["solve", "exists", "partition", "relax"]


def test_either_verdict_is_an_answer(cli, examples, studios):
    found, none = cli("solve", studios), cli("solve", examples / "four-firms-gap.json")
    assert (found.status, found.err, none.status, none.err) == (0, "", 0, "")
    assert found.out.startswith("There is an equilibrium.")
    assert none.out.startswith("There is no equilibrium") and "Fractional assignment" in none.out


def test_check_exits_with_one_for_no(cli, studios):
    result = cli("solve", studios, "--json").json
    assert cli("check", studios, "-", stdin=json.dumps(result).encode()).status == 0
    result["salaries"]["director"] = 0
    assert cli("check", studios, "-", stdin=json.dumps(result).encode()).status == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve absent.json", "absent.json: cannot be read"),
        ("solve studios", "run: pspe example studios -o studios.json"),
        ("solve .", "is a folder"),
        ("solve -", "standard input: is empty"),
        ("solve game.json --json", "game.json: firms[0].valuation.cap: must not be negative"),
        ("prices - -", "only one input"),
        ("solve game.json -o absent/result.json", "the folder absent does not exist"),
        ("solve game.json -o ./game.json", "is also an input"),
        ("export game.json --outcome game.json", "--outcome: goes with --model lp"),
        ("example studio", "did you mean 'studios'"),
    ],
)
def test_bad_input_gets_status_two_and_one_line(line, message, cli, game_file):
    game_file(["a"], {"f": {"type": "weighted", "cap": -1}})
    status, out, err = cli(*line.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize("line", ["slove", "solve", "solve x --solver cplx", "solve x --time-limit nan"])
def test_a_bad_command_line_gets_status_two(line, cli):
    status, out, err = cli(*line.split())
    assert (status, out) == (2, "") and "Error:" in err


def test_the_result_has_the_keys_of_version_one(cli, studios, solver):
    reply = cli("solve", "-", "--json", "--solver", solver.upper(), stdin=studios.read_bytes())
    result = reply.json
    assert (reply.status, reply.err, result["version"], result["status"]) == (0, "", 1, "equilibrium")
    figures = [result[key] for key in ("welfare", "welfare_bound", "relaxation", "integrality_gap")]
    assert figures == pytest.approx([700, 700, 700, 1])
    assert [firm["name"] for firm in result["firms"]] == ["major", "indie#1", "indie#2"]
    for firm in result["firms"]:
        payroll = sum(result["salaries"][name] * count for name, count in firm["workers"].items())
        assert firm["profit"] == pytest.approx(firm["value"] - payroll)


@pytest.mark.parametrize(
    "command",
    [
        *SOLVING,
        "analyze",
        "report",
        "ranges",
        "stabilize",
        "payments",
        "simulate",
        "convert",
        "export",
        "batch",
    ],
)
def test_json_is_one_document_even_with_notes(command, cli):
    reply = cli(command, "-", "--json", stdin=b"goods 2\nbids 9\n0 5 0 #\n1 4 1 #\n2 8 0 1 #\n")
    assert (reply.status, reply.json["version"]) == (0, 1)


@pytest.mark.parametrize("line", ["solve - -o result.csv", "export - -o model.lp"])
def test_notes_that_a_file_cannot_hold_are_printed(line, cli):
    reply = cli(*line.split(), stdin=b"goods 1\nbids 9\n0 5 0 #\n")
    assert reply == (0, "", "Note: standard input: the header says 9 bids, but the file has 1\n")


def test_commands_without_a_game_print_json(cli):
    assert [entry["name"] for entry in cli("solvers", "--json").json["solvers"]][:3] == [
        "highs",
        "glpk",
        "cbc",
    ]
    assert "firms" in cli("schema", "--json").json["properties"]
    for entry in cli("example", "--json").json["examples"]:
        assert cli("example", entry["name"]).json["description"] == entry["description"]


@pytest.mark.parametrize("command", SOLVING)
def test_no_time_at_all_gives_status_three(command, cli, examples):
    reply = cli(command, examples / "four-firms-gap.json", "--time-limit", 0, "--json")
    assert (reply.status, reply.json.get("status", "undecided")) == (3, "undecided")


def test_a_time_limit_gives_a_partition_and_bounds(cli, hard_auction, solver):
    reply = cli("partition", hard_auction, "--time-limit", 0.5, "--solver", solver, "--json")
    result = reply.json
    assert (reply.status, result["optimal"]) == (3, False)
    assert result["welfare"] == sum(firm["value"] for firm in result["firms"])
    hired = [name for firm in result["firms"] for name in firm["workers"]]
    assert len(hired) == len(set(hired))
    assert result["welfare_bound"] is None or result["welfare_bound"] > result["welfare"]


def test_the_ending_of_the_output_file_chooses_its_form(cli, studios):
    for name in ("result.txt", "result.JSON", "result.csv"):
        assert cli("solve", studios, "-o", name) == (0, "", "")
    assert Path("result.txt").read_text("utf-8") == cli("solve", studios, "-o", "-").out
    assert Path("result.JSON").read_text() == cli("solve", studios, "--json").out
    assert Path("result.csv").read_text("utf-8").startswith("firm,team,value,payroll,profit\nmajor,")


def test_an_answer_without_a_table_is_one_row_of_csv(cli, studios):
    cli("exists", studios, "-o", "verdict.csv")
    (row,) = csv.DictReader(Path("verdict.csv").read_text().splitlines())
    assert row["status"] == "equilibrium"


@pytest.mark.parametrize("command", ["solve", "export", "convert", "report"])
def test_a_failure_keeps_the_old_output_file(command, cli, studios, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    Path("old").write_text("kept")
    assert cli(command, "-", "-o", "old", stdin=b"{").status == 2
    monkeypatch.setattr(os, "fsync", full)
    assert cli(command, studios, "-o", "old") == (
        2,
        "",
        "Error: old: cannot be written: No space left on device\n",
    )
    assert (os.listdir(), Path("old").read_text()) == (["old"], "kept")
