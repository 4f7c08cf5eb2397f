"""From a game file's document to a `Game`.

The document's keys are read by `schema`. Here the files that it names are read, and the parts are put together.
The readers of tables are imported where they are needed, so that a small game file loads quickly.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from pspe import limits
from pspe.errors import InputError, suggestion, within
from pspe.formats.bids.bid_book import LANGUAGES, BidBook
from pspe.formats.documents import check_version
from pspe.formats.json.schema import CARD_KEYS, LEAGUE_KEYS, game_shape
from pspe.formats.linked import DECLARATIONS, LinkedFiles
from pspe.formats.source import Source
from pspe.formats.tables.column_limits import resolved
from pspe.formats.tables.names import Names
from pspe.game import Auction, Firm, Game, Worker
from pspe.scalars import read_at
from pspe.shapes import FILE_OPTIONS, Link
from pspe.validation import whole
from pspe.valuations import FileContext, Limit, Rates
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
    kind = _kind(table, language, reverse)
    bids, league = kind in ("xor", "or"), kind == "assignment"
    with within("firms"):
        # Prices a unit in a table of whole bids make it a rate card, if more than one unit is needed.
        per_unit = kind == "rates" or (bids and _says_rates(table, files, reverse, has_volumes=True))
        tender = per_unit or (bids and _has_costs(table, files)) if reverse is None else reverse
        roster = _roster(table, files, tender=False, volumes=False) if league else None
    with within("workers"):
        if league and workers is not None:
            raise InputError("must be left out, since a table of the type assignment has a row for each")
        if isinstance(workers, dict) and "file" in workers:
            roster = _roster(
                workers, files, tender=tender, volumes=per_unit or (tender and kind == "additive")
            )
            workers = roster.workers()
        elif isinstance(workers, dict):
            for key in sorted(workers.keys() - {"top_out_degree"}):
                raise InputError("goes only with file", key)
            top = whole(workers["top_out_degree"], "top_out_degree", most=limits.WORKER_ENTRIES)
            workers = None
    listed = [worker if isinstance(worker, Worker) else Worker(worker) for worker in workers or ()]
    counts = {worker.name: worker.count for worker in listed}
    known = Names(roster.rows, roster.lanes() if table else None) if roster and not league else Names(counts)
    context.names, book = known, None
    with within("firms"):
        if (
            bids
            and per_unit
            and _says_rates(table, files, reverse, has_volumes=any(n != 1 for n in counts.values()))
        ):
            kind, bids = "rates", False
        if kind == "rates":
            firms, workers = _rate_card(table, files, listed, known)
            auction = {**(auction or {}), "reverse": True}
        elif bids:
            book = _bid_book(table, files, counts, known, kind, reverse)
            workers = book.workers() if workers is None else workers
            firms = book.firms(kind)
            if book.auction or book.reverse:
                auction = {**(auction or {}), "reverse": book.reverse}
        elif league and roster:
            firms, workers = _league(table, roster, files), roster.workers()
        elif table:
            from pspe.formats.tables.grids import parse_values

            firms, found = parse_values(files.source(table), kind, listed, known, reverse)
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
        if (auction or {}).get("rules") or any(isinstance(firm.valuation, Rates) for firm in firms):
            workers = roster.with_attributes(workers or [])
        hint = ' (name the ratings as "column" to skip other figures)' if league else ""
        roster.finish(numbers="column" not in table, hint=hint)
    if kind == "rates":
        from pspe.formats.tables.rate_cards import check_incumbents

        check_incumbents(firms, workers or [], files.source(table))
    if book and counts:
        # After the roster's columns, since a supply that was not understood would be blamed on the bids.
        book.check(counts)
    if top is not None:
        with within("workers.top_out_degree"):
            workers = top_out_degree(valuations := {firm.name: firm.valuation for firm in firms}, top)
        firms = [replace(firm, valuation=valuations[firm.name]) for firm in firms]

    def game(keys: Mapping[str, Any] | None) -> Game:
        with within("auction"):
            checked = None if keys is None else Auction(**keys)
        return Game(
            workers, firms, fields.get("description", ""), [*notes, *context.notes, *files.notes], checked
        )

    if auction and isinstance(auction.get("rules"), Link):
        with within("auction.rules"):
            source = files.source(auction["rules"])
        return _under_rules(source, game, auction, firms, workers)
    return game(auction)


def _kind(table: Mapping[str, Any], language: str | None, reverse: bool | None) -> str:
    """The type of the table of firms, which is empty if there is none. Keys that do not go with it are refused."""
    if language and table.get("type") not in LANGUAGES:
        raise InputError("is for a file of bids; here each firm's valuation has its own type", "language")
    kind = language or table.get("type", "")
    if kind == "rates" and reverse is False:
        raise InputError("is false, but rates are the costs of a tender", "auction.reverse")
    with within("firms"):
        own = {"assignment": LEAGUE_KEYS, "rates": CARD_KEYS}
        for key in sorted(table.keys() & {*LEAGUE_KEYS, *CARD_KEYS} - own.get(kind, {}).keys()):
            types = " or ".join(name for name, keys in own.items() if key in keys)
            raise InputError(f"goes only with the type {types}", key)
    return kind


def _under_rules(
    source: Source, game: Callable[[Any], Game], auction: Mapping[str, Any], firms: list[Firm], workers: Any
) -> Game:
    """The `game` under the rules in a table. An error about one of them names its line."""
    from pspe.formats.tables.rule_tables import parse_rules

    people = game({**auction, "rules": ()}).workers if workers is None else workers
    rules = parse_rules(source, firms, [w if isinstance(w, Worker) else Worker(w) for w in people])
    try:
        return game({**auction, "rules": [*rules.values()]})
    except InputError as error:
        if not (found := re.match(r"auction\.rules\[(\d+)\]", error.place)):
            raise
        with source.reading():
            raise type(error)(error.cause, f"line {[*rules][int(found[1])]}") from None


def _roster(link: Mapping[str, Any], files: LinkedFiles, *, tender: bool, volumes: bool) -> WorkerTable:
    from pspe.formats.tables.rosters import WorkerTable

    return WorkerTable(files.source(link), tender=tender, volumes=volumes)


def _says_rates(
    link: Mapping[str, Any], files: LinkedFiles, reverse: bool | None, *, has_volumes: bool
) -> bool:
    from pspe.formats.auctions import is_rate_card

    return is_rate_card(files.source(link), reverse, has_volumes=has_volumes)


def _rate_card(
    table: Mapping[str, Any], files: LinkedFiles, listed: list[Worker], known: Names
) -> tuple[list[Firm], list[Worker]]:
    """The suppliers of a table of the type ``rates``, without their limits, and the items."""
    from pspe.formats.tables.rate_cards import parse_rate_card
    from pspe.formats.tables.suppliers import with_supplier_terms

    firms, workers = parse_rate_card(files.source(table), listed, known)
    return with_supplier_terms(firms, table, files.source, workers, known), workers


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
