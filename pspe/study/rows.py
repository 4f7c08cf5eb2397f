"""The stored form of batches and experiments: one line for each row, as JSON Lines, CSV or one JSON document."""

from __future__ import annotations

import csv
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pspe.errors import InputError
from pspe.formats import records_to_csv

ROW_VERSION = 1

Row = dict[str, Any]

JSON_START = '{"version": 1, "game": '
DOCUMENT_START, DOCUMENT_END = '{"version": 1, "rows": [\n', "]}\n"

FORMS = "jsonl", "json", "csv"

_FROM_CELL: dict[type, Any] = {bool: {"true": True, "false": False}.__getitem__}


class Layout:
    """The keys of a row with their types, and its text. CSV leaves out a key that holds a document.

    The form ``json`` has the lines of JSON Lines between a header and a footer, with commas. It also reads them
    bare, which is what version 0.1 wrote under that ending.
    """

    def __init__(self, fields: Mapping[str, type], form: str | None = None) -> None:
        as_csv, self.is_document = form == "csv", form == "json"
        every = {"version": int, "game": str, **fields, "error": str, "settings": str, "digest": str}
        self.types = {key: kind for key, kind in every.items() if kind is not dict}
        self.as_csv = as_csv
        if not as_csv:
            self.types |= every
        self.header = ",".join(self.types) + "\n" if as_csv else DOCUMENT_START * self.is_document

    def row(self, fields: Mapping[str, Any]) -> Row:
        """A row with these fields, and None for the rest."""
        row = {key: fields.get(key) for key in self.types} | {"version": ROW_VERSION}
        # A whole 7 would come back from CSV as 7.0, and a resumed file would differ from an unbroken one.
        return {k: float(v) if self.types[k] is float and v is not None else v for k, v in row.items()}

    def line(self, row: Row) -> str:
        """The text of a row, whose own texts hold no line break."""
        if self.as_csv:
            return records_to_csv([row]).removeprefix(self.header)
        return json.dumps(row, allow_nan=False) + "," * self.is_document + "\n"

    def whole(self, rows: Sequence[Row]) -> Iterator[str]:
        """The lines of a finished file."""
        yield self.header
        yield from map(self.line, rows[:-1])
        yield from (self.last_line(row) for row in rows[-1:])
        yield DOCUMENT_END * self.is_document

    def last_line(self, row: Row) -> str:
        """The text of a row that no other follows."""
        return self.line(row)[:-2] + "\n" if self.is_document else self.line(row)

    def is_frame(self, line: str) -> bool:
        """Whether this is the header or the footer."""
        return line == self.header or (self.is_document and line == DOCUMENT_END)

    def parse(self, line: str) -> Row | None:
        """The row on this line, or None if there is none."""
        try:
            row = (
                self._from_csv(line)
                if self.as_csv
                else json.loads(line.rstrip(",\n") if self.is_document else line)
            )
        except (ValueError, KeyError, RecursionError, csv.Error):
            return None
        if not isinstance(row, dict) or "digest" not in row or not isinstance(row.get("version"), int):
            return None
        if row["version"] > ROW_VERSION:
            raise InputError(
                f"has version {row['version']}, but this pspe writes {ROW_VERSION}; upgrade pspe"
            )
        sound = row.keys() == self.types.keys() and all(
            row[key] is None or isinstance(row[key], (int, float) if kind is float else kind)
            for key, kind in self.types.items()
        )
        return self.row(row) if sound and row["status"] else None

    def is_torn_start(self, text: str) -> bool:
        """Whether this could be all that a run wrote, if it was killed within its first line."""
        if self.as_csv or self.header.startswith(text):
            return self.header.startswith(text)
        try:
            json.loads(text)
        except (ValueError, RecursionError):
            return JSON_START.startswith(text[: len(JSON_START)])
        return self.parse(text) is not None

    def _from_csv(self, line: str) -> Row:
        cells = zip(self.types.items(), next(csv.reader([line], strict=True)), strict=True)
        return {key: _FROM_CELL.get(kind, kind)(cell) if cell else None for (key, kind), cell in cells}
