"""The files that a game file names, each read once."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pspe import limits
from pspe.errors import InputError
from pspe.formats.graphs.networks import parse_influence, parse_synergy
from pspe.formats.opening import read_source
from pspe.formats.source import PathLike, Source, at_most
from pspe.validation import Number
from pspe.valuations import Network, Synergy

Named = Mapping[str, Any]
"""An object with the key ``file``, and perhaps the `FILE_OPTIONS`. From Python, the file may be a `Source`."""

DECLARATIONS = ("range", "columns", "rows")
"""The options by which the user says where a table is, and what its rows and columns mean."""

_Key = tuple[str, str | None, str | None, str]
"""A file's path, its sheet, its encoding, and all else that the game says about how to read it."""


class LinkedFiles:
    """Finds files relative to the game file, and collects the remarks made about them.

    `sheet` and `encoding` are for the files that state none.
    """

    def __init__(self, base: PathLike, sheet: str | None = None, encoding: str | None = None) -> None:
        self._base, self._sheet, self._encoding = Path(base), sheet, encoding
        self._sources: dict[_Key, Source] = {}
        self._networks: dict[tuple[_Key, bool | None, bool], Network] = {}
        self._graphs: dict[_Key, Synergy] = {}
        #: Whether any workbook was read at that `sheet`.
        self.used_sheet = False
        self._arcs = 0
        self._periods: dict[str, str] = {}

    @property
    def notes(self) -> list[str]:
        """The remarks on all the files read so far, and last how each table was read."""
        sources = self._sources.values()
        notes = [note for source in sources for note in source.notes]
        return list(dict.fromkeys([*notes, *(line for source in sources for line in source.readings)]))

    @property
    def paths(self) -> list[str]:
        """The real paths of the files read so far."""
        return list(dict.fromkeys(path for path, *_ in self._sources))

    def node_values(self, link: Named, column: str | None, nodes: Collection[str]) -> dict[str, Number]:
        """The value of each node in a table."""
        from pspe.formats.graphs.node_values import parse_node_values

        return parse_node_values(self.source(link), column, nodes)

    def source(self, link: Named) -> Source:
        """The text of a file. A pipe is refused, since a game file could then hang its reader."""
        key = self._key(link)
        if isinstance(link["file"], Source):
            return self._sources.setdefault(key, replace(link["file"], periods=self._periods))
        if key not in self._sources:
            try:
                source = read_source(
                    self._path(link["file"]),
                    streams=False,
                    sheet=key[1],
                    encoding=key[2],
                    cells=link.get("range"),
                )
            except InputError as error:
                # The fault may well be the path, so the message names the key that holds it.
                raise type(error)(str(error), "file") from None
            source = replace(source, declared_by="key", periods=self._periods)
            if any(link.get(option) for option in DECLARATIONS):
                from pspe.formats.tables.declarations import declared

                source = declared(source, link)
            self._sources[key] = source
            self.used_sheet |= source.rows is not None and "sheet" not in link
            size = sum(len(source.text) for source in self._sources.values())
            at_most(size, 4 * limits.FILE_BYTES, "characters in the files that it names", "file")
        if "sheet" in link and self._sources[key].rows is None:
            raise InputError(f"is for a workbook, and {self._sources[key].name} is none", "sheet")
        return self._sources[key]

    def network(self, link: Named, directed: bool | None, *, has_default: bool) -> Network:
        """The influence network in a file. See `parse_influence`."""
        key = self._key(link), directed, has_default
        if key not in self._networks:
            self._networks[key] = parse_influence(
                self.source(link), key[0][0], directed, has_default=has_default
            )
            self._count(len(self._networks[key].tails), len(self._networks[key].nodes))
        return self._networks[key]

    def synergy(self, link: Named) -> Synergy:
        """The synergy graph in a file."""
        key = self._key(link)
        if key not in self._graphs:
            self._graphs[key] = parse_synergy(self.source(link))
            self._count(len(self._graphs[key].edges), len(self._graphs[key].nodes))
        return self._graphs[key]

    def _count(self, arcs: int, nodes: int) -> None:
        """Add a network to the size of all the game's networks, which has a limit."""
        self._arcs += max(arcs, nodes)
        at_most(self._arcs, limits.ARCS, "arcs or nodes in all its networks", "file")

    def _path(self, file: str) -> Path:
        # A game written on Windows has backslashes, which elsewhere are ordinary characters.
        return self._base / (file if os.path.exists(self._base / file) else file.replace("\\", "/"))

    def _key(self, link: Named) -> _Key:
        file = link["file"]
        path = file.name if isinstance(file, Source) else os.path.realpath(self._path(file))
        declared = repr([link.get(option) for option in DECLARATIONS])
        return path, link.get("sheet", self._sheet), link.get("encoding", self._encoding), declared
