"""Checks for the numbers and names that games are made of."""

from __future__ import annotations

import math
import numbers
import re
import reprlib
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, SupportsFloat, TypeVar

from pspe import limits
from pspe.errors import InputError, TooLargeError

T = TypeVar("T")
V = TypeVar("V")

Number = int | float | Fraction
"""A float stands for its shortest decimal, so 0.1 is exactly one tenth in exact arithmetic."""

Quantity = int | Any
"""How many of a worker or an item. It is an integer unless the worker is divisible, and may then be a float."""

UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
"""Control characters, which terminals obey, and code points that UTF-8 or XML cannot hold."""

# The plain types come first because the test for an abstract class is ten times slower.
_NUMERIC = (int, float, Decimal, numbers.Real)

_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 60
_BRIEF.maxlevel = 2


def exact(value: Number) -> Fraction:
    """The rational number that `value` stands for."""
    return Fraction(repr(value)) if isinstance(value, float) else Fraction(value)


def shown(value: object) -> str:
    """`value` for a message: short, on one line, and free of control characters."""
    return _BRIEF.repr(value)


def number(value: object, place: str, *, signed: bool = False) -> Number:
    """`value` as a plain finite number, which is not negative unless `signed`."""
    result: Number
    if (
        type(value) is int or type(value) is float
    ) and limits.SMALLEST_NUMBER <= value <= limits.LARGEST_NUMBER:
        return value
    # A double holds any 15 digits, and files have such decimals by the million.
    short = isinstance(value, Decimal) and value.is_finite() and len(text := str(value)) <= 15
    if short and limits.SMALLEST_NUMBER <= (double := float(text)) < 1e15:
        return int(double) if double.is_integer() else double
    if isinstance(value, bool) or not isinstance(value, _NUMERIC):
        raise InputError(f"must be a number, not {shown(value)}", place)
    size = _size(value)
    if math.isnan(size):
        raise InputError("must be a number, not NaN", place)
    if size == math.inf and isinstance(value, float):
        raise InputError("must be a finite number", place)
    if value and not limits.SMALLEST_NUMBER <= size <= limits.LARGEST_NUMBER:
        raise TooLargeError(
            f"must be 0 or of a size from {limits.SMALLEST_NUMBER:g} to {limits.LARGEST_NUMBER:g}", place
        )
    if isinstance(value, int | numbers.Integral):
        result = int(value)
    elif isinstance(value, Decimal | Fraction):
        result = _simplest(value)
    else:
        result = float(value)
    if result < 0 and not signed:
        raise InputError(f"must not be negative, but is {result}", place)
    return result


def _size(value: SupportsFloat) -> float:
    # Through a float, since arithmetic on a Decimal such as 1e999999999 raises or takes minutes.
    try:
        return abs(float(value))
    except OverflowError:
        return math.inf
    except ValueError:
        return math.nan


def _simplest(value: Decimal | Fraction) -> Number:
    if value == int(value):
        return int(value)
    return float(value) if Decimal(repr(float(value))) == value else Fraction(value)


def whole(value: object, place: str, *, least: int = 1, most: int | None = None) -> int:
    """`value` as a whole number within the given range; 3.0 counts as 3."""
    result = number(value, place, signed=True)
    if result != int(result) or result < least:
        raise InputError(f"must be a whole number of at least {least}, not {result}", place)
    if most is not None and result > most:
        raise TooLargeError(f"must be at most {most:,}, but is {int(result):,}", place)
    return int(result)


def quantity(value: object, place: str) -> Quantity:
    """`value` as an amount of a divisible good, which is an integer if it is whole."""
    result = number(value, place)
    return int(result) if result == int(result) else float(result)


def is_frame(thing: object) -> bool:
    """Whether it is a data frame of pandas, polars or the like. Going through one gives its columns."""
    return hasattr(type(thing), "columns")


FRAME_READERS: dict[str, Callable[..., Any]] = {}
"""How a game's parts are read from frames. `pspe.formats` builds on those parts, and so fills this in."""


def read_frame(part: str, frame: object, *context: object) -> Any:
    """This part of a game, from a frame that is laid out like its CSV."""
    if part not in FRAME_READERS:
        raise InputError("is a data frame, which is read once pspe.formats is imported", part)
    return FRAME_READERS[part](frame, *context)


def by_names(series: Any) -> list[tuple[Any, Any]] | None:
    """The entries of a pandas series of numbers whose index holds names; None for anything else."""
    if is_frame(series) or not hasattr(series, "iloc") or series.dtype.kind not in "iuf":
        return None
    return list(series.items()) if any(isinstance(key, str) for key in series.index) else None


def listed(items: Iterable[T], place: str, what: str) -> Iterable[T]:
    """`items`, unless going through them would give letters or keys, or is impossible."""
    if isinstance(items, str | dict) or is_frame(items) or not isinstance(items, Iterable):
        raise InputError(f"must be {what}, not {shown(items)}", place)
    return items


def named(entries: Mapping[str, V], place: str, check: Callable[[V, str], T]) -> dict[str, T]:
    """A mapping or a pandas series whose keys are names, with `check` applied to each value and its place."""
    if not isinstance(entries, Mapping) and (is_frame(entries) or not hasattr(entries, "iloc")):
        raise InputError(f"must map names to numbers, not be {shown(entries)}", place)
    checked = {name(key, place): check(value, f"{place}.{key}") for key, value in entries.items()}
    if len(checked) < len(entries):
        how = ", once as a number and once as text" if isinstance(entries, Mapping) else ""
        raise InputError(f"has a name twice{how}", place)
    return checked


def loosely(written: str) -> str:
    """A name without its letter case and spacing, for finding one that may be a slip for another."""
    return "".join(written.split()).casefold()


def name(value: object, place: str) -> str:
    """`value` as a name, which any terminal or file can hold. A number stands for its text."""
    if type(value) is str and value.isalnum() and len(value) <= limits.NAME_LENGTH:
        return value
    if not isinstance(value, str) and (isinstance(value, bool) or not isinstance(value, _NUMERIC)):
        raise InputError(f"must be a name, not {shown(value)}", place)
    text = str(value)
    if not text.strip():
        raise InputError("a name must not be empty", place)
    if len(text) > limits.NAME_LENGTH:
        raise TooLargeError(f"a name has at most {limits.NAME_LENGTH:,} characters, not {len(text):,}", place)
    if not text.isprintable() and (found := UNPRINTABLE.search(text)):
        cause = f"the name {shown(text)} holds U+{ord(found[0]):04X}, which is not a printable character"
        raise InputError(cause, place)
    return text
