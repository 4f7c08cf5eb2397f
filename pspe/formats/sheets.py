"""What spreadsheets hold: rosters, firm × worker tables, and bids.

Columns are found by their headings, in the spellings listed here. In a roster any other column is
judged by `unread`; in the other two it is a worker, unless it holds ids, remarks or totals.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from itertools import islice
from statistics import median_low

from pspe import limits
from pspe.errors import InputError, suggestion, within
from pspe.formats.empty_bids import Line, net_of_empty_bid, net_of_empty_bids, note_empty_bids
from pspe.formats.notation import is_numeric
from pspe.formats.source import Source, at_most
from pspe.formats.tables import BLANKS, Row, Table, find_header, heading, split_rows
from pspe.formats.totals import summary_columns, without_summary_rows
from pspe.formats.unread import could_matter
from pspe.game import Firm, Game, Worker
from pspe.scalars import lookalikes, read_name
from pspe.validation import Number, shown
from pspe.valuations import Additive, BudgetAdditive, UnitDemand


def _headings(*words: str, endings: tuple[str, ...] = ("", "s", "name")) -> set[str]:
    return {word + ending for word in words for ending in endings}


_WORKER_WORDS = "worker", "item", "good", "employee"
_FIRM_WORDS = "firm", "bidder", "buyer", "company", "employer"
_WORKER_IDS, _FIRM_IDS = _headings(*_WORKER_WORDS, endings=("id",)), _headings(*_FIRM_WORDS, endings=("id",))
_WORKER = _headings(*_WORKER_WORDS) | _WORKER_IDS
_FIRM = _headings(*_FIRM_WORDS) | _FIRM_IDS | {"name"}
_PRICE = {"bid", "value", "price", "amount", "offer", "valuation", "bidamount", "bidvalue", "bidprice"}
_ROSTER = {
    "weight": {"weight", "weights"},
    "count": {"count", "counts", "headcount", "quantity", "qty"},
    "reservation_wage": {
        *_headings("reserve", "reservation", "outsideoption", endings=("", "s")),
        *_headings("reserve", "reservation", endings=("wage", "wages", "salary", "value", "bid")),
        *_headings("reserve", "reserved", "reservation", "floor", endings=("price", "prices")),
        *_headings("min", "min.", "minimum", "starting", "opening", endings=("price", "prices", "bid")),
    },
    "wage_floor": {
        "wagefloor",
        "salaryfloor",
        *_headings("min", "min.", "minimum", endings=("wage", "salary")),
    },
}
# Headings that may as well mean a column that pspe reads as one that it does not.
_DOUBTFUL = {"weight": {"size", "capacity"}, "count": {"number", "n", "copies", "units", "people"}}
_IDS = {"id", "#", "no.", "bidid", "bidno", "bidno.", "bid#", *_FIRM_IDS}
_REMARKS = _headings("note", "comment", "remark", "description", "date", "time", "timestamp")
_NOT_ITEMS = {"items", "goods", "workers", "bundle", *_ROSTER["weight"], *_ROSTER["count"]}
# Beside a column a worker, these would be taken for one more. Max, Min and Price alone are names.
_FIRM_TERMS = {
    *_headings("limit", "cap", "capacity", "quota", "salarycap", "budget", "vacancies", endings=("", "s")),
    *_headings("max", "maximum", "min", "minimum", endings=("hires", "workers", "items", "size", "spend")),
    *_ROSTER["count"],
    *_ROSTER["wage_floor"],
    *_ROSTER["reservation_wage"] - {"reserve", "reserves", "reservation"},
}
_GROUPS = {*_headings("group", "xorgroup", "exclusiongroup"), "groupid", "xor"}
_TICKS = dict.fromkeys(("1", "x", "true", "yes", "y", "✓", "✔"), True)
_TICKS |= dict.fromkeys(("", "0", "-", "false", "no", "n"), False)


def parse_roster(source: Source) -> list[Worker]:
    """The workers in a table with the columns name, weight, count, reservation_wage and wage_floor."""
    with within(file=source.name):
        rows, delimiter = split_rows(source)
        start = find_header(rows, {"name", *_WORKER}, set().union(*_ROSTER.values()))
        if start is None:
            raise InputError(f"needs a header with the column name, and any of {', '.join(_ROSTER)}")
        table = Table.below(start, rows, delimiter, source)
        at_most(len(table.rows), limits.WORKER_ENTRIES, "workers")
        names = _preferred_column(table, {"name"}, _WORKER - _WORKER_IDS, _WORKER_IDS) or 0
        weight, count, wage, floor = columns = [table.column(labels) for labels in _ROSTER.values()]
        table = without_summary_rows(table.with_numbers_in(columns), source, counts=count, of_workers=True)
        _refuse_unread(table, [names, *columns], source)
        table.refuse_bare_rows(columns)
        for column in (weight, count):
            if column is not None and (blank := [row.line for row in table.rows if not row.cell(column)]):
                label = table.header.cell(column)
                source.note(
                    f"{len(blank)} row(s) have no {label}, so 1 was used, the first on line {blank[0]}"
                )
        return [
            Worker(
                key,
                table.amount(row, weight, 1),
                table.count(row, count, limits.WORKER_COUNT),
                table.amount(row, wage, 0),
                wage_floor=table.amount(row, floor, 0),
            )
            for key, row in table.named_rows(names).items()
        ]


def _preferred_column(table: Table, *choices: set[str]) -> int | None:
    """The column with a heading from the first of these sets that any has."""
    return next((column for column in map(table.column, choices) if column is not None), None)


def _refuse_unread(table: Table, used: list[int | None], source: Source) -> None:
    """Refuse a roster's other columns if they could change the answer."""
    unused = table.named_columns(used)
    missing = [key for key, labels in _ROSTER.items() if table.column(labels) is None]
    for label, column in unused.items():
        if heading(label) not in _WORKER and could_matter(label, (row.cell(column) for row in table.rows)):
            meant = [key for key in missing if heading(label) in _DOUBTFUL.get(key, ())]
            hint = f"; did you mean {meant[0]!r}?" if meant else suggestion(label, missing)
            raise InputError(
                f"unknown column {label!r}{hint or '.'} It could change the answer, and a roster has only "
                f"{', '.join(_ROSTER)}; call it '{label} note' to leave it out",
                f"line {table.header.line}",
            )
    if unused:
        source.note(f"the columns {shown(list(unused))} were not used")


