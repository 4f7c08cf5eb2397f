"""Fixtures for the tests of many games."""

from pathlib import Path

import pytest
from no_processes import in_this_process  # noqa: F401

from pspe.study.runner import Runner, Task, digest


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run chores through the runner: ``run(["ok", "die"], "rows.csv", jobs=2)`` gives the rows."""
    monkeypatch.syspath_prepend(Path(__file__).parent)
    monkeypatch.chdir(tmp_path)
    import chores

    def call(words, output=None, *, settings=None, **options):
        tasks = [Task(f"-game {n}", digest(str(n), w), (w, n, str(tmp_path))) for n, w in enumerate(words)]
        fields = {"status": str, "square": float}
        return Runner(**options).run(chores.do, tasks, fields, settings or {"size": 1}, output)

    return call


@pytest.fixture
def calls(tmp_path):
    """The ids of the processes that took chore number n."""
    return lambda n: [int(pid) for path in tmp_path.glob(f"calls-{n}") for pid in path.read_text().split()]
