"""The errors that pspe raises about its input."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file or an argument cannot be used as it is.

    It is a `ValueError`. Its message reads ``file: place: cause``, with the parts that are known.

    Parameters
    ----------
    cause : str
        What is wrong, and often how to mend it.
    place : str, optional
        Where it is wrong: an argument's name, a path in a game such as ``firms[1].valuation``, or a line or cell.
    file : str, optional
        The file that was being read.

    Examples
    --------
    The three parts are also attributes.

    >>> try:
    ...     pspe.solve(pspe.example("studios"), time_limit=-1)
    ... except pspe.InputError as error:
    ...     print(error.place, "|", error.cause)
    time_limit | must be zero or more seconds, not -1
    """

    def __init__(self, cause: str, place: str = "", file: str = "") -> None:
        super().__init__(cause, place, file)
        self.cause = cause
        self.place = place
        self.file = file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.cause) if part)


class TooLargeError(InputError):
    """The input is valid, but too large for pspe or for the method that was asked for.

    It is an `InputError`, and is raised before the work begins. Its message gives the limit that was passed.
    The limits are listed in `pspe.limits`.
    """


@contextmanager
def within(place: str = "", file: str = "") -> Iterator[None]:
    """Put an outer place or a file name in front of any `InputError` raised inside.

    An error that already names a file is about that file, so it is left as it is. So is one that has the whole path.
    """
    try:
        yield
    except InputError as error:
        if error.file or (place and not file and error.place.startswith(place) and "." in place):
            raise
        joint = "." if place and error.place and not error.place.startswith("[") else ""
        raise type(error)(error.cause, place + joint + error.place, file) from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The ending ``; did you mean 'x'?`` when a known word is close to `word`, else nothing."""
    spellings = {other.casefold(): other for other in known}
    close = difflib.get_close_matches(word.casefold(), spellings, n=1)
    return f"; did you mean {spellings[close[0]]!r}?" if close else ""


def one_of(value: str, allowed: Iterable[str], place: str) -> None:
    """Refuse a value that is not among the allowed ones."""
    choices = list(allowed)
    if value not in choices:
        raise InputError(f"must be one of {', '.join(choices)}, not {value!r}", place)
