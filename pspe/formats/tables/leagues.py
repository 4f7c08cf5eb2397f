"""Firms with positions, from a table with a row a worker, and perhaps tables of the firms and of their seats.

A worker has a position and a rating, a position and a rating for each firm, or a rating in each position.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from pspe import limits
from pspe.errors import InputError, suggestion, within
from pspe.formats.cells import Row
from pspe.formats.headings import BLANKS, CLUB, TERMS, has_role, heading, is_particular, is_term, plain, spelt
from pspe.formats.source import Source, at_most
from pspe.formats.tables.declarations import listing
from pspe.formats.tables.delimited import head_rows
from pspe.formats.tables.finding import find_header
from pspe.formats.tables.outliers import VERY_FAR, out_of_scale
from pspe.formats.tables.roles import Kind, read_table
from pspe.formats.tables.rosters import WorkerTable
from pspe.formats.tables.seats import Positions
from pspe.formats.tables.terms import size_limits
from pspe.formats.tables.totals import summary_columns, without_summary_rows
from pspe.game import Firm
from pspe.scalars import lookalikes, read_name
from pspe.shapes import Link
from pspe.validation import Number, exact, number, shown, whole
from pspe.valuations import Assignment, Limit, Position

_Values = dict[str, Number]

_SEATS = Kind(
    "position",
    {"position": ("position",), "firm": (CLUB,), "seats": ("seats|count", "max")},
    marks="position",
    has="a position has only seats and a firm",
)
_CLUBS = Kind(
    "firm",
    {"firm": (CLUB, "name"), "count": ("count",), "scale": ("scale",), "min": ("min",), "max": ("max",)},
    needs="needs a header with the column firm, or with position and seats",
    has="a firm has only count, scale, min, max, and seats under a position that some worker has",
)


@dataclass
class _Club:
    """What the game says of one firm, besides its ratings. Its `seats` replace or add to those of all."""

    seats: dict[str, int] = field(default_factory=dict)
    count: int = 1
    scale: Number = 1
    limits: list[Limit] = field(default_factory=list)


def league_firms(
    given: Mapping[str, Any], players: WorkerTable, opened: Callable[[Link], Source]
) -> list[Firm]:
    """The firms of a table of the type ``assignment``.

    `given` are its keys in the game file, and `opened` gives the source of a table that one of them names.
    """
    with players.source.reading():
        column = players.table.column(spelt("position"))
    cells = [*players.unused()] if column is None else [*dict.fromkeys(players.table.cells(column))]
    seats, clubs = _clubs(given, Positions(cells), opened)
    positions = list(dict.fromkeys([*seats, *(key for club in clubs.values() for key in club.seats)]))
    if not positions:
        raise InputError(
            'is required: the seats of each, as in {"keeper": 2, "back": 6}, or a table', "positions"
        )
    if alike := lookalikes(positions, plain):
        raise InputError(f"{alike[0]!r} and {alike[1]!r} are one position; spell it alike", "positions")
    if column is None:
        if "column" in given:
            raise InputError("is for a table with a column position", "column")
        own, common = {}, _by_position(players, positions)
        playing: Mapping[str, Collection[str]] = common
    else:
        playing = _playing(players, players.reading.use(column, "position"), positions)
        ratings = _ratings(players, given.get("column"), clubs, alike="count" in given)
        own = {
            club: {key: {j: values[j] for j in playing[key] if j in values} for key in positions}
            for club, values in ratings.items()
        }
        common = own.pop("", {})
    if "count" in given:
        clubs = {"firm": _Club(count=whole(given["count"], "count", most=limits.FIRMS))}
    if not (clubs := clubs or {key: _Club() for key in own}):
        raise InputError(
            'needs "count", the number of firms, or their "names", since all rate the workers alike'
        )
    at_most(len(clubs) * len(players.rows), limits.FILE_ENTRIES, "pairs of a firm and a worker")
    wanted = {key for club in clubs.values() for key, count in (seats | club.seats).items() if count}
    if empty := [key for key in positions if key in wanted and not playing[key]]:
        players.source.warn(
            f"nobody has the position(s) {listing(empty)}, so those seats stay empty. Name a seat as the workers' "
            "positions are named, and one that is open to several as in 'DF/MF'"
        )
    return [_firm(key, club, seats | club.seats, own.get(key, common)) for key, club in clubs.items()]


def _firm(key: str, club: _Club, seats: Mapping[str, int], values: Mapping[str, _Values]) -> Firm:
    """A club with these seats, whose ratings for each position are multiplied by its scale."""

    def scaled(own: _Values) -> _Values:
        return (
            own if club.scale == 1 else {j: number(exact(x) * exact(club.scale), "") for j, x in own.items()}
        )

    positions = [Position(position, count, scaled(values[position])) for position, count in seats.items()]
    return Firm(key, Assignment(positions), club.count, club.limits)


def _clubs(
    given: Mapping[str, Any], played: Positions, opened: Callable[[Link], Source]
) -> tuple[dict[str, int], dict[str, _Club]]:
    """The seats that all firms have, and the firms that are named."""
    names, seats, clubs = given.get("names", ()), given.get("positions", {}), dict[str, _Club]()
    with within("positions"):
        if isinstance(seats, Link):
            seats, clubs = _parse_seats(opened(seats), played)
        seats = {key: whole(count, key, least=0) for key, count in seats.items()}
    with within("names"):
        if names and clubs:
            raise InputError("does not go with a table of positions that names the firms itself")
        if isinstance(names, Link):
            clubs = _parse_clubs(opened(names), played)
        elif len(set(names)) < len(names):
            raise InputError("has a firm twice")
        elif names:
            clubs = {key: _Club() for key in names}
    spelling = {plain(key): key for key in seats}
    for club in clubs.values():
        respelt = {spelling.setdefault(plain(key), key): count for key, count in club.seats.items()}
        # Two spellings at one firm are left to be refused.
        club.seats = respelt if len(respelt) == len(club.seats) else club.seats
    if clubs and "count" in given:
        raise InputError("is for firms without names; a table of firms may have a column count", "count")
    return seats, clubs


def _parse_seats(source: Source, played: Positions) -> tuple[dict[str, int], dict[str, _Club]]:
    """The seats of all and those of each firm, from a row a position. A table with a row a firm will do too."""
    with source.reading():
        rows = head_rows(source)
        if (start := _SEATS.header(rows)) is None or len(rows[start].cells) < 2:
            return {}, _parse_clubs(source, played)
        reading = read_table(source, _SEATS)
        position, firm, count = reading["position"], reading["firm"], reading["seats"]
        if count is None:
            raise InputError("needs a column seats beside the positions", f"line {reading.table.header.line}")
        reading.table = table = without_summary_rows(reading.table.with_numbers_in([count]), source)
        reading.finish()
        clubs: dict[str, _Club] = {}
        for row in table.rows:
            club = clubs.setdefault(table.read(row, firm, read_name) if row.cell(firm) else "*", _Club())
            if (key := table.read(row, position, read_name)) in club.seats:
                raise InputError(f"has the position {key!r} again", f"line {row.line}")
            club.seats[key] = table.read(
                row, count, lambda text: whole(table.notation.read(text), "", least=0)
            )
        return clubs.pop("*", _Club()).seats, clubs


def _parse_clubs(source: Source, played: Positions) -> dict[str, _Club]:
    """The firms in a table with a row for each, and a column of seats for any position."""

    def header(rows: list[Row]) -> int | None:
        start = find_header(rows, spelt(f"{CLUB}|name"), {*played.played, *spelt("max|min|scale")})
        seated = (i for i, row in enumerate(rows) if any(map(played.is_seat, filter(None, row.cells[1:]))))
        return next(seated, None) if start is None else start

    with source.reading():
        reading = read_table(source, _CLUBS, header)
        reading.table = without_summary_rows(reading.table, source)
        at_most(len(reading.table.rows), limits.FIRMS, "firms")
        if reading["firm"] is None and (
            0 in reading.meanings or played.is_seat(reading.table.header.cell(0))
        ):
            raise InputError(_CLUBS.needs, f"line {reading.table.header.line}")
        names = reading.use(reading["firm"] or 0, "firm")
        columns = {key: reading.use(i, "seats") for key, i in reading.others().items() if played.is_seat(key)}
        reading.finish()
        table = reading.table.with_numbers_in(reading.meanings.keys() - {names})
        clubs = {
            key: _Club(
                {
                    label: table.count(row, i, None, 0)
                    for label, i in columns.items()
                    if row.cell(i) not in BLANKS
                },
                table.count(row, reading["count"], limits.FIRMS),
                table.amount(row, reading["scale"], 1),
                size_limits(table, row, reading["min"], reading["max"]),
            )
            for key, row in table.named_rows(names).items()
        }
        figures: list[tuple[str, str, Number]] = [(key, "", club.scale) for key, club in clubs.items()]
        if columns:
            figures = [(key, seat, n) for key, club in clubs.items() for seat, n in club.seats.items()]
        reading.single_out(clubs, "a firm", out_of_scale(figures, VERY_FAR))
        return clubs


def _open_seats(players: WorkerTable, played: Positions, seats: Collection[str]) -> dict[str, set[str]]:
    """Seat → the positions that can fill it. Where the seat's name does not spell them out, the user is told."""
    open_to = {key: played.open_to(key) for key in seats}
    for key, words in open_to.items():
        filling = [spelling for word, spelling in played.played.items() if word in words]
        if not {*map(plain, filling)} <= {*map(plain, played.split(key))}:
            tell = players.source.warn if played.is_guessed(key) else players.source.note
            tell(
                f"the seats {key!r} are open to {listing(filling)}; to choose others, name them as in 'DF/MF'"
            )
    return open_to


