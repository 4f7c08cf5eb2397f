"""Numbers as a spreadsheet shows them: decimal commas, thousands separators, currency and percent signs."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress

from pspe.errors import InputError
from pspe.formats.cells import Typed
from pspe.scalars import narrow, read_number
from pspe.validation import Number, exact, number, shown

_CURRENCIES = "$€£¥₹₪"
_CODES = "EUR|USD|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|KRW|SGD|HKD"
# With a space, since CAD1 is rather a name.
_CODE = re.compile(rf"^({_CODES})\s(?=[-−\d])|(?<=\d)\s({_CODES})$")
_SIGNS = {"EUR": "€", "GBP": "£", "INR": "₹", "USD": "$", "JPY": "¥"}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
# Most cells are such: short enough for a float to hold exactly, and with a point that is surely decimal.
_SHORT_DECIMAL = re.compile(r"(?=.{3,16}$)(?![1-9]\d{0,2}\.\d{3}$)\d++\.\d++", re.ASCII)
_PLAIN_DECIMAL = re.compile(r"(?=.{3,16}$)\d++\.\d*[1-9]", re.ASCII)
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:\d*+|[1-9]\d{{0,2}}(?:[{group}'’ \xa0\u202f]\d{{3}})++)"
        rf"(?:[{mark}]\d*+)?(?:[eE][+-]?\d++)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_GROUPING = {mark: str.maketrans(mark, ".", f"{group}'’ \xa0\u202f") for mark, group in (".,", ",.")}


def _bare(text: str) -> str:
    """The text without its currency or percent sign, and with an ASCII minus."""
    if text[:1].isupper() or text[-1:].isupper():
        text = _CODE.sub("", text)
    return narrow(text).removesuffix("%").strip(_CURRENCIES + " \xa0\u202f").replace("−", "-")


def is_numeric(text: str) -> bool:
    """Whether `text` is a number in some notation."""
    if isinstance(text, Typed):
        return True
    if text[:1].isalpha() and not _CODE.match(text):
        return False
    bare = _bare(text)
    return bare[-1:].isdigit() and any(spelling.fullmatch(bare) for spelling in _SPELLINGS.values())


def _typed(text: str) -> Number:
    """The number that a workbook or a frame stored."""
    if _PLAIN_DECIMAL.fullmatch(text):
        return float(text)
    with suppress(ValueError):
        if repr(short := float(text)) == text:
            return number(short, "", signed=True)
    return read_number(text)


class Notation:
    """How one file writes its numbers, judged from all of them.

    ``1,234`` alone may be a thousand or about one, but ``0,5`` among the other `cells` settles it. Where those
    settle nothing, the numbers `elsewhere` in the table do, if they agree. Failing that, a point is decimal
    except between semicolons, where a comma is.
    """

    def __init__(self, cells: Iterable[str], delimiter: str = "", elsewhere: Iterable[str] = ()) -> None:
        self._proofs: dict[str, str] = {}
        self._currency = ""
        self._known: dict[str, Number] = {}
        texts = dict.fromkeys(narrow(cell) for cell in cells if not isinstance(cell, Typed))
        for text in texts:
            if _SHORT_DECIMAL.fullmatch(text):
                self._proofs.setdefault(".", text)
                continue
            bare = _bare(text)
            if not bare.isdigit() and not _EITHER.fullmatch(bare):
                marks = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(bare)]
                if len(marks) == 1:
                    self._proofs.setdefault(marks[0], text)
        if not self._proofs and any(_EITHER.fullmatch(_bare(text)) for text in texts if not text.isdigit()):
            proofs = Notation(elsewhere)._proofs if elsewhere else {}
            self._proofs = proofs if len(proofs) == 1 else {}
        self._mark = next(iter(self._proofs), "," if delimiter == ";" else ".")

    def read(self, text: str) -> Number:
        """The number in a cell, of either sign."""
        if isinstance(text, Typed):
            return int(text) if len(text) < 19 and text.isdigit() else _typed(text)
        if self._mark == "." and _SHORT_DECIMAL.fullmatch(text):
            short = float(text)
            return int(short) if short.is_integer() else short
        text = narrow(text)
        if text not in self._known:
            self._check_currency(text)
            value = read_number(self._plain(text))
            self._known[text] = number(exact(value) / 100, "", signed=True) if text.endswith("%") else value
        return self._known[text]

    def _plain(self, text: str) -> str:
        """The number with a decimal point and without thousands separators. Other text is left for its error."""
        bare = _bare(text)
        mark = self._mark
        if _EITHER.fullmatch(bare) and (len(self._proofs) > 1 or not (self._proofs or mark in bare)):
            whole, part = bare[:-4], bare[-3:]
            raise InputError(f"{shown(text)} is ambiguous; write {whole}{part} or {whole}.{part}0")
        if _SPELLINGS[mark].fullmatch(bare):
            return bare.translate(_GROUPING[mark]) or text
        if is_numeric(text):
            other = shown(self._proofs.get(mark, mark))
            raise InputError(f"{shown(text)} has another decimal mark than {other}")
        return text

    def _check_currency(self, text: str) -> None:
        """Refuse an amount in another currency than those read before it."""
        codes = [found[0].strip() for found in _CODE.finditer(text)]
        for sign in {text[:1], text[-1:]}.intersection(_CURRENCIES).union(map(_SIGNS.get, codes, codes)):
            self._currency = self._currency or sign
            if sign != self._currency:
                raise InputError(f"{shown(text)} is in another currency than the {self._currency} before it")
