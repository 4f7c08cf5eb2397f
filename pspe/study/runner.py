"""The runner behind batches and experiments: a row for each game, wherever the work is done."""

from __future__ import annotations

import hashlib
from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from pspe.equilibrium.evidence import checked
from pspe.errors import InputError
from pspe.formats.endings import form_of
from pspe.formats.source import PathLike, printable
from pspe.processes import Finished, Work, on_processes
from pspe.run import Callback, Progress, Run
from pspe.solvers import SolverMissingError
from pspe.study.cluster import on_cluster
from pspe.study.journal import journal
from pspe.study.rows import FORMS, Layout, Row
from pspe.validation import whole

MOST_JOBS = 256
"""Local worker processes. Each takes seven descriptors, of the 4,096 that a process can usually have."""

ERROR_LENGTH = 2_000  # An error may quote its input, and a row must stay a cell that a spreadsheet opens.


@dataclass(frozen=True, kw_only=True)
class Tally(Progress):
    """The progress of a `batch`, an `experiment` or a `whatif`, which is passed to its `progress` callback.

    It is a `Progress`, and comes at the start and after each game.

    Attributes
    ----------
    step : str
        What is being done. In an experiment it is the name of the dataset.
    done : int
        How many games are finished, including those from an earlier run.
    total : int
        How many games there are.
    """

    done: int
    total: int


@dataclass(frozen=True)
class Task:
    """A game's name, a digest of that name and the game, and the argument for the work."""

    name: str
    digest: str
    argument: Any


def digest(*parts: str | bytes) -> str:
    """A short fingerprint. It starts with a letter, so that no spreadsheet takes it for a number."""
    hashed = hashlib.sha256()
    for part in parts:
        data = part.encode(errors="backslashreplace") if isinstance(part, str) else part
        hashed.update(b"%d:%b" % (len(data), data))
    return "g" + hashed.hexdigest()[:16]


ELSEWHERE = ", or pass the result to pspe.save_result"


class Runner:
    """Where games are solved: on `jobs` local processes (one a core by default), or by a Dask scheduler."""

    def __init__(
        self, jobs: int | None = None, scheduler: str | None = None, progress: Callback = None
    ) -> None:
        from loky import cpu_count

        if jobs is not None and scheduler is not None:
            raise InputError("does not go with a scheduler, whose cluster has its own workers", "jobs")
        self._jobs = min(cpu_count(), MOST_JOBS) if jobs is None else whole(jobs, "jobs", most=MOST_JOBS)
        self._scheduler, self._progress = scheduler, progress
        #: How many rows came from earlier runs.
        self.resumed = 0

    def check(self, run: Run, method: str) -> None:
        """Refuse a bad solver or method once, not in every row. A cluster needs no solver on this machine."""
        try:
            checked(run, method)
        except SolverMissingError:
            if self._scheduler is None:
                raise

    def run(
        self,
        work: Work,
        tasks: Sequence[Task],
        fields: Mapping[str, type],
        settings: Mapping[str, Any],
        output: PathLike | None,
        step: str = "solving",
    ) -> list[Row]:
        """Do the tasks, and return a row for each, in their order.

        `work` turns a task's argument into the `fields` of its row. Rows are written to `output` as they finish. Those
        that it already has are not done again, provided they were made with the same `settings`.
        """
        layout = Layout(fields, None if output is None else form_of(output, FORMS, ELSEWHERE))
        words = " ".join(f"{key}={value}".lower() for key, value in settings.items())
        rows: dict[str, Row] = {}
        with journal(output, layout, {task.digest: task.name for task in tasks}, words, rows) as add:
            self.resumed += len(rows)
            self.report(step, len(rows), len(tasks))
            left = [task for task in tasks if task.digest not in rows]
            with closing(self.each(work, [task.argument for task in left])) as finishing:
                for position, found in finishing:
                    if "error" in found:
                        found = {"status": "error", "error": printable(found["error"][:ERROR_LENGTH])}
                    task = left[position]
                    add(layout.row({**found, "game": task.name, "settings": words, "digest": task.digest}))
                    self.report(step, len(rows), len(tasks))
        return [rows[task.digest] for task in tasks]

    def each(self, work: Work, arguments: Sequence[Any]) -> Generator[Finished]:
        """The position and the fields of each task as it finishes."""
        if self._scheduler is None:
            return on_processes(work, arguments, self._jobs)
        return on_cluster(work, arguments, self._scheduler)

    def report(self, step: str, done: int, total: int) -> None:
        """Tell the callback how many are done."""
        if self._progress is not None:
            self._progress(Tally(step, done=done, total=total))
