"""What happens around every command: loading, the clock, progress and output."""

from __future__ import annotations

import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from pspe.answer import WARNING, Answer
from pspe.cli import options
from pspe.cli.options import Exit, example_command
from pspe.errors import InputError, within
from pspe.reports.safe import printable

if TYPE_CHECKING:
    from pspe.game import Game, Outcome
    from pspe.run import Callback, Progress


T = TypeVar("T")

LOAD_OPTIONS = "reverse", "cover", "max_winners", "language", "sheet", "encoding", "range", "columns", "rows"
"""The options that go to `pspe.load`, and not to the question."""

READING_SECONDS = 2.0
"""What reading may take under any time limit, so that an ordinary file always gets an answer in its own terms."""

question = options.several(options.game, options.solving, options.reporting)


class Job:
    """One run of a command. It checks the output path first, so that no long run is wasted on a typo."""

    def __init__(
        self,
        *inputs: str,
        output: str | None,
        as_json: bool = False,
        table: str | None = None,
        plot: str | None = None,
        forms: Sequence[str] | None = None,
        **settings: Any,
    ) -> None:
        """`forms` are the endings that the command can write; by default, those of a result."""
        self.started = time.monotonic()
        #: The arguments of `pspe.load` that the command line sets.
        self.rules = {key: rule for key in LOAD_OPTIONS if (rule := settings.pop(key, None)) is not None}
        self.output, self.settings = (None if output == "-" else output), settings
        #: What the output's name promises.
        self.form = None if self.output is None else _form(self.output, forms)
        self.table = table
        if table is not None:
            if self.form not in ("csv", None) or (as_json and self.form is None):
                raise InputError("picks the table of a CSV file, and goes with no other form", "--table")
            self.form = "csv"
        self.wants_json = self.form in ("json", "jsonl") or (as_json and self.form is None)
        #: Whether the JSON document is printed beside a file of another form.
        self.prints_json = as_json and not self.wants_json
        if inputs.count("-") > 1:
            raise InputError("only one input can come from standard input")
        self.plot = plot
        if plot is not None:
            from pspe.reports.figures import require_picture

            require_picture(plot)
        self._check_outputs(inputs)

    def _check_outputs(self, inputs: Iterable[str]) -> None:
        for path in (self.output, self.plot):
            if path is not None:
                _check_output(Path(path), inputs)

    def load(self, path: str) -> Game:
        """The game in this file. The files that it names are inputs too."""
        from pspe.formats.games import load_with_paths

        if not os.path.lexists(path) and (hint := example_command(path.removesuffix(".json") + ".json")):
            raise InputError(f"there is no such file; to write out the example, run: {hint}", file=path)
        game, linked = self._read_in_time(lambda: load_with_paths(path, self.rules))
        self._check_outputs(linked)
        return game

    def _read_in_time(self, read: Callable[[], T]) -> T:
        """Under a time limit, read on a thread that can be left behind, as no reader looks at the clock."""
        if (limit := self.settings.get("time_limit")) is None or limit > threading.TIMEOUT_MAX:
            return read()
        reading: Future[T] = Future()

        def work() -> None:
            try:
                reading.set_result(read())
            except BaseException as error:
                reading.set_exception(error)

        (thread := threading.Thread(target=work, name="reader")).start()
        thread.join(max(READING_SECONDS, limit - (time.monotonic() - self.started)))
        if not reading.done():
            raise TimeoutError("the time limit passed while the game was being read; allow more time")
        return reading.result()

    def load_outcome(self, path: str, game: Game, *, salaries: bool = True) -> Outcome:
        """The outcome in this file, checked against the game here so that an error names the file."""
        from pspe.equilibrium.placement import as_outcome
        from pspe.formats import load_outcome

        outcome = load_outcome(path, encoding=self.rules.get("encoding"))
        with about(path):
            return as_outcome(outcome, game, salaries=salaries)

    def call(self, function: Callable[..., T], *arguments: Any, **extra: Any) -> T:
        """Call a library function with the command's options, the time that is left, and progress."""

        settings = self.settings | extra
        if settings.get("time_limit") is not None:
            settings["time_limit"] = self._left(settings["time_limit"])
        with progress_display() as progress:
            return function(*arguments, progress=progress, **settings)

    def _left(self, limit: float | None) -> float | None:
        return None if limit is None else max(0.0, limit - (time.monotonic() - self.started))

    def draw(self, answer: Answer, charts: Sequence[str]) -> None:
        """Write the first of these charts that the answer has, if a picture was asked for. Having none is no error."""
        if self.plot is not None:
            from pspe.reports.figures import first_figure, save_figure

            try:
                figure = first_figure(answer, charts, "", self._left(self.settings.get("time_limit")))
            except InputError as error:
                self.remark([f"{self.plot} is not written: the result {error.cause}."])
            else:
                save_figure(figure, self.plot)

    def report(self, answer: Answer) -> int:
        """Print or write the answer, and return the exit status that goes with it."""
        from pspe.reports.files import content
        from pspe.reports.text import render

        if self.wants_json:
            self.write_json(answer.to_dict())
        elif self.form == "csv":
            self._write_table(answer)
        elif self.output is None and sys.stdout.isatty():
            self.write(render(answer, max(60, shutil.get_terminal_size().columns), styled=True))
        else:
            self.write(content(answer, self.form))
        if self.prints_json:
            Job(output=None).write_json(answer.to_dict())
        return Exit.of(answer)

    def _write_table(self, answer: Answer) -> None:
        from pspe.reports.files import content

        try:
            text = content(answer, "csv", self.table)
        except InputError as error:
            # Which tables there are depends on the answer, which should not be lost to a slip.
            click.echo(content(answer, None), err=True, nl=False)
            raise InputError(error.cause, "--table") from None
        self.write(text)
        self.remark(answer.notes)
        if self.table is None and sys.stderr.isatty():
            titles = [table.title.lower() for table in answer._printed_tables() if table.rows]
            if len(titles) > 1:
                self.remark(
                    [f"A CSV file holds one table, and .xlsx all. --table picks: {', '.join(titles)}."]
                )

    def remark(self, notes: Iterable[str]) -> None:
        """Print notes on standard error, for output that has no place for them."""
        for note in notes:
            click.echo(printable(note if note.startswith(WARNING) else f"Note: {note}"), err=True)

    def write_json(self, document: dict[str, Any]) -> None:
        """Print or write a JSON document."""
        from pspe.reports.files import json_text

        self.write(json_text(document, self.form))

    def write(self, text: str | bytes) -> None:
        """Print the text, or put it in the output file whole or not at all."""
        if self.output is None:
            click.echo(text, nl=False, color=True)
        else:
            from pspe.formats import write_atomically

            write_atomically(self.output, text)


