"""An input as every reader gets it: its text or rows, its name for messages, and the notes made on it."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal

from pspe import limits
from pspe.answer import WARNING
from pspe.errors import InputError, TooLargeError
from pspe.formats.cells import Row
from pspe.validation import UNPRINTABLE

PathLike = str | os.PathLike[str]

# The first two choices pass over quoted names, since an item may be called 'line 3'.
_LINE = re.compile(r"""(?<!\w)'[^']*+'|"[^"]*+"|(?:(?<=\bon )|(?<=\()|^|(?<=\. ))line (\d++)""")


@dataclass(frozen=True)
class Source:
    """The text of an input, with lines ended by ``\\n``, and the remarks made while reading it.

    A sheet or a data frame has its `rows` too, and `place` says what its user calls a line.
    """

    text: str
    name: str
    notes: list[str] = field(default_factory=list)
    rows: list[Row] | None = None
    place: Callable[[int], str] | None = None
    #: Whether every row below the header is surely data, as in a frame, and none a footnote.
    all_data: bool = False
    #: How its user can say what a row or column means: not at all, or by a flag, a key of a game file or an
    #: argument in Python. Advice is worded to match.
    declared_by: Literal["nothing", "flag", "key", "argument"] = "flag"
    #: The headings that the user has confirmed to be names, whatever they sound like.
    kept: frozenset[str] = frozenset()
    #: A line for each table in it, which says how that was read.
    readings: list[str] = field(default_factory=list)
    #: Each period for which a quantity is stated, such as a week → the heading. The tables of one game share this.
    periods: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of_rows(cls, rows: list[Row], name: str, place: Callable[[int], str]) -> Source:
        """The source whose text has each row on its line, with tabs between the cells."""
        if not rows:
            raise InputError("is empty")
        at_most(rows[-1].line, limits.FILE_ENTRIES, "rows")
        lines = [""] * rows[-1].line
        for row in rows:
            lines[row.line - 1] = "\t".join(row.cells).replace("\n", " ")
        return cls("\n".join(lines), name, [], rows, place)

    def note(self, remark: str) -> None:
        """Record something that was assumed, skipped or repaired. A remark that was just made is not repeated."""
        if (note := self._named(remark)) not in self.notes[-3:]:
            self.notes.append(note)

    def warn(self, doubt: str) -> None:
        """Record a doubt that could change the meaning of the answer. Reports put it above the answer."""
        self.notes.append(WARNING + self._named(doubt))

    def summarize(self, reading: str) -> None:
        """Record how a table was read. Reports put this after the other notes on the input."""
        self.readings.append(self._named(f"read as {reading}"))

    def _named(self, remark: str) -> str:
        return f"{self.name}: {self._worded(remark)}" if self.name else self._worded(remark)

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Name this source, in its own terms, in any `InputError` raised inside."""
        try:
            yield
        except InputError as error:
            if error.file:
                raise
            raise type(error)(self._worded(error.cause), self._worded(error.place), self.name) from None

    def _worded(self, message: str) -> str:
        """The message with each ``line 3`` as this source's user would say it, such as ``row 3`` in a sheet."""
        if (place := self.place) is None:
            return message
        return _LINE.sub(lambda found: place(int(found[1])) if found[1] else found[0], message)

    def lines(self, comments: str) -> Iterator[tuple[int, str]]:
        """The number and trimmed text of each line that is not blank and starts with none of `comments`."""
        for at, line in enumerate(self.text.split("\n"), 1):
            line = line.strip()
            if line and line[0] not in comments:
                yield at, line


def printable(path: PathLike) -> str:
    """A path as messages show it."""
    return UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], os.fspath(path))


def source_name(path: PathLike) -> str:
    """The path of an input as messages show it, where ``-`` is standard input."""
    return "standard input" if os.fspath(path) == "-" else printable(path)


def require_path(path: object, advice: str) -> None:
    """Refuse what is no path, and say what to do instead."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"must be a path, not {type(path).__name__}; {advice}", "path")


def at_most(count: int, limit: int, what: str, place: str = "") -> None:
    """Refuse a count that is past its limit."""
    if count > limit:
        raise TooLargeError(f"has more than {limit:,} {what}, which is the limit", place)
