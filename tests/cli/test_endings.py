"""Whatever happens round a run, it ends with a fitting status, no traceback and no temporary file."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import pspe

PROGRAMS = {"glpk": "glpsol", "cbc": "cbc"}


def ending(process):
    out, err = process.communicate()
    return process.returncode, out, err


@pytest.mark.parametrize(("solver", "package"), [("glpk", "glpk-utils"), ("cbc", "coinor-cbc")])
def test_a_missing_solver_gets_status_four_and_its_package(solver, package, cli, studios, monkeypatch):
    monkeypatch.setenv("PATH", ".")
    status, out, err = cli("solve", studios, "--solver", solver, "--json")
    assert (status, out) == (4, "") and f"apt install {package}" in err
    assert f"apt install {package}" in cli("solvers").out


@pytest.mark.parametrize("solver", PROGRAMS)
@pytest.mark.parametrize(
    "script",
    [
        "kill -SEGV $$",
        "true",
        r"printf '\033[2Jno memory\n'; exit 1",
        "echo Optimal objective 0; echo nonsense | tee solution.txt > solution.bin",
    ],
)
def test_a_solver_that_crashes_gets_status_four(solver, script, cli, studios, stand_in):
    stand_in(PROGRAMS[solver], script)
    Path("old").write_text("kept")
    status, out, err = cli("solve", studios, "--solver", solver, "--method", "generate", "-o", "old")
    assert (status, out, Path("old").read_text()) == (4, "", "kept")
    assert err.startswith(f"Error: {PROGRAMS[solver]} ") and err[:-1].isprintable()


LIES = {
    "the empty partition is optimal": r"/^s mip/ { mip = 1 } mip && /^j/ { $3 = 0 } 1",
    "no partition is feasible": r'/^s mip/ { $5 = "n" } 1',
    "no LP is feasible": r'/^s bas/ { $5 = "n" } 1',
    "every dual is zero": r"/^i/ && NF == 5 { $5 = 0 } 1",
}
CAUGHT = {"no LP is feasible": "glpk", "every dual is zero": "glpk returned dual prices that do not prove"}


@pytest.mark.parametrize("lie", LIES)
@pytest.mark.parametrize("method", ["generate", "enumerate"])
def test_a_solver_that_lies_is_put_right_or_named(lie, method, cli, stand_in, tmp_path):
    if not (real := shutil.which("glpsol")):
        pytest.skip("glpk is not installed")
    told = tmp_path / "told"
    twist = f"awk '{LIES[lie]}' solution.txt > lie; cmp -s solution.txt lie || touch '{told}'"
    stand_in("glpsol", f"'{real}' \"$@\" && {twist}; mv lie solution.txt")
    # Any two pairs overlap, so the best is one pair and the third worker alone: 10 + 2.
    bids = [("ab", 10), ("bc", 10), ("ac", 11), ("c", 2)]
    firms = [pspe.Firm(team, pspe.Xor([(list(team), value)])) for team, value in bids]
    pspe.save(pspe.Game(list("abc"), firms), "game.json")
    reply = cli("solve", "game.json", "--solver", "glpk", "--method", method, "--json")
    assert told.exists()
    if lie in CAUGHT:
        assert (reply.status, reply.out, reply.err.count("\n")) == (4, "", 1) and CAUGHT[lie] in reply.err
    else:
        answer = [reply.json[key] for key in ("status", "welfare", "welfare_bound")]
        assert reply.status < 3 and answer == ["no-equilibrium", 12, 12]


def test_a_closed_pipe_ends_quietly(start):
    reader, writer = os.pipe()
    os.close(reader)
    process = start("schema", stdout=writer)
    os.close(writer)
    assert ending(process) == (141, None, "")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize(
    ("setup", "line", "status", "message"),
    [
        ("exec >/dev/full", "--help", 2, "Error: output: No space left on device\n"),
        ("exec >&-", "--help", 2, "Error: output: Bad file descriptor\n"),
        ("true", "schema -o /dev/full", 2, "Error: /dev/full: cannot be written: No space left on device\n"),
        ("exec 2>/dev/full", "solve", 2, ""),
        ("exec 2>&-", "solve absent", 2, ""),
        ("export PYTHONIOENCODING=cp1252; exec >/dev/null", "experiment --help", 0, ""),
    ],
)
def test_a_stream_that_fails_keeps_the_status_meaningful(setup, line, status, message, start):
    assert ending(start(*line.split(), setup=setup)) == (status, "", message)


def test_a_disk_that_fills_half_way_keeps_the_old_file(start):
    Path("old").write_text("kept")
    assert ending(start("schema", "-o", "old", setup="ulimit -f 1"))[0] == 2
    assert Path("old").read_text() == "kept"


def test_a_disk_too_full_for_the_model_is_named(start, stand_in, hard_auction):
    stand_in("glpsol", "true")
    status, _, err = ending(start("relax", hard_auction, "--solver", "glpk", setup="ulimit -f 1"))
    assert status == 4 and "set TMPDIR to another folder" in err


def test_ctrl_c_on_a_terminal_that_shows_progress(start, hard_auction, solver, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    screen, terminal = os.openpty()
    process = start(
        "partition", hard_auction, "--solver", solver, "--time-limit", 100, "-o", "result", stderr=terminal
    )
    os.close(terminal)
    shown = b""
    while b"welfare from" not in shown:
        shown += os.read(screen, 4096)
    process.send_signal(signal.SIGINT)
    while b"Interrupted." not in shown:
        shown += os.read(screen, 4096)
    assert ending(process) == (130, "", None)
    os.close(screen)
    assert b"Traceback" not in shown and os.listdir() == [hard_auction]


@pytest.mark.parametrize("name", ["INT", "TERM", "HUP"])
def test_a_signal_ends_the_solver_too(name, start, stand_in, studios, folder):
    stand_in("glpsol", f"echo $$ > '{folder}/pid'; sleep 0.1; kill -{name} $PPID; exec sleep 600")
    process = start("solve", studios, "--solver", "glpk", "--method", "generate")
    assert ending(process) == (128 + signal.Signals[f"SIG{name}"], "", "Interrupted.\n")
    with pytest.raises(ProcessLookupError):
        os.kill(int(Path("pid").read_text()), 0)


def test_a_fault_of_our_own_is_not_taken_for_a_verdict(start, tmp_path, monkeypatch):
    (tmp_path / "click.py").write_text("1 / 0")
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path), *sys.path]))
    status, out, err = ending(start("solvers"))
    assert (status, out) == (70, "") and "ZeroDivisionError" in err


def test_the_time_limit_holds_while_the_game_is_being_read():
    command = [sys.executable, "-m", "pspe", "solve", "-", "--time-limit", "0.1"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as waiting:
        assert waiting.wait(timeout=120) == 3
        assert "while the game was being read" in waiting.stderr.read()
