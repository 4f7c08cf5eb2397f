"""Limits that go by the columns of the workers' table, such as at most three foreigners."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, NamedTuple

from pspe import scalars, shapes
from pspe.errors import InputError, within
from pspe.shapes import AMOUNT, NAME, Shape
from pspe.validation import Number
from pspe.valuations.quotas import LIMIT, Limit

if TYPE_CHECKING:
    from pspe.formats.tables.rosters import WorkerTable


class ColumnLimit(NamedTuple):
    """Counts the workers who have, in each column of `where`, one of its words; each for their `amounts`."""

    where: Mapping[str, list[str]] = {}
    amounts: str | None = None
    min: Number | None = None
    max: Number | None = None


Stated = Limit | ColumnLimit


def _read_words(value: object) -> list[str]:
    words = value if isinstance(value, list | tuple) else [value]
    return [str(word).lower() if isinstance(word, bool) else scalars.read_name(word) for word in words]


_WORD = {"type": ["string", "number", "boolean"]}
_BY_COLUMN = shapes.record(
    ColumnLimit,
    {
        "where": Shape(_read_words, {"anyOf": [_WORD, {"type": "array", "items": _WORD}]})
        .by_name()
        .about("Column of the workers' table → what it holds for those who count."),
        "amounts": NAME.about("The column of the workers' table that says what each person counts for."),
        "min": AMOUNT,
        "max": AMOUNT,
    },
)


def _read_limit(document: object) -> Stated:
    if isinstance(document, Limit):
        return document
    given, _ = scalars.read_keys(document, ("where", "amounts"))
    return (_BY_COLUMN if "where" in given or isinstance(given.get("amounts"), str) else LIMIT).read(document)


STATED_LIMITS = Shape(
    _read_limit, {"anyOf": [LIMIT.schema, _BY_COLUMN.schema | {"anyOf": LIMIT.schema["anyOf"]}]}
).listed()


def resolved(stated: Collection[Stated], table: WorkerTable | None) -> list[Limit]:
    """The limits, with the workers' names in place of columns."""
    found = []
    for k, limit in enumerate(stated):
        with within(f"[{k}]"):
            found.append(limit if isinstance(limit, Limit) else by_column_values(limit, table))
    return found


def by_column_values(limit: ColumnLimit, table: WorkerTable | None) -> Limit:
    """One such limit, with the workers' names in place of columns."""
    is_pay = limit.amounts and any(map(shapes.names_pay, (limit.amounts, f"max {limit.amounts}")))
    if is_pay and (table is None or table.find(limit.amounts or "") is None):
        raise InputError(shapes.NO_PAYROLL_CAP, "amounts")
    if table is None:
        cause = 'names a column, so the workers must come from a table, as in "workers": {"file": …}'
        raise InputError(cause, "where" if limit.where else "amounts")
    with within("where"):
        groups = [table.having(label, words) for label, words in limit.where.items()]
    names = [key for key in table.rows if all(key in group for group in groups)]
    if limit.amounts is None:
        return Limit(workers=names, min=limit.min, max=limit.max)
    with within("amounts"):
        (amounts,) = table.amounts([limit.amounts])
    if blank := [key for key in names if key not in amounts]:
        table.source.note(
            f"{len(blank)} row(s) have no {limit.amounts}, so 0 was used, the first {blank[0]!r}"
        )
    return Limit(amounts={key: amounts[key] for key in names if key in amounts}, min=limit.min, max=limit.max)