def ask(
    function: Callable[..., Answer],
    game_path: str,
    *arguments: Any,
    charts: Sequence[str] = (),
    **settings: Any,
) -> int:
    """The whole of most commands: load the game, call the library on it, report, and draw one of the `charts`."""
    job = Job(game_path, **settings)
    status = job.report(answer := job.call(function, job.load(game_path), *arguments))
    job.draw(answer, charts)
    return status


def about(path: str) -> AbstractContextManager[None]:
    """Name this input in any `InputError` raised inside."""
    from pspe.formats.source import source_name

    return within(file=source_name(path))


def _form(path: str, forms: Sequence[str] | None) -> str | None:
    from pspe.formats.endings import form_of
    from pspe.reports.files import FORMS

    return form_of(path, FORMS if forms is None else forms)


def _check_output(path: Path, inputs: Iterable[str]) -> None:
    if path.is_dir():
        raise InputError("is a folder; give a file name", file=str(path))
    if not path.parent.is_dir():
        raise InputError(f"the folder {path.parent} does not exist", file=str(path))
    if not path.exists() and not os.access(path.parent, os.W_OK):
        raise InputError(f"cannot be written: the folder {path.parent} is read-only", file=str(path))
    if path.is_file() and any(os.path.isfile(source) and path.samefile(source) for source in inputs):
        raise InputError("is also an input, and would be lost; choose another name", file=str(path))


@contextmanager
def progress_display(*, bar: bool = False, shown: bool = True) -> Iterator[Callback]:
    """On a terminal's standard error: the time, the step and the bounds, or a `bar` of the games done."""
    if not (shown and sys.stderr.isatty()):
        yield None
        return
    from rich import progress as rich
    from rich.console import Console

    line = rich.SpinnerColumn(), rich.TimeElapsedColumn(), rich.TextColumn("{task.description}", markup=False)
    columns = (*rich.Progress.get_default_columns(), rich.MofNCompleteColumn()) if bar else line
    with rich.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as view:
        tasks = {} if bar else {"": view.add_task("starting", total=None)}

        def describe(event: Progress) -> None:
            bounds = "" if event.upper is None else f": welfare from {event.lower:.9g} to {event.upper:.9g}"
            view.update(tasks[""], description=event.step + bounds)

        def advance(tally: Any) -> None:
            if tally.step not in tasks:
                # Rows of an earlier run are there from the start, and say nothing of the speed.
                tasks[tally.step] = view.add_task(tally.step, total=tally.total, completed=tally.done)
            view.update(tasks[tally.step], completed=tally.done)

        yield advance if bar else describe
