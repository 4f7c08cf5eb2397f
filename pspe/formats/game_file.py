"""From a game file's document to a `Game`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from pspe import limits
from pspe.errors import InputError, suggestion, within
from pspe.formats.bid_book import LANGUAGES
from pspe.formats.documents import check_version
from pspe.formats.linked import LinkedFiles
from pspe.formats.schema import game_shape
from pspe.game import Firm, Game, Worker
from pspe.scalars import read_at
from pspe.validation import whole
from pspe.valuations import FileContext, Limit
from pspe.valuations.coverage.degrees import top_out_degree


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
    fields, context = game_shape().read(document), FileContext(files)
    workers, firms, top = fields.get("workers"), fields["firms"], None
    auction = {**fields.get("auction", {}), **rules} if rules else fields.get("auction")
    table, reverse = firms if isinstance(firms, dict) else {}, (auction or {}).get("reverse")
    bids = table.get("type") in LANGUAGES
    if language and not bids:
        raise InputError("is for a file of bids; here each firm's valuation has its own type", "language")
    with within("firms"):
        tender = bids and files.is_tender(table["file"]) if reverse is None else reverse
    with within("workers"):
        if isinstance(workers, dict) and "file" in workers:
            workers = files.roster(workers["file"], tender=tender)
        elif isinstance(workers, dict):
            top = whole(workers["top_out_degree"], "top_out_degree", most=limits.WORKER_ENTRIES)
            workers = None
    counts = dict((w.name, w.count) if isinstance(w, Worker) else (w, 1) for w in workers or ())
    context.names = dict.fromkeys(counts)
    with within("firms"):
        if bids:
            language = language or table["type"]
            book = files.bids(table["file"], language, counts, reverse)
            if workers is None:
                workers = book.workers()
            else:
                book.check(counts)
            firms = book.firms(language)
            if book.auction or book.reverse:
                auction = {**(auction or {}), "reverse": book.reverse}
        elif table:
            firms, columns = files.values(table["file"], table["type"], context.names)
            workers = columns if workers is None else workers
        else:
            firms = [read_at(f"[{i}]", partial(_firm, context), entry) for i, entry in enumerate(firms)]
        if "limits" in table:
            firms = _limited(firms, table["limits"])
    if top is not None:
        with within("workers.top_out_degree"):
            workers = top_out_degree(valuations := {firm.name: firm.valuation for firm in firms}, top)
        firms = [replace(firm, valuation=valuations[firm.name]) for firm in firms]
    return Game(
        workers, firms, fields.get("description", ""), [*notes, *files.notes, *context.notes], auction
    )


def _limited(firms: list[Firm], given: list[Limit] | dict[str, list[Limit]]) -> list[Firm]:
    """The firms of a table with their limits: one list for all, or a list by name, where ``*`` is for all."""
    own = given if isinstance(given, dict) else {"*": given}
    names = {firm.name for firm in firms}
    for key in sorted(own.keys() - names - {"*"}):
        raise InputError(f"the table has no {key!r}{suggestion(key, names)}", "limits")
    return [replace(firm, limits=[*own.get("*", ()), *own.get(firm.name, ())]) for firm in firms]


def _firm(context: FileContext, entry: dict[str, Any]) -> Firm:
    family, given = entry["valuation"]
    return Firm(**entry | {"valuation": read_at("valuation", partial(family.read, context=context), given)})
