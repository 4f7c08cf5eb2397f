"""Tables with a row a worker.

Columns are found by their headings, in the spellings of `headings`. The rest of the game may use others, such
as a position or the amounts of a limit. Those that nothing uses are judged by `unread`.
"""

from __future__ import annotations

import re
from collections.abc import Collection

from pspe import limits
from pspe.errors import InputError, suggestion
from pspe.formats.notation import is_numeric
from pspe.formats.source import Source, at_most
from pspe.formats.tables.columns import how_to_say, mattering, note_unused, refuse_unknown
from pspe.formats.tables.headings import (
    DOUBTFUL,
    HEADS,
    LOT,
    PERSON,
    PERSON_IDS,
    POSITION,
    RATING,
    ROSTER,
    SUPPLY,
    TENDER_RESERVE,
    TICKS,
    WORKER,
    WORKER_IDS,
)
from pspe.formats.tables.table import BLANKS, Table, find_header, heading, split_rows
from pspe.formats.tables.totals import without_summary_rows
from pspe.formats.unread import is_term
from pspe.game import Worker
from pspe.validation import Number, loosely, shown

_SEVERAL = re.compile(r"\s*[,;/|+\n]\s*")


def parts(cell: str) -> list[str]:
    """The words of a cell that lists several, as in ``DF/MF``."""
    return [part for part in _SEVERAL.split(cell) if part not in BLANKS]


