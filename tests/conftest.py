"""Fixtures that all tests share."""

import importlib.util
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


FREE_SOLVERS = ["highs", "glpk", "cbc", "scip"]
COMMERCIAL = {"gurobi": "gurobipy", "cplex": "cplex", "xpress": "xpress"}
PRESENT = [name for name, package in COMMERCIAL.items() if importlib.util.find_spec(package)]


def usable(name):
    """A missing solver skips its tests. In CI, only a commercial one does."""
    from pspe.solvers.registry import tried

    found = tried(name)
    if found.reason == "not installed" and (name in COMMERCIAL or not os.environ.get("CI")):
        pytest.skip(f"{name} is not installed: {found.install}")
    assert found.usable, found.reason
    return name


@pytest.fixture(scope="session", params=os.environ.get("PSPE_SOLVERS", "").split() or FREE_SOLVERS)
def solver(request):
    """Each free solver in turn, or those that PSPE_SOLVERS names."""
    return usable(request.param)


@pytest.fixture(scope="session", params=[*FREE_SOLVERS, *PRESENT, "appsi_highs"])
def any_solver(request):
    """The free solvers, the commercial ones that are here, and one that is reached only through Pyomo's factory."""
    return usable(request.param)


@pytest.fixture(scope="session", params=COMMERCIAL)
def commercial_solver(request):
    return usable(request.param)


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
