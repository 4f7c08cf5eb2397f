"""The tables that go with a rate card: of the suppliers themselves, of their packages, and of their rebates."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from statistics import median
from typing import Any

from pspe.errors import InputError, suggestion, within
from pspe.formats.cells import Row
from pspe.formats.headings import CLUB, PRICES, has_role, is_per_unit
from pspe.formats.source import Source
from pspe.formats.tables.bundles import Bundles, group_labels
from pspe.formats.tables.declarations import listing
from pspe.formats.tables.names import Names
from pspe.formats.tables.roles import Kind, Reading, read_table
from pspe.formats.tables.terms import holds_bid, share_reader, size_limits
from pspe.formats.tables.totals import without_summary_rows
from pspe.game import Firm, Worker
from pspe.scalars import read_name
from pspe.shapes import Link
from pspe.validation import Number, exact, number, shown
from pspe.valuations import Bid, Rates, Rebate

_BIDDER = "supplier", "firm", "club", "name", "supplier id|firm id"
_SUPPLIERS = Kind(
    "supplier",
    {
        "bidder": _BIDDER,
        "capacity": ("max|supply|stock",),
        "minimum": ("min",),
        "fixed_cost": ("fixed cost",),
    },
    marks=f"{CLUB}|name",
    needs="needs a header with the column carrier or supplier, and any of capacity and fixed cost",
)
_PACKAGES = Kind(
    "package",
    {"bidder": _BIDDER, "price": tuple(PRICES.split("|")), "discount": ("discount",), "group": ("group",)},
    marks=f"{PRICES}|discount",
    needs="needs a header with the columns carrier, lanes, and price or discount",
    has="a package has only a bidder, items, a price or a discount, an id and a group",
)
_REBATES = Kind(
    "rebate",
    {"bidder": _BIDDER, "threshold": ("threshold",), "share": ("discount", "share")},
    marks="threshold|discount|share",
    needs="needs a header with the columns carrier, spend threshold and rebate",
    has="a rebate has only a bidder, a threshold on the spend, and a share",
)

_Firms = dict[str, Firm]


def with_supplier_terms(
    firms: Sequence[Firm],
    given: Mapping[str, Any],
    opened: Callable[[Link], Source],
    workers: Sequence[Worker],
    known: Names,
) -> list[Firm]:
    """The suppliers of a rate card, with what its keys ``names``, ``bids`` and ``rebates`` add.

    `given` are those keys, and `opened` gives the source of a table that one of them names.
    """
    by_name = {firm.name: firm for firm in firms}
    with within("names"):
        if isinstance(names := given.get("names", ()), Link):
            _read_suppliers(opened(names), by_name, rebates="rebates" not in given)
        else:
            by_name |= {key: Firm(key, Rates()) for key in names if key not in by_name}
    for key in ("bids", "rebates"):
        with within(key):
            if not isinstance(stated := given.get(key, {}), Link):
                for name in stated:
                    _supplier(name, by_name)
            elif key == "bids":
                stated = _read_packages(opened(stated), by_name, {w.name: w.count for w in workers}, known)
            else:
                stated = _read_rebates(opened(stated), by_name)
            for name, own in stated.items():
                with within(name):
                    by_name[name] = replace(
                        by_name[name], valuation=replace(by_name[name].valuation, **{key: own})
                    )
    return [*by_name.values()]


def _supplier(cell: str, firms: _Firms) -> str:
    """The supplier that a cell names, who must be on the rate card or among the ``names``."""
    if (key := Names(firms).meant(read_name(cell))) not in firms:
        hint = suggestion(key, firms) or '; list one without rates under "names"'
        raise InputError(f"there is no supplier {key!r}{hint}")
    return key


def _opened(source: Source, kind: Kind, *required: str) -> Reading:
    """A table about the suppliers, without its totals. It must have a bidder and the `required` fields."""
    reading = read_table(source, kind)
    if any(reading[name] is None for name in ("bidder", *required)):
        raise InputError(kind.needs, f"line {reading.table.header.line}")
    figures = [i for i, name in reading.meanings.items() if name not in ("bidder", "group")]
    reading.table = without_summary_rows(reading.table.with_numbers_in(figures), source)
    return reading


def _read_suppliers(source: Source, firms: _Firms, *, rebates: bool) -> None:
    """Give the `firms` their capacities, fixed costs and attributes, and add those that quote no rates.

    With `rebates`, the table may also have one rebate for each, since the game gives them nowhere else.
    """
    with source.reading():
        reading = _opened(source, _SUPPLIERS)
        if rebates and reading.free("threshold") and reading.free("discount"):
            reading.take("threshold", "threshold")
            reading.take("share", "discount")
        share = share_reader(reading, "share")
        table, quoting = reading.table, Names(firms)
        rows = {quoting.meant(key): row for key, row in table.named_rows(reading["bidder"] or 0).items()}
        unlisted = [key for key in firms if key not in rows]
        attributes = reading.attributes(rows.values())
        for (key, row), own in zip(rows.items(), attributes, strict=True):
            if key not in firms and (hint := suggestion(key, unlisted)):
                raise InputError(f"the rate card has no supplier {key!r}{hint}", table.where(row))
            firm = firms.get(key) or Firm(key, Rates())
            if holds_bid(row.cell(reading["fixed_cost"]), True):
                fixed = table.amount(row, reading["fixed_cost"])
                if firm.valuation.fixed not in (0, fixed):
                    cause = f"is {fixed}, but the rate card says {firm.valuation.fixed}; keep one of them"
                    raise InputError(cause, table.place(row, reading["fixed_cost"] or 0))
                firm = replace(firm, valuation=replace(firm.valuation, fixed=fixed))
            if holds_bid(row.cell(reading["share"]), True) and share(row):
                rebate = Rebate(_threshold(reading, row), share(row))
                firm = replace(firm, valuation=replace(firm.valuation, rebates=[rebate]))
            sizes = size_limits(table, row, reading["minimum"], reading["capacity"])
            firms[key] = replace(firm, limits=[*firm.limits, *sizes], attributes={**firm.attributes, **own})
        if unlisted:
            source.warn(
                f"has no row for {listing(unlisted)} of the rate card, to whom none of its terms then apply"
            )
        if silent := [key for key in rows if key not in quoting]:
            source.warn(
                f"the rate card has no rates from {listing(silent)}; delete any row that is no supplier"
            )
        reading.finish()


def _read_rebates(source: Source, firms: _Firms) -> dict[str, list[Rebate]]:
    """Supplier → its rebates, from a table with a row for each."""
    with source.reading():
        reading = _opened(source, _REBATES, "threshold", "share")
        table, share, found = reading.table, share_reader(reading, "share"), dict[str, list[Rebate]]()
        for row in table.rows:
            key = table.read(row, reading["bidder"], lambda cell: _supplier(cell, firms))
            found.setdefault(key, []).append(Rebate(_threshold(reading, row), share(row)))
        reading.finish()
        return found


def _threshold(reading: Reading, row: Row) -> Number:
    """The spend from which a row's rebate is given."""
    if not holds_bid(row.cell(reading["threshold"]), True):
        cause = "a rebate needs the spend from which it is given; write 0 if it always is"
        raise InputError(cause, reading.table.place(row, reading["threshold"] or 0))
    return reading.table.amount(row, reading["threshold"])


