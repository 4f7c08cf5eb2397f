"""Numbers, names, keys and truth values as people write them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, Self, TypeVar

from pspe import limits
from pspe.errors import InputError, TooLargeError, suggestion, within
from pspe.validation import Number, loosely, name, number, shown

T = TypeVar("T")

_DECIMAL = re.compile(r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE]([+-]?\d++))?", re.ASCII)
_RATIO = re.compile(r"([+-]?\d++) */ *(\d++)", re.ASCII)
_SPACE = re.compile(r"[\s_-]+")
_BREAK = re.compile(r"[\t\n\r\xa0\u202f]+")
# Text copied from a web page or a chat brings these marks along.
_INVISIBLE = re.compile(r"[\xad\u200b\u200e\u200f\u2060]")
# An export writes null for a number that is missing, which the default would silently replace.
_NEVER_NULL = ("weight", "count", "scale", "returns")
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_NARROW = str.maketrans("０１２３４５６７８９．，＋－／％＄￡￥\u3000", "0123456789.,+-/%$£¥ ")


class Written(Decimal):
    """An exact decimal that prints as it was written, so that it can also serve as a name."""

    __slots__ = ("_text",)
    _text: str

    def __new__(cls, text: str) -> Self:
        self = super().__new__(cls, text)
        self._text = text
        return self

    def __str__(self) -> str:
        return self._text

    __repr__ = __str__


def narrow(text: str) -> str:
    """The text with ASCII for the full-width digits and signs that East Asian keyboards type."""
    return text if text.isascii() else text.translate(_NARROW)


def parse_number(text: str) -> int | Decimal | Fraction | None:
    """The exact number that `text` spells as an integer, a decimal or ``p/q``; None if it spells none."""
    if decimal := _DECIMAL.fullmatch(text):
        if len(text) > limits.DIGITS or abs(int(decimal[1] or 0)) > limits.DIGITS:
            raise TooLargeError(f"{shown(text)} has more than {limits.DIGITS:,} digits, which is the limit")
        return int(text) if text.isdigit() else Written(text)
    if ratio := _RATIO.fullmatch(text):
        above, below = (int(parse_number(part) or 0) for part in ratio.groups())
        return Fraction(above, below) if below else None
    return None


def read_number(value: object) -> Number:
    """A number of either sign, which may be in quotes."""
    if value is None:
        raise InputError("must be a number, not null")
    if isinstance(value, str):
        text = narrow(value).strip().replace("−", "-")
        parsed = parse_number(text)
        if parsed is None and re.fullmatch(r"-?[\d.]*+,[\d.,]++", text):
            raise InputError(f"{shown(value)} has a comma; write a decimal point and no thousands separator")
        value = value if parsed is None else parsed
    return number(value, "", signed=True)


def read_name(value: object) -> str:
    """A name without stray space, in the one Unicode form, so that names that look alike are alike."""
    if isinstance(value, str) and not (value.isascii() and value.isalnum()):
        value = unicodedata.normalize("NFC", _INVISIBLE.sub("", _BREAK.sub(" ", value)).strip())
    return name(value, "")


def lookalikes(names: Iterable[str], key: Callable[[str], str] = loosely) -> tuple[str, str] | None:
    """Two names with one `key`, by default alike but for letter case or spacing: one of them may be a slip."""
    first: dict[str, str] = {}
    for written in names:
        if (other := first.setdefault(key(written), written)) != written:
            return other, written
    return None


def read_truth(value: object) -> bool:
    """True or false, which may be in quotes."""
    if isinstance(value, str | int) and fold(str(value)) in _TRUTH:
        return _TRUTH[fold(str(value))]
    raise InputError(f"must be true or false, not {shown(value)}")


def fold(word: str) -> str:
    """A key or a type without its letter case, spaces, hyphens and underscores."""
    return _SPACE.sub("", word).casefold()


@lru_cache
def _folded(words: tuple[str, ...]) -> dict[str, str]:
    return {fold(word): word for word in words}


def read_choice(value: object, allowed: tuple[str, ...]) -> str:
    """The allowed word that `value` spells."""
    known = _folded(allowed)
    if isinstance(value, str) and fold(value) in known:
        return known[fold(value)]
    hint = suggestion(value[:100], known.values()) if isinstance(value, str) else ""
    raise InputError(f"must be one of {', '.join(known.values())}, not {shown(value)}{hint}")


def read_keys(document: object, known: tuple[str, ...]) -> tuple[dict[str, Any], list[str]]:
    """An object's entries under the known keys, and its other keys. A key whose value is null is absent."""
    if not isinstance(document, Mapping):
        raise InputError(f"must be an object in braces, not {shown(document)}")
    proper = _folded(known)
    spelt: dict[str, Any] = {}
    others = []
    for written in document:
        key = written if written in known else proper.get(fold(str(written)))
        if key is None:
            others.append(str(written)[:100])
        elif spelt.setdefault(key, written) != written:
            raise InputError(f"has the key {key!r} twice, as {shown(spelt[key])} and {shown(written)}")
    values = ((key, document[written]) for key, written in spelt.items())
    return {key: value for key, value in values if value is not None or key in _NEVER_NULL}, others


def read_at(place: str, read: Callable[[Any], T], value: object) -> T:
    """`read` applied to `value`, as if `within` the place, at a fraction of the cost when all is well."""
    try:
        return read(value)
    except InputError:
        with within(place):
            raise


def read_by_name(document: object, read: Callable[[Any], T]) -> dict[str, T]:
    """An object whose keys are names, with `read` applied to each value."""
    if not isinstance(document, Mapping):
        raise InputError(f"must be an object in braces whose keys are names, not {shown(document)}")
    result: dict[str, T] = {}
    for written, value in document.items():
        key = read_name(written)
        if key in result:
            raise InputError(f"has the name {key!r} twice")
        result[key] = read_at(key, read, value)
    return result


def read_list(document: object, read: Callable[[Any], T]) -> list[T]:
    """A list, with `read` applied to each item."""
    if not isinstance(document, list | tuple):
        raise InputError(f"must be a list in square brackets, not {shown(document)}")
    return [read_at(f"[{i}]", read, item) for i, item in enumerate(document)]


def read_team(document: object) -> dict[str, Number] | list[str]:
    """A team: names with repeats, or name → how many."""
    if isinstance(document, Mapping):
        return read_by_name(document, read_number)
    return read_list(document, read_name)