class WorkerTable:
    """A table with the columns name, weight, count, reservation_wage and wage_floor, and perhaps others.

    In a `tender` the only price is the reserve, and an item without one must be supplied.
    """

    def __init__(self, source: Source, *, tender: bool = False) -> None:
        self.source, self._tender = source, tender
        known = ROSTER
        if tender:
            known = {"weight": ROSTER["weight"], "count": ROSTER["count"], "reserve": TENDER_RESERVE}
        with source.reading():
            rows, delimiter = split_rows(source)
            terms = SUPPLY.union(HEADS, *known.values())
            start = find_header(rows, {"name", *WORKER, *LOT}, terms | POSITION | RATING)
            if start is None or len(rows[start].cells) == 1:
                other = find_header(rows, PERSON | PERSON_IDS | terms | POSITION | RATING)
                start = other if start is None or (other and len(rows[other].cells) > 1) else start
            if start is None:
                cause = f"needs a header with the column name, and any of {', '.join(known)}"
                said = how_to_say(source, {"Your heading": "name"})
                raise InputError(cause if source.all_data else f"{cause}; to keep your headings, give {said}")
            self.table = table = Table.below(start, rows, delimiter, source)
            at_most(len(table.rows), limits.WORKER_ENTRIES, "workers")
            #: The column of each of a worker's keys, if it has one.
            self.terms = {key: table.column(labels) for key, labels in known.items()}
            if self.terms["count"] is None:
                self.terms["count"] = self._other_count()
            self.names = self._names()
            self._used = {self.names, *self.terms.values()}
            numbers = [
                *self.terms.values(),
                *(i for i, label in enumerate(table.header.cells) if heading(label) in RATING),
            ]
            summed = table.with_numbers_in(numbers) if any(numbers) else table
            self.table = without_summary_rows(summed, source, counts=self.terms["count"], of_workers=True)
            self.rows = self.table.named_rows(self.names)

    def _texts(self) -> list[int]:
        """The columns that could name the rows: all filled with words, none twice."""
        columns = range(len(self.table.header.cells))
        cells = ([row.cell(i) for row in self.table.rows] for i in columns)
        return [
            i
            for i, own in enumerate(cells)
            if len(set(own) - {""}) == len(own) and not any(map(is_numeric, own))
        ]

    def _other_count(self) -> int | None:
        table = self.table
        labels = {heading(label): i for i, label in enumerate(table.header.cells) if table.holds_numbers(i)}
        # In front, a column Workers of numbers names them. After their names, it counts them.
        heads = {key for key in HEADS & labels.keys() if any(i < labels[key] for i in self._texts())}
        return table.column(SUPPLY & labels.keys() or heads)

    def _names(self) -> int:
        table, counts = self.table, heading(self.table.header.cell(self.terms["count"]))
        column = table.preferred({"name"}, WORKER - WORKER_IDS - {counts}, WORKER_IDS, LOT, PERSON)
        if column is None:
            # Of several, such as an id and a user name, the first is the likeliest to be the network's.
            labels = enumerate(map(heading, table.header.cells))
            column = next((i for i, label in labels if label in PERSON_IDS), None)
        if column is None:
            if (column := next(iter(self._texts()), None)) is None:
                cause = (
                    "needs a header with the column name: no other column has a distinct word for each row"
                )
                raise InputError(cause, f"line {table.header.line}")
            if label := table.header.cell(column):
                self.source.note(f"the column {shown(label)} was taken to name the workers")
        return column

    def workers(self) -> list[Worker]:
        """A worker for each row."""
        weight, count, *_ = columns = list(self.terms.values())
        wage, floor, reserve = map(self.terms.get, ("reservation_wage", "wage_floor", "reserve"))
        table = self.table.with_numbers_in(columns)
        with self.source.reading():
            table.refuse_bare_rows([weight, count] if self._tender and count is None else [*self._numbers()])
            for column in (weight, count):
                if column is not None and (blank := [row.line for row in table.rows if not row.cell(column)]):
                    label = table.header.cell(column)
                    self.source.note(
                        f"{len(blank)} row(s) have no {label}, so 1 was used, the first on line {blank[0]}"
                    )
            return [
                Worker(
                    key,
                    table.amount(row, weight, 1),
                    table.count(row, count, limits.WORKER_COUNT),
                    table.amount(row, wage, 0),
                    wage_floor=table.amount(row, floor, 0),
                    reserve=None if row.cell(reserve) in BLANKS else table.amount(row, reserve),
                )
                for key, row in self.rows.items()
            ]

    def _numbers(self) -> set[int | None]:
        """The columns of which a row must fill one, if the table has any of a worker's keys."""
        return self._used - {self.names} if any(i is not None for i in self.terms.values()) else set()

    def unused(self) -> dict[str, int]:
        """Heading → column, for those that nothing has used yet."""
        with self.source.reading():
            return self.table.named_columns(self._used)

    def find(self, label: str) -> int | None:
        """The column with this heading, in any spelling."""
        labels = self.table.header.cells
        with self.source.reading():
            return labels.index(label) if label in labels else self.table.column({heading(label)})

    def use(self, label: str) -> int:
        """The same for a column that must be there, which then counts as read."""
        if (column := self.find(label)) is None:
            labels = [*filter(None, self.table.header.cells)]
            raise InputError(f"{self.source.name} has no column {label!r}{suggestion(label, labels)}")
        self._used.add(column)
        return column

    def set_aside(self, labels: Collection[str]) -> None:
        """Count those of these columns that are there as read."""
        self._used.update(map(self.find, labels))

    def amounts(self, labels: Collection[str]) -> list[dict[str, Number]]:
        """Worker → number for each of these columns, without the empty cells."""
        columns = [*map(self.use, labels)]
        table = self.table.with_numbers_in([*columns, *self.terms.values()])
        with self.source.reading():
            return [
                {key: table.amount(row, i) for key, row in self.rows.items() if row.cell(i) not in BLANKS}
                for i in columns
            ]

    def having(self, label: str, wanted: Collection[str]) -> set[str]:
        """The workers who have any of these words in a column. Yes, x and true are one word."""
        column, found = self.use(label), dict[str | bool, set[str]]()
        cells = {row.cell(column) for row in self.rows.values()}
        ticks = all(loosely(word) in TICKS for word in [*cells, *wanted])
        for key, row in self.rows.items():
            for word in map(loosely, [row.cell(column), *parts(row.cell(column))]):
                found.setdefault(TICKS[word] if ticks else word, set()).add(key)
        for word in () if ticks else wanted:
            if loosely(word) not in found:
                raise InputError(f"nobody has {word!r} in the column {label!r}{suggestion(word, cells)}")
        keys = (TICKS[loosely(word)] if ticks else loosely(word) for word in wanted)
        return {worker for key in keys for worker in found.get(key, ())}

    def refuse_unread(self, *, numbers: bool = True, advice: str = "") -> None:
        """Refuse the other columns if they could change the answer: terms, and any of unknown `numbers`."""
        unused, table = self.unused(), self.table
        missing = [key for key, column in self.terms.items() if column is None]
        doubtful = {
            key: i for key, i in unused.items() if (numbers or is_term(key)) and heading(key) not in WORKER
        }
        if unknown := mattering(doubtful, table):
            meant = [key for key in missing if heading(unknown[0]) in DOUBTFUL.get(key, ())]
            hint = f"; did you mean {meant[0]!r}?" if meant else suggestion(unknown[0], missing)
            has = f"a roster has only {', '.join(self.terms)}{'' if all(map(is_term, unknown)) else advice}"
            with self.source.reading():
                refuse_unknown(unknown, has, table, self.source, hint)
        note_unused(unused, self.source)


def parse_roster(source: Source, *, tender: bool = False) -> list[Worker]:
    """The workers in a table that has no other use."""
    table = WorkerTable(source, tender=tender)
    table.refuse_unread()
    return table.workers()
