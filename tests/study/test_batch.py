"""Batches: which games are found, and what their rows say."""

import csv
import gzip
import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import pspe
from pspe.errors import InputError, TooLargeError
from pspe.formats import dumps, game_to_dict, load, save
from pspe.formats.json import series
from pspe.study import batch, generate
from pspe.study.sources import Finder

CATS = "goods 2\nbids 2\ndummy 0\n0 5 0 1 #\n1 3 0 #\n"
LINKED = '{"firms": [{"name": "f", "count": 2, "valuation": {"type": "synergy", "file": "graph.txt"}}]}'
GAMES = [generate("xor", number=3), generate("weighted", workers=5), generate("synergy", workers=4)]
DOCUMENTS = [game_to_dict(game) for game in GAMES]
LINES = "".join(json.dumps(document) + "\n" for document in DOCUMENTS)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_each_line_gets_what_solve_gives_or_its_error(cli):
    text = LINES.encode() + b'\n{"workers": ["a"], "firms": 3}\n\x00\xff\n'
    reply = cli("batch", "-", "--objective", "min-revenue", "--jobs", 2, "-o", "rows", "--json", stdin=text)
    rows = [json.loads(line) for line in Path("rows").read_text().splitlines()]
    assert [row["game"] for row in rows] == ["line 1", "line 2", "line 3", "line 5", "line 6"]
    assert [row["result"] for row in rows[:3]] == [
        pspe.solve(g, objective="min-revenue").to_dict() for g in GAMES
    ]
    assert all(row[key] == row["result"][key] for row in rows[:3] for key in ("status", "welfare", "payroll"))
    assert rows[3]["error"].startswith("firms: ")
    counts = {"games": 5, "equilibrium": 2, "no_equilibrium": 1, "undecided": 0, "errors": 2, "incomplete": 2}
    assert (reply.status, reply.err) == (3, "")
    assert reply.json.items() >= counts.items()


@pytest.mark.usefixtures("in_this_process")
def test_a_folder_goes_to_csv_and_a_second_run_finds_it_done(cli):
    save(GAMES[1], "=a.json")
    Path("b.txt").write_text(CATS)
    Path("c.json").write_text(LINKED)
    Path("graph.txt").write_text("a b 2\nb c 3\n")
    assert cli("batch", ".", "--jobs", 1, "-o", "rows.csv").status == 0
    rows = list(csv.DictReader(Path("rows.csv").read_text().splitlines()))
    assert [row["game"] for row in rows] == ["'=a.json", "b.txt", "c.json"]
    assert [float(row["welfare"]) for row in rows] == [pspe.solve(GAMES[1]).welfare, 5, 10]
    again = batch(".", output="rows.csv")
    assert (again.resumed, again.rows[0]["game"], again.notes) == (3, "=a.json", ())

    Path("graph.txt").write_text("a b 2\nb c 4\n")
    reply = cli("batch", ".", "-o", "rows.csv")
    assert reply.status == 2
    assert "rows.csv: line 4: is about c.json, which has changed" in reply.err


@pytest.mark.usefixtures("in_this_process")
def test_games_from_python_have_their_names_and_each_its_time_limit():
    coded = pspe.Game(["a"], [pspe.Firm("f", len)])
    result = batch({"plain": GAMES[0], "coded": coded}, time_limit=0, jobs=1)
    assert [(row["game"], row["status"]) for row in result.rows] == [
        ("plain", "undecided"),
        ("coded", "error"),
    ]
    assert "which a game file cannot hold" in result.records("errors")[0]["error"]
    assert result.to_dict()["rows"][0]["result"]["status"] == "undecided"
    assert not result.complete


def test_a_folder_gives_its_games_and_names_what_it_passes_over():
    files = {
        "a.json": dumps(GAMES[0]),
        "auction": CATS,
        "bids.csv": "bidder,bid,items\nann,4,x\n",
        "broken.json": "not json",
        "empty.json": "",
        "earlier.jsonl": '{"version": 1, "game": "a.json"}\n',
        "expected.csv": "file,answer\na.json,3\n",
        "linked.json": LINKED,
        "graph.txt": "a b 2\n",
        "more.jsonl": LINES,
        "picture.png": "\0",
        ".hidden.json": "",
    }
    for name, text in files.items():
        Path(name).write_text(text)
    Path("inner").mkdir()
    found = Finder(".", None)
    assert [task.name for task in found.tasks] == [
        *("a.json", "auction", "bids.csv", "broken.json", "empty.json", "linked.json"),
        *(f"more.jsonl, line {at}" for at in (1, 2, 3)),
    ]
    assert found.notes == ["passed over, as not games: earlier.jsonl, expected.csv, inner, picture.png"]
    with pytest.raises(InputError, match="is empty"):
        found.tasks[4].argument.load()


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(LINES.encode(), mtime=0),
        LINES.encode("utf-16"),
        LINES.encode("utf-8-sig"),
        LINES.replace("\n", "\r\n").rstrip().encode(),
        LINES.replace("\n", "\r").encode(),
        LINES.encode("utf-16-be"),
        LINES.encode("utf-32"),
        f"```json\n{LINES}```\n".encode(),
        json.dumps(DOCUMENTS).encode("utf-8-sig"),
        json.dumps(DOCUMENTS, indent=2).encode("utf-16"),
        json.dumps({"version": 1, "games": DOCUMENTS}, indent=2).encode(),
        json.dumps({"Games": DOCUMENTS, "Version": 1}, indent=2).encode(),
    ],
    ids=[
        "gzip",
        "UTF-16",
        "mark",
        "CRLF",
        "CR",
        "no mark",
        "UTF-32",
        "fence",
        "array",
        "indented",
        "generated",
        "sorted keys",
    ],
)
def test_many_games_are_read_however_they_were_saved(content):
    Path("games").write_bytes(content)
    assert [task.argument.load() for task in Finder("games", None).tasks] == GAMES


