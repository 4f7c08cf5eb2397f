"""The checkpoint of a batch: a file that survives a kill at any byte, and that a later run picks up.

Rows are appended as they finish, under a lock. At the start and the end the file is replaced whole by its
sound rows, in order. A row is matched to its game by a digest.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain
from typing import IO

from pspe.errors import InputError, within
from pspe.formats import atomic_writer
from pspe.formats.atomic import is_stream, refuse_zipped, writing
from pspe.formats.source import PathLike, printable
from pspe.study.rows import DOCUMENT_END, Layout, Row

_WAY_OUT = "choose another name, or remove the file to start again"

Add = Callable[[Row], None]


@contextmanager
def journal(
    path: PathLike | None, layout: Layout, names: Mapping[str, str], settings: str, rows: dict[str, Row]
) -> Iterator[Add]:
    """Put the rows that `path` already has into `rows`, by digest, and give the function that adds one.

    `names` has the digest and name of each game, in order. The finished file is in that order.
    """
    if path is None:
        yield lambda row: rows.update({row["digest"]: row})
    elif is_stream(path):
        try:
            with atomic_writer(path) as stream:
                yield _in_order(stream, layout, list(names)[::-1], rows)
        except InputError as error:
            # A reader such as ``head`` that has seen enough is no fault to report.
            raise error.__cause__ if isinstance(error.__cause__, BrokenPipeError) else error from None
    else:
        refuse_zipped(path)
        with ExitStack() as held:
            with writing(path), within(file=printable(path)):
                file = held.enter_context(_locked(path))
                rows |= _kept(file, layout, names, settings)
                if file.tell():
                    _rewrite(path, file, layout, names, rows, finished=False)
                    file = held.enter_context(_locked(path))
                else:
                    # A new file keeps its lock throughout, as no row yet turns away a run with other settings.
                    file.write(layout.header.encode())
                    file.flush()

            def add(row: Row) -> None:
                rows[row["digest"]] = row
                with writing(path):
                    file.write(layout.line(row).encode())
                    file.flush()

            try:
                yield add
            except BaseException:
                if layout.is_document:
                    # An interrupted document would otherwise lack its end.
                    with suppress(InputError):
                        _rewrite(path, file, layout, names, rows)
                raise
            _rewrite(path, file, layout, names, rows)


def _in_order(stream: IO[str], layout: Layout, pending: list[str], rows: dict[str, Row]) -> Add:
    """Return the function that adds a row to a pipe. A pipe cannot be sorted, so a row waits for earlier ones."""
    stream.write(layout.header)

    def add(row: Row) -> None:
        rows[row["digest"]] = row
        while pending and pending[-1] in rows:
            due = rows[pending.pop()]
            stream.write(
                layout.line(due) if pending else layout.last_line(due) + DOCUMENT_END * layout.is_document
            )
        stream.flush()

    return add


@contextmanager
def _locked(path: PathLike) -> Iterator[IO[bytes]]:
    """Open the file to read and append, and refuse it if another run is writing it."""
    file = open(path, "a+b")  # noqa: SIM115
    try:
        if not _lock(file, path):
            raise InputError("is being written by another run")
        yield file
    finally:
        # After a failed write, closing would try it again and hide the message.
        with suppress(OSError):
            file.close()


def _lock(file: IO[bytes], path: PathLike) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Some network file systems have no locks, which is no reason to refuse the run.
        return not isinstance(error, BlockingIOError)
    return os.path.samestat(os.fstat(file.fileno()), os.stat(path))


def _kept(file: IO[bytes], layout: Layout, names: Mapping[str, str], settings: str) -> dict[str, Row]:
    """Read the rows that need not be done again. A torn last line is dropped, and so are rows with an error."""
    file.seek(0)
    rows = {}
    for at, raw in enumerate(file, 1):
        line = raw.decode(errors="replace").replace("\r\n", "\n")
        if not line.endswith("\n") and (at > 1 or layout.is_torn_start(line)):
            break
        if layout.is_frame(line) or (at > 1 and not line.strip()):
            continue
        with within(f"line {at}"):
            row = None if at == 1 and layout.as_csv else layout.parse(line)
            if row is None and at > 1:
                raise InputError("is not a row of this command; remove the line to go on")
        if row is None:
            raise InputError("already exists, and holds no rows of this command; choose another name")
        if row["error"] is None:
            if row["settings"] != settings:
                raise InputError(f"was made with {row['settings']}, but this run has {settings}; {_WAY_OUT}")
            if row["digest"] not in names:
                cause = f"is about {row['game']}, which has changed or is not among this run's games"
                raise InputError(f"{cause}; remove the line, or {_WAY_OUT}", f"line {at}")
            rows[row["digest"]] = row | {"game": names[row["digest"]]}
    return rows


def _rewrite(
    path: PathLike,
    old: IO[bytes],
    layout: Layout,
    names: Mapping[str, str],
    rows: Mapping[str, Row],
    *,
    finished: bool = True,
) -> None:
    kept = [rows[digest] for digest in names if digest in rows]
    with atomic_writer(path) as stream:
        lines = layout.whole(kept) if finished else chain([layout.header], map(layout.line, kept))
        stream.writelines(lines)
        # Windows does not replace a file that is open. Closing it gives up the lock, and so comes last.
        old.close()
