"""Tables with a row for each of an auction's own rules."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any
from unicodedata import normalize

from pspe.errors import InputError
from pspe.formats.cells import Row, is_percentage
from pspe.formats.headings import BLANKS, CLUB, WORKER, has_role, heading, plain
from pspe.formats.source import Source
from pspe.formats.tables.bundles import SEPARATOR, Bundles
from pspe.formats.tables.names import Names
from pspe.formats.tables.roles import Kind, Reading, read_table
from pspe.formats.tables.terms import holds_bid, share_reader
from pspe.game import Firm, Rule, Worker
from pspe.game.rules import BOUNDS, INCUMBENT
from pspe.validation import shown

_RULES = Kind(
    "rule",
    {
        "name": ("rule", "name"),
        "firms": (CLUB,),
        "workers": (f"{WORKER}|lot|product",),
        "measure": ("measured",),
        "each": ("each",),
        "min": ("min",),
        "max": ("max",),
        "min_share": ("min_share",),
        "max_share": ("max_share",),
        "min_winners": ("min_winners",),
        "max_winners": ("max_winners",),
    },
    marks="min|max|min_share|max_share|min_winners|max_winners",
    needs="needs a header with any of min, max, min share and max share",
    has="a rule has name, bidders, items, measure, each, min, max, min share, max share, min winners, max winners, "
    "notes, and the columns of the tables of items and of bidders",
)
_ALL = (*BLANKS, "*", "all", "any")

_Attributes = Mapping[str, Mapping[str, Any]]
"""The name of each firm, or of each worker → its attributes."""


def parse_rules(source: Source, firms: Sequence[Firm], workers: Sequence[Worker]) -> dict[int, Rule]:
    """Line → the rule on it. Further columns pick firms or workers by the attribute of the same heading."""
    sides: dict[str, _Attributes] = {
        "firms": {firm.name: firm.attributes for firm in firms},
        "workers": {
            w.name: {INCUMBENT: w.incumbent, **w.attributes} if w.incumbent else w.attributes for w in workers
        },
    }
    with source.reading():
        reading = read_table(source, _RULES)
        picking = _attribute_columns(reading, sides)
        reading.table = table = reading.table.with_numbers_in(reading[key] for key in BOUNDS)
        shares = {key: share_reader(reading, key) for key in BOUNDS if key.endswith("share")}
        readers = {side: Bundles(Names(entries)) for side, entries in sides.items()}
        rules = {}
        for row in table.rows:
            given: dict[str, Any] = {"name": row.cell(reading["name"]) or None}
            for key in (key for key in BOUNDS if holds_bid(row.cell(reading[key]), True)):
                # A percentage under min or max is a share.
                meant = f"{key}_share" if key not in shares and is_percentage(row.cell(reading[key])) else key
                given[meant] = shares[key](row) if key in shares else table.amount(row, reading[key])
            given["measure"] = table.read(row, reading["measure"], read_measure)
            given |= _winners(reading, row, given)
            given["each"] = table.read(row, reading["each"], read_each)
            for side, reader in readers.items():
                given[side] = _selection(reading, row, side, reader, picking[side])
            try:
                rules[row.line] = Rule(**given)
            except InputError as error:
                column = reading[error.place]
                raise type(error)(
                    error.cause, table.where(row) if column is None else table.place(row, column)
                ) from None
            if doubt := _doubt(rules[row.line]):
                source.warn(
                    f"{shown(given['name']) if given['name'] else 'the rule'} on line {row.line} {doubt}"
                )
        reading.finish()
        return rules


def _winners(reading: Reading, row: Row, given: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of a rule that a row states under headings such as ``Max carriers``. `given` are its other keys."""
    columns = {key: reading[f"{key}_winners"] for key in ("min", "max")}
    bounds = {key: reading.table.amount(row, i) for key, i in columns.items() if holds_bid(row.cell(i), True)}
    other_measure = row.cell(reading["measure"]) not in BLANKS and given["measure"] != "winners"
    if bounds and (other_measure or given.keys() & BOUNDS):
        cause = "limits both the number of winners and something else; give each limit a row of its own"
        raise InputError(cause, reading.table.where(row))
    return {"measure": "winners", **bounds} if bounds else {}


