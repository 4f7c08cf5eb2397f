"""Firms with positions, from a table with a row a worker.

A worker has a position and a rating, a position and a rating for each firm, or a rating in each position.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from pspe import limits
from pspe.errors import InputError, suggestion, within
from pspe.formats.cells import Row
from pspe.formats.linked import LinkedFiles
from pspe.formats.source import Source, at_most
from pspe.formats.tables.columns import listing, mattering, note_unused, refuse_unknown
from pspe.formats.tables.headings import CLUB, FIRM_TERMS, LEAST, MOST, POSITION, RATING, ROSTER, SCALE, SEATS
from pspe.formats.tables.rosters import WorkerTable, parts
from pspe.formats.tables.table import BLANKS, Table, find_header, heading, split_rows
from pspe.formats.tables.totals import summary_columns, without_summary_rows
from pspe.formats.unread import is_particular, is_term
from pspe.game import Firm
from pspe.scalars import read_name
from pspe.shapes import Link
from pspe.validation import Number, exact, loosely, number, shown, whole
from pspe.valuations import Assignment, Limit, Position

_Values = dict[str, Number]


@dataclass
class _Club:
    seats: dict[str, int] = field(default_factory=dict)
    count: int = 1
    scale: Number = 1
    limits: list[Limit] = field(default_factory=list)


def league_firms(given: Mapping[str, Any], players: WorkerTable, files: LinkedFiles) -> list[Firm]:
    """The firms of a table of the type ``assignment``. `given` are its keys in the game file."""
    with players.source.reading():
        column = players.table.column(POSITION)
    cells = [row.cell(column) for row in players.rows.values()]
    words = (
        [*players.unused()] if column is None else [*cells, *(part for cell in cells for part in parts(cell))]
    )
    seats, clubs = _clubs(given, set(map(loosely, words)), files)
    positions = list(dict.fromkeys([*seats, *(key for club in clubs.values() for key in club.seats)]))
    if not positions:
        raise InputError(
            'is required: the seats of each, as in {"keeper": 2, "back": 6}, or a table', "positions"
        )
    if column is None:
        if "column" in given:
            raise InputError("is for a table with a column position", "column")
        own, common = {}, _by_position(players, positions)
    else:
        playing = _playing(players, players.use(players.table.header.cell(column)), positions)
        ratings = _ratings(players, given.get("column"), clubs, alike="count" in given)
        tables = {
            club: {key: {j: values[j] for j in playing[key] if j in values} for key in positions}
            for club, values in ratings.items()
        }
        common, own = tables.pop("", {}), tables
    if "count" in given:
        clubs = {"firm": _Club(count=whole(given["count"], "count", most=limits.FIRMS))}
    if not (clubs := clubs or {key: _Club() for key in own}):
        raise InputError(
            'needs "count", the number of firms, or their "names", since all rate the workers alike'
        )
    at_most(len(clubs) * len(players.rows), limits.FILE_ENTRIES, "pairs of a firm and a worker")
    return [_firm(key, club, seats | club.seats, own.get(key, common)) for key, club in clubs.items()]


def _firm(key: str, club: _Club, seats: Mapping[str, int], values: Mapping[str, _Values]) -> Firm:
    def scaled(own: _Values) -> _Values:
        return (
            own if club.scale == 1 else {j: number(exact(x) * exact(club.scale), "") for j, x in own.items()}
        )

    positions = [Position(position, count, scaled(values[position])) for position, count in seats.items()]
    return Firm(key, Assignment(positions), club.count, club.limits)


def _clubs(
    given: Mapping[str, Any], known: set[str], files: LinkedFiles
) -> tuple[dict[str, int], dict[str, _Club]]:
    """The seats that all firms have, and the firms that are named. `known` may be positions."""
    names, seats, clubs = given.get("names", ()), given.get("positions", {}), dict[str, _Club]()
    with within("positions"):
        if isinstance(seats, Link):
            seats, clubs = _parse_seats(files.source(seats), known)
        seats = {key: whole(count, key, least=0) for key, count in seats.items()}
    with within("names"):
        if names and clubs:
            raise InputError("does not go with a table of positions that names the firms itself")
        if isinstance(names, Link):
            clubs = _parse_clubs(files.source(names), known)
        elif len(set(names)) < len(names):
            raise InputError("has a firm twice")
        elif names:
            clubs = {key: _Club() for key in names}
    spelt = {loosely(key): key for key in seats}
    for club in clubs.values():
        respelt = {spelt.setdefault(loosely(key), key): count for key, count in club.seats.items()}
        # Two spellings at one firm are left to be refused.
        club.seats = respelt if len(respelt) == len(club.seats) else club.seats
    if clubs and "count" in given:
        raise InputError("is for firms without names; a table of firms may have a column count", "count")
    return seats, clubs


def _seats(table: Table, row: Row, column: int | None) -> int:
    return table.read(row, column, lambda text: whole(table.notation.read(text), "", least=0))


def _parse_seats(source: Source, known: set[str]) -> tuple[dict[str, int], dict[str, _Club]]:
    """From a row a position, with its seats and perhaps the firm that has them; or else from a row a firm."""
    with source.reading():
        rows, delimiter = split_rows(source)
        start = find_header(rows, POSITION, SEATS | CLUB)
        if start is None or len(rows[start].cells) < 2:
            return {}, _parse_clubs(source, known)
        table = Table.below(start, rows, delimiter, source)
        position, firm = table.column(POSITION), table.column(CLUB - {"name"})
        if (count := table.preferred(SEATS, MOST)) is None:
            raise InputError("needs a column seats beside the positions", f"line {table.header.line}")
        table = without_summary_rows(table.with_numbers_in([count]), source)
        _refuse_others(table, [position, firm, count], "a position has only seats and a firm", source)
        clubs: dict[str, _Club] = {}
        for row in table.rows:
            club = clubs.setdefault(table.read(row, firm, read_name) if row.cell(firm) else "*", _Club())
            if (key := table.read(row, position, read_name)) in club.seats:
                raise InputError(f"has the position {key!r} again", f"line {row.line}")
            club.seats[key] = _seats(table, row, count)
        return clubs.pop("*", _Club()).seats, clubs


def _parse_clubs(source: Source, known: set[str]) -> dict[str, _Club]:
    """From a row a firm, with any of count, scale, min and max, and a column of seats for each position."""
    with source.reading():
        rows, delimiter = split_rows(source)
        headers = (i for i, row in enumerate(rows) if not known.isdisjoint(map(loosely, row.cells[1:])))
        if (start := find_header(rows, CLUB, {*known, *MOST, *LEAST, *SCALE})) is None:
            start = next(headers, None)
        if start is None:
            raise InputError("needs a header with the column firm, or with position and seats")
        table = without_summary_rows(Table.below(start, rows, delimiter, source), source)
        at_most(len(table.rows), limits.FIRMS, "firms")
        names = table.preferred(CLUB - {"name"}, {"name"}) or 0
        count, scale, least, most = terms = [*map(table.column, (ROSTER["count"], SCALE, LEAST, MOST))]
        columns = {key: i for key, i in table.named_columns([names, *terms]).items() if loosely(key) in known}
        has = "a firm has only count, scale, min, max, and seats under a position that some worker has"
        _refuse_others(table, [names, *terms, *columns.values()], has, source)
        table, clubs = table.with_numbers_in([*terms, *columns.values()]), {}
        for key, row in table.named_rows(names).items():
            low, high = (None if row.cell(i) in BLANKS else table.amount(row, i) for i in (least, most))
            if low is not None and high is not None and low > high:
                raise InputError(f"the minimum {low} is above the maximum {high}", f"line {row.line}")
            clubs[key] = _Club(
                {label: _seats(table, row, i) for label, i in columns.items() if row.cell(i) not in BLANKS},
                table.count(row, count, limits.FIRMS),
                table.amount(row, scale, 1),
                [] if low is None and high is None else [Limit(min=low, max=high)],
            )
        return clubs


def _refuse_others(table: Table, used: list[int | None], has: str, source: Source) -> None:
    unused = table.named_columns(used)
    refuse_unknown(mattering(unused, table), has, table, source)
    note_unused(unused, source)


def _by_position(players: WorkerTable, positions: list[str]) -> dict[str, _Values]:
    for key in positions:
        if players.find(key) is None:
            cause = f"needs a column position, or a column of ratings for each position, such as {key!r}"
            raise InputError(cause, file=players.source.name)
    return dict(zip(positions, players.amounts(positions), strict=True))


def _playing(players: WorkerTable, column: int, positions: list[str]) -> dict[str, list[str]]:
    """Position → those who can fill it."""
    spelt, playing = dict[str, str](), {key: list[str]() for key in positions}
    for key in positions:
        if spelt.setdefault(loosely(key), key) != key:
            raise InputError(
                f"{spelt[loosely(key)]!r} and {key!r} are one position; spell it alike", "positions"
            )

    def read(cell: str) -> set[str]:
        words = [cell] if loosely(cell) in spelt else parts(cell.strip("[]").replace("'", ""))
        for word in words or [""]:
            if loosely(word) not in spelt:
                hint = suggestion(word, positions) or f"; the positions are {', '.join(positions)}"
                raise InputError(
                    f"the position {shown(word)} has no seats, not even 0{hint}" if word else "is empty"
                )
        return {spelt[loosely(word)] for word in words}

    with players.source.reading():
        for worker, row in players.rows.items():
            for key in players.table.read(row, column, read):
                playing[key].append(worker)
    if empty := [key for key, own in playing.items() if not own]:
        players.source.note(f"nobody has the position(s) {listing(empty)}")
    return playing


def _ratings(
    players: WorkerTable, wanted: str | None, clubs: Collection[str], *, alike: bool
) -> dict[str, _Values]:
    """Firm → worker → rating. The one under ``""`` is for the firms that have no column."""
    table, source, unused = players.table, players.source, players.unused()
    with source.reading():
        common = wanted or table.header.cell(table.preferred({"rating", "ratings"}, RATING))
        columns = {key: key for key in clubs if key in unused or players.find(key) in unused.values()}
        if not (common or clubs or alike):
            found = {key: i for key, i in unused.items() if _rates(players, key, i)}
            totals = summary_columns(table, found, (), source)
            columns = {key: key for key in found if key not in totals}
            players.set_aside(totals)
            source.note(f"read as each firm's ratings: {listing(columns)}")
        bare = [key for key in clubs if key not in columns]
        if not common and (bare or not columns):
            cause = f"needs a column rating, or one for each firm{f', such as {bare[0]!r}' if bare else ''}"
            raise InputError(f'{cause}; "column" beside "file" names another', f"line {table.header.line}")
    if common and (bare or not columns):
        columns[""] = common
    ratings = dict(zip(columns, players.amounts(columns.values()), strict=True))
    with source.reading():
        for worker, row in players.rows.items() if "" in ratings else ():
            if worker not in ratings[""]:
                raise InputError(f"{worker!r} has no {common}; write 0 if that is meant", f"line {row.line}")
    return ratings


def _rates(players: WorkerTable, label: str, column: int) -> bool:
    """Whether a column holds a firm's ratings. A club may well be called Club B or Town Centre."""
    first = label.split()[0]
    about = is_term(label) or heading(label) in FIRM_TERMS or label.lower().endswith("note")
    particular = is_particular(label) and len(label) > 1 and is_particular(first) and len(first) > 1
    particular |= label == "#" or heading(label) in ("playerid", "workerid")
    return players.table.holds_numbers(column) and not (about or particular)
