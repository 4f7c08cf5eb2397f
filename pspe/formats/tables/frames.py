"""pandas and polars frames and matrices, as the rows that their CSV would have. Neither library is imported."""

from __future__ import annotations

import datetime
import logging
import numbers
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from pspe import limits
from pspe.errors import InputError
from pspe.formats.cells import Row, Typed, trimmed
from pspe.formats.headings import BIDDER, CLUB, FIRM, WORKER, has_role, heading, is_infinite, is_no_bid
from pspe.formats.notation import is_numeric
from pspe.formats.source import Source, at_most
from pspe.validation import is_frame, shown

_log = logging.getLogger(__name__)

_NAMED_BY = {
    "firm": f"{CLUB}|name",
    "bidder": BIDDER,
    "name": f"name|{WORKER}|lot|person",
    "position": f"position|{CLUB}|name",
    "node": "node",
}
"""The heading that an index without one gets → the roles of the columns that would name the rows instead."""

_Column = tuple[str, list[str]]


def is_table(thing: object) -> bool:
    """Whether it is a frame, a series or a matrix, and not a list or a mapping."""
    return is_frame(thing) or hasattr(thing, "to_frame") or getattr(thing, "ndim", 0) == 2


def table_source(table: Any, name: str, rows_are: str = "", workers: Sequence[str] = ()) -> Source:
    """The source that messages call `name`. `rows_are` is the heading of an index that has none.

    The rows of a table of firms get numbers if nothing names them, and its columns are then the `workers`.
    """
    if hasattr(table, "collect_schema") and hasattr(table, "collect"):
        table = table.collect()
    if hasattr(table, "to_frame") and not is_frame(table):
        table = table.to_frame("value") if rows_are == "node" else table.to_frame()
    try:
        if is_frame(table):
            at_most(table.shape[0] * table.shape[1], limits.BID_CELLS, "cells")
            columns = _pandas(table, rows_are) if hasattr(table, "iloc") else _polars(table)
        elif names := getattr(getattr(table, "dtype", None), "names", None):
            columns = [(label, _texts(table[label])) for label in names]
        else:
            rows = _matrix(table)
            if rows_are != "firm" or not all(isinstance(x, Typed) or _is_gap(x) for row in rows for x in row):
                return replace(
                    Source.of_rows(_numbered(rows), name, lambda line: f"row {line - 1}"),
                    declared_by="nothing",
                )
            columns = [(Typed(j), list(column)) for j, column in enumerate(zip(*rows, strict=True))]
            columns = _by_position(columns, workers or [f"worker{j}" for j in range(len(columns))])
        if rows_are == "firm":
            columns = _with_firms(columns, workers)
        header = [label for label, _ in columns]
        body = map(list, zip(*(cells for _, cells in columns), strict=True))
        return replace(
            Source.of_rows(_numbered([header, *body]), name, _place), all_data=True, declared_by="nothing"
        )
    except InputError as error:
        raise type(error)(error.cause, error.place, name) from None


def _place(line: int) -> str:
    """Rows are counted from 0, as ``iloc`` and polars count them."""
    return "the header" if line == 1 else f"row {line - 2}"


def _numbered(rows: Iterable[list[str]]) -> list[Row]:
    return [Row(line, cells) for line, cells in enumerate(rows, 1) if trimmed(cells)]


def _pandas(frame: Any, rows_are: str) -> list[_Column]:
    """The columns of a pandas frame, led by its index where that names the rows and does not merely count them."""
    labels = frame.columns
    if labels.nlevels > 1:
        # A pivot puts the name of its values above all the columns.
        levels = [
            level for level in map(labels.get_level_values, range(labels.nlevels)) if level.nunique() > 1
        ]
        if len(levels) > 1:
            raise InputError("has several levels of columns; keep the one that names them")
        labels = levels[0] if levels else labels.get_level_values(-1)
    columns = [(_text(label), _series(frame.iloc[:, j])) for j, label in enumerate(labels)]
    if columns and re.fullmatch(r"Unnamed: 0", columns[0][0]):
        # The index of a frame that was saved and read back.
        (_, saved), *columns = columns
        counted = saved == [*map(str, range(len(saved)))] or any(_is_words(cells) for _, cells in columns)
        if _is_words(saved) or (rows_are in ("firm", "name") and not counted):
            columns = (
                columns
                if any(_is_names(column, _NAMED_BY.get(rows_are, "")) for column in columns)
                else [("name" if rows_are == "firm" else rows_are, saved), *columns]
            )
    index = [frame.index.get_level_values(k) for k in range(frame.index.nlevels)]
    rivals = [column for column in columns if _is_names(column, _NAMED_BY.get(rows_are, ""))]
    if rows_are == "firm" and _is_words(_series(index[0])):
        # Beside an index of names, a column of numbers called Plant is an item.
        rivals = [(label, cells) for label, cells in rivals if has_role(label, FIRM) or _is_words(cells)]
    named = bool(rivals)
    # A heading that pspe makes up must not settle which way round a grid is.
    front, neutral = [], "name" if rows_are == "firm" else rows_are
    for level in index:
        label, cells = _text(level.name), _series(level)
        counting = all(isinstance(cell, Typed) for cell in cells)
        if label and len(index) > 1:
            front.append((label, cells))
        elif label and label not in dict(columns):
            # Whatever else an index is called, it names the rows.
            known = (
                f"{WORKER}|position|lot|supplier"
                if rows_are in ("firm", "position")
                else _NAMED_BY.get(rows_are, "")
            )
            keep = named or not rows_are or has_role(label, known) or (rows_are == "bidder" and counting)
            front.append((label if keep else neutral, cells))
        elif not (label or named):
            # Numbers are only what is left of a row's position, unless nothing else tells the rows apart.
            needed = rows_are == "node" and len(columns) == 1
            ids = rows_are in ("firm", "name") and not any(_is_words(cells) for _, cells in columns)
            if not counting or needed or (ids and type(level).__name__ != "RangeIndex"):
                front.append((neutral or "firm", cells))
    return front + columns


