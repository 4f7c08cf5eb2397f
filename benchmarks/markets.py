"""The suite of users' own markets: leagues, labour markets and auctions with OR bids."""

from __future__ import annotations

from collections.abc import Iterator

from benchmarks import labour, leagues, or_auctions, ours
from benchmarks.suites import Row


def rows(*, growth: bool) -> Iterator[Row]:
    """Each kind of market at its usual size or at ten times that, through the command line."""
    for kind in (leagues, labour, or_auctions):
        for work, instances in kind.tenfold() if growth else kind.usual():
            yield Row(work, instances, ours.command, limit=300)