def _by_position(players: WorkerTable, seats: list[str]) -> dict[str, _Values]:
    """Seat → worker → rating, from a column for each position. A seat that is open to several takes the best."""
    headed = [key for key in seats if players.find(key) is not None]
    every = Positions(players.unused(), seats)
    named = {
        word
        for key in seats
        if key not in headed and not every.is_guessed(key)
        for word in every.open_to(key)
    }
    played = Positions([*headed, *(label for label in players.unused() if plain(label) in named)], seats)
    columns = {key: [key] for key in headed}
    for key, words in _open_seats(players, played, [key for key in seats if key not in headed]).items():
        columns[key] = [label for word, label in played.played.items() if word in words]
        if not columns[key]:
            cause = f"needs a column position, or a column of ratings for each position, such as {key!r}"
            raise InputError(cause, file=players.source.name)
    labels = list(dict.fromkeys(label for own in columns.values() for label in own))
    ratings = dict(zip(labels, _read_ratings(players, labels), strict=True))
    return {
        key: {
            j: max(rated)
            for j in players.rows
            if (rated := [ratings[x][j] for x in columns[key] if j in ratings[x]])
        }
        for key in seats
    }


def _playing(players: WorkerTable, column: int, seats: list[str]) -> dict[str, list[str]]:
    """Seat → the workers who can fill it."""
    played = Positions(dict.fromkeys(players.table.cells(column)), seats)
    open_to, playing = _open_seats(players, played, seats), {key: list[str]() for key in seats}
    seated = set[str]().union(*open_to.values())

    @cache
    def read(cell: str) -> list[str]:
        for word in played.split(cell):
            if not word or plain(word) not in seated:
                hint = suggestion(word, seats) or f"; the positions are {', '.join(seats)}"
                raise InputError(
                    f"the position {shown(word)} has no seats, not even 0{hint}" if word else "is empty"
                )
        return [key for key in seats if not open_to[key].isdisjoint(map(plain, played.split(cell)))]

    with players.source.reading():
        for worker, row in players.rows.items():
            for key in players.table.read(row, column, read):
                playing[key].append(worker)
    return playing