def _read_packages(
    source: Source, firms: _Firms, needs: Mapping[str, Number], known: Names
) -> dict[str, list[Bid]]:
    """Supplier → its packages, from a table with a row for each.

    A package has a price, or a discount on what its items cost at the supplier's own rates. Under a discount, an
    item without a quantity stands for its whole volume. Under a price it may also be one unit: see `_is_whole`.
    """
    with source.reading():
        reading = _opened(source, _PACKAGES)
        _take_items(reading)
        table, price, listed = reading.table, reading["price"], reading["items"]
        if is_per_unit(reading.label("price")):
            cause = f"{shown(reading.label('price'))} seems to be for one unit; give the total, or a discount"
            raise InputError(cause, f"line {table.header.line}")
        reader, discount = Bundles(known or Names(needs)), share_reader(reading, "discount")
        packages = []
        for row in table.rows:
            key = table.read(row, reading["bidder"], lambda cell: _supplier(cell, firms))
            units = table.read(row, listed, reader.read)
            for item in (item for item in units if item not in needs and item not in known):
                raise InputError(
                    f"there is no item {item!r}{suggestion(item, needs)}", table.place(row, listed or 0)
                )
            units = {item: n for item, n in units.items() if item in needs}
            stated = reader.with_quantities(row.cell(listed))
            packages.append(
                (row, key, units, {item: n if item in stated else needs[item] for item, n in units.items()})
            )
        doubtful = [
            (table.amount(row, price), *rest)
            for row, _, *rest in packages
            if holds_bid(row.cell(price), True) and rest[0] != rest[1]
        ]
        whole = bool(doubtful) and _is_whole(doubtful, firms, source)
        found: dict[str, list[Bid]] = {}
        for row, key, units, volumes in packages:
            priced, reduced = (holds_bid(row.cell(reading[name]), True) for name in ("price", "discount"))
            if priced == reduced:
                raise InputError("a package needs either a price or a discount", table.where(row))
            cost = table.amount(row, price) if priced else 1 - exact(discount(row))
            groups = table.read(row, reading["group"], group_labels)
            try:
                if reduced:
                    cost *= sum(_at_rates(firms[key], item, n) for item, n in volumes.items())
                bundle = volumes if reduced or whole else units
                bids = (
                    [Bid(bundle, number(cost, ""), groups, row.cell(reading["id"]) or None)] if bundle else []
                )
            except InputError as error:
                raise type(error)(f"{error.place} {error.cause}".strip(), table.where(row)) from None
            if priced and not cost:
                source.warn(
                    f"the cost of 0 on line {row.line} offers the items free; delete it if it is no bid"
                )
            found.setdefault(key, []).extend(bids)
        reading.refuse_unlike_rows()
        reading.finish()
        return found