def _worker_columns(
    table: Table, taken: list[int | None], workers: Collection[str], source: Source
) -> dict[str, int]:
    """Name → column for the columns that are not `taken`, without those of remarks, ids and totals."""
    columns = table.named_columns(taken)
    others = {key: i for key, i in columns.items() if key not in workers}
    aside = [key for key, i in others.items() if heading(key) in _IDS or _holds_remarks(table, i)]
    for key in aside:
        del columns[key]
    aside += summary_columns(table, columns, workers, source)
    if aside:
        source.note(f"the columns {shown(aside)} were not taken for workers")
    for key in others:
        if workers and key not in aside:
            raise InputError(
                f"there is no worker {key!r}{suggestion(key, workers)}", f"line {table.header.line}"
            )
    return {key: i for key, i in columns.items() if key not in aside}


def _holds_remarks(table: Table, column: int) -> bool:
    """Whether the heading and the cells both say so, since Date may also be an item."""
    cells = (row.cell(column).lower() for row in table.rows)
    return heading(table.header.cell(column)) in _REMARKS and not any(
        is_numeric(cell) or _TICKS.get(cell) for cell in cells
    )


def parse_values(source: Source, kind: str, workers: Collection[str]) -> tuple[list[Firm], list[str]]:
    """The firms in a firm × worker table, and the workers that it names.

    `workers` are those that the game lists, if it lists any.
    """
    with within(file=source.name):
        table, names = _matrix(source, workers)
        budget, count = table.column({"budget"}), table.column({"count"})
        with within(f"line {table.header.line}"):
            if (budget is None) == (kind == "budget-additive"):
                raise InputError("a budget column goes with the type budget-additive, and only with it")
            for key in (table.header.cell(budget), table.header.cell(count)):
                if key in workers:
                    raise InputError(
                        f"{key!r} is both a worker and a column about the firms; rename the worker"
                    )
        columns = _worker_columns(table, [names, budget, count], workers, source)
        for key in columns:
            if not workers and heading(key) in _FIRM_TERMS:
                cause = f"the column {key!r} seems to be a limit or a price, but would be read as a worker"
                advice = 'delete it, or list the "workers" in the game if it is one'
                raise InputError(f"{cause}; {advice}", f"line {table.header.line}")
        table = table.with_numbers_in([*columns.values(), budget, count])
        table.refuse_bare_rows([*columns.values(), budget, count])
        firms = []
        for key, row in table.named_rows(names).items():
            if any(heading(key) in labels for labels in _ROSTER.values()):
                cause = f"{key!r} seems to describe the workers, but would be read as a firm"
                raise InputError(f"{cause}; move it to a roster, or rename it", f"line {row.line}")
            values = {worker: table.amount(row, i) for worker, i in _filled(row, columns)}
            valuation: object
            if budget is not None:
                valuation = BudgetAdditive(values, table.amount(row, budget))
            else:
                valuation = Additive(values) if kind == "additive" else UnitDemand(values)
            firms.append(Firm(key, valuation, table.count(row, count, limits.FIRMS)))
        return firms, list(columns)


