"""Rosters: tables with a row a worker or an item.

The rest of the game may use more of a roster's columns than its workers do, such as a position or the amounts
of a limit. So the table stays open as a `WorkerTable` until the game is built, and only then are the columns
that nothing has used judged.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from pspe import limits
from pspe.errors import InputError, suggestion
from pspe.formats.cells import Row
from pspe.formats.headings import (
    BLANKS,
    TICKS,
    WORKER,
    could_matter,
    has_role,
    heading,
    is_no_bid,
    is_particular,
    is_term,
    plain,
    spelt,
)
from pspe.formats.notation import is_numeric
from pspe.formats.source import Source, at_most
from pspe.formats.tables.declarations import how_to_say
from pspe.formats.tables.finding import find_header
from pspe.formats.tables.outliers import VERY_FAR, out_of_scale
from pspe.formats.tables.roles import Kind, Reading, read_table
from pspe.formats.tables.table import Table
from pspe.formats.tables.terms import IN_PARTS, NOT_NEEDED, holds_bid, read_count
from pspe.formats.tables.totals import without_summary_rows
from pspe.game import Worker
from pspe.scalars import read_name
from pspe.validation import Number, shown

_SEVERAL = re.compile(r"\s*[,;/|+\n，；／、]\s*")
_PAID = re.compile(r"(?i)baseline|spend|\brate\b")
_NAME_PARTS = "first name|last name"


def parts(cell: str) -> list[str]:
    """The words of a cell that lists several, as in ``DF/MF``."""
    return [part for part in _SEVERAL.split(cell) if part not in BLANKS]


def _tick(cell: str) -> bool:
    if cell and plain(cell) not in TICKS:
        raise InputError(f"must be yes or no, not {shown(cell)}")
    return bool(cell) and TICKS[plain(cell)]


def _kind(row: str, *keys: str) -> Kind:
    """The roster whose columns are these keys of a `Worker`, each under the role of the same name."""
    return Kind(
        row,
        {key: (key,) for key in keys},
        needs=f"needs a header with the column name, and any of {', '.join(keys)}",
        has=f"a roster has only {', '.join(keys)}",
    )


_OF_A_SALE = _kind("worker", "weight", "count", "reservation_wage", "wage_floor")
_OF_A_TENDER = _kind("item", "weight", "count", "reserve")


class WorkerTable:
    """A roster. In a `tender` the only price is the reserve, and an item without one must be supplied.

    Beside prices a unit it has `volumes`: its counts may be headed as such, be fractions, or be 0.
    """

    def __init__(self, source: Source, *, tender: bool = False, volumes: bool = False) -> None:
        self.source, self._tender, self._volumes = source, tender, volumes
        self._kind = _OF_A_TENDER if tender else _OF_A_SALE
        with source.reading():
            self.reading = reading = read_table(source, self._kind, self._header)
            at_most(len(self.table.rows), limits.WORKER_ENTRIES, "workers")
            self._take_count()
            #: The column of each of a worker's keys, or None.
            self.terms = {key: reading[key] for key in self._kind.fields}
            reading.take("divisible", "divisible")
            if (
                tender
                and reading.take("baseline_rate", "baseline_rate", fits=self.table.holds_numbers) is not None
            ):
                reading.take("incumbent", "incumbent")
            names = self._take_names()
            numbers = [*self.terms.values(), *reading.free("rating|grade")]
            summed = self.table.with_numbers_in(numbers) if any(numbers) else self.table
            reading.table = without_summary_rows(summed, source, counts=reading["count"], of_workers=True)
            self._tell_namesakes_apart(names)
            #: Each worker's name → its row.
            self.rows = self.table.named_rows(names)

    @property
    def table(self) -> Table:
        """The table, without its totals."""
        return self.reading.table

    def _header(self, rows: list[Row]) -> int | None:
        """The header has a heading for the names. Failing that, any other that a roster may have will do."""
        others = "|".join(["need|supply|heads|position|rating|grade", *self._kind.fields])
        start = find_header(rows, spelt(f"name|{WORKER}|lot"), spelt(others))
        if start is not None and len(rows[start].cells) > 1:
            return start
        other = find_header(rows, spelt(f"person|person id|{others}"))
        if start is None and other is None:
            return find_header(rows, spelt("last name|destination|product|volume"))
        return other if start is None or (other and len(rows[other].cells) > 1) else start

    def _texts(self) -> list[int]:
        """The columns that could name the rows: all filled with words, none twice."""
        cells = ([*self.table.cells(i)] for i in range(len(self.table.header.cells)))
        return [
            i
            for i, own in enumerate(cells)
            if len(set(own) - {""}) == len(own) and not any(map(is_numeric, own))
        ]

    def _take_count(self) -> None:
        """Find the count under a heading that means it only if numbers stand there."""
        numbers = self.table.holds_numbers
        self.reading.take("count", "need|supply", fits=numbers)
        if self._volumes:
            self.reading.take("count", "volume", fits=numbers)
        # In front, a column Workers of numbers names them. After their names, it counts them.
        self.reading.take("count", "heads", fits=lambda i: numbers(i) and any(k < i for k in self._texts()))

    def _take_names(self) -> int:
        """Find the column of the names, or make one from first and last names, or from origins and destinations."""
        reading, labels = self.reading, self.table.header.cells
        if (column := reading.take("name", "name", "worker", "worker id", "lot", "person")) is not None:
            return column
        if self._volumes and (products := reading.free("product")):
            return reading.use(products[0], "name")
        # Of several, such as an id and a user name, the first is the likeliest to be the network's.
        if ids := reading.free("person id"):
            return reading.use(ids[0], "name")
        column = next(iter(self._texts()), None)
        if all(reading.free(role) for role in _NAME_PARTS.split("|")):
            # A first or a last name that tells all apart is enough.
            if column is None or column > max(reading.free(_NAME_PARTS)):
                return reading.join("name", "first name", "last name", " ") or 0
        elif column is None or column >= min(reading.free("origin|destination"), default=len(labels)):
            column = column if (lanes := reading.join_lane("name")) is None else lanes
        if column is None:
            cause = "needs a header with the column name: no other column has a distinct word for each row"
            raise InputError(cause, f"line {self.table.header.line}")
        return reading.use(column, "name")

    def _tell_namesakes_apart(self, column: int) -> None:
        """Call two people of one name ``Sam Lee (11)`` and ``Sam Lee (12)``, after an id, a club or the like.

        Without such a column they may be one person listed twice, which `Table.named_rows` then refuses.
        """
        names, labels = [*self.table.cells(column)], self.table.header.cells
        counts = Counter(names)
        twins = [
            (name, row) for name, row in zip(names, self.table.rows, strict=True) if name and counts[name] > 1
        ]
        free = self.reading.others() if twins else {}
        ids = [
            i for label, i in free.items() if has_role(label, "worker id|person id") or heading(label) == "id"
        ]
        details = [
            i
            for label, i in free.items()
            if has_role(label, "club|attribute") or (is_particular(label) and not has_role(label, "remark"))
        ]
        for i in [*ids, *details]:
            if len({(name, row.cell(i)) for name, row in twins if row.cell(i)}) == len(twins):
                marks = zip(names, self.table.cells(i), strict=True)
                apart = [f"{name} ({mark})" if counts[name] > 1 else name for name, mark in marks]
                self.reading.table = self.table.with_column(column, apart)
                tell = self.source.note if i in ids else self.source.warn
                tell(
                    f"{len(twins):,} rows that share a name were told apart by {shown(labels[i])}, the first as "
                    f"{shown(f'{twins[0][0]} ({twins[0][1].cell(i)})')}; delete any that is listed twice"
                )
                return

    def lanes(self) -> dict[str, str]:
        """``Leeds → Hull`` → the item's own name, for each lane that only one item has."""
        spare = Reading(self.table, self.source, Kind("lane"))
        column = spare.join_lane("lane")
        lanes = [] if column is None else [*spare.table.cells(column)]
        counts = Counter(lanes)
        return {lane: name for lane, name in zip(lanes, self.rows, strict=False) if counts[lane] == 1}

    def workers(self) -> list[Worker]:
        """A worker for each row."""
        weight, count = self.terms["weight"], self.terms["count"]
        table = self.table.with_numbers_in([*self.terms.values(), self.reading["baseline_rate"]])
        with self.source.reading():
            self.reading.refuse_bare_rows(
                [weight, count] if self._tender and count is None else self._figures()
            )
            for column in (weight, count):
                if column is not None and (blank := [row.line for row in table.rows if not row.cell(column)]):
                    label = table.header.cell(column)
                    tell = self.source.warn if self._volumes else self.source.note
                    tell(f"{len(blank)} row(s) have no {label}, so 1 was used, the first on line {blank[0]}")
            workers = [worker for key, row in self.rows.items() if (worker := self._worker(table, key, row))]
        keys = [key for key, column in self.terms.items() if column is not None and key != "reserve"]
        figures = ((worker.name, key, getattr(worker, key)) for worker in workers for key in keys)
        noun = "an item" if self._tender else "a worker"
        self.reading.single_out(self.rows, noun, out_of_scale(figures, VERY_FAR))
        return workers

    def _worker(self, table: Table, key: str, row: Row) -> Worker | None:
        """The worker in a row, or None for an item whose volume is 0."""
        reading = self.reading
        ticked = table.read(row, reading["divisible"], _tick)
        count = read_count(
            table, row, reading["count"], divisible=ticked or self._volumes, least=not self._volumes
        )
        if not count or (count % 1 and not ticked):
            self.source.note(IN_PARTS if count else NOT_NEEDED)
        optional: dict[str, Any] = {
            name: table.read(row, i, read_name) if name == "incumbent" else table.amount(row, i)
            for name in ("reserve", "baseline_rate", "incumbent")
            if (i := reading[name]) is not None and holds_bid(row.cell(i), True)
        }
        if not count:
            return None
        return Worker(
            key,
            table.amount(row, reading["weight"], 1),
            count,
            table.amount(row, reading["reservation_wage"], 0),
            wage_floor=table.amount(row, reading["wage_floor"], 0),
            divisible=bool(ticked or count % 1),
            **optional,
        )

    def with_attributes(self, workers: Sequence[Worker]) -> list[Worker]:
        """These workers of the roster with their incumbents, and with all its unused columns as their attributes."""
        rows = [self.rows[worker.name] for worker in workers]
        with self.source.reading():
            column = self.reading.take("incumbent", "incumbent") if self._tender else None
            if self._volumes and self.terms["count"] is None and all(worker.count == 1 for worker in workers):
                figures = (
                    label for label, i in self.unused().items() if could_matter(label, self.table.cells(i))
                )
                if label := next(figures, ""):
                    said = how_to_say(self.source, {label: "volume"})
                    self.source.warn(
                        f"no volumes are stated, so one unit of each item is bought. If a column has them, "
                        f"say so as in {said}"
                    )
            if self._tender and self.reading["baseline_rate"] is None:
                self._note_unread_baseline()
            return [
                replace(
                    worker,
                    attributes={**worker.attributes, **own},
                    incumbent=worker.incumbent
                    if is_no_bid(row.cell(column))
                    else self.table.read(row, column, read_name),
                )
                for worker, row, own in zip(workers, rows, self.reading.attributes(rows), strict=True)
            ]

    def _note_unread_baseline(self) -> None:
        """Say why there is no saving, if some column looks as if it had what the buyer pays today."""
        for label, i in self.unused().items():
            if _PAID.search(label) and self.table.holds_numbers(i):
                said = how_to_say(self.source, {label: "baseline rate"})
                self.source.note(
                    f"no saving is given, as there is no baseline rate. If {shown(label)} has that for one unit, "
                    f"give {said}; a total must first be divided by the volume"
                )
                return

    def _figures(self) -> list[int]:
        """The columns of which a row must fill one, if the table has any of a worker's keys."""
        if all(column is None for column in self.terms.values()):
            return []
        return [i for i, name in self.reading.meanings.items() if name != "name"]

    def unused(self) -> dict[str, int]:
        """Heading → column, for those that nothing has used yet."""
        with self.source.reading():
            return self.reading.others()

    def find(self, label: str) -> int | None:
        """The column with this heading, in any spelling."""
        labels = self.table.header.cells
        with self.source.reading():
            return labels.index(label) if label in labels else self.table.column({heading(label)})

    def use(self, label: str) -> int:
        """The column with this heading, which must be there, and then counts as read."""
        if (column := self.find(label)) is None:
            labels = [*filter(None, self.table.header.cells)]
            raise InputError(f"{self.source.name} has no column {label!r}{suggestion(label, labels)}")
        return self.reading.use(column)

    def amounts(self, labels: Collection[str], *, signed: bool = False) -> list[dict[str, Number]]:
        """Worker → number for each of these columns, without the cells that are empty or say ``N/A``."""
        columns = [*map(self.use, labels)]
        table = self.table.with_numbers_in([*columns, *self.terms.values()])

        def read(row: Row, column: int) -> Number:
            return table.read(row, column, table.notation.read) if signed else table.amount(row, column)

        with self.source.reading():
            return [
                {key: read(row, i) for key, row in self.rows.items() if not is_no_bid(row.cell(i))}
                for i in columns
            ]

    def having(self, label: str, wanted: Collection[str]) -> set[str]:
        """The workers who have any of these words in a column. Yes, x and true are one word."""
        column, found = self.use(label), dict[str | bool, set[str]]()
        cells = {row.cell(column) for row in self.rows.values()}
        ticks = all(plain(word) in TICKS for word in [*cells, *wanted])
        for key, row in self.rows.items():
            for word in map(plain, [row.cell(column), *parts(row.cell(column))]):
                found.setdefault(TICKS[word] if ticks else word, set()).add(key)
        for word in () if ticks else wanted:
            if plain(word) not in found:
                raise InputError(f"nobody has {word!r} in the column {label!r}{suggestion(word, cells)}")
        keys = (TICKS[plain(word)] if ticks else plain(word) for word in wanted)
        return {worker for key in keys for worker in found.get(key, ())}

    def finish(self, *, numbers: bool = True, hint: str = "") -> None:
        """Refuse the other columns if they could change the answer: terms, and any of unknown `numbers`."""
        with self.source.reading():
            self.reading.finish(
                harmless=lambda label: has_role(label, WORKER) or not (numbers or is_term(label)), hint=hint
            )
