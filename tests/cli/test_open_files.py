"""No file is replaced, renamed or deleted while it is open, which Windows forbids."""

import errno
import os
from pathlib import Path

import psutil
import pytest


@pytest.fixture(autouse=True)
def windows_rule(monkeypatch):
    """Refuse as Windows does, and remember it, since a clean-up may swallow the error."""
    refused = []

    def guarded(function):
        def call(*paths, **options):
            folder = options.get("dir_fd")
            # `shutil.rmtree` names a file from its open folder.
            base = "." if folder is None else f"/proc/self/fd/{folder}"
            named = {os.path.realpath(os.path.join(base, path)) for path in paths}
            if held := named & {file.path for file in psutil.Process().open_files()}:
                refused.extend(held)
                raise PermissionError(errno.EACCES, "the file is in use")
            return function(*paths, **options)

        return call

    for name in ("replace", "rename", "unlink", "remove"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    yield refused
    assert refused == []


def test_the_stand_in_refuses(windows_rule):
    with open("held", "wb"), pytest.raises(PermissionError):
        os.unlink("held")
    assert windows_rule.pop() == os.path.realpath("held")


def test_a_batch_starts_and_resumes(cli):
    for games in (1, 2):
        assert cli("generate", "additive", "--instances", games, "-o", "games.jsonl").status == 0
        assert cli("batch", "games.jsonl", "-o", "rows.csv", "--jobs", 1).status == 0
        assert Path("rows.csv").read_bytes().count(b"\n") == 1 + games


@pytest.mark.parametrize("command", ["solve", "convert", "export", "report"])
def test_an_output_is_replaced(command, cli, studios):
    Path("old").write_bytes(b"old")
    assert cli(command, studios, "-o", "old").status == 0
    assert Path("old").read_bytes() != b"old"


def test_a_solver_s_files_are_deleted(cli, studios, solver):
    assert cli("relax", studios, "--solver", solver, "--method", "enumerate").status == 0
