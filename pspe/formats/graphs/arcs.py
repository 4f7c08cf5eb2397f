"""The arcs of a network file, whatever its format, and their meaning as a graph."""

from __future__ import annotations

import difflib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal, TypeVar
from unicodedata import normalize

import numpy as np

from pspe import limits
from pspe.errors import InputError
from pspe.formats.headings import could_matter, heading, is_term
from pspe.formats.source import Source, at_most
from pspe.scalars import fold, read_name, read_number, read_truth
from pspe.validation import Number, shown
from pspe.valuations import Network, Synergy

T = TypeVar("T")

Meaning = Literal["probability", "synergy", "number", "rating"]
"""What the number on an arc is read as. Only a rating may be negative."""

_CHANCES = ("probability", "prob", "p")
_WEIGHTS = ("synergy", "weight", "value", "w")
NUMBER_LABELS = frozenset(_CHANCES + _WEIGHTS)


_ONE_WAY = {"directed": True, "undirected": False, "mutual": False}
# Heading → whether a true cell under it makes the arc one-way.
_FLAGS = _ONE_WAY | {"oneway": True}
_FLAGS |= dict.fromkeys(("bidirectional", "bidirected", "twoway", "symmetric", "reciprocal"), False)
_DIRECTIONS = _FLAGS | {"forward": True, ">": True, "both": False, "<>": False}

_Arc = tuple[int, int, Number | None]


@lru_cache
def number_label(labels: tuple[str, ...], meaning: Meaning) -> str | None:
    """The attribute or column that holds an arc's number."""
    folded = {heading(label): label for label in labels}
    known = _WEIGHTS + _CHANCES if meaning == "synergy" else _CHANCES + _WEIGHTS
    return next((folded[label] for label in known if label in folded), None)


def is_flag(label: str) -> bool:
    """Whether a heading is one such as ``directed``, with true or false under it."""
    return heading(label).removeprefix("is").removeprefix("edge") in _FLAGS


@lru_cache
def is_one_way(label: str, text: str) -> bool | None:
    """What an attribute, such as Gephi's ``Type``, says of its arc's direction. None if it says nothing."""
    key, word = heading(label).removeprefix("is").removeprefix("edge"), fold(normalize("NFKC", text))
    if key not in ("type", "kind", "direction", "dir", *_FLAGS):
        return False if word == "undirected" else None
    if word in _DIRECTIONS and (word in _ONE_WAY or key not in ("type", "kind")):
        return _DIRECTIONS[word]
    if key in _FLAGS:
        with suppress(InputError):
            return read_truth(text.removesuffix(".0")) == _FLAGS[key]
        raise InputError(f"{label!r} must be true or false, not {shown(text)}")
    # A type may as well be "friend". The cutoff catches one slip in "undirected", but not "indirect".
    if (
        key.startswith("dir")
        or word == "mixed"
        or difflib.get_close_matches(word, ["undirected"], cutoff=0.85)
    ):
        raise InputError(f"{label!r} must be directed or undirected, not {shown(text)}")
    return None


def node_number(text: str, nodes: int) -> int:
    """The position of a node in a format that numbers them from 1."""
    if not (text.isascii() and text.isdigit() and len(text) < 19 and 1 <= int(text) <= nodes):
        raise InputError(f"a node is a number from 1 to {nodes}, not {shown(text)}")
    return int(text) - 1


def _listed_both_ways(rows: Iterable[_Arc]) -> bool:
    listed = Counter(row for row in rows if row[0] != row[1])
    return bool(listed) and all(listed.get((b, a, value)) == n for (a, b, value), n in listed.items())


