"""A bid on nothing, which is what the bidder has if it loses.

The empty team is worth 0 in a game, so that amount is subtracted from the bidder's other bids.
This changes no bidder's choice at any prices, and lowers every welfare by the same constant.
"""

from __future__ import annotations

from collections.abc import Sequence

from pspe.formats.source import Source
from pspe.validation import Number, exact, number
from pspe.valuations import Bid, Xor


def net_of_empty_bid(bids: Sequence[tuple[list[str], Number]]) -> Xor:
    """One bidder's valuation. A bid that is no better than losing is left out."""
    losing = exact(max((value for items, value in bids if not items), default=0))
    if not losing:
        return Xor(Bid(items, value) for items, value in bids if items)
    gains = ((items, exact(value) - losing) for items, value in bids)
    return Xor(Bid(items, number(gain, "")) for items, gain in gains if gain > 0)


def note_empty_bids(lines: Sequence[int], source: Source) -> None:
    """Say what became of the bids on nothing that stand on these lines."""
    if lines:
        source.note(
            f"{len(lines)} bid(s) on nothing, the first on line {lines[0]}, are what a bidder has if it loses: "
            "each was subtracted from that bidder's other bids, and is no part of the welfare"
        )
