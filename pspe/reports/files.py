"""A result in the form that a file's ending says."""

from __future__ import annotations

import json
from typing import Any

from pspe.answer import RESULT_VERSION, Answer
from pspe.errors import InputError
from pspe.formats import records_to_csv, write_atomically
from pspe.formats.endings import form_of
from pspe.formats.source import PathLike, require_path

FORMS = "xlsx", "html", "csv", "json", "jsonl", "txt"

TEXT_WIDTH = 120
"""Characters in a line of a text file, where there is no terminal to ask."""


def save_result(result: Answer, path: PathLike, *, table: str | None = None) -> None:
    """Write a result to a file, in the form that the file's ending says. The file is written whole or not at all.

    Parameters
    ----------
    result : Answer
        Any result.
    path : str or path-like
        ``.xlsx`` is a workbook with every table, ``.html`` a web page, ``.json`` or ``.jsonl`` the JSON document, and
        ``.csv`` one table. ``.txt``, or an ending that names no format, gives the text that the command prints.
    table : str, optional
        The title of the table for a CSV file. By default it is the table that `Answer.records` gives.

    Raises
    ------
    InputError
        If the ending names a format that a result cannot have, or the result has no such table.
    OSError
        If the file cannot be written.

    Examples
    --------
    >>> result = pspe.solve(pspe.example("studios"))
    >>> pspe.save_result(result, "studios.xlsx")
    >>> pspe.save_result(result, "salaries.csv", table="salaries")
    """
    if not isinstance(result, Answer):
        cause = f"must be a result, such as that of solve, not {type(result).__name__}"
        raise InputError(f"{cause}; pspe.save writes a game", "result")
    require_path(path, "the result comes first, and then the path")
    form = form_of(path, FORMS)
    if table is not None and form not in ("csv", None):
        raise InputError(f"picks the table of a .csv file, not of .{form}", "table")
    write_atomically(path, content(result, "csv" if table is not None else form, table))


def content(answer: Answer, form: str | None, table: str | None = None) -> str | bytes:
    """The whole file, in one of the `FORMS`."""
    if form in ("json", "jsonl"):
        return json_text(answer.to_dict(), form)
    if form == "csv":
        return _csv(answer, table)
    if form == "xlsx":
        from pspe.reports.workbook import workbook

        return workbook(answer)
    if form == "html":
        from pspe.reports.page import page

        return page(answer)
    from pspe.reports.text import render

    return render(answer, TEXT_WIDTH)


def json_text(document: dict[str, Any], form: str | None = "json") -> str:
    """A JSON document, on one line for JSON Lines. It is ASCII, so no name can act on a terminal."""
    indent = None if form == "jsonl" else 2
    return json.dumps({"version": RESULT_VERSION} | document, indent=indent, allow_nan=False) + "\n"


def _csv(answer: Answer, table: str | None) -> str:
    """One table as CSV. A result without any gives one row of its single figures, and an empty table its header."""
    if table is None:
        figures = {key: x for key, x in answer.to_dict().items() if not isinstance(x, dict | list)}
        return records_to_csv(answer.records() or [figures])
    try:
        found = answer._titled(table)
    except KeyError as error:
        raise InputError(error.args[0], "table") from None
    if not found.rows:
        return records_to_csv([dict.fromkeys(found.keys)]).partition("\n")[0] + "\n"
    return records_to_csv(found.records())