def parse_offers(source: Source) -> dict[str, dict[str, Number | None]]:
    """Firm → worker → salary, from a firm × worker table. An empty cell is no offer."""
    with within(file=source.name):
        table, names = _matrix(source, ())
        columns = _worker_columns(table, [names], (), source)
        table = table.with_numbers_in(columns.values())
        return {
            firm: {worker: table.read(row, i, table.notation.read) for worker, i in _filled(row, columns)}
            for firm, row in table.named_rows(names).items()
        }


def _filled(row: Row, columns: dict[str, int]) -> list[tuple[str, int]]:
    return [(key, i) for key, i in columns.items() if row.cell(i) not in BLANKS]


def _matrix(source: Source, workers: Collection[str]) -> tuple[Table, int]:
    """The table with a row a firm and a column a worker, and the column of the firms' names."""
    rows, delimiter = split_rows(source)
    widths = [len(row.cells) for row in rows if len(row.cells) > 1]
    if not widths:
        raise InputError("needs a row a firm and a column a worker, with the workers' names in the header")
    usual = median_low(widths)
    full = list(islice((i for i, row in enumerate(rows) if len(row.cells) >= usual), 3))
    # A title that holds the delimiter can be as wide as the header.
    headers = (i for i in full if i == full[0] or not any(map(is_numeric, rows[i].cells)))
    start = next((i for i in headers if not _FIRM.isdisjoint(map(heading, rows[i].cells))), full[0])
    corner, *labels = rows[start].cells
    with within(f"line {rows[start].line}"):
        if heading(corner) in _WORKER:
            raise InputError("has a row a worker, but needs a row a firm and a column a worker; transpose it")
        if len(labels) == 2 and heading(labels[0]) in _WORKER and heading(labels[1]) in _PRICE | {"salary"}:
            raise InputError("has a row a pair, but needs a row a firm and a column a worker; pivot it")
        numbers = all(is_numeric(label) and label not in workers for label in labels if label)
        if corner and heading(corner) not in _FIRM and numbers:
            raise InputError("is not a header, which is 'firm' and then a name for each worker's column")
    table = Table.below(start, rows, delimiter, source)
    _check_size(table, "firms", limits.FIRMS)
    table = without_summary_rows(table, source)
    named = [
        i for i, label in enumerate(table.header.cells) if heading(label) in _FIRM and label not in workers
    ]
    names = next((i for i in named if not table.holds_numbers(i)), named[0] if named else 0)
    if not all(is_numeric(row.cell(0)) or not row.cell(0) for row in table.rows):
        names = 0
    elif corner and not named:
        cause = f"the first column, {shown(corner)}, holds numbers; if they name the firms, call it firm"
        raise InputError(cause, f"line {table.header.line}")
    return table.with_numbers_in(set(range(len(labels) + 1)) - {names}), names


def _check_size(table: Table, rows: str, most: int) -> None:
    at_most(len(table.rows), most, rows)
    at_most(len(table.header.cells), limits.WORKER_ENTRIES, "columns")
    at_most(len(table.rows) * len(table.header.cells), limits.FILE_ENTRIES, "cells")