def _doubt(rule: Rule) -> str:
    """Why a row may not mean the rule that it was read as, or nothing."""
    if heading(rule.name or "") in ("total", "sum") and not (rule.firms or rule.workers or rule.each):
        return "was read as a rule; delete it if it is a sum"
    if any(0 < bound < 1 for bound in (rule.min, rule.max) if bound):
        return "has a bound below 1, which was read as an amount; for a share, write it with %"
    if rule.max_share is not None and rule.max_share < 1 and not rule.firms and rule.each in (None, "worker"):
        return "caps the share of all bidders together; to cap each, put bidder or pair in a column each"
    return ""


def _attribute_columns(reading: Reading, sides: Mapping[str, _Attributes]) -> dict[str, dict[str, int]]:
    """For the firms and for the workers: attribute → the column that picks by it."""
    keys = {
        side: {heading(key): key for own in entries.values() for key in own}
        for side, entries in sides.items()
    }
    picking: dict[str, dict[str, int]] = {side: {} for side in sides}
    for label, column in reading.others().items():
        having = [side for side in sides if heading(label) in keys[side]]
        if has_role(label, "remark|id") or not any(reading.table.cells(column)):
            continue
        if len(having) != 1:
            cause = (
                f"both bidders and items have {label!r}; rename it in one table"
                if having
                else f"unknown column {label!r}"
            )
            raise reading.refusal(label, column, cause)
        picking[having[0]][keys[having[0]][heading(label)]] = reading.use(column)
    return picking


def _selection(reading: Reading, row: Row, side: str, reader: Bundles, picking: Mapping[str, int]) -> Any:
    """Whom a row picks among the firms or the workers: names, attributes with their values, or None for all.

    The cell for the names may also pick by an attribute, as in ``Region = W``.
    """
    cell = row.cell(reading[side])
    values = {key: _values(row.cell(i)) for key, i in picking.items() if plain(row.cell(i)) not in _ALL}
    if cell not in reader.known and "=" in cell:
        key, _, written = cell.partition("=")
        return values | {key.strip(): _values(written)}
    if cell not in reader.known and plain(cell) in _ALL:
        return values or None
    if values:
        raise InputError(
            f"names {shown(cell)} and picks by {shown(next(iter(values)))} too; choose one",
            reading.table.where(row),
        )
    if side == "firms" and cell not in reader.known and plain(cell) in (INCUMBENT, f"{INCUMBENT}s"):
        return INCUMBENT
    return [*reading.table.read(row, reading[side], reader.read)]


def _values(cell: str) -> list[str]:
    """The values that an attribute may have. A slash is no separator here, as in ``Dry/Reefer``."""
    return [value.strip() for value in SEPARATOR.split(cell)[::2] if value.strip()]


def read_measure(cell: str) -> str:
    """What a rule counts, in the user's word for it. A rule that counts carriers counts the winners."""
    if heading(cell) in ("cost", "costs", "spend", "spending"):
        return "cost"
    if heading(cell) in ("winner", "winners") or has_role(cell, CLUB):
        return "winners"
    if cell in BLANKS or has_role(cell, "volume|count"):
        return "quantity"
    raise InputError(f"must be quantity, cost or winners, not {shown(cell)}")


def read_each(cell: str) -> str | None:
    """For what a rule holds apart, as in ``lane``, ``carrier`` or ``carrier and lane``."""
    words = [
        word
        for word in re.findall(r"\w+", normalize("NFKC", cell).lower())
        if word not in ("and", "x", "per", "each", "all")
    ]
    meant = {
        "firm" if has_role(x, CLUB) else "worker" if has_role(x, f"{WORKER}|lot|product") else x
        for x in words
    }
    if not meant <= {"firm", "worker", "pair"}:
        raise InputError(f"must be bidder, item or pair, not {shown(cell)}")
    return "pair" if len(meant) > 1 else next(iter(meant), None)
