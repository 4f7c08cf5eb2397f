"""Reading named scenarios: JSON of name → path → value, or a table with the columns scenario, path and value."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pspe.errors import InputError
from pspe.formats.documents import is_json, parse_document, parse_json
from pspe.formats.headings import has_role
from pspe.formats.notation import is_numeric
from pspe.formats.opening import read_source
from pspe.formats.source import PathLike, Source
from pspe.formats.tables.delimited import split_rows
from pspe.formats.tables.finding import find_header, table_below
from pspe.scalars import read_number
from pspe.study.changes import read_value

COLUMNS = "scenario", "path", "value"


def load_scenarios(path: PathLike, sheet: str | None = None, encoding: str | None = None) -> dict[str, Any]:
    """The changes of each scenario by its name, in the order of the file."""
    source = read_source(path, sheet=sheet, encoding=encoding)
    with source.reading():
        return _values(parse_document(source)) if is_json(source) else _from_table(source)


def _values(part: Any) -> Any:
    """A JSON value with its numbers as Python's."""
    if isinstance(part, Mapping):
        return {key: _values(each) for key, each in part.items()}
    if isinstance(part, list):
        return [*map(_values, part)]
    return part if type(part) in (str, bool, type(None)) else read_number(part)


def _from_table(source: Source) -> dict[str, dict[str, Any]]:
    """A row with no name goes on with the scenario above it. One with only a name changes nothing."""
    rows, delimiter = split_rows(source)
    start = find_header(rows, COLUMNS[:1], COLUMNS)
    labels = [] if start is None else [label.casefold() for label in rows[start].cells]
    if start is None or any(labels.count(column) != 1 for column in COLUMNS):
        raise InputError("needs a header with the columns scenario, path and value, each once")
    table = table_below(start, rows, delimiter, source)
    labels = [label.casefold() for label in table.header.cells]
    for other in (
        label for label in labels if label and label not in COLUMNS and not has_role(label, "remark")
    ):
        raise InputError(
            f"has the column {other!r}; it can have scenario, path, value and notes",
            table.where(table.header),
        )
    names, paths, values = map(labels.index, COLUMNS)
    table, name, found = table.with_numbers_in([values]), "", dict[str, dict[str, Any]]()
    for row in table.rows:
        if not (name := row.cell(names) or name):
            raise InputError("needs the name of its scenario", table.place(row, names))
        changes, path, text = found.setdefault(str(name), {}), str(row.cell(paths)), row.cell(values)
        if bool(path) != bool(text):
            cause = "is empty; write null for none" if path else "is empty, but the row has a value"
            raise InputError(cause, table.place(row, values if path else paths))
        if path in changes:
            raise InputError(f"{name!r} sets {path} twice", table.place(row, paths))
        if text.startswith(("[", "{")):
            try:
                changes[path] = _values(parse_json(Source(text, "", [])))
            except InputError as error:
                raise InputError(error.cause, table.place(row, values)) from None
        elif path:
            changes[path] = (
                table.read(row, values, table.notation.read) if is_numeric(text) else read_value(text)
            )
    return found
