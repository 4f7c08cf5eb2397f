"""The files that a game file names, each read once."""

from __future__ import annotations

import os
from collections.abc import Collection
from pathlib import Path

from pspe import limits
from pspe.errors import InputError
from pspe.formats.bid_book import BidBook
from pspe.formats.networks import parse_influence, parse_synergy
from pspe.formats.source import PathLike, Source, at_most, read_source
from pspe.game import Firm, Worker
from pspe.validation import Number
from pspe.valuations import Network, Synergy


class LinkedFiles:
    """Finds files relative to the game file, and collects the remarks made about them."""

    def __init__(self, base: PathLike) -> None:
        self._base = Path(base)
        self._sources: dict[str, Source] = {}
        self._networks: dict[tuple[str, bool | None, bool], Network] = {}
        self._graphs: dict[str, Synergy] = {}
        self._arcs = 0

    @property
    def notes(self) -> list[str]:
        """The remarks on all the files read so far."""
        return list(dict.fromkeys(note for source in self._sources.values() for note in source.notes))

    @property
    def paths(self) -> list[str]:
        """The real paths of the files read so far."""
        return list(self._sources)

    def roster(self, file: str, *, tender: bool = False) -> list[Worker]:
        """The workers in a table, or the items of a `tender`."""
        from pspe.formats.sheets import parse_roster

        return parse_roster(self._source(file), tender=tender)

    def values(self, file: str, kind: str, workers: Collection[str]) -> tuple[list[Firm], list[str]]:
        """The firms in a firm × worker table, and the workers that it names."""
        from pspe.formats.sheets import parse_values

        return parse_values(self._source(file), kind, workers)

    def bids(self, file: str, language: str, workers: Collection[str], reverse: bool | None) -> BidBook:
        """The bids in a file. See `parse_bids`."""
        from pspe.formats.auctions import read_bids

        source = self._source(file)
        if (book := read_bids(source, workers, language, reverse)) is None:
            cause = "needs the columns bidder and bid, and a column items or one for each item"
            raise InputError(cause, file=source.name)
        return book

    def is_tender(self, file: str) -> bool:
        """Whether a file is a table of bids whose prices are headed as costs."""
        from pspe.formats.bid_tables import has_costs

        return has_costs(self._source(file))

    def node_values(self, file: str, column: str | None, nodes: Collection[str]) -> dict[str, Number]:
        """The value of each node in a table."""
        from pspe.formats.node_values import parse_node_values

        return parse_node_values(self._source(file), column, nodes)

    def _source(self, file: str) -> Source:
        """The text of a file. A pipe is refused, since a game file could then hang its reader."""
        key = self._key(file)
        if key not in self._sources:
            try:
                self._sources[key] = read_source(self._path(file), streams=False)
            except InputError as error:
                # The fault may well be the path, so the message names the key that holds it.
                raise type(error)(str(error), "file") from None
            size = sum(len(source.text) for source in self._sources.values())
            at_most(size, 4 * limits.FILE_BYTES, "characters in the files that it names", "file")
        return self._sources[key]

    def network(self, file: str, directed: bool | None, *, has_default: bool) -> Network:
        """The influence network in a file. See `parse_influence`."""
        key = self._key(file), directed, has_default
        if key not in self._networks:
            self._networks[key] = parse_influence(
                self._source(file), key[0], directed, has_default=has_default
            )
            self._count(len(self._networks[key].tails), len(self._networks[key].nodes))
        return self._networks[key]

    def synergy(self, file: str) -> Synergy:
        """The synergy graph in a file."""
        key = self._key(file)
        if key not in self._graphs:
            self._graphs[key] = parse_synergy(self._source(file))
            self._count(len(self._graphs[key].edges), len(self._graphs[key].nodes))
        return self._graphs[key]

    def _count(self, arcs: int, nodes: int) -> None:
        self._arcs += max(arcs, nodes)
        at_most(self._arcs, limits.ARCS, "arcs or nodes in all its networks", "file")

    def _path(self, file: str) -> Path:
        # A game written on Windows has backslashes, which elsewhere are ordinary characters.
        return self._base / (file if os.path.exists(self._base / file) else file.replace("\\", "/"))

    def _key(self, file: str) -> str:
        return os.path.realpath(self._path(file))
