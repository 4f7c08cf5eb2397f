"""The bids of a file, whatever its format, and the bidders and the supply that follow from them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

from pspe import limits
from pspe.errors import InputError, suggestion
from pspe.formats.bids.empty_bids import Line, net_of_empty_bid, net_of_empty_bids, note_empty_bids
from pspe.formats.source import Source, at_most
from pspe.game import Firm, Worker

Language = Literal["xor", "or", "rates"]
LANGUAGES = get_args(Language)


@dataclass(frozen=True)
class BidBook:
    """Each bidder's bids, and the items that the file names. `place` puts a bid's `line` in words.

    The bids are costs if `reverse`. A table that speaks of firms and not of bidders is no `auction` by itself.
    """

    source: Source
    bids: Mapping[str, list[Line]]
    items: list[str]
    reverse: bool
    auction: bool = True
    place: Callable[[int], str] = "line {}".format
    #: The need or the supply of those items for which the file states it.
    counts: Mapping[str, int] = field(default_factory=dict)

    def firms(self, language: str) -> list[Firm]:
        """The bidders, whose bids exclude each other in the language ``xor``."""
        with self.source.reading():
            at_most(len(self.bids), limits.FIRMS, "bidders")
            empty = sorted((bid.line, bid.value) for bid in self._lines() if not bid.items)
            if not self.reverse:
                note_empty_bids([line for line, _ in empty], self.source, exclusive=language == "xor")
            elif priced := [line for line, value in empty if value]:
                raise InputError("has a cost but no items; list them, or delete it", self.place(priced[0]))
            valuation = net_of_empty_bid if language == "xor" else net_of_empty_bids
            return [Firm(key, valuation(own)) for key, own in self.bids.items()]

    def workers(self) -> list[Worker]:
        """The items, for a game that lists none. Where the file states no count, it is the most that one bid has."""
        most, first = {item: self.counts.get(item, 1) for item in self.items}, dict[str, int]()
        for bid in self._lines():
            for item, n in bid.items.items():
                if n > most[item] and item not in self.counts:
                    most[item], first[item] = n, bid.line
        if self.counts:
            self.check(most)
            if blank := [item for item in self.items if item not in self.counts]:
                self.source.warn(
                    f"no {self._total} is stated for {blank[0]!r}, so {most[blank[0]]:,} was used"
                )
        elif first:
            item = min(first, key=first.__getitem__)
            self.source.note(
                f"the {self._total} of each item is not stated, so it was taken to be the largest quantity in one "
                f"bid, such as {most[item]:,} of {item!r} ({self.place(first[item])}). To state it, name these bids "
                'and a roster in a game file: {"workers": {"file": …}, "firms": {"file": …, "type": …}}'
            )
        with self.source.reading():
            if not most:
                raise InputError("has no bids on any items")
            return [Worker(item, count=n) for item, n in most.items()]

    def check(self, counts: Mapping[str, int]) -> None:
        """Refuse a bid on an item that the game lacks or, in a sale, on more than there is of one."""
        above = []
        with self.source.reading():
            for bid in self._lines():
                for item, n in bid.items.items():
                    if item not in counts:
                        cause = f"there is no item {item!r}{suggestion(item, counts)}"
                        raise InputError(cause, self.place(bid.line))
                    if n > counts[item]:
                        above.append((bid.line, item, n))
            if above:
                line, item, n = min(above)
                cause = f"has {n:,} of {item!r}, but the {self._total} is {counts[item]:,}"
                if not self.reverse:
                    raise InputError(f"{cause}; raise the item's count, or correct the bid", self.place(line))
                self.source.note(f"{self.place(line)} {cause}; such quantities in all: {len(above):,}")

    @property
    def _total(self) -> str:
        return "need" if self.reverse else "supply"

    def _lines(self) -> Iterator[Line]:
        return (bid for own in self.bids.values() for bid in own)
