"""Fixtures that all tests share."""

import io
import json
import os
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"


@pytest.fixture(scope="session")
def public_data():
    """The folder of public instances, which is not part of the project."""
    folder = Path(os.environ.get("PSPE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the public instances are absent; set PSPE_DATA to their folder")
    return folder


@pytest.fixture(scope="session", params=["highs", "glpk", "cbc", "scip"])
def solver(request):
    """Each solver in turn. A missing one skips, except in CI, where all must run."""
    from pspe.solvers import available_solvers

    found = next(entry for entry in available_solvers() if entry.name == request.param)
    if not found.usable and not os.environ.get("CI"):
        pytest.skip(f"{found.name} is not installed: {found.install}")
    return found.name


class Reply(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capfd, monkeypatch):
    """Run a command line in this process: ``cli("solve", path, "--json")`` gives its status and output."""
    from pspe.cli.program import run

    def call(*arguments, stdin=b""):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        capfd.readouterr()
        status = run([str(argument) for argument in arguments])
        return Reply(status, *capfd.readouterr())

    return call
