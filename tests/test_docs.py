"""The manual's examples work. Each page runs from top to bottom in an empty folder.

A ``console`` block holds commands after ``$ `` with their output, where ``...`` stands for anything and a
last line ``[exit N]`` gives a status other than 0. A ``pycon`` block is a doctest, a ``python`` block is run,
and a block marked ``file=NAME`` is saved under that name, or with ``sheet=TITLE`` as a sheet of that workbook.
``sh`` blocks are for installs and long runs.
"""

import csv
import doctest
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import openpyxl
import pyomo.common.log  # noqa: F401  Its handler keeps sys.stdout, which must not be one that a test closes.
import pytest

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)(?: file=(\S+))?(?: sheet=(\S+))?\n(.*?)^```$", re.M | re.S)
RUNS = re.compile(r"^```(console|pycon|python)$", re.M)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def save_sheet(file, title, text):
    if Path(file).exists():
        book = openpyxl.load_workbook(file)
    else:
        book = openpyxl.Workbook()
        book.remove(book.active)
    sheet = book.create_sheet(title)
    for row in csv.reader(text.splitlines()):
        sheet.append([int(cell) if cell.isdigit() else cell for cell in row])
    book.save(file)


def run_command(command, cli):
    words = shlex.split(command)
    if words[0] == "pspe" and not re.search(r"[|<>;&*$]", command):
        return cli(*words[1:])
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", command],
        capture_output=True,
        text=True,
        env=os.environ | {"PATH": path},
    )
    return done.returncode, done.stdout, done.stderr


def run_console(text, cli):
    for entry in re.split(r"^\$ ", text, flags=re.M)[1:]:
        command, _, expected = entry.replace("\\\n", " ").partition("\n")
        status, out, err = run_command(command, cli)
        printed = out + err + (f"[exit {status:d}]\n" if status else "")
        assert bool(status) == ("[exit " in expected), f"$ {command}\n{printed}"
        if expected.strip():
            assert doctest.OutputChecker().check_output(expected, printed, FLAGS), f"$ {command}\n{printed}"


@pytest.mark.parametrize("page", [p for p in PAGES if RUNS.search(p.read_text())], ids=lambda page: page.name)
def test_examples_run_and_print_what_the_page_says(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    names = {"__name__": "manual"}
    for language, file, sheet, text in BLOCK.findall(page.read_text()):
        if sheet:
            save_sheet(file, sheet, text)
        elif file:
            Path(file).write_text(text)
        elif language == "console":
            run_console(text, cli)
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "pycon":
            test, report = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0), []
            failed, _ = doctest.DocTestRunner(optionflags=FLAGS).run(
                test, out=report.append, clear_globs=False
            )
            assert not failed, "".join(report)
            names = test.globs


def anchors(page):
    titles = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.M)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)]+)\)", BLOCK.sub("", page.read_text())):
            file, _, anchor = target.partition("#")
            linked = page.parent / file if file else page
            assert linked.exists(), f"{page.name}: {target}"
            assert not anchor or anchor in anchors(linked), f"{page.name}: {target}"


def test_every_image_is_on_a_page():
    manual = "".join(page.read_text() for page in PAGES)
    assert [file.name for file in (ROOT / "docs/images").iterdir() if f"/{file.name})" not in manual] == []


def test_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []
