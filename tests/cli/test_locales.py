"""Names go in and come out as UTF-8, whatever the locale."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

NAME = "Łukasz 李"
LOCALES = {
    "cp1252": {"PYTHONIOENCODING": "cp1252"},
    "ascii": {"PYTHONIOENCODING": "ascii"},
    "C": {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"},
}
GAME = {"workers": [NAME], "firms": [{"name": "é", "valuation": {"type": "additive", "values": {NAME: 5}}}]}


def pspe(locale, *arguments, stdin=""):
    """The output and the errors."""
    done = subprocess.run(
        [sys.executable, "-m", "pspe", *arguments],
        input=stdin.encode(),
        capture_output=True,
        env=os.environ | LOCALES[locale],
    )
    return done.stdout.decode(), done.stderr.decode()


@pytest.mark.parametrize("locale", LOCALES)
def test_the_standard_streams(locale):
    text = json.dumps(GAME, ensure_ascii=False)
    assert json.loads(pspe(locale, "convert", "-", stdin=text)[0])["workers"] == [NAME]
    assert NAME in pspe(locale, "solve", f"--{NAME}")[1]


def test_arguments_in_the_c_locale():
    assert "is worth 5 to é." in pspe("C", "value", "-", NAME, "--firm", "é", stdin=json.dumps(GAME))[0]


def test_the_files_that_a_batch_and_its_workers_read_and_write():
    Path("games").mkdir()
    Path("arcs ł.txt").write_text("Łukasz Zoë\n", "utf-8")
    valuation = {"type": "influence", "file": "../arcs ł.txt", "probability": 1}
    game = {"workers": ["Łukasz"], "firms": [{"name": "é", "valuation": valuation}]}
    Path("games", f"{NAME}.json").write_text(json.dumps(game, ensure_ascii=False), "utf-8")
    out, err = pspe("C", "batch", "games", "--method", "generate", "-o", "rows ł.csv")
    (row,) = csv.DictReader(Path("rows ł.csv").read_text("utf-8").splitlines())
    assert (row["game"], row["error"], float(row["welfare"])) == (f"{NAME}.json", "", 2)
    assert "rows ł.csv" in out and err == ""
