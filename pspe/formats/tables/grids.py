"""Tables of what each worker is worth to each firm, or of what each item costs from each supplier.

The usual form is a grid with a row a firm and a column a worker, or the other way round. At its edges it may
have terms, as in the textbook's transportation table: the need for each item, and the capacity of each
supplier. A grid that has a row a worker is first turned by `orientation`, so that the rest is written once.

The same values may also come as a long table, with a row for each pair of a firm and a worker: see `pairs`.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, starmap
from typing import TypeVar

from pspe import limits
from pspe.errors import InputError
from pspe.formats.cells import Row
from pspe.formats.headings import (
    DETAILS,
    NAMES,
    TERMS,
    ends_in_term,
    has_role,
    heading,
    is_no_bid,
    is_particular,
)
from pspe.formats.notation import is_numeric
from pspe.formats.source import Source
from pspe.formats.tables.declarations import KEEP, how_to_say, listing
from pspe.formats.tables.names import Names
from pspe.formats.tables.orientation import grid_header, with_a_row_a_firm
from pspe.formats.tables.outliers import SAMPLE, out_of_scale
from pspe.formats.tables.pairs import has_pairs, read_pairs
from pspe.formats.tables.roles import UNLISTED, Kind, Reading, counted, is_text, read_table
from pspe.formats.tables.terms import (
    DIRECTIONS,
    Values,
    holds_bid,
    sells,
    size_limits,
    warn_of_free_bids,
    with_terms,
)
from pspe.formats.tables.totals import without_summary_rows
from pspe.game import Firm, Worker
from pspe.validation import Number, shown
from pspe.valuations import Additive, BudgetAdditive, Rate, Rates, UnitDemand

T = TypeVar("T", Firm, Worker)

_OF_WORKERS = Kind("worker", has="a worker or an item has only supply (in a tender, need) and reserve")

# A need is the buyer's and a supply the seller's, so the two change sides with the direction of the auction.
_TERMS_OF_WORKERS = {
    True: {
        "need": "need|count|volume",
        "reserve": "reserve",
        "weight": "weight",
    },
    False: {
        "supply": "supply|stock|count|volume|max|seats",
        "reservation_wage": "reservation_wage",
        "wage_floor": "wage_floor",
        "weight": "weight",
    },
}
_CAPACITY = {True: "max|supply|stock", False: "max|need|vacancies"}

# Alone, these headings may be a person's name or a column of statistics, so they are never read as limits.
_BARE = {"max", "min", "max.", "min.", "maximum", "minimum"}
# These are too likely to be names to be refused. They are singled out instead.
_ALSO_NAMES = {"max", "min", "reserve", "reserves", "reservation", "penalty"}


def parse_values(
    source: Source, kind: str, listed: Sequence[Worker], known: Names, reverse: bool | None
) -> tuple[list[Firm], list[Worker]]:
    """The firms in a table of values or costs, and the workers.

    `kind` is the type of the valuations. `listed` are the workers that the game lists, if any, and `known` their
    names. `reverse` says whether this is a tender, and is None if the game does not say.
    """
    with source.reading():
        found = read_table(source, Grid.KIND, grid_header)
        if has_pairs(found.table, known):
            values, named = read_pairs(found.table, source, kind, known, reverse)
            needed = {worker.name for worker in listed} or {*named}
            firms = [
                Firm(key, _valuation(kind, {j: x for j, x in own.items() if j in needed}))
                for key, own in values.items()
            ]
            return firms, [*listed] or [*map(Worker, named)]
        return Grid(found, known, reverse, kind).market(listed)


def parse_offers(source: Source) -> Values:
    """Firm → worker → salary, from a grid. An empty cell is no offer."""
    with source.reading():
        found = read_table(source, Grid.KIND, grid_header)
        if has_pairs(found.table, Names()):
            return read_pairs(found.table, source, "additive", Names(), False)[0]
        reading = with_a_row_a_firm(found, Names(), None)
        table = without_summary_rows(reading.table, source)
        columns = reading.workers(Names(), "a worker", lambda label, i: False)
        table = table.with_numbers_in(columns.values())
        return {
            firm: {
                j: table.read(row, i, table.notation.read)
                for j, i in columns.items()
                if not is_no_bid(row.cell(i))
            }
            for firm, row in table.named_rows(reading["name"] or 0).items()
        }


class Grid:
    """A grid with a row a firm, whose rows and columns all have their roles.

    `kind` is the type of its valuations. Additive costs with a fixed cost for each supplier are read as ``rates``.
    """

    KIND = Kind(
        "firm", has="a firm or a bidder has only capacity, at least, count, budget and in a tender fixed cost"
    )

    def __init__(self, found: Reading, known: Names, reverse: bool | None, kind: str) -> None:
        self.source, self.known, self.reverse, self.kind = found.source, known, reverse, kind
        self.firm, self.worker = ("a firm", "a worker") if reverse is None else ("a bidder", "an item")
        self.firm = "a supplier" if reverse else self.firm
        self.total = "need" if reverse else "supply"
        #: The grid itself, whose fields are the terms of the firms.
        self.reading = with_a_row_a_firm(found, known, reverse)
        self.names = self.reading["name"] or 0
        self.columns = self._sort_columns()
        terms = [self.reading[name] for name in ("budget", "count", "capacity", "minimum", "fixed_cost")]
        #: The whole table, with the rows that hold the workers' terms.
        self.table = self.reading.table.with_numbers_in([*self.columns.values(), *terms])
        #: Those rows, turned, so that the terms of the workers are its fields.
        self.edge, self.terms, rows = self._sort_rows()
        self.reading.table = without_summary_rows(
            replace(self.reading.table, rows=rows), self.source, also=[*self.terms.values()]
        )
        if not (self.reading.table.rows and self.columns):
            raise InputError("needs a row a firm and a column a worker, but has only their terms")
        self.reading.refuse_unlike_rows()
        self._check_corner()

    def _sort_columns(self) -> dict[str, int]:
        """Take the columns of the firms' terms, and return worker → column for the rest."""
        reading, labels = self.reading, self.reading.table.header.cells
        for name, role in (("budget", "budget"), ("count", "copies")):
            reading.take(name, role)
            if reading.label(name) in self.known:
                cause = f"{reading.label(name)!r} is both a worker and a column about the firms; rename the worker"
                raise InputError(cause, reading.table.where(reading.table.header, reading[name] or 0))
        # A supplier of one unit has no use for a capacity, so there Stock is rather an item.
        capacity = _CAPACITY[bool(self.reverse)].removesuffix("|stock" if self.kind == "unit-demand" else "")
        for name, roles in (("capacity", capacity), ("minimum", "min")):
            reading.take(
                name, roles, fits=lambda i: labels[i] not in self.known and heading(labels[i]) not in _BARE
            )
        if self.reverse and self.kind in ("additive", "rates"):
            fixed = reading.take("fixed_cost", "fixed cost", fits=lambda i: labels[i] not in self.known)
            self.kind = self.kind if fixed is None else "rates"
        self._skip_measures(reading, self.worker)

        def is_figure(label: str, column: int) -> bool:
            return (
                has_role(label, f"{TERMS}|vacancies") and heading(label) not in _ALSO_NAMES
            ) or ends_in_term(label)

        self._refuse_other_direction(reading, self.total)
        return reading.workers(
            self.known, self.worker, is_figure, "item" if self.kind == "rates" else "worker"
        )

    def _sort_rows(self) -> tuple[Reading, dict[str, Row], list[Row]]:
        """The rows that may be no firms, turned; each key of a `Worker` → the row that has it; and the firms' rows."""
        table, roles = self.table, f"{TERMS}|stock|volume|seats|weight|measure|miles|baseline_rate|incumbent"
        odd = [
            row
            for row in table.rows
            if has_role(label := row.cell(self.names), roles)
            or is_particular(label)
            or not any(is_numeric(row.cell(i)) for i in self.columns.values())
        ]
        edge = Reading(
            replace(table, rows=odd).turned(self.names, self.columns.values()), self.source, _OF_WORKERS
        )
        edge.use(0, UNLISTED)
        terms, labels = {}, edge.table.header.cells
        # Outside a rate card, a supplier may be called Incumbent or Baseline.
        more = {key: key for key in ("baseline_rate", "incumbent") if self.kind == "rates"}
        for name, role in (_TERMS_OF_WORKERS[bool(self.reverse)] | more).items():
            fits = (
                partial(is_text, edge.table)
                if name == "incumbent"
                else lambda k: heading(labels[k]) not in _BARE
            )
            if (k := edge.take(name, role, fits=fits)) is not None:
                terms["count" if name == self.total else name] = odd[k - 1]
        self._skip_measures(edge, self.firm)
        self._refuse_other_direction(edge, "supply" if self.reverse else "need")
        refused = "fixed cost|reservation_wage|wage_floor|reserve"
        edge.names(
            (), self.firm, lambda label, k: has_role(label, refused) and heading(label) not in _ALSO_NAMES
        )
        gone = {id(row) for k, row in enumerate(odd, 1) if k in edge.meanings or labels[k] in edge.skipped}
        return edge, terms, [row for row in table.rows if id(row) not in gone]

    def _skip_measures(self, reading: Reading, noun: str) -> None:
        """Skip a lead time or a distance, which is no part of a market. It is singled out, as it may be a name.

        On a rate card it becomes an attribute instead.
        """
        axis = reading.table.across
        for i in reading.free("measure|miles" if self.kind == "rates" else "measure"):
            if (label := reading.table.header.cells[i]) in self.known:
                continue
            reading.skipped.append(label)
            if self.kind != "rates":
                said = how_to_say(self.source, {label: ""}, axis)
                self.source.warn(
                    f"the {axis} {shown(label)} was left out, and has no part in the answer. To confirm that, give "
                    f"{said}; in place of the blank, {KEEP} says that it is {noun}"
                )

    def _refuse_other_direction(self, reading: Reading, role: str) -> None:
        """Refuse a need or a supply on the side where it would stand if the auction ran the other way."""
        for i in reading.free(role):
            if (label := reading.table.header.cells[i]) not in self.known:
                cause = (
                    f"the {reading.table.across} {label!r} does not fit {'a tender' if self.reverse else 'a sale'} "
                    f"whose {self.reading.table.down}s are the bidders. Pass {DIRECTIONS}; or head the names in the "
                    "first column 'bidder' or 'item', to say which they are"
                )
                raise reading.refusal(label, i, cause, self.worker if reading is self.reading else self.firm)

    def market(self, listed: Sequence[Worker]) -> tuple[list[Firm], list[Worker]]:
        """The firms, and the workers, with the terms that the grid adds."""
        reading, table, kind = self.reading, self.table, self.kind
        if (reading["budget"] is None) == (kind == "budget-additive"):
            cause = "a budget column goes with the type budget-additive, and only with it"
            raise InputError(cause, table.where(table.header, reading["budget"] or 0))
        if kind == "unit-demand" and (column := reading["capacity"]) is not None:
            cause = (
                "under the type unit-demand each takes only one, whatever its capacity; use the type additive"
            )
            raise reading.refusal(reading.label("capacity"), column, cause)
        workers = self._workers(listed)
        needed = {worker.name for worker in workers}
        rows = reading.table.named_rows(self.names)
        values = {
            key: {
                j: table.amount(row, i)
                for j, i in self.columns.items()
                if holds_bid(row.cell(i), self.reverse)
            }
            for key, row in rows.items()
        }
        self._single_out(values)
        firms = []
        for key, row in rows.items():
            own = (
                values[key]
                if needed >= self.columns.keys()
                else {j: x for j, x in values[key].items() if j in needed}
            )
            budget = None if reading["budget"] is None else table.amount(row, reading["budget"])
            count = table.count(row, reading["count"], limits.FIRMS)
            sizes = size_limits(table, row, reading["minimum"], reading["capacity"])
            if kind == "rates":
                fixed = (
                    table.amount(row, reading["fixed_cost"])
                    if holds_bid(row.cell(reading["fixed_cost"]), True)
                    else 0
                )
                valuation: object = Rates(starmap(Rate, own.items()), fixed=fixed)
            else:
                valuation = _valuation(kind, own, budget)
            firms.append(Firm(key, valuation, count, sizes))
        if kind == "rates":
            firms = _described(reading, firms, rows)
            workers = _described(
                self.edge, workers, dict(zip(self.columns, self.edge.table.rows, strict=True))
            )
        self._summarize(values)
        return firms, workers

    def _workers(self, listed: Sequence[Worker]) -> list[Worker]:
        """The listed workers, or else the grid's, with the terms at its edge. One with a count of 0 is left out."""
        workers, divisible = [], bool(self.reverse) and self.kind in ("additive", "rates")
        for worker in listed or map(Worker, self.columns):
            column = self.columns.get(worker.name)
            cells = {
                key: (row, column)
                for key, row in self.terms.items()
                if column is not None and holds_bid(row.cell(column), key != "count")
            }
            workers += with_terms(worker, self.table, cells, self.source, divisible=divisible)
        return workers

    def _single_out(self, values: Values) -> None:
        """Warn of all that was read as a bid but may be none, and of a direction that may be wrong."""
        reading, table, corner = self.reading, self.table, self.reading.label("name")
        by_firm = out_of_scale(
            (key, j, x) for key, own in values.items() for j, x in islice(own.items(), SAMPLE)
        )
        self.edge.single_out(values, self.firm, by_firm, axis=table.down, by_words=True)
        if not self.known:
            by_worker = out_of_scale(
                (j, key, x) for key, own in islice(values.items(), 4 * SAMPLE) for j, x in own.items()
            )
            if totals := self.terms.get("count"):
                blank = (j for j, i in self.columns.items() if is_no_bid(totals.cell(i)))
                by_worker |= dict.fromkeys(blank, f"it has no {self.total}, so 1 was used")
            reading.single_out(self.columns, self.worker, by_worker, axis=table.across, by_words=True)
        if has_role(label := reading.label("capacity"), "stock") and not (
            self.known or "count" in self.terms
        ):
            said = how_to_say(self.source, {label: KEEP}, table.across)
            self.source.warn(
                f"{shown(label)} was read as the suppliers' capacities, though no needs are stated, so one of each "
                f"item is bought. If it is an item itself, give {said}"
            )
        if self.kind == "rates" and not (self.known or "count" in self.terms or reading["fixed_cost"]):
            self.source.warn(
                "no volumes are stated, so one unit of each item is bought; add them, or a table of the items"
            )
        warn_of_free_bids(values, self.source, self.reverse)
        if self.reverse is None and sells(corner):
            self.source.warn(
                f"a table headed {shown(corner)} may be a tender, but was read as a sale; pass {DIRECTIONS}"
            )
        if not (self.known or self.terms or table.is_turned) and has_role(corner, "product"):
            said = how_to_say(self.source, {corner: "item"})
            self.source.warn(
                f"each row under {shown(corner)} was read as {self.firm}; if it is {self.worker}, give {said}"
            )

    def _check_corner(self) -> None:
        """Where the needs cross the capacities there may be a sum. Any other number suggests an item called Stock."""
        table, totals, column = self.table, self.terms.get("count"), self.reading["capacity"]
        if totals is None or column is None or not is_numeric(totals.cell(column)):
            return
        along = (
            [(totals, i) for i in self.columns.values()],
            [(row, column) for row in self.reading.table.rows],
        )
        sums = (sum(table.amount(row, i) for row, i in cells if is_numeric(row.cell(i))) for cells in along)
        if not any(math.isclose(total, table.amount(totals, column)) for total in sums):
            label = self.reading.label("capacity")
            cause = (
                f"{label!r} seems to hold capacities, but has a {self.total} of {totals.cell(column)} itself"
            )
            raise self.reading.refusal(label, column, cause, self.worker)

    def _summarize(self, values: Values) -> None:
        """Say in one line which way round the grid was read, and what its edges gave."""
        table = self.table
        sides = (values, self.firm, table.down), (self.columns, self.worker, table.across)
        found = " by ".join(
            f"{counted(len(names), noun.split()[1])} in {axis}s ({listing(names, 2)})"
            for names, noun, axis in sides
        )
        self.reading.meanings = {
            i: UNLISTED if name == "name" else name for i, name in self.reading.meanings.items()
        }
        self.reading.skipped += self.edge.skipped
        self.reading.finish("; ".join(filter(None, [found, self.edge.described()])))


def _described(reading: Reading, entries: list[T], rows: Mapping[str, Row]) -> list[T]:
    """The firms or the workers, with the descriptions that were skipped beside their `rows` as their attributes."""
    labelled = reading.table.named_columns(reading.meanings)
    columns = {
        key: labelled[key]
        for key in reading.skipped
        if has_role(key, f"{NAMES}|{DETAILS}") or is_particular(key)
    }
    reading.skipped = [key for key in reading.skipped if key not in columns]
    found = dict(zip(rows, reading.attributes(rows.values(), columns), strict=True))
    return [
        replace(x, attributes={**x.attributes, **found[x.name]}) if found.get(x.name) else x for x in entries
    ]


def _valuation(kind: str, values: Mapping[str, Number], budget: Number | None = None) -> object:
    if budget is not None:
        return BudgetAdditive(values, budget)
    return Additive(values) if kind == "additive" else UnitDemand(values)
