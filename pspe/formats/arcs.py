"""The arcs of a network file, whatever its format, and their meaning as a graph."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeVar

import numpy as np

from pspe import limits
from pspe.errors import InputError
from pspe.formats.scalars import read_name
from pspe.formats.source import Source, at_most
from pspe.formats.tables import heading
from pspe.game import Network, Synergy
from pspe.validation import Number

T = TypeVar("T")

Meaning = Literal["probability", "synergy", "number"]
"""What the number on an arc is read as."""

_CHANCES = ("probability", "prob", "p")
_WEIGHTS = ("synergy", "weight", "value", "w")
NUMBER_LABELS = frozenset(_CHANCES + _WEIGHTS)


def pick_number(attributes: Mapping[str, T], meaning: Meaning) -> T | None:
    """The attribute or column that holds an arc's number."""
    folded = {heading(key): value for key, value in attributes.items()}
    labels = _WEIGHTS + _CHANCES if meaning == "synergy" else _CHANCES + _WEIGHTS
    return next((folded[label] for label in labels if label in folded), None)


@dataclass
class Arcs:
    """Arcs as a file lists them, each checked as it is added."""

    meaning: Meaning
    directed: bool | None = None
    nodes: dict[str, int] = field(default_factory=dict)
    rows: list[tuple[int, int, Number | None]] = field(default_factory=list)
    _spellings: dict[str, int] = field(default_factory=dict)

    def node(self, text: str) -> int:
        """The position of a node, which is added if it is new."""
        if text not in self._spellings:
            self._spellings[text] = self.nodes.setdefault(read_name(text), len(self.nodes))
            at_most(len(self.nodes), limits.ARCS, "nodes")
        return self._spellings[text]

    def add(self, tail: str, head: str, value: Number | None) -> None:
        """Add an arc, unless its number cannot have the meaning asked for."""
        if value is not None and (value < 0 or (value > 1 and self.meaning == "probability")):
            rule = "must be from 0 to 1" if self.meaning == "probability" else "must not be negative"
            raise InputError(f"a {self.meaning} {rule}, but is {value}")
        self.rows.append((self.node(tail), self.node(head), value))

    def extend(self, items: Iterable[T], add: Callable[[T], object], place: Callable[[T], str]) -> None:
        """Call `add` on each item, and name the `place` of one that is refused."""
        for item in items:
            try:
                add(item)
            except InputError as error:
                raise type(error)(error.cause, place(item)) from None

    def merge_directions(self, source: Source) -> None:
        """Keep each edge once if all are listed both ways, as files of undirected graphs often do."""
        listed = Counter(row for row in self.rows if row[0] != row[1])
        if listed and all(listed.get((b, a, value)) == n for (a, b, value), n in listed.items()):
            self.rows = [row for row in self.rows if row[0] <= row[1]]
            source.note("every edge is listed in both directions, and counts once")
            return
        pairs = {row[:2] for row in listed}
        if twice := sum((b, a) in pairs for a, b in pairs) // 2:
            source.note(f"{twice} pair(s) of nodes are listed in both directions, and both edges count")

    def network(self, file: str) -> Network:
        """The arcs as they are listed."""
        tails, heads = (np.array([row[end] for row in self.rows], np.int64) for end in (0, 1))
        values = np.array(
            [np.nan if value is None else float(value) for _, _, value in self.rows], np.float64
        )
        return Network(tuple(self.nodes), tails, heads, values, self.directed, file)

    def synergy(self) -> Synergy:
        """The arcs as the edges of a synergy graph, with their weights exact."""
        names = list(self.nodes)
        return Synergy(((names[a], names[b], value) for a, b, value in self.rows), names)
