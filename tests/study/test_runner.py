"""The runner: order, deaths, and what a stopped run leaves behind."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from pspe.errors import InputError
from pspe.processes import ATTEMPTS

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these tests send POSIX signals")

SCRIPT = """
import sys
import chores
from pspe.study.runner import Runner, Task, digest
print("script ran", flush=True)
tasks = [Task(f"-game {n}", digest(str(n), w), (w, n, ".")) for n, w in enumerate(sys.argv[1:])]
Runner(jobs=2).run(chores.do, tasks, {"status": str, "square": float}, {"size": 1}, "rows.jsonl")
"""


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def alive(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout
    return state.strip()[:1] not in ("", "Z")


def test_rows_are_written_as_they_finish_and_end_in_the_order_of_the_games(run):
    seen = []

    def watch(tally):
        seen.append([json.loads(line)["square"] for line in Path("rows").read_text().splitlines()])
        assert (tally.done, tally.total) == (len(seen[-1]), 3)
        if tally.done == 2:
            Path("gate").touch()

    rows = run(["wait for gate", "ok", "print"], "rows", jobs=2, progress=watch)
    assert seen == [[], [1], [1, 4], [1, 4, 0]]
    assert [json.loads(line) for line in Path("rows").read_text().splitlines()] == rows
    assert run(["wait for gate", "ok", "print"], "alone", jobs=1) == rows
    assert Path("alone").read_bytes() == Path("rows").read_bytes()


def test_rows_go_down_a_pipe_in_order(run, capfd):
    rows = run(["wait for gate", "ok", "open gate"], "-", jobs=2)
    assert [json.loads(line) for line in capfd.readouterr().out.splitlines()] == rows


def test_errors_and_deaths_spoil_only_their_own_row_and_one_death_is_forgiven(run, calls):
    rows = run(["ok", "die", "raise", "die once", "ok"], jobs=2)
    assert [row["square"] for row in rows] == [0, None, None, 9, 16]
    assert rows[1]["error"] == "its worker process died 3 times, last with signal 9: last words"
    assert (rows[2]["status"], rows[2]["error"]) == ("error", "ValueError: line one\\nline two")
    assert [len(calls(n)) for n in range(5)] == [1, ATTEMPTS, 1, 2, 1]
    assert not any(map(alive, calls("*")))


def test_the_solver_of_a_process_that_died_is_ended(run):
    (row,) = run(["run a solver and die"])
    assert row["error"] == "its worker process died 3 times, last with exit status 7"
    eventually(lambda: not alive(int(Path("solver").read_text())))


def test_a_caller_may_be_a_daemon_in_a_folder_that_shadows_the_standard_library(run, monkeypatch):
    run(["ok"])  # Loky's helper processes start once, and take no settings of ours.
    Path("pickle.py").write_text("raise ImportError('this one belongs to the user')")
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    assert [row["square"] for row in run(["ok"] * 2, jobs=1)] == [0, 1]
    assert multiprocessing.current_process().daemon


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=lambda stop: stop.name)
def test_a_stopped_script_leaves_its_rows_but_no_process_or_folder(stop, run, calls, tmp_path):
    Path("script.py").write_text(SCRIPT)
    Path("scratch").mkdir()
    words = ["ok", "run a solver", "ok", "wait for gate", "ok"]
    env = os.environ | {"PYTHONPATH": str(Path(__file__).parent), "TMPDIR": str(tmp_path / "scratch")}
    parent = subprocess.Popen(
        [sys.executable, "script.py", *words],
        env=env,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        eventually(lambda: calls(3) and Path("solver").exists() and Path("solver").read_text())
        eventually(lambda: Path("rows.jsonl").read_text().count("\n") == 2)
        with pytest.raises(InputError, match="is being written by another run"):
            run(words, "rows.jsonl")
        parent.send_signal(stop)
        # The script has no main guard, and no worker ran it again.
        assert parent.communicate(timeout=60)[0] == b"script ran\n"
    finally:
        parent.kill()
    eventually(lambda: not any(map(alive, [*calls("*"), int(Path("solver").read_text())])))
    assert list(Path("scratch").iterdir()) == []

    rows = run(["ok", "ok", "ok", "ok", "ok"], "rows.jsonl", jobs=1)
    assert [row["square"] for row in rows] == [0, 1, 4, 9, 16]
    assert [len(calls(n)) for n in range(5)] == [1, 2, 1, 2, 1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"jobs": 0}, "jobs: must be a whole number of at least 1"),
        ({"jobs": 10**6}, "jobs: must be at most 256"),
        ({"jobs": 2, "scheduler": ""}, "jobs: does not go with a scheduler"),
    ],
)
def test_a_bad_number_of_jobs_is_refused(run, options, message):
    with pytest.raises(InputError, match=message):
        run(["ok"], **options)