def _polars(frame: Any) -> list[_Column]:
    """The columns of a polars frame."""
    if not hasattr(frame, "get_columns"):
        raise InputError(f"must be a pandas or polars frame or a matrix, not {type(frame).__name__}")
    narrow = {"Float32": np.float32, "Float16": np.float16}
    columns = []
    for series in frame.get_columns():
        values, kind = series.to_list(), narrow.get(str(series.dtype))
        columns.append((_text(series.name), _texts(values if kind is None else np.array(values, kind))))
    return columns


def _series(series: Any) -> list[str]:
    """The cells of a pandas column or index."""
    # Widened, the single-precision 0.1 would be 0.10000000149.
    narrow = re.match(r"(?i)float(32|16)?(?!\d)", str(series.dtype))
    values = series.to_numpy(f"float{narrow[1] or 32}", na_value=np.nan) if narrow else series.tolist()
    return ["" if missing else _text(value) for value, missing in zip(values, series.isna(), strict=True)]


def _matrix(table: Any) -> list[list[str]]:
    """The rows of an array, a sparse matrix or a list of lists, which must all be equally long."""
    if hasattr(table, "toarray"):
        at_most(table.shape[0] * table.shape[1], limits.FILE_ENTRIES, "cells")
        table = table.toarray()
    if isinstance(table, np.ndarray):
        if table.ndim != 2:
            raise InputError(f"must have two dimensions, not {table.ndim}")
        at_most(table.size, limits.BID_CELLS, "cells")
        table = [*(table if isinstance(table, np.ma.MaskedArray) else np.asarray(table))]
    if not isinstance(table, list | tuple) or not all(
        isinstance(x, list | tuple | np.ndarray) for x in table
    ):
        hint = "; pspe.load reads a file" if isinstance(table, str) or hasattr(table, "__fspath__") else ""
        raise InputError(f"must be a pandas or polars frame or a matrix, not {shown(table)}{hint}")
    for i, row in enumerate(table):
        if len(row) != len(table[0]):
            raise InputError(f"has {len(row)} cells, but the first row has {len(table[0])}", f"row {i}")
    return [*map(_texts, table)]


def _by_position(columns: list[_Column], workers: Sequence[str]) -> list[_Column]:
    """Columns that have no names of their own, named after the workers in order."""
    if len(columns) != len(workers):
        raise InputError(f"has {len(columns)} columns without names, but there are {len(workers)} workers")
    return [(worker, cells) for worker, (_, cells) in zip(workers, columns, strict=True)]


def _with_firms(columns: list[_Column], workers: Sequence[str]) -> list[_Column]:
    """The columns with one that names the firms in front."""
    if not columns:
        return columns
    free = [column for column in columns if column[0] not in workers]
    names = next((column for column in free if has_role(column[0], f"{CLUB}|name")), None)
    if names is None and _is_words(columns[0][1]) and columns[0][0] not in workers:
        names = columns[0]
    rest = [column for column in columns if column is not names]
    labels = [label.removeprefix("column_") for label, _ in rest]
    if (
        workers
        and labels == [*map(str, range(len(rest)))]
        and not set(workers) >= {label for label, _ in rest}
    ):
        rest = _by_position(rest, workers)
    label, cells = names or ("name", [f"firm{i}" for i in range(len(columns[0][1]))])
    if names is None and (
        ids := next((column for column in free if has_role(column[0], "id|firm id")), None)
    ):
        cells, rest = ids[1], [column for column in rest if column is not ids]
    return [(label if has_role(label, f"{CLUB}|{WORKER}|lot|origin") else "name", cells), *rest]


def _is_gap(cell: str) -> bool:
    """Whether a cell stands for a missing number, as ``N/A`` and ``inf`` do."""
    return is_no_bid(cell) or is_infinite(cell.removeprefix("-"))


def _is_words(cells: list[str]) -> bool:
    """Whether a column holds words, and no numbers."""
    return not all(map(_is_gap, cells)) and not any(map(is_numeric, cells))


def _is_names(column: _Column, roles: str) -> bool:
    """Whether the column names the rows. One called Workers that holds numbers may as well count them."""
    label, cells = column
    return bool(roles) and has_role(label, roles) and (not heading(label).endswith("s") or _is_words(cells))


def _texts(values: Iterable[Any]) -> list[str]:
    return [*map(_text, values)]


def _text(value: Any) -> str:
    """A cell as its CSV would have it, where a missing value is empty and a list has its items joined."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool | np.bool_):
        return str(bool(value)).upper()
    if isinstance(value, float | np.floating):
        if not np.isfinite(value):
            return "" if np.isnan(value) else str(value)
        return Typed(int(value) if value % 1 == 0 and abs(float(value)) <= 2**53 else value)
    if value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, numbers.Integral | Fraction | Decimal) and not isinstance(value, np.timedelta64):
        return "" if value != value else Typed(value)
    if isinstance(value, Mapping):
        return "; ".join(f"{_text(n)} x {_text(item)}" for item, n in value.items() if _text(n))
    if isinstance(value, list | tuple | np.ndarray | set | frozenset):
        items = _texts(value)
        return "; ".join(sorted(items) if isinstance(value, set | frozenset) else items) or "-"
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()


def logged(read: Callable[[Source], Any], source: Source) -> Any:
    """What `read` makes of a source, for a caller that has no place for the remarks."""
    found = read(source)
    for note in [*source.notes, *source.readings]:
        _log.info("%s", note)
    return found
