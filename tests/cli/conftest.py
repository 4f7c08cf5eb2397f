"""An empty folder to work in, and the command line as a process of its own."""

import json
import os
import random
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from no_processes import in_this_process  # noqa: F401


@pytest.fixture(autouse=True)
def folder(tmp_path_factory, monkeypatch, in_this_process):  # noqa: F811
    """The working folder. Every test also holds pspe to leaving no temporary file."""
    work, scratch = tmp_path_factory.mktemp("work"), tmp_path_factory.mktemp("scratch")
    monkeypatch.chdir(work)
    monkeypatch.setenv("TMPDIR", str(scratch))
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    yield work
    assert [*scratch.iterdir(), *work.rglob(".pspe-*")] == []


@pytest.fixture
def studios(examples):
    return examples / "studios.json"


@pytest.fixture
def hard_auction():
    """A CATS file whose relaxation is solved at once, and whose best partition takes longer than any test waits."""
    rng = random.Random(0)
    bids = [
        f"{i} {rng.randint(900, 1000)} {' '.join(map(str, rng.sample(range(120), 6)))} #" for i in range(700)
    ]
    Path("hard.txt").write_text("\n".join(["goods 120", *bids]))
    return "hard.txt"


@pytest.fixture
def game_file():
    """Save a game of these workers and of firms given as name → valuation."""

    def save(workers, firms):
        entries = [{"name": name, "valuation": valuation} for name, valuation in firms.items()]
        Path("game.json").write_text(json.dumps({"workers": workers, "firms": entries}))
        return "game.json"

    return save


@pytest.fixture
def start():
    """Start pspe with its output piped, after `setup`, a line of shell. It is ended with the test."""
    if sys.platform == "win32":
        pytest.skip("needs a POSIX shell and signals")
    started = []

    def heed_signals():
        """Tests that run in the background or under nohup pass on that these are ignored."""
        for number in (signal.SIGINT, signal.SIGHUP):
            signal.signal(number, signal.SIG_DFL)

    def popen(*arguments, setup="true", **options):
        command = [
            "sh",
            "-c",
            f'{setup}; exec "$@"',
            "sh",
            sys.executable,
            "-m",
            "pspe",
            *map(str, arguments),
        ]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        started.append(
            subprocess.Popen(command, stdin=subprocess.DEVNULL, preexec_fn=heed_signals, **options)
        )
        return started[-1]

    yield popen
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Put a shell script on the path in place of a solver's program."""
    if sys.platform == "win32":
        pytest.skip("the stand-in solver is a shell script")
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def install(program, script):
        (tmp_path / program).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / program).chmod(0o700)

    return install
