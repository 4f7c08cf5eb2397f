"""The row of units that some tables have under their header."""

from __future__ import annotations

import re

from pspe.errors import InputError
from pspe.formats.cells import Row
from pspe.formats.notation import is_numeric
from pspe.formats.tables.headings import TICKS
from pspe.scalars import fold
from pspe.validation import shown

# What stands in that row over a column of names.
_NO_UNIT = re.compile(
    r"(?i)[-–—]*|[(\[].*[)\]]|(units?|einheit(en)?|unités?|unidad(es)?|text|string|单位|単位):?"
)
_CURRENCY = re.compile(r"(?i)[$€£¥₹₪]|(?<![a-jln-z])(usd|eur(os?)?|gbp|jpy|chf|cny|inr|cad|aud|dollars?)\b")
_SCALE = re.compile(r"(?i)(?<![a-z])(k|m|mn|mio|bn|tsd|thousands?|millions?|billions?|cents?)(?![a-z])|000")
_SIGNS = {"$": "usd", "€": "eur", "£": "gbp", "¥": "jpy", "₹": "inr", "dol": "usd"}
_LONGEST = 30
"""Characters in a unit, as in a heading's brackets."""


def is_units(header: Row, body: list[Row]) -> bool:
    """Whether the first row names nobody, and has words over the columns of numbers."""
    if len(body) < 2 or any(is_numeric(cell) or len(cell) > _LONGEST for cell in body[0].cells):
        return False
    first, *rest = body
    numeric = {i for row in rest for i, cell in enumerate(row.cells) if is_numeric(cell)}
    for i, cell in enumerate(first.cells):
        # The first column may hold numbers and still name the rows.
        if (
            (not i or i not in numeric)
            and not _NO_UNIT.fullmatch(cell)
            and fold(cell) != fold(header.cell(i))
        ):
            return False
    units = [cell for i, cell in enumerate(first.cells) if i and i in numeric and cell.lower() not in TICKS]
    money = {_money(unit): unit for unit in units if _CURRENCY.search(unit)}
    if len(money) > 1:
        one, other, *_ = map(shown, money.values())
        raise InputError(f"has amounts in {one} and in {other}; convert them to one", f"line {first.line}")
    return bool(units) or all(cell in ("", "-", "–") for cell in first.cells)


def _money(unit: str) -> tuple[str, ...]:
    """The currency and the scale."""
    currency = next(_CURRENCY.finditer(unit))[0].lower()[:3]
    scales = (found[0].lower() for found in _SCALE.finditer(_CURRENCY.sub(" ", unit).partition("/")[0]))
    return _SIGNS.get(currency, currency), *scales