def _take_items(reading: Reading) -> None:
    """Find the list of a package's items, and its id. Beside Lanes, a column Package holds the id."""
    labels = reading.table.header.cells
    reading.take("items", "bundle", "bundle id", fits=lambda i: not has_role(labels[i], "package"))
    if reading.take("items", "package") is None or (reading["price"] is None and reading["discount"] is None):
        raise InputError(_PACKAGES.needs, f"line {reading.table.header.line}")
    reading.take("id", "bid id", "package", "id")


def _at_rates(firm: Firm, item: str, quantity: Number) -> Fraction:
    """The least that this quantity of an item costs at a supplier's own rates."""
    rows = [row for row in firm.valuation.rates if row.worker == item]
    fitting = [row for row in rows if row.min <= quantity and (row.max is None or quantity <= row.max)]
    if not fitting:
        amount = f"{quantity:,} of " if rows else ""
        raise InputError(
            f"{firm.name!r} has no rate for {amount}{item!r} to take the discount off; give a price"
        )
    return min(exact(row.rate) * exact(quantity) + exact(row.fixed) for row in fitting)


def _is_whole(packages: Sequence[Sequence[Any]], firms: _Firms, source: Source) -> bool:
    """Whether the prices of packages are for their items' whole volumes, and not for one unit of each.

    Each of the `packages` is a price and those two readings of its items. The reading whose worth at the card's
    usual rates is nearer to the prices is taken, and the user is warned.
    """
    rates: dict[str, list[float]] = {}
    for row in (row for firm in firms.values() for row in firm.valuation.rates):
        rates.setdefault(row.worker, []).append(float(row.rate))
    nearer = 0.0
    for price, *readings in packages:
        one, whole = (sum(n * median(rates.get(item, [0])) for item, n in each.items()) for each in readings)
        if price and one:
            nearer += abs(math.log(price / one)) - abs(math.log(price / whole))
    source.warn(
        f"a package's price was taken to be for {'the whole volume' if nearer > 0 else 'one unit'} of each item that "
        "has no quantity, judging by the rates; to be sure, write the quantities as in '120 x North'"
    )
    return nearer > 0