@dataclass
class Arcs:
    """Arcs as a file lists them, each checked as it is added.

    `directed` is what the format says of the whole graph, and `two_way` lists the rows that are
    undirected edges. `called_undirected` is the word of a comment, and `doubt` why the direction is unclear.
    """

    meaning: Meaning
    directed: bool | None = None
    called_undirected: bool = False
    doubt: str = ""
    nodes: dict[str, int] = field(default_factory=dict)
    rows: list[_Arc] = field(default_factory=list)
    two_way: list[int] = field(default_factory=list)
    #: Attribute → node → its text.
    node_data: defaultdict[str, dict[str, str]] = field(default_factory=lambda: defaultdict(dict))
    _unread: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    _spellings: dict[str, int] = field(default_factory=dict)

    def node(self, text: str) -> int:
        """The position of a node, which is added if it is new."""
        if text not in self._spellings:
            self._spellings[text] = self.nodes.setdefault(read_name(text), len(self.nodes))
            at_most(len(self.nodes), limits.ARCS, "nodes")
        return self._spellings[text]

    def add(
        self,
        tail: str,
        head: str,
        attributes: Mapping[str, str],
        read: Callable[[str], Number | None] = read_number,
    ) -> None:
        """Add an arc with the number and the direction that its attributes give."""
        label = number_label(tuple(attributes), self.meaning)
        value, directed = None if label is None else read(attributes[label]), self.directed
        for key, text in attributes.items():
            if key != label and text:
                # A synergy has no direction, so nothing that is said of one can be wrong.
                said = None if self.meaning == "synergy" else is_one_way(key, text)
                if said is not None:
                    directed = said
                elif not is_flag(key):
                    self._unread[key].add(text)
        if directed is False:
            self.two_way.append(len(self.rows))
        if value is not None and (
            (value < 0 and self.meaning != "rating") or (value > 1 and self.meaning == "probability")
        ):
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

    def refuse_unread(self, source: Source, has_default: bool) -> None:
        """Refuse an attribute that may be meant as the arcs' number, or as a term beside it."""
        numbered = any(value is not None for _, _, value in self.rows)
        for label, cells in self._unread.items():
            # Whole numbers count something, and yield to the game's probability as they do under "weight".
            digits = cells if is_term(label) else (cell.removeprefix("-") for cell in cells)
            counts = has_default and all(map(str.isdigit, digits))
            rival = is_term(label) and heading(label) not in NUMBER_LABELS
            if (rival if numbered else not counts) and could_matter(label, cells):
                raise InputError(
                    f"the arcs have {label!r}, which pspe does not know and which could change the answer; "
                    f"call it 'weight' if it is their number, or '{label} note' to leave it out"
                )
        if self._unread:
            source.note(f"the columns or attributes {shown(list(self._unread))} were not used")
        values = [label for label, cells in self.node_data.items() if could_matter(label, cells.values())]
        if values and self.meaning != "synergy":
            source.note(f'its nodes have {shown(values)}, which count only as the "column" of node_values')

    def orient(self, directed: bool | None) -> None:
        """Settle whether the graph is directed, given what the game says. A mixed graph becomes arcs."""
        edges = [self.rows[at] for at in self.two_way]
        if directed is False or (self.directed is None and _listed_both_ways(edges)):
            return
        if edges and len(edges) == len(self.rows):
            self.directed = False
        elif edges or (self.rows and self.directed is False):
            self.directed = True
            if not _listed_both_ways(edges):
                self.rows += [(b, a, value) for a, b, value in edges if a != b]
        elif self.called_undirected and directed is None:
            # Where each edge is listed both ways, the arcs are already all there, each with its own number.
            self.directed = None if _listed_both_ways((a, b, None) for a, b, _ in self.rows) else False

    def merge_directions(self, source: Source) -> None:
        """Keep each edge once if all are listed both ways, as files of undirected graphs often do."""
        if _listed_both_ways(self.rows):
            self.rows = [row for row in self.rows if row[0] <= row[1]]
            source.note("every edge is listed in both directions, and counts once")
            return
        pairs = {(a, b) for a, b, _ in self.rows if a != b}
        if twice := sum((b, a) in pairs for a, b in pairs) // 2:
            source.note(f"{twice} pair(s) of nodes are listed in both directions, and both edges count")

    def network(self, file: str | None) -> Network:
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
