"""The JSON of the Spectrum Auction Test Suite (SATS).

It is a list of bidders with their ``bids``, or one bidder's bids alone. A bid has a ``value`` and either
``licenses`` (XOR) or ``quantities`` of bands (XOR-Q). The file does not say how many blocks a band has.
"""

from __future__ import annotations

from collections import Counter
from typing import Any

from pspe import limits
from pspe.errors import InputError, within
from pspe.formats.bids.bid_book import BidBook
from pspe.formats.bids.empty_bids import Line
from pspe.formats.documents import parse_json
from pspe.formats.notation import Notation
from pspe.formats.source import Source, at_most
from pspe.scalars import read_by_name, read_name, read_number
from pspe.shapes import AMOUNT, NAME, Shape, integer, record
from pspe.validation import Number, number, shown


def _band(definition: object) -> str:
    """A name for a kind of block, such as ``band A region 3``."""
    return read_name(
        " ".join(f"{key} {part}" for key, part in sorted(read_by_name(definition, read_name).items()))
    )


def _value(value: object) -> Number:
    # SATS writes a value as text, with the decimal mark of the machine's locale.
    return number(
        Notation((), ";").read(value) if isinstance(value, str) and "," in value else read_number(value), ""
    )


_ID = NAME._replace(read=lambda value: read_name(value).removesuffix(".0"))
_QUANTITY = record(
    dict,
    {"generic definition": Shape(_band, {}), "quantity": integer(minimum=0, maximum=limits.WORKER_COUNT)},
    required=("generic definition", "quantity"),
)
_BIDS = record(
    dict,
    {"licenses": _ID.listed(), "quantities": _QUANTITY.listed(), "value": AMOUNT._replace(read=_value)},
    required=("value",),
    exactly_one=("licenses", "quantities"),
).listed()
_BIDDERS = record(dict, {"bidder": _ID, "bids": _BIDS}, required=("bidder", "bids")).listed()


def parse_sats(source: Source, reverse: bool) -> BidBook:
    """The bids, on the licences or bands that any of them names."""
    with source.reading():
        document = parse_json(source)
        alone = not any(key.strip().lower() in ("bidder", "bids") for key in document[0])
        bidders = [{"bidder": "0", "bids": _BIDS.read(document)}] if alone else _BIDDERS.read(document)
        at_most(sum(len(entry["bids"]) for entry in bidders), limits.BIDS, "bids")
        bids: dict[str, list[Line]] = {}
        places: list[str] = []
        for i, entry in enumerate(bidders):
            key = f"bidder{entry['bidder']}" if entry["bidder"].isdigit() else entry["bidder"]
            if key in bids:
                raise InputError(
                    f"{shown(entry['bidder'])} is there twice; a file holds one auction", f"[{i}].bidder"
                )
            bids[key] = []
            for b, bid in enumerate(entry["bids"]):
                places.append(f"[{b}]" if alone else f"[{i}].bids[{b}]")
                with within(places[-1]):
                    if bundle := _bundle(bid):
                        bids[key].append(Line(len(places) - 1, bundle, bid["value"]))
        items = {item for own in bids.values() for bid in own for item in bid.items}
        return BidBook(
            source, bids, sorted(items, key=lambda item: (len(item), item)), reverse, place=places.__getitem__
        )


def _bundle(bid: dict[str, Any]) -> dict[str, int]:
    entries = [(item, 1) for item in bid.get("licenses", ())]
    entries += [(entry["generic definition"], entry["quantity"]) for entry in bid.get("quantities", ())]
    if len(dict(entries)) < len(entries):
        raise InputError(f"lists {Counter(item for item, _ in entries).most_common(1)[0][0]!r} twice")
    bundle = {item: n for item, n in entries if n}
    if bid["value"] and not bundle:
        raise InputError("has a value but no licences")
    return bundle