def test_an_array_keeps_each_game_as_written_and_a_bad_one_apart():
    game = '{"workers": [{"name": "Zoë ]", "weight": 0.10000000000000000001}]}'
    Path("all.json").write_text(f'[{game}, {{"firms": 3}}, 7]', encoding="utf-8")
    tasks = Finder(".", None).tasks
    assert [task.name for task in tasks] == [f"all.json, game {n}" for n in (1, 2, 3)]
    assert [task.argument.content for task in tasks] == [game.encode(), b'{"firms": 3}', b"7"]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (json.dumps(DOCUMENTS, indent=2)[:-1], r"\d\d+"),
        (dumps(GAMES[0]) * 2, r"\d\d+"),
        ("[\n" + LINES.replace("\n", ",\n") + "]", "[45]"),  # Python 3.13 points at the comma.
    ],
)
def test_a_broken_document_on_many_lines_is_one_error_with_its_line(text, line):
    Path("games").write_text(text)
    (task,) = Finder("games", None).tasks
    with pytest.raises(InputError, match=rf"line {line}, column \d+: is not valid JSON"):
        task.argument.load()


def test_a_lone_brace_on_the_first_line_spoils_only_that_line():
    Path("games").write_text("{\n" + LINES)
    assert [task.argument.load() for task in Finder("games", None).tasks[1:]] == GAMES


@pytest.mark.parametrize("text", [dumps(GAMES[0]), CATS], ids=["JSON", "CATS"])
def test_one_game_on_many_lines_is_a_batch_of_one(text):
    Path("game").write_text(text)
    assert [(task.name, task.argument.load()) for task in Finder("game", None).tasks] == [
        ("game", load("game"))
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing"], "missing: cannot be read: No such file"),
        (["empty"], "empty: holds no games"),
        (["-"], "standard input: holds no games"),
        (["games.jsonl", "-o", "./games.jsonl"], "games.jsonl: is also the output"),
        (["games.jsonl", "--time-limit", "-1"], "must be zero or more seconds"),
    ],
)
def test_a_bad_source_or_option_is_refused_and_nothing_is_lost(cli, arguments, message):
    Path("empty").mkdir()
    Path("games.jsonl").write_text(LINES)
    reply = cli("batch", *arguments)
    assert (reply.status, reply.out) == (2, "")
    assert message in reply.err
    assert Path("games.jsonl").read_text() == LINES


def test_a_missing_solver_is_reported_once_and_not_in_every_row(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert cli("batch", "-", "--solver", "glpk", "-o", "rows", stdin=LINES.encode()).status == 4
    assert not Path("rows").exists()


def test_too_much_input_is_refused(monkeypatch):
    monkeypatch.setattr(series, "BATCH_BYTES", len(LINES) + 10)
    Path("a.jsonl").write_text(LINES)
    Path("b.jsonl").write_bytes(gzip.compress(LINES.encode() * 2))
    with pytest.raises(TooLargeError, match="GiB of games"):
        Finder("b.jsonl", None)
    Path("b.jsonl").write_text(LINES)
    with pytest.raises(TooLargeError, match="GiB of games"):
        Finder(".", None)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_sees_a_bar_and_ctrl_c_ends_the_command_cleanly():
    Path("games.jsonl").write_text(LINES * 2000)
    screen, terminal = os.openpty()
    process = subprocess.Popen(
        [sys.executable, "-m", "pspe", "batch", "games.jsonl", "--jobs", "1"],
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(terminal)
    try:
        shown = b""
        while b"/6000" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        with suppress(OSError):
            while more := os.read(screen, 4096):
                shown += more
        assert process.wait(60) == 130
    finally:
        process.kill()
        os.close(screen)
    assert b"Interrupted" in shown
    assert b"Traceback" not in shown


def test_a_batch_says_why_a_game_failed(in_this_process):
    code = pspe.Game(["a"], [pspe.Firm("f", len)])
    mixed, sound = pspe.batch([GAMES[0], *[code] * 5]), pspe.batch(GAMES[:1])
    assert "Failed: game 2: firms[0].valuation: 'f' values teams with the Python code len" in str(mixed)
    assert str(mixed).count("Failed") == 3 and "The table of errors has 2 more." in str(mixed)
    assert [bool(record["error"]) for record in mixed.records()] == [False, *[True] * 5]
    assert mixed.records("Games") == mixed.records() and len(mixed.records("errors")) == 5
    assert "error" not in sound.records()[0] and "Failed" not in str(sound)
