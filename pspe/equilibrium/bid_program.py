"""All the bids of a market in which every firm bids, as the columns of one packing program.

**Problem.** `bid_ilp`, `set_packing` and `stopped_auction` work on single bids rather than on whole teams. They need
the bids of all firms in one form, and a way back from winning bids to a partition.

**Method.** This is the usual winner determination problem. Each bid is a column that needs room in some rows. The first
rows are the worker types. A firm type whose bids exclude each other (XOR) adds one row, whose room is its number of
copies. A firm whose bids may win together (OR) adds its groups and limits as rows, and does so for each copy, since
each copy has them to itself.

**Why it is right.** Such a firm's value for a team is that of the best bids that the team can staff. So the best choice
of columns that fits the rows is an optimal partition.

**Cost.** Building it is linear in the size of the bids, where those of an OR bidder count once for each copy.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.market import Partition
from pspe.valuations.capabilities import Forms
from pspe.valuations.oracle import Team, joined

MOST_BIDS = 500_000
"""Each copy of an OR bidder has its own bids in the program, which must fit in memory."""


class Entry(NamedTuple):
    """One bid, as a column of the program.

    It is made by the type `firm`, and has this `position` among that type's bids. An OR bid belongs to one `copy` of
    the type. An XOR bid has None there, and may win up to `times` times, once for each copy. `needs` are pairs of a row
    and the room that the bid takes in it.
    """

    firm: int
    copy: int | None
    position: int
    team: Team
    value: float
    needs: Sequence[tuple[int, int]]
    times: int


def only_bids(evidence: Evidence) -> bool:
    """Whether every firm is an XOR or an OR bidder, so that a `BidProgram` can stand for the market.

    It is false for a market of menus, for a method other than auto, and for more than `MOST_BIDS` OR bids.
    """
    market, size = evidence.market, 0
    if market.by_menus:
        return False
    for oracle, copies in zip(market.oracles, market.firm_counts.tolist(), strict=True):
        if Forms.of(oracle).shortlist() is None:
            if (bids := Forms.of(oracle).bidding()) is None:
                return False
            size += copies * len(bids.teams)
    return evidence.method == "auto" and size <= MOST_BIDS


def all_bid(evidence: Evidence) -> bool:
    """Whether `only_bids` holds and at least one firm is an OR bidder, whose bids may win together."""
    return only_bids(evidence) and any(
        Forms.of(oracle).shortlist() is None for oracle in evidence.market.oracles
    )


class BidProgram:
    """The bids that are worth something, and the room in each row. The first rows are the worker types."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, market = evidence, evidence.market
        self.room: list[int] = market.counts.tolist()
        self.entries: list[Entry] = []
        #: What the winning bids' total exceeds the welfare by.
        self.fees = 0.0
        types = len(self.room)
        for i, oracle in evidence.timed(enumerate(market.oracles)):
            copies = int(market.firm_counts[i])
            if (teams := Forms.of(oracle).shortlist()) is not None:
                for b, team in evidence.timed(enumerate(teams)):
                    self._add(
                        Entry(i, None, b, team, oracle.value(team), (*team, (len(self.room), 1)), copies)
                    )
                self.room.append(copies)
            elif (bids := Forms.of(oracle).bidding()) is not None:
                self.fees += copies * bids.fee
                for copy in evidence.timed(range(copies)):
                    shift = len(self.room) - types
                    self.room += bids.room[types:]
                    for b, value in enumerate(bids.values.tolist()):
                        needs = [(r if r < types else r + shift, n) for r, n in bids.needs[b]]
                        self._add(Entry(i, copy, b, bids.teams[b], value, needs, 1))

    def _add(self, entry: Entry) -> None:
        if entry.value > 0 and all(n <= self.room[r] for r, n in entry.needs if r < len(self.room)):
            self.entries.append(entry)

    def partition(self, wishes: Iterable[tuple[Entry, int]]) -> Partition:
        """The partition in which each bid in turn wins as often as is wished, or as often as it still fits."""
        left, hired = list(self.room), []
        won: dict[tuple[int, int], list[Team]] = {}
        for entry, wish in wishes:
            if times := min([wish, *(left[r] // n for r, n in entry.needs)]):
                for r, n in entry.needs:
                    left[r] -= n * times
                if entry.copy is None:
                    hired += [(entry.firm, entry.team)] * times
                else:
                    won.setdefault((entry.firm, entry.copy), []).append(entry.team)
        return self.evidence.market.place(
            [*hired, *((i, joined(chain(*teams))) for (i, _), teams in won.items())]
        )

    def model(self, entries: Sequence[Entry], values: Iterable[float], **options: Any) -> Any:
        """The program over some of the bids, with these as their values."""
        from pspe.models.bids import Column, bids_model

        columns = [
            Column(entry.needs, value, entry.times) for entry, value in zip(entries, values, strict=True)
        ]
        return bids_model(columns, dict(enumerate(self.room)), **options)
