"""From a game file's document to a `Game`."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from pspe import limits
from pspe.errors import InputError, suggestion, within
from pspe.formats.bids.bid_book import LANGUAGES
from pspe.formats.documents import check_version
from pspe.formats.json.schema import LEAGUE_KEYS, game_shape
from pspe.formats.linked import LinkedFiles
from pspe.formats.tables.column_limits import resolved
from pspe.game import Firm, Game, Worker
from pspe.scalars import read_at
from pspe.shapes import Link
from pspe.validation import whole
from pspe.valuations import FileContext, Limit
from pspe.valuations.coverage.degrees import top_out_degree

if TYPE_CHECKING:
    from pspe.formats.tables.rosters import WorkerTable


def build_game(
    document: object,
    files: LinkedFiles,
    notes: Iterable[str] = (),
    rules: Mapping[str, Any] | None = None,
    language: str | None = None,
) -> Game:
    """The game that `document` describes. The files that it names are read through `files`.

    `rules` take the place of those keys of its ``auction``, and `language` of the type of its file of bids.
    """
    check_version(document)
    return assemble_game(game_shape().read(document), files, notes, rules, language)


def assemble_game(
    fields: Mapping[str, Any],
    files: LinkedFiles,
    notes: Iterable[str] = (),
    rules: Mapping[str, Any] | None = None,
    language: str | None = None,
) -> Game:
    """The same, once the keys of the document are read."""
    context = FileContext(files)
    workers, firms, top = fields.get("workers"), fields["firms"], None
    auction = {**fields.get("auction", {}), **rules} if rules else fields.get("auction")
    table, reverse = firms if isinstance(firms, dict) else {}, (auction or {}).get("reverse")
    bids, league = table.get("type") in LANGUAGES, table.get("type") == "assignment"
    if language and not bids:
        raise InputError("is for a file of bids; here each firm's valuation has its own type", "language")
    with within("firms"):
        for key in () if league else sorted(table.keys() & LEAGUE_KEYS):
            raise InputError("goes only with the type assignment", key)
        tender = bids and files.is_tender(table) if reverse is None else reverse
        roster = files.roster(table) if league else None
    with within("workers"):
        if league and workers is not None:
            raise InputError("must be left out, since a table of the type assignment has a row for each")
        if isinstance(workers, dict) and "file" in workers:
            roster = files.roster(workers, tender=tender)
            workers = roster.workers()
        elif isinstance(workers, dict):
            for key in sorted(workers.keys() - {"top_out_degree"}):
                raise InputError("goes only with file", key)
            top = whole(workers["top_out_degree"], "top_out_degree", most=limits.WORKER_ENTRIES)
            workers = None
    counts = dict((w.name, w.count) if isinstance(w, Worker) else (w, 1) for w in workers or ())
    context.names = dict.fromkeys(counts)
    book = None
    with within("firms"):
        if bids:
            language = language or table["type"]
            book = files.bids(table, language, counts, reverse)
            if workers is None:
                workers = book.workers()
            firms = book.firms(language)
            if book.auction or book.reverse:
                auction = {**(auction or {}), "reverse": book.reverse}
        elif league and roster:
            from pspe.formats.tables.leagues import league_firms
            from pspe.formats.tables.limit_tables import limiting_columns

            # The columns that limits go by are no firm's ratings.
            roster.set_aside(limiting_columns(table.get("limits", []), files))
            firms, workers = league_firms(table, roster, files), roster.workers()
        elif table:
            firms, columns = files.values(table, table["type"], context.names)
            workers = columns if workers is None else workers
        else:
            firms = [
                read_at(f"[{i}]", partial(_firm, context, roster), entry) for i, entry in enumerate(firms)
            ]
        if "limits" in table:
            names = dict.fromkeys(w.name if isinstance(w, Worker) else w for w in workers or ())
            with within("limits"):
                firms = _limited(firms, table["limits"], names, roster, files)
    if roster:
        advice = ' (name the ratings as "column" to skip other figures)' if league else ""
        roster.refuse_unread(numbers="column" not in table, advice=advice)
    if book and counts:
        # After the roster's columns, since a supply that was not understood would be blamed on the bids.
        book.check(counts)
    if top is not None:
        with within("workers.top_out_degree"):
            workers = top_out_degree(valuations := {firm.name: firm.valuation for firm in firms}, top)
        firms = [replace(firm, valuation=valuations[firm.name]) for firm in firms]
    return Game(
        workers, firms, fields.get("description", ""), [*notes, *files.notes, *context.notes], auction
    )


def _limited(
    firms: list[Firm], given: Any, workers: Collection[str], roster: WorkerTable | None, files: LinkedFiles
) -> list[Firm]:
    """The firms of a table with their limits: one list for all, a list by name with ``*`` for all, or a table."""
    names, own = {firm.name for firm in firms}, dict[str, list[Limit]]()
    if isinstance(given, Link):
        from pspe.formats.tables.limit_tables import parse_limits

        own = parse_limits(files.source(given), names, workers, roster)
    elif isinstance(given, dict):
        for key, stated in given.items():
            if key != "*" and key not in names:
                raise InputError(f"the table has no {key!r}{suggestion(key, names)}")
            own[key] = read_at(key, partial(resolved, table=roster), stated)
    else:
        own["*"] = resolved(given, roster)
    return [
        replace(firm, limits=[*firm.limits, *own.get("*", ()), *own.get(firm.name, ())]) for firm in firms
    ]


def _firm(context: FileContext, roster: WorkerTable | None, entry: dict[str, Any]) -> Firm:
    family, given = entry["valuation"]
    valuation = read_at("valuation", partial(family.read, context=context), given)
    own = read_at("limits", partial(resolved, table=roster), entry.get("limits", ()))
    return Firm(entry["name"], valuation, entry.get("count", 1), own)
