"""A bid on nothing, which is what the bidder has if it loses.

The empty team is worth 0 in a game, so that amount is subtracted from the bids that it excludes.
This changes no bidder's choice at any prices, and lowers every welfare by the same constant.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from pspe.errors import InputError
from pspe.formats.source import Source
from pspe.validation import Number, exact, number
from pspe.valuations import Bid, Or, Xor


class Line(NamedTuple):
    """A bid as a file has it, perhaps on nothing."""

    line: int
    items: Mapping[str, int]
    value: Number
    groups: Sequence[str] = ()
    #: The user's own name for the bid.
    id: str | None = None


def net_of_empty_bid(bids: Sequence[Line]) -> Xor:
    """An XOR bidder's valuation. A bid that is no better than losing is left out."""
    losing = exact(max((bid.value for bid in bids if not bid.items), default=0))
    if not losing:
        return Xor(Bid(bid.items, bid.value, id=bid.id) for bid in bids if bid.items)
    gains = ((bid, exact(bid.value) - losing) for bid in bids)
    return Xor(Bid(bid.items, number(gain, ""), id=bid.id) for bid, gain in gains if gain > 0)


def net_of_empty_bids(bids: Sequence[Line]) -> Or:
    """An OR bidder's valuation. A bid on nothing is subtracted from those of its group, which it excludes."""
    losing: dict[str, Fraction] = {}
    for bid in bids:
        if not bid.items and bid.value and bid.groups:
            if len(bid.groups) > 1:
                cause = "a bid on nothing that is in several groups cannot be subtracted from the others"
                raise InputError(f"{cause}; delete it, or leave it in one", f"line {bid.line}")
            losing[bid.groups[0]] = max(exact(bid.value), losing.get(bid.groups[0], Fraction(0)))
    kept = []
    for _, items, value, groups, own_id in bids:
        lost = sum(losing.get(label, 0) for label in groups)
        if items and (not lost or exact(value) > lost):
            kept.append(Bid(items, number(exact(value) - lost, "") if lost else value, groups, own_id))
    return Or(kept)


def note_empty_bids(lines: Sequence[int], source: Source, *, exclusive: bool = True) -> None:
    """Say what became of the bids on nothing that stand on these lines."""
    if lines:
        others = "that bidder's other bids" if exclusive else "the bids that it excludes"
        source.note(
            f"{len(lines)} bid(s) on nothing, the first on line {lines[0]}, are what a bidder has if it loses: "
            f"each was subtracted from {others}, and is no part of the welfare"
        )
