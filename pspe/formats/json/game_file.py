"""From a game file's document to a `Game`.

The document's keys are read by `schema`. Here the files that it names are read, and the parts are put together.
The readers of tables are imported where they are needed, so that a small game file loads quickly.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from pspe import limits
from pspe.errors import InputError, suggestion, within
from pspe.formats.bids.bid_book import LANGUAGES, BidBook
from pspe.formats.documents import check_version
from pspe.formats.json.schema import LEAGUE_KEYS, game_shape
from pspe.formats.linked import DECLARATIONS, LinkedFiles
from pspe.formats.tables.column_limits import resolved
from pspe.formats.tables.names import Names
from pspe.game import Firm, Game, Worker
from pspe.scalars import read_at
from pspe.shapes import FILE_OPTIONS, Link
from pspe.validation import whole
from pspe.valuations import FileContext, Limit
from pspe.valuations.coverage.degrees import top_out_degree

if TYPE_CHECKING:
    from pspe.formats.tables.rosters import WorkerTable


def build_game(
    document: object, files: LinkedFiles, notes: Iterable[str] = (), rules: Mapping[str, Any] | None = None
) -> Game:
    """The game that `document` describes. The files that it names are read through `files`.

    `rules` are the keyword arguments of `pspe.load` that were given. They take the place of the document's own
    keys: those of its ``auction``, the type of its file of bids, and the declarations about its table.
    """
    check_version(document)
    fields, rules = game_shape().read(document), rules or {}
    if declarations := {key: rules[key] for key in DECLARATIONS if rules.get(key)}:
        part = next(
            (
                key
                for key in ("firms", "workers")
                if isinstance(fields.get(key), dict) and "file" in fields[key]
            ),
            None,
        )
        if part is None:
            key = next(iter(declarations))
            raise InputError(
                f'is for a table of firms or workers; in a game file, put "{key}" beside "file"', key
            )
        for key, given in declarations.items():
            fields[part][key] = given if key == "range" else fields[part].get(key, {}) | given
    return assemble_game(fields, files, notes, auction_keys(rules), rules.get("language"))


def auction_keys(rules: Mapping[str, Any]) -> dict[str, Any]:
    """Those keyword arguments of `pspe.load` that are keys of an auction."""
    return {key: rule for key, rule in rules.items() if key not in ("language", *FILE_OPTIONS)}


def assemble_game(
    fields: Mapping[str, Any],
    files: LinkedFiles,
    notes: Iterable[str] = (),
    rules: Mapping[str, Any] | None = None,
    language: str | None = None,
) -> Game:
    """The game in a document whose keys are read. `rules` replace those keys of its auction."""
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
        tender = bids and _has_costs(table, files) if reverse is None else reverse
        roster = _roster(table, files, tender=False) if league else None
    with within("workers"):
        if league and workers is not None:
            raise InputError("must be left out, since a table of the type assignment has a row for each")
        if isinstance(workers, dict) and "file" in workers:
            roster = _roster(workers, files, tender=tender)
            workers = roster.workers()
        elif isinstance(workers, dict):
            for key in sorted(workers.keys() - {"top_out_degree"}):
                raise InputError("goes only with file", key)
            top = whole(workers["top_out_degree"], "top_out_degree", most=limits.WORKER_ENTRIES)
            workers = None
    listed = [worker if isinstance(worker, Worker) else Worker(worker) for worker in workers or ()]
    counts = {worker.name: worker.count for worker in listed}
    context.names = known = Names(counts, roster.lanes() if roster and table and not league else None)
    book = None
    with within("firms"):
        if bids:
            book = _bid_book(table, files, counts, known, language or table["type"], reverse)
            workers = book.workers() if workers is None else workers
            firms = book.firms(language or table["type"])
            if book.auction or book.reverse:
                auction = {**(auction or {}), "reverse": book.reverse}
        elif league and roster:
            firms, workers = _league(table, roster, files), roster.workers()
        elif table:
            from pspe.formats.tables.grids import parse_values

            firms, found = parse_values(files.source(table), table["type"], listed, known, reverse)
            workers = [] if workers == [] else found
        else:
            firms = [
                read_at(f"[{i}]", partial(_firm, context, roster), entry) for i, entry in enumerate(firms)
            ]
        if "limits" in table:
            names = Names(w.name if isinstance(w, Worker) else w for w in workers or ())
            with within("limits"):
                firms = _limited(firms, table["limits"], names, roster, files)
    if roster:
        hint = ' (name the ratings as "column" to skip other figures)' if league else ""
        roster.finish(numbers="column" not in table, hint=hint)
    if book and counts:
        # After the roster's columns, since a supply that was not understood would be blamed on the bids.
        book.check(counts)
    if top is not None:
        with within("workers.top_out_degree"):
            workers = top_out_degree(valuations := {firm.name: firm.valuation for firm in firms}, top)
        firms = [replace(firm, valuation=valuations[firm.name]) for firm in firms]
    return Game(
        workers, firms, fields.get("description", ""), [*notes, *context.notes, *files.notes], auction
    )


def _roster(link: Mapping[str, Any], files: LinkedFiles, *, tender: bool) -> WorkerTable:
    from pspe.formats.tables.rosters import WorkerTable

    return WorkerTable(files.source(link), tender=tender)


def _has_costs(link: Mapping[str, Any], files: LinkedFiles) -> bool:
    from pspe.formats.tables.bid_tables import has_costs

    return has_costs(files.source(link))


def _bid_book(
    link: Mapping[str, Any],
    files: LinkedFiles,
    counts: Mapping[str, int],
    known: Names,
    language: str,
    reverse: bool | None,
) -> BidBook:
    """The bids in the file that a game names, which must hold some."""
    from pspe.formats.auctions import read_bids
    from pspe.formats.tables.bid_tables import no_bids

    source = files.source(link)
    if (book := read_bids(source, counts, known, language, reverse)) is None:
        raise InputError(no_bids(source), file=source.name)
    return book


def _league(table: Mapping[str, Any], players: WorkerTable, files: LinkedFiles) -> list[Firm]:
    """The firms of a table of the type ``assignment``, without their limits."""
    from pspe.formats.tables.leagues import league_firms
    from pspe.formats.tables.limit_tables import limiting_columns

    given = table.get("limits", [])
    # The columns that limits go by are no firm's ratings.
    for label in limiting_columns(files.source(given) if isinstance(given, Link) else given):
        if players.find(label) is not None:
            players.use(label)
    return league_firms(table, players, files.source)


def _limited(
    firms: list[Firm], given: Any, workers: Names, roster: WorkerTable | None, files: LinkedFiles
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
    """A firm that the document spells out. Its family reads its valuation."""
    family, given = entry["valuation"]
    valuation = read_at("valuation", partial(family.read, context=context), given)
    own = read_at("limits", partial(resolved, table=roster), entry.get("limits", ()))
    return Firm(entry["name"], valuation, entry.get("count", 1), own, entry.get("attributes", {}))