def _ratings(
    players: WorkerTable, wanted: str | None, clubs: Collection[str], *, alike: bool
) -> dict[str, _Values]:
    """Firm → worker → rating. The one under ``""`` is for the firms that have no column."""
    table, source, unused = players.table, players.source, players.unused()
    with source.reading():
        rated = table.column(spelt("rating"))
        common = wanted or table.header.cell(table.column(spelt("grade")) if rated is None else rated)
        columns = {key: key for key in clubs if key in unused or players.find(key) in unused.values()}
        if not (common or clubs or alike):
            found = {key: i for key, i in unused.items() if _rates(players, key, i)}
            players.reading.skipped += (totals := summary_columns(table, found, source.kept, source))
            columns = {key: key for key in found if key not in totals}
        bare = [key for key in clubs if key not in columns]
        if not common and (bare or not columns):
            cause = f"needs a column rating, or one for each firm{f', such as {bare[0]!r}' if bare else ''}"
            raise InputError(f'{cause}; "column" beside "file" names another', f"line {table.header.line}")
    if common and (bare or not columns):
        columns[""] = common
    ratings = dict(zip(columns, _read_ratings(players, columns.values()), strict=True))
    if not (common or clubs):
        doubts = out_of_scale((key, j, x) for key, own in ratings.items() for j, x in own.items())
        players.reading.single_out(columns, "a firm", doubts, axis="column", by_words=True)
    with source.reading():
        for worker, row in players.rows.items() if "" in ratings else ():
            if worker not in ratings[""]:
                raise InputError(f"{worker!r} has no {common}; write 0 if that is meant", f"line {row.line}")
    return ratings


def _read_ratings(players: WorkerTable, labels: Collection[str]) -> list[_Values]:
    """Worker → rating for each of these columns.

    A negative rating becomes 0. That changes no team's value, since a firm may leave any seat empty.
    """
    for label in labels:
        if (column := players.find(label)) is not None:
            players.reading.use(column, "rating")
    ratings = players.amounts(labels, signed=True)
    if negative := list(dict.fromkeys(j for own in ratings for j, x in own.items() if x < 0)):
        players.source.note(
            f"a negative rating counts as 0, since a seat may stay empty: {listing(negative, 3)}"
        )
    doubts = out_of_scale(((j, k, x) for k, own in enumerate(ratings) for j, x in own.items()), VERY_FAR)
    players.reading.single_out(doubts, "a worker", doubts)
    return [{j: max(x, 0) for j, x in own.items()} for own in ratings] if negative else ratings


def _rates(players: WorkerTable, label: str, column: int) -> bool:
    """Whether a column holds a firm's ratings. A club may well be called Club B or Town Centre."""
    first = label.split()[0]
    about = is_term(label) or has_role(label, f"{TERMS}|vacancies|measure") or label.lower().endswith("note")
    particular = is_particular(label) and len(label) > 1 and is_particular(first) and len(first) > 1
    particular |= label == "#" or heading(label) in ("playerid", "workerid")
    return players.table.holds_numbers(column) and (label in players.source.kept or not (about or particular))
