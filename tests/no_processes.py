"""Batches without worker processes, for the tests whose subject is something else. Each takes a second to start."""

import pickle

import pytest

from pspe.processes import attempt
from pspe.study import runner


@pytest.fixture
def in_this_process(monkeypatch):
    """The work is done here, last game first. Tasks and rows are still pickled, as they are between processes."""

    def sent(value):
        return pickle.loads(pickle.dumps(value))

    def backwards(work, arguments, jobs):
        for position in reversed(range(len(arguments))):
            yield position, sent(attempt(*sent((work, arguments[position]))))

    monkeypatch.setattr(runner, "on_processes", backwards)
