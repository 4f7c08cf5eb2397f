"""The rules that make a market an auction: its direction, what a tender must buy, and how many may win."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pspe import limits, shapes
from pspe.errors import InputError, one_of, within
from pspe.validation import shown, whole

COVERS = ("at-least", "exactly")


@dataclass(frozen=True)
class Auction:
    """A sale or, if `reverse`, a tender: bids are then costs, and the cheapest award that supplies every item wins.

    `cover` says whether a tender may buy more than it needs. At most `max_winners` bidders win.
    """

    reverse: bool = False
    cover: str = "at-least"
    max_winners: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.reverse, bool):
            raise InputError(f"must be true or false, not {shown(self.reverse)}", "reverse")
        one_of(self.cover, COVERS, "cover")
        if self.cover == "exactly" and not self.reverse:
            raise InputError(
                "is for tenders, and this is a sale; if the bids are costs, set reverse", "cover"
            )
        if self.max_winners is not None:
            object.__setattr__(self, "max_winners", whole(self.max_winners, "max_winners", most=limits.FIRMS))


RULES = {
    "reverse": shapes.TRUTH.about("A tender: bids are costs, and every item must be supplied."),
    "cover": shapes.choice(*COVERS).about(
        "Whether a tender may buy more than it needs; at-least by default."
    ),
    "max_winners": shapes.integer(minimum=1, maximum=limits.FIRMS).about("At most this many bidders win."),
}
AUCTION = shapes.record(Auction, RULES)


def as_auction(given: Auction | Mapping[str, Any] | None) -> Auction | None:
    """A game's `auction`, given as an `Auction` or as its object in a game file."""
    with within("auction"):
        if not isinstance(given, Auction | Mapping | None):
            raise InputError(
                f'must be an Auction or a mapping such as {{"reverse": True}}, not {shown(given)}'
            )
        return AUCTION.read(given) if isinstance(given, Mapping) else given