def parse_bids(source: Source, workers: Collection[str] = (), language: str = "xor") -> Game | None:
    """The auction in a table with a row a bid and a 0/1 column an item; None if it has no such header.

    `workers` are those that a game lists, if one names this table. In the `language` ``or``, a bidder's rows may
    win together unless they share a label in the column ``group``.
    """
    # Splitting a large file of another kind would only delay its refusal.
    lower = source.text.lower()
    if not any(label in lower for label in _PRICE):
        return None
    with within(file=source.name):
        rows, delimiter = split_rows(source)
        start = find_header(rows, _PRICE, _FIRM)
        if start is None or len(rows[start].cells) < 3:
            return None
        table = Table.below(start, rows, delimiter, source)
        _check_size(table, "bids", limits.BIDS)
        price = table.column(_PRICE)
        table = without_summary_rows(table, source, price=price)
        bidder = _bidder_column(table, source)
        for item in table.named_columns([bidder, price]):
            if item not in workers and heading(item) in _NOT_ITEMS:
                cause = f"a table of bids has a 0/1 column for each item, and {item!r} seems not to be one"
                raise InputError(f"{cause}; rename it if it is", f"line {table.header.line}")
        group = _group_column(table, workers) if language == "or" else None
        items = _worker_columns(table, [bidder, price, group], workers, source)
        table = table.with_numbers_in([price])
        bids: dict[str, list[Line]] = {}
        ids: dict[str, str] = {}
        empty, id_column = [], table.column(_FIRM_IDS)
        for row in table.rows:
            key, value = table.read(row, bidder, read_name), table.amount(row, price)
            if id_column != bidder and (own := row.cell(id_column)) and ids.setdefault(key, own) != own:
                cause = (
                    f"{key!r} has the ids {shown(ids[key])} and {shown(own)}; give each bidder its own name"
                )
                raise InputError(cause, f"line {row.line}")
            team = [item for item, i in items.items() if table.read(row, i, _ticked)]
            bids.setdefault(key, []).append(
                Line(row.line, team, value, table.read(row, group, _labels) if group is not None else ())
            )
            if not team:
                empty.append(row.line)
        note_empty_bids(empty, source, exclusive=language == "xor")
        # One bidder read as two could win twice. Only as short as A and a are such names likely to be meant.
        if alike := lookalikes(key for key in bids if len(key) > 2):
            line = next(row.line for row in table.rows if read_name(row.cell(bidder)) == alike[1])
            cause = f"the bidders {alike[0]!r} and {alike[1]!r} may be one; spell them alike, or rename one"
            raise InputError(cause, f"line {line}")
        valuation = net_of_empty_bid if language == "xor" else net_of_empty_bids
        firms = [Firm(key, valuation(own)) for key, own in bids.items()]
        return Game(list(items), firms, notes=source.notes)


def _group_column(table: Table, workers: Collection[str]) -> int | None:
    column = table.column(_GROUPS)
    if (label := table.header.cell(column)) in workers:
        cause = f"{label!r} is both a worker and the column of the bids' groups; rename the worker"
        raise InputError(cause, f"line {table.header.line}")
    return column


def _labels(cell: str) -> list[str]:
    labels = (label.strip() for label in re.split(r"[,;|+]", cell))
    return [read_name(label) for label in labels if label not in BLANKS]


def _bidder_column(table: Table, source: Source) -> int:
    column = _preferred_column(table, _FIRM - _FIRM_IDS, _FIRM_IDS)
    if column is not None:
        return column
    first = {row.cell(0).lower() for row in table.rows}
    if (
        first.issubset(_TICKS)
        or any(map(is_numeric, first))
        or heading(table.header.cell(0)) in _IDS | _REMARKS
    ):
        raise InputError("a table of bids needs a column named bidder", f"line {table.header.line}")
    source.note("the first column was taken to name the bidders")
    return 0


def _ticked(cell: str) -> bool:
    word = cell.lower()
    if word[1:2] in (".", ",") and word[2:] in ("0", "00"):
        word = word[0]
    if word not in _TICKS:
        raise InputError(f"must be 1 if the bid includes the item, and 0 if not, but is {shown(cell)}")
    return _TICKS[word]
